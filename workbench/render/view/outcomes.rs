//! What `run` finds.

use serde_json::{Value, json};

use super::sentences;
use crate::derive::state::State;
use crate::explore::outcomes::Outcomes;
use crate::limits::Stop;
use crate::render::text::outcomes::proof;
use crate::render::typeset::diagram::Kind;

const MAX_LISTED: usize = 200;

/// Names an outcome, in the list, the graph and a shared link alike. All cycles are one outcome.
pub fn key(kind: Kind, state: &State) -> String {
    if kind == Kind::OnCycle { kind.name().to_owned() } else { format!("{} {state}", kind.name()) }
}

pub fn outcomes(found: &Outcomes, language: &str) -> Value {
    let listed = |kind, states: &[State]| {
        let entry = |state: &State| {
            let (rest, output) = state.printed().unzip();
            json!({ "key": key(kind, state), "state": state.to_string(), "rest": rest.map(|rest| rest.to_string()), "output": output })
        };
        json!({ "count": states.len(), "first": states.iter().take(MAX_LISTED).map(entry).collect::<Value>() })
    };
    json!({
        "language": language,
        "finals": listed(Kind::Final, &found.finals),
        "stuckStates": listed(Kind::Stuck, found.stuck_states.as_deref().unwrap_or_default()),
        "stuck": found.stuck,
        "loops": found.loops,
        "why": sentences(&found.why),
    "proof": proof(found),
    "infinite": found.stop == Some(Stop::Infinite),
        "whyState": found.why_state.as_ref().map(State::to_string),
        "limit": found.stop.as_ref().filter(|stop| **stop != Stop::Infinite).map(ToString::to_string),
    })
}
