//! Works out what a thread may touch in all its steps to come, and which of its slots it will read, by compiling ahead.

use petgraph::graphmap::DiGraphMap;

use super::access::{cell, footprints, gates};
use super::compiler::Compiler;
use super::footprint::{Access, Cell, Footprint, Resource, Way};
use super::library::{Sight, Surroundings};
use super::transition::Transition;
use crate::limits::Stop;
use crate::machine::shape::piece::Piece;
use crate::machine::shape::table::ShapeId;
use crate::machine::vm::code::{Code, Next};
use crate::specialise::handshake::channel;
use crate::specialise::shape;
use crate::syntax::term::{Arena, Kind, Map, Set, Term};

/// How many transitions are followed to learn a future, before it is taken to be anything.
const MAX_FORESIGHT: usize = 20_000;
/// Futures with more accesses than this are not kept apart: each is that of the thread as a whole.
const MAX_ACCESSES: usize = 256;

/// One shape, before what follows it is known.
#[derive(Default)]
struct Prospect {
    sight: Sight,
    /// The shapes that follow, each with its slots if those are known in terms of this one's.
    later: Vec<(ShapeId, Option<Vec<Term>>)>,
    /// The gates that each of its steps must pass.
    gates: Vec<Access>,
    /// The slots that it reads. `None` if that may be any.
    live: Option<Set<usize>>,
    /// Its future is known already.
    is_settled: bool,
    /// Its future is that of the thread as a whole.
    is_whole: bool,
}

/// Files the sight of a thread's shape, or the surroundings of a skeleton.
pub fn foresee(compiler: &mut Compiler, shape: ShapeId) -> Result<(), Stop> {
    let Some(skeleton) = compiler.library.skeleton(shape) else { return foresee_thread(compiler, shape) };
    let mut surroundings = Surroundings { exits: Vec::new(), quiet: true };
    for (exit, inside) in skeleton.exits.clone() {
        let exit = shape_of(compiler, &exit)?;
        foresee_thread(compiler, exit)?;
        let Some((exit, Some(sight))) = compiler.library.thread(exit).map(|exit| (exit, exit.sight.as_ref())) else {
            continue;
        };
        surroundings.quiet &= exit.code.as_ref().is_some_and(Code::is_unconditional) && sight.step.is_nothing();
        surroundings.exits.extend((!sight.future.is_nothing()).then(|| (sight.future.map(Access::anywhere), inside)));
    }
    #[cfg(test)]
    surroundings.exits.retain(|_| !crate::machine::fault::is_planted(crate::machine::fault::Fault::ExitsUnseen));
    compiler.library.add_surroundings(shape, surroundings);
    Ok(())
}

fn foresee_thread(compiler: &mut Compiler, root: ShapeId) -> Result<(), Stop> {
    compiler.thread(root)?;
    let (mut prospects, mut graph) = (Map::default(), DiGraphMap::<ShapeId, (), foldhash::fast::FixedState>::default());
    let (mut open, mut cost) = (vec![root], 0);
    while let Some(shape) = open.pop() {
        if prospects.contains_key(&shape) {
            continue;
        }
        compiler.grouper.specialiser.work.budget.tick()?;
        let prospect = match compiler.library.thread(shape).and_then(|thread| thread.sight.as_deref()) {
            Some(sight) => {
                let live =
                    (0..compiler.grouper.shapes.kinds(shape).len()).filter(|slot| !sight.dead.contains(slot)).collect();
                Prospect { sight: sight.clone(), live: Some(live), is_settled: true, ..Prospect::default() }
            }
            None if cost > MAX_FORESIGHT => Prospect { is_settled: true, ..unforeseeable(compiler) },
            None => prospect(compiler, shape)?,
        };
        // Recursion under a form that is no frame has no end of shapes, each dearer than the last.
        let arena = &compiler.grouper.specialiser.work.arena;
        let depth = arena.depth(compiler.grouper.shapes.piece(arena, shape).statement);
        cost += prospect.later.len() * (1 + 20 * depth.saturating_sub(compiler.program_depth + 8));
        graph.add_node(shape);
        graph.extend(prospect.later.iter().map(|&(next, _)| (shape, next)));
        open.extend(prospect.later.iter().map(|&(next, _)| next));
        prospects.insert(shape, prospect);
    }
    let has_atomic = prospects.values().any(|prospect| prospect.sight.is_atomic);
    let widened = |access: Access| if has_atomic { coarse(access) } else { access }.anywhere();
    let whole = Footprint::union(prospects.values().map(|prospect| &prospect.sight.future)).map(widened);
    let class = compiler.library.new_class();
    // Each loop comes after all that it leads to.
    for shapes in petgraph::algo::kosaraju_scc(&graph) {
        settle(&compiler.grouper.specialiser.work.arena, &mut prospects, &shapes, &whole);
        for shape in shapes.into_iter().filter(|shape| !prospects[shape].is_settled) {
            let (Prospect { sight, live, .. }, kinds) = (&prospects[&shape], compiler.grouper.shapes.kinds(shape));
            let is_dead = |slot: &usize| {
                live.as_ref().is_some_and(|live| !live.contains(slot))
                    && matches!(kinds[*slot], Kind::Int | Kind::Contents | Kind::Value)
            };
            let step = if sight.is_atomic { &sight.future } else { &sight.step }.clone();
            let waits = if sight.is_atomic { &sight.future } else { &sight.waits }.clone();
            let sight = Sight { class, dead: (0..kinds.len()).filter(is_dead).collect(), step, waits, ..sight.clone() };
            compiler.library.add_sight(shape, sight);
        }
    }
    Ok(())
}

