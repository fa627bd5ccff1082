//! Answers a question with the calls that the command line makes.

use std::io;

use serde_json::{Value, json};

use super::question::{Ask, Field, Notice, Question, Reply};
use crate::api::{
    Asserted, Budget, Claim, DEFAULT_LANGUAGE, Diagnostic, Effort, Error, Format, Header, Language, Limits, Program,
    Schema, Semantics, Settings, Source, State, Style, Written, is_lang_spec,
};
use crate::render::typeset::configurations::DEFAULT_NODES;
use crate::render::view;

struct Asked<'q> {
    question: &'q Question,
    budget: Budget,
    notices: Vec<Notice>,
}

/// An error, and the text at fault if one is.
struct Blamed(Option<Field>, Error);

impl<E: Into<Error>> From<E> for Blamed {
    fn from(error: E) -> Blamed {
        Blamed(None, error.into())
    }
}

fn blame<E: Into<Error>>(field: Field) -> impl Fn(E) -> Blamed {
    move |error| Blamed(Some(field), error.into())
}

pub fn reply(question: &Question, limits: &Limits) -> Reply {
    let mut asked = Asked { question, budget: Budget::start(limits), notices: Vec::new() };
    let answer = asked.answer();
    let mut reply = Reply { notices: asked.notices, ..Reply::default() };
    match answer {
        Ok(answer) => reply.answer = Some(answer),
        Err(Blamed(field, Error::Input(error))) => reply.notices.insert(0, Notice::new(&error, field)),
        Err(Blamed(_, Error::Stopped(stop))) => reply.stopped = Some(stop.to_string()),
    }
    reply
}

