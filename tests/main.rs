//! Tests that use whilst as its users do: through the command, and through the public library.

mod export;
mod playground;
mod plugins;
mod support;
mod typeset;
