//! What is proved of random loops is held to their runs.

use std::time::Duration;

use fastrand::Rng;

use super::{budget, language, seed};
use crate::api::{Language, Outcomes, Semantics, State, Stop, Validity};
use crate::explore::exploration;
use crate::infer::hull::Domain;
use crate::limits::Budget;
use crate::prove::annotated::Annotated;
use crate::prove::triple::Claim;
use crate::prove::{analyse, denote, verify};
use crate::syntax::source::Source;

fn pick<'p>(rng: &mut Rng, options: &[&'p str]) -> &'p str {
    options[rng.usize(..options.len())]
}

fn test(rng: &mut Rng) -> String {
    format!(
        "{} {} {}",
        pick(rng, &["x", "y", "x + y", "x % 2"]),
        pick(rng, &["<", ">", ">", "!=", "=", "<="]),
        pick(rng, &["0", "0", "3", "y", "-2"])
    )
}

fn statement(rng: &mut Rng, depth: usize, chooses: bool) -> String {
    let (choice, mut part) = (rng.usize(..if depth == 0 { 2 } else { 6 + 2 * usize::from(chooses) }), || {
        statement(&mut rng.fork(), depth.saturating_sub(1), chooses)
    });
    let parts = if choice < 2 { [String::new(), String::new()] } else { [part(), part()] };
    match choice {
        0 | 1 => {
            let variable = pick(rng, &["x", "y"]);
            format!(
                "{variable} := {variable} {}",
                pick(rng, &["+ 1", "- 1", "- 1", "+ 2", "- 2", "+ y", "- x", "/ 2", "* 0 + 1", "/ y"])
            )
        }
        2 | 3 => format!("({}; {})", parts[0], parts[1]),
        4 => format!("(if {} then {} else {})", test(rng), parts[0], parts[1]),
        5 => format!("(while {} do {})", test(rng), parts[0]),
        _ => format!("({} {} {})", parts[0], ["or", "par"][choice - 6], parts[1]),
    }
}

/// Programs with a loop, in languages of each kind of value.
fn programs(count: usize, chooses: bool) -> impl Iterator<Item = (Language, String, Rng)> {
    let naturals = "format = 1\nname = 'naturals'\nextends = 'while'\nvalues = 'naturals'";
    let naturals = Language::builder_from_toml("naturals.toml", naturals).build().unwrap();
    let (mut rng, languages) = (
        Rng::with_seed(seed()),
        [language("while", &[]), language("while", &["arrays"]), language("while-partial", &[]), naturals],
    );
    (0..count).map(move |round| {
        let text = format!(
            "{}; while {} do {}",
            statement(&mut rng, 0, false),
            test(&mut rng),
            statement(&mut rng, 1 + round % 2, chooses)
        );
        (languages[(round % 7).saturating_sub(3)].clone(), text, rng.fork())
    })
}

fn states(language: &Language) -> impl Iterator<Item = State> {
    let values = if language.naturals() { 0..=5 } else { -3..=4 };
    values.clone().flat_map(move |x| values.clone().map(move |y| State::new().with("x", x).with("y", y)))
}

/// By search alone.
fn searched(language: &Language, text: &str, semantics: Semantics, state: &State) -> Outcomes {
    exploration::run(language.parse(text).unwrap().start(semantics, state, &budget().trial(600)).unwrap(), false)
}

fn meets(language: &Language, test: &str, state: &State) -> bool {
    !searched(language, &format!("if {test} then skip else abort"), Semantics::Ns, state).finals.is_empty()
}

fn brief() -> Budget {
    budget().at_most(Duration::from_millis(400))
}

fn read(language: &Language, text: &str) -> Annotated {
    Annotated::read(language, &Source::new("program", text), [None; 2], &budget()).unwrap()
}

