//! `whilst denote`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::Format;

/// Write the function that a program computes: in closed form, or as recursive equations
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst denote -e 'while x > 0 do (y := y + x; x := x - 1)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("denote", &[Format::Text, Format::Json])?;
        options.refuse_settings("denote")?;
        let (program, resources) = self.input.load_asserted([None; 2], options)?;
        resources.answer(program.denote(&resources.budget)?, style)
    }
}
