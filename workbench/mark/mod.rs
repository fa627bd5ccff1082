//! Marks a derivation that someone has written, against the loaded rules.
//!
//! Take `<x := 1; y := x, s0> => <y := x, s0[x |-> 1]>  where s0 = []`. `sheet.rs` sets the names after `where` aside and
//! cuts the rest into paragraphs. `read.rs` reads configurations and arrows; `links.rs` chains them into a sequence, and `layout.rs` finds which judgements of a tree
//! are whose premises. `sequence.rs` takes each step by the rules, and `tree.rs` applies one rule to the premises as they
//! are written. Both hold what was written against what the rules give with `compare.rs`.

mod compare;
mod layout;
mod links;
mod marking;
mod phrases;
mod read;
mod scan;
mod sequence;
mod sheet;
mod tree;

pub use self::marking::{Marking, Mistake};

use self::compare::Marker;
use self::read::Reader;
use self::sheet::Sheet;
use crate::derive::Work;
use crate::language::Definition;
use crate::limits::Budget;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Source;
use crate::syntax::term::Arena;

/// Fails if the text is no derivation at all. Without `answers`, it does not say what would be right.
pub fn mark(language: &Definition, source: &Source, answers: bool, budget: &Budget) -> Result<Marking, Diagnostic> {
    let sheet = Sheet::of(source)?;
    let mut reader = Reader::new(&sheet, Work::new(language, Arena::default(), budget));
    let (mut links, mut trees) = (Vec::new(), Vec::<std::ops::Range<usize>>::new());
    let mut follows_tree = false;
    for paragraph in sheet.paragraphs() {
        let is_tree = layout::is_tree(&mut reader, paragraph.clone());
        match trees.last_mut() {
            // Blank lines may stand between the lines of an indented tree.
            Some(last)
                if is_tree
                    && follows_tree
                    && sheet
                        .trees
                        .values()
                        .all(|line| !(sheet.line(last.end)..=sheet.line(paragraph.start)).contains(line))
                    && !layout::has_bars(&sheet, last.start..paragraph.end) =>
            {
                last.end = paragraph.end
            }
            _ if is_tree => trees.push(paragraph),
            _ => links::read(&mut reader, paragraph, &mut links)?,
        }
        follows_tree = is_tree;
    }
    let mut nodes = Vec::new();
    trees.into_iter().try_for_each(|lines| layout::read(&mut reader, lines, &mut nodes))?;
    layout::join(&sheet, &mut nodes)?;
    if links.is_empty() && nodes.is_empty() {
        let help = "write a sequence, as `<x := 1, []> => [x |-> 1]`, or a tree, as `<x := 1, []> -> [x |-> 1]`";
        return Err(sheet.passage.error(0, "there is no derivation here").help(help));
    }
    let (mut work, mut marker) = (reader.work, Marker::new(reader.variables, answers));
    let marked = sequence::mark(&mut marker, &mut work, &links, sheet.stuck_at)
        .and_then(|()| tree::mark(&mut marker, &mut work, &nodes))
        .and_then(|()| reader.equations.values().try_for_each(|sides| marker.equation(&mut work, sides)));
    let mut marking = marker.marking;
    marking.stop = marked.err().or(marking.stop);
    marking.mistakes.iter_mut().for_each(|mistake| mistake.right = mistake.right.take().filter(|_| answers));
    marking.mistakes.sort_by_key(|mistake| mistake.line);
    Ok(marking)
}
