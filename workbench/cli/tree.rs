//! `whilst tree`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output};
use crate::api::refuse_fault;
use crate::derive::tree::Trees;
use crate::language::Semantics;
use crate::render::{json, size, text};

/// Draw one NS derivation tree for each final state
#[derive(clap::Args)]
#[command(after_help = "Example:\n  whilst tree --set x=5 --set y=7 -e '(z := x; x := y); y := z'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// How wide a tree may be before it is indented [default: the terminal's width]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("tree", &[Format::Text, Format::Json])?;
        let (program, resources) = self.input.load(options)?;
        let mut trees = Trees::derive(program.start(Semantics::Ns, &options.state()?, &resources.budget)?);
        resources.finish();
        refuse_fault(trees.stop.as_ref())?;
        size::trim_trees(&mut trees, format == Format::Json);
        match format {
            Format::Json => output::json(&json::trees(&trees))?,
            _ => output::write(|out| text::tree::trees(out, &trees, output::width(self.width)))?,
        }
        Ok(Status::after(trees.stop.as_ref()))
    }
}
