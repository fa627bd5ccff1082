//! Builds the grammar of programs: the modules' forms, as the lang-spec writes them.

use super::compose::{Notation, Recipe};
use super::declare::Declarations;
use super::file::passage;
use super::forms::{Outline, refuse_clash};
use super::read_rule;
use super::reader::Scope;
use super::rule::{Expr, Meta};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{FormId, Grammar, Item, Production, Sort, SortInfo, SortKind, Template};
use crate::syntax::lexeme::starts_word;
use crate::syntax::passage::Passage;

pub fn grammar(recipe: &Recipe, declared: &Declarations) -> Result<Grammar, Diagnostic> {
    let settings = &recipe.settings;
    let mut grammar = declared.grammar.clone();
    grammar.comments = settings.comments.clone();
    (grammar.any_case, grammar.greedy) = (settings.any_case, settings.greedy);
    (grammar.quote, grammar.reserved) = (settings.quote, settings.reserved.clone());
    for (source, whole) in &settings.wholes {
        let kind = SortKind::List { item: Sort::VAR, separator: Some(",".into()), may_be_empty: true };
        grammar.sorts.push(SortInfo { name: "Names".into(), noun: "names".into(), kind });
        grammar.wholes.push(Outline::whole(&passage(source, whole), Sort(grammar.sorts.len() as u16 - 1))?);
    }
    grammar.loose = settings.loose;
    let mut replaced = Vec::new();
    for notation in &settings.notation {
        match read(declared, notation) {
            Ok((phrase, metas)) => replaced.extend(apply(&mut grammar, notation, &phrase, &metas)?),
            Err(_) if notation.is_optional || settings.omits_texts => {}
            Err(error) => return Err(error),
        }
    }
    // Clashes are judged at the end, as two forms may swap their notations.
    for (index, text) in replaced {
        refuse_clash(&grammar, &grammar.productions[index], &text)?;
    }
    extend_closers(&mut grammar, &declared.grammar);
    grammar.settle();
    Ok(grammar)
}

/// Where the lang-spec closes `while b do S` with `od`, other forms that end in `do S` may be closed so too. If all its
/// closers are one word, so may any form that ends in a statement.
fn extend_closers(grammar: &mut Grammar, original: &Grammar) {
    let lead = |production: &Production| match &production.items[..] {
        [Item::Token(_), .., Item::Token(lead), Item::Hole { sort: Sort::STM, .. }]
        | [Item::Token(lead), Item::Hole { sort: Sort::STM, .. }] => Some(lead.clone()),
        _ => None,
    };
    let open: Vec<(FormId, String)> = original
        .all_forms()
        .filter(|&form| original.form(form).sort == Sort::STM && !original.form(form).internal)
        .filter_map(|form| Some((form, lead(original.printing(form))?)))
        .collect();
    let closer = |(form, lead): &(FormId, String)| match &grammar.printing(*form).items[..] {
        [.., Item::Hole { sort: Sort::STM, .. }, Item::Token(closer)] if closer.starts_with(starts_word) => {
            Some((lead.clone(), closer.clone()))
        }
        _ => None,
    };
    let closers: Vec<(String, String)> = open.iter().filter_map(closer).collect();
    let only = closers.first().filter(|first| closers.iter().all(|other| other.1 == first.1));
    for (form, lead) in &open {
        let mut closed = grammar.printing(*form).clone();
        if let Some((_, closer)) = closers.iter().find(|known| known.0 == *lead).or(only)
            && closed.outline() == original.printing(*form).outline()
        {
            closed.items.push(Item::Token(closer.clone()));
            closed.spaced.push(true);
            grammar.productions.push(Production { spelling: true, fallback: true, ..closed });
        }
    }
}

/// The phrase that is given a notation, in the metavariables of whichever module can read it.
fn read(declared: &Declarations, notation: &Notation) -> Result<(Expr, Vec<Meta>), Diagnostic> {
    let text = passage(&notation.source, &notation.phrase);
    let visible = vec![true; declared.grammar.forms.len()];
    // Where a phrase can be read in two sorts, it is of the first, unless it is written just as a later form is.
    let named: Vec<bool> = declared.grammar.forms.iter().map(|form| form.text == text.text).collect();
    let readings = declared.letters.iter().filter_map(|letters| {
        let scope = Scope {
            grammar: &declared.grammar,
            names: &declared.names,
            letters,
            visible: &visible,
            required: &named,
            naturals: false,
            modules: None,
        };
        read_rule::pattern(scope, &text).ok().map(|((phrase, _), metas)| (phrase, metas))
    });
    let mut forms =
        readings.filter(|(phrase, _)| phrase.form().is_some() && template(phrase, &mut Vec::new()).is_some());
    forms.next().ok_or_else(|| {
        let error = text.error(0, "this is not a form of the language's modules");
        error.suggest(&text.text, declared.grammar.forms.iter().map(|form| form.text.as_str()))
    })
}

/// Adds the spellings of a phrase, and gives the production that now prints it, if it is a plain form.
fn apply(
    grammar: &mut Grammar,
    notation: &Notation,
    phrase: &Expr,
    metas: &[Meta],
) -> Result<Option<(usize, Passage)>, Diagnostic> {
    let mut order = Vec::new();
    let (Some(form), Some(builds)) = (phrase.form(), template(phrase, &mut order)) else { return Ok(None) };
    let holes: Vec<_> = order.iter().map(|&meta| (metas[meta].name.clone(), metas[meta].sort)).collect();
    let printed = grammar.printed[form.0 as usize];
    let like = Production { builds, fallback: notation.is_fallback, ..grammar.productions[printed].clone() };
    let sorts = grammar.form(form).holes.iter().map(|&(_, sort)| sort);
    let is_plain = !like.fallback
        && like.builds == grammar.productions[printed].builds
        && sorts.eq(holes.iter().map(|&(_, sort)| sort));
    let mut replaced = None;
    if is_plain {
        grammar.forms[form.0 as usize].internal |= notation.spellings.all().is_empty();
    }
    for (index, spelling) in notation.spellings.all().iter().enumerate() {
        let text = Passage::new(&notation.source, spelling, notation.phrase.span().start);
        let production = Outline::respell(&text, &holes, &like)?;
        if is_plain && index == 0 {
            grammar.productions[printed] = Production { spelling: false, ..production };
            replaced = Some((printed, text));
        } else {
            grammar.productions.push(production);
        }
    }
    Ok(replaced)
}

fn template(phrase: &Expr, order: &mut Vec<usize>) -> Option<Template> {
    Some(match phrase {
        Expr::Meta(meta) => Template::Arg(order.iter().position(|known| known == meta).unwrap_or_else(|| {
            order.push(*meta);
            order.len() - 1
        })),
        Expr::Numeral(n) => Template::Numeral(n.clone()),
        Expr::Text(text) => Template::Text(text.clone()),
        Expr::Form(form, parts) => {
            Template::Form(*form, parts.iter().map(|part| template(part, order)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}
