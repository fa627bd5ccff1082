//! `whilst flow`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output, tell};
use crate::render::flow;

/// Write the program as a transition system over a program counter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst flow -e 'y := 1; while !(x = 1) do (y := y * x; x := x - 1)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("flow", &[Format::Text, Format::Json])?;
        options.refuse_settings("flow")?;
        let (program, resources) = self.input.load(options)?;
        let system = program.flow(&resources.budget)?;
        resources.finish();
        match format {
            Format::Json => output::json(&flow::json(&system))?,
            _ => output::write(|out| flow::text(out, &system))?,
        }
        Ok(system.unfinished.map_or(Status::Answered, |why| {
            tell(format_args!("incomplete: {why}"));
            Status::Unknown
        }))
    }
}
