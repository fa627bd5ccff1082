//! Labels the locations that were found, and writes out their transitions.

use std::sync::Arc;

use super::answer::{Flow, Location, MAX_PIECES, Transition, Unfinished, Update};
use super::system::{Edge, System};
use crate::derive::Work;
use crate::limits::Stop;
use crate::specialise::{Command, Role, shape};
use crate::syntax::grammar::Sort;
use crate::syntax::lexeme;
use crate::syntax::operator::Op;
use crate::syntax::print::Piece;
use crate::syntax::term::{Head, Kind, Map, Origin, Set, Term};

const WIDTH: usize = 200;

/// `wanted`, with as many underscores after it as make it free.
fn untaken(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}

/// The locations of the program's own state that an edge reads or writes.
fn outer_locations(work: &Work, Edge { command, slots, .. }: &Edge) -> Vec<Term> {
    let (arena, answer) = (&work.arena, command.answer);
    let roots = command.guard.iter().chain(slots).chain([&answer.state, &answer.stores]);
    let reads = roots
        .flat_map(|&root| arena.subterms(root, |part| arena.has_unknown(part)))
        .filter_map(|part| arena.as_read(part));
    let outer = reads.filter(|&(state, _)| matches!(arena.head(state), Head::Unknown(_, Origin::Before, _)));
    outer.map(|(_, location)| location).chain(work.open_state(answer.state).1.iter().map(|entry| entry[0])).collect()
}

/// A name for each slot of a shape: its local variable's, where it is one, made distinct from all others.
fn slot_names(system: &mut System, shape: Term, globals: &[Arc<str>]) -> Result<Vec<String>, Stop> {
    let (slots, mut locals, mut open) =
        (shape::slots(&system.specialiser.work.arena, shape), Map::default(), vec![(shape, system.contexts)]);
    while let Some((term, contexts)) = open.pop() {
        let (node, arena) =
            (system.roles.node(&mut system.specialiser, term, contexts)?, &system.specialiser.work.arena);
        match node.role {
            Role::Leaf => {}
            Role::Fork(sides) => open.extend(sides.map(|side| (arena.args(term)[side], contexts))),
            Role::Frame(frame) => {
                locals.extend(
                    frame.locals.iter().map(|&(location, slot)| (node.values[slot], arena.text(location).to_owned())),
                );
                open.push((arena.args(term)[frame.child], frame.contexts));
            }
        }
    }
    let mut names: Vec<String> = Vec::new();
    for slot in slots {
        let stem = locals
            .remove(&slot)
            .unwrap_or_else(|| if system.specialiser.work.is(slot, Kind::State) { "s" } else { "n" }.to_owned());
        let mut numbered = [stem.clone()].into_iter().chain((1..).map(|number| format!("{stem}{number}")));
        names.extend(numbered.find(|name| {
            !names.contains(name)
                && (name != "s" || !system.specialiser.work.is(slot, Kind::State))
                && globals.iter().all(|global| **global != **name)
        }));
    }
    Ok(names)
}

pub fn describe(system: &mut System, mut variables: Vec<Arc<str>>) -> Result<Flow, Unfinished> {
    let work = &system.specialiser.work;
    let ending = |index: usize| {
        if let Head::Done(signal) = work.arena.head(system.shapes[index]) { Some(signal) } else { None }
    };
    let mut order: Vec<usize> = (0..system.shapes.len()).collect();
    order.sort_by_key(|&index| (index > 0, ending(index), &system.lines[index], index));
    let mut labels = vec![0; order.len()];
    (1..).zip(&order).for_each(|(label, &index)| labels[index] = label);
    let location = |&index: &usize| Location {
        statement: ending(index).is_none().then(|| work.printer().clipped(system.shapes[index], WIDTH)),
        signal: ending(index).flatten().map(|signal| work.language.names.signals[usize::from(signal)].name.clone()),
    };
    let described = order.iter().map(location).collect();
    // Rules may name variables that the program does not.
    let locations = system.edges.iter().flat_map(|edge| outer_locations(work, edge));
    variables.extend(locations.map(|location| work.printer().text(location).into()));
    variables.sort_unstable();
    variables.dedup();
    let names = system
        .shapes
        .clone()
        .into_iter()
        .map(|shape| slot_names(system, shape, &variables))
        .collect::<Result<Vec<_>, _>>()?;
    let taken: Set<&str> =
        variables.iter().map(|name| &**name).chain(names.iter().flatten().map(String::as_str)).collect();
    // A chosen value is named by a stem and a number.
    let counter = untaken("pc", |name| taken.contains(name));
    let drawn = untaken("k", |stem| taken.iter().any(|name| name.len() > stem.len() && lexeme::stem(name) == stem));
    let has_primed_names = taken.iter().any(|name| name.ends_with('\''));
    let mut transitions = Vec::new();
    for Edge { from, to, command, slots: values } in std::mem::take(&mut system.edges) {
        system.specialiser.work.budget.check()?;
        let slots = names[to].iter().cloned().zip(values).collect();
        transitions.push(Transition {
            from: labels[from],
            to: labels[to],
            ..transition(system, &command, &variables, slots, &names[from], &drawn)?
        });
    }
    transitions.sort_by_key(|transition| transition.from);
    let mut listing = std::mem::take(&mut system.listing.lines);
    order
        .iter()
        .for_each(|&index| system.lines[index].iter().for_each(|&line| listing[line].labels.push(labels[index])));
    Ok(Flow { listing, locations: described, variables, counter, has_primed_names, transitions, unfinished: None })
}

fn transition(
    system: &mut System,
    command: &Command,
    variables: &[Arc<str>],
    slots: Vec<(String, Term)>,
    names: &[String],
    drawn: &str,
) -> Result<Transition, Unfinished> {
    let work = &mut system.specialiser.work;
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
            .zip(work.arena.parts(command.answer.stores))
            .filter(|(store, _)| store.sort != Sort::LABEL)
            .map(|(store, value)| (format!("@{}", store.name), value))
            .chain(slots),
    );
    let stand_in = |term| match work.arena.head(term) {
        Head::Unknown(_, Origin::Slot, slot) => Some(vec![Piece::Name(names[slot as usize].clone())]),
        Head::Unknown(_, Origin::Draw, index) => Some(vec![Piece::Meta(format!("{drawn}{}", index + 1))]),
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
        (Head::Op(Op::Onward), &[drawn, low]) => Ok([&written(low)?[..], &spaced("≤"), &written(drawn)?].concat()),
        (Head::Op(Op::Onward), &[drawn]) => Ok([&written(drawn)?[..], &spaced("∈"), &[Piece::math("ℤ")]].concat()),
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
