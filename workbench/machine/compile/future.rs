//! Works out what a thread may touch in all its steps to come, by compiling ahead.

use petgraph::graphmap::DiGraphMap;

use super::compiler::Compiler;
use super::footprint::Footprint;
use super::library::Surroundings;
use crate::limits::Stop;
use crate::machine::shape::piece::Piece;
use crate::machine::shape::table::ShapeId;
use crate::machine::vm::code::Code;
use crate::syntax::term::Map;

/// How many transitions are followed to learn a future, before it is taken to be anything.
const MAX_FORESIGHT: usize = 20_000;

/// Files the future of a thread's shape, or the surroundings of a skeleton.
pub fn foresee(compiler: &mut Compiler, shape: ShapeId) -> Result<(), Stop> {
    let Some(skeleton) = compiler.library.skeleton(shape) else { return foresee_thread(compiler, shape) };
    let mut surroundings = Surroundings { beside: vec![Footprint::NOTHING; skeleton.holes.len()], quiet: true };
    for (exit, inside) in skeleton.exits.clone() {
        let exit = shape_of(compiler, &exit)?;
        foresee_thread(compiler, exit)?;
        let Some(exit) = compiler.library.thread(exit) else { continue };
        surroundings.quiet &= exit.code.as_ref().is_some_and(Code::is_unconditional) && exit.step == Footprint::NOTHING;
        for (_, beside) in surroundings.beside.iter_mut().enumerate().filter(|(hole, _)| !inside.contains(hole)) {
            *beside = beside.union(exit.future.unwrap_or_default());
        }
    }
    compiler.library.add_surroundings(shape, surroundings);
    Ok(())
}

fn foresee_thread(compiler: &mut Compiler, root: ShapeId) -> Result<(), Stop> {
    compiler.thread(root)?;
    let everything = Footprint::everything(compiler.grouper.specialiser.work.language);
    let (mut futures, mut graph) = (Map::default(), DiGraphMap::<ShapeId, (), foldhash::fast::FixedState>::default());
    let (mut open, mut cost) = (vec![root], 0);
    while let Some(shape) = open.pop() {
        if futures.contains_key(&shape) {
            continue;
        }
        compiler.grouper.specialiser.work.budget.tick()?;
        let (own, later) = match compiler.library.thread(shape).and_then(|thread| thread.future) {
            Some(future) => (future, Vec::new()),
            None if cost > MAX_FORESIGHT => (everything, Vec::new()),
            None => prospects(compiler, shape)?,
        };
        // Recursion under a form that is no frame has no end of shapes, each dearer than the last.
        let arena = &compiler.grouper.specialiser.work.arena;
        let depth = arena.depth(compiler.grouper.shapes.piece(arena, shape).statement);
        cost += later.len() * (1 + 20 * depth.saturating_sub(compiler.program_depth + 4));
        futures.insert(shape, own);
        graph.add_node(shape);
        graph.extend(later.iter().map(|&next| (shape, next)));
        open.extend(later);
    }
    // The shapes of one loop have one future, and each loop comes after all that it leads to.
    for shapes in petgraph::algo::kosaraju_scc(&graph) {
        let reached = shapes.iter().flat_map(|&shape| graph.neighbors(shape).chain([shape]));
        let future = reached.map(|shape| futures[&shape]).fold(Footprint::NOTHING, Footprint::union);
        for shape in shapes {
            futures.insert(shape, future);
            compiler.library.add_future(shape, future);
        }
    }
    Ok(())
}

/// What a shape touches itself, and the shapes whose futures are part of its own.
fn prospects(compiler: &mut Compiler, shape: ShapeId) -> Result<(Footprint, Vec<ShapeId>), Stop> {
    let (work, shapes) = (&compiler.grouper.specialiser.work, &compiler.grouper.shapes);
    let (piece, everything) = (shapes.piece(&work.arena, shape), Footprint::everything(work.language));
    if piece.stack.is_none()
        && !work.arena.has_opaque(piece.statement)
        && let (Some(skeleton), mut parts) = compiler.grouper.split(piece.contexts, piece.statement)?
    {
        compiler.skeleton(skeleton.shape)?;
        let exits = compiler.library.skeleton(skeleton.shape).into_iter().flat_map(|skeleton| &skeleton.exits);
        parts.extend(exits.map(|(exit, _)| exit.clone()));
        return Ok((Footprint::NOTHING, parts.iter().map(|part| shape_of(compiler, part)).collect::<Result<_, _>>()?));
    }
    compiler.thread(shape)?;
    // The frames on a stack are not part of the shape, so nothing is known of what follows them.
    let thread = compiler.library.thread(shape).filter(|_| piece.stack.is_none());
    Ok(thread.map_or((everything, Vec::new()), |thread| (thread.step, thread.successors.clone())))
}

fn shape_of(compiler: &mut Compiler, piece: &Piece) -> Result<ShapeId, Stop> {
    Ok(compiler.grouper.shapes.of_piece(&mut compiler.grouper.specialiser.work, piece)?.0)
}
