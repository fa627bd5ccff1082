//! `equiv` on random pairs of nearly equal programs, against running them.

use super::{INCREMENT, MIXTURES, USERS_MODULES, VALUES, budget, language, seed};
use crate::api::Language;
use crate::derive::program::Parsed;
use crate::derive::state::State;
use crate::explore::outcomes::Outcomes;
use crate::language::{Semantics, bundled};
use crate::prove::difference::{Difference, View};
use crate::prove::equiv::equiv;
use crate::prove::generate::Generator;
use crate::prove::posed::Posed;
use crate::prove::question::{Question, Verdict};
use crate::prove::reference::reference;
use crate::syntax::grammar::Sort;
use crate::syntax::parse::{Parser, Plain};
use crate::syntax::print::Printer;
use crate::syntax::term::Term;
use crate::system::symbolic::Symbolic;

/// Changes to a statement, some that keep its meaning and some that nearly do. `T` is a test and `U` a statement.
const EDITS: [&str; 15] = [
    "P; x := x",
    "y := y + 0; P",
    "P; if z = 0 then skip else skip",
    "P; skip",
    "skip; P",
    "if T then P else P",
    "if T then P else skip",
    "P; x := x + 1; x := x - 1",
    "if T then P else U",
    "P; while false do U",
    "P; U",
    "while T do P",
    "x := x * 1 + 0; P",
    "if T && false then U else P",
    "P; P",
];

/// In the modules' own notation, so that one set of edits serves every language.
fn written(generator: &Generator, term: Term) -> String {
    format!("({})", Printer::new(&generator.work.language.rule_grammar, &generator.work.arena).text(term))
}

fn pair(language: &Language, generator: &mut Generator) -> Option<[Parsed; 2]> {
    let piece =
        |generator: &mut Generator, sort, size| generator.phrase(sort, size).map(|term| written(generator, term));
    let (before, test, body, after) = (
        piece(generator, Sort::STM, 1)?,
        piece(generator, Sort::BEXP, 1)?,
        piece(generator, Sort::STM, 3)?,
        piece(generator, Sort::STM, 2)?,
    );
    let text = match generator.rng.u8(..3) {
        0 => format!("{before}; while {test} do {body}; {after}"),
        1 => format!("while x > 0 do ({body}; x := x - 1); {after}"),
        _ => format!("{before}; while y < 3 && {test} do (y := y + 1; {body})"),
    };
    let import = |generator: &mut Generator, text: &str| {
        Parser::new(&language.rule_grammar, text, &mut generator.work.arena, &mut Plain).program()
    };
    let left: Term = import(generator, &text)?;
    let statements: Vec<Term> = generator
        .places(left, Sort::STM)
        .into_iter()
        .filter(|place| place.0 == Sort::STM)
        .map(|place| place.1)
        .collect();
    let right = if generator.rng.u8(..3) == 0 {
        generator.mutate(left)?
    } else {
        let (part, edit) = (generator.rng.choice(statements)?, generator.rng.choice(EDITS)?);
        let edit = edit.replace('T', &piece(generator, Sort::BEXP, 1)?).replace('U', &piece(generator, Sort::STM, 1)?);
        let edited = import(generator, &edit.replace('P', &written(generator, part)))?;
        generator.replace(left, part, edited)
    };
    Some([generator.accept(left)?, generator.accept(right)?]).filter(|_| left != right)
}

fn outcomes(
    language: &Language,
    sides: &[Parsed; 2],
    semantics: Semantics,
    state: &State,
    effort: u64,
) -> [Outcomes; 2] {
    sides
        .each_ref()
        .map(|side| reference(side.start(language, semantics, state, &budget().trial(effort)).unwrap()).outcomes)
}

fn texts(language: &Language, sides: &[Parsed; 2]) -> [String; 2] {
    sides.each_ref().map(|side| Printer::new(&language.grammar, &side.arena).text(side.term))
}

/// Each bundled language; then unusual rules, over the integers, with unset variables, and over the naturals.
fn every_language() -> impl Iterator<Item = Language> {
    let naturals = "format = 1\nname = 'naturals'\nmodules = ['core', 'or', 'choose']\nvalues = 'naturals'";
    let unusual = USERS_MODULES.into_iter().chain([INCREMENT]).flat_map(move |module| {
        let bases = [
            Language::builder("while"),
            Language::builder("while-partial"),
            Language::builder_from_toml("naturals.toml", naturals),
        ];
        bases.map(|base| base.with_toml("module.toml", module).build().unwrap())
    });
    let alone = ["arrays", "heap", "havoc", "input", "guarded", "faults", "effects", VALUES]
        .map(|module| language("core", &[module, "locals"]));
    bundled::language_names()
        .map(|name| language(name, &[]))
        .chain(unusual)
        .chain(alone)
        .chain(MIXTURES.map(|modules| language("while-partial", modules)))
}

