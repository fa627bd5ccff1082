//! What `mark` found.

use std::io::{self, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::words::count;
use crate::mark::Marking;

type Row = (String, Result<Marking, String>);

pub fn verdict(marking: &Marking) -> String {
    match marking.correct() {
        Some(true) if marking.is_finished => "Correct".to_owned(),
        Some(true) => "Correct so far".to_owned(),
        Some(false) => count(marking.mistakes.len(), "mistake"),
        None => "Not fully checked".to_owned(),
    }
}

pub fn text(out: &mut dyn Write, marking: &Marking) -> io::Result<()> {
    writeln!(out, "{}.", verdict(marking))?;
    for mistake in &marking.mistakes {
        writeln!(out, "\nLine {}: {}.", mistake.line, mistake.why)?;
        mistake.right.iter().try_for_each(|right| writeln!(out, "  Right would be: {right}"))?;
    }
    if !marking.mistakes.is_empty() && !marking.notes.is_empty() {
        writeln!(out)?;
    }
    marking.notes.iter().try_for_each(|note| writeln!(out, "{note}"))
}

pub fn json(marking: &Marking) -> Value {
    json!({
        "correct": marking.correct(),
        "first_wrong_line": marking.mistakes.first().map(|mistake| mistake.line),
        "mistakes": marking.mistakes,
        "finished": marking.is_finished,
        "notes": marking.notes,
        "complete": marking.stop.is_none(),
    })
}

pub fn rows(out: &mut dyn Write, rows: &[Row]) -> io::Result<()> {
    let width = rows.iter().map(|(name, _)| name.width()).max().unwrap_or(0);
    rows.iter().try_for_each(|(name, marking)| {
        let said = match marking {
            Err(why) => format!("Cannot be read: {why}"),
            Ok(marking) => match marking.mistakes.first() {
                Some(first) => format!("{}; line {}: {}", verdict(marking), first.line, first.why),
                None => verdict(marking),
            },
        };
        writeln!(out, "{name}{:gap$}  {said}", "", gap = width - name.width())
    })
}

pub fn rows_json(rows: &[Row]) -> Value {
    let row = |(name, marking): &Row| {
        let mut row = marking.as_ref().map_or_else(|why| json!({ "correct": null, "error": why }), json);
        row["file"] = name.as_str().into();
        row
    };
    json!({ "files": rows.iter().map(row).collect::<Value>() })
}
