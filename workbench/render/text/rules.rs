//! A language's syntax, equations and rules.

use std::io::{self, Write};

use super::tree::Block;
use crate::language::rule::Rule;
use crate::language::write::Writer;
use crate::language::{Definition, Semantics};
use crate::syntax::grammar::{FormId, Grammar};
use crate::syntax::print::{Piece, Printer, plain};
use crate::syntax::term::{Arena, Head, Terms};

/// A form in the lang-spec's notation, with its metavariables.
pub fn form_pieces(grammar: &Grammar, form: FormId) -> Vec<Piece> {
    let mut arena = Arena::default();
    let holes: Terms = grammar.form(form).holes.iter().map(|(name, _)| arena.opaque(name)).collect();
    let term = arena.make(Head::Form(form), &holes);
    Printer::new(grammar, &arena).pieces(term)
}

pub fn form(grammar: &Grammar, form: FormId) -> String {
    plain(&form_pieces(grammar, form))
}

pub fn rules(out: &mut dyn Write, language: &Definition, only: Option<Semantics>) -> io::Result<()> {
    let (grammar, modules) = (&language.grammar, language.recipe.modules.iter().map(|module| module.name()));
    writeln!(out, "Language {}: {}\n\nSyntax", language.recipe.name, modules.collect::<Vec<_>>().join(", "))?;
    for sort in grammar.all_sorts() {
        let name = &grammar.sort(sort).name;
        for (index, id) in grammar.all_forms().filter(|&id| grammar.form(id).sort == sort).enumerate() {
            let lead = if index == 0 { format!("{name} ::=") } else { "|".to_owned() };
            let note = if grammar.form(id).internal && sort.is_object() { "    (not in programs)" } else { "" };
            writeln!(out, "  {lead:>width$} {}{note}", form(grammar, id), width = name.chars().count() + 4)?;
        }
    }
    writeln!(out, "\nEquations")?;
    for equation in &language.equations {
        let (text, side) = Writer { language, metas: &equation.metas }.equation(equation);
        writeln!(out, "  {}", format!("{}  {}", plain(&text), plain(&side)).trim_end())?;
    }
    let declared: Vec<&Rule> =
        language.rules.iter().filter(|rule| rule.conclusion.is_declared() && only.is_none()).collect();
    if !declared.is_empty() {
        section(out, language, "Rules of other judgements", &declared)?;
    }
    for semantics in Semantics::chosen(only) {
        section(
            out,
            language,
            &format!("{semantics} rules"),
            &language.rules.iter().filter(|rule| rule.is_of(semantics)).collect::<Vec<_>>(),
        )?;
        for reason in grammar
            .all_forms()
            .filter(|&id| !grammar.form(id).internal)
            .filter_map(|id| language.inexpressible(semantics, id))
        {
            writeln!(out, "\n  {reason}.")?;
        }
    }
    Ok(())
}

fn section(out: &mut dyn Write, language: &Definition, title: &str, rules: &[&Rule]) -> io::Result<()> {
    writeln!(out, "\n{title}")?;
    let width = rules.iter().map(|rule| rule.name.chars().count() + 2).max().unwrap_or(0);
    for rule in rules {
        let writer = Writer { language, metas: &rule.metas };
        let (conclusion, side) = (plain(&writer.judgement(&rule.conclusion)), plain(&writer.side(rule)));
        let premises: Vec<Block> =
            rule.premises.iter().map(|premise| Block::line(plain(&writer.judgement(premise)))).collect();
        let block = if premises.is_empty() {
            Block::line(format!("{conclusion}  {side}"))
        } else {
            Block::infer(premises, conclusion, &format!(" {side}"))
        };
        writeln!(out)?;
        for (index, line) in block.lines.iter().rev().enumerate() {
            let name = if index == block.lines.len() / 2 { format!("[{}]", rule.name) } else { String::new() };
            writeln!(out, "  {name:width$}  {}", line.trim_end())?;
        }
    }
    Ok(())
}
