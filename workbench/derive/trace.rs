//! One derivation sequence.

use super::judgement::{Answer, Goal};
use super::program::Start;
use super::tree::Forest;
use super::why::{Why, why};
use crate::limits::Stop;
use crate::syntax::term::Map;

pub struct Trace<'a> {
    pub forest: Forest<'a>,
    pub start: Goal,
    pub steps: Vec<Step>,
    pub ending: Ending,
    /// The derivations of the steps that could have come next, where the guide took none.
    pub next: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub derivation: usize,
    /// Which of the possible steps this was, from 0, and how many there were.
    pub choice: usize,
    pub choices: usize,
    /// A limit may have hidden further choices.
    pub perhaps_more: bool,
}

pub enum Ending {
    Final,
    Stuck(Vec<Why>),
    /// The last configuration is the one reached after this many steps.
    Loops(usize),
    Limit(Stop),
    /// The guide gave no further step.
    Left,
}

/// How many steps a trace takes when no limit on configurations is given.
pub const DEFAULT_STEPS: u64 = 10_000;
/// Deep recursion makes every step's derivation long. Past this many nodes for each step allowed, a trace ends early.
const GOALS_PER_STEP: u64 = 100;
/// How many goals one step may take, when no limit is given and there is a step to be had.
const STEP_EFFORT: u64 = 200_000;

impl<'a> Trace<'a> {
    /// Follows `guide`, which picks one of the possible next configurations, or none to end there.
    pub fn follow(start: Start<'a>, guide: impl FnMut(&mut Forest, &[Answer]) -> Option<usize>) -> Trace<'a> {
        Trace::walk(start, true, guide)
    }

    /// The same, and round a cycle too unless `ends_at_repeat`.
    pub fn walk(
        start: Start<'a>,
        ends_at_repeat: bool,
        mut guide: impl FnMut(&mut Forest, &[Answer]) -> Option<usize>,
    ) -> Trace<'a> {
        let _span = tracing::info_span!("trace").entered();
        let Start { work, goal: first, shown } = start;
        let limit = work.budget.limits.max_configs.unwrap_or(DEFAULT_STEPS);
        let mut forest = Forest { work, shown, derivations: Vec::new() };
        let (mut goal, mut steps, mut seen) = (first, Vec::new(), Map::default());
        let mut next = Vec::new();
        let ending = loop {
            let repeats = Some(*seen.entry(goal).or_insert(steps.len())).filter(|&first| first < steps.len());
            if let (Some(earlier), true) = (repeats, ends_at_repeat) {
                break Ending::Loops(earlier);
            }
            let (options, stop) = options(&mut forest, goal);
            if options.is_empty() {
                break stop.map_or_else(|| Ending::Stuck(why(&mut forest.work, goal)), Ending::Limit);
            }
            if steps.len() as u64 >= limit
                || forest.derivations.len() as u64 > limit.max(DEFAULT_STEPS).saturating_mul(GOALS_PER_STEP)
            {
                break Ending::Limit(Stop::Configurations);
            }
            let answers: Vec<Answer> = options.iter().map(|&option| forest.derivations[option].answer).collect();
            let Some(choice) = guide(&mut forest, &answers).filter(|&choice| choice < options.len()) else {
                next = options;
                break stop.map(Ending::Limit).or(repeats.map(Ending::Loops)).unwrap_or(Ending::Left);
            };
            steps.push(Step {
                derivation: options[choice],
                choice,
                choices: options.len(),
                perhaps_more: stop.is_some(),
            });
            let Some(after) = goal.after(&answers[choice]) else { break Ending::Final };
            goal = after;
        };
        Trace { forest, start: first, steps, ending, next }
    }

    pub fn stop(&self) -> Option<&Stop> {
        if let Ending::Limit(stop) = &self.ending { Some(stop) } else { None }
    }
}

/// The possible steps. One that takes for ever to derive must not keep a trace from taking another.
pub fn options(forest: &mut Forest, goal: Goal) -> (Vec<usize>, Option<Stop>) {
    let given = forest.work.budget.limits.max_configs.replace(STEP_EFFORT);
    let (mut options, mut stop) = forest.steps(goal);
    forest.work.budget.limits.max_configs = given;
    if options.is_empty() && stop == Some(Stop::Configurations) && given.is_none_or(|given| given > STEP_EFFORT) {
        (options, stop) = forest.steps(goal);
    }
    (options, stop)
}
