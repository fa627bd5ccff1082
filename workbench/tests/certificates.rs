//! The checker accepts what the finders give it, and rejects the same once it is damaged.

use super::{language, start};
use crate::api::{Language, Semantics};
use crate::infer::routes::Routes;
use crate::prove::checker;
use crate::syntax::operator::Op;
use crate::syntax::term::{Map, Term};
use crate::system::certificate::{Invariant, Leg, Ray, Run, Trap};
use crate::system::symbolic::{How, Point, Symbolic};
use crate::system::{At, START, Sketch, System};

/// A program of one loop over `x`, from the state in which all is 0. Also the loop's place, and `x`.
fn one_loop<'l>(language: &'l Language, text: &str) -> (Symbolic<'l>, System, usize, Term) {
    let begun = start(language, Semantics::Sos, text);
    let mut symbolic = Symbolic::new(begun.work, Semantics::Sos);
    let point =
        Point { state: begun.goal.state, stores: begun.goal.stores, ..symbolic.start(begun.goal.subject).unwrap() };
    let (sketch, x) = (Sketch::of(&mut symbolic, point, &[]).unwrap(), symbolic.global("x"));
    let mut system =
        sketch.flatten(&mut symbolic, |_, at| Ok(Vec::from_iter(matches!(at, At::End(_)).then_some(x)))).unwrap();
    let head = system.heads().into_iter().next().unwrap();
    system.reduce(&mut symbolic, |place, at| place == head || matches!(at, At::End(_))).unwrap();
    (symbolic, system, head, x)
}

fn leg(system: &System, from: usize, is_round: bool, repeats: bool) -> Leg {
    Leg { edge: system.leaving(from).find(|(_, edge)| (edge.to == from) == is_round).unwrap().0, repeats }
}

#[test]
fn an_invariant_must_hold_on_entry_be_kept_and_assume_nothing() {
    let language = language("while", &[]);
    let (mut symbolic, system, head, x) = one_loop(&language, "x := 3; while x < 9 do x := x + 1");
    let y = symbolic.global("y");
    let mut passes = |place: usize, op, variable, n: i64| {
        let mut facts = vec![Vec::new(); system.places.len()];
        facts[place].push(symbolic.by(op, variable, n).unwrap());
        checker::invariant(&mut symbolic, &system, Invariant { cuts: Vec::new(), facts }).unwrap().is_ok()
    };
    assert!(passes(head, Op::Ge, x, 3) && passes(head, Op::Le, x, 9));
    assert!(!passes(head, Op::Ge, x, 4) && !passes(head, Op::Le, x, 8));
    assert!(!passes(START, Op::Ge, x, 0) && !passes(head, Op::Ge, y, 0));
}

#[test]
fn a_measure_must_fall_and_be_bounded() {
    let language = language("while", &[]);
    for (text, ends) in [("while x < 9 do x := x + 1", true), ("x := 10; while x != 9 do x := x + 1", false)] {
        let (mut symbolic, system, head, x) = one_loop(&language, text);
        let holds = crate::prove::guess::nothing(&mut symbolic, &system).unwrap().unwrap();
        let (nine, y) = (symbolic.int(9), symbolic.global("y"));
        let falls = symbolic.op(Op::Sub, nine, x).unwrap();
        let mut passes = |measures: &[Term]| {
            let measures: Vec<_> = measures.iter().map(|&measure| Map::from_iter([(head, measure)])).collect();
            holds.ends(&mut symbolic, &measures).unwrap().is_some()
        };
        assert_eq!((passes(&[falls]), passes(&[falls, falls, falls])), (ends, ends), "{text}");
        assert!(!passes(&[]) && !passes(&[x]) && !passes(&[nine]) && !passes(&[y]), "{text}");
    }
}

#[test]
fn a_run_must_meet_every_guard_in_every_round() {
    let language = language("while", &[]);
    let (mut symbolic, system, head, _) = one_loop(&language, "while x < 9 do x := x + 1");
    let legs =
        vec![leg(&system, START, false, false), leg(&system, head, true, true), leg(&system, head, false, false)];
    let mut passes = |legs: &[Leg], rounds: i64| {
        let run = Run { start: Vec::new(), legs: legs.to_vec(), draws: vec![symbolic.int(rounds)] };
        checker::run(&mut symbolic, &system, &run).unwrap().is_some()
    };
    assert!(passes(&legs, 9) && passes(&legs[..2], 4));
    assert!(!passes(&legs, 8) && !passes(&legs, 10) && !passes(&legs[..2], -1) && !passes(&legs[1..], 9));
}

#[test]
fn a_trap_must_be_reached_and_never_left() {
    let language = language("while", &[]);
    let (mut symbolic, system, head, x) = one_loop(&language, "while x != 5 do x := x - 1");
    let stem = Run { start: Vec::new(), legs: vec![leg(&system, START, false, false)], draws: Vec::new() };
    let mut passes = |op, n: i64, legs: Vec<Leg>| {
        let (region, step) =
            (Map::from_iter([(head, symbolic.by(op, x, n).unwrap())]), Run { start: vec![x], legs, draws: Vec::new() });
        checker::trap(&mut symbolic, &system, &Trap { stem: stem.clone(), region, moves: vec![step] })
            .unwrap()
            .is_some()
    };
    let round = vec![leg(&system, head, true, false)];
    assert!(passes(Op::Le, 4, round.clone()));
    assert!(!passes(Op::Le, 5, round.clone()) && !passes(Op::Le, -1, round.clone()) && !passes(Op::Ge, 0, round));
    assert!(!passes(Op::Le, 4, Vec::new()));
}

#[test]
fn a_ray_must_grow_and_a_formula_must_be_filled() {
    let language = language("while", &["break"]);
    let (mut symbolic, system, _, x) = one_loop(&language, "while true do (x := x + 2 or break)");
    let (end, mut routes) = (system.find(|at| at == At::End(How::Final(None)))[0], Routes::new(&system, START, true));
    let found: Vec<_> = (0..9)
        .filter_map(|number| routes.get(&mut symbolic, &system, number).unwrap())
        .filter(|route| route.whole.to == end)
        .collect();
    let ray = found[1].rays(&mut symbolic).unwrap().remove(0);
    let (two, back) = (symbolic.int(2), symbolic.by(Op::Mul, ray.index, -1).unwrap());
    let mut passes = |draws| {
        checker::ray(&mut symbolic, &system, &Ray { run: Run { draws, ..ray.run.clone() }, ..ray.clone() })
            .unwrap()
            .is_some()
    };
    assert!(passes(ray.run.draws.clone()) && !passes(vec![two]) && !passes(vec![back]));
    let runs: Vec<Run> = found.iter().flat_map(|route| route.aimed(&mut symbolic, &system).unwrap()).collect();
    let remainder = symbolic.by(Op::Rem, x, 2).unwrap();
    let tests = [symbolic.by(Op::Ge, x, 0).unwrap(), symbolic.by(Op::Eq, remainder, 0).unwrap()];
    let mut passes = |tests, runs| checker::fills(&mut symbolic, &system, (end, tests), runs).unwrap().is_some();
    assert!(
        passes(&tests, &runs)
            && !passes(&tests[..1], &runs)
            && !passes(&tests[1..], &runs)
            && !passes(&tests, &runs[..1])
    );
}
