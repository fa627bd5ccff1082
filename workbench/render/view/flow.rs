//! The program as a transition system.

use std::io;

use serde_json::{Value, json};

use super::written;
use crate::render::flow::{formula, listing};
use crate::render::typeset::{locations, svg};
use crate::specialise::flow::{Flow, Unfinished};
use crate::syntax::print::plain;

pub fn flow(flow: &Flow) -> io::Result<Value> {
    let (diagram, omission) = locations::draw(flow, locations::MAX_LAID_OUT);
    let is_limit = |why: &&Unfinished| matches!(why, Unfinished::Large(_) | Unfinished::Stop(_));
    let drawn = flow.unfinished.is_none().then(|| written(|out| svg::diagram::diagram(out, &diagram)));
    Ok(json!({
        "listing": listing(flow),
        "formulas": flow.transitions.iter().map(|step| plain(&formula(flow, step))).collect::<Vec<_>>(),
        "summary": crate::render::flow::summary(flow),
        "svg": drawn.transpose()?,
        "omission": omission,
        "limit": flow.unfinished.as_ref().filter(is_limit).map(Unfinished::to_string),
    }))
}
