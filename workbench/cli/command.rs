//! Reads the arguments, runs the command, and turns its result into an exit status.

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::options::Options;
use super::status::{CommandError, Status, tell};
use super::{
    analyse, check, denote, derive, equiv, explore, export, flow, help, list, mark, new, output, rules, run, serve,
    trace, tree, verify,
};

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
    Derive(derive::Args),
    Equiv(equiv::Args),
    Verify(verify::Args),
    #[command(alias = "analyze")]
    Analyse(analyse::Args),
    Denote(denote::Args),
    Check(check::Args),
    Mark(mark::Args),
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

/// Runs the `whilst` command.
pub fn main() -> ExitCode {
    let given = help::arranged(Cli::command()).get_matches();
    let Cli { command, options } = Cli::from_arg_matches(&given).unwrap_or_else(|error| error.exit());
    options.start_tracing();
    let result = match command {
        Command::Run(args) => args.run(&options),
        Command::Explore(args) => args.run(&options),
        Command::Trace(args) => args.run(&options),
        Command::Tree(args) => args.run(&options),
        Command::Derive(args) => args.run(&options),
        Command::Equiv(args) => args.run(&options, &given),
        Command::Verify(args) => args.run(&options),
        Command::Analyse(args) => args.run(&options),
        Command::Denote(args) => args.run(&options),
        Command::Check(args) => args.run(&options),
        Command::Mark(args) => args.run(&options),
        Command::Flow(args) => args.run(&options),
        Command::Rules(args) => args.run(&options),
        Command::List(args) => args.run(&options),
        Command::New(args) => args.run(&options),
        Command::Export(args) => args.run(&options),
        Command::Serve(args) => args.run(&options),
        Command::Completions { shell } => completions(shell),
    };
    ExitCode::from(
        result.inspect_err(|error| tell(error)).map_or_else(|error| error.exit_status(), |status| status as u8),
    )
}

fn completions(shell: clap_complete::Shell) -> Result<Status, CommandError> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "whilst", &mut script);
    output::write(|out| out.write_all(&script)).map(|()| Status::Answered)
}
