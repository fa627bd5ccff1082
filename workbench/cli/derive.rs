//! `whilst derive`

use std::path::Path;

use super::input::{self, Input};
use super::options::Options;
use super::resources::Resources;
use super::status::{CommandError, Status};
use crate::api::{Diagnostic, Format, Header, Style, decode};

/// Draw the derivation of any judgement that a module declares, or say why there is none
#[derive(clap::Args)]
#[command(after_help = "Write ? for what is to be found.

Examples:
  whilst derive --with security -e 'secret h |- if h = 0 then h := 1 else skip : ?'
  whilst derive --with machine -e '<CS[x := 1 + 2], ε, []> |>* ?'")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// How wide a tree may be before it is indented, or in LaTeX and SVG split [default: to fit the terminal or page]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        let style = options.style("derive", &[Format::Text, Format::Json, Format::Latex, Format::Svg])?;
        if !options.set.is_empty() {
            return Err(Diagnostic::new("a judgement holds its own state, so `derive` takes no `--set`").into());
        }
        // A judgement may be given as it is, with no `-e`.
        let inline = self
            .input
            .file()
            .map(Path::to_string_lossy)
            .filter(|text| text.contains(' ') && !Path::new(&**text).exists());
        let source = match inline {
            Some(text) => Some(decode("the judgement", text.as_bytes())?),
            None => self.input.source()?,
        };
        let missing = || Diagnostic::new("no judgement was given").help("name a file, or write it after `-e`");
        let (header, judgement) = Header::read(&source.ok_or_else(missing)?)?;
        let (language, resources) = (input::language(options, &header)?, Resources::start(options));
        resources.answer(language.derive(&judgement, &resources.budget)?, Style { width: self.width, ..style })
    }
}
