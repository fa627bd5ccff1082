//! The shapes met so far, with their compiled commands.
//!
//! Stepping only reads the machine, so threads can share it. A step that meets something new
//! gives up with a [`Need`]; the search has the machine supply it, and tries again.

use super::code::Code;
use super::control::Skeleton;
use super::heap::{EMPTY, Heap, UNSET, Word, Words, index, small};
use super::known::{Known, Nested};
use super::reduce::Footprint;
use super::registers::{Configuration, Registers};
use crate::derive::Work;
use crate::derive::judgement::{Answer, Goal};
use crate::limits::{MAX_CHOICES, Stop, deeper};
use crate::specialise::Specialiser;
use crate::syntax::operator::Op;
use crate::syntax::term::{Head, Kind, Map, Origin, Signal, Term, Terms};

pub type ShapeId = u32;

pub struct Machine<'a> {
    pub specialiser: Specialiser<'a>,
    pub heap: Heap,
    pub registers: Registers,
    pub shapes: Vec<Shape>,
    ids: Map<Term, ShapeId>,
    /// A shape with one hole filled by a statement that has just ended.
    pub finished: Map<(ShapeId, u32, Option<Signal>), ShapeId>,
    /// Loose control vectors, and the same in canonical form.
    pub regrouped: Map<Vec<Word>, Vec<Word>>,
    /// Commands for shapes that can only be specialised to known values, by those values.
    pub known: Map<Vec<Word>, Known>,
    pub nested: Nested,
    /// Every deterministic shape's commands, chained by jumps, and where each starts.
    pub direct: Code,
    pub entries: Vec<u32>,
    /// How deep the program itself is.
    pub depth: usize,
    pub max_choices: u64,
}

/// In a control vector, a *record* is a shape's number followed by its slots.
pub struct Shape {
    /// A [`Piece`](super::control::Piece) with its values taken out.
    pub term: Term,
    pub kinds: Vec<Kind>,
    pub body: Body,
    /// Its first slot is a stack of frames that were set aside.
    pub stacked: bool,
    /// What its next step touches, and what all its steps from here on may touch.
    pub step: Footprint,
    pub future: Option<Footprint>,
    /// The shapes that it can step to.
    pub successors: Vec<ShapeId>,
    /// It may end in its next step.
    pub ends: bool,
    /// For frames on a stack, the slots that the statement inside them sees.
    pub exposed: Vec<usize>,
}

pub enum Body {
    /// A thread that has not been stepped yet.
    Fresh,
    Compiled(Code),
    /// A thread whose rules can only be run on known values.
    Unspecialised,
    /// Forks and the frames around them, with a hole for each thread. Their records follow its own.
    Skeleton(Box<Skeleton>),
    Final(Option<Signal>),
}

#[derive(Clone, Debug)]
pub enum Need {
    Code(ShapeId),
    Finished(ShapeId, u32, Option<Signal>),
    Removal(ShapeId, usize),
    Regroup(Vec<Word>),
    Known(Vec<Word>, u64),
    Future(ShapeId),
}

/// The successors of one configuration are all held at once, before memory is next looked at.
const BYTES_PER_CHOICE: u64 = 1024;
pub const NO_ENTRY: u32 = u32::MAX;

impl<'a> Machine<'a> {
    pub fn new(work: Work<'a>, program: Term) -> Machine<'a> {
        let (language, depth) = (work.language, work.arena.depth(program));
        let mut machine = Machine {
            max_choices: work
                .budget
                .max_configs()
                .min(MAX_CHOICES)
                .min(work.budget.limits.max_memory.map_or(u64::MAX, |bytes| bytes / BYTES_PER_CHOICE)),
            specialiser: Specialiser::new(work),
            heap: Heap::default(),
            registers: Registers::default(),
            shapes: Vec::new(),
            ids: Map::default(),
            finished: Map::default(),
            regrouped: Map::default(),
            known: Map::default(),
            nested: Nested::default(),
            direct: Code::default(),
            entries: Vec::new(),
            depth,
        };
        machine.registers.constant(0);
        machine.registers.default = if language.unset_is_stuck() { UNSET } else { 0 };
        let stores = machine.specialiser.unknowns(Origin::Before).1;
        for store in machine.work().arena.parts(stores) {
            let start = if machine.work().is(store, Kind::Int) { 0 } else { EMPTY };
            machine.registers.add_store(store, start);
        }
        for signal in [None].into_iter().chain((0..language.names.signals.len() as Signal).map(Some)) {
            let done = machine.work().arena.leaf(Head::Done(signal));
            let id = machine.intern(done, false);
            machine.shapes[id as usize].body = Body::Final(signal);
        }
        machine
    }

    pub fn work(&mut self) -> &mut Work<'a> {
        &mut self.specialiser.work
    }

    /// The record of a final state.
    pub fn final_record(signal: Option<Signal>) -> Word {
        small(signal.map_or(0, |signal| usize::from(signal) + 1))
    }

    pub fn shape(&self, record: Word) -> &Shape {
        &self.shapes[index(record)]
    }

    pub fn intern(&mut self, term: Term, stacked: bool) -> ShapeId {
        if let Some(&id) = self.ids.get(&term) {
            return id;
        }
        let work = &self.specialiser.work;
        let kinds: Vec<Kind> = work.slots(term).into_iter().filter_map(|slot| work.arena.kind(slot)).collect();
        if let Some(last) = kinds.len().checked_sub(1) {
            self.registers.slot(last);
        }
        let (id, step) = (self.shapes.len() as ShapeId, Footprint::default());
        self.shapes.push(Shape {
            term,
            kinds,
            body: Body::Fresh,
            stacked,
            step,
            future: None,
            successors: Vec::new(),
            ends: false,
            exposed: Vec::new(),
        });
        self.entries.push(NO_ENTRY);
        self.ids.insert(term, id);
        id
    }

