//! The flags that all commands share.

use std::time::Duration;

use clap::{ArgAction, ValueEnum};
use tracing_subscriber::fmt::format::FmtSpan;

use super::status::CommandError;
use super::{output, units};
use crate::api::{Diagnostic, Format, Semantics, Settings, State, Style};
use crate::render::words::alternatives;

#[derive(clap::Args)]
#[command(next_help_heading = "Shared options")]
pub struct Options {
    /// The language: a bundled name, or a lang-spec file [default: while]
    #[arg(long, global = true, value_name = "NAME|FILE")]
    pub lang: Option<String>,
    /// Add a module: a bundled name, a TOML file, or a plugin's library
    #[arg(long, global = true, value_name = "NAME|FILE|LIBRARY")]
    pub with: Vec<String>,
    /// Let a lang-spec load the native plugins that it names
    #[arg(long, global = true)]
    pub allow_native: bool,
    /// Set a variable in the start state; `run` also takes a range, x=0..6
    #[arg(long, global = true, value_name = "x=3")]
    pub set: Vec<Settings>,
    /// How to write the answer
    #[arg(long, global = true, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// With `--format latex`, write a whole document
    #[arg(long, global = true)]
    pub standalone: bool,
    /// Stop after visiting this many configurations
    #[arg(long, global = true, value_name = "N")]
    pub max_configs: Option<u64>,
    /// Stop before using this much memory, such as 500M or 2G [default: half of what is available]
    #[arg(long, global = true, value_name = "SIZE", value_parser = units::size)]
    pub max_memory: Option<u64>,
    /// Stop after this long; 0 for no limit
    #[arg(long, global = true, value_name = "SECONDS", default_value = "60", value_parser = units::seconds)]
    pub timeout: Duration,
    /// How many threads search [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
    /// Trace loading, specialising and searching on standard error; twice for each shape
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Format] {
        &[Format::Text, Format::Json, Format::Latex, Format::Svg, Format::Dot]
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(["text", "json", "latex", "svg", "dot"][*self as usize].into())
    }
}

impl ValueEnum for Semantics {
    fn value_variants<'a>() -> &'a [Semantics] {
        &Semantics::BOTH
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(self.key().into())
    }
}

impl Options {
    pub fn start_tracing(&self) {
        if self.verbose > 0 {
            let level = if self.verbose == 1 { tracing::Level::DEBUG } else { tracing::Level::TRACE };
            let subscriber =
                tracing_subscriber::fmt().with_max_level(level).with_span_events(FmtSpan::CLOSE).with_target(false);
            subscriber.with_timer(tracing_subscriber::fmt::time::uptime()).with_writer(std::io::stderr).init();
        }
    }

    /// How to write the answer, if `command` has the format asked for.
    pub fn style(&self, command: &str, offered: &[Format]) -> Result<Style, CommandError> {
        let name = |format: &Format| format!("{format:?}").to_lowercase();
        if !offered.contains(&self.format) {
            let offered = alternatives(&offered.iter().map(name).collect::<Vec<_>>());
            return Err(Diagnostic::new(format!("`{command}` has no format `{}`", name(&self.format)))
                .help(format!("it writes {offered}"))
                .into());
        }
        if self.standalone && self.format != Format::Latex {
            return Err(Diagnostic::new("`--standalone` goes with `--format latex`").into());
        }
        let usual = Style::of(self.format);
        Ok(Style { standalone: self.standalone, columns: output::columns().unwrap_or(usual.columns), ..usual })
    }

    pub fn settings(&self) -> Settings {
        Settings::merged(&self.set)
    }

    /// For a command that speaks of every state, where `--set` would mislead.
    pub fn refuse_settings(&self, command: &str) -> Result<(), CommandError> {
        if self.set.is_empty() {
            return Ok(());
        }
        Err(Diagnostic::new(format!("`{command}` speaks of every start state, so it takes no `--set`")).into())
    }

    /// The one start state that `--set` gives.
    pub fn state(&self) -> Result<State, CommandError> {
        Ok(self.settings().state()?)
    }
}
