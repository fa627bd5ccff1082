//! `whilst check`

use super::input;
use super::options::Options;
use super::resources::Resources;
use super::status::{CommandError, Status};
use crate::api::{Effort, Format, Header};

/// Test the composed language itself: its examples and laws, and NS against SOS on generated programs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst check --lang core --with repeat")]
pub struct Args {
    /// How many programs to generate
    #[arg(long, value_name = "N", default_value_t = Effort::default().programs)]
    programs: usize,
    /// Another seed gives other programs
    #[arg(long, value_name = "N", default_value_t = Effort::default().seed)]
    seed: u64,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("check", &[Format::Text, Format::Json])?;
        options.refuse_settings("check")?;
        let (language, resources) = (input::language(options, &Header::default())?, Resources::start(options));
        resources.answer(language.check(Effort { seed: self.seed, programs: self.programs }, &resources.budget)?, style)
    }
}
