//! `whilst run`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::{Format, Semantics};

/// List every final state; under SOS also say whether the program can get stuck or loop
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst run -e 'x := 1 par (x := 2; x := x + 2)'
  whilst run --set x=0..6 -e 'y := 1; while x > 1 do (y := y * x; x := x - 1)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Which rules to run
    #[arg(long, value_enum, ignore_case = true, default_value = "sos")]
    semantics: Semantics,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("run", &[Format::Text, Format::Json])?;
        let (program, resources) = self.input.load(options)?;
        let (settings, budget) = (options.settings(), &resources.budget);
        if settings.has_ranges() {
            resources.answer(program.table(self.semantics, &settings, budget)?, style)
        } else {
            resources.answer(program.run_within(self.semantics, &settings.state()?, budget, false)?, style)
        }
    }
}
