//! Derivation trees, as a flat list that the page folds.

use serde_json::{Value, json};

use super::legend;
use super::outcomes::key;
use crate::derive::tree::Trees;
use crate::render::typeset::diagram::Kind;
use crate::render::typeset::line;
use crate::render::typeset::proof::{Figure, Inference, Proofs, Splitter};

/// What the page has room for on a laptop, in characters.
const WIDTH: usize = 74;

pub fn trees(trees: &Trees) -> Value {
    let (figure, forest) = (Figure::of(trees), &trees.forest);
    let root = |((heading, root), &derivation): (&(line::Line, usize), &usize)| {
        let key = key(Kind::Final, &forest.after(&forest.derivations[derivation].answer));
        json!({ "key": key, "state": line::spans(heading), "root": root })
    };
    json!({
        "trees": figure.roots.iter().zip(&trees.roots).map(root).collect::<Value>(),
        "inferences": inferences(&figure.proofs, &Splitter::new(&figure.proofs, WIDTH).apart),
        "legend": legend(&figure.legend),
        // The last note is about the limit, if there is one, and the page says that in its own way.
        "notes": figure.notes[..figure.notes.len() - usize::from(trees.stop.is_some())],
        "limit": trees.stop.as_ref().map(ToString::to_string),
    })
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
