//! What a piece of work may spend, and why it stopped short. `--timeout 5` becomes a field of [`Limits`]. Starting a
//! [`Budget`] from those sets the clock going. Every loop that could be long calls its `tick`, and after five seconds gets
//! back [`Stop::Time`], which travels up beside whatever was found.

mod bounds;
mod budget;
mod fixed;
mod host;
mod stop;

pub use self::bounds::Limits;
pub(crate) use self::budget::{Budget, Overtime, sorted};
pub(crate) use self::fixed::{
    MAX_CHOICES, MAX_DERIVATION_DEPTH, MAX_EQUATION_DEPTH, MAX_FILE_BYTES, MAX_GROWTH, MAX_NESTING, MAX_NUMBER_BITS,
    MAX_OUTPUT_BYTES, MAX_RECURSION, MAX_VALUE_DEPTH, MAX_VALUE_SIZE, PLUGIN_STACK, ROOMY_STACK, deeper,
};
pub(crate) use self::host::{Instant, with_stack};
pub use self::stop::Stop;
