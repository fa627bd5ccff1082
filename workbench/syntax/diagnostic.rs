//! Errors and warnings about input, with the place at fault.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::source::Source;

/// Something wrong with a program, module or lang-spec. It displays with the line and a caret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    warning: bool,
    message: String,
    place: Option<(Source, usize)>,
    help: Vec<String>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details { warning: false, message: message.into(), place: None, help: Vec::new() }))
    }

    pub(crate) fn at(mut self, source: &Source, offset: usize) -> Diagnostic {
        let offset = (0..=offset.min(source.text.len())).rfind(|&at| source.text.is_char_boundary(at));
        self.0.place = Some((source.clone(), offset.unwrap_or(0)));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help.push(help.into());
        self
    }

    /// Gives help that makes the guesses so far idle.
    pub(crate) fn only_help(mut self, help: String) -> Diagnostic {
        self.0.help = vec![help];
        self
    }

    /// Adds "did you mean", if one of `known` is close to `written`.
    pub(crate) fn suggest<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match closest(written, known) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    pub(crate) fn into_warning(mut self) -> Diagnostic {
        self.0.warning = true;
        self
    }

    pub(crate) fn is_warning(&self) -> bool {
        self.0.warning
    }

    /// The name of the text at fault.
    pub(crate) fn source_name(&self) -> Option<&str> {
        self.0.place.as_ref().map(|(source, _)| &*source.name)
    }

    pub(crate) fn source_text(&self) -> Option<&str> {
        self.0.place.as_ref().map(|(source, _)| &*source.text)
    }

    /// What is wrong, in one sentence.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and column at fault, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        let (source, offset) = self.0.place.as_ref()?;
        let before = &source.text[..*offset];
        Some((before.matches('\n').count() + 1, before.chars().rev().take_while(|&c| c != '\n').count() + 1))
    }
}

/// The known name that `written` is most likely a misspelling of.
pub fn closest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, length) = (written.to_lowercase(), written.chars().count());
    let near = known.into_iter().filter(|name| *name != written && name.chars().count().abs_diff(length) <= 3);
    let scored = near.map(|name| (strsim::damerau_levenshtein(&lower, &name.to_lowercase()), name));
    scored.filter(|&(distance, _)| distance <= (length / 3).min(3)).min_by_key(|&(d, _)| d).map(|(_, name)| name)
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.0.warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(self.message()));
        let excerpt;
        if let (Some((source, offset)), Some((line, column))) = (&self.0.place, self.position()) {
            // A line can be megabytes long, so only the neighbourhood of the place is laid out.
            let before: Vec<char> = source.text[..*offset].chars().rev().take((column - 1).min(400)).collect();
            let after = source.text[*offset..].chars().take_while(|&c| c != '\n').take(200);
            let caret: usize = before.iter().map(|c| c.len_utf8()).sum();
            excerpt = before.iter().rev().copied().chain(after).chain([' ']).collect::<String>();
            let width = excerpt[caret..].chars().next().map_or(0, char::len_utf8);
            let mark = AnnotationKind::Primary.span(caret..caret + width);
            let snippet = Snippet::source(&excerpt).line_start(line).annotation(mark);
            group = if before.len() + 1 == column {
                group.element(snippet.path(&*source.name))
            } else {
                let origin = annotate_snippets::Origin::path(&*source.name).line(line).char_column(column);
                group.element(origin).element(snippet)
            };
        }
        let group = group.elements(self.0.help.iter().map(|help| Level::HELP.message(help)));
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Diagnostic {}
