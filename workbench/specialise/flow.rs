//! A program as a transition system over a program counter: its shapes are the locations,
//! and its guarded commands the transitions.

use std::sync::Arc;

use super::frame::Role;
pub use super::listing::Line;
use super::listing::{Listing, distinguished};
use super::{Command, Specialiser};
use crate::derive::program::Start;
use crate::limits::Stop;
use crate::syntax::operator::Op;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Kind, Map, Origin, Set, Table, Term};

pub struct Flow {
    pub listing: Vec<Line>,
    /// In order of label, from 1. The first is the start.
    pub locations: Vec<Location>,
    pub variables: Vec<Arc<str>>,
    pub transitions: Vec<Transition>,
    /// Why there is no whole system to show, if there is none. The rest is then empty, but for the listing.
    pub unfinished: Option<Unfinished>,
}

pub struct Location {
    /// What remains to be run; `None` where the program has ended.
    pub statement: Option<String>,
    /// The signal with which it has ended.
    pub signal: Option<String>,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// Its conjuncts.
    pub guard: Vec<Vec<Piece>>,
    pub updates: Vec<Update>,
    pub rules: Vec<String>,
}

/// `name' = value`
pub struct Update {
    pub name: String,
    pub value: Vec<Piece>,
    pub changes: bool,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Unfinished {
    #[error("control is not finite: the program is recursive, so no program counter can say where it is")]
    Infinite,
    #[error("there are more than {0} locations (--max-configs)")]
    Large(u64),
    #[error("a step of `{0}` needs known values or a search of its own, so it is no guarded command")]
    Opaque(String),
    #[error("an expression in it is longer than the limit of {MAX_PIECES} symbols")]
    Long,
    #[error("{0}")]
    Stop(#[from] Stop),
}

const MAX_LOCATIONS: u64 = 5000;
const WIDTH: usize = 200;
/// A value is written as a tree, which can be far longer than its term.
const MAX_PIECES: usize = 20_000;

/// A step down into a statement: the place of the part entered and, at a fork, that of the other side.
type Turn = (usize, Option<usize>);

struct Builder<'a> {
    specialiser: Specialiser<'a>,
    contexts: Term,
    listing: Listing,
    /// Without recursion no part of the program runs inside itself, which bounds the depth of a running statement.
    deepest: usize,
    /// Each location's shape, which is `Done` where the program has ended, and the lines that are next to act there.
    shapes: Table<Term>,
    lines: Vec<Vec<usize>>,
    /// A command from one location to another, with the values of the slots there.
    edges: Vec<(usize, usize, Command, Vec<Term>)>,
}

pub fn flow(Start { mut work, goal, shown }: Start) -> Flow {
    let program = distinguished(&mut work, goal.subject);
    let deepest =
        40 + 2 * work.arena.subterms(program, |part| work.arena.has_twin(part)).len() + work.arena.depth(program);
    let (listing, specialiser) = (Listing::of(&work, program), Specialiser::new(work));
    let mut builder = Builder {
        specialiser,
        contexts: goal.contexts,
        listing,
        deepest,
        shapes: Table::default(),
        lines: Vec::new(),
        edges: Vec::new(),
    };
    match builder.build(program).and_then(|()| builder.describe(shown.clone())) {
        Ok(flow) => flow,
        Err(why) => Flow {
            listing: builder.listing.lines,
            locations: Vec::new(),
            variables: shown,
            transitions: Vec::new(),
            unfinished: Some(why),
        },
    }
}

impl Builder<'_> {
    fn build(&mut self, program: Term) -> Result<(), Unfinished> {
        let limit = self.specialiser.work.budget.limits.max_configs.unwrap_or(MAX_LOCATIONS);
        let mut open = vec![self.locate(program)?.0];
        while let Some(from) = open.pop() {
            if self.shapes.len() as u64 > limit {
                return Err(Unfinished::Large(limit));
            }
            let shape = self.shapes[from];
            if matches!(self.specialiser.work.arena.head(shape), Head::Done(_)) {
                continue;
            }
            for command in self
                .commands(shape)?
                .ok_or_else(|| Unfinished::Opaque(self.specialiser.work.printer().clipped(shape, 60)))?
            {
                let (known, next) = (self.shapes.len(), self.remainder(&command));
                let (to, values) = self.locate(next)?;
                open.extend((to >= known).then_some(to));
                self.edges.push((from, to, command, values));
            }
        }
        Ok(())
    }

