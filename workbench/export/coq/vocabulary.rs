//! The types that sorts have in Coq, and the names of all that a language declares.

use super::notation::{INTEGERS, PARTIAL, STATES, VALUES, apply, bare};
use crate::export::names::{Identifiers, ascii, capitalised};
use crate::language::Definition;
use crate::syntax::grammar::{FormId, Sort, SortKind};
use crate::syntax::term::Set;

/// Coq's keywords, and what generated text uses besides the fixed definitions.
const RESERVED: &str = "as at by cofix else end exists exists2 fix for forall fun if in let match mod return struct \
    then using where with IF Prop SProp Set Type Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Theorem \
    Variable lazymatch multimatch discriminated Inline Eval Z tt unit true false bool Some None option list string negb eq_refl next nat fuel plenty \
    contexts Contexts initial_contexts locations others signal result Final Conf Raised is_final program start";

/// The type of a term in Coq. whilst checks sorts as a rule runs, so `Any` may hold each of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Z,
    /// An integer that may be unset, in a language where that is not 0.
    Cell,
    Bool,
    State,
    Name,
    Loc,
    Sequence,
    Map,
    Any,
    Phrase(Sort),
    /// A list with items of this sort.
    List(Sort),
}

pub const ITEMS: Type = Type::List(Sort::ANY);
pub const AEXP: Type = Type::Phrase(Sort::AEXP);
pub const STM: Type = Type::Phrase(Sort::STM);

/// What builds a phrase or a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Maker {
    Form(FormId),
    Numeral,
    Variable,
    Nil,
    Cons,
}

pub struct Coq<'a> {
    pub language: &'a Definition,
    /// Has taken every global name.
    pub taken: Identifiers,
    /// For each sort of phrase: its type, and the functions to and from `value`.
    sorts: Vec<[String; 3]>,
    forms: Vec<String>,
    numeral: String,
    variable: String,
    pub functions: Vec<String>,
    /// For each function that has been written, whether it takes fuel.
    pub fuelled: Vec<bool>,
    pub signals: Vec<String>,
}

impl<'a> Coq<'a> {
    pub fn new(language: &'a Definition) -> Coq<'a> {
        let fixed = [INTEGERS, PARTIAL, STATES, VALUES].into_iter().flat_map(identifiers).filter(|word| word.len() > 2);
        let mut taken = Identifiers::avoiding(RESERVED.split_whitespace().chain(fixed));
        let (grammar, names) = (&language.rule_grammar, &language.names);
        let sort = |sort: Sort| match grammar.sort(sort).kind {
            SortKind::Phrase if sort.is_object() => {
                let name = taken.fresh(&global(&grammar.sort(sort).name.to_lowercase()));
                let (of, to) = (taken.fresh(&format!("of_{name}")), taken.fresh(&format!("to_{name}")));
                [name, of, to]
            }
            _ => Default::default(),
        };
        let sorts: Vec<[String; 3]> = grammar.all_sorts().map(sort).collect();
        let (numeral, variable) = (taken.fresh("ANum"), taken.fresh("AVar"));
        let forms = taken.forms(grammar, |form, words| {
            let initial = capitalised(&sorts[usize::from(grammar.form(form).sort.0)][0][..1]);
            initial + &words.iter().flat_map(|word| word.split('_')).map(capitalised).collect::<String>()
        });
        let functions = names.functions.iter().map(|function| taken.fresh(&global(&function.name))).collect();
        let signals = names.signals.iter().map(|signal| taken.fresh(&global(&format!("Sig_{}", signal.name))));
        let signals = signals.collect();
        let fuelled = vec![false; names.functions.len()];
        Coq { language, taken, sorts, forms, numeral, variable, functions, fuelled, signals }
    }

    /// Whether these words of a text name something that comes with `value`.
    pub fn needs_values<'w>(&self, mut words: impl Iterator<Item = &'w str>) -> bool {
        let mut names: Set<&str> = identifiers(VALUES).filter(|word| word.len() > 2).collect();
        for word in RESERVED.split_whitespace().chain([INTEGERS, PARTIAL, STATES].into_iter().flat_map(identifiers)) {
            names.remove(word);
        }
        names.extend(self.sorts.iter().flat_map(|[_, of, to]| [&**of, &**to]));
        words.any(|word| names.contains(word))
    }

    /// The type of what a location holds.
    pub fn int(&self) -> Type {
        if self.language.unset_is_stuck() { Type::Cell } else { Type::Z }
    }

    pub fn of(&self, sort: Sort) -> Type {
        match (sort, &self.language.grammar.sort(sort).kind) {
            (Sort::INT, _) => self.int(),
            (Sort::STATE, _) => Type::State,
            (Sort::BOOL, _) => Type::Bool,
            (Sort::LOC, _) => Type::Loc,
            (Sort::LIST, _) => Type::Sequence,
            (Sort::ANY | Sort::LABEL | Sort::JUDGEMENT, _) => Type::Any,
            (_, SortKind::Phrase) => Type::Phrase(sort),
            (_, SortKind::Name) => Type::Name,
            (_, SortKind::List { item, .. }) => Type::List(*item),
            (_, SortKind::Value) => Type::Map,
        }
    }

    pub fn name(&self, of: Type) -> String {
        match of {
            Type::Z => "Z",
            Type::Cell => "int",
            Type::Bool => "bool",
            Type::State => "state",
            Type::Name => "string",
            Type::Loc => "loc",
            Type::Sequence => "(list int)",
            Type::Map => "env",
            Type::Any => "value",
            Type::Phrase(sort) => &self.sorts[usize::from(sort.0)][0],
            Type::List(item) => return apply("list", [self.name(self.of(item))]),
        }
        .to_owned()
    }

