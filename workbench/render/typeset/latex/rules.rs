//! A language's syntax, equations and rules, laid out as the book's tables are.

use std::io::{self, Write};

use super::{COLUMNS, Document, escape, math, stacked};
use crate::language::rule::Rule;
use crate::language::write::Writer;
use crate::language::{Definition, Semantics};
use crate::render::text::rules::form_pieces;
use crate::render::typeset::line::{self, Line};

pub fn rules(out: &mut dyn Write, language: &Definition, only: Option<Semantics>, standalone: bool) -> io::Result<()> {
    Document::write(out, standalone, |document| {
        syntax(document, language)?;
        equations(document, language)?;
        let mut declared = language.rules.iter().filter(|rule| rule.conclusion.is_declared() && only.is_none());
        if let Some(longest) = declared.clone().map(|rule| rule.name.chars().count()).max() {
            document.heading("Other judgements")?;
            declared.try_for_each(|one| rule(document, language, one, longest.min(COLUMNS) / 2 + 2))?;
        }
        for semantics in Semantics::chosen(only) {
            document.heading(match semantics {
                Semantics::Ns => "Natural semantics",
                Semantics::Sos => "Structural operational semantics",
            })?;
            let mut rules = language.rules.iter().filter(|rule| rule.is_of(semantics));
            let longest = rules.clone().map(|rule| rule.name.chars().count()).max().unwrap_or(0);
            rules.try_for_each(|one| rule(document, language, one, longest.min(COLUMNS) / 2 + 2))?;
            let forms = language.grammar.all_forms().filter(|&id| !language.grammar.form(id).internal);
            let reasons = forms.filter_map(|id| language.inexpressible(semantics, id));
            document.notes(&reasons.map(|reason| format!("{reason}.")).collect::<Vec<_>>())?;
        }
        Ok(())
    })
}

fn syntax(document: &mut Document, language: &Definition) -> io::Result<()> {
    let (grammar, mut rows) = (&language.grammar, Vec::new());
    for sort in grammar.all_sorts() {
        let mut lead = format!(r"\textbf{{{}}} & ::=", escape::text(&grammar.sort(sort).name));
        for internal in [false, true] {
            let forms = grammar.all_forms().filter(|&id| grammar.form(id).sort == sort);
            let forms = forms.filter(|&id| grammar.form(id).internal == internal).map(|id| form_pieces(grammar, id));
            let note = if internal { r" \qquad \text{\footnotesize(not in programs)}" } else { "" };
            for row in abreast(forms, if internal { 0 } else { COLUMNS - 16 }) {
                let lead = std::mem::replace(&mut lead, r"& \mid".into());
                rows.push(format!("{lead} & {}{note}", joined(&row, r" \;\mid\; ")));
            }
        }
    }
    document.heading("Syntax")?;
    document.table(r"l@{\;\;}c@{\;\;}l", &rows)
}

fn equations(document: &mut Document, language: &Definition) -> io::Result<()> {
    let mut rows = Vec::new();
    for equation in &language.equations {
        let (text, side) = Writer { language, metas: &equation.metas }.equation(equation);
        if !side.is_empty() && line::columns(&text) + line::columns(&side) <= COLUMNS {
            rows.push(format!(r"{} \qquad {}", math::line(&text), math::line(&side)));
            continue;
        }
        let lines = [text, side].into_iter().filter(|part| !part.is_empty());
        for (index, line) in lines.flat_map(|part| line::wrap(&part, COLUMNS)).enumerate() {
            rows.push(format!("{}{}", if index > 0 { r"\qquad " } else { "" }, math::line(&line)));
        }
    }
    document.heading("Equations")?;
    document.table("l", &rows)
}

/// `margin` is the room for its name, in ems.
fn rule(document: &mut Document, language: &Definition, rule: &Rule, margin: usize) -> io::Result<()> {
    let writer = Writer { language, metas: &rule.metas };
    let (conclusion, side) = (line::wrap(&writer.judgement(&rule.conclusion), COLUMNS + 12), writer.side(rule));
    let premises = abreast(rule.premises.iter().map(|premise| writer.judgement(premise)), COLUMNS);
    let width = premises.iter().map(|row| row_width(row)).fold(line::widest(&conclusion), usize::max);
    let mut body = stacked(&conclusion, 't');
    if !premises.is_empty() {
        let rows: Vec<String> = premises.iter().map(|row| joined(row, r" \qquad ")).collect();
        let above = match &rows[..] {
            [row] => row.clone(),
            _ => format!("\\begin{{array}}[b]{{@{{}}c@{{}}}} {} \\end{{array}}", rows.join(" \\\\\n  {}")),
        };
        body = format!("\\begin{{prooftree}}\n  \\hypo{{{above}}}\n  \\infer1{{{body}}}\n\\end{{prooftree}}");
    }
    let is_beside = width + line::columns(&side) <= COLUMNS;
    if is_beside && !side.is_empty() {
        body += &format!(r" \quad {}", math::line(&side));
    }
    let named = |name: &str, body: &str| format!("\\mbox{{\\makebox[{margin}em][l]{{{name}}}${body}$}}");
    let name =
        format!("${}$", math::rule_name(&rule.name, Some(rule.semantics).filter(|&semantics| rule.is_of(semantics))));
    let (mut text, mut rows) = (named(&name, &body), premises.len() + conclusion.len() + 1);
    if !is_beside && !side.is_empty() {
        let lines = line::wrap(&side, COLUMNS);
        rows += lines.len();
        text += &format!("\\\\*[4pt]\n{}", named("", &format!(r"\qquad {}", stacked(&lines, 't'))));
    }
    document.block(rows, r"\bigskip", &text)
}

/// Fills rows with as many items as fit.
fn abreast(items: impl Iterator<Item = Line>, width: usize) -> Vec<Vec<Line>> {
    let mut rows: Vec<Vec<Line>> = Vec::new();
    for item in items {
        match rows.last_mut() {
            Some(row) if row_width(row) + line::columns(&item) <= width => row.push(item),
            _ => rows.push(vec![item]),
        }
    }
    rows
}

fn row_width(row: &[Line]) -> usize {
    row.iter().map(|item| line::columns(item) + 3).sum()
}

fn joined(row: &[Line], separator: &str) -> String {
    row.iter().map(|item| stacked(&line::wrap(item, COLUMNS + 12), 'b')).collect::<Vec<_>>().join(separator)
}
