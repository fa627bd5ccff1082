//! Partial-order reduction. A thread whose next step touches nothing that the other threads can
//! ever touch is a persistent set by itself: taking only its steps keeps every final and stuck
//! configuration, and keeps an infinite run if there is one.

use super::expand::{Change, Scratch, Sink, Writes};
use super::heap::{Word, Words, index};
use super::machine::{Body, Machine, Need, Shape, ShapeId};
use super::registers::{Cursor, Variable, Write};
use super::transition::{Next, Transition};
use crate::language::Definition;
use crate::limits::Stop;

use crate::syntax::term::{Head, Kind, Map, Origin};

/// Sets of variables. Those that are equal modulo the width share a bit, which can only cost reduction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    reads: u128,
    writes: u128,
    /// It may raise a signal, which ends the other threads whatever they touch.
    disrupts: bool,
}

/// What a skeleton's frames do once their parts end.
pub struct Surroundings {
    /// For each hole, the future of the frames that it is not inside.
    beside: Vec<Footprint>,
    /// No frame tests or changes anything as its part ends, so it does not matter which thread is last.
    quiet: bool,
}

/// What the threads of a configuration may yet touch: at least one of them, and at least two.
struct Futures<'m> {
    once: Footprint,
    twice: Footprint,
    surroundings: &'m Surroundings,
}

impl Futures<'_> {
    /// Does nothing else that can happen first bear on this thread's next step?
    #[inline]
    fn leave_alone(&self, thread: &Shape, hole: usize) -> bool {
        let (Futures { once, twice, surroundings }, own) = (self, thread.future.unwrap_or_default());
        let others = Footprint {
            reads: once.reads & !own.reads,
            writes: once.writes & !own.writes,
            disrupts: once.disrupts & !own.disrupts,
        };
        thread.step.commutes(&others.union(*twice).union(surroundings.beside[hole]))
            && (surroundings.quiet || !thread.ends)
    }
}

/// How many transitions are followed to learn a future, before it is taken to be anything.
const MAX_FORESIGHT: usize = 20_000;

impl Footprint {
    pub fn everything(language: &Definition) -> Footprint {
        Footprint { reads: u128::MAX, writes: u128::MAX, disrupts: !language.names.signals.is_empty() }
    }

    #[inline]
    fn union(self, other: Footprint) -> Footprint {
        Footprint {
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            disrupts: self.disrupts | other.disrupts,
        }
    }

    #[inline]
    fn commutes(&self, other: &Footprint) -> bool {
        self.writes & (other.reads | other.writes) | self.reads & other.writes == 0 && !self.disrupts && !other.disrupts
    }
}

fn bit(variable: Variable) -> u128 {
    1 << (variable % u128::BITS)
}

/// The successors of a configuration, kept for later.
#[derive(Default)]
pub struct Successors {
    pub list: Vec<Successor>,
    pub cut: Option<Stop>,
}

pub struct Successor {
    writes: Writes,
    at: usize,
    end: usize,
    words: Words,
}

impl Sink for Successors {
    #[inline]
    fn successor(&mut self, Change { writes, at, end, words, .. }: Change) -> Result<(), Stop> {
        let mut successor = Successor { writes: Writes::new(), at, end, words: Words::new() };
        writes.iter().for_each(|&write| successor.writes.push(write));
        words.iter().for_each(|&word| successor.words.push(word));
        self.list.push(successor);
        Ok(())
    }

    fn cut(&mut self, stop: Stop) {
        stop.outweigh(&mut self.cut);
    }
}

impl Successors {
    pub fn clear(&mut self) {
        self.list.clear();
        self.cut = None;
    }

    pub fn only(&self) -> Option<&Successor> {
        if let ([only], None) = (&self.list[..], &self.cut) { Some(only) } else { None }
    }
}

