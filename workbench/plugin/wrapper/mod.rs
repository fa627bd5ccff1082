//! Safe Rust over the C interface of whilst's plugins.
//!
//! `whilst new --native` copies this folder into a crate as `crate::plugin`, so it uses only `std` and `num-bigint`.

pub mod abi;
pub mod glue;

pub use num_bigint::BigInt;

/// The size of the largest result that whilst takes.
pub const MAX_BITS: u64 = 1 << 22;

/// What a native function gives: no result (the program is stuck), one, or several (a choice).
pub type Results = Result<Vec<BigInt>, Halt>;

/// Why a native function cannot say what its results are.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// A result would have more than [`MAX_BITS`] bits. The answer is incomplete.
    TooBig,
    /// The results would take too long to find, for this reason. The answer is incomplete.
    GaveUp(String),
    /// Something broke, for this reason. The command ends with an error, as it does after a panic.
    Failed(String),
}

/// Makes a `cdylib` a plugin for whilst. Use it once in a crate.
///
/// `module` is the module's TOML, as a literal or an `include_str!`. Each of the `functions` has the type
/// `fn([BigInt; N]) -> Results`, and the name that a `[[function]]` with `native = true` has in the module.
#[macro_export]
macro_rules! export_plugin {
    (module: $module:expr, functions: [$($function:ident),* $(,)?] $(,)?) => {
        #[cfg(panic = "abort")]
        ::core::compile_error!("a plugin must catch its panics, so it cannot be built with `panic = \"abort\"`");

        const _: () = {
            use $crate::plugin::{abi as __abi, glue as __glue};

            static __FUNCTIONS: &[__abi::Function] = &[$({
                extern "C" fn __run(call: &__abi::Call) -> i32 {
                    // SAFETY: whilst passes as many arguments as the arity below, which is that of this function.
                    unsafe { __glue::run(call, $function) }
                }
                __glue::function(::core::concat!(::core::stringify!($function), "\0"), $function, __run)
            }),*];
            static __MANIFEST: __abi::Manifest = __glue::manifest(::core::concat!($module, "\0"), __FUNCTIONS);

            // SAFETY: the name belongs to this interface, and a second definition in one crate does not compile.
            #[unsafe(no_mangle)]
            extern "C" fn whilst_plugin() -> &'static __abi::Manifest {
                __glue::catch_panic_messages();
                &__MANIFEST
            }
        };
    };
}
