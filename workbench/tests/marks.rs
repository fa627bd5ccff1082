//! `mark` against what `trace` and `tree` print: all of that is right, and one planted slip is found at its line.

use super::loaders::damage;
use super::{COMPATIBLE, MIXTURES, budget, language, seed};
use crate::api::{Format, Language, Marking, Program, Style, Written};
use crate::prove::generate::Generator;
use crate::syntax::source::Source;

fn languages() -> impl Iterator<Item = Language> {
    let bundled = ["while", "while-partial", "while-dynamic", "imp-eth-tools", "imp-c", "while-malaga"]
        .map(|name| language(name, &[]));
    let mixed = [COMPATIBLE, &["expression-rules", "expression-steps"], MIXTURES[0], MIXTURES[3], MIXTURES[5]];
    bundled.into_iter().chain(mixed.map(|modules| language("while", modules)))
}

fn text(answer: &impl Written, width: usize) -> String {
    let mut bytes = Vec::new();
    answer.write(&mut bytes, &Style { width: Some(width), ..Style::of(Format::Text) }).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn marked(language: &Language, sheet: &str) -> Marking {
    language
        .mark_within(&Source::new("sheet", sheet), true, &budget())
        .unwrap_or_else(|error| panic!("{error}\n{sheet}"))
}

/// The sheet with a variable of its own added to the state that ends at this byte.
fn assert_slip_is_found(language: &Language, sheet: &str, at: usize) {
    let spoilt = format!("{}[slip |-> 1]{}", &sheet[..at], &sheet[at..]);
    let lines: Vec<usize> = marked(language, &spoilt).mistakes.iter().map(|mistake| mistake.line).collect();
    assert_eq!(lines, [1 + sheet[..at].matches('\n').count()], "{spoilt}");
}

/// Where the states end that stand before `⟩`, or last on a line but for its rules. The first line gives the start.
fn state_ends(sheet: &str) -> Vec<usize> {
    let derivation = sheet.split("\n\n").next().unwrap_or_default();
    let (mut ends, mut start) = (Vec::new(), 0);
    for line in derivation.split_inclusive('\n') {
        let whole = if line.trim_start().starts_with(char::is_numeric) {
            line.split("  ").find(|part| part.contains('⇒'))
        } else {
            Some(line)
        };
        let last = whole.map(|part| part.as_ptr().addr() - line.as_ptr().addr() + part.trim_end().len());
        let is_state =
            |&end: &usize| line[..end].ends_with(']') || line[..end].trim_end_matches(char::is_numeric).ends_with(" s");
        let own = line.match_indices('⟩').map(|(at, _)| at).chain(last).filter(is_state);
        ends.extend(own.filter(|_| start > 0).map(|end| start + end));
        start += line.len();
    }
    ends
}

#[test]
fn what_trace_and_tree_print_is_right_and_a_slip_is_found_at_its_line() {
    for language in languages() {
        let (mut generator, mut slips) = (Generator::new(&language, seed(), &budget()), 0);
        for round in 0..30 {
            let Some(parsed) = generator.program(2 + round % 7) else { continue };
            let (state, program) = (generator.start(&parsed), Program::new(&language, parsed));
            let choices: Vec<usize> = (0..12).map(|step| usize::from(step % 3 == 0 && generator.rng.bool())).collect();
            let mut sheets = Vec::new();
            for mut sequence in
                [program.trace(&state, &[], &budget().trial(25)), program.walk(&state, &choices, &budget().trial(200))]
                    .into_iter()
                    .flatten()
            {
                sheets.push((text(&sequence, 120), true));
                sequence.derivations = true;
                sheets.push((text(&sequence, 120), false));
            }
            if let Some(trees) = program
                .trees_within(&state, &budget().trial(300))
                .ok()
                .filter(|trees| (1..8).contains(&trees.0.roots.len()))
            {
                sheets.extend([(text(&trees, 0), trees.0.roots.len() == 1), (text(&trees, 100_000), false)]);
            }
            for (sheet, takes_a_slip) in sheets {
                let marking = marked(&language, &sheet);
                assert_eq!(marking.correct(), Some(true), "{language:?} {marking:?}\n{sheet}");
                if let Some(at) = generator.rng.choice(state_ends(&sheet)).filter(|_| takes_a_slip) {
                    assert_slip_is_found(&language, &sheet, at);
                    slips += 1;
                }
            }
        }
        assert!(slips >= 15, "{language:?}: {slips}");
    }
}

#[test]
fn damaged_derivations_are_marked_or_refused_with_a_place() {
    let (language, mut counts) = (language("while", &["arrays", "print"]), [0; 2]);
    let mut generator = Generator::new(&language, seed(), &budget());
    for round in 0..60 {
        let Some(parsed) = generator.program(2 + round % 4) else { continue };
        let (state, program) = (generator.start(&parsed), Program::new(&language, parsed));
        let sequence = program.trace(&state, &[], &budget().trial(8)).map(|sequence| text(&sequence, 60));
        let trees = program.trees_within(&state, &budget().trial(100)).ok();
        let trees = trees.iter().flat_map(|trees| [0, 100_000].map(|width| text(trees, width)));
        for sheet in sequence.into_iter().chain(trees) {
            for _ in 0..30 {
                let damaged = damage(&sheet, 0, &mut generator.rng);
                let marking = language.mark_within(&Source::new("sheet", &damaged), true, &budget().trial(500));
                counts[usize::from(marking.is_err())] += 1;
                let error = marking.err().map(|error| error.to_string());
                assert!(error.as_ref().is_none_or(|error| error.contains("--> sheet:")), "{error:?}\n{damaged}");
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}
