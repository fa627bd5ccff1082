//! The command line: arguments, files, progress and exit status.

mod check;
mod equiv;
mod explore;
mod export;
mod flow;
mod input;
mod list;
mod new;
mod options;
mod output;
mod resources;
mod rules;
mod run;
mod serve;
mod trace;
mod tree;
mod values;
mod watchdog;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::options::Options;
use crate::api::Error;
use crate::limits::Stop;
use crate::syntax::diagnostic::Diagnostic;

/// A workbench for operational semantics: run textbook rules, list every outcome, prove equivalences.
#[derive(Parser)]
#[command(name = "whilst", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

const AFTER_HELP: &str = "Example:
  whilst run -e 'x := 1 par (x := 2; x := x + 2)'

Exit status: 0 answered in full; 1 a claim is false; 2 bad input; 3 a limit was reached, or the answer is unknown.";

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Explore(explore::Args),
    Trace(trace::Args),
    Tree(tree::Args),
    Equiv(equiv::Args),
    Check(check::Args),
    Flow(flow::Args),
    Rules(rules::Args),
    List(list::Args),
    New(new::Args),
    Export(export::Args),
    Serve(serve::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  whilst completions bash > ~/.local/share/bash-completion/completions/whilst")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// How a command that gave an answer ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Answered = 0,
    Refuted = 1,
    Unknown = 3,
}

impl Status {
    /// Also tells the user, on standard error, if a limit was reached.
    fn after(stop: Option<&Stop>) -> Status {
        stop.map_or(Status::Answered, |stop| {
            tell(format_args!("incomplete: {stop}"));
            Status::Unknown
        })
    }
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Refused(#[from] Error),
    #[error("error: cannot write the answer: {0}")]
    Output(#[from] io::Error),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Refused(diagnostic.into())
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Refused(stop.into())
    }
}

/// Writes a line to standard error, which may be closed.
fn tell(message: impl std::fmt::Display) {
    writeln!(io::stderr(), "{message}").ok();
}

/// Runs the `whilst` command.
pub fn main() -> ExitCode {
    let Cli { command, options } = Cli::parse();
    options.start_tracing();
    let result = match command {
        Command::Run(args) => args.run(&options),
        Command::Explore(args) => args.run(&options),
        Command::Trace(args) => args.run(&options),
        Command::Tree(args) => args.run(&options),
        Command::Equiv(args) => args.run(&options),
        Command::Check(args) => args.run(&options),
        Command::Flow(args) => args.run(&options),
        Command::Rules(args) => args.run(&options),
        Command::List(args) => args.run(&options),
        Command::New(args) => args.run(&options),
        Command::Export(args) => args.run(&options),
        Command::Serve(args) => args.run(&options),
        Command::Completions { shell } => completions(shell),
    };
    ExitCode::from(result.map_or_else(
        |failure| {
            tell(&failure);
            if matches!(failure, Failure::Refused(Error::Stopped(_))) { Status::Unknown as u8 } else { 2 }
        },
        |status| status as u8,
    ))
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "whilst", &mut script);
    output::write(|out| out.write_all(&script)).map(|()| Status::Answered)
}
