//! `whilst list`

use super::options::Options;
use super::status::{CommandError, Status};
use super::{input, output};
use crate::api::{Format, Header};

/// List the bundled languages and modules, with any that --lang and --with load
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst list")]
pub struct Args {}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("list", &[Format::Text, Format::Json])?;
        output::answer(&input::language(options, &Header::default())?.catalogue()?, &style)
    }
}