#[test]
fn no_verdict_is_wrong_and_most_are_decided() {
    let chosen =
        [(language("core", &["abort", "or"]), 120), (language("core", &["locals", "break", "print", "for"]), 60)];
    for (language, pairs) in chosen.into_iter().chain(every_language().map(|language| (language, 12))) {
        let (mut generator, mut counts) = (Generator::new(&language, seed(), &budget()), [0; 3]);
        for semantics in Semantics::BOTH.into_iter().cycle().take(pairs) {
            let sides = std::iter::repeat_with(|| pair(&language, &mut generator)).flatten().next().unwrap();
            let question = Question { semantics, range: None, thorough: false };
            let Ok(verdict) = equiv(&language, &Posed::plain(&language, sides.each_ref()), &question, &budget()) else {
                continue;
            };
            match verdict {
                Verdict::Equivalent(_) => {
                    counts[0] += 1;
                    assert_no_difference(&language, &sides, semantics, &mut generator);
                }
                Verdict::Different(witness) => {
                    counts[1] += 1;
                    let mut found = outcomes(&language, &sides, semantics, &witness.state, 20_000);
                    for side in (0..2).filter(|&side| witness.endless[side]) {
                        assert!(found[side].finals.is_empty() && found[side].stuck != Some(true), "{witness:?}");
                        found[side] = Outcomes::endless(semantics);
                    }
                    let lacks = || {
                        !witness.difference.is_among(&found[1 - witness.difference.side()], language.unset_is_stuck())
                    };
                    assert!(
                        Difference::between(&found, &View::whole(&language)).is_some()
                            || witness.is_excluded && lacks(),
                        "{witness:?}"
                    );
                }
                Verdict::Unknown(_) => counts[2] += 1,
            }
        }
        assert!(
            pairs < 50 || counts[2] * 5 <= pairs && counts[0] * 5 >= pairs && counts[1] * 5 >= pairs,
            "equivalent, different, unknown: {counts:?}"
        );
        println!("equivalent, different, unknown: {counts:?}");
    }
}

fn assert_no_difference(language: &Language, sides: &[Parsed; 2], semantics: Semantics, generator: &mut Generator) {
    for _ in 0..25 {
        let least = if language.naturals() { 0 } else { -4 };
        let state = ["x", "y", "z"].iter().fold(State::new(), |state, name| {
            if generator.rng.u8(..6) == 0 { state } else { state.with(name, generator.rng.i64(least..6)) }
        });
        let state = crate::prove::sample::enrich(&mut generator.rng, language, sides, state);
        let difference =
            Difference::between(&outcomes(language, sides, semantics, &state, 150), &View::whole(language));
        assert!(
            difference.is_none(),
            "{semantics}: {:?} were proved equivalent, but from {state} {}",
            texts(language, sides),
            difference.unwrap()
        );
    }
}

/// `equiv` tries some states first, which would hide most wrong proofs. Here the prover is on its own.
#[test]
fn the_prover_alone_proves_nothing_false() {
    let mixed = ["core", "while-partial"]
        .map(|base| language(base, &["locals", "exceptions", "print", "repeat", "assert", "choose", "for"]));
    for language in every_language().chain(mixed) {
        let (mut generator, mut proved) = (Generator::new(&language, seed(), &budget()), 0);
        for semantics in Semantics::BOTH.into_iter().cycle().take(40) {
            let sides = std::iter::repeat_with(|| pair(&language, &mut generator)).flatten().next().unwrap();
            if is_proved(&language, &sides, semantics) {
                proved += 1;
                assert_no_difference(&language, &sides, semantics, &mut generator);
            }
        }
        assert!(proved >= 2, "{language:?}: {proved}");
    }
}

fn is_proved(language: &Language, sides: &[Parsed; 2], semantics: Semantics) -> bool {
    let [Ok(mut left), Ok(right)] =
        sides.each_ref().map(|side| side.start(language, semantics, &State::new(), &budget()))
    else {
        return false;
    };
    let terms = [left.goal.subject, left.work.arena.import(&right.work.arena, right.goal.subject)];
    crate::prove::both_ways::are_equivalent(&mut Symbolic::new(left.work, semantics), terms)
}

#[test]
fn being_set_puts_no_bound_on_a_variable() {
    let language = language("while-partial", &[]);
    let side = |inner| {
        language
            .parse(&format!("y := -2; while y < 3 && z != 3 do (y := y + 1; {inner}; x := x - 1)"))
            .unwrap()
            .parsed()
            .clone()
    };
    assert!(!is_proved(&language, &[side("z := y"), side("while y < 3 do z := y")], Semantics::Ns));
    assert!(is_proved(&language, &[side("z := y"), side("z := y + 0")], Semantics::Ns));
}
