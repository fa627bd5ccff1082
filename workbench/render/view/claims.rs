//! What `equiv`, `verify`, `analyse` and `check` say.

use std::io;

use serde_json::{Value, json};

use super::written;
use crate::check::Report;
use crate::language::Semantics;
use crate::limits::Stop;
use crate::prove::analyse::Analysis;
use crate::prove::question::Verdict;
use crate::prove::triple::Verification;
use crate::render::{check, equiv, loops};

pub fn verdicts(verdicts: &[(Semantics, Verdict)], stop: Option<Stop>) -> Value {
    // A witness's numbers would lose digits in the browser, and the reasons hold them as text.
    let all = equiv::json(verdicts);
    let verdict =
        |key: &str| json!({ "semantics": key, "verdict": all[key]["verdict"], "reasons": all[key]["reasons"] });
    json!({
        "verdicts": verdicts.iter().map(|(semantics, _)| verdict(semantics.key())).collect::<Value>(),
        "limit": stop.map(|stop| stop.to_string()),
    })
}

pub fn verification(found: &Verification, stop: Option<Stop>) -> Value {
    json!({ "verdict": found.verdict, "reasons": found.reasons, "outline": found.outline, "limit": stop.map(|stop| stop.to_string()) })
}

pub fn analysis(found: &Analysis, stop: Option<Stop>) -> Value {
    json!({ "rows": loops::rows(found), "unfinished": found.unfinished, "limit": stop.map(|stop| stop.to_string()) })
}

pub fn report(report: &Report) -> io::Result<Value> {
    let verdict = match (report.failures.is_empty(), &report.stop) {
        (false, _) => "failed",
        (true, Some(_)) => "unknown",
        (true, None) if report.undecided.is_empty() => "passed",
        (true, None) => "undecided",
    };
    Ok(json!({ "verdict": verdict, "text": written(|out| check::text(out, report))? }))
}

pub fn marking(marking: &crate::mark::Marking) -> Value {
    let mut view = crate::render::marking::json(marking);
    view["verdict"] = crate::render::marking::verdict(marking).into();
    view["limit"] = json!(marking.stop.as_ref().map(ToString::to_string));
    view
}
