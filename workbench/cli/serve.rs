//! `whilst serve`

use std::path::Path;

use super::options::Options;
use super::status::{CommandError, Status, tell};
use super::{input, output};
use crate::api::{DEFAULT_LANGUAGE, Diagnostic, Format, Limits, bundled_text};
use crate::web::{self, Opening, Server, WorkerCommand};

/// What one question may hold, unless `--max-memory` says. Several are answered at once.
const DEFAULT_MEMORY: u64 = 512 << 20;

/// Open the playground: a page in your browser, served from this machine alone
#[derive(clap::Args)]
#[command(after_help = "The page opens with what --lang, --with and --set give. The limits apply to each question.

Examples:
  whilst serve
  whilst serve --port 9000 --with extensions/repeat/repeat.toml")]
pub struct Args {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, default_value_t = 8642)]
    port: u16,
    /// Answer one question from standard input. The server starts itself with this.
    #[arg(long, hide = true)]
    worker: bool,
}

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        options.style("serve", &[Format::Text])?;
        let mut limits = options.limits();
        limits.max_memory = options.max_memory.or(Some(DEFAULT_MEMORY.min(limits.max_memory.unwrap_or(u64::MAX))));
        if self.worker {
            return Ok(web::work(&limits).map(|()| Status::Answered)?);
        }
        let failed = |error| Diagnostic::new(format!("cannot serve: {error}"));
        let program = std::env::current_exe().map_err(failed)?;
        let command = WorkerCommand { program, arguments: worker_arguments(&limits), timeout: limits.timeout };
        let server = Server::bind(self.port, command, &opening(options)?)?;
        let address = server.address().map_err(failed)?;
        output::write(|out| writeln!(out, "http://{address}/"))?;
        tell("Open that address in a browser. Ctrl-C stops the playground.");
        Ok(server.run().map(|()| Status::Answered).map_err(failed)?)
    }
}

fn worker_arguments(limits: &Limits) -> Vec<String> {
    let flags = [
        Some(format!("--timeout={}", limits.timeout.unwrap_or_default().as_secs_f64())),
        limits.max_memory.map(|bytes| format!("--max-memory={bytes}")),
        limits.max_configs.map(|count| format!("--max-configs={count}")),
        (limits.threads > 0).then(|| format!("--threads={}", limits.threads)),
    ];
    ["serve", "--worker"].map(String::from).into_iter().chain(flags.into_iter().flatten()).collect()
}

/// A file is read once, here, and its text goes into the page's editor.
fn opening(options: &Options) -> Result<Opening, CommandError> {
    let is_bundled = |name: &&String| bundled_text(name).is_some();
    let edited = match options.lang.iter().chain(&options.with).filter(|name| !is_bundled(name)).collect::<Vec<_>>()[..]
    {
        [] => String::new(),
        [file] => input::read_program(Path::new(file))
            .map_err(|error| error.help("the playground takes bundled names and TOML files, and loads no plugin"))?
            .text
            .to_string(),
        _ => return Err(Diagnostic::new("the playground's editor holds one file; the rest must be bundled").into()),
    };
    let settings: Vec<String> = options.state()?.entries().map(|(name, value)| format!("{name} = {value}")).collect();
    Ok(Opening {
        language: options.lang.as_ref().filter(is_bundled).map_or(DEFAULT_LANGUAGE, String::as_str).to_owned(),
        modules: options.with.iter().filter(is_bundled).cloned().collect(),
        edited,
        state: settings.join(", "),
    })
}
