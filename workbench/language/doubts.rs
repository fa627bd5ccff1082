//! Warnings about a module that loads, but may not say what its author meant.

use super::compose::Module;
use super::file::passage;
use super::read_rule::WrittenEquation;
use super::read_rule::{self, Block, Written};
use super::reader::Scope;
use super::rule::Primitive;
use super::rule::{Condition, Expr, Judgement};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::SortKind;
use crate::syntax::grammar::{FormId, Grammar, Item, Sort};
use crate::syntax::layout::soft_hyphens;
use crate::syntax::lexeme::{self, find_word};
use crate::syntax::passage::Passage;

/// A result that nothing uses, a variable that looks like a metavariable, and a phrase that has two readings.
pub fn of_rule(
    written: &Written,
    Scope { names, grammar, .. }: Scope,
    text: &Passage,
    block: &Block,
) -> Vec<Diagnostic> {
    let judgements = written.premises.iter().chain([&written.conclusion]);
    let conditions = written.clauses.conditions.iter().flat_map(Condition::exprs);
    let all: Vec<&Expr> = judgements
        .flat_map(|judgement| judgement.inputs().chain(judgement.outputs()))
        .chain(conditions)
        .chain(&written.clauses.exit)
        .collect();
    let mut warnings = Vec::new();
    let mut warn = |at: usize, message: String, help: &str| {
        let warning = text.error(at, message).help(help).into_warning();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    let place = |word: &str| find_word(&text.text, block.body.start, word);
    for meta in written.premises.iter().flat_map(|premise| premise.result.exprs()).flat_map(Expr::metas) {
        let name = &written.metas[meta].name;
        if name != "_" && all.iter().flat_map(|expr| expr.metas()).filter(|&other| other == meta).count() == 1 {
            let message = format!("a premise of `{}` computes `{name}`, and nothing uses it", block.name);
            warn(place(name), message, "if that is meant, write `_`");
        }
    }
    for expr in all.iter().flat_map(|expr| expr.walk()) {
        if let Expr::Name(name) = expr
            && lexeme::stem(name).chars().count() == 1
        {
            let help = "for any variable write `x`, `y`, `x1`, or declare the letter under `[metavariables]`";
            warn(place(name), format!("`{name}` is no metavariable, so it means the variable called {name}"), help);
        }
    }
    let matched: Vec<usize> = written
        .conclusion
        .inputs()
        .chain(written.premises.iter().flat_map(Judgement::outputs))
        .flat_map(Expr::metas)
        .collect();
    for condition in &written.clauses.conditions {
        let Condition::Equal(Expr::Meta(meta), _) = condition else { continue };
        let name = &written.metas[*meta].name;
        let mut components =
            names.stores.iter().map(|store| &store.name).chain(names.contexts.iter().map(|context| &context.name));
        if !matched.contains(meta) && components.any(|component| component == name) {
            warn(
                place(name),
                format!("this gives `{name}` a value, and does not test the `{name}` that there is"),
                "to test that, name it left of the conclusion's arrow",
            );
        }
    }
    // Only a premise about a statement is sure to be able to change a store.
    let runs = written.premises.iter().filter(|premise| premise.sort == Sort::STM);
    for (store, value) in &written.conclusion.result.stores {
        let names_it = |stores: &[(usize, Expr)]| stores.iter().any(|(other, _)| other == store);
        let mut before = written
            .conclusion
            .stores
            .iter()
            .filter(|(other, _)| other == store)
            .flat_map(|(_, pattern)| pattern.metas());
        if runs.clone().next_back().is_some_and(|last| !names_it(&last.result.stores))
            && before.any(|meta| value.metas().any(|used| used == meta))
        {
            let name = &names.stores[*store].name;
            let message = format!(
                "`{}` ends with the `{name}` from before its premise, so it undoes what that did to it",
                block.name
            );
            warn(place(name), message, "to keep that, name the store in the premise's result too");
        }
    }
    let conditions = written.clauses.conditions.iter();
    let among = conditions
        .filter_map(|condition| if let Condition::Among(item, list) = condition { Some([item, list]) } else { None });
    let members =
        all.iter().flat_map(|expr| expr.walk()).filter(|expr| matches!(expr, Expr::Primitive(Primitive::Member, _)));
    for pair in among.chain(members.map(|member| [&member.parts()[0], &member.parts()[1]])) {
        let [&Expr::Meta(item), &Expr::Meta(list)] = pair else { continue };
        let (item, list) = (&written.metas[item], &written.metas[list]);
        if let SortKind::List { item: held, .. } = grammar.sort(list.sort).kind
            && !held.admits(item.sort)
            && !item.sort.admits(held)
        {
            let [own, held] = [item.sort, held].map(|sort| &grammar.sort(sort).name);
            let message = format!(
                "`{}` is never in `{}`: it is of sort {own}, and the items are of sort {held}",
                item.name, list.name
            );
            warn(place(&list.name), message, "take it apart by a pattern or a function, and test the part");
        }
    }
    for (at, message) in &written.ambiguities {
        warn(*at, message.clone(), "to keep them apart, give one of the forms a token of its own");
    }
    warnings
}

/// An equation whose value is the phrase `n1 + n2`, where the sum is likelier meant.
pub fn of_equation(written: &WrittenEquation, grammar: &Grammar, text: &Passage) -> Option<Diagnostic> {
    let Expr::Form(form, parts) = &written.value else { return None };
    let is_integer = |part: &Expr| matches!(part, Expr::Meta(meta) if written.metas[*meta].sort == Sort::INT);
    let is_sum = matches!(
        grammar.printing(*form).outline()[..],
        [Err(Sort::AEXP), Ok("+" | "-" | "*" | "/" | "%"), Err(Sort::AEXP)]
    );
    (is_sum && parts.iter().all(is_integer)).then(|| {
        let warning = text.error(written.start, "this gives a phrase with two numerals in it, and computes nothing");
        warning.help("for the number, give `n` and add a condition such as `if n = n1 + n2`").into_warning()
    })
}

/// A prefix such as `α.P` takes in every infix form after it, which books do not mean.
fn unbounded_prefix(grammar: &Grammar, form: FormId, text: &Passage) -> Option<Diagnostic> {
    let own = grammar.printing(form);
    let is_loose = own.sort > Sort::ANY
        && own.level.is_none()
        && !grammar.form(form).greedy
        && own.open_end() == Some(0)
        && !own.is_infix();
    let other = grammar
        .productions
        .iter()
        .find(|other| is_loose && other.sort == own.sort && other.is_infix() && other.open_end().is_some())?;
    let warning =
        text.error(0, format!("the last hole of this form takes in a whole `{}`", grammar.form(other.form).text));
    Some(
        warning
            .help("give it a `level` above that form's to bind more tightly, or `greedy = true` if this is meant")
            .into_warning(),
    )
}

/// Forms that are read as others or hold an undeclared letter, and minus signs that came out of a PDF invisible.
pub fn of_module(module: &Module, scope: Scope) -> Vec<Diagnostic> {
    if module.bundled {
        return Vec::new();
    }
    let (grammar, mut warnings) = (scope.grammar, Vec::new());
    for entry in &module.file.syntax {
        let is_it = |&form: &FormId| {
            grammar.form(form).module == module.name() && grammar.form(form).text == *entry.form.get_ref()
        };
        let mut forms = grammar.all_forms().filter(is_it);
        let Some(form) = forms.find(|&form| grammar.sort(grammar.form(form).sort).name == *entry.sort.get_ref()) else {
            continue;
        };
        let text = passage(&module.source, &entry.form);
        warnings.extend(
            undeclared_letter(grammar, form, &text)
                .or_else(|| shadowed(scope, form, &text))
                .or_else(|| unbounded_prefix(grammar, form, &text)),
        );
    }
    let rules = &module.file.rules;
    for text in [&rules.equations, &rules.ns, &rules.sos, &rules.judgements, &rules.properties].into_iter().flatten() {
        warnings.extend(soft_hyphens(grammar, &module.source, text.span()));
    }
    warnings
}

fn undeclared_letter(grammar: &Grammar, form: FormId, text: &Passage) -> Option<Diagnostic> {
    let letter = grammar.printing(form).items.iter().find_map(|item| match item {
        Item::Token(token)
            if matches!(lexeme::stem(token).as_bytes(), [b'a'..=b'r' | b't'..=b'z'])
                && grammar.printing(form).items.len() > 1 =>
        {
            Some(token)
        }
        _ => None,
    })?;
    let warning =
        text.error(find_word(&text.text, 0, letter), format!("`{letter}` is no metavariable, so it is a keyword"));
    Some(warning.help("to make it a hole, give the letter a sort under `[metavariables]`").into_warning())
}

/// A form whose own text is read as a phrase of other forms can never be written.
fn shadowed(scope: Scope, form: FormId, text: &Passage) -> Option<Diagnostic> {
    let other =
        read_rule::phrase(scope, &text.text, scope.grammar.form(form).sort)?.form().filter(|&other| other != form)?;
    let other = scope.grammar.form(other);
    let message = format!(
        "this form is read as a case of `{}` of module `{}`, in rules and in programs",
        other.text, other.module
    );
    Some(text.error(0, message).help("give it a token of its own, or write its rules for that case").into_warning())
}
