//! Derivation trees, as a flat list that the page folds.

use serde_json::{Value, json};

use super::outcomes::key;
use super::{Answer, Asked, Format, file, legend, no_such_format};
use crate::api::refuse_fault;
use crate::derive::tree::Trees;
use crate::language::Semantics;
use crate::render::typeset::diagram::Kind;
use crate::render::typeset::proof::{Figure, Inference, OWN_WIDTH, Proofs, Splitter};
use crate::render::typeset::{latex, line, svg};

/// What the page has room for on a laptop, in characters.
const WIDTH: usize = 74;

pub fn trees(asked: &mut Asked) -> Answer {
    let (program, state) = asked.start()?;
    let trees = Trees::derive(program.start(Semantics::Ns, &state, &asked.budget)?);
    refuse_fault(trees.stop.as_ref())?;
    let figure = Figure::of(&trees);
    match asked.question.format {
        None => {
            let (limit, forest) = (trees.stop.as_ref().map(ToString::to_string), &trees.forest);
            let root = |((heading, root), &derivation): (&(line::Line, usize), &usize)| {
                let key = key(Kind::Final, &forest.after(&forest.derivations[derivation].answer));
                json!({ "key": key, "state": line::spans(heading), "root": root })
            };
            Ok(json!({
                "trees": figure.roots.iter().zip(&trees.roots).map(root).collect::<Value>(),
                "inferences": inferences(&figure.proofs, &Splitter::new(&figure.proofs, WIDTH).apart),
                "legend": legend(&figure.legend),
                // The last note is about the limit, if there is one, and the page says that in its own way.
                "notes": figure.notes[..figure.notes.len() - usize::from(limit.is_some())],
                "limit": limit,
            }))
        }
        Some(Format::Latex) => file(|out| latex::tree::trees(out, &figure, OWN_WIDTH, true)),
        Some(Format::Svg) => file(|out| svg::tree::trees(out, &figure, OWN_WIDTH)),
        Some(Format::Dot) => no_such_format(),
    }
}

/// `apart` marks those that begin a named subtree.
pub fn inferences(proofs: &Proofs, apart: &[bool]) -> Value {
    let inference = |(index, inference): (usize, &Inference)| {
        json!({
            "judgement": line::spans(&inference.judgement),
            "rule": inference.rule,
            "premises": inference.premises,
            "apart": apart[index],
            "cut": inference.is_cut,
        })
    };
    proofs.inferences.iter().enumerate().map(inference).collect()
}
