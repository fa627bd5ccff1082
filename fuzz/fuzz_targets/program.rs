//! Any text is a program or an error, and a program prints as text that reads back the same.

#![no_main]

use std::sync::LazyLock;

use whilst::Language;

static LANGUAGE: LazyLock<Language> = LazyLock::new(|| {
    let modules = [
        "procedures",
        "repeat",
        "for",
        "assert",
        "protect",
        "choose",
        "if-assign",
        "case",
        "break",
        "exceptions",
        "print",
    ];
    modules.iter().fold(Language::builder("while"), |builder, module| builder.with(module)).build().unwrap()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    match LANGUAGE.parse(text) {
        Ok(program) => assert_eq!(LANGUAGE.parse(&program.to_string()).unwrap().to_string(), program.to_string()),
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
