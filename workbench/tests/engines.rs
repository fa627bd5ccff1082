//! The fast path against the reference, NS against SOS, and the printer against the parser.

use super::{COMPATIBLE, MIXTURES, USERS_MODULES, budget, language, seed};
use crate::api::Language;
use crate::check::{Effort, Property};
use crate::derive::state::State;
use crate::explore::exploration::{self, Exploration};
use crate::language::{Semantics, bundled};
use crate::prove::generate::Generator;
use crate::syntax::grammar::Sort;
use crate::syntax::parse::{Parser, Plain};
use crate::syntax::term::{Head, Term};

fn passes(language: &Language, programs: usize) {
    let report = language.check(Effort { seed: seed(), programs }, &budget()).unwrap();
    let mut text = Vec::new();
    crate::render::check::text(&mut text, &report).unwrap();
    let tested = |property| report.tested.iter().find(|tested| tested.0 == property).map_or(0, |tested| tested.1);
    let enough = tested(Property::Example) > 0
        && tested(Property::Specialisation) > programs / 2
        && tested(Property::Agreement) > programs / 12;
    assert!(
        report.failures.is_empty() && report.stop.is_none() && enough,
        "{language:?}\n{}",
        String::from_utf8_lossy(&text)
    );
    assert_eq!(language.warnings(), []);
}

#[test]
fn every_bundled_language_passes_check() {
    bundled::language_names().for_each(|name| passes(&language(name, &[]), 400));
}

#[test]
fn every_bundled_module_but_the_failed_par_passes_check() {
    bundled::module_names()
        .filter(|&name| name != "par-atomic")
        .for_each(|name| passes(&language("core", &[name]), 200));
    let report = language("core", &["par-atomic"]).check(Effort { seed: seed(), programs: 200 }, &budget()).unwrap();
    assert_eq!(
        report.failures.iter().map(|failure| failure.property.clone()).collect::<Vec<_>>(),
        [Property::Agreement]
    );
}

#[test]
fn the_modules_pass_check_together_under_each_scope_rule() {
    for base in ["while", "while-mixed", "while-dynamic", "while-partial"] {
        passes(&language(base, COMPATIBLE), 500);
    }
    passes(&language("while", &[COMPATIBLE, &["expression-rules", "expression-steps"]].concat()), 400);
}

#[test]
fn values_and_labels_pass_check_in_mixtures() {
    for (modules, base) in MIXTURES.iter().flat_map(|modules| ["while", "while-partial"].map(|base| (modules, base))) {
        passes(&language(base, modules), 300);
    }
}

#[test]
fn unusual_modules_pass_check_beside_signals_and_output() {
    for module in USERS_MODULES {
        passes(&language("while", &[module, "exceptions", "print"]), 600);
    }
}

#[test]
fn generated_programs_call_procedures_under_each_scope_rule() {
    for (base, rule) in
        [("while", "ns.call"), ("while-mixed", "ns.call"), ("while-dynamic", "ns.call"), ("imp-eth", "ns.invoke")]
    {
        let language = language(base, &[]);
        let mut generator = Generator::new(&language, seed(), &budget());
        let calls = (0..1500).filter(|_| {
            let start =
                generator.program(10).unwrap().start(&language, Semantics::Ns, &State::new(), &budget().trial(200));
            start.is_ok_and(|start| {
                crate::prove::reference::reference(start)
                    .fired
                    .iter()
                    .any(|&fired| language.rules[fired].full_name() == rule)
            })
        });
        assert!(calls.count() >= 10, "{base}");
    }
}

#[test]
fn printing_then_parsing_gives_the_same_term() {
    let languages = bundled::language_names()
        .map(|name| language(name, &[]))
        .chain(["while", "while-greedy"].map(|base| language(base, &[&COMPATIBLE[1..], &USERS_MODULES].concat())));
    for language in languages {
        let mut generator = Generator::new(&language, seed(), &budget());
        // Keywords are names too.
        let named = language.parse("or := end + in; not := od; skip := abs").unwrap().parsed().clone();
        let named = generator.work.arena.import(&named.arena, named.term);
        for round in 0..1500 {
            generator.use_names(&[named][..round % 2]);
            let term = generator.phrase(Sort::STM, round % 20).unwrap();
            let text = generator.work.printer().text(term);
            let read = Parser::new(&language.grammar, &text, &mut generator.work.arena, &mut Plain).program();
            assert_eq!(
                read,
                Some(term),
                "{text} was read as {:?}",
                read.map(|read| generator.work.printer().explicit().text(read))
            );
        }
    }
}

/// Threads with variables of their own, so that there is much to reduce, under whatever else the language has.
#[test]
fn reduction_keeps_the_outcomes_of_programs_with_many_threads() {
    for modules in [
        &["print", "for"][..],
        &["break", "exceptions", "protect", "choose"],
        &[USERS_MODULES[3], USERS_MODULES[2]],
        &["arrays", "heap", "await", "input"],
    ] {
        let language = language("while", modules);
        let (mut generator, mut compared, mut reduced) = (Generator::new(&language, seed(), &budget()), 0, 0);
        let [pools @ .., par] =
            ["x := a + b", "x := c + d", "e := f + g", "a := y + y1", "skip par skip"].map(|text| {
                let program = language.parse(text).unwrap().parsed().clone();
                generator.work.arena.import(&program.arena, program.term)
            });
        let par: Head = generator.work.arena.head(par);
        for _ in 0..700 {
            let mut parts: Vec<Term> = Vec::new();
            for _ in 0..3 {
                let (pool, size) = (generator.rng.usize(..pools.len()), generator.rng.usize(2..6));
                generator.use_names(&pools[pool..=pool]);
                parts.push(generator.phrase(Sort::STM, size).unwrap());
            }
            // Two threads go inside some statement, beside a third.
            let (inner, outer) = (generator.work.arena.make(par, &parts[..2]), generator.phrase(Sort::STM, 3).unwrap());
            let places: Vec<Term> = generator
                .places(outer, Sort::STM)
                .into_iter()
                .filter(|place| place.0 == Sort::STM)
                .map(|place| place.1)
                .collect();
            let place = generator.rng.choice(places).unwrap();
            let framed = generator.replace(outer, place, inner);
            let whole = generator.work.arena.make(par, &[framed, parts[2]]);
            let program = generator.accept(whole).unwrap();
            let start =
                program.start(&language, Semantics::Sos, &generator.start(&program), &budget().trial(3000)).unwrap();
            let full = Exploration::new(start.clone()).unwrap().outcomes(false);
            let mut roomy = start;
            roomy.work.budget = budget().trial(300_000);
            if full.complete() {
                let run = exploration::run(roomy, false);
                assert_eq!(
                    crate::Outcomes { visited: full.visited, ..run.clone() },
                    full,
                    "{}",
                    generator.work.printer().text(whole)
                );
                (compared, reduced) = (compared + 1, reduced + usize::from(run.visited < full.visited));
            }
        }
        assert!(compared > 400 && reduced > 50, "{modules:?}: {compared} compared, {reduced} reduced");
    }
}
