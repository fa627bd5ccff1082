//! The logic on random formulas: it never calls impossible what has a solution.

use fastrand::Rng;

use super::{budget, language, seed};
use crate::api::Semantics;
use crate::derive::Work;
use crate::logic::z3::Z3;
use crate::syntax::operator::Op;
use crate::syntax::term::{Arena, Term};
use crate::system::symbolic::Symbolic;
use crate::system::terms::binding;

fn integer(symbolic: &mut Symbolic, rng: &mut Rng, depth: usize, is_linear: bool) -> Term {
    let op = match rng.usize(..if depth == 0 { 3 } else { 9 }) {
        0 => return symbolic.int(rng.i64(-5..=5)),
        1 | 2 => return symbolic.global(["x", "y", "z"][rng.usize(..3)]),
        choice => [Op::Add, Op::Sub, Op::Add, Op::Mul, Op::Div, Op::Rem][choice - 3],
    };
    let left = integer(symbolic, rng, depth - 1, is_linear);
    let is_scaled = is_linear && op != Op::Add && op != Op::Sub;
    let right = if is_scaled { symbolic.int(rng.i64(-4..=4)) } else { integer(symbolic, rng, depth - 1, is_linear) };
    symbolic.work().apply(op, &[left, right]).unwrap()
}

fn test(symbolic: &mut Symbolic, rng: &mut Rng, is_linear: bool) -> Term {
    let (op, parts) = match rng.usize(..9) {
        0 | 1 => (Op::Or, [(); 2].map(|()| test(symbolic, rng, is_linear))),
        choice => (
            [Op::Eq, Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge][choice - 2],
            [(); 2].map(|()| integer(symbolic, rng, 2, is_linear)),
        ),
    };
    symbolic.work().apply(op, &parts).unwrap()
}

/// Calls `judge` with each formula as it was built, whether it is linear, and whether the logic finds it possible.
fn each_formula(count: usize, mut judge: impl FnMut(&mut Symbolic, Term, bool, bool)) {
    let (language, mut rng) = (language("core", &[]), Rng::with_seed(seed()));
    for round in 0..count {
        let (mut symbolic, is_linear) =
            (Symbolic::new(Work::new(&language, Arena::default(), &budget()), Semantics::Ns), round % 2 == 0);
        let tests: Vec<Term> = (0..2 + round % 5).map(|_| test(&mut symbolic, &mut rng, is_linear)).collect();
        let all = symbolic.all(&tests);
        let is_possible = symbolic.normal(all).and_then(|normal| symbolic.possible(&[normal])).unwrap();
        judge(&mut symbolic, all, is_linear, is_possible);
    }
}

#[test]
fn what_is_impossible_has_no_small_solution() {
    let mut impossible = 0;
    each_formula(1500, |symbolic, formula, _, is_possible| {
        let variables = ["x", "y", "z"].map(|name| symbolic.global(name));
        impossible += usize::from(!is_possible);
        for point in (0..9 * 9 * 9).filter(|_| !is_possible) {
            let values = [1, 9, 81].map(|unit| symbolic.int(point / unit % 9 - 4i64));
            let truth = symbolic.work().substitute(formula, &mut binding(&variables, &values)).unwrap();
            assert_eq!(symbolic.arena().truth(truth), Some(false), "{}", symbolic.terms().printer().text(formula));
        }
    });
    assert!(impossible > 300, "{impossible}");
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_what_is_impossible() {
    let (mut z3, mut linear, mut missed) = (Z3::start().unwrap(), 0, 0);
    each_formula(800, |symbolic, formula, is_linear, is_possible| {
        if z3.trouble.is_some() {
            z3 = Z3::start().unwrap();
        }
        if is_linear || !is_possible {
            let model = z3.model(symbolic.work(), &[formula]).unwrap();
            let is_solved = model.as_ref().is_some_and(|model| !model.is_empty());
            assert!(is_possible || !is_solved, "{}", symbolic.terms().printer().text(formula));
            linear += usize::from(is_linear && model.is_none());
            missed += usize::from(is_possible && model.is_none());
        }
    });
    assert!(linear > 80 && missed * 50 <= linear, "{missed} of {linear}");
}
