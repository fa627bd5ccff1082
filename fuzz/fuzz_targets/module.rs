//! Any text is a module, a lang-spec or an error.

#![no_main]

use whilst::Language;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Language::builder_from_toml("fuzzed.toml", text).build() {
        Ok(language) => {
            language.warnings().iter().for_each(|warning| assert!(warning.to_string().starts_with("warning")))
        }
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
