//! `whilst tree`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::{Format, Style};

/// Draw one NS derivation tree for each final state
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst tree --set x=5 --set y=7 -e '(z := x; x := y); y := z'
  whilst tree --format latex --standalone -e 'x := 1; y := x + 1' > tree.tex")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// How wide a tree may be before it is indented, or in LaTeX and SVG split [default: to fit the terminal or page]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("tree", &[Format::Text, Format::Json, Format::Latex, Format::Svg])?;
        let (program, resources) = self.input.load(options)?;
        resources
            .answer(program.trees_within(&options.state()?, &resources.budget)?, Style { width: self.width, ..style })
    }
}
