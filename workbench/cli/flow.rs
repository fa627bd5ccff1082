//! `whilst flow`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output, tell};
use crate::render::flow;
use crate::render::typeset::{dot, latex, locations, svg};
use crate::syntax::diagnostic::Diagnostic;

/// Write the program as a transition system over a program counter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst flow -e 'y := 1; while !(x = 1) do (y := y * x; x := x - 1)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("flow", &[Format::Text, Format::Json, Format::Latex, Format::Svg, Format::Dot])?;
        options.refuse_settings("flow")?;
        let (program, resources) = self.input.load(options)?;
        let system = program.flow(&resources.budget)?;
        resources.answer(None, |out, _| match format {
            Format::Json => output::json(out, &flow::json(&system)),
            Format::Latex => latex::flow::flow(out, &system, options.standalone),
            Format::Dot => dot::diagram(out, &locations::draw(&system, usize::MAX).0),
            Format::Svg => {
                let (diagram, omission) = locations::draw(&system, locations::MAX_LAID_OUT);
                if let Some(omission) = omission {
                    tell(Diagnostic::new(omission).help("`--format dot` holds the whole").into_warning());
                }
                svg::diagram::diagram(out, &diagram)
            }
            Format::Text => flow::text(out, &system),
        })?;
        Ok(resources.conclude(system.unfinished.as_ref().map_or(Status::Answered, |why| {
            tell(format_args!("incomplete: {why}"));
            Status::Unknown
        })))
    }
}
