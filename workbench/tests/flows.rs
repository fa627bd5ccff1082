//! The transition system of `flow` against `explore`.

use super::{COMPATIBLE, LABELS, USERS_MODULES, VALUES, budget, language, seed};
use crate::api::Language;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::exploration::Exploration;
use crate::language::{Semantics, bundled};
use crate::prove::generate::Generator;
use crate::specialise::flow::run::{Behaviour, behaviour};
use crate::syntax::grammar::Sort;
use crate::syntax::print::Printer;
use crate::syntax::term::Term;

/// Gives whether the two could be compared.
fn agrees(language: &Language, program: &Parsed, state: &State) -> bool {
    let start = |effort| program.start(language, Semantics::Sos, state, &budget().trial(effort)).ok();
    let explored = start(300).and_then(|start| Exploration::new(start).ok()).map(|mut found| found.outcomes(false));
    let Some(explored) = explored.filter(|outcomes| outcomes.complete()) else { return false };
    let Some(found) = start(300).and_then(behaviour) else { return false };
    let wanted = Behaviour {
        finals: explored.finals.into_iter().collect(),
        stuck_states: explored.stuck_states.into_iter().flatten().collect(),
        loops: explored.loops == Some(true),
    };
    assert_eq!(found, wanted, "{} from {state}", Printer::new(&language.grammar, &program.arena).text(program.term));
    true
}

#[test]
fn steps_that_another_thread_can_see_are_not_folded_away() {
    let language = language("while", &["procedures", "print"]);
    for text in [
        "procedure p(; r) begin r := 1; (skip par print 5) end p(; y) par print y",
        "var x := 1 in var y := 2 in (x := y par y := 3); print x end end",
        "var x := 1 in (var y := x in print y end) par x := 2 end",
    ] {
        assert!(agrees(&language, &language.parse(text).unwrap().parsed().clone(), &State::new()), "{text}");
    }
}

/// Some statement of each program is made a fork, and the whole runs beside one more thread.
#[test]
fn flow_has_the_outcomes_of_explore_under_every_module() {
    let alone = bundled::module_names()
        .chain(USERS_MODULES)
        .chain([VALUES, LABELS])
        .map(|module| language("core", &["par", "print", module]));
    for language in alone.chain(["while", "while-partial"].map(|base| language(base, COMPATIBLE))) {
        let (mut generator, mut compared) = (Generator::new(&language, seed(), &budget()), 0);
        let fork = language.parse("skip par skip").unwrap().parsed().clone();
        let fork = generator.work.arena.import(&fork.arena, fork.term);
        let (par, skip) = (generator.work.arena.head(fork), generator.work.arena.args(fork)[0]);
        for round in 0..120 {
            let (outer, beside) =
                (generator.statement(2 + round % 4).unwrap(), generator.phrase(Sort::STM, 1).unwrap());
            let places = generator.places(outer, Sort::STM).into_iter().filter(|place| place.0 == Sort::STM);
            let place = generator.rng.choice(places.map(|place| place.1).collect::<Vec<Term>>()).unwrap();
            let other = if round % 2 == 0 { skip } else { generator.phrase(Sort::STM, 1).unwrap() };
            let forked = generator.work.arena.make(par, &[other, place]);
            let framed = generator.replace(outer, place, forked);
            let whole = generator.work.arena.make(par, &[framed, beside]);
            let Some(program) = generator.accept(whole).or_else(|| generator.accept(framed)) else { continue };
            compared += usize::from(agrees(&language, &program, &generator.start(&program)));
        }
        assert!(compared > 20, "{:?}: {compared}", language.recipe.modules.last().unwrap().name());
    }
}
