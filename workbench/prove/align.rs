//! The ways to match the rounds and calls of one program with those of another. Any way is sound; only some have a simple relation.

use std::fmt;

use super::both_ways::Goal;
use super::closed::{close_loops, is_deterministic};
use crate::limits::Stop;
use crate::syntax::int::Int;
use crate::syntax::operator::Op;
use crate::syntax::term::{Table, Term};
use crate::system::calls::{Matching, paired};
use crate::system::product::{Pace, Product, product};
use crate::system::symbolic::{Obstacle, Symbolic};
use crate::system::{At, Sketch, System};

#[derive(Clone)]
pub enum Alignment {
    Rounds(Pace),
    /// This side is a round ahead.
    Ahead(usize),
    ClosedForms,
    Calls(Matching),
}

pub struct Aligner<'g> {
    goal: &'g Goal,
    /// With every place, as calls need them.
    whole: [System; 2],
    /// With little but the heads of loops, if neither side makes calls.
    reduced: Option<[System; 2]>,
    /// Those with closed forms in place of loops, once that has been tried.
    closed: Option<Option<[System; 2]>>,
}

const MAX_RATIO: i64 = 8;
const MAX_SOLOS: usize = 8;

impl<'g> Aligner<'g> {
    /// Fails if a side can choose.
    pub fn new(
        symbolic: &mut Symbolic,
        sketches: &[Sketch; 2],
        outputs: &[Term],
        goal: &'g Goal,
    ) -> Result<Aligner<'g>, Obstacle> {
        let wanted = |_: &mut Symbolic, at| Ok(if matches!(at, At::End(_)) { outputs.to_vec() } else { Vec::new() });
        let whole = [sketches[0].flatten(symbolic, wanted)?, sketches[1].flatten(symbolic, wanted)?];
        let mut reduced = (!sketches.iter().any(Sketch::has_calls)).then(|| whole.clone());
        for system in reduced.iter_mut().flatten() {
            system.reduce_to_loops(symbolic, |at| matches!(at, At::End(_)))?;
            if !is_deterministic(symbolic, &system.edges.iter().collect::<Vec<_>>())? {
                return Err(Obstacle::Unmatched);
            }
        }
        Ok(Aligner { goal, whole, reduced, closed: None })
    }

    pub fn has_calls(&self) -> bool {
        self.reduced.is_none()
    }

    /// Do both have loops, and one of them several?
    pub fn may_be_fused(&self) -> bool {
        self.reduced
            .as_ref()
            .map(|sides| sides.each_ref().map(|side| side.heads().len()))
            .is_some_and(|[left, right]| left * right > 1)
    }

    /// The likeliest first.
    pub fn alignments(&self, symbolic: &mut Symbolic, are_all: bool) -> Result<Vec<Alignment>, Stop> {
        let Some(sides) = &self.reduced else { return Ok(matchings().into_iter().map(Alignment::Calls).collect()) };
        let heads = sides
            .each_ref()
            .map(|side| side.order().into_iter().filter(|place| side.heads().contains(place)).collect::<Vec<_>>());
        let (mut paces, have_loops) = (Table::from_iter([Pace::default()]), heads.iter().all(|own| !own.is_empty()));
        for side in (0..2).filter(|_| have_loops) {
            for &head in &heads[side] {
                let counts = ratios(symbolic, sides, side, head)?.into_iter().chain(are_all.then_some(2));
                paces.extend(counts.map(|count| Pace { ratio: Some((side, head, count)), ..Pace::default() }));
            }
        }
        for side in (0..2).filter(|&side| have_loops && (are_all || heads[side].len() > 1)) {
            let own = &heads[side];
            let solos = (0..own.len())
                .map(|at| &own[at..=at])
                .chain((2..=own.len()).map(|count| &own[..count]))
                .take(MAX_SOLOS);
            paces.extend(solos.map(|solo| Pace {
                alone: [0, 1].map(|which| if which == side { solo.to_vec() } else { Vec::new() }),
                ratio: None,
            }));
        }
        let mut alignments: Vec<Alignment> = paces.into_iter().map(Alignment::Rounds).collect();
        alignments.insert(usize::from(have_loops), Alignment::ClosedForms);
        alignments.extend((0..2).filter(|_| have_loops).map(Alignment::Ahead));
        if are_all && have_loops {
            alignments.push(Alignment::Calls(Matching::default()));
        }
        Ok(alignments)
    }

    pub fn product(&mut self, symbolic: &mut Symbolic, alignment: &Alignment) -> Result<Option<Product>, Obstacle> {
        let (sides, mut pace) = (self.reduced.clone(), &Pace::default());
        let sides = match alignment {
            Alignment::Calls(matching) => {
                return paired(symbolic, self.whole.each_ref(), &self.goal.facts, *matching).map(Some);
            }
            Alignment::ClosedForms => self.closed(symbolic)?,
            Alignment::Ahead(_) => sides,
            Alignment::Rounds(own) => {
                pace = own;
                sides
            }
        };
        let Some([left, right]) = sides else { return Ok(None) };
        let mut sides = [left.completed(symbolic)?, right.completed(symbolic)?];
        if let Alignment::Ahead(side) = *alignment {
            sides[side] = sides[side].peeled(symbolic)?;
        }
        Ok(product(symbolic, sides.each_ref(), pace, self.goal.refines)?)
    }

    /// `None` if no loop has a closed form.
    fn closed(&mut self, symbolic: &mut Symbolic) -> Result<Option<[System; 2]>, Stop> {
        if let (None, Some(mut sides)) = (&self.closed, self.reduced.clone()) {
            let loops = |sides: &[System; 2]| sides.iter().map(|side| side.heads().len()).sum::<usize>();
            let before = loops(&sides);
            self.closed = Some(None);
            sides.iter_mut().try_for_each(|side| close_loops(symbolic, side))?;
            self.closed = Some((loops(&sides) < before).then_some(sides));
        }
        Ok(self.closed.clone().flatten())
    }
}

