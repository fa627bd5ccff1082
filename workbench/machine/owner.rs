//! The machine: it owns the parts, lends them out to step or to compile, and says which is to be done for a need.

use std::sync::Arc;

use super::compile::compiler::Compiler;
use super::compile::future::foresee;
use super::compile::library::{Ground, GroundCode, Library, Need};
use super::gap::Gap;
use super::premises::{Found, Premises, Searched};
use super::shape::control::Grouper;
use super::shape::table::{ShapeId, Shapes};
use super::step::stepper::Stepper;
use super::value::columns::Columns;
use super::value::convert::Values;
use super::value::heap::Heap;
use super::value::registers::{Configuration, Registers};
use super::vm::run::Vm;
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::language::rule::Arrow;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, MAX_CHOICES, Stop, deeper};
use crate::specialise::{Roles, Specialiser, Unspecialised, natural};
use crate::syntax::grammar::Sort;
use crate::syntax::term::{Map, Origin, Signal, Term};

pub struct Machine<'a> {
    specialiser: Specialiser<'a>,
    roles: Roles,
    values: Values,
    shapes: Shapes,
    library: Library,
    premises: Premises,
    nested: &'a dyn NestedSearch,
    program_depth: usize,
    max_choices: u64,
    has_stages: bool,
}

/// How a premise that may loop is answered.
pub trait NestedSearch: Sync {
    /// The answers to `goal`, within the machine's budget. With `is_circular`, the machine must not be asked.
    fn answers(&self, machine: &mut Machine, goal: Goal, is_circular: bool) -> Result<Found, Stop>;
}

/// The successors of one configuration are all held at once, before memory is next looked at.
const BYTES_PER_CHOICE: u64 = 1024;

/// Is some small step a handshake, or a whole run of a statement?
fn has_stages(language: &Definition) -> bool {
    let mut premises = language.rules.iter().filter(|rule| rule.is_of(Semantics::Sos)).flat_map(|rule| &rule.premises);
    language.handshakes.form.is_some()
        || premises.any(|premise| premise.sort == Sort::STM && premise.arrow != Arrow::Small)
}

