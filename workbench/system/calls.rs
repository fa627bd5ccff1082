//! Two programs as recursive functions, run side by side, so that each call of one is paired with a call of the other.
//!
//! What holds where a pair of calls begins, and where it returns, is then a hypothesis for induction on the depth of calls.
//! If one side calls for ever, so does the other, provided that every call without a partner ends.

use super::functions::{Body, Functions, Invocation};
use super::graph::{At, Call, Edge, START, System};
use super::product::{APART, MARK, Product, Renamer};
use super::symbolic::{Obstacle, Symbolic};
use super::terms::binding;
use crate::limits::deeper;
use crate::syntax::term::{Map, Set, Table, Term};

/// How the calls of the two sides are matched.
#[derive(Clone, Copy, Default)]
pub struct Matching {
    /// How many calls of each side are replaced by their bodies: at the start, and within a function.
    pub peeled: [usize; 2],
    pub unrolled: [usize; 2],
    /// The right side makes two calls in the other order.
    pub is_swapped: bool,
    /// No call is paired.
    pub is_apart: bool,
}

/// What marks a result. Programs are read with `'` for this prime, so no variable has it.
pub const RESULT: &str = "′";
const MAX_EDGES: usize = 200;
/// The numbers of the unknowns for each side's results.
const RESULTS: [usize; 2] = [10_000, 100_000];

/// A function of each side, or of just one.
type Pair = [Option<usize>; 2];

struct Builder<'b, 'a> {
    symbolic: &'b mut Symbolic<'a>,
    sides: [Functions<'b>; 2],
    matching: Matching,
    renamer: Renamer,
    /// Each has two places, from the third of the system on: its entry and its return.
    pairs: Table<Pair>,
    system: System,
}

/// A path through two bodies so far.
#[derive(Clone)]
struct Path {
    edge: Edge,
    /// The calls that each side has made, and the results that stand for those of a call that was made again.
    made: [Vec<Invocation>; 2],
    known: Map<Term, Term>,
}

const APART_PLACE: usize = 1;

/// The systems must not have been reduced, and must have the same variables where they end. `facts` hold at the start.
pub fn paired(
    symbolic: &mut Symbolic,
    systems: [&System; 2],
    facts: &[Term],
    matching: Matching,
) -> Result<Product, Obstacle> {
    let (mut system, sides) = (System::default(), [0, 1].map(|side| Functions::of(systems[side], RESULTS[side])));
    system.add(
        At::Start,
        sides.iter().flat_map(|side| side.parameters(START)).collect::<Table<_>>().into_iter().collect(),
    );
    system.add(APART, Vec::new());
    let mut builder =
        Builder { symbolic, sides, matching, renamer: Renamer::default(), pairs: Table::default(), system };
    builder.run(START, [Some(START); 2], facts)?;
    let mut next = 0;
    while let Some(&pair) = builder.pairs.get_index(next) {
        builder.run(entry(next), pair, &[])?;
        next += 1;
    }
    let waiting: Set<usize> = (0..next).filter(|&index| builder.pairs[index].contains(&None)).map(entry).collect();
    builder.system.trim();
    Ok(Product { system: builder.system, waiting })
}

fn entry(pair: usize) -> usize {
    APART_PLACE + 1 + 2 * pair
}

impl Builder<'_, '_> {
    fn parameters(&mut self, side: usize, function: usize) -> Vec<Term> {
        let own = self.sides[side].parameters(function);
        if side == 0 || function == START { own } else { self.renamer.marked(self.symbolic, &own, MARK) }
    }

    fn run(&mut self, from: usize, pair: Pair, facts: &[Term]) -> Result<(), Obstacle> {
        let mut bodies = [Body::Give(Vec::new()), Body::Give(Vec::new())];
        for (side, function) in (0..2).filter_map(|side| Some((side, pair[side]?))) {
            let Matching { peeled, unrolled, is_swapped, .. } = self.matching;
            let (arguments, inlined) = (
                self.parameters(side, function),
                if from == START {
                    peeled[side]
                } else if pair.contains(&None) {
                    0
                } else {
                    unrolled[side]
                },
            );
            let body = self.sides[side].body(self.symbolic, function, &arguments, inlined)?;
            bodies[side] = if is_swapped && side == 1 { body.swapped(self.symbolic) } else { body };
        }
        let edge = Edge { guard: facts.to_vec(), values: Vec::new(), ..self.system.idle(from, from) };
        self.follow(bodies.each_ref(), Path { edge, made: Default::default(), known: Map::default() })
    }

