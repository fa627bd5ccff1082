//! Any text is a program or an error, and a program prints as text that reads back the same. The first byte picks the dialect.

#![no_main]

use std::sync::LazyLock;

use whilst::Language;

static LANGUAGES: LazyLock<Vec<Language>> = LazyLock::new(|| {
    let modules = "procedures repeat for assert protect choose if-assign case break exceptions print".split(' ');
    let mixed = modules.fold(Language::builder("while"), |builder, module| builder.with(module));
    let dialects = ["while-malaga", "while-kth", "while-bristol", "imp-c", "imp-eth-tools"].map(Language::builder);
    [mixed].iter().chain(&dialects).map(|builder| builder.build().unwrap()).collect()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((first, text)) = text.split_at_checked(1) else { return };
    let language = &LANGUAGES[usize::from(first.as_bytes()[0]) % LANGUAGES.len()];
    match language.parse(text) {
        Ok(program) => assert_eq!(language.parse(&program.to_string()).unwrap().to_string(), program.to_string()),
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
