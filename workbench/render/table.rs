//! The semantic function's table as text and JSON.

use std::io::{self, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::cutoff::{Cutoff, Ending, Items};
use super::json::{Lazy, run};
use super::words::count;
use crate::derive::state::State;
use crate::explore::outcomes::Outcomes;
use crate::language::Semantics;
use crate::prove::table::{Always, Table};

fn cell(outcomes: &Outcomes, cutoff: &Cutoff) -> String {
    let mut parts: Vec<String> = cutoff.list(Items::Finals, &outcomes.finals).map(State::to_string).collect();
    let stuck = cutoff.list(Items::StuckStates, outcomes.stuck_states.as_deref().unwrap_or_default());
    parts.extend(stuck.map(|state| format!("stuck in {state}")));
    let is_whole = cutoff.stop(outcomes.stop.as_ref()).is_none();
    parts.extend((outcomes.loops == Some(true)).then(|| "loops".to_owned()));
    parts.extend((!is_whole).then(|| if parts.is_empty() { "unknown" } else { "perhaps more" }.to_owned()));
    if parts.is_empty() { "undefined".to_owned() } else { parts.join(" or ") }
}

pub fn text(out: &mut dyn Write, table: &Table, cutoff: &Cutoff) -> io::Result<()> {
    let width = table.rows.iter().map(|(state, _)| state.to_string().width()).max().unwrap_or(0);
    for (state, outcomes) in cutoff.list(Items::Rows, &table.rows) {
        let state = state.to_string();
        writeln!(out, "{state}{:gap$}  →  {}", "", cell(outcomes, cutoff), gap = width - state.width())?;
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
    cutoff.write_ending(out, table.stop.as_ref())
}

pub fn json<'t>(table: &'t Table, cutoff: &'t Cutoff) -> impl Serialize + 't {
    #[derive(Serialize)]
    struct Rows<'t, R> {
        rows: R,
        always: Option<Always>,
        proved: bool,
        #[serde(flatten)]
        ending: Ending<'t>,
    }
    #[derive(Serialize)]
    struct Row<'t, R> {
        state: &'t State,
        #[serde(flatten)]
        run: R,
    }
    let row = |(state, outcomes): &'t (State, Outcomes)| Row { state, run: run(outcomes, cutoff) };
    Rows {
        rows: Lazy(move || cutoff.list(Items::Rows, &table.rows).map(row)),
        always: table.always.map(|(always, _)| always),
        proved: table.always.is_some_and(|(_, proved)| proved),
        ending: cutoff.ending(table.stop.as_ref()),
    }
}
