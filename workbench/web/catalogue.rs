//! What the page has to choose from, and what it opens with.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::course::Course;
use super::gallery;
use crate::api::{DEFAULT_LANGUAGE, Diagnostic, Error, Header, Language, Source, bundled_texts, is_lang_spec};

/// What the page holds when it is opened with no link.
#[derive(Default, Serialize)]
pub struct Opening {
    pub language: String,
    pub modules: Vec<String>,
    /// A module or lang-spec for the editor.
    pub edited: String,
    pub state: String,
}

pub fn catalogue(opening: &Opening) -> Result<Value, Error> {
    let catalogue = Language::builder(DEFAULT_LANGUAGE).build()?.catalogue()?;
    let (languages, modules) = (catalogue.languages, catalogue.modules);
    let sources: Map<_, _> = bundled_texts().map(|(name, text)| (name.to_owned(), text.into())).collect();
    Ok(
        json!({ "languages": languages, "modules": modules, "sources": sources, "samples": gallery::samples()?, "opening": opening }),
    )
}

/// The same for a static site, with the files of a course if it has any. A TOML file is a module or the lang-spec, and any
/// other is a program.
#[cfg_attr(not(target_family = "wasm"), allow(dead_code, reason = "only the site has a course"))]
pub fn of_course(files: Vec<(String, String)>) -> Result<Value, Error> {
    let (rules, programs): (Vec<_>, Vec<_>) = files.into_iter().partition(|(name, _)| name.ends_with(".toml"));
    let (course, mut specs, mut modules) = (Course(rules), Vec::new(), Vec::new());
    for (name, text) in &course.0 {
        if is_lang_spec(&Source::new(name, text))? { specs.push(name.clone()) } else { modules.push(name.clone()) }
    }
    // Of several lang-specs, the others are those that one extends.
    let is_extended = |name: &String| {
        course.0.iter().any(|(own, text)| {
            own != name && specs.contains(own) && text.contains(name.rsplit('/').next().unwrap_or(name))
        })
    };
    let language = match specs.iter().filter(|name| !is_extended(name)).collect::<Vec<_>>()[..] {
        [] => DEFAULT_LANGUAGE,
        [spec] => spec,
        [first, second, ..] => {
            return Err(
                Diagnostic::new(format!("a course has one lang-spec, but here are {first} and {second}")).into()
            );
        }
    };
    // Every module is part of the language, unless it cannot go with those before it.
    let build = |modules: &[String]| {
        modules.iter().fold(Language::builder(language), |builder, name| builder.with(name)).build_from(&course)
    };
    build(&[])?;
    let mut added = modules.clone();
    if build(&added).is_err() {
        added.clear();
        for name in &modules {
            added.push(name.clone());
            added.truncate(added.len() - usize::from(build(&added).is_err()));
        }
    }
    let mut all = catalogue(&Opening { language: language.into(), modules: added.clone(), ..Opening::default() })?;
    all["opening"]["files"] = json!(course);
    course.0.iter().for_each(|(name, text)| all["sources"][name] = text.as_str().into());
    let sample = |(name, text): &(String, String)| {
        let (header, body) = Header::read(&Source::new(name, text))?;
        let modules = if header.language.is_some() { header.modules } else { [added.clone(), header.modules].concat() };
        let page = json!({ "program": body.text.trim(), "language": header.language.as_deref().unwrap_or(language), "modules": modules, "files": course });
        Ok(
            json!({ "group": name.rsplit_once('/').map_or("The course", |(folder, _)| folder), "title": name, "page": page }),
        )
    };
    let samples = programs.iter().map(sample).collect::<Result<Vec<Value>, Diagnostic>>()?;
    if let Some(first) = samples.first() {
        ["program", "language", "modules"].iter().for_each(|&key| all["opening"][key] = first["page"][key].clone());
        all["samples"] = samples.into();
    }
    Ok(all)
}
