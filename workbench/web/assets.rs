//! The page's files, and what it has to choose from.

use serde::Serialize;
use serde_json::{Map, json};

use super::gallery;
use crate::api::{DEFAULT_LANGUAGE, Error, Language, bundled_texts};

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files!(
    "index.html" "icon.svg" "page.css" "views.css"
    "main.js" "analyse.js" "verify.js" "ask.js" "dom.js" "editor.js" "equiv.js" "flow.js" "graph.js" "link.js" "module.js" "outcomes.js"
    "pickers.js" "proof.js" "stepper.js" "store.js" "tabs.js" "trees.js" "viewport.js"
);

/// What the page holds when it is opened with no link.
#[derive(Serialize)]
pub struct Opening {
    pub language: String,
    pub modules: Vec<String>,
    /// A module or lang-spec for the editor.
    pub edited: String,
    pub state: String,
}

/// A file's media type and text.
pub fn file(name: &str) -> Option<(&'static str, &'static str)> {
    let (_, text) = FILES.iter().find(|(known, _)| *known == name)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}

pub fn catalogue(opening: &Opening) -> Result<String, Error> {
    let catalogue = Language::builder(DEFAULT_LANGUAGE).build()?.catalogue()?;
    let (languages, modules) = (catalogue.languages, catalogue.modules);
    let sources: Map<_, _> = bundled_texts().map(|(name, text)| (name.to_owned(), text.into())).collect();
    let samples = gallery::samples()?;
    Ok(json!({ "languages": languages, "modules": modules, "sources": sources, "samples": samples, "opening": opening })
        .to_string())
}
