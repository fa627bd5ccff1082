//! `whilst mark`

use std::path::PathBuf;

use super::input;
use super::options::Options;
use super::resources::Resources;
use super::status::{CommandError, Status};
use crate::api::{Budget, Diagnostic, Error, Format, Header, Limits, Marking, Pile, Source, decode};

/// Check a derivation sequence or tree that was written by hand
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst mark -e '<x := 1; y := x, []> => <y := x, [x |-> 1]> => [x |-> 1, y |-> 1]'
  whilst mark --no-answers homework/*.txt")]
pub struct Args {
    /// The derivation's file, or - for standard input; several get a row each
    #[arg(value_name = "FILE", conflicts_with = "text")]
    files: Vec<PathBuf>,
    /// The derivation itself
    #[arg(short = 'e', long = "eval", value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<String>,
    /// Say what is wrong, but not what would be right
    #[arg(long)]
    no_answers: bool,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("mark", &[Format::Text, Format::Json])?;
        if !options.set.is_empty() {
            return Err(Diagnostic::new("a derivation holds its own states, so `mark` takes no `--set`").into());
        }
        let source = match (&self.text, &self.files[..]) {
            (Some(text), _) => decode("-e", text.as_bytes())?,
            (None, []) => {
                return Err(Diagnostic::new("no derivation was given")
                    .help("name a file, or write it after `-e`")
                    .into());
            }
            (None, [file]) => input::read_program(file)?,
            (None, _) => return self.pile(options, style),
        };
        let resources = Resources::start(options);
        resources.answer(self.mark(&source, options, &resources.budget)?, style)
    }

    fn mark(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Marking, CommandError> {
        let (header, sheet) = Header::read(source)?;
        Ok(input::language(options, &header)?.mark_within(&sheet, !self.no_answers, budget)?)
    }

    /// The time limit is for each file, so that none can use up that of the rest.
    fn pile(&self, options: &Options, style: crate::api::Style) -> Result<Status, CommandError> {
        input::language(options, &Header::default())?;
        let resources = Resources::untimed(options);
        let limits = Limits { timeout: options.limits().timeout, ..resources.budget.limits.clone() };
        let row = |file: &PathBuf| {
            let marking = input::read_program(file)
                .map_err(CommandError::from)
                .and_then(|source| self.mark(&source, options, &Budget::start(&limits)));
            let brief = |error| match error {
                CommandError::Refused(Error::Input(error)) => {
                    error.position().map_or(String::new(), |(line, _)| format!("line {line}: ")) + error.message()
                }
                other => other.to_string(),
            };
            (file.display().to_string(), marking.map_err(brief))
        };
        let pile = Pile(self.files.iter().map(row).collect());
        let is_all_read = pile.0.iter().all(|(_, marking)| marking.is_ok());
        resources.answer(pile, style).map(|status| if is_all_read { status } else { Status::Unread })
    }
}
