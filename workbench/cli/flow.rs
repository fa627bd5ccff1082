//! `whilst flow`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::Format;

/// Write the program as a transition system over a program counter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst flow -e 'y := 1; while !(x = 1) do (y := y * x; x := x - 1)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("flow", &[Format::Text, Format::Json, Format::Latex, Format::Svg, Format::Dot])?;
        options.refuse_settings("flow")?;
        let (program, resources) = self.input.load(options)?;
        resources.answer(program.flow(&resources.budget)?, style)
    }
}
