//! `whilst check`

use super::options::{Format, Options};
use super::resources::Resources;
use super::{Failure, Status, input, output};
use crate::api::header::Header;
use crate::prove::check::Effort;
use crate::render::check;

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
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("check", &[Format::Text, Format::Json])?;
        options.refuse_settings("check")?;
        let (language, resources) = (input::language(options, &Header::default())?, Resources::start(options));
        let report = language.check(Effort { seed: self.seed, programs: self.programs }, &resources.budget)?;
        let status = resources.answer(report.stop.as_ref(), |out, _| match format {
            Format::Json => output::json(out, &check::json(&report)),
            _ => check::text(out, &report),
        })?;
        Ok(resources.conclude(if report.failures.is_empty() { status } else { Status::Refuted }))
    }
}
