//! What `equiv` and `check` say.

use serde_json::{Value, json};

use super::{Answer, Asked, Field, written};
use crate::api::header::Header;
use crate::prove::check::Effort;
use crate::render::{check, equiv};
use crate::syntax::diagnostic::Diagnostic;

pub fn equiv(asked: &mut Asked) -> Answer {
    let (mut header, left) = asked.source(Field::Program, &asked.question.program)?;
    let (other, right) = asked.source(Field::Other, &asked.question.other)?;
    if let Some((first, second)) = header.language.as_ref().zip(other.language.as_ref()).filter(|(a, b)| a != b) {
        return Err(
            Diagnostic::new(format!("the programs ask for different languages, `{first}` and `{second}`")).into()
        );
    }
    header.language = header.language.or(other.language);
    header.modules.extend(other.modules);
    let language = asked.language(&header)?;
    let sides =
        [&asked.read(&language, Field::Program, &left, true)?, &asked.read(&language, Field::Other, &right, true)?];
    let verdicts = language.verdicts(sides, None, false, &asked.budget)?;
    // A witness's numbers would lose digits in the browser, and the reasons hold them as text.
    let all = equiv::json(&verdicts);
    let verdict =
        |key: &str| json!({ "semantics": key, "verdict": all[key]["verdict"], "reasons": all[key]["reasons"] });
    Ok(json!({
        "verdicts": verdicts.iter().map(|(semantics, _)| verdict(semantics.key())).collect::<Value>(),
        "limit": asked.budget.check().err().map(|stop| stop.to_string()),
    }))
}

pub fn check(asked: &mut Asked) -> Answer {
    let report = asked.language(&Header::default())?.check(Effort::default(), &asked.budget)?;
    let verdict = match (report.failures.is_empty(), &report.stop) {
        (false, _) => "failed",
        (true, Some(_)) => "unknown",
        (true, None) if report.undecided.is_empty() => "passed",
        (true, None) => "undecided",
    };
    Ok(json!({ "verdict": verdict, "text": written(|out| check::text(out, &report))? }))
}