/// What holds of single steps need not hold of several that are taken as one.
fn coarse(access: Access) -> Access {
    let way = match access.way {
        Way::Reads | Way::NeedsHigh | Way::NeedsLow => Way::Reads,
        Way::Sets(_) | Way::Rises | Way::Falls => Way::Writes,
        way => way,
    };
    Access::new(access.resource, access.cell, way)
}

/// Completes the futures and the live slots of the shapes of one loop.
fn settle(arena: &Arena, prospects: &mut Map<ShapeId, Prospect>, shapes: &[ShapeId], whole: &Footprint) {
    let inside: Set<ShapeId> = shapes.iter().copied().collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for shape in shapes {
            let own = &prospects[shape];
            let (mut futures, mut live) = (vec![own.sight.future.clone()], own.live.clone());
            for (next, slots) in &own.later {
                let (after, is_loop) = (&prospects[next], inside.contains(next));
                futures.push(if after.is_whole {
                    whole.clone()
                } else {
                    after
                        .sight
                        .future
                        .map(|access| earlier(arena, access, slots.as_deref(), is_loop).behind(&own.gates))
                });
                let read = slots
                    .iter()
                    .flatten()
                    .enumerate()
                    .filter(|(slot, _)| after.live.as_ref().is_none_or(|live| live.contains(slot)));
                #[cfg(test)]
                let read =
                    read.filter(|_| !crate::machine::fault::is_planted(crate::machine::fault::Fault::ForgetsEarly));
                live.iter_mut()
                    .for_each(|live| live.extend(read.clone().flat_map(|(_, &value)| slots_in(arena, value))));
            }
            let is_whole = own.is_whole || own.later.iter().any(|(next, _)| prospects[next].is_whole);
            let mut future = if is_whole { whole.clone() } else { Footprint::union(&futures) };
            let is_whole = !own.is_settled && (is_whole || future.accesses().len() > MAX_ACCESSES);
            if is_whole {
                future = whole.clone();
            } else if own.sight.is_atomic {
                future = future.map(coarse);
            }
            let is_loop = shapes.len() > 1 || own.later.iter().any(|later| later.0 == *shape);
            has_grown |=
                is_loop && (is_whole != own.is_whole || !is_whole && future != own.sight.future || live != own.live);
            prospects
                .entry(*shape)
                .and_modify(|own| (own.sight.future, own.live, own.is_whole) = (future, live, is_whole));
        }
    }
}

/// An access of a later shape, in terms of the slots of one that leads to it. Round a loop, a slot must stay as it is.
fn earlier(arena: &Arena, access: Access, slots: Option<&[Term]>, is_loop: bool) -> Access {
    let Cell::By { slot, offset, modulus } = access.cell else { return access };
    let cell = match slots.map(|slots| cell(arena, slots[slot as usize])) {
        Some(Cell::At(value)) => access.cell.with_slot(value),
        Some(Cell::By { slot, offset: 0, modulus: 0 }) => Cell::By { slot, offset, modulus },
        Some(computed) if (offset, modulus) == (0, 0) && !is_loop => computed,
        _ => Cell::Any,
    };
    Access { cell, ..access }
}

fn slots_in(arena: &Arena, term: Term) -> impl Iterator<Item = usize> {
    shape::slots(arena, term).into_iter().filter_map(|slot| shape::slot_index(arena, slot))
}

fn unforeseeable(compiler: &Compiler) -> Prospect {
    let anything =
        Footprint::anything().disrupting(!compiler.grouper.specialiser.work.language.names.signals.is_empty());
    Prospect {
        sight: Sight {
            step: anything.clone(),
            waits: anything.clone(),
            future: anything,
            may_end: true,
            ..Sight::default()
        },
        ..Prospect::default()
    }
}

