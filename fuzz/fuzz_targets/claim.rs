//! Any text is a state, a triple, an assumption or a derivation, or else an error. The first byte picks which.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use whilst::{Equivalence, Language, Limits, Semantics, State, Triple};

static LANGUAGE: LazyLock<Language> =
    LazyLock::new(|| Language::builder("while").with("arrays").with("print").build().unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((first, text)) = text.split_at_checked(1) else { return };
    let mut limits = Limits::default();
    (limits.timeout, limits.max_configs) = (Some(Duration::from_millis(10)), Some(100));
    let error = match first.as_bytes()[0] % 4 {
        0 => text.parse::<State>().map(|state| drop(state.to_string())).map_err(Into::into),
        1 => LANGUAGE.verify(&Triple::new(text), &limits).map(drop),
        2 => LANGUAGE.decide(&Equivalence::new("S1", "S1").forall("a").assume(text), Semantics::Ns, &limits).map(drop),
        _ => LANGUAGE.mark(text, &limits).map(drop),
    };
    error
        .err()
        .into_iter()
        .for_each(|error| assert!(["error", "incomplete"].iter().any(|start| error.to_string().starts_with(start))));
});
