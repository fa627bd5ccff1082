//! `whilst rules`

use super::options::Options;
use super::status::{CommandError, Status};
use super::{input, output};
use crate::api::{Format, Header, Semantics};

/// Print the composed language: its syntax, equations and rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst rules --lang core --with repeat --semantics ns")]
pub struct Args {
    /// Only the rules of this semantics
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("rules", &[Format::Text, Format::Json, Format::Latex])?;
        output::answer(&input::language(options, &Header::default())?.rules(self.semantics), &style)
    }
}
