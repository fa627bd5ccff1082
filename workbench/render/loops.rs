//! What `verify`, `analyse` and `denote` say, as text and JSON.

use std::io::{self, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::prove::analyse::{Analysis, SignTable};
use crate::prove::denote::Denotation;
use crate::prove::triple::{Validity, Verification};
use crate::specialise::flow::Line;
use crate::syntax::print::plain;

/// A longer line has its abstract state after it, and not in the column.
const BESIDE: usize = 48;

pub fn verdict(verification: &Verification) -> &'static str {
    ["valid", "invalid", "unknown"][verification.verdict as usize]
}

pub fn verification(out: &mut dyn Write, verification: &Verification) -> io::Result<()> {
    writeln!(out, "{}", verdict(verification))?;
    verification.reasons.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    if verification.verdict == Validity::Valid { writeln!(out, "\n{}", verification.outline) } else { Ok(()) }
}

pub fn verification_json(Verification { verdict, reasons, outline, witness, semantics, .. }: &Verification) -> Value {
    let mut answer =
        json!({ "verdict": verdict, "semantics": semantics.key(), "reasons": reasons, "outline": outline });
    if let Some(state) = witness {
        answer["witness"] = json!({ "state": state });
    }
    answer
}

fn indented(line: &Line) -> String {
    "  ".repeat(line.indent) + &plain(&line.pieces)
}

/// Each line, and last the end, with the abstract state before it.
pub fn rows(analysis: &Analysis) -> Vec<(String, String)> {
    let state = |line: usize| {
        analysis.states.get(line).and_then(Option::as_ref).map_or(String::new(), |state| state.summary.clone())
    };
    analysis
        .lines
        .iter()
        .map(indented)
        .chain(["(end)".to_owned()])
        .enumerate()
        .map(|(line, text)| (text, state(line)))
        .collect()
}

fn columns(out: &mut dyn Write, rows: &[(String, String)], between: &str) -> io::Result<()> {
    let width = rows.iter().map(|(left, _)| left.width()).filter(|&width| width <= BESIDE).max().unwrap_or(0);
    rows.iter().try_for_each(|(left, right)| match right.is_empty() {
        true => writeln!(out, "{left}"),
        false => writeln!(out, "{left}{:gap$}{between}{right}", "", gap = width.saturating_sub(left.width())),
    })
}

pub fn analysis(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    match &analysis.unfinished {
        Some(why) => writeln!(out, "It could not be analysed: {why}."),
        None => columns(out, &rows(analysis), "    "),
    }
}

pub fn analysis_json(analysis: &Analysis) -> Value {
    let located = analysis.lines.iter().zip(&analysis.states).zip(1..).filter_map(|((line, state), number)| {
        let state = state.as_ref()?;
        Some(json!({ "line": number, "text": plain(&line.pieces), "state": state.summary, "formula": state.formula }))
    });
    let mut answer = json!({
        "formula": analysis.states.last().and_then(|last| last.as_ref()?.formula.as_ref()),
        "listing": analysis.lines.iter().map(indented).collect::<Vec<_>>(),
        "locations": located.collect::<Vec<_>>(),
    });
    finished(&mut answer, analysis.unfinished.as_deref());
    answer
}

fn finished(answer: &mut Value, unfinished: Option<&str>) {
    answer["complete"] = unfinished.is_none().into();
    if let Some(why) = unfinished {
        answer["limit"] = why.into();
    }
}

pub fn sign_tables(out: &mut dyn Write, tables: &[SignTable]) -> io::Result<()> {
    for SignTable { form, signs, rows } in tables {
        let cell = |signs: &Vec<&str>| if signs.is_empty() { "none".to_owned() } else { signs.join(",") };
        let mut line = |first: &str, cells: Vec<String>| {
            let text = cells
                .iter()
                .fold(format!("{first:>width$} |", width = form.width()), |text, cell| format!("{text} {cell:<6}"));
            writeln!(out, "{}", text.trim_end())
        };
        line(form, signs.iter().filter(|_| rows[0].len() > 1).map(|&sign| sign.to_owned()).collect())?;
        signs.iter().zip(rows).try_for_each(|(sign, row)| line(sign, row.iter().map(cell).collect()))?;
        writeln!(out)?;
    }
    writeln!(out, "A row is the sign of the first operand, and a column that of the second.")
}

pub fn sign_tables_json(tables: &[SignTable]) -> Value {
    json!({ "tables": tables.iter().map(|table| json!({ "form": table.form, "signs": table.signs, "rows": table.rows })).collect::<Vec<_>>() })
}

pub fn denotation(out: &mut dyn Write, denotation: &Denotation) -> io::Result<()> {
    if let Some(why) = &denotation.unfinished {
        return writeln!(out, "Its meaning could not be worked out: {why}.");
    }
    for (index, equation) in denotation.equations.iter().enumerate() {
        let rest = equation
            .is_partial
            .then(|| ("undefined".to_owned(), if equation.cases.is_empty() { "" } else { "otherwise" }.to_owned()));
        let lead = |row: usize| if row == 0 { equation.left.clone() } else { " ".repeat(equation.left.width()) };
        let rows = equation
            .cases
            .iter()
            .cloned()
            .chain(rest)
            .enumerate()
            .map(|(row, (value, when))| (format!("{} = {value}", lead(row)), when));
        write!(out, "{}", if index > 0 { "\n" } else { "" })?;
        columns(out, &rows.collect::<Vec<_>>(), "   ")?;
    }
    match &denotation.program {
        Some(program) => writeln!(out, "\nWithout loops:\n  {program}"),
        None if denotation.equations.len() > 1 => {
            writeln!(out, "\nNo closed form was found. The meaning is the least solution of these equations.")
        }
        None => writeln!(out, "\nNo program without loops was found that says this."),
    }
}

pub fn denotation_json(denotation: &Denotation) -> Value {
    let equations = denotation.equations.iter().map(|equation| {
        let cases = equation.cases.iter().map(|(value, when)| json!({ "value": value, "when": when }));
        json!({ "left": equation.left, "cases": cases.collect::<Vec<_>>(), "partial": equation.is_partial })
    });
    let mut answer = json!({ "closed": denotation.program.is_some(), "equations": equations.collect::<Vec<_>>() });
    if let Some(program) = &denotation.program {
        answer["program"] = program.as_str().into();
    }
    finished(&mut answer, denotation.unfinished.as_deref());
    answer
}
