//! The functions and components that modules declare.

use std::sync::Arc;

use crate::limits::Stop;
use crate::syntax::grammar::Sort;
use crate::syntax::int::Int;

/// What the modules declare, besides syntax.
#[derive(Default)]
pub struct Names {
    pub functions: Vec<Function>,
    pub contexts: Vec<Context>,
    pub stores: Vec<Store>,
    pub signals: Vec<SignalName>,
}

pub struct Function {
    pub name: String,
    pub module: String,
    pub parameters: Vec<Sort>,
    pub gives: Sort,
    /// Its first argument stands in semantic brackets, as in `A[a]s`.
    pub brackets: bool,
    pub native: Option<Native>,
    /// A native function that may give several results.
    pub choice: bool,
    /// Its equations, in the order in which they are tried.
    pub equations: Vec<usize>,
}

/// A plugin's function: no result, one, or several.
pub type Native = Arc<dyn Fn(&[Int]) -> Result<Vec<Int>, Stop> + Send + Sync>;

/// The number of `FV`, whose equations default to the union over a form's parts.
pub const FREE_VARIABLES: usize = 0;

/// A component that is passed down to premises.
pub struct Context {
    pub name: String,
    pub sort: Sort,
    /// It leads names to locations, for `s(x)` and `s[x |-> ..]`.
    pub variables: bool,
}

/// A component that is threaded through premises, left to right.
pub struct Store {
    pub name: String,
    pub module: String,
    pub sort: Sort,
}

pub struct SignalName {
    pub name: String,
    pub module: String,
}
