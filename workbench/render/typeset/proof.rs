//! Derivation trees made ready for a page: abbreviated, and split into named subtrees that fit.

use std::collections::VecDeque;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::line::{self, Line};
use crate::derive::tree::{Forest, Trees};
use crate::language::Semantics;
use crate::limits::deeper;
use crate::render::legend::{Entry, Legend, Widths, state_pieces};
use crate::render::words::count;
use crate::syntax::print::Piece;

/// How wide a tree may be, in characters, unless the user says: in a file of its own, and on an article's page.
pub const OWN_WIDTH: usize = 90;
pub const PAGE_WIDTH: usize = 72;
/// Narrower, and a judgement is mostly line breaks; wider, and TeX cannot measure it.
const WIDTHS: Range<usize> = 30..1000;
const MAX_JUDGEMENTS: usize = 2000;
const MAX_HEIGHT: usize = 10;
/// More premises than this are all named, and written as a range.
const MAX_ABREAST: usize = 8;
/// Between premises, in characters.
pub const GAP: f64 = 2.5;

/// The answer of `tree`, abbreviated.
pub struct Figure {
    pub proofs: Proofs,
    /// Each tree's final state and root.
    pub roots: Vec<(Line, usize)>,
    pub legend: Vec<Entry>,
    pub notes: Vec<String>,
}

impl Figure {
    pub fn of(trees: &Trees) -> Figure {
        let forest = &trees.forest;
        let (mut legend, mut proofs) = (Legend::new(forest, trees.goal.subject, Widths::TREES), Proofs::default());
        let add = |&root: &usize| {
            let state = forest.after(&forest.derivations[root].answer);
            let signal = state.signal().map(|name| [Piece::Space, Piece::math("↑"), Piece::Space, Piece::math(name)]);
            let heading = forest
                .found(root)
                .unwrap_or_else(|| state_pieces(&state).into_iter().chain(signal.into_iter().flatten()).collect());
            Some((heading, proofs.add(forest, &mut legend, root)?))
        };
        let roots: Vec<_> = trees.roots.iter().map_while(add).collect();
        let mut notes = Vec::from_iter(proofs.omission());
        if roots.len() < trees.roots.len() {
            notes.push(format!("Shown: {} of {}.", roots.len(), count(trees.roots.len(), "tree")));
        }
        if trees.roots.is_empty() && trees.stop.is_none() {
            notes.push(format!("No derivation{}", if trees.why.is_empty() { "." } else { ", because of" }));
            notes.extend(trees.why.iter().map(ToString::to_string));
        }
        notes.extend(super::incomplete(trees.stop.as_ref()));
        Figure { proofs, roots, legend: legend.entries(), notes }
    }
}

/// Judgements, each after its premises.
#[derive(Default)]
pub struct Proofs {
    pub inferences: Vec<Inference>,
    begun: usize,
    is_cut: bool,
}

pub struct Inference {
    pub judgement: Line,
    pub rule: String,
    /// None for a `⇒*` chain, which no rule concludes.
    pub semantics: Option<Semantics>,
    pub premises: Vec<usize>,
    /// It has further premises, for which there was no room.
    pub is_cut: bool,
}

impl Proofs {
    /// Adds a derivation and gives its root, unless there is no room left.
    pub fn add(&mut self, forest: &Forest, legend: &mut Legend, node: usize) -> Option<usize> {
        if self.begun == MAX_JUDGEMENTS {
            self.is_cut = true;
            return None;
        }
        self.begun += 1;
        // Names are given out from the left, as a reader meets them.
        legend.introduce(node);
        let all = forest.premises(node);
        let premises: Vec<usize> = all.iter().map_while(|&above| deeper(|| self.add(forest, legend, above))).collect();
        self.inferences.push(Inference {
            judgement: legend.judgement(node),
            rule: forest.rule_name(node).to_owned(),
            semantics: forest.derivations[node]
                .rule
                .filter(|_| forest.declared(node).is_none())
                .map(|rule| forest.work.language.rules[rule].semantics),
            is_cut: premises.len() < all.len(),
            premises,
        });
        Some(self.inferences.len() - 1)
    }

    /// Says what was left out, if anything was.
    pub fn omission(&self) -> Option<String> {
        let drawn = count(MAX_JUDGEMENTS, "judgement");
        self.is_cut.then(|| format!("Cut: only the first {drawn} are drawn, and ⋯ stands for premises left out."))
    }
}

/// The room that a tree takes, in characters.
#[derive(Clone, Default)]
pub struct Extent {
    pub width: f64,
    /// Where its conclusion is.
    pub foot: Range<f64>,
    pub bar: Range<f64>,
    /// Where its first premise begins.
    pub indent: f64,
    height: usize,
}

