//! The limits that no flag changes.

/// The largest input file, in bytes.
pub(crate) const MAX_FILE_BYTES: usize = 16 << 20;
/// The longest tree or trace that is written out, in bytes.
pub(crate) const MAX_OUTPUT_BYTES: u64 = 512 << 20;
/// How deep the brackets and forms of a program may nest.
pub(crate) const MAX_NESTING: usize = 20_000;
/// The largest number, in bits.
pub(crate) const MAX_NUMBER_BITS: u64 = 1 << 22;
/// How many items and characters a list, map or text may hold in all, and how deep they may nest.
pub(crate) const MAX_VALUE_SIZE: u64 = 1 << 25;
pub(crate) const MAX_VALUE_DEPTH: u32 = 500;
/// How many calls may be pending in a running program.
pub(crate) const MAX_RECURSION: usize = 2_000_000;
/// How many premises the reference interpreter may have pending, one above the other.
pub(crate) const MAX_DERIVATION_DEPTH: usize = 500_000;
/// How much deeper than the program the rules may make a statement.
pub(crate) const MAX_GROWTH: usize = 20_000;
/// How many values one step may choose from.
pub(crate) const MAX_CHOICES: u64 = 1 << 22;
/// How deep equations may call one another, beyond the depth of the term they work on.
pub(crate) const MAX_EQUATION_DEPTH: usize = 100_000;

/// The stack that a native function is promised, with some to spare for the calls into it and back.
pub(crate) const PLUGIN_STACK: usize = (8 << 20) + (256 << 10);
/// On a stack of this size, calling a native function seldom needs a new one.
pub(crate) const ROOMY_STACK: usize = 2 * PLUGIN_STACK;

/// Runs a recursive step, moving to a new stack segment when this one is nearly used up.
#[inline]
pub(crate) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    super::host::with_stack(128 << 10, 4 << 20, step)
}
