//! `whilst rules`

use super::options::{Format, Options};
use super::{Failure, Status, input, output};
use crate::api::header::Header;
use crate::language::Semantics;
use crate::render::typeset::latex;
use crate::render::{json, text};

/// Print the composed language: its syntax, equations and rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst rules --lang core --with repeat --semantics ns")]
pub struct Args {
    /// Only the rules of this semantics
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("rules", &[Format::Text, Format::Json, Format::Latex])?;
        let language = input::language(options, &Header::default())?.0;
        output::write(|out| match format {
            Format::Json => output::json(out, &json::rules(&language, self.semantics)),
            Format::Latex => latex::rules::rules(out, &language, self.semantics, options.standalone),
            _ => text::rules::rules(out, &language, self.semantics),
        })?;
        Ok(Status::Answered)
    }
}