impl Extent {
    pub fn text(width: f64) -> Extent {
        Extent { width, foot: 0.0..width, ..Extent::default() }
    }

    /// A bar spans the conclusions above and below it, with the rule's name to its right.
    pub fn infer(above: &[Extent], conclusion: f64, rule: &str) -> Extent {
        let total = (above.iter().map(|premise| premise.width + GAP).sum::<f64>() - GAP).max(0.0);
        let start = above.first().map_or(0.0, |first| first.foot.start);
        let end = above.last().map_or(0.0, |last| total - last.width + last.foot.end);
        let half = conclusion.max(end - start) / 2.0;
        let indent = (half - (start + end) / 2.0).max(0.0);
        let middle = indent + (start + end) / 2.0;
        Extent {
            width: (indent + total).max(middle + half + 0.8 * (rule.width() + 3) as f64),
            foot: middle - conclusion / 2.0..middle + conclusion / 2.0,
            bar: middle - half..middle + half,
            indent,
            height: 1 + above.iter().map(|premise| premise.height).max().unwrap_or(0),
        }
    }
}

/// A tree that fits, so it is also shallow.
pub enum Shown<'p> {
    Inference {
        inference: &'p Inference,
        lines: Vec<Line>,
        above: Vec<Shown<'p>>,
    },
    /// The name of a subtree, or dots.
    Mention(Line),
}

pub struct Part<'p> {
    /// None for the part that holds the root.
    pub name: Option<Piece>,
    pub tree: Shown<'p>,
}

pub struct Splitter<'p> {
    proofs: &'p Proofs,
    width: usize,
    /// Whether each inference begins a part of its own.
    pub apart: Vec<bool>,
    named: usize,
    waiting: VecDeque<(Option<Piece>, usize)>,
}

impl<'p> Splitter<'p> {
    /// From the leaves down, sets the widest premise apart until the rest fit.
    pub fn new(proofs: &'p Proofs, width: usize) -> Splitter<'p> {
        let width = width.clamp(WIDTHS.start, WIDTHS.end);
        let (mut extents, mut apart) = (Vec::<Extent>::new(), vec![false; proofs.inferences.len()]);
        let name = Extent::text(3.0);
        for Inference { judgement, rule, premises, .. } in &proofs.inferences {
            let conclusion = line::widest(&line::wrap(judgement, width)) as f64;
            let allowed = Extent::infer(&[], conclusion, rule).width.max(width as f64) + 0.5;
            for &premise in premises {
                apart[premise] = premises.len() > MAX_ABREAST || extents[premise].height >= MAX_HEIGHT;
            }
            let extent = loop {
                let shown = |&premise: &usize| if apart[premise] { &name } else { &extents[premise] }.clone();
                let above: Vec<Extent> = premises.iter().take(MAX_ABREAST).map(shown).collect();
                let extent = Extent::infer(&above, conclusion, rule);
                let inline = premises.iter().filter(|&&premise| !apart[premise]);
                match inline.max_by(|&&a, &&b| extents[a].width.total_cmp(&extents[b].width)) {
                    Some(&widest) if extent.width > allowed => apart[widest] = true,
                    _ => break extent,
                }
            };
            extents.push(extent);
        }
        Splitter { proofs, width, apart, named: 0, waiting: VecDeque::new() }
    }

    /// The tree at `root`, and then the subtrees that it names.
    pub fn parts(&mut self, root: usize) -> Vec<Part<'p>> {
        let mut parts = Vec::new();
        self.waiting.push_back((None, root));
        while let Some((name, node)) = self.waiting.pop_front() {
            parts.push(Part { name, tree: self.shown(node) });
        }
        parts
    }

    fn shown(&mut self, node: usize) -> Shown<'p> {
        let (inference, dots) = (&self.proofs.inferences[node], || Shown::Mention(vec![Piece::math("⋯")]));
        let premise = |&premise: &usize| {
            if !self.apart[premise] {
                return self.shown(premise);
            }
            self.named += 1;
            let name = Piece::Meta(format!("T{}", self.named));
            self.waiting.push_back((Some(name.clone()), premise));
            Shown::Mention(vec![name])
        };
        let mut above: Vec<Shown> = inference.premises.iter().map(premise).collect();
        if above.len() > MAX_ABREAST {
            above.splice(2..above.len() - 1, [dots()]);
        }
        above.extend(inference.is_cut.then(dots));
        Shown::Inference { inference, lines: line::wrap(&inference.judgement, self.width), above }
    }
}
