//! The functions and components that modules declare.

use std::sync::Arc;

use crate::limits::Stop;
use crate::syntax::grammar::{FormId, Sort};
use crate::syntax::int::Int;
use crate::syntax::term::{Kind, Signal};

/// What the modules declare, besides syntax.
#[derive(Default)]
pub struct Names {
    pub functions: Vec<Function>,
    pub contexts: Vec<Context>,
    pub stores: Vec<Store>,
    pub signals: Vec<SignalName>,
    pub labels: Vec<Label>,
    pub judgements: Vec<Declared>,
    /// The sorts that variables may hold, besides integers.
    pub variables: Vec<Sort>,
}

impl Names {
    /// The sort of what a variable holds.
    pub fn contents(&self) -> Sort {
        if self.variables.is_empty() { Sort::INT } else { Sort::VALUE }
    }

    /// The store in which a step's label goes up. It holds the empty list where there is no label.
    pub fn label_store(&self) -> Option<usize> {
        self.stores.iter().position(|store| store.role == Role::Label)
    }

    /// The context in which a partner's label goes down to a rule that leaves its values open.
    pub fn offer_context(&self) -> Option<usize> {
        self.contexts.iter().position(|context| context.sort == Sort::LABEL)
    }

    /// The function that is written as this form.
    pub fn written_as(&self, form: FormId) -> Option<usize> {
        self.functions.iter().position(|function| function.notation == Some(form))
    }

    pub fn label(&self, form: FormId) -> Option<&Label> {
        self.labels.iter().find(|label| label.form == form)
    }

    pub fn judgement(&self, form: FormId) -> Option<&Declared> {
        self.judgements.iter().find(|judgement| judgement.form == form)
    }
}

pub struct Function {
    pub name: String,
    pub module: String,
    pub parameters: Vec<Sort>,
    pub gives: Sort,
    /// How many of its arguments stand in semantic brackets: one in `A[a]s`, and none in `f(n)`.
    pub bracketed: usize,
    /// Its arguments follow its name with only spaces between, as in `merge t1 t2`.
    pub is_curried: bool,
    /// The form by which it is written, if it has no name, as `a1[a2/x]` has none.
    pub notation: Option<FormId>,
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
    pub role: Role,
}

/// Labels and the values of signals are passed on just as stores are, so each is kept in one that rules do not name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A module's own. If it is `given`, programs read what it starts with.
    Named {
        given: bool,
    },
    Label,
    Carried(Signal),
}

impl Store {
    /// Does a final state with this signal list it? The value of a signal is listed only with that signal.
    pub fn is_listed(&self, signal: Option<Signal>) -> bool {
        self.is_named() || Some(self.role) == signal.map(Role::Carried)
    }

    pub fn is_named(&self) -> bool {
        matches!(self.role, Role::Named { .. })
    }

    pub fn kind(&self) -> Kind {
        self.sort.kind().unwrap_or(Kind::Value)
    }
}

pub struct SignalName {
    pub name: String,
    pub module: String,
    /// The sort of the value that goes with it, and the store that holds that.
    pub carries: Option<(Sort, usize)>,
    /// The sorts of that value's parts, if it is a tuple of several.
    pub parts: Vec<Sort>,
}

pub struct Label {
    pub form: FormId,
    /// Its values come from a partner.
    pub open: bool,
    /// A step with it is a step of the whole program.
    pub complete: bool,
}

/// A judgement that a module declares. It is derived as a big step from its form, with the places to be found left
/// empty, to the tuple of what is found.
pub struct Declared {
    pub form: FormId,
    pub finds: Vec<usize>,
}
