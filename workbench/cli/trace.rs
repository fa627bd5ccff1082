//! `whilst trace`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status, tell};
use crate::api::{Diagnostic, Format, Style};
use crate::render::words::count;

/// Show one SOS derivation sequence, with the rules behind each step
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst trace --set x=5 --set y=7 -e 'z := x; x := y; y := z'
  whilst trace --to x=3 -e 'x := 1 par (x := 2; x := x + 2)'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Which step to take at each choice in turn, counted from 1; after these, the first
    #[arg(long, value_name = "N,..", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    choose: Vec<u32>,
    /// Find a shortest sequence that ends in a state with these values
    #[arg(long, value_name = "STATE", conflicts_with = "choose")]
    to: Option<String>,
    /// Also show the derivation of each step
    #[arg(long)]
    derivations: bool,
    /// How wide a derivation may be before it is indented, or in LaTeX split [default: to fit the terminal or page]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("trace", &[Format::Text, Format::Json, Format::Latex])?;
        let (program, resources) = self.input.load(options)?;
        let (state, budget) = (options.state()?, &resources.budget);
        let mut sequence = match &self.to {
            Some(target) => program.trace_to(&state, target, budget)?,
            None => program.trace(&state, &self.choose, budget)?,
        };
        let choices = sequence.branchings();
        if choices < self.choose.len() {
            let message =
                format!("`--choose` gives {}, and the sequence has {choices}", count(self.choose.len(), "choice"));
            tell(Diagnostic::new(message).into_warning());
        }
        sequence.derivations = self.derivations;
        resources.answer(sequence, Style { width: self.width, ..style })
    }
}
