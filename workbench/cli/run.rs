//! `whilst run`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status, tell};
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
    /// Where the whole program is one block, show that block's variables as they are at its end
    #[arg(long)]
    show_locals: bool,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("run", &[Format::Text, Format::Json])?;
        let (program, resources) = self.input.load(options)?;
        let (settings, budget) = (options.settings(), &resources.budget);
        let program = self.show_locals.then(|| program.unscoped(budget)).flatten().unwrap_or(program);
        if settings.has_ranges() {
            return resources.answer(program.table(self.semantics, &settings, budget)?, style);
        }
        let outcomes = program.run_within(self.semantics, &settings.state()?, budget, false)?;
        let hides_all = program.hides_all(&outcomes, budget);
        let status = resources.answer(outcomes, style)?;
        if hides_all {
            tell(
                "note: the whole program is one block, whose variables are gone once it ends; `--show-locals` shows them",
            );
        }
        Ok(status)
    }
}