impl Machine<'_> {
    /// Moves a cursor to a successor, and tells `undo` what each variable held.
    #[inline]
    pub fn take(&self, cursor: &mut Cursor, successor: &Successor, mut undo: impl FnMut(Write)) {
        for &(variable, word) in &successor.writes {
            undo((variable, std::mem::replace(&mut cursor.registers[self.registers.of(variable)], word)));
        }
        match (&mut cursor.control[successor.at..successor.end], &successor.words[..]) {
            ([old], [new]) => *old = *new,
            _ => drop(cursor.control.splice(successor.at..successor.end, successor.words.iter().copied())),
        }
    }

    /// Finds the steps of a thread that can stand for all, best one with a single step. `false` if no thread can.
    pub fn persistent(&self, cursor: &mut Cursor, scratch: &mut Scratch, found: &mut Successors) -> Result<bool, Need> {
        let (mut branching, mut previous) = (None, None);
        let futures = self.futures(&cursor.control)?;
        while let Some(site) = self.next_site(&cursor.control, previous) {
            previous = Some(site);
            if futures
                .as_ref()
                .zip(site.hole)
                .is_some_and(|(futures, (hole, _))| !futures.leave_alone(self.shape(cursor.control[site.at]), hole))
            {
                continue;
            }
            found.clear();
            self.expand_thread(cursor, &site, scratch, found)?;
            if found.only().is_some() || site.hole.is_none() {
                return Ok(true);
            }
            branching = branching.or((!found.list.is_empty() && found.cut.is_none()).then_some(site));
        }
        found.clear();
        branching.map_or(Ok(false), |site| self.expand_thread(cursor, &site, scratch, found).map(|()| true))
    }

    /// `None` if there is only one thread.
    #[inline]
    fn futures(&self, control: &[Word]) -> Result<Option<Futures<'_>>, Need> {
        let root = self.shape(control[0]);
        let Body::Skeleton(skeleton) = &root.body else { return Ok(None) };
        let unknown = |record: Word| Need::Future(index(record) as ShapeId);
        let surroundings = skeleton.surroundings.as_ref().ok_or_else(|| unknown(control[0]))?;
        let (mut once, mut twice, mut at) = (Footprint::default(), Footprint::default(), 1 + root.kinds.len());
        while let Some(&record) = control.get(at) {
            let shape = self.shape(record);
            let future = shape.future.ok_or_else(|| unknown(record))?;
            twice = twice.union(Footprint {
                reads: once.reads & future.reads,
                writes: once.writes & future.writes,
                disrupts: once.disrupts & future.disrupts,
            });
            (once, at) = (once.union(future), at + 1 + shape.kinds.len());
        }
        Ok(Some(Futures { once, twice, surroundings }))
    }

    pub fn footprint(&mut self, transitions: &[Transition]) -> Footprint {
        let mut footprint = Footprint::default();
        for transition in transitions {
            match transition.next {
                Next::End(Some(_)) => footprint.disrupts = true,
                Next::Pop(_) | Next::Cut(_) => return Footprint::everything(self.specialiser.work.language),
                _ => {}
            }
            footprint.writes |= transition
                .writes
                .iter()
                .fold(transition.restore.map_or(0, |_| u128::MAX), |all, write| all | bit(write.0));
            let written = transition.writes.iter().map(|write| write.1).chain(transition.restore);
            let terms: Vec<_> = transition.guard.iter().chain(&transition.slots).copied().chain(written).collect();
            let arena = &mut self.specialiser.work.arena;
            let (all, current) = (arena.tuple(&terms), arena.leaf(Head::Unknown(Kind::State, Origin::Before, 0)));
            let is_read = |term| arena.as_read(term).is_some_and(|(state, _)| state == current);
            for term in arena.subterms(all, |term| arena.has_unknown(term) && !is_read(term)) {
                footprint.reads |= match arena.head(term) {
                    _ if term == current => u128::MAX,
                    _ if is_read(term) => bit(self.registers.variable(arena.args(term)[1])),
                    Head::Unknown(_, Origin::Before, _) => bit(self.registers.variable(term)),
                    _ => 0,
                };
            }
        }
        footprint
    }

    /// Works out the future of a thread's shape, or the surroundings of a skeleton.
    pub fn foresee(&mut self, root: ShapeId) -> Result<(), Stop> {
        let Body::Skeleton(skeleton) = &self.shapes[root as usize].body else { return self.foresee_thread(root) };
        let mut surroundings = Surroundings { beside: vec![Footprint::default(); skeleton.holes.len()], quiet: true };
        for (exit, inside) in skeleton.exits.clone() {
            let exit = self.shape_of(&exit)?.0;
            self.compile(exit).and_then(|()| self.foresee_thread(exit))?;
            let exit = &self.shapes[exit as usize];
            let is_sure = matches!(&exit.body, Body::Compiled(code) if code.is_unconditional());
            surroundings.quiet &= is_sure && exit.step == Footprint::default();
            for (_, beside) in surroundings.beside.iter_mut().enumerate().filter(|(hole, _)| !inside.contains(hole)) {
                *beside = beside.union(exit.future.unwrap_or_default());
            }
        }
        if let Body::Skeleton(skeleton) = &mut self.shapes[root as usize].body {
            skeleton.surroundings = Some(surroundings);
        }
        Ok(())
    }

    fn foresee_thread(&mut self, root: ShapeId) -> Result<(), Stop> {
        let everything = Footprint::everything(self.specialiser.work.language);
        let (mut futures, mut earlier) =
            (Map::<ShapeId, Footprint>::default(), Map::<ShapeId, Vec<ShapeId>>::default());
        let (mut open, mut found, mut cost) = (vec![root], Vec::new(), 0);
        while let Some(shape) = open.pop() {
            if futures.contains_key(&shape) {
                continue;
            }
            self.work().budget.tick()?;
            let (own, later) = match self.shapes[shape as usize].future {
                Some(future) => (future, Vec::new()),
                None if cost > MAX_FORESIGHT => (everything, Vec::new()),
                None => self.prospects(shape)?,
            };
            later.iter().for_each(|&next| earlier.entry(next).or_default().push(shape));
            // Recursion under a form that is no frame has no end of shapes, each dearer than the last.
            let statement = self.piece(self.shapes[shape as usize].term).statement;
            cost += later.len() * (1 + 20 * self.work().arena.depth(statement).saturating_sub(self.depth + 4));
            futures.insert(shape, own);
            found.push(shape);
            open.extend(later);
        }
        while let Some(shape) = found.pop() {
            for &before in earlier.get(&shape).into_iter().flatten() {
                let grown = futures[&before].union(futures[&shape]);
                if futures.insert(before, grown) != Some(grown) {
                    found.push(before);
                }
            }
        }
        // A shape that was not looked into gets its own turn when it is met.
        for (shape, future) in futures {
            let shape = &mut self.shapes[shape as usize];
            shape.future = (!matches!(shape.body, Body::Fresh)).then_some(future);
        }
        Ok(())
    }

    /// What a shape touches itself, and the shapes whose futures are part of its own.
    fn prospects(&mut self, shape: ShapeId) -> Result<(Footprint, Vec<ShapeId>), Stop> {
        let piece = self.piece(self.shapes[shape as usize].term);
        let mut threads = Vec::new();
        if piece.stack.is_none() && !self.work().arena.has_opaque(piece.statement) {
            let skeleton = self.split(piece.contexts, piece.statement, &mut threads)?;
            if threads.len() > 1 {
                let skeleton = self.skeleton(piece.contexts, skeleton)?.0;
                if let Body::Skeleton(skeleton) = &self.shapes[skeleton as usize].body {
                    threads.extend(skeleton.exits.iter().map(|(exit, _)| exit.clone()));
                }
                let parts = threads.iter().map(|thread| Ok(self.shape_of(thread)?.0)).collect::<Result<_, Stop>>()?;
                return Ok((Footprint::default(), parts));
            }
        }
        self.compile(shape)?;
        let shape = &self.shapes[shape as usize];
        // The frames on a stack are not part of the shape, so nothing is known of what follows them.
        let own = if shape.stacked { Footprint::everything(self.specialiser.work.language) } else { shape.step };
        Ok((own, if shape.stacked { Vec::new() } else { shape.successors.clone() }))
    }
}