    pub fn binder(&self, name: &str, of: Type) -> String {
        format!("({name} : {})", bare(&self.name(of)))
    }

    /// The function that makes a `value` of this type, and the partial one that undoes it.
    pub fn conversions(&self, of: Type) -> [String; 2] {
        let names = match of {
            Type::Z | Type::Cell => ["VInt", "to_int"],
            Type::Bool => ["VBool", "to_bool"],
            Type::State => ["VState", "to_state"],
            Type::Name => ["VName", "to_name"],
            Type::Loc => ["VLoc", "to_loc"],
            Type::Sequence => ["VSequence", "to_sequence"],
            Type::Map => ["of_env", "to_env"],
            Type::Any => ["of_value", "to_value"],
            Type::Phrase(sort) => [1, 2].map(|which| &*self.sorts[usize::from(sort.0)][which]),
            ITEMS => ["VList", "(to_list to_value)"],
            Type::List(item) => {
                let [of, to] = self.conversions(self.of(item));
                return [apply("of_list", [of]), apply("to_list", [to])];
            }
        };
        names.map(str::to_owned)
    }

    /// The same value at a type that holds all of `from`, if `to` is one.
    pub fn widened(&self, term: &str, from: Type, to: Type) -> Option<String> {
        match (from, to) {
            _ if from == to => Some(term.to_owned()),
            (Type::Z, Type::Cell) => Some(apply("num", [term])),
            (Type::Z, _) if self.int() == Type::Cell => self.widened(&apply("num", [term]), Type::Cell, to),
            (Type::Z | Type::Cell, AEXP) => Some(apply(&self.numeral, [term])),
            (Type::Name, AEXP) => Some(apply(&self.variable, [term])),
            (_, Type::Any) => Some(apply(bare(&self.conversions(from)[0]), [term])),
            _ => None,
        }
    }

    pub fn widens(&self, from: Type, to: Type) -> bool {
        self.widened("", from, to).is_some()
    }

    /// All the ways to build something of a type; none unless it is a phrase or a list.
    pub fn makers(&self, of: Type) -> Vec<Maker> {
        let grammar = &self.language.grammar;
        let built_in: &[Maker] = match of {
            AEXP => &[Maker::Numeral, Maker::Variable],
            Type::List(_) => &[Maker::Nil, Maker::Cons],
            _ => &[],
        };
        let forms = grammar.all_forms().filter(|&form| Type::Phrase(grammar.form(form).sort) == of);
        built_in.iter().copied().chain(forms.map(Maker::Form)).collect()
    }

    /// What a maker of this type takes, each with a name that suits it.
    pub fn parts(&self, maker: Maker, of: Type) -> Vec<(&str, Type)> {
        match (maker, of) {
            (Maker::Form(form), _) => {
                self.language.grammar.form(form).holes.iter().map(|(name, sort)| (&**name, self.of(*sort))).collect()
            }
            (Maker::Numeral, _) => vec![("n", self.int())],
            (Maker::Variable, _) => vec![("x", Type::Name)],
            (Maker::Cons, Type::List(item)) => vec![("h", self.of(item)), ("t", of)],
            _ => Vec::new(),
        }
    }

    pub fn make(&self, maker: Maker, parts: &[String]) -> String {
        match maker {
            Maker::Form(form) => apply(&self.forms[usize::from(form.0)], parts),
            Maker::Numeral => apply(&self.numeral, parts),
            Maker::Variable => apply(&self.variable, parts),
            Maker::Nil => "[]".to_owned(),
            Maker::Cons => format!("({} :: {})", parts[0], parts[1]),
        }
    }

    pub fn has_contexts(&self) -> bool {
        !self.language.names.contexts.is_empty()
    }

    /// What each context holds at the start.
    pub fn initial_contexts(&self) -> Vec<String> {
        let contexts = self.language.names.contexts.iter().map(|context| match context.sort {
            Sort::INT if self.int() == Type::Cell => "(num 0)",
            Sort::INT => "0",
            _ if context.variables => "no_locals",
            _ => "empty_map",
        });
        contexts.map(str::to_owned).collect()
    }
}

/// A name to define. Coq keeps some endings for the principles that it derives from each inductive type.
pub fn global(text: &str) -> String {
    let name = ascii(text);
    if ["_ind", "_rec", "_rect", "_sind"].iter().any(|ending| name.ends_with(ending)) { name + "_" } else { name }
}

/// A name to bind. It keeps its primes.
pub fn local(text: &str) -> String {
    let stem = text.trim_end_matches('\'');
    ascii(stem) + &text[stem.len()..]
}

/// A name to bind in a pattern, where one such as `S` or `left` would mean a constructor of Coq's library.
pub fn in_pattern(text: &str) -> String {
    let name = local(text);
    let is_safe = match name.trim_end_matches('\'').as_bytes() {
        [b'a'..=b'z'] | [b'a'..=b'z' | b'S', b'0'..=b'9'] => true,
        _ => name.ends_with('\''),
    };
    if is_safe { name } else { name + "_" }
}

/// The usual name for something of a type.
pub fn letter(of: Type) -> &'static str {
    match of {
        Type::Z | Type::Cell => "n",
        Type::Bool => "t",
        Type::State => "s",
        Type::Name => "x",
        Type::Loc => "l",
        Type::Sequence | Type::List(_) => "q",
        Type::Map => "m",
        Type::Any => "v",
        AEXP => "a",
        Type::Phrase(Sort::BEXP) => "b",
        Type::Phrase(_) => "p",
    }
}

/// The words of a text outside its comments, which must not nest.
pub fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    let code = text.split("(*").map(|piece| piece.split_once("*)").map_or(piece, |(_, code)| code));
    code.flat_map(|code| code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')).filter(|word| !word.is_empty())
}
