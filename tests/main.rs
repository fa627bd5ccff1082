//! Tests that use whilst as its users do: through the command, and through the public library.

mod commands;
mod compatibility;
mod dialects;
mod docs;
mod equiv;
mod export;
mod input;
mod layout;
mod library;
mod limits;
mod loops;
mod marking;
mod meanings;
mod misreads;
mod modules;
mod playground;
mod plugins;
mod support;
mod typeset;
mod values;