    pub fn supply(&mut self, need: Need) -> Result<(), Stop> {
        self.work().budget.tick()?;
        match need {
            Need::Code(shape) => self.compile(shape),
            Need::Finished(shape, hole, signal) => {
                let finished = self.finish(shape, hole, signal);
                self.finished.insert((shape, hole, signal), finished);
                Ok(())
            }
            Need::Removal(shape, hole) => self.remove(shape, hole),
            Need::Regroup(loose) => self.regroup(loose),
            Need::Known(key, retry) => self.compile_known(key, retry),
            Need::Future(shape) => self.foresee(shape),
        }
    }

    /// The word for a known value.
    pub fn word(&mut self, value: Term) -> Word {
        let parts = self.work().arena.parts(value);
        match self.work().arena.head(value) {
            Head::Bool(truth) => small(truth.into()),
            Head::Unset => UNSET,
            Head::State => {
                let writes: Vec<_> = parts[1..]
                    .chunks(2)
                    .map(|entry| (self.registers.variable(entry[0]), self.word(entry[1])))
                    .collect();
                self.registers.update(&self.heap, EMPTY, writes.into_iter())
            }
            Head::Op(op) => {
                let words: Words = parts.into_iter().map(|part| deeper(|| self.word(part))).collect();
                if op == Op::Cell { self.cell(&words).0 } else { self.heap.of_words(words) }
            }
            _ => self.specialiser.work.arena.number(value).map_or(EMPTY, |n| self.heap.of_int(n.clone())),
        }
    }

    /// Puts a record on its own stack. Gives the cell, which starts with its depth, and that depth.
    pub fn cell(&self, record: &[Word]) -> (Word, usize) {
        let below = if self.shape(record[0]).stacked { self.heap.read(record[1], |cell| index(cell[0])) } else { 0 };
        (self.heap.of_words([small(below + 1)].iter().chain(record).copied().collect()), below + 1)
    }

    /// The value in a word.
    pub fn value(&mut self, word: Word, kind: Kind) -> Term {
        let (heap, arena) = (&self.heap, &mut self.specialiser.work.arena);
        match kind {
            Kind::Contents if word == UNSET => arena.leaf(Head::Unset),
            Kind::Int | Kind::Contents => arena.int(heap.int(word)),
            Kind::Bool => arena.bool(word != 0),
            Kind::Sequence => heap.sequence(word).into_iter().fold(arena.leaf(Head::Empty), |before, last| {
                let last = arena.int(last);
                arena.make(Head::Op(Op::Append), &[before, last])
            }),
            Kind::State => {
                let words = heap.words(word);
                self.state_of(words.chunks(2).map(|pair| (index(pair[0]), pair[1])))
            }
        }
    }

    fn state_of(&mut self, locations: impl Iterator<Item = (usize, Word)>) -> Term {
        let mut entries: Vec<[Term; 2]> = locations
            .map(|(variable, word)| [self.registers.places[variable], self.value(word, Kind::Contents)])
            .collect();
        entries.sort_unstable();
        let blank = self.work().arena.leaf(Head::Blank);
        self.work().set(blank, &entries)
    }

    /// The state and the stores that these variables hold.
    pub fn memory(&mut self, variables: &[Word]) -> (Term, Term) {
        let (count, default) = (self.registers.stores, self.registers.default);
        let stores: Terms =
            (0..count).map(|store| self.value(variables[store], self.specialiser.work.store_kind(store))).collect();
        let set = variables.iter().copied().enumerate().skip(count).filter(|&(_, word)| word != default);
        (self.state_of(set), self.work().arena.tuple(&stores))
    }

    pub fn encode(&mut self, goal: &Goal) -> Result<Configuration, Stop> {
        let statement = self.specialiser.machine_term(goal);
        let control = self.arrange(goal.contexts, statement)?;
        let entries = self.specialiser.work.open_state(goal.state).1.to_vec();
        let writes: Vec<_> = entries
            .into_iter()
            .map(|[location, value]| (self.registers.variable(location), self.word(value)))
            .collect();
        let mut variables: Vec<Word> =
            self.work().arena.parts(goal.stores).into_iter().map(|store| self.word(store)).collect();
        variables.resize(self.registers.variables.len(), self.registers.default);
        writes.into_iter().for_each(|(variable, word)| variables[variable as usize] = word);
        Ok(Configuration { variables, control })
    }

    /// The same as [`Machine::decode`], for a `work` that was cloned from this machine's since its last shape was made.
    pub fn decode_into(&mut self, work: &mut Work, configuration: &Configuration) -> Result<Answer, Stop> {
        std::mem::swap(&mut self.work().arena, &mut work.arena);
        let answer = self.decode(configuration);
        std::mem::swap(&mut self.work().arena, &mut work.arena);
        answer
    }

    /// A configuration as the reference interpreter has it.
    pub fn decode(&mut self, configuration: &Configuration) -> Result<Answer, Stop> {
        let (state, stores) = self.memory(&configuration.variables);
        Ok(match self.shape(configuration.control[0]).body {
            Body::Final(signal) => Answer { value: None, state, stores, signal },
            _ => Answer { value: Some(self.statement(&configuration.control)?.1), state, stores, signal: None },
        })
    }
}
