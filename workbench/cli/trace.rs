//! `whilst trace`

use super::input::Input;
use super::options::{Format, Options};
use super::{Failure, Status, output, tell};
use crate::api::refuse_fault;
use crate::render::typeset::{latex, proof};
use crate::render::{json, size, text};
use crate::syntax::diagnostic::Diagnostic;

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
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        let format = options.format("trace", &[Format::Text, Format::Json, Format::Latex])?;
        let (program, resources) = self.input.load(options)?;
        let (state, budget) = (options.state()?, &resources.budget);
        let mut trace = match &self.to {
            Some(target) => {
                let wanted = super::values::target(target)
                    .map_err(|why| Diagnostic::new(format!("`--to {target}` is no state: {why}")))?;
                program.trace_to(&state, &wanted, budget)?
            }
            None => program.trace(&state, &self.choose, budget)?,
        };

        refuse_fault(trace.stop())?;
        let choices = trace.steps.iter().filter(|step| step.choices > 1).count();
        if choices < self.choose.len() {
            let message = format!(
                "`--choose` gives {}, and the sequence has {choices}",
                text::count(self.choose.len(), "choice")
            );
            tell(Diagnostic::new(message).into_warning());
        }
        size::trim_trace(&mut trace, format == Format::Json, self.derivations);
        resources.answer(trace.stop(), |out, cutoff| match format {
            Format::Json => output::json(out, &json::trace(&trace, self.derivations, cutoff)),
            Format::Latex => {
                let usual = if options.standalone { proof::OWN_WIDTH } else { proof::PAGE_WIDTH };
                let derivations = self.derivations.then(|| self.width.unwrap_or(usual));
                latex::trace::trace(out, &trace, derivations, options.standalone)
            }
            _ => text::trace::trace(out, &trace, self.derivations.then(|| output::width(self.width)), cutoff),
        })
    }
}
