//! A linked language.

use super::compose::Recipe;
use super::handshake::Handshakes;
use super::names::{Function, Names};
use super::rule::{ContextCondition, Equation, Property, Rule};

use super::semantics::Semantics;
use crate::limits::Stop;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{FormId, Grammar, Sort};
use crate::syntax::int::Int;
use crate::syntax::term::{Arena, Head, Term};

/// Modules linked into one set of forms, rules and equations.
pub struct Definition {
    /// What it was linked from.
    pub recipe: Recipe,
    /// The notation of the modules, in which rules are written.
    pub rule_grammar: Grammar,
    /// The notation of the lang-spec, in which programs are read and printed.
    pub grammar: Grammar,
    pub names: Names,
    pub rules: Vec<Rule>,
    pub equations: Vec<Equation>,
    pub conditions: Vec<ContextCondition>,
    pub properties: Vec<Property>,
    pub warnings: Vec<Diagnostic>,
    pub handshakes: Handshakes,
    /// Some equation reads a store.
    pub reads_stores: bool,
    /// A variable, a store or a form may hold a value that is not an integer.
    pub has_data: bool,

    /// Each module that replaces something, with the module that had it.
    pub replacements: Vec<(String, String)>,
    /// For NS and SOS, the rules that may apply to each form, and last to anything else.
    pub(super) candidates: [Vec<Vec<usize>>; 2],
    /// For NS and SOS, why each form cannot be expressed there, if it cannot.
    pub(super) inexpressible: [Vec<Option<String>>; 2],
    /// For each form, whether it is an expression that has rules and no equation.
    pub(super) ruled_only: Vec<bool>,
}

impl Definition {
    pub fn naturals(&self) -> bool {
        self.recipe.settings.naturals
    }

    pub fn unset_is_stuck(&self) -> bool {
        self.recipe.settings.unset_is_stuck
    }

    /// The limit that a statement or a derivation meets when this rule, or some rule, keeps it growing.
    pub fn too_deep(&self, rule: Option<usize>) -> Stop {
        Stop::Depth(rule.map_or("the rules".to_owned(), |rule| format!("the rule [{}]", self.rules[rule].name)))
    }

    /// The function that gives tests, or expressions, their values.
    pub fn meaning_of(&self, sort: Sort) -> Option<usize> {
        self.names.functions.iter().position(|function| function.name == if sort == Sort::BEXP { "B" } else { "A" })
    }

    pub fn has_natives(&self) -> bool {
        self.names.functions.iter().any(|function| function.native.is_some())
    }

    /// A native function's distinct results, in order, less those outside the language's values.
    pub fn call_native(&self, function: usize, args: &[Int], max_bits: u64) -> Result<Vec<Int>, Stop> {
        let Function { name, module, native, choice, .. } = &self.names.functions[function];
        let mut results = native.as_ref().map_or(Ok(Vec::new()), |native| native(args))?;
        results.retain(|n| !(self.naturals() && n.is_negative()));
        results.sort_unstable();
        results.dedup();
        if results.len() > 1 && !choice {
            return Err(Stop::Plugin(format!(
                "`{name}` of plugin `{module}` gave several results, but is not declared a `choice`"
            )));
        }
        if results.iter().any(|n| n.bits() > max_bits) { Err(Stop::NumberSize) } else { Ok(results) }
    }

    /// The rules whose conclusions may match a phrase with this head.
    pub fn candidates(&self, semantics: Semantics, head: Head) -> Result<&[usize], Stop> {
        let by_form = &self.candidates[semantics as usize];
        let Head::Form(form) = head else { return Ok(&by_form[by_form.len() - 1]) };
        match self.inexpressible(semantics, form) {
            Some(reason) => Err(Stop::Inexpressible(reason.to_owned())),
            None => Ok(&by_form[form.0 as usize]),
        }
    }

    pub fn inexpressible(&self, semantics: Semantics, form: FormId) -> Option<&str> {
        self.inexpressible[semantics as usize][form.0 as usize].as_deref()
    }

    pub fn is_ruled_only(&self, expression: Head) -> bool {
        matches!(expression, Head::Form(form) if self.ruled_only[form.0 as usize])
    }

    /// Fails if `rule` needs a function's value for an expression that only rules give a meaning, as one with an effect.
    /// Being stuck there would be a fault of the rule, not of the program.
    pub fn refuse_lost_meaning(&self, rule: &Rule, function: usize, expression: Head) -> Result<(), Stop> {
        let (Head::Form(form), true) = (expression, self.is_ruled_only(expression) && !rule.has_rival_reading) else {
            return Ok(());
        };
        Err(Stop::Inexpressible(format!(
            "{} cannot express `{}` here: [{}] needs its value by `{}`, and module `{}` gives it only rules",
            rule.semantics,
            self.grammar.form(form).text,
            rule.name,
            self.names.functions[function].name,
            self.grammar.form(form).module,
        )))
    }

    /// Refuses a program that holds a statement with rules only in the other semantics. For an expression, only running
    /// the program can tell.
    pub fn expresses(&self, semantics: Semantics, arena: &Arena, program: Term) -> Result<(), Stop> {
        // Under a form that hands its parts to the other semantics, only running it can tell.
        let hands_over = |term| {
            let rules = self.candidates(semantics, arena.head(term)).unwrap_or_default().iter();
            rules.flat_map(|&rule| &self.rules[rule].premises).any(|premise| premise.arrow.semantics() != semantics)
        };
        let heads = arena.subterms(program, |term| !hands_over(term)).into_iter().map(|term| arena.head(term));
        let mut statements =
            heads.filter(|head| matches!(head, Head::Form(form) if self.grammar.form(*form).sort == Sort::STM));
        statements.try_for_each(|head| self.candidates(semantics, head).map(drop))
    }
}
