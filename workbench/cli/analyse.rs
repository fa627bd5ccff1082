//! `whilst analyse`

use clap::ValueEnum;

use super::input::{self, Input};
use super::options::Options;
use super::resources::Resources;
use super::status::{CommandError, Status};
use crate::api::{Abstraction, Format, Header, Semantics};

/// Show what holds before each line, by abstract interpretation
#[derive(clap::Args)]
#[command(after_help = "With no program, `--domain signs` prints each operator's table of signs.

Example:
  whilst analyse --domain intervals -e 'x := 0; while x < 10 do x := x + 1'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The kind of facts to look for
    #[arg(long, value_enum, ignore_case = true, default_value = "intervals")]
    domain: Abstraction,
    /// What holds at the start [default: the assertion that the program starts with]
    #[arg(long, value_name = "TEST", allow_hyphen_values = true)]
    pre: Option<String>,
    /// Only these rules [default: SOS, or NS for recursion]
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
}

impl ValueEnum for Abstraction {
    fn value_variants<'a>() -> &'a [Abstraction] {
        &[Abstraction::Signs, Abstraction::Intervals, Abstraction::Relations]
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(["signs", "intervals", "relations"][*self as usize].into())
    }
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("analyse", &[Format::Text, Format::Json])?;
        options.refuse_settings("analyse")?;
        if !self.input.is_given() && self.pre.is_none() && self.domain == Abstraction::Signs {
            let (language, resources) = (input::language(options, &Header::default())?, Resources::start(options));
            return resources.answer(language.sign_tables(&resources.budget)?, style);
        }
        let (program, resources) = self.input.load_asserted([self.pre.as_deref(), None], options)?;
        resources.answer(program.analyse(self.domain, self.semantics, &resources.budget)?, style)
    }
}
