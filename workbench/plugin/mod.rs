//! Native plugins: libraries that carry a module and the functions that its rules call.
//!
//! A plugin in Rust is a `cdylib` that ends in [`export_plugin!`](crate::export_plugin). It needs no `unsafe`.
//!
//! ```
//! use whilst::plugin::{BigInt, Results};
//!
//! fn larger([left, right]: [BigInt; 2]) -> Results {
//!     Ok(vec![left.max(right)])
//! }
//!
//! whilst::export_plugin! {
//!     module: r#"
//!         format = 1
//!         name = "max"
//!         requires = ["core"]
//!         syntax = [{ sort = "Aexp", form = "max(a1, a2)" }]
//!         function = [{ form = "larger(n1, n2)", gives = "Int", native = true }]
//!         rules.equations = "A[max(a1, a2)]s = larger(A[a1]s, A[a2]s)"
//!     "#,
//!     functions: [larger],
//! }
//! # fn main() { assert_eq!(larger([2.into(), 3.into()]), Ok(vec![3.into()])); }
//! ```
//!
//! A function must be pure: whilst calls it from any thread, as often as it likes, and relies on equal arguments
//! giving equal results. It must also return, since no time limit can interrupt it.

#[cfg(not(target_family = "wasm"))]
mod call;
#[cfg(not(target_family = "wasm"))]
mod load;
mod wrapper;

#[cfg(not(target_family = "wasm"))]
pub(crate) use self::load::load;
pub use self::wrapper::{BigInt, Halt, MAX_BITS, Results};
#[doc(hidden)]
pub use self::wrapper::{abi, glue};

/// The wrapper's files, for a crate that cannot depend on whilst to hold as its own `plugin` module.
#[cfg(feature = "cli")]
pub(crate) const WRAPPER: [(&str, &str); 3] = [
    ("mod.rs", include_str!("wrapper/mod.rs")),
    ("abi.rs", include_str!("wrapper/abi.rs")),
    ("glue.rs", include_str!("wrapper/glue.rs")),
];

const _: () = assert!(MAX_BITS == crate::limits::MAX_NUMBER_BITS, "plugins must be told the limit that holds");
