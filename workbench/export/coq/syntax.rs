//! The inductive types of phrases, contexts and results.

use super::notation::{apply, bare, comment, list};
use super::vocabulary::{Coq, Maker, Type, in_pattern, local};
use crate::export::outline::groups;
use crate::render::text::rules::form;
use crate::syntax::grammar::{Sort, SortKind};

/// The sorts of phrase that must be defined together, in order, and whether they hold themselves.
fn families(coq: &Coq) -> Vec<(Vec<Type>, bool)> {
    let grammar = &coq.language.grammar;
    let needs = |index: usize| -> Vec<usize> {
        let forms = grammar.forms.iter().filter(|form| usize::from(form.sort.0) == index);
        match grammar.sorts[index].kind {
            SortKind::List { item, .. } => vec![usize::from(item.0)],
            _ => forms.flat_map(|form| &form.holes).map(|(_, sort)| usize::from(sort.0)).collect(),
        }
    };
    let family = |group: Vec<usize>| {
        let types = group.iter().map(|&index| coq.of(Sort(index as u16)));
        let phrases: Vec<Type> = types.filter(|of| matches!(of, Type::Phrase(_))).collect();
        (!phrases.is_empty()).then(|| (phrases, needs(group[0]).iter().any(|needed| group.contains(needed))))
    };
    groups(grammar.sorts.len(), needs).into_iter().filter_map(family).collect()
}

pub fn types(coq: &Coq) -> String {
    let constructor = |maker: Maker, of: Type| {
        let mut taken = coq.taken.clone();
        let binders = coq.parts(maker, of).into_iter().map(|(name, of)| coq.binder(&taken.fresh(&local(name)), of));
        let line = format!("| {}", bare(&coq.make(maker, &binders.collect::<Vec<_>>())));
        match maker {
            Maker::Form(id) => format!("{line:63} {}", comment([form(&coq.language.grammar, id)], "")),
            _ => line + "\n",
        }
    };
    let inductive = |&of: &Type| {
        let constructors: String = coq.makers(of).into_iter().map(|maker| constructor(maker, of)).collect();
        format!("{} : Type :=\n{constructors}", coq.name(of))
    };
    let family = |(family, _): (Vec<Type>, bool)| {
        format!("Inductive {}.\n\n", family.iter().map(inductive).collect::<Vec<_>>().join("with ").trim_end())
    };
    families(coq).into_iter().map(family).collect()
}

/// For each sort of phrase, the functions to and from `value`.
pub fn conversions(coq: &Coq) -> String {
    let mut out = String::new();
    for (family, recursive) in families(coq) {
        let keyword = if recursive { "Fixpoint" } else { "Definition" };
        let (of, to): (Vec<String>, Vec<String>) = family.into_iter().map(|of| both_ways(coq, of)).unzip();
        out += &format!("{keyword} {}.\n\n{keyword} {}.\n\n", of.join("\nwith "), to.join("\nwith "));
    }
    out
}

fn both_ways(coq: &Coq, of: Type) -> (String, String) {
    let mut taken = coq.taken.clone();
    let (phrase, value, name) = (taken.fresh("p"), taken.fresh("v"), coq.name(of));
    let [encoder, decoder] = coq.conversions(of);
    let mut encode = format!("{encoder} ({phrase} : {name}) : value :=\n  match {phrase} with\n");
    let mut decode = format!("{decoder} ({value} : value) : option {name} :=\n  match {value} with\n");
    for maker in coq.makers(of) {
        let (mut taken, parts) = (taken.clone(), coq.parts(maker, of));
        let names: Vec<String> = parts.iter().map(|(name, _)| taken.fresh(&in_pattern(name))).collect();
        let (built, each) = (coq.make(maker, &names), names.iter().zip(parts.iter().map(|part| part.1)));
        let values: Vec<String> = each.clone().filter_map(|(name, of)| coq.widened(name, of, Type::Any)).collect();
        let (encoded, pattern, steps) = match maker {
            Maker::Form(form) => {
                let step = |(name, of)| format!("{name} <- {} {name} ;; ", bare(&coq.conversions(of)[1]));
                let node = |parts: &[String]| apply("VForm", [form.0.to_string(), list(parts)]);
                (node(&values), node(&names), each.map(step).collect())
            }
            _ => (values[0].clone(), values[0].clone(), String::new()),
        };
        encode += &format!("  | {} => {}\n", bare(&built), bare(&encoded));
        decode += &format!("  | {} => {steps}Some {built}\n", bare(&pattern));
    }
    (encode + "  end", decode + "  | _ => None\n  end")
}

/// Contexts, signals, and what stands right of an arrow.
pub fn components(coq: &Coq) -> String {
    let (names, mut out) = (&coq.language.names, String::new());
    if coq.has_contexts() {
        let mut taken = coq.taken.clone();
        let (mut binders, mut all, mut others) = (Vec::new(), Vec::new(), Vec::new());
        let (whole, mut own) = (taken.fresh("E"), "no_locals".to_owned());
        for context in &names.contexts {
            let (name, of) = (taken.fresh(&in_pattern(&context.name)), coq.of(context.sort));
            binders.push(coq.binder(&name, of));
            if context.variables {
                own.clone_from(&name)
            } else {
                others.extend(coq.widened(&name, of, Type::Any))
            }
            all.push(name);
        }
        let open = format!("match {whole} with Contexts {} =>", all.join(" "));
        out += &format!("Inductive contexts : Type := Contexts {}.\n", binders.join(" "));
        out += &format!("Definition initial_contexts : contexts := Contexts {}.\n", coq.initial_contexts().join(" "));
        out += &format!("Definition locations ({whole} : contexts) : env := {open} {own} end.\n");
        out += &format!("Definition others ({whole} : contexts) : list value := {open} {} end.\n\n", list(&others));
    }
    let mut taken = coq.taken.clone();
    let [of, value, state, signal, result] = ["T", "v", "s", "g", "r"].map(|name| taken.fresh(name));
    let stores = names.stores.iter().map(|store| coq.binder(&taken.fresh(&local(&store.name)), coq.of(store.sort)));
    let rest = [coq.binder(&state, Type::State)].into_iter().chain(stores).collect::<Vec<_>>().join(" ");
    let mut results = vec![("Final", rest.clone()), ("Conf", format!("({value} : {of}) {rest}"))];
    if !coq.signals.is_empty() {
        out += &format!("Inductive signal : Type := {}.\n\n", coq.signals.join(" | "));
        results.push(("Raised", format!("({signal} : signal) {rest}")));
    }
    out += "(* Right of an arrow. Conf also holds what remains of a phrase, or its value. *)\n";
    out += &format!("Inductive result ({of} : Type) : Type :=");
    out.extend(results.iter().map(|(name, binders)| format!("\n| {name} {binders}")));
    out += ".\n";
    out.extend(results.iter().map(|(name, _)| format!("Arguments {name} {{{of}}}.\n")));
    let blanks = " _".repeat(2 + names.stores.len());
    out += &format!("\nDefinition is_final {{{of}}} ({result} : result {of}) : bool := ");
    out + &format!("match {result} with Conf{blanks} => false | _ => true end.\n")
}