/// What a shape touches itself, and the shapes whose futures are part of its own.
fn prospect(compiler: &mut Compiler, shape: ShapeId) -> Result<Prospect, Stop> {
    let (work, shapes) = (&compiler.grouper.specialiser.work, &compiler.grouper.shapes);
    let piece = shapes.piece(&work.arena, shape);
    if piece.stack.is_none()
        && !work.arena.has_opaque(piece.statement)
        && let (Some(skeleton), mut parts) = compiler.grouper.split(piece.contexts, piece.statement)?
    {
        compiler.skeleton(skeleton.shape)?;
        let exits = compiler.library.skeleton(skeleton.shape).into_iter().flat_map(|skeleton| &skeleton.exits);
        parts.extend(exits.map(|(exit, _)| exit.clone()));
        let later = parts.iter().map(|part| Ok((shape_of(compiler, part)?, None))).collect::<Result<_, Stop>>()?;
        return Ok(Prospect { later, ..Prospect::default() });
    }
    compiler.thread(shape)?;
    if let Some(entry) = compiler.library.thread(shape).and_then(|thread| thread.atomic) {
        let slots = shape::slots(&compiler.grouper.specialiser.work.arena, compiler.grouper.shapes.term(shape));
        return Ok(Prospect {
            sight: Sight { is_atomic: true, may_end: true, ..Sight::default() },
            later: vec![(entry, Some(slots))],
            live: Some(Set::default()),
            ..Prospect::default()
        });
    }
    let Some((transitions, heard)) = compiler.every_transition(shape)? else { return Ok(unforeseeable(compiler)) };
    let mut prospect = of_transitions(compiler, &transitions, heard);
    // The frames on a stack are not part of the shape, so nothing is known of what follows them.
    if piece.stack.is_some() {
        prospect = Prospect {
            sight: Sight { future: unforeseeable(compiler).sight.future, ..prospect.sight },
            ..Prospect::default()
        };
    }
    Ok(prospect)
}

/// `heard` has the labels with which some of them answer a partner.
fn of_transitions(compiler: &mut Compiler, transitions: &[Transition], heard: Vec<Term>) -> Prospect {
    let (work, registers) = (&mut compiler.grouper.specialiser.work, compiler.grouper.values.registers_mut());
    let (mut steps, waits): (Vec<_>, Vec<_>) =
        transitions.iter().map(|own| <(_, _)>::from(footprints(work, registers, own))).unzip();
    let each = transitions.iter().map(|own| gates(work, registers, own));
    let gates = each.reduce(|all, own| all.into_iter().filter(|gate| own.contains(gate)).collect()).unwrap_or_default();
    let labels = transitions
        .iter()
        .filter_map(|own| Some((own.offer?.label, Way::Sends)))
        .chain(heard.into_iter().map(|label| (label, Way::Hears)));
    let channels = Footprint::of(
        labels.map(|(label, way)| Access::new(Resource::Channel(channel(work, label)), Cell::Whole, way)),
    );
    let meets = !channels.is_nothing();
    // Of several commands, another step may make one possible that is not so now.
    steps.extend(waits.iter().filter(|_| transitions.len() > 1 || meets).cloned().chain([channels]));
    let (step, arena) = (Footprint::union(&steps), &work.arena);
    let (mut later, mut live, mut may_end) = (Vec::new(), Set::default(), false);
    for Transition { guard, restore, writes, next, slots, offer } in transitions {
        let (kept, sent) = slots.split_at(slots.len() - offer.map_or(0, |offer| offer.values));
        let used = guard.iter().chain(restore).chain(writes.iter().map(|write| &write.1)).chain(sent);
        live.extend(used.flat_map(|&term| slots_in(arena, term)));
        match *next {
            Next::Go(next) | Next::Loose(next) => later.push((next, Some(kept.to_vec()))),
            _ => may_end = true,
        }
    }
    let waits = if meets { step.clone() } else { Footprint::union(&waits) };
    let live = Some(live).filter(|_| {
        !meets && !transitions.is_empty() && transitions.iter().all(|own| !matches!(own.next, Next::Cut(_)))
    });
    Prospect {
        sight: Sight {
            future: step.map(|access| access.behind(&gates)),
            step,
            waits,
            may_end,
            meets,
            ..Sight::default()
        },
        later,
        gates,
        live,
        ..Prospect::default()
    }
}

fn shape_of(compiler: &mut Compiler, piece: &Piece) -> Result<ShapeId, Stop> {
    Ok(compiler.grouper.shapes.of_piece(&mut compiler.grouper.specialiser.work, piece)?.0)
}
