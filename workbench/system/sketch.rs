//! All the shapes that a program can come to, and the steps between them. Under NS a recursive goal is run on its own,
//! and its callers go on from whatever it can return.

use super::graph::{At, START};
use super::symbolic::{Clock, End, How, Obstacle, Point, Symbolic, Target};
use crate::language::Semantics;
use crate::limits::{Stop, deeper};
use crate::specialise::command::Action;
use crate::specialise::shape;
use crate::syntax::term::{Arena, Head, Map, Origin, Set, Table, Term};

pub struct Sketch {
    /// Each with the recursive goal within which it lies.
    pub(super) places: Table<(Option<Term>, At)>,
    pub(super) steps: Vec<Step>,
    /// The place from which each was first reached.
    parents: Vec<usize>,
}

pub(super) struct Step {
    pub from: usize,
    pub to: usize,
    pub tests: Vec<Term>,
    pub target: Point,
    /// The `Return` that it waits for, and where that goal starts. Its results are the unknowns after an action.
    pub call: Option<(usize, Point)>,
}

const MAX_PLACES: usize = 4000;
/// A frame that stands inside itself so often is taken for recursion.
const REPEATS: usize = 4;

impl Sketch {
    /// The runs from a point, where these tests hold.
    pub fn of(symbolic: &mut Symbolic, start: Point, tests: &[Term]) -> Result<Sketch, Obstacle> {
        Sketch::with(symbolic, start, tests, symbolic.semantics() == Semantics::Ns)
    }

    /// The same, with recursive goals under SOS too. Where such a goal is stuck, its place has the state that it sees.
    pub fn with_calls(symbolic: &mut Symbolic, start: Point, tests: &[Term]) -> Result<Sketch, Obstacle> {
        Sketch::with(symbolic, start, tests, true)
    }

    /// Does some step put a whole other state in place of the one that it had?
    pub fn replaces_state(&self, symbolic: &Symbolic) -> bool {
        let bases =
            self.steps.iter().map(|step| symbolic.arena().head(symbolic.terms().open_state(step.target.state).0));
        bases.into_iter().any(|base| !matches!(base, Head::Unknown(_, Origin::Before | Origin::After, _)))
    }

    pub fn has_calls(&self) -> bool {
        self.steps.iter().any(|step| step.call.is_some())
    }

    fn with(symbolic: &mut Symbolic, start: Point, tests: &[Term], makes_calls: bool) -> Result<Sketch, Obstacle> {
        let _span = tracing::debug_span!("sketch").entered();
        let mut recursive = Set::default();
        'afresh: loop {
            let mut sketch =
                Sketch { places: Table::from_iter([(None, At::Start)]), steps: Vec::new(), parents: vec![START] };
            sketch.step(START, (None, At::Shape(start.shape)), tests.to_vec(), start, None);
            let (mut goals, mut next) = (Map::default(), 1);
            while let Some(&(within, at)) = sketch.places.get_index(next) {
                let from = next;
                next += 1;
                let (At::Shape(shape) | At::Entry(shape)) = at else { continue };
                if sketch.places.len() > MAX_PLACES {
                    return Err(Obstacle::Effort);
                }
                let point = symbolic.anywhere(shape);
                if let Some((goal, depth)) = makes_calls.then(|| innermost(symbolic, shape)).transpose()?.flatten() {
                    let callee = symbolic.point(goal, point.state, point.stores)?;
                    if recursive.contains(&callee.shape) && at == At::Shape(shape) {
                        match symbolic.semantics() {
                            Semantics::Ns => sketch.call(symbolic, from, shape, callee)?,
                            Semantics::Sos => sketch.call_in_frames(symbolic, from, shape, goal)?,
                        }
                        continue;
                    }
                    goals.insert(from, (callee.shape, depth));
                    if sketch.is_within_itself(from, &goals) && recursive.insert(callee.shape) {
                        continue 'afresh;
                    }
                } else if symbolic.arena().depth(shape) > symbolic.arena().depth(start.shape)
                    && is_recursing(symbolic, shape)?
                {
                    return Err(Obstacle::Recursion);
                }
                sketch.steps_from(symbolic, from, within, point)?;
            }
            return Ok(sketch);
        }
    }

    fn place(&mut self, from: usize, place: (Option<Term>, At)) -> usize {
        let (index, is_new) = self.places.insert_full(place);
        self.parents.extend(is_new.then_some(from));
        index
    }

    fn step(
        &mut self,
        from: usize,
        to: (Option<Term>, At),
        tests: Vec<Term>,
        target: Point,
        call: Option<(usize, Point)>,
    ) {
        let to = self.place(from, to);
        self.steps.push(Step { from, to, tests, target, call });
    }

    fn steps_from(
        &mut self,
        symbolic: &mut Symbolic,
        from: usize,
        within: Option<Term>,
        point: Point,
    ) -> Result<(), Obstacle> {
        for step in symbolic.moves(point, Clock::default())?.iter() {
            if step.action.is_some() {
                return Err(Obstacle::Opaque(symbolic.show(point.shape)));
            }
            let (to, target) = destination(symbolic, within, point, step.target);
            self.step(from, to, step.tests.clone(), target, None);
        }
        Ok(())
    }

    /// One step into the callee, and one past it for each way in which it may end.
    fn call(&mut self, symbolic: &mut Symbolic, from: usize, shape: Term, callee: Point) -> Result<(), Stop> {
        let (within, goal) = (self.places[from].0, callee.shape);
        self.step(from, (Some(goal), At::Entry(goal)), Vec::new(), callee, None);
        let (signals, (state, stores)) =
            (symbolic.terms().language.names.signals.len() as u16, symbolic.work().unknowns(Origin::After));
        for signal in [None].into_iter().chain((0..signals).map(Some)) {
            let rest = ended(&mut symbolic.work().arena, shape, Head::Done(signal));
            let (after, end) =
                (symbolic.point(rest, state, stores)?, self.place(from, (Some(goal), At::Return(goal, signal))));
            self.step(from, (within, At::Shape(after.shape)), Vec::new(), after, Some((end, callee)));
        }
        Ok(())
    }

    /// The same under SOS. The frames are run on an opaque part, to see what they give the goal and make of its end.
    fn call_in_frames(
        &mut self,
        symbolic: &mut Symbolic,
        from: usize,
        shape: Term,
        goal: Term,
    ) -> Result<(), Obstacle> {
        let (within, frames, point) =
            (self.places[from].0, symbolic.threads(shape)?.remove(0).frames, symbolic.anywhere(shape));
        let arena = &mut symbolic.work().arena;
        let opaque = arena.opaque("S#");
        let framed = frames.iter().rev().fold(opaque, |inner, &(frame, child)| arena.with_arg(frame, child, inner));
        let framed = symbolic.point(framed, point.state, point.stores)?;
        let mut results: Map<Term, Term> =
            symbolic.after_action(Clock::default()).into_iter().map(|(after, own)| (own, after)).collect();
        for step in symbolic.moves(framed, Clock::default())?.iter() {
            let action =
                step.action.and_then(|action| Action::of(symbolic.arena(), action)).ok_or(Obstacle::Recursion)?;
            let Head::Done(signal) = symbolic.arena().head(action.ending) else { continue };
            let callee = symbolic.point(goal, action.state, action.stores)?;
            if self.steps.last().is_none_or(|last| last.from != from) {
                self.step(from, (Some(callee.shape), At::Entry(callee.shape)), Vec::new(), callee, None);
            }
            let (to, mut target) = destination(symbolic, within, point, step.target);
            for part in [&mut target.values, &mut target.state, &mut target.stores] {
                *part = symbolic.read(*part, &mut results)?;
            }
            let end = self.place(from, (Some(callee.shape), At::Return(callee.shape, signal)));
            self.step(from, to, symbolic.read_all(&step.tests, &mut results)?, target, Some((end, callee)));
        }
        Ok(())
    }

    /// Was this place's goal set while the same goal was being derived?
    fn is_within_itself(&self, place: usize, goals: &Map<usize, (Term, usize)>) -> bool {
        let ((goal, depth), mut least) = (goals[&place], usize::MAX);
        let ancestors =
            std::iter::successors(Some(self.parents[place]), |&place| (place != START).then(|| self.parents[place]));
        ancestors
            .take_while(|&other| self.places[other].0 == self.places[place].0)
            .filter_map(|other| goals.get(&other))
            .any(|&(other, above)| {
                least = least.min(above);
                other == goal && above < depth && above == least
            })
    }

    /// The variables of the whole program's state that some step sets.
    pub fn written(&self, symbolic: &mut Symbolic) -> Table<Term> {
        let state = symbolic.work().unknowns(Origin::Before).0;
        let entries = self.steps.iter().flat_map(|step| symbolic.terms().open_state(step.target.state).1);
        let locations: Vec<Term> = entries.map(|entry| entry[0]).collect();
        locations.into_iter().map(|location| symbolic.work().get(state, location)).collect()
    }
}

