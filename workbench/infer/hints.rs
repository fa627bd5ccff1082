//! What a system's own text suggests: its numbers, its tests, and the integers that it speaks of.

use crate::limits::Stop;
use crate::logic::Polynomial;
use crate::syntax::int::Int;
use crate::syntax::operator::{Op, Operation};
use crate::syntax::term::{Head, Kind, Table, Term};
use crate::system::symbolic::Symbolic;
use crate::system::terms::{is_over, literals, variables};
use crate::system::{Edge, System};

#[derive(Default)]
pub struct Hints {
    /// Where a bound that does not hold is tried next, in order.
    pub thresholds: Vec<i64>,
    /// The simple tests in guards.
    pub tests: Table<Term>,
    /// Larger tests that may hold throughout: what keeps a run from a dead end, and parts of that.
    pub clauses: Table<Term>,
    /// Every part of a guard or a value.
    parts: Table<Term>,
}

const MAX_CONSTANTS: usize = 16;
const MAX_CLAUSES: usize = 40;

impl Hints {
    pub fn of(symbolic: &mut Symbolic, system: &System) -> Hints {
        let mut hints = Hints::default();
        for &test in &system.asserted {
            hints.parts.extend(symbolic.arena().subterms(test, |part| symbolic.arena().as_read(part).is_none()));
            hints.tests.extend(literals(symbolic.arena(), test));
            hints.clauses.extend(symbolic.conjuncts(&[test]).into_iter().flatten());
        }
        let most = hints.clauses.len() + MAX_CLAUSES;
        for edge in &system.edges {
            let arena = symbolic.arena();
            hints
                .parts
                .extend(edge.terms().flat_map(|term| arena.subterms(term, |part| arena.as_read(part).is_none())));
            hints.tests.extend(edge.guard.iter().flat_map(|&test| literals(arena, test)));
            let is_last = system.leaving(edge.to).next().is_none();
            for left_out in (0..=edge.guard.len()).rev().filter(|_| is_last) {
                let rest: Vec<Term> =
                    (0..).zip(&edge.guard).filter(|(at, _)| *at != left_out).map(|(_, &test)| test).collect();
                let all = symbolic.all(&rest);
                hints.clauses.extend((hints.clauses.len() < most).then(|| symbolic.not(all)));
            }
        }
        let numbers = hints.parts.iter().filter_map(|&part| symbolic.arena().number(part)?.to_i64());
        let sizes: Table<i64> =
            [1].into_iter().chain(numbers.filter_map(i64::checked_abs)).filter(|&size| size < 1 << 60).collect();
        let near = sizes.into_iter().take(MAX_CONSTANTS).flat_map(|size| [size - 1, size, size + 1]);
        hints.thresholds = near.flat_map(|size| [size, -size]).collect();
        hints.thresholds.sort_unstable();
        hints.thresholds.dedup();
        hints
    }

    pub fn mentions(&self, symbolic: &Symbolic, wanted: impl Fn(Op, &[Term]) -> bool) -> bool {
        let arena = symbolic.arena();
        self.parts.iter().any(|&part| matches!(arena.head(part), Head::Op(op) if wanted(op, arena.args(part))))
    }

    /// The integers that these variables give: their own values, and the lengths of lists.
    pub fn features(&self, symbolic: &mut Symbolic, own: &[Term]) -> Vec<Term> {
        let mut features = Vec::new();
        for &variable in own {
            let (integer, arena) = (symbolic.integer(variable), symbolic.arena());
            let is_read_as_data =
                |&part: &Term| matches!(arena.head(part), Head::Op(Op::As(_))) && arena.args(part)[0] == variable;
            let is_number = match arena.kind(variable) {
                Some(Kind::Value) => self.parts.contains(&integer) || !self.parts.iter().any(is_read_as_data),
                kind => matches!(kind, Some(Kind::Int | Kind::Contents)),
            };
            features.extend(is_number.then_some(integer));
        }
        let arena = symbolic.arena();
        let is_length =
            |&&part: &&Term| arena.head(part) == Head::Op(Op::Data(Operation::Length)) && is_over(arena, part, own);
        features.extend(self.parts.iter().filter(is_length));
        features
    }

    /// Each function of one integer that is called somewhere, on each of these.
    pub fn calls(&self, symbolic: &mut Symbolic, features: &[Term]) -> Vec<Term> {
        let arena = &mut symbolic.work().arena;
        let is_call =
            |&&part: &&Term| matches!(arena.head(part), Head::Op(Op::Function(_))) && arena.args(part).len() == 2;
        let calls: Vec<Term> = self.parts.iter().filter(is_call).copied().collect();
        let pairs = calls.iter().flat_map(|&call| features.iter().map(move |&feature| (call, feature)));
        pairs.map(|(call, feature)| arena.with_arg(call, 1, feature)).collect::<Table<_>>().into_iter().collect()
    }

    /// Sums worth bounding at a place: what its tests compare, and those that some round leaves as they are.
    pub fn sums(
        &self,
        symbolic: &mut Symbolic,
        system: &System,
        place: usize,
        features: &[Term],
    ) -> Result<Vec<Term>, Stop> {
        let (own, mut sums) = (&system.places[place].variables, Vec::new());
        for &test in &self.tests {
            if let Some(difference) = symbolic.difference(test)?.filter(|_| is_over(symbolic.arena(), test, own)) {
                let constant = Polynomial::constant(difference.constant_part());
                sums.push(symbolic.sum(&difference.plus(&Int::from(-1), &constant))?);
            }
        }
        let is_round = |edge: &&Edge| {
            [edge.from, edge.to].iter().all(|&end| system.places[end].origin == system.places[place].origin)
        };
        for edge in system.edges.iter().filter(is_round) {
            let (after, mut steps) = (system.at(symbolic, edge.to, &edge.values, features)?, Vec::new());
            for (&feature, after) in features.iter().zip(after) {
                let step = symbolic.op(Op::Sub, after, feature)?;
                steps.extend(symbolic.arena().number(step).filter(|step| !step.is_zero()).map(|_| (feature, step)));
            }
            for (index, &(x, x_step)) in steps.iter().enumerate() {
                for &(y, y_step) in &steps[..index] {
                    let (left, right) = (symbolic.op(Op::Mul, x, y_step)?, symbolic.op(Op::Mul, y, x_step)?);
                    sums.push(symbolic.op(Op::Sub, left, right)?);
                }
            }
        }
        sums.retain(|&sum| !variables(symbolic.arena(), sum).is_empty());
        Ok(sums)
    }
}
