//! Builds the grammar of programs: the modules' forms, as the lang-spec writes them.

use super::compose::{Notation, Recipe};
use super::declare::Declarations;
use super::file::passage;
use super::forms::{Outline, refuse_clash};
use super::read_rule;
use super::reader::Scope;
use super::rule::{Expr, Meta};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{Grammar, Production, Sort, SortInfo, SortKind, Template};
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
    let mut replaced = Vec::new();
    for notation in &settings.notation {
        match read(declared, notation) {
            Ok((phrase, metas)) => replaced.extend(apply(&mut grammar, notation, &phrase, &metas)?),
            Err(_) if notation.inherited => {}
            Err(error) => return Err(error),
        }
    }
    // Clashes are judged at the end, as two forms may swap their notations.
    for (index, text) in replaced {
        refuse_clash(&grammar, &grammar.productions[index], &text)?;
    }
    grammar.settle();
    Ok(grammar)
}

/// The phrase that is given a notation, in the metavariables of whichever module can read it.
fn read(declared: &Declarations, notation: &Notation) -> Result<(Expr, Vec<Meta>), Diagnostic> {
    let text = passage(&notation.source, &notation.phrase);
    let visible = vec![true; declared.grammar.forms.len()];
    let readings = declared.letters.iter().filter_map(|letters| {
        let scope = Scope {
            grammar: &declared.grammar,
            names: &declared.names,
            letters,
            visible: &visible,
            required: &visible,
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
    let like = Production { builds, ..grammar.productions[printed].clone() };
    let sorts = grammar.form(form).holes.iter().map(|&(_, sort)| sort);
    let is_plain = like.builds == grammar.productions[printed].builds && sorts.eq(holes.iter().map(|&(_, sort)| sort));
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
        Expr::Form(form, parts) => {
            Template::Form(*form, parts.iter().map(|part| template(part, order)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}