fn matchings() -> Vec<Matching> {
    let (plain, sides) = (Matching::default(), [[1, 0], [0, 1]]);
    let mut all = vec![plain, Matching { is_swapped: true, ..plain }];
    all.extend(sides.map(|peeled| Matching { peeled, ..plain }));
    all.extend(sides.map(|unrolled| Matching { unrolled, ..plain }));
    all.push(Matching { is_apart: true, ..plain });
    all.extend(sides.into_iter().flat_map(|unrolled| sides.map(|peeled| Matching { unrolled, peeled, ..plain })));
    all
}

/// How many times as far a variable moves in a round at this head as in some round of the other side.
fn ratios(symbolic: &mut Symbolic, sides: &[System; 2], side: usize, head: usize) -> Result<Vec<usize>, Stop> {
    let (own, other) = (strides(symbolic, &sides[side], Some(head))?, strides(symbolic, &sides[1 - side], None)?);
    let pairs = own.iter().flat_map(|long| {
        other
            .iter()
            .filter(|short| short.0 == long.0 && long.1.rem(&short.1).is_zero())
            .map(|short| long.1.div(&short.1))
    });
    Ok(pairs
        .filter_map(|ratio| ratio.to_i64())
        .filter(|ratio| (2..=MAX_RATIO).contains(ratio))
        .map(|ratio| ratio as usize)
        .collect())
}

/// The variables to which a round adds a constant, each with that constant.
fn strides(symbolic: &mut Symbolic, system: &System, head: Option<usize>) -> Result<Vec<(Term, Int)>, Stop> {
    let mut strides = Vec::new();
    for edge in system.edges.iter().filter(|edge| edge.from == edge.to && head.is_none_or(|head| head == edge.from)) {
        for (&variable, &value) in system.places[edge.from].variables.iter().zip(&edge.values) {
            let stride = symbolic.op(Op::Sub, value, variable)?;
            strides.extend(
                symbolic
                    .arena()
                    .number(stride)
                    .filter(|stride| !stride.is_zero())
                    .map(|stride| (variable, stride.clone())),
            );
        }
    }
    Ok(strides)
}

impl fmt::Display for Alignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SIDES: [&str; 2] = ["left", "right"];
        let first = |counts: [usize; 2]| counts.iter().position(|&count| count > 0).map(|side| SIDES[side]);
        match self {
            Alignment::ClosedForms => write!(f, "with closed forms in place of loops"),
            Alignment::Ahead(side) => write!(f, "with the {} a round ahead", SIDES[*side]),
            Alignment::Rounds(Pace { ratio: Some((side, _, count)), .. }) => {
                write!(f, "{count} rounds of the {} for each of the {}", SIDES[1 - side], SIDES[*side])
            }
            Alignment::Rounds(Pace { alone, .. }) => match first(alone.each_ref().map(Vec::len)) {
                Some(side) => {
                    write!(f, "round for round, apart from a loop of the {side} that runs alone and is shown to end")
                }
                None => write!(f, "round for round"),
            },
            Alignment::Calls(Matching { is_apart: true, .. }) => {
                write!(f, "each with its own calls, which are shown to end")
            }
            Alignment::Calls(Matching { unrolled, .. }) => match first(*unrolled) {
                Some(side) => write!(f, "two calls of the {side} for each of the other"),
                None => write!(f, "call for call, where a round of a loop counts as a call"),
            },
        }
    }
}