#[test]
fn no_verdict_is_refuted_by_a_run() {
    let mut decided = [0; 3];
    for (language, text, mut rng) in programs(70, true) {
        let (pre, post, total) = (test(&mut rng), test(&mut rng), rng.bool());
        let triple = format!("{{ {pre} && x + y = y + x }} {text} {{ {post} }}");
        let found = verify::verify(&read(&language, &triple), Claim { total, ..Claim::default() }, &brief()).unwrap();
        let breaks = |state: &State| {
            let run = searched(&language, &text, Semantics::Sos, state);
            let is_wrong = run.finals.iter().any(|end| !meets(&language, &post, end))
                || total && (run.stuck == Some(true) || run.loops == Some(true));
            (is_wrong || !run.complete()).then_some(is_wrong)
        };
        decided[found.verdict as usize] += 1;
        for state in states(&language).filter(|state| found.verdict == Validity::Valid && meets(&language, &pre, state))
        {
            assert_ne!(breaks(&state), Some(true), "{triple} from {state}");
        }
        if let Some(state) = &found.witness {
            assert!(meets(&language, &pre, state) && breaks(state).is_some(), "{triple} from {state}");
        }
    }
    assert!(decided[0] > 5 && decided[1] > 5, "{decided:?}");
}

#[test]
fn every_final_state_is_in_the_abstract_one() {
    let mut said = 0;
    for (round, (language, text, mut rng)) in programs(42, true).enumerate() {
        let (pre, domain) = (test(&mut rng), [Domain::Signs, Domain::Intervals, Domain::Relations][round % 3]);
        let found = analyse::analyse(&read(&language, &format!("{{ {pre} }} {text}")), domain, None, &brief()).unwrap();
        let Some(formula) = found.states.last().and_then(|last| last.clone()?.formula) else { continue };
        said += usize::from(formula != "true");
        for state in states(&language).filter(|state| meets(&language, &pre, state)) {
            let finals = searched(&language, &text, Semantics::Sos, &state).finals;
            assert!(
                finals.iter().take(8).all(|end| meets(&language, &formula, end)),
                "{formula} after {text} from {state}"
            );
        }
    }
    assert!(said > 10, "{said}");
}

#[test]
fn a_closed_form_has_the_same_final_states() {
    let mut closed = 0;
    for (language, text, _) in programs(60, false) {
        let Some(program) = denote::denote(&read(&language, &text), &brief()).unwrap().program else { continue };
        closed += 1;
        for state in states(&language) {
            let [looped, straight] =
                [&text, &program].map(|text| searched(&language, text, Semantics::Ns, &state).finals);
            assert_eq!(looped, straight, "{text} and {program} from {state}");
        }
    }
    assert!(closed > 10, "{closed}");
}

#[test]
fn a_run_that_is_finished_by_proof_leaves_nothing_out() {
    let mut proved = 0;
    for (language, text, mut rng) in programs(120, true) {
        let (state, program) =
            (State::new().with("x", rng.i64(0..4)).with("y", rng.i64(0..4)), language.parse(&text).unwrap());
        let found = program.run_within(Semantics::Sos, &state, &brief().slice(12), true).unwrap();
        let (Some(proof), more) = (&found.proof, searched(&language, &text, Semantics::Sos, &state)) else { continue };
        proved += 1;
        let agrees = |own: Option<bool>, other: Option<bool>| own.zip(other).is_none_or(|(own, other)| own == other);
        assert!(agrees(found.stuck, more.stuck) && agrees(found.loops, more.loops), "{text} from {state}");
        if found.stop == Some(Stop::Infinite) {
            assert!(
                !more.complete()
                    && more.finals.iter().take(20).all(|end| meets(&language, proof.formula.as_ref().unwrap(), end)),
                "{text} from {state}"
            );
        } else {
            assert!(more.finals.iter().all(|end| found.finals.contains(end)), "{text} from {state}");
            assert!(
                !more.complete() || (&more.finals, &more.stuck_states) == (&found.finals, &found.stuck_states),
                "{text} from {state}"
            );
        }
    }
    assert!(proved > 10, "{proved}");
}
