//! The semantic function's table as text and JSON.

use std::io::{self, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::text::{count, incomplete};
use crate::derive::state::State;
use crate::explore::outcomes::Outcomes;
use crate::language::Semantics;
use crate::prove::table::{Always, Table};

fn cell(outcomes: &Outcomes) -> String {
    let mut parts: Vec<String> = outcomes.finals.iter().map(State::to_string).collect();
    parts.extend(outcomes.stuck_states.iter().flatten().map(|state| format!("stuck in {state}")));
    parts.extend((outcomes.loops == Some(true)).then(|| "loops".to_owned()));
    parts.extend((!outcomes.complete()).then(|| if parts.is_empty() { "unknown" } else { "perhaps more" }.to_owned()));
    if parts.is_empty() { "undefined".to_owned() } else { parts.join(" or ") }
}

pub fn text(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let width = table.rows.iter().map(|(state, _)| state.to_string().width()).max().unwrap_or(0);
    for (state, outcomes) in &table.rows {
        let state = state.to_string();
        writeln!(out, "{state}{:gap$}  →  {}", "", cell(outcomes), gap = width - state.width())?;
    }
    if let Some((always, proved)) = table.always {
        let claim = match (always, table.semantics) {
            (Always::Terminates, Semantics::Sos) => "always terminates",
            (Always::Terminates, Semantics::Ns) => "always terminates (it has a derivation)",
            (Always::Loops, Semantics::Sos) => "always loops",
            (Always::Loops, Semantics::Ns) => {
                "always loops (it has no derivation; NS cannot tell that from being stuck)"
            }
        };
        let extent = if proved {
            "proved for every state".to_owned()
        } else {
            format!("shown for this range of {} only", count(table.rows.len(), "state"))
        };
        writeln!(out, "\nIt {claim}: {extent}.")?;
    }
    incomplete(out, table.stop.as_ref())
}

pub fn json(table: &Table) -> impl Serialize + '_ {
    #[derive(Serialize)]
    struct Rows<'t> {
        rows: Vec<Row<'t>>,
        complete: bool,
        always: Option<Always>,
        proved: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        limit: Option<String>,
    }
    #[derive(Serialize)]
    struct Row<'t> {
        state: &'t State,
        #[serde(flatten)]
        run: super::json::Run<'t>,
    }
    Rows {
        rows: table.rows.iter().map(|(state, outcomes)| Row { state, run: super::json::run(outcomes) }).collect(),
        complete: table.stop.is_none(),
        always: table.always.map(|(always, _)| always),
        proved: table.always.is_some_and(|(_, proved)| proved),
        limit: table.stop.as_ref().map(ToString::to_string),
    }
}
