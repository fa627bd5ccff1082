//! Answers a question with the library calls that the command line makes. Numbers travel as text, to stay exact.

mod claims;
mod flow;
mod graph;
mod outcomes;
mod steps;
mod trees;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::question::{Ask, Field, Format, Notice, Question, Reply};
use crate::api::header::Header;
use crate::api::{Error, Language, Program};
use crate::derive::state::State;
use crate::language::compose::{NoFiles, Part};
use crate::language::file::File;
use crate::language::{Semantics, bundled};
use crate::limits::{Budget, Limits};
use crate::render::legend::Entry;
use crate::render::text;
use crate::render::typeset::{latex, line};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::print::Piece;
use crate::syntax::source::Source;

/// Reads a start state as `--set` does.
pub type ReadState = fn(&str) -> Result<State, Diagnostic>;

struct Asked<'q> {
    question: &'q Question,
    budget: Budget,
    read_state: ReadState,
    notices: Vec<Notice>,
}

/// An error, and the text at fault if one is.
struct Fault(Option<Field>, Error);

impl<E: Into<Error>> From<E> for Fault {
    fn from(error: E) -> Fault {
        Fault(None, error.into())
    }
}

type Answer = Result<Value, Fault>;

pub fn reply(question: &Question, limits: &Limits, read_state: ReadState) -> Reply {
    let mut asked = Asked { question, budget: Budget::start(limits), read_state, notices: Vec::new() };
    let answer = match question.ask {
        Ask::Sos => outcomes::outcomes(&mut asked, Semantics::Sos),
        Ask::Ns => outcomes::outcomes(&mut asked, Semantics::Ns),
        Ask::Graph => graph::graph(&mut asked),
        Ask::Path => graph::path(&mut asked),
        Ask::Steps => steps::steps(&mut asked),
        Ask::Trees => trees::trees(&mut asked),
        Ask::Rules => rules(&mut asked),
        Ask::Flow => flow::flow(&mut asked),
        Ask::Equiv => claims::equiv(&mut asked),
        Ask::Check => claims::check(&mut asked),
    };
    let mut reply = Reply { notices: asked.notices, ..Reply::default() };
    match answer {
        Ok(answer) => reply.answer = Some(answer),
        Err(Fault(field, Error::Input(error))) => reply.notices.insert(0, Notice::new(&error, field)),
        Err(Fault(_, Error::Stopped(stop))) => reply.stopped = Some(stop.to_string()),
    }
    reply
}

impl Asked<'_> {
    fn warn(&mut self, field: Field, warnings: &[Diagnostic]) {
        self.notices.extend(warnings.iter().map(|warning| Notice::new(warning, Some(field))));
    }

    /// A pasted program's first line outweighs the picker, which always shows some language.
    fn language(&mut self, header: &Header) -> Result<Language, Fault> {
        let Question { language, modules, edited, .. } = self.question;
        let name = header.language.as_deref().or(language.as_deref()).unwrap_or(bundled::DEFAULT_LANGUAGE);
        let mut base = Part::Named(name.to_owned());
        let mut parts: Vec<Part> = header.modules.iter().chain(modules).cloned().map(Part::Named).collect();
        let (source, field) = (Source::new(Field::Edited.name(), edited), Field::Edited);
        let is_edited = !edited.trim().is_empty();
        match is_edited.then(|| File::parse(&source)).transpose().map_err(blame(field))? {
            Some(File::Spec(_)) => base = Part::Text(source),
            Some(File::Module(_)) => parts.push(Part::Text(source)),
            None => {}
        }
        let language =
            Language::compose(&base, &parts, &NoFiles).map_err(|error| Fault(is_edited.then_some(field), error))?;
        // Standing in for a bundled module is what the editor is for, so the recipe's warnings of it are left out.
        let expected = &language.0.recipe.warnings;
        let warnings = language.warnings().iter().filter(|warning| !expected.contains(warning));
        self.warn(field, &warnings.cloned().collect::<Vec<_>>());
        Ok(language)
    }

    fn source(&self, field: Field, text: &str) -> Result<(Header, Source), Fault> {
        Header::read(&Source::new(field.name(), text)).map_err(blame(field))
    }

    fn read(&mut self, language: &Language, field: Field, source: &Source, schematic: bool) -> Result<Program, Fault> {
        let program = language.read(source, schematic, &self.budget).map_err(blame(field))?;
        self.warn(field, program.warnings());
        Ok(program)
    }

    fn program(&mut self) -> Result<Program, Fault> {
        let (header, source) = self.source(Field::Program, &self.question.program)?;
        let language = self.language(&header)?;
        self.read(&language, Field::Program, &source, false)
    }

    fn start(&mut self) -> Result<(Program, State), Fault> {
        Ok((self.program()?, (self.read_state)(&self.question.state).map_err(blame(Field::State))?))
    }
}

fn blame<E: Into<Error>>(field: Field) -> impl Fn(E) -> Fault {
    move |error| Fault(Some(field), error.into())
}

fn rules(asked: &mut Asked) -> Answer {
    let header = asked.source(Field::Program, &asked.question.program).map(|(header, _)| header);
    let language = asked.language(&header.unwrap_or_default())?.0;
    match asked.question.format {
        None => file(|out| text::rules::rules(out, &language, None)),
        Some(Format::Latex) => file(|out| latex::rules::rules(out, &language, None, true)),
        Some(_) => no_such_format(),
    }
}

fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<String, Fault> {
    let mut bytes = Vec::new();
    write(&mut bytes).map_err(|error| Diagnostic::new(format!("cannot draw this: {error}")))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn file(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Answer {
    Ok(json!({ "text": written(write)? }))
}

fn no_such_format() -> Answer {
    Err(Diagnostic::new("this view cannot be written in that format").into())
}

fn legend(entries: &[Entry]) -> Value {
    let entry = |entry: &Entry| json!([line::spans(&[Piece::Meta(entry.name.clone())]), line::spans(&entry.meaning)]);
    entries.iter().map(entry).collect()
}

fn sentences(items: impl IntoIterator<Item: ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