/// The place that a step from a point leads to, and the values there.
fn destination(
    symbolic: &mut Symbolic,
    within: Option<Term>,
    from: Point,
    target: Target,
) -> ((Option<Term>, At), Point) {
    match target {
        Target::Point(next) => ((within, At::Shape(next.shape)), next),
        Target::End(End { how, state, stores }) => {
            let to = match (how, within) {
                (How::Final(signal), Some(goal)) => (within, At::Return(goal, signal)),
                _ => (None, At::End(how)),
            };
            (to, Point { values: symbolic.work().arena.tuple(&[]), state, stores, ..from })
        }
    }
}

/// The goal that is being derived, and how many rules or frames wait for it. `None` if there are several threads.
fn innermost(symbolic: &mut Symbolic, shape: Term) -> Result<Option<(Term, usize)>, Stop> {
    if symbolic.semantics() == Semantics::Sos {
        let [thread] = &symbolic.threads(shape)?[..] else { return Ok(None) };
        return Ok(Some((
            symbolic.work().arena.make(Head::Under, &[thread.contexts, thread.focus]),
            thread.frames.len(),
        )));
    }
    let arena = symbolic.arena();
    let inner = |&term: &Term| arena.args(term).last().copied().filter(|_| arena.head(term) == Head::Await);
    Ok(std::iter::successors(Some(shape), inner).zip(0..).last())
}

fn ended(arena: &mut Arena, shape: Term, done: Head) -> Term {
    let (Head::Await, Some(&inner)) = (arena.head(shape), arena.args(shape).last()) else { return arena.leaf(done) };
    let inner = deeper(|| ended(arena, inner, done));
    arena.with_arg(shape, arena.args(shape).len() - 1, inner)
}

fn is_recursing(symbolic: &mut Symbolic, shape: Term) -> Result<bool, Stop> {
    for thread in symbolic.threads(shape)? {
        let mut counts = Map::<Term, usize>::default();
        for (frame, child) in thread.frames {
            let work = symbolic.work();
            let hole = work.arena.leaf(Head::Hole(0));
            let holed = work.arena.with_arg(frame, child, hole);
            *counts.entry(shape::close(work, holed)?.0).or_default() += 1;
        }
        if counts.values().any(|&count| count >= REPEATS) {
            return Ok(true);
        }
    }
    Ok(false)
}
