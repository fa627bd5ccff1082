//! Follows a program from a point along every path, to its ends or to the heads of its loops.

use super::control_graph::ControlGraph;
use crate::syntax::term::{Set, Term};
use crate::system::symbolic::{Clock, End, Obstacle, Point, Symbolic, Target};

#[derive(Clone, Default)]
pub struct Path {
    /// What holds along it.
    pub facts: Vec<Term>,
    pub actions: Vec<Term>,
    /// Its own tests and actions, in order, for telling.
    pub story: Vec<Term>,
    pub clock: Clock,
    /// It has gone round some loop.
    pub returned: bool,
    /// It has gone on past a loop's head at which it could not be matched.
    pub postponed: bool,
}

#[derive(Clone, Copy)]
pub enum Leaf {
    End(End),
    /// The head of a loop, or a shape that never ends.
    Head(Point),
    /// A configuration that the path has been in before.
    Repeat,
}

/// How many configurations the paths from one point may hold, and how many facts one of them.
const MAX_NODES: usize = 20_000;
const MAX_FACTS: usize = 40;

enum Task {
    Enter(Point, Path, bool),
    Leave(Key),
}

type Key = (Point, Clock, Term);

/// With `unroll`, loops are run round as they are met, which ends only if their tests can be told.
pub fn paths(
    symbolic: &mut Symbolic,
    control: &ControlGraph,
    from: Point,
    begun: Path,
    unroll: bool,
    effort: u64,
) -> Result<Vec<(Path, Leaf)>, Obstacle> {
    let (mut leaves, mut seen, mut current) = (Vec::new(), Set::default(), Set::<Key>::default());
    let (most_facts, mut tasks) = (begun.facts.len() + MAX_FACTS, vec![Task::Enter(from, begun, true)]);
    while let Some(task) = tasks.pop() {
        let (point, path, is_first) = match task {
            Task::Enter(point, path, is_first) => (point, path, is_first),
            Task::Leave(key) => {
                current.remove(&key);
                continue;
            }
        };
        if !is_first
            && (control.doomed.contains(&point.shape) && unroll
                || control.heads.contains(&point.shape) && !unroll
                || control.is_open)
        {
            leaves.push((path, Leaf::Head(point)));
            continue;
        }
        let mut known = path.facts.clone();
        known.sort_unstable();
        known.extend(&path.actions);
        let key = (point, path.clock, symbolic.work().arena.tuple(&known));
        if current.contains(&key) {
            leaves.push((path, Leaf::Repeat));
            continue;
        }
        if !seen.insert((key, path.returned)) {
            continue;
        }
        if seen.len() > MAX_NODES || path.facts.len() > most_facts || symbolic.effort() > effort {
            return Err(Obstacle::Effort);
        }
        current.insert(key);
        tasks.push(Task::Leave(key));
        let first_child = tasks.len();
        for step in symbolic.moves(point, path.clock)?.iter() {
            let mut next = Path { clock: step.clock, ..path.clone() };
            next.actions.extend(step.action);
            next.story.extend(step.action);
            next.facts.extend(&step.knows);
            for &test in &step.tests {
                if !symbolic.implies(&next.facts, test)? {
                    next.facts.push(test);
                    next.story.push(test);
                }
            }
            if next.facts.len() > path.facts.len() && !symbolic.possible(&next.facts)? {
                continue;
            }
            match step.target {
                Target::End(end) => leaves.push((next, Leaf::End(end))),
                Target::Point(to) => {
                    next.returned |= control.may_return(point.shape, to.shape);
                    tasks.push(Task::Enter(to, next, false));
                }
            }
        }
        tasks[first_child..].reverse();
    }
    Ok(leaves)
}