impl<'a> Machine<'a> {
    pub fn new(mut work: Work<'a>, program: Term, nested: &'a dyn NestedSearch) -> Machine<'a> {
        let by_memory = work.budget.limits.max_memory.map_or(u64::MAX, |bytes| bytes / BYTES_PER_CHOICE);
        let stores = work.unknowns(Origin::Before).1;
        Machine {
            roles: Roles::taking_handshakes(),
            has_stages: has_stages(work.language),
            values: Values::new(&work, stores),
            shapes: Shapes::new(&mut work),
            library: Library::default(),
            premises: Premises::default(),
            nested,
            program_depth: work.arena.depth(program),
            max_choices: work.budget.max_configs().min(MAX_CHOICES).min(by_memory),
            specialiser: Specialiser::new(work),
        }
    }

    pub fn work(&mut self) -> &mut Work<'a> {
        &mut self.specialiser.work
    }

    pub fn budget(&self) -> &Budget {
        &self.specialiser.work.budget
    }

    pub fn heap(&self) -> &Heap {
        self.values.heap()
    }

    pub fn registers(&self) -> &Registers {
        self.values.registers()
    }

    pub fn shapes(&self) -> &Shapes {
        &self.shapes
    }

    /// For a search that need not count configurations.
    pub fn forgo_counting(&mut self, semantics: Semantics) {
        self.shapes.forgo_counting(semantics == Semantics::Ns);
    }

    pub fn premises(&mut self) -> &mut Premises {
        &mut self.premises
    }

    #[inline]
    pub fn stepper(&self) -> Stepper<'_> {
        Stepper::new(Vm::new(&self.specialiser.work, &self.values, &self.shapes, self.max_choices), &self.library)
    }

    fn compiler(&mut self) -> Compiler<'_, 'a> {
        let Machine { specialiser, roles, shapes, values, library, program_depth, has_stages, .. } = self;
        Compiler {
            grouper: Grouper { specialiser, roles, shapes, values },
            library,
            program_depth: *program_depth,
            has_stages: *has_stages,
        }
    }

    /// Compiles what a step lacked. Any cursor must then be extended, as there may be new registers.
    pub fn supply(&mut self, need: Need) -> Result<(), Stop> {
        self.work().budget.tick()?;
        match need {
            Need::Code(shape) => self.compiler().thread(shape)?,
            Need::Finished(finish) => self.compiler().finished(finish),
            Need::Removal(shape, hole) => self.compiler().removal(shape, hole)?,
            Need::Listener(shape, offer) => self.compiler().listener(shape, offer)?,
            Need::Regroup(loose) => self.compiler().regroup(loose)?,
            Need::Ground(step, retry, reach) => self.compile_ground(step, retry, reach)?,
            Need::Future(shape) => foresee(&mut self.compiler(), shape)?,
        }
        Ok(())
    }

    /// Runs the rules on one thread's known values, with a nested search for each premise that asks for one.
    fn compile_ground(&mut self, step: Ground, retry: u64, reach: u64) -> Result<(), Stop> {
        let piece = self.compiler().grouper.opened(&step.record)?;
        let (outer, stores) = self.values.state_and_stores(&mut self.specialiser.work, &step.variables);
        let (goal, mut solved, mut gap) = (piece.goal(self.work(), outer, stores), Map::default(), None);
        let commands = loop {
            let stop = match self.specialiser.ground_commands(goal, &mut solved, reach.min(self.max_choices / 16 + 1)) {
                Ok((commands, is_cut)) => {
                    let cut = if reach > self.max_choices / 16 { Gap::Limit(Stop::Choices) } else { Gap::OutOfFuel };
                    is_cut.then_some(cut).into_iter().for_each(|cut| cut.outweigh(&mut gap));
                    break commands;
                }
                Err(Unspecialised::NeedsSearch(premise)) => {
                    let searched = self.search_premise(premise, retry)?;
                    searched.gap.into_iter().for_each(|own| own.outweigh(&mut gap));
                    solved.insert(premise, searched.answers);
                    continue;
                }
                Err(Unspecialised::NeedsValues) => self.work().language.too_deep(None),
                Err(Unspecialised::Stop(stop)) if stop.is_local() => stop,
                Err(Unspecialised::Stop(stop)) => return Err(stop),
            };
            gap = Some(Gap::Limit(stop));
            break Vec::new();
        };
        let (code, sends) = self.compiler().ground(&piece, outer, commands)?;
        self.library.add_ground(step, GroundCode { code, sends, gap, epoch: self.premises.epoch() });
        Ok(())
    }

    fn search_premise(&mut self, goal: Goal, retry: u64) -> Result<Searched, Stop> {
        if let Some(searched) = self.premises.recall(&goal, retry) {
            return Ok(searched.clone());
        }
        let attempt = self.premises.begin(goal);
        let fuelled = self.budget().allowance(attempt.fuel);
        let whole = std::mem::replace(&mut self.work().budget, fuelled);
        let found = deeper(|| self.nested.answers(self, goal, attempt.is_circular));
        self.work().budget = whole;
        self.premises.end(attempt, found)
    }

    /// The configuration in which a judgement with known values starts.
    pub fn encode(&mut self, goal: &Goal) -> Result<Configuration, Stop> {
        let statement = natural::first_term(&mut self.work().arena, goal);
        let control = self.compiler().control(goal.contexts, statement)?;
        Ok(Configuration { variables: self.values.variables(&self.specialiser.work, goal.state, goal.stores), control })
    }

    /// A configuration as the reference interpreter has it.
    pub fn decode(&mut self, configuration: &Configuration) -> Result<Answer, Stop> {
        let (state, stores) = self.values.state_and_stores(&mut self.specialiser.work, &configuration.variables);
        let is_final = self.stepper().is_final(configuration.control[0]);
        let piece = (!is_final).then(|| self.compiler().grouper.statement(&configuration.control)).transpose()?;
        Ok(Answer { value: piece.map(|piece| piece.statement), state, stores, signal: self.signal(configuration) })
    }

    /// The same, for a `work` that was cloned from this machine's since its last shape was made.
    pub fn decode_into(&mut self, work: &mut Work, configuration: &Configuration) -> Result<Answer, Stop> {
        std::mem::swap(&mut self.work().arena, &mut work.arena);
        let answer = self.decode(configuration);
        std::mem::swap(&mut self.work().arena, &mut work.arena);
        answer
    }

    /// The signal with which a configuration has ended, if it has.
    pub fn signal(&self, configuration: &Configuration) -> Option<Signal> {
        self.shapes.signal(ShapeId::of(configuration.control[0]))
    }

    /// What names the variables met so far. Those in `shown` are listed even where they are 0.
    pub fn columns(&self, shown: &[Arc<str>]) -> Columns<'_> {
        Columns::new(&self.specialiser.work, &self.values, shown)
    }
}
