//! The final states of one judgement, whether it is a whole program's or a premise's.

use super::breadth_first::Search;
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::derive::solve::Solver;
use crate::language::rule::Arrow;
use crate::limits::Stop;
use crate::machine::{Found, Machine, NestedSearch};
use crate::syntax::term::Head;

/// How many configurations an NS search gets before it is suspected of a goal that needs itself.
pub const PATIENCE: u64 = 20_000;

pub enum Finals {
    Searched(Box<Search>),
    /// By the reference interpreter, and complete.
    Tabled(Found),
}

impl Finals {
    /// Runs the reduced search to its end.
    ///
    /// The machine's stack grows for ever under an NS goal that needs itself, while the interpreter's tables close it.
    /// So the interpreter has one go, once the search has visited `patience` configurations.
    pub fn find(machine: &mut Machine, goal: &Goal, patience: u64) -> Result<Finals, Stop> {
        Ok(match Finals::begin(machine, goal, patience)? {
            Finals::Searched(search) => Finals::Searched(Box::new(search.finish(machine))),
            tabled => tabled,
        })
    }

    /// The same, with the search left for the caller to finish.
    pub fn begin(machine: &mut Machine, goal: &Goal, patience: u64) -> Result<Finals, Stop> {
        let mut search = Search::new(machine, goal, true)?;
        if goal.arrow == Arrow::Big && search.search_until(machine, patience) && machine.shapes().has_stacks() {
            let brief = machine.budget().allowance(patience.min(PATIENCE / 4));
            let found = machine.work().within(brief, |work| tabled(work, *goal));
            if found.stop.is_none() {
                return Ok(Finals::Tabled(found));
            }
        }
        Ok(Finals::Searched(Box::new(search)))
    }
}

fn tabled(work: &mut Work, goal: Goal) -> Found {
    let mut solver = Solver::default();
    let (found, stop) = solver.solve_premise(work, goal);
    let answers = found.into_iter().map(|derivation| solver.derivations[derivation].answer).collect();
    Found { answers, stop, visited: solver.spent }
}

/// A machine that answers its premises by this same search.
pub fn machine_for<'a>(work: Work<'a>, goal: &Goal) -> Machine<'a> {
    Machine::new(work, goal.subject, &Nested)
}

struct Nested;

impl NestedSearch for Nested {
    fn answers(&self, machine: &mut Machine, goal: Goal, is_circular: bool) -> Result<Found, Stop> {
        let work = machine.work();
        let is_statement = work.is_statement(goal.subject);
        // The machine has no word for a watched state.
        let is_watched = work.arena.head(work.open_state(goal.state).0) == Head::Watched;
        if is_circular || is_watched || !is_statement || goal.arrow == Arrow::Small {
            return Ok(tabled(work, goal));
        }
        let patience = work.budget.max_configs().min(PATIENCE);
        let search = match Finals::find(machine, &goal, patience)? {
            Finals::Tabled(found) => return Ok(found),
            Finals::Searched(search) => search,
        };
        let decode = |&node: &u32| machine.decode(&search.configuration(machine, node));
        let answers = search.finals().iter().map(decode).collect::<Result<Vec<Answer>, _>>()?;
        Ok(Found { answers, stop: search.stop().cloned(), visited: search.visited() })
    }
}