    fn commands(&mut self, shape: Term) -> Result<Option<Vec<Command>>, Stop> {
        let goal = self.specialiser.open_goal(self.contexts, shape);
        self.specialiser.commands(goal)
    }

    fn remainder(&mut self, command: &Command) -> Term {
        command.answer.value.unwrap_or_else(|| self.specialiser.work.arena.leaf(Head::Done(command.answer.signal)))
    }

    /// The location of a statement once the steps that only unfold it are taken, and the values of its slots.
    fn locate(&mut self, statement: Term) -> Result<(usize, Vec<Term>), Unfinished> {
        let (mut shape, mut values) = self.specialiser.work.close(statement)?;
        let (mut seen, mut lines) = (Set::from_iter([shape]), Vec::new());
        'unfolding: loop {
            self.specialiser.work.budget.tick()?;
            if self.specialiser.work.arena.depth(shape) > self.deepest {
                return Err(Unfinished::Infinite);
            }
            let threads = self.threads(shape)?;
            let found: Vec<Option<usize>> = threads.iter().map(|&(focus, _)| self.line(focus)).collect();
            lines.resize(found.len(), None);
            lines = found.into_iter().zip(lines).map(|(found, earlier)| found.or(earlier)).collect();
            for (_, path) in threads {
                if let Some((next, slots)) = self.unfolding(shape, &path)?.filter(|(next, _)| seen.insert(*next)) {
                    (shape, values) = (next, slots.into_iter().map(|slot| values[slot]).collect());
                    continue 'unfolding;
                }
            }
            break;
        }
        let (index, new) = self.shapes.insert_full(shape);
        self.lines.extend(new.then(|| lines.into_iter().flatten().collect()));
        Ok((index, values))
    }

    /// The line of a statement, or of the one that it was made from, going by a part that they share.
    fn line(&self, focus: Term) -> Option<usize> {
        let (arena, places) = (&self.specialiser.work.arena, &self.listing.places);
        let shares_a_part = |other: &Term| {
            arena.head(*other) == arena.head(focus)
                && arena.args(*other).iter().any(|part| arena.has_twin(*part) && arena.args(focus).contains(part))
        };
        places
            .get(&focus)
            .or_else(|| places.iter().filter(|(other, _)| shares_a_part(other)).map(|(_, line)| line).min())
            .copied()
    }

    /// The part that acts next in each thread, with the way down to it.
    fn threads(&mut self, shape: Term) -> Result<Vec<(Term, Vec<Turn>)>, Stop> {
        let (mut threads, mut open) = (Vec::new(), vec![(shape, self.contexts, Vec::new())]);
        while let Some((term, contexts, mut path)) = open.pop() {
            let parts = self.specialiser.work.arena.parts(term);
            match self.specialiser.node(term, contexts)?.role {
                Role::Leaf if matches!(self.specialiser.work.arena.head(term), Head::Done(_)) => {}
                Role::Leaf => threads.push((term, path)),
                Role::Frame(frame) => {
                    path.push((frame.child, None));
                    open.push((parts[frame.child], frame.contexts, path));
                }
                Role::Fork([left, right]) => {
                    open.extend(
                        [(right, left), (left, right)]
                            .map(|(own, other)| (parts[own], contexts, [&path[..], &[(own, Some(other))]].concat())),
                    );
                }
            }
        }
        Ok(threads)
    }

    /// If a thread's one step tests and changes nothing: the next shape, and which of the old slots it holds.
    fn unfolding(&mut self, shape: Term, path: &[Turn]) -> Result<Option<(Term, Vec<usize>)>, Stop> {
        let (arena, mut others) = (&mut self.specialiser.work.arena, Vec::new());
        let nodes: Vec<Term> =
            path.iter().scan(shape, |term, &(own, _)| Some(std::mem::replace(term, arena.args(*term)[own]))).collect();
        let focus = nodes.last().zip(path.last()).map_or(shape, |(&node, &(own, _))| arena.args(node)[own]);
        let alone = nodes.iter().zip(path).rev().fold(focus, |inner, (&node, &(own, other))| {
            let node = arena.with_arg(node, own, inner);
            let Some(other) = other else { return node };
            others.push(arena.args(node)[other]);
            let hole = arena.leaf(Head::Hole(others.len() as u32 - 1));
            arena.with_arg(node, other, hole)
        });
        let (commands, unchanged) = (self.commands(alone)?, self.specialiser.unknowns(Origin::Before));
        let Some([command]) = commands.as_deref() else { return Ok(None) };
        let (next, work) = (self.remainder(command), &mut self.specialiser.work);
        // A step that ends the other threads must wait its turn.
        let keeps_all = others.len()
            == work
                .arena
                .subterms(next, |part| work.arena.has_opaque(part))
                .iter()
                .filter(|&&part| matches!(work.arena.head(part), Head::Hole(_)))
                .count();
        if !command.guard.is_empty() || (command.answer.state, command.answer.stores) != unchanged || !keeps_all {
            return Ok(None);
        }
        let next = work.arena.rewrite(next, &mut |arena, part| match arena.head(part) {
            Head::Hole(number) => Some(others[number as usize]),
            _ => (!arena.has_opaque(part)).then_some(part),
        });
        let (next, values) = work.close(next)?;
        Ok(values.into_iter().map(|value| work.slot_index(value)).collect::<Option<_>>().map(|slots| (next, slots)))
    }

    /// A name for each slot of a shape: its local variable's, where it is one, made distinct from all others.
    fn slot_names(&mut self, shape: Term, globals: &[Arc<str>]) -> Result<Vec<String>, Stop> {
        let (slots, mut locals, mut open) =
            (self.specialiser.work.slots(shape), Map::default(), vec![(shape, self.contexts)]);
        while let Some((term, contexts)) = open.pop() {
            let (node, arena) = (self.specialiser.node(term, contexts)?, &self.specialiser.work.arena);
            match node.role {
                Role::Leaf => {}
                Role::Fork(sides) => open.extend(sides.map(|side| (arena.args(term)[side], contexts))),
                Role::Frame(frame) => {
                    locals.extend(
                        frame
                            .locals
                            .iter()
                            .map(|&(location, slot)| (node.values[slot], arena.text(location).to_owned())),
                    );
                    open.push((arena.args(term)[frame.child], frame.contexts));
                }
            }
        }
        let mut names: Vec<String> = Vec::new();
        for slot in slots {
            let stem = locals
                .remove(&slot)
                .unwrap_or_else(|| if self.specialiser.work.is(slot, Kind::State) { "s" } else { "n" }.to_owned());
            let mut numbered = [stem.clone()].into_iter().chain((1..).map(|number| format!("{stem}{number}")));
            names
                .extend(numbered.find(|name| !names.contains(name) && globals.iter().all(|global| **global != **name)));
        }
        Ok(names)
    }

    fn describe(&mut self, mut variables: Vec<Arc<str>>) -> Result<Flow, Unfinished> {
        let work = &self.specialiser.work;
        let ending = |index: usize| {
            if let Head::Done(signal) = work.arena.head(self.shapes[index]) { Some(signal) } else { None }
        };
        let mut order: Vec<usize> = (0..self.shapes.len()).collect();
        order.sort_by_key(|&index| (index > 0, ending(index), &self.lines[index], index));
        let mut labels = vec![0; order.len()];
        (1..).zip(&order).for_each(|(label, &index)| labels[index] = label);
        let location = |&index: &usize| Location {
            statement: ending(index).is_none().then(|| work.printer().clipped(self.shapes[index], WIDTH)),
            signal: ending(index).flatten().map(|signal| work.language.names.signals[usize::from(signal)].name.clone()),
        };
        let locations = order.iter().map(location).collect();
        // Rules may name variables that the program does not.
        variables.extend(
            self.edges
                .iter()
                .flat_map(|edge| work.open_state(edge.2.answer.state).1)
                .map(|entry| work.printer().text(entry[0]).into()),
        );
        variables.sort_unstable();
        variables.dedup();
        let names = self
            .shapes
            .clone()
            .into_iter()
            .map(|shape| self.slot_names(shape, &variables))
            .collect::<Result<Vec<_>, _>>()?;
        let mut transitions = Vec::new();
        for (from, to, command, values) in std::mem::take(&mut self.edges) {
            self.specialiser.work.budget.check()?;
            let slots = names[to].iter().cloned().zip(values).collect();
            transitions.push(Transition {
                from: labels[from],
                to: labels[to],
                ..self.transition(&command, &variables, slots, &names[from])?
            });
        }
        transitions.sort_by_key(|transition| transition.from);
        let mut listing = std::mem::take(&mut self.listing.lines);
        order
            .iter()
            .for_each(|&index| self.lines[index].iter().for_each(|&line| listing[line].labels.push(labels[index])));
        Ok(Flow { listing, locations, variables, transitions, unfinished: None })
    }

    fn transition(
        &mut self,
        command: &Command,
        variables: &[Arc<str>],
        slots: Vec<(String, Term)>,
        names: &[String],
    ) -> Result<Transition, Unfinished> {
        let work = &mut self.specialiser.work;
        let mut values: Vec<(String, Term)> = Vec::new();
        for variable in variables {
            let name = work.arena.name(variable);
            let location = work.global(name);
            values.push((variable.to_string(), work.get(command.answer.state, location)));
        }
        let (work, stores) = (&*work, &work.language.names.stores);
        values.extend(
            stores
                .iter()
                .map(|store| format!("@{}", store.name))
                .zip(work.arena.parts(command.answer.stores))
                .chain(slots),
        );
        let stand_in = |term| match work.arena.head(term) {
            Head::Unknown(_, Origin::Slot, slot) => Some(vec![Piece::Name(names[slot as usize].clone())]),
            Head::Unknown(_, Origin::Before, store @ 1..) => {
                Some(vec![Piece::Name(format!("@{}", stores[store as usize - 1].name))])
            }
            _ => None,
        };
        let written = |term| {
            let pieces: Vec<Piece> = work.printer().standing_in(&stand_in).stream(term).take(MAX_PIECES).collect();
            if pieces.len() < MAX_PIECES { Ok(pieces) } else { Err(Unfinished::Long) }
        };
        let (open, close) = ([Piece::math("(")], [Piece::math(")")]);
        let spaced = |sign| [Piece::Space, Piece::math(sign), Piece::Space];
        let conjunct = |&test: &Term| match (work.arena.head(test), work.arena.args(test)) {
            (Head::Op(Op::Within), &[drawn, low, high]) => {
                Ok([&written(low)?[..], &spaced("≤"), &written(drawn)?, &spaced("≤"), &written(high)?].concat())
            }
            (Head::Op(Op::Among(function)), [drawn, arguments @ ..]) => {
                let arguments = arguments
                    .iter()
                    .map(|&argument| written(argument))
                    .collect::<Result<Vec<_>, _>>()?
                    .join(&[Piece::math(","), Piece::Space][..]);
                let name = [Piece::math(&work.language.names.functions[usize::from(function)].name)];
                Ok([&written(*drawn)?[..], &spaced("∈"), &name, &open, &arguments, &close].concat())
            }
            (Head::Op(Op::Or | Op::Ite), _) => Ok([&open[..], &written(test)?, &close].concat()),
            _ => written(test),
        };
        let update = |(name, term): (String, Term)| {
            let is_loose = matches!(work.arena.head(term), Head::Op(op) if op == Op::Ite || op.infix().is_some_and(|(_, level)| level <= 4));
            let value = if is_loose { [&open[..], &written(term)?, &close].concat() } else { written(term)? };
            Ok(Update { changes: value != [Piece::Name(name.clone())], name, value })
        };
        Ok(Transition {
            from: 0,
            to: 0,
            guard: command.guard.iter().map(conjunct).collect::<Result<_, Unfinished>>()?,
            updates: values.into_iter().map(update).collect::<Result<_, Unfinished>>()?,
            rules: command.rules.iter().map(|&rule| work.language.rules[rule].name.clone()).collect(),
        })
    }
}
