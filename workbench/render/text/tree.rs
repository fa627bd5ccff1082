//! Derivation trees: with inference bars as in the book, or indented where that is too wide.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::reasons;
use crate::derive::tree::{Forest, Trees};
use crate::render::cutoff::{Cutoff, Items};
use crate::render::legend::{Legend, Widths};
use crate::syntax::print::plain;

const GAP: usize = 3;
/// A tree with more nodes than this is not tried with bars.
const MAX_BARRED: usize = 200;
/// Below this depth, lines give their depth as a number.
const MAX_INDENT: usize = 24;

pub fn trees(out: &mut dyn Write, trees: &Trees, width: usize, cutoff: &Cutoff) -> io::Result<()> {
    cutoff.leave_out(Items::Trees, trees.unlisted);
    let forest = &trees.forest;
    let mut legend = Legend::new(forest, trees.goal.subject, Widths::TREES);
    for (index, &root) in cutoff.list(Items::Trees, &trees.roots).enumerate() {
        if trees.roots.len() > 1 {
            writeln!(
                out,
                "{}To {}:\n",
                if index > 0 { "\n" } else { "" },
                forest
                    .found(root)
                    .map_or_else(|| forest.after(&forest.derivations[root].answer).to_string(), |found| plain(&found))
            )?;
        }
        tree(out, forest, &mut legend, root, 0, width, cutoff)?;
    }
    super::legend(out, legend, cutoff)?;
    if trees.roots.is_empty() && trees.stop.is_none() {
        writeln!(out, "No derivation{}", if trees.why.is_empty() { "." } else { ", because of" })?;
        reasons(out, &trees.why)?;
    }
    cutoff.write_ending(out, trees.stop.as_ref())
}

pub fn tree(
    out: &mut dyn Write,
    forest: &Forest,
    legend: &mut Legend,
    root: usize,
    margin: usize,
    width: usize,
    cutoff: &Cutoff,
) -> io::Result<()> {
    match Block::of(forest, legend, root, &mut MAX_BARRED.clone()).filter(|block| margin + block.width <= width) {
        Some(block) => block.lines.iter().rev().try_for_each(|line| writeln!(out, "{:margin$}{}", "", line.trim_end())),
        None => indented(out, forest, legend, root, margin, cutoff),
    }
}

/// A drawn tree. Its lines run from the conclusion up.
pub(super) struct Block {
    pub lines: Vec<String>,
    width: usize,
    /// The columns that its conclusion takes.
    foot: std::ops::Range<usize>,
}

impl Block {
    fn of(forest: &Forest, legend: &mut Legend, node: usize, room: &mut usize) -> Option<Block> {
        *room = room.checked_sub(1)?;
        // Names are given out from the left, as a reader meets them.
        legend.introduce(node);
        let premises = forest
            .premises(node)
            .into_iter()
            .map(|premise| Block::of(forest, legend, premise, room))
            .collect::<Option<_>>()?;
        Some(Block::infer(premises, plain(&legend.judgement(node)), &format!("[{}]", forest.rule_name(node))))
    }

    pub fn line(text: String) -> Block {
        Block { width: text.width(), foot: 0..text.width(), lines: vec![text] }
    }

    pub fn infer(premises: Vec<Block>, conclusion: String, label: &str) -> Block {
        let (mut above, mut offset, mut span) = (Vec::<String>::new(), 0, None::<std::ops::Range<usize>>);
        for premise in premises {
            above.resize(above.len().max(premise.lines.len()), String::new());
            for (line, part) in above.iter_mut().zip(&premise.lines) {
                *line += &format!("{:gap$}{part}", "", gap = offset - line.width());
            }
            span = Some(span.map_or(offset + premise.foot.start, |span| span.start)..offset + premise.foot.end);
            offset += premise.width + GAP;
        }
        let (length, span) = (conclusion.width(), span.unwrap_or(0..0));
        let (bar, overhang) = (length.max(span.len()), length.saturating_sub(span.len()) / 2);
        let (shift, start) = (overhang.saturating_sub(span.start), span.start.saturating_sub(overhang));
        let foot = start + (bar - length) / 2;
        let mut lines = vec![format!("{:foot$}{conclusion}", ""), format!("{:start$}{} {label}", "", "─".repeat(bar))];
        lines.extend(above.into_iter().map(|line| format!("{:shift$}{line}", "")));
        Block { width: lines.iter().map(|line| line.width()).max().unwrap_or(0), lines, foot: foot..foot + length }
    }
}

fn indented(
    out: &mut dyn Write,
    forest: &Forest,
    legend: &mut Legend,
    root: usize,
    margin: usize,
    cutoff: &Cutoff,
) -> io::Result<()> {
    // For each level above the current node, whether more premises follow there.
    let (mut stack, mut open) = (vec![(root, 0usize, false)], Vec::new());
    while let Some((node, depth, more)) = stack.pop() {
        if cutoff.drops(Items::Premises, 1 + stack.len()) {
            break;
        }
        open.truncate(depth.saturating_sub(1));
        let mut prefix: String = open.iter().take(MAX_INDENT).map(|&more| if more { "│ " } else { "  " }).collect();
        if depth > 0 {
            prefix += &if depth > MAX_INDENT + 1 {
                format!("({depth}) ")
            } else if more {
                "├ ".into()
            } else {
                "└ ".into()
            };
            open.push(more);
        }
        writeln!(out, "{:margin$}{prefix}[{}] {}", "", forest.rule_name(node), plain(&legend.judgement(node)))?;
        stack.extend(
            forest
                .premises(node)
                .into_iter()
                .rev()
                .enumerate()
                .map(|(from_last, premise)| (premise, depth + 1, from_last > 0)),
        );
    }
    Ok(())
}
