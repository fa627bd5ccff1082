//! `whilst equiv`

use std::path::PathBuf;

use clap::ArgMatches;

use super::input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::{Diagnostic, Format, Semantics, Source, decode};

/// Prove or refute that two programs are equivalent from every state
#[derive(clap::Args)]
#[command(after_help = "A bare S, S1, .. stands for any statement, and a bare b, b1, .. for any test.

Examples:
  whilst equiv -e abort -e 'while true do skip'
  whilst equiv -e 'while b do S' -e 'if b then (S; while b do S) else skip'")]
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
}

impl Args {
    /// `given` tells in which order a file and a text were.
    pub fn run(self, options: &Options, given: &ArgMatches) -> Result<Status, CommandError> {
        let style = options.style("equiv", &[Format::Text, Format::Json])?;
        options.refuse_settings("equiv")?;
        let ([left, right], resources) = input::load(self.sources(given)?, true, options)?;
        resources
            .answer(left.language().verdicts([&left, &right], self.semantics, self.refines, &resources.budget)?, style)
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
