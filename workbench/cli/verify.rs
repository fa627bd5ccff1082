//! `whilst verify`

use super::input::Input;
use super::options::Options;
use super::status::{CommandError, Status};
use crate::api::{Claim, Format, Semantics};

/// Prove or refute a Hoare triple, and finish its outline
#[derive(clap::Args)]
#[command(after_help = "An assertion is a test in braces, before or after a statement. It may use n! and =>.

Examples:
  whilst verify -e '{ x = n && n >= 0 && y = 0 } while x > 0 do (x := x - 1; y := y + 1) { y = n }'
  whilst verify --total --pre 'x > 0 && y > 0' -e 'while x != y do if x > y then x := x - y else y := y - x'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// What holds at the start [default: the assertion that the program starts with]
    #[arg(long, value_name = "TEST", allow_hyphen_values = true)]
    pre: Option<String>,
    /// What must hold at the end
    #[arg(long, value_name = "TEST", allow_hyphen_values = true)]
    post: Option<String>,
    /// Also prove that no run sticks or loops
    #[arg(long)]
    total: bool,
    /// Mark the outline as written: each assertion must follow from the one before
    #[arg(long)]
    strict: bool,
    /// Only these rules [default: SOS, or NS for recursion]
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("verify", &[Format::Text, Format::Json, Format::Latex])?;
        options.refuse_settings("verify")?;
        let (program, resources) = self.input.load_asserted([self.pre.as_deref(), self.post.as_deref()], options)?;
        let claim = Claim { total: self.total, strict: self.strict, semantics: self.semantics };
        resources.answer(program.verify(claim, &resources.budget)?, style)
    }
}
