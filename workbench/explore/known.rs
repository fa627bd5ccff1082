//! Steps that cannot be specialised once for all values. They are specialised to the values at hand,
//! and a premise that may loop gets a search of its own, with fuel.

use super::code::Code;
use super::expand::Sink;
use super::heap::Word;
use super::machine::{Machine, Need};
use super::registers::Cursor;
use super::search::Search;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::solve::Solver;
use crate::language::rule::Arrow;
use crate::limits::{Stop, deeper};
use crate::specialise::Failure;
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Head, Map};

pub struct Known {
    code: Code,
    cut: Option<Stop>,
    epoch: u64,
}

#[derive(Default)]
pub struct Nested {
    results: Map<Goal, Searched>,
    /// The nested searches under way, outermost first.
    active: Vec<Goal>,
    /// Counts the times that fuel was raised.
    pub epoch: u64,
    /// Configurations visited by nested searches, which the outer one has yet to count.
    pub spent: u64,
}

#[derive(Clone)]
struct Searched {
    answers: Vec<Answer>,
    cut: Option<Stop>,
    fuel: u64,
    epoch: u64,
}

const FIRST_FUEL: u64 = 500;
const MAX_NESTED_SEARCHES: usize = 100;
const MEMO_SIZE: usize = 1 << 16;

fn is_stale(cut: &Option<Stop>, epoch: u64, retry: u64) -> bool {
    *cut == Some(Stop::Configurations) && epoch < retry
}

impl Machine<'_> {
    pub fn known_code(&self, record: &[Word], cursor: &Cursor, sink: &mut impl Sink) -> Result<&Code, Need> {
        let mut key: Vec<Word> = record.iter().copied().chain(self.registers.values(&cursor.registers)).collect();
        if self.shape(record[0]).stacked {
            key[1] = 0;
        }
        let known = self.known.get(&key).filter(|known| !is_stale(&known.cut, known.epoch, cursor.retry));
        let known = known.ok_or(Need::Known(key, cursor.retry))?;
        known.cut.iter().for_each(|stop| sink.cut(stop.clone()));
        Ok(&known.code)
    }

    pub fn compile_known(&mut self, key: Vec<Word>, retry: u64) -> Result<(), Stop> {
        let (record, variables) = key.split_at(1 + self.shape(key[0]).kinds.len());
        let (piece, (outer, stores)) = (self.opened(record)?, self.memory(variables));
        let goal = self.goal(&piece, outer, stores);
        let (mut solved, mut cut) = (Map::default(), None);
        let commands = loop {
            self.specialiser.solved = solved;
            let attempt = self.specialiser.known_steps(goal);
            solved = std::mem::take(&mut self.specialiser.solved);
            let premise = match attempt {
                Ok(commands) => break commands,
                Err(Failure::Nested(premise)) => premise,
                Err(Failure::Stop(stop)) if !stop.is_local() => return Err(stop),
                Err(failure) => {
                    cut = Some(if let Failure::Stop(stop) = failure { stop } else { self.too_deep(None) });
                    break Vec::new();
                }
            };
            let searched = self.search_nested(premise, retry)?;
            searched.cut.into_iter().for_each(|stop| stop.outweigh(&mut cut));
            solved.insert(premise, searched.answers);
        };
        let transitions = self.transitions(&piece, outer, commands)?;
        let code = self.assemble(&transitions, true);
        if self.known.len() > MEMO_SIZE {
            self.known.clear();
            self.nested.results.retain(|_, searched| searched.cut.is_some());
        }
        self.known.insert(key, Known { code, cut, epoch: self.nested.epoch });
        Ok(())
    }

    fn search_nested(&mut self, goal: Goal, retry: u64) -> Result<Searched, Stop> {
        let fuel = match self.nested.results.get(&goal) {
            Some(searched) if !is_stale(&searched.cut, searched.epoch, retry) => return Ok(searched.clone()),
            Some(searched) => searched.fuel.saturating_mul(2),
            None => FIRST_FUEL,
        };
        let (work, active) = (&self.specialiser.work, &self.nested.active);
        let is_statement = matches!(work.arena.head(goal.subject), Head::Form(form) if work.language.grammar.form(form).sort == Sort::STM);
        // Only the reference interpreter can close a premise that needs itself.
        let is_plain =
            goal.arrow != Arrow::Small && is_statement && !active.contains(&goal) && active.len() < MAX_NESTED_SEARCHES;
        let slice = work.budget.allowance(fuel);
        let (budget, spent) =
            (std::mem::replace(&mut self.work().budget, slice), std::mem::take(&mut self.nested.spent));
        self.nested.active.push(goal);
        let mut found = if is_plain { deeper(|| self.finals(goal)) } else { Ok(self.derived(goal)) };
        // The machine's stack grows for ever under an NS goal that needs itself, so the interpreter has a go too.
        if is_plain
            && goal.arrow == Arrow::Big
            && fuel <= 8 * FIRST_FUEL
            && matches!(found, Ok((_, Some(Stop::Configurations), _)))
        {
            found = Some(self.derived(goal)).filter(|(_, stop, _)| stop.is_none()).map_or(found, Ok);
        }
        self.nested.active.pop();
        self.work().budget = budget;
        let (answers, cut, visited) = found?;
        self.nested.spent = spent + visited;
        if let Some(stop) = cut.clone().filter(|stop| !stop.is_local() && *stop != Stop::Configurations) {
            return Err(stop);
        }
        let searched = Searched { answers, cut, fuel, epoch: self.nested.epoch };
        self.nested.results.insert(goal, searched.clone());
        Ok(searched)
    }

    fn finals(&mut self, goal: Goal) -> Result<(Vec<Answer>, Option<Stop>, u64), Stop> {
        let search = Search::run(self, &goal, true)?;
        let finals = search.finals.iter().map(|&node| search.configuration(self, node)).collect::<Vec<_>>();
        let answers = finals.iter().map(|configuration| self.decode(configuration)).collect::<Result<_, _>>()?;
        Ok((answers, search.stop, search.visited))
    }

    fn derived(&mut self, goal: Goal) -> (Vec<Answer>, Option<Stop>, u64) {
        let mut solver = Solver::default();
        let (found, stop) = solver.solve(self.work(), goal);
        (found.into_iter().map(|derivation| solver.derivations[derivation].answer).collect(), stop, solver.spent)
    }
}
