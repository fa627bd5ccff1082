//! The samples that the page offers.

use serde_json::{Value, json};

use crate::api::{DEFAULT_LANGUAGE, Diagnostic, Header, Source};

macro_rules! samples {
    ($($group:literal { $($path:literal $title:literal)* })*) => {
        &[$($(($group, $title, include_str!(concat!("../../", $path, ".while"))),)*)*]
    };
}

const PROGRAMS: &[(&str, &str, &str)] = samples! {
    "The book" {
        "lang-specs/factorial" "Factorial"
        "extensions/abort/stuck" "abort: stuck half way"
        "extensions/or/choice" "or: two results"
        "extensions/or/loop-or-end" "or: loop or end"
        "extensions/par/interleave" "par: three results"
        "extensions/par/race" "par: a lost update"
        "extensions/par-atomic/lost-outcome" "par: what NS would lose"
    }
    "Scope" {
        "extensions/procs-dynamic/scope" "Dynamic scope"
        "extensions/procs-mixed/scope" "Mixed scope"
        "extensions/procs-static/scope" "Static scope"
        "extensions/locals/private" "A local under par"
        "extensions/blocks/initialisers" "Initialisers in a block"
        "extensions/procedures/factorial" "Recursion with parameters"
    }
    "Further modules" {
        "extensions/repeat/last-digit" "repeat"
        "extensions/for/sum" "for"
        "extensions/assert/guarded" "assert"
        "extensions/protect/atomic" "protect"
        "extensions/choose/dice" "choose"
        "extensions/if-assign/difference" "if-assign"
        "extensions/case/sign" "case"
        "extensions/break/search" "break"
        "extensions/exceptions/catch" "exceptions"
        "extensions/print/two-threads" "print"
        "extensions/expression-rules/sum" "Rules for expressions"
        "extensions/expression-steps/lost-update" "Steps inside expressions"
        "extensions/effects/count" "Expressions with effects"
        "extensions/faults/average" "A division that throws"
        "extensions/guarded/sort" "Guarded commands"
        "extensions/arrays/sieve" "Arrays"
                "extensions/heap/reverse" "A heap"
        "extensions/references/swap" "Reference parameters"
        "extensions/case-of/days" "case .. of"
        "extensions/c-expressions/count-down" "A C-like program"
    }
    "Threads" {
        "extensions/await/deadlock" "A deadlock"
        "extensions/channels/pipeline" "Channels"
        "extensions/tso/store-buffering" "Weak memory"
    }
};

const PAIRS: &[(&str, &str, &str)] = &[
    ("abort against looping", "abort", "while true do skip"),
    ("Unfolding a loop", "while b do S", "if b then (S; while b do S) else skip"),
    ("Swapping two statements", "S1; S2", "S2; S1"),
    (
        "par against either order",
        "x := 1 par (x := 2; x := x + 2)",
        "(x := 1; x := 2; x := x + 2) or (x := 2; x := x + 2; x := 1)",
    ),
];

/// Each sample with what it sets on the page. Its first line has become the pickers' values.
pub fn samples() -> Result<Vec<Value>, Diagnostic> {
    let program = |&(group, title, text): &(&str, &str, &str)| {
        let (Header { language, modules }, body) = Header::read(&Source::new(title, text))?;
        let language = language.as_deref().unwrap_or(DEFAULT_LANGUAGE);
        let page = json!({ "program": body.text.trim(), "language": language, "modules": modules });
        Ok(json!({ "group": group, "title": title, "page": page }))
    };
    let pair = |&(title, left, right): &(&str, &str, &str)| {
        let page =
            json!({ "left": left, "right": right, "view": "equiv", "language": DEFAULT_LANGUAGE, "modules": [] });
        Ok(json!({ "group": "Equivalence", "title": title, "page": page }))
    };
    PROGRAMS.iter().map(program).chain(PAIRS.iter().map(pair)).collect()
}
