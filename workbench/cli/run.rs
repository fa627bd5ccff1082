//! `whilst run`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output};
use crate::language::Semantics;
use crate::render::{json, text};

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
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("run", &[Format::Text, Format::Json])?;
        let (program, resources) = self.input.load(options)?;
        let outcomes = program.run_within(self.semantics, &options.state()?, &resources.budget)?;
        resources.finish();
        match format {
            Format::Json => output::json(&json::run(&outcomes))?,
            _ => output::write(|out| text::outcomes::run(out, &outcomes))?,
        }
        Ok(Status::after(outcomes.stop.as_ref()))
    }
}