impl Asked<'_> {
    fn answer(&mut self) -> Result<Value, Blamed> {
        let (question, budget) = (self.question, &self.budget.clone());
        match question.ask {
            Ask::Sos => self.outcomes(Semantics::Sos),
            Ask::Ns => self.outcomes(Semantics::Ns),
            Ask::Graph => {
                let (program, state) = self.start()?;
                let drawing = program.drawing(&state, DEFAULT_NODES, budget)?;
                self.show(&drawing, &[Format::Svg, Format::Dot], || view::graph::graph(&drawing.picture))
            }
            Ask::Path => {
                let (program, state) = self.start()?;
                Ok(json!({ "choices": program.trace_to_outcome(&state, &question.outcome, budget)?.choices() }))
            }
            Ask::Steps => {
                let (program, state) = self.start()?;
                let mut sequence = program.walk(&state, &question.choices, budget)?;
                sequence.derivations = true;
                self.show(&sequence, &[Format::Latex], || Ok(view::steps::steps(&sequence.trace)))
            }
            Ask::Trees => {
                let (program, state) = self.start()?;
                let trees = program.trees_within(&state, budget)?;
                self.show(&trees, &[Format::Latex, Format::Svg], || Ok(view::trees::trees(&trees.0)))
            }
            Ask::Rules => {
                let header = self.source(Field::Program, &question.program).map(|(header, _)| header);
                let language = self.language(&header.unwrap_or_default())?;
                self.show(&language.rules(None), &[Format::Latex], || file(&language.rules(None), Format::Text))
            }
            Ask::Flow => {
                let flow = self.program()?.flow(budget)?;
                self.show(&flow, &[Format::Latex, Format::Svg, Format::Dot], || view::flow::flow(&flow))
            }
            Ask::Equiv => self.equiv(),
            Ask::Verify => {
                let claim = Claim { total: question.total, strict: question.strict, semantics: None };
                let found = self.asserted()?.verify(claim, budget)?;
                self.show(&found, &[Format::Latex], || Ok(view::claims::verification(&found, budget.has_time().err())))
            }
            Ask::Analyse => Ok(view::claims::analysis(
                &self.asserted()?.analyse(question.domain, None, budget)?,
                budget.has_time().err(),
            )),
            Ask::Mark => {
                let (header, sheet) = self.source(Field::Sheet, &question.sheet)?;
                let marking = self
                    .language(&header)?
                    .mark_within(&sheet, !question.no_answers, budget)
                    .map_err(blame(Field::Sheet))?;
                Ok(view::claims::marking(&marking))
            }
            Ask::Lexicon => {
                let header = self.source(Field::Program, &question.program).map(|(header, _)| header);
                Ok(self.language(&header.unwrap_or_default())?.lexicon())
            }
            Ask::Check => {
                let report = self.language(&Header::default())?.check(Effort::default(), budget)?;
                view::claims::report(&report).map_err(undrawn)
            }
        }
    }

    /// The view of an answer; or its text in one of the `offered` formats, if that was asked for.
    fn show(
        &self,
        answer: &impl Written,
        offered: &[Format],
        view: impl FnOnce() -> io::Result<Value>,
    ) -> Result<Value, Blamed> {
        match self.question.format {
            None => view().map_err(undrawn),
            Some(format) if offered.contains(&format) => file(answer, format).map_err(undrawn),
            Some(_) => Err(Diagnostic::new("this view cannot be written in that format").into()),
        }
    }

    fn outcomes(&mut self, semantics: Semantics) -> Result<Value, Blamed> {
        let (program, state) = self.start()?;
        let found = program.run_within(semantics, &state, &self.budget, true)?;
        let mut view = view::outcomes::outcomes(&found, program.language().name());
        view["hidesAll"] = program.hides_all(&found, &self.budget).into();
        Ok(view)
    }

    fn equiv(&mut self) -> Result<Value, Blamed> {
        let (header, left) = self.source(Field::Program, &self.question.program)?;
        let (other, right) = self.source(Field::Other, &self.question.other)?;
        let language = self.language(&header.join(other, None)?)?;
        let wording = self.question.wording();
        let schema = Some(wording.schema().map_err(blame(Field::Assume))?);
        let sides = [
            &self.read(&language, Field::Program, &left, schema)?,
            &self.read(&language, Field::Other, &right, schema)?,
        ];
        let (posed, warnings) = language.pose(sides, &wording, &self.budget).map_err(blame(Field::Assume))?;
        self.warn(Field::Assume, &warnings);
        let verdicts = language.verdicts(&posed, None, &self.budget)?;
        Ok(view::claims::verdicts(&verdicts.each, self.budget.check().err()))
    }

    fn warn<'w>(&mut self, field: Field, warnings: impl IntoIterator<Item = &'w Diagnostic>) {
        self.notices.extend(warnings.into_iter().map(|warning| Notice::new(warning, Some(field))));
    }

    /// A pasted program's first line outweighs the picker, which always shows some language.
    fn language(&mut self, header: &Header) -> Result<Language, Blamed> {
        let (Question { language, modules, edited, .. }, field) = (self.question, Field::Edited);
        let is_edited = !edited.trim().is_empty();
        let is_spec = is_edited && is_lang_spec(&Source::new(field.name(), edited)).map_err(blame(field))?;
        let base = match header.language.as_ref().or(language.as_ref()) {
            _ if is_spec => Language::builder_from_toml(field.name(), edited),
            name => Language::builder(name.map_or(DEFAULT_LANGUAGE, String::as_str)),
        };
        let mut builder = header.modules.iter().chain(modules).fold(base, |builder, module| builder.with(module));
        if is_edited && !is_spec {
            builder = builder.with_toml(field.name(), edited);
        }
        let language =
            builder.build_from(&self.question.files).map_err(|error| Blamed(is_edited.then_some(field), error))?;
        // Standing in for a bundled module is what the editor is for.
        self.warn(field, language.own_warnings());
        Ok(language)
    }

    fn source(&self, field: Field, text: &str) -> Result<(Header, Source), Blamed> {
        Header::read(&Source::new(field.name(), text)).map_err(blame(field))
    }

    fn read(&mut self, language: &Language, field: Field, source: &Source, schema: Schema) -> Result<Program, Blamed> {
        let program = language.read(source, schema, &self.budget).map_err(blame(field))?;
        self.warn(field, program.warnings());
        Ok(program)
    }

    fn program(&mut self) -> Result<Program, Blamed> {
        let (header, source) = self.source(Field::Program, &self.question.program)?;
        let language = self.language(&header)?;
        let program = self.read(&language, Field::Program, &source, None)?;
        Ok(self.question.show_locals.then(|| program.unscoped(&self.budget)).flatten().unwrap_or(program))
    }

    fn asserted(&mut self) -> Result<Asserted, Blamed> {
        let (question, (header, source)) = (self.question, self.source(Field::Program, &self.question.program)?);
        let ends = [(Field::Pre, &question.pre), (Field::Post, &question.post)];
        let [pre, post] = ends.map(|(field, text)| (!text.trim().is_empty()).then(|| Source::new(field.name(), text)));
        let read = self.language(&header)?.asserted(&source, [pre.as_ref(), post.as_ref()], &self.budget);
        let asserted = read.map_err(|error| {
            let is_in =
                |field: &Field| matches!(&error, Error::Input(error) if error.source_name() == Some(field.name()));
            Blamed([Field::Pre, Field::Post].into_iter().find(is_in).or(Some(Field::Program)), error)
        })?;
        self.warn(Field::Program, asserted.warnings());
        Ok(asserted)
    }

    fn start(&mut self) -> Result<(Program, State), Blamed> {
        let (program, text) = (self.program()?, self.question.state.trim());
        let settings = if text.is_empty() { Ok(Settings::default()) } else { text.parse() };
        let state = settings
            .map_err(|why| Diagnostic::new(why.to_string()))
            .and_then(|settings| program.language().has_stores(&settings).and_then(|()| settings.state()));
        Ok((program, state.map_err(blame(Field::State))?))
    }
}

fn file(answer: &impl Written, format: Format) -> io::Result<Value> {
    let style = Style { standalone: true, ..Style::of(format) };
    Ok(json!({ "text": view::written(|out| answer.write(out, &style))? }))
}

fn undrawn(error: io::Error) -> Blamed {
    Diagnostic::new(format!("cannot draw this: {error}")).into()
}
