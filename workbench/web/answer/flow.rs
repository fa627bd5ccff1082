//! The program as a transition system.

use serde_json::json;

use super::{Answer, Asked, Format, file, written};
use crate::render::flow::{formula, listing};
use crate::render::typeset::{dot, latex, locations, svg};
use crate::specialise::flow::Unfinished;
use crate::syntax::print::plain;

pub fn flow(asked: &mut Asked) -> Answer {
    let flow = asked.program()?.flow(&asked.budget)?;
    let max_nodes = if asked.question.format == Some(Format::Dot) { usize::MAX } else { locations::MAX_LAID_OUT };
    let (diagram, omission) = locations::draw(&flow, max_nodes);
    match asked.question.format {
        None => {
            let is_limit = |why: &&Unfinished| matches!(why, Unfinished::Large(_) | Unfinished::Stop(_));
            let drawn = flow.unfinished.is_none().then(|| written(|out| svg::diagram::diagram(out, &diagram)));
            Ok(json!({
                "listing": listing(&flow),
                "formulas": flow.transitions.iter().map(|step| plain(&formula(&flow, step))).collect::<Vec<_>>(),
                "summary": locations::summary(&flow),
                "svg": drawn.transpose()?,
                "omission": omission,
                "limit": flow.unfinished.as_ref().filter(is_limit).map(Unfinished::to_string),
            }))
        }
        Some(Format::Latex) => file(|out| latex::flow::flow(out, &flow, true)),
        Some(Format::Svg) => file(|out| svg::diagram::diagram(out, &diagram)),
        Some(Format::Dot) => file(|out| dot::diagram(out, &diagram)),
    }
}
