//! `whilst equiv`

use std::path::PathBuf;

use clap::ArgMatches;

use super::input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::{Diagnostic, Format, Semantics, Source, Wording, decode};

/// Prove or refute that two programs are equivalent from every state
#[derive(clap::Args)]
#[command(after_help = "A bare S, S1, .. stands for any statement, and a bare b, b1, .. for any test.

Examples:
  whilst equiv -e abort -e 'while true do skip'
  whilst equiv -e 'while b do S' -e 'if b then (S; while b do S) else skip'
  whilst equiv --forall a --assume 'x not in FV(a)' -e 'x := a; x := a' -e 'x := a'")]
pub struct Args {
    /// The programs' files, or - for standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A program itself
    #[arg(short = 'e', long = "eval", value_name = "TEXT", allow_hyphen_values = true)]
    texts: Vec<String>,
    /// Only this semantics [default: both]
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
    /// Only ask whether every outcome of the left is an outcome of the right
    #[arg(long)]
    refines: bool,
    /// Only from states that meet this test
    #[arg(long, value_name = "TEST", allow_hyphen_values = true)]
    pre: Option<String>,
    /// Compare only these variables (and stores, as in @output)
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    observe: Vec<String>,
    /// Under SOS, ignore sticking and looping
    #[arg(long)]
    only_finals: bool,
    /// These names are any expressions that always have a value; a2[x |-> a1] substitutes
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    forall: Vec<String>,
    /// A test that always holds, S1 == S2, x not in FV(S), or {b1} S {b2}; may be repeated
    #[arg(long, value_name = "FACT", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// Inside every program of the language, beside other threads too
    #[arg(long)]
    in_any_context: bool,
}

impl Args {
    /// `given` tells in which order a file and a text were.
    pub fn run(self, options: &Options, given: &ArgMatches) -> Result<Status, CommandError> {
        let style = options.style("equiv", &[Format::Text, Format::Json])?;
        options.refuse_settings("equiv")?;
        let names = |names: &[String]| names.iter().map(|name| name.trim().to_owned()).collect();
        let wording = Wording {
            pre: self.pre.as_ref().map(|pre| decode("--pre", pre.as_bytes())).transpose()?,
            observe: names(&self.observe),
            forall: names(&self.forall),
            assume: self.assume.iter().map(|fact| decode("--assume", fact.as_bytes())).collect::<Result<_, _>>()?,
            refines: self.refines,
            only_finals: self.only_finals,
            in_any_context: self.in_any_context,
        };
        let ([left, right], resources) = input::load(self.sources(given)?, Some(wording.schema()?), options)?;
        let (posed, warnings) = left.language().pose([&left, &right], &wording, &resources.budget)?;
        warnings.iter().for_each(super::status::tell);
        resources.answer(left.language().verdicts(&posed, self.semantics, &resources.budget)?, style)
    }

    /// The two programs, in the order of the command line.
    fn sources(&self, given: &ArgMatches) -> Result<[Source; 2], Diagnostic> {
        let text = |name, text: &String| decode(name, text.as_bytes());
        match (&self.files[..], &self.texts[..]) {
            ([left, right], []) => Ok([input::read_program(left)?, input::read_program(right)?]),
            ([], [left, right]) => Ok([text("-e (left)", left)?, text("-e (right)", right)?]),
            ([file], [inline]) => {
                let (file, inline) = (input::read_program(file)?, text("-e", inline)?);
                let file_is_first = |given: &ArgMatches| given.index_of("files") < given.index_of("texts");
                Ok(if given.subcommand_matches("equiv").is_some_and(file_is_first) {
                    [file, inline]
                } else {
                    [inline, file]
                })
            }
            (files, texts) => {
                Err(Diagnostic::new(format!("`equiv` takes two programs, not {}", files.len() + texts.len()))
                    .help("each is a file, or `-e TEXT`"))
            }
        }
    }
}
