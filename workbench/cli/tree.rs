//! `whilst tree`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output, tell};
use crate::api::refuse_fault;
use crate::derive::tree::Trees;
use crate::language::Semantics;
use crate::render::typeset::proof::{Figure, OWN_WIDTH, PAGE_WIDTH};
use crate::render::typeset::{latex, svg};
use crate::render::{json, size, text};
use crate::syntax::diagnostic::Diagnostic;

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
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("tree", &[Format::Text, Format::Json, Format::Latex, Format::Svg])?;
        let (program, resources) = self.input.load(options)?;
        let mut trees = Trees::derive(program.start(Semantics::Ns, &options.state()?, &resources.budget)?);

        refuse_fault(trees.stop.as_ref())?;
        if matches!(format, Format::Text | Format::Json) {
            size::trim_trees(&mut trees, format == Format::Json);
        }
        resources.answer(trees.stop.as_ref(), |out, cutoff| match format {
            Format::Json => output::json(out, &json::trees(&trees, cutoff)),
            Format::Latex | Format::Svg => {
                let usual = if format == Format::Svg || options.standalone { OWN_WIDTH } else { PAGE_WIDTH };
                let (figure, width) = (Figure::of(&trees), self.width.unwrap_or(usual));
                if let Some(omission) = figure.proofs.omission() {
                    tell(Diagnostic::new(omission).help("text and JSON hold the whole").into_warning());
                }
                match format {
                    Format::Svg => svg::tree::trees(out, &figure, width),
                    _ => latex::tree::trees(out, &figure, width, options.standalone),
                }
            }
            _ => text::tree::trees(out, &trees, output::width(self.width), cutoff),
        })
    }
}
