//! `whilst export`

use super::input::{self, Input};
use super::options::{Format, Options};
use super::{Failure, Status, output};
use crate::api::Program;
use crate::api::header::Header;
use crate::derive::program::Start;
use crate::language::{Definition, Semantics};
use crate::limits::{Budget, Stop};
use crate::render::export::coq::{self, Exported};
use crate::render::export::{Refusal, prolog};
use crate::syntax::diagnostic::Diagnostic;

/// Write the rules as a Prolog interpreter or as Coq relations, with a program to run or prove
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst export prolog -e 'x := 1 par (x := 2; x := x + 2)' > race.pl && swipl race.pl
  whilst export coq --set x=3 -e 'y := 1; while x > 1 do (y := y * x; x := x - 1)' > Fact.v && coqc Fact.v
  whilst export coq --lang core --with repeat > Repeat.v")]
pub struct Args {
    /// What to write
    #[arg(value_enum, ignore_case = true)]
    target: Target,
    #[command(flatten)]
    input: Input,
    /// Which rules run the program [default: sos for Prolog and ns for Coq, if they can express it]
    #[arg(long, value_enum, ignore_case = true)]
    semantics: Option<Semantics>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    /// An interpreter for SWI-Prolog, which prints the program's final states
    Prolog,
    /// Inductive types and relations, and a theorem for each final state of the program
    Coq,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, Failure> {
        options.format("export", &[Format::Text])?;
        let exported = match self.input.source()? {
            Some(source) => {
                let (program, resources) = input::load_to_run(source, options)?;
                let exported = self.program(&program, options, &resources.budget)?;
                return resources.answer(exported.stop.as_ref(), |out, _| out.write_all(exported.text.as_bytes()));
            }
            None if self.semantics.is_some() || !options.set.is_empty() => {
                let flag = if self.semantics.is_some() { "--semantics" } else { "--set" };
                let error = Diagnostic::new(format!("`{flag}` says how to run a program, and none was given"));
                return Err(error.help("without a program, the export holds both semantics").into());
            }
            None => self.target.export(&input::language(options, &Header::default())?.0, None)?,
        };
        output::write(|out| out.write_all(exported.text.as_bytes()))?;
        Ok(Status::after(exported.stop.as_ref()))
    }

    fn program(&self, program: &Program, options: &Options, budget: &Budget) -> Result<Exported, Failure> {
        let (language, parsed, state) = (&*program.language.0, &program.parsed, options.state()?);
        let [usual, other] = match self.target {
            Target::Prolog => [Semantics::Sos, Semantics::Ns],
            Target::Coq => [Semantics::Ns, Semantics::Sos],
        };
        let export = |semantics| -> Result<_, Failure> {
            Ok(self.target.export(language, Some(program.start(semantics, &state, budget)?)))
        };
        let exported = match self.semantics {
            Some(semantics) => export(semantics)?,
            None if language.expresses(usual, &parsed.arena, parsed.term).is_err() => export(other)?,
            // The rules may also lead to a form that the program does not hold.
            None => match export(usual)? {
                Err(Refusal::Stopped(Stop::Inexpressible(_))) => export(other)?,
                exported => exported,
            },
        };
        Ok(exported?)
    }
}

impl Target {
    fn export(self, language: &Definition, start: Option<Start>) -> Result<Exported, Refusal> {
        match self {
            Target::Prolog => Ok(Exported { text: prolog::export(language, start.as_ref())?, stop: None }),
            Target::Coq => coq::export(language, start),
        }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        match refusal {
            Refusal::Stopped(stop) => stop.into(),
            _ => Diagnostic::new(refusal.to_string()).into(),
        }
    }
}