    fn follow(&mut self, bodies: [&Body; 2], mut path: Path) -> Result<(), Obstacle> {
        self.symbolic.work().budget.tick()?;
        if self.system.edges.len() > MAX_EDGES {
            return Err(Obstacle::Effort);
        }
        let with = |side: usize, body| if side == 0 { [body, bodies[1]] } else { [bodies[0], body] };
        let mut calls = [None, None];
        for (side, body) in bodies.into_iter().enumerate() {
            match body {
                Body::Cases(cases) => {
                    for (guard, body) in cases {
                        let guard = self.symbolic.read_all(guard, &mut path.known.clone())?;
                        if let Some(edge) = path.edge.under(self.symbolic, &guard)? {
                            deeper(|| self.follow(with(side, body), Path { edge, ..path.clone() }))?;
                        }
                    }
                    return Ok(());
                }
                Body::Call(call, rest) => {
                    let arguments = self.symbolic.read_all(&call.arguments, &mut path.known.clone())?;
                    // A function gives the same again for the same arguments.
                    if let Some(earlier) = path.made[side]
                        .iter()
                        .find(|earlier| (earlier.function, &earlier.arguments) == (call.function, &arguments))
                    {
                        path.known.extend(binding(&call.results, &earlier.results));
                        return self.follow(with(side, rest), path);
                    }
                    calls[side] = Some((Invocation { arguments, ..call.clone() }, &**rest));
                }
                Body::Fail => {
                    self.system.edges.push(Edge { to: APART_PLACE, ..path.edge });
                    return Ok(());
                }
                Body::Give(_) => {}
            }
        }
        if let [Body::Give(left), Body::Give(right)] = bodies {
            return self.give([left, right], path);
        }
        if self.matching.is_apart && calls[0].is_some() {
            calls[1] = None;
        }
        let rest = [0, 1].map(|side| calls[side].as_ref().map_or(bodies[side], |call| call.1));
        self.call(calls.map(|call| call.map(|call| call.0)), &mut path);
        self.follow(rest, path)
    }

    /// An edge into a pair of functions; and the path goes on from what they return.
    fn call(&mut self, calls: [Option<Invocation>; 2], path: &mut Path) {
        let pair = calls.each_ref().map(|call| call.as_ref().map(|call| call.function));
        let (index, is_new) = self.pairs.insert_full(pair);
        if is_new {
            self.add_places(pair);
        }
        let arguments: Vec<Term> = calls.iter().flatten().flat_map(|call| call.arguments.clone()).collect();
        let results: Vec<Term> = calls.iter().flatten().flat_map(|call| call.results.clone()).collect();
        self.system.edges.push(Edge { to: entry(index), values: arguments.clone(), ..path.edge.clone() });
        path.edge.draws.extend(&results);
        path.edge.calls.push(Call { place: entry(index) + 1, values: [arguments, results].concat() });
        path.made.iter_mut().zip(calls).for_each(|(made, call)| made.extend(call));
    }

    fn add_places(&mut self, pair: Pair) {
        let (mut parameters, mut results, mut shape) = (Vec::new(), Vec::new(), None);
        for (side, function) in (0..2).filter_map(|side| Some((side, pair[side]?))) {
            parameters.extend(self.parameters(side, function));
            let mark = format!("{}{RESULT}", ["", MARK][side]);
            results.extend(self.renamer.marked(self.symbolic, &self.sides[side].results(function), &mark));
            if let At::Shape(own) | At::Entry(own) = self.sides[side].system.places[function].at {
                shape.get_or_insert(own);
            }
        }
        self.system.add(shape.map_or(At::Added(2), At::Entry), parameters.clone());
        self.system.add(shape.map_or(At::Added(3), |shape| At::Return(shape, None)), [parameters, results].concat());
    }

    fn give(&mut self, results: [&[Term]; 2], mut path: Path) -> Result<(), Obstacle> {
        let [left, right] = results.map(|own| self.symbolic.read_all(own, &mut path.known));
        let (left, right, from) = (left?, right?, path.edge.from);
        if from != START {
            let values = [self.system.places[from].variables.clone(), left, right].concat();
            self.system.edges.push(Edge { to: from + 1, values, ..path.edge });
            return Ok(());
        }
        let same = if left.len() == right.len() {
            self.symbolic.same(left.into_iter().zip(right))?
        } else {
            self.symbolic.truth(false)
        };
        let differs = self.symbolic.not(same);
        self.system.edges.extend(Edge { to: APART_PLACE, ..path.edge }.under(self.symbolic, &[differs])?);
        Ok(())
    }
}
