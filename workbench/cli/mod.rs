//! The command line: arguments, files, progress and exit status. `whilst run race.while` goes from `command.rs` to
//! `run.rs`, which has `input.rs` load the program, calls `Program::run_within` in `api/program.rs`, and hands the answer
//! to `resources.rs` to write.

mod analyse;
mod check;
mod command;
mod denote;
mod derive;
mod equiv;
mod explore;
mod export;
mod flow;
mod help;
mod input;
mod list;
mod mark;
mod new;
mod options;
mod output;
mod resources;
mod rules;
mod run;
mod serve;
mod status;
mod trace;
mod tree;
mod units;
mod verify;
mod watchdog;

pub use self::command::main;
