//! `whilst explore`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output};
use crate::render::{json, size, text};

/// Visit the whole SOS graph: the outcomes, exact counts, and a shortest path to each kind of outcome
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst explore -e 'x := 1 or (x := 2; abort)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("explore", &[Format::Text, Format::Json])?;
        let (program, resources) = self.input.load(options)?;
        let mut exploration = program.exploration(&options.state()?, &resources.budget)?;
        resources.finish();
        let (outcomes, counts, mut paths) = (exploration.outcomes(true), exploration.counts(), exploration.paths());
        if format == Format::Json {
            let all = [&mut paths.to_final, &mut paths.to_stuck, &mut paths.to_loop];
            all.into_iter().flatten().for_each(|path| size::trim_path(path));
            output::json(&json::explore(&outcomes, counts, &paths))?;
        } else {
            output::write(|out| text::outcomes::explore(out, &outcomes, counts, &paths))?;
        }
        Ok(Status::after(outcomes.stop.as_ref()))
    }
}
