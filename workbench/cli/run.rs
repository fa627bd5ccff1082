//! `whilst run`

use super::input::Input;
use super::options::{Format, Options};
use super::values::Setting;
use super::{Failure, Status, output};
use crate::language::Semantics;
use crate::prove::table::Range;
use crate::render::{json, table, text};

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
        let settings = options.settings();
        if settings.iter().any(|setting| setting.last.is_some()) {
            let range = |setting: &&Setting| Range {
                name: setting.name.clone(),
                first: setting.first.clone(),
                last: setting.last.clone().unwrap_or_else(|| setting.first.clone()),
            };
            let table =
                program.table(self.semantics, &settings.iter().map(range).collect::<Vec<_>>(), &resources.budget)?;
            return resources.answer(table.stop.as_ref(), |out, cutoff| match format {
                Format::Json => output::json(out, &table::json(&table, cutoff)),
                _ => table::text(out, &table, cutoff),
            });
        }
        let outcomes = program.run_within(self.semantics, &options.state()?, &resources.budget)?;
        resources.answer(outcomes.stop.as_ref(), |out, cutoff| match format {
            Format::Json => output::json(out, &json::run(&outcomes, cutoff)),
            _ => text::outcomes::run(out, &outcomes, cutoff),
        })
    }
}
