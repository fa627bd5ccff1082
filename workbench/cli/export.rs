//! `whilst export`

use super::input::{self, Input};
use super::options::Options;
use super::output;
use super::status::{CommandError, Status};
use crate::api::{Diagnostic, Format, Header, Semantics, Target};

/// Write the rules as a Prolog interpreter or as Coq relations, with a program to run or prove
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst export prolog -e 'x := 1 par (x := 2; x := x + 2)' > race.pl && swipl race.pl
  whilst export coq --set x=3 -e 'y := 1; while x > 1 do (y := y * x; x := x - 1)' > Fact.v && coqc Fact.v
  whilst export coq --lang core --with repeat > Repeat.v")]
pub struct Args {
    /// What to write
    #[arg(value_enum, ignore_case = true)]
    target: Tool,
    #[command(flatten)]
    input: Input,
    /// Which rules run the program [default: sos for Prolog and ns for Coq, if they can express it]
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Tool {
    /// An interpreter for SWI-Prolog, which prints the program's final states
    Prolog,
    /// Inductive types and relations, and a theorem for each final state of the program
    Coq,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let (style, target) =
            (options.style("export", &[Format::Text])?, [Target::Prolog, Target::Coq][self.target as usize]);
        match self.input.source()? {
            Some(source) => {
                let (program, resources) = input::load_to_run(source, options)?;
                resources.answer(target.program(&program, self.semantics, &options.state()?, &resources.budget)?, style)
            }
            None if self.semantics.is_some() || !options.set.is_empty() => {
                let flag = if self.semantics.is_some() { "--semantics" } else { "--set" };
                let error = Diagnostic::new(format!("`{flag}` says how to run a program, and none was given"));
                Err(error.help("without a program, the export holds both semantics").into())
            }
            None => output::answer(&target.language(&input::language(options, &Header::default())?)?, &style),
        }
    }
}
