//! Reads a tree that is drawn with bars, or by indentation.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::read::{Place, Reader, Side};
use super::scan::{self, Steps};
use super::sheet::{Sheet, tree_name};
use crate::language::rule::Arrow;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::lexeme;
use crate::syntax::term::Map;

/// A judgement, with the places of its premises among the nodes.
pub struct Node {
    pub left: Side,
    pub arrow: Arrow,
    pub label: Option<String>,
    pub right: Side,
    pub has_contexts: bool,
    pub rule: Option<String>,
    pub premises: Vec<usize>,
    pub is_root: bool,
    /// Where the name is, if this only stands for a tree that is given elsewhere.
    reference: Option<usize>,
}

/// A bar, or the judgement with this number, and the columns that it takes.
struct Item {
    node: Option<usize>,
    columns: Range<usize>,
    rule: Option<String>,
}

const STROKES: [char; 5] = ['─', '-', '_', '—', '━'];
/// What draws the branches of an indented tree.
const BRANCHES: &str = "│├└─|+-*•`\\ \t";

/// The end of the bar at `at`.
fn bar(text: &str, at: usize) -> Option<usize> {
    let rest = text[at..].trim_start_matches(STROKES);
    (text[at..text.len() - rest.len()].chars().count() >= 3 && !rest.starts_with('>'))
        .then_some(text.len() - rest.len())
}

pub fn has_bars(sheet: &Sheet, lines: Range<usize>) -> bool {
    sheet.lines(lines).any(|line| {
        let first = scan::blanks(&sheet.text, line.start);
        let first = scan::rule_names(&sheet.text, first).map_or(first, |(_, end)| scan::blanks(&sheet.text, end));
        bar(&sheet.text[..line.end], first).is_some()
    })
}

pub fn is_tree(reader: &mut Reader, paragraph: Range<usize>) -> bool {
    let sheet = reader.sheet;
    let mut nodes = Vec::new();
    // The column of the one judgement that a line holds.
    let mut column =
        |line: &Range<usize>| match &items(reader, indentation(sheet, line).1..line.end, &mut nodes).ok()?[..] {
            [Item { node: Some(_), .. }] => Some(indentation(sheet, line).0),
            _ => None,
        };
    let lines: Vec<_> = sheet
        .lines(paragraph.clone())
        .filter(|line| sheet.text[line.clone()].contains(scan::OPENERS))
        .take(2)
        .collect();
    let columns: Vec<Option<usize>> = lines.iter().map(&mut column).collect();
    let is_numbered = lines
        .first()
        .is_some_and(|line| sheet.text[line.clone()].trim_start().starts_with(|c: char| c.is_ascii_digit()));
    let is_big = |node: &Node| node.arrow == Arrow::Big && (node.right.part.is_none() || node.right.state.is_none());
    has_bars(sheet, paragraph)
        || !is_numbered
            && match columns[..] {
                [Some(first), Some(second)] if second > first => true,
                [Some(_), ..] => is_big(&nodes[0]) || sheet.text[lines[0].clone()].trim_start().starts_with('['),
                _ => {
                    lines.first().is_some_and(|line| sheet.text[line.clone()].contains(['→', '⊢']))
                        && !sheet.text[lines[0].clone()].contains('⇒')
                }
            }
}

fn column(text: &str, at: usize) -> usize {
    let line = text[..at].rsplit('\n').next().unwrap_or_default();
    line.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + c.width().unwrap_or(0) })
}

/// How far a line is indented, and where its text starts. A deep line of `tree` gives its depth as `(30)`.
fn indentation(sheet: &Sheet, line: &Range<usize>) -> (usize, usize) {
    let text = &sheet.text[..line.end];
    let start = line.end - text[line.start..].trim_start_matches(|c| BRANCHES.contains(c)).len();
    let depth = text[start..]
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(") "))
        .and_then(|(depth, rest)| Some((depth.parse::<u32>().ok()?, rest)));
    match depth.filter(|_| column(text, start) >= 48) {
        Some((depth, rest)) => (column(text, start) + depth as usize, line.end - rest.len()),
        None => (column(text, start), start),
    }
}

/// The bars and judgements of a line. Side conditions and remarks are passed over.
fn items(reader: &mut Reader, line: Range<usize>, nodes: &mut Vec<Node>) -> Result<Vec<Item>, Diagnostic> {
    let (sheet, mut items) = (reader.sheet, Vec::<Item>::new());
    let (text, first) = (&sheet.text[..line.end], scan::blanks(&sheet.text, line.start));
    let (names_lead, mut name, mut at) = (scan::rule_names(text, first).is_some(), None, first);
    let mut is_clear = true;
    while at < line.end && !text[at..].starts_with("//") {
        let turnstile =
            ["⊢", "|- "].iter().filter_map(|sign| text[at..].find(sign).map(|to| at + to + sign.len())).min();
        let contexts =
            turnstile.filter(|_| is_clear && !reader.is_configuration(at)).map(|end| scan::blanks(text, end));
        let (node, end) = if let Some((names, end)) = scan::rule_names(text, at) {
            match items.last_mut().filter(|_| !names_lead) {
                Some(item) => item.rule = item.rule.take().or(names.into_iter().next()),
                None => name = names.into_iter().next(),
            }
            (at, is_clear) = (scan::blanks(text, end), true);
            continue;
        } else if let Some(end) = bar(text, at) {
            let next = scan::blanks(text, end);
            let word = text[next..]
                .split([' ', '\t'])
                .next()
                .filter(|word| word.starts_with(lexeme::starts_word) && *word != "if" && !word.contains(['[', '(']));
            name = name.or(word.map(str::to_owned));
            (None, end)
        } else if let Some(name) = tree_name(text, at)
            .filter(|_| contexts.is_none() || text[at..].split_whitespace().next() == tree_name(text, at))
        {
            let side = Side { line: sheet.line(at), part: None, state: None };
            nodes.push(Node { reference: Some(at), ..Node::new(side.clone(), Arrow::Big, side) });
            (Some(nodes.len() - 1), at + name.len())
        } else if contexts.is_some()
            || reader.is_configuration(at) && (is_clear || scan::configuration(text, at, '"').is_some())
        {
            let (node, end) = judgement(reader, contexts.unwrap_or(at)..line.end)?;
            nodes.push(Node { has_contexts: contexts.is_some(), ..node });
            (Some(nodes.len() - 1), end)
        } else if is_clear && (scan::arrow(text, at).is_some() || scan::entries(text, at).is_some()) {
            return Err(sheet
                .passage
                .error(at, "in a tree, each judgement has one arrow, with a configuration before it"));
        } else {
            let end = scan::bracketed(text, at).or_else(|| lexeme::word(text, at).map(|word| at + word.len()));
            let end = end.unwrap_or_else(|| at + text[at..].chars().next().map_or(1, char::len_utf8));
            let end = std::iter::successors(Some(end), |&end| scan::bracketed(text, end)).last().unwrap_or(end);
            (is_clear, at) = (text[end..].starts_with("  ") || &text[at..end] == ",", scan::blanks(text, end));
            continue;
        };
        items.push(Item { node, columns: column(text, at)..column(text, end), rule: name.take() });
        (at, is_clear) = (scan::blanks(text, end), true);
    }
    Ok(items)
}

fn judgement(reader: &mut Reader, within: Range<usize>) -> Result<(Node, usize), Diagnostic> {
    let (passage, text) = (&reader.sheet.passage, &reader.sheet.text[..within.end]);
    let (left, end) = reader.side(within.clone(), Place::Subject)?;
    let at = scan::blanks(text, end);
    let sign = scan::arrow(text, at).ok_or_else(|| passage.error(at, "expected `->` and a result, on this line"))?;
    let arrow = match sign.steps {
        Steps::Big => Arrow::Big,
        Steps::Exactly(1) => Arrow::Small,
        Steps::AtLeast(_) => Arrow::Many,
        Steps::Exactly(_) => return Err(passage.error(at, "in a tree, write `=>*` for several steps")),
    };
    let (right, end) = reader.side(scan::blanks(text, sign.end)..within.end, Place::Result)?;
    let label = sign.label.map(|label| scan::squeezed(&text[label]));
    Ok((Node { label, ..Node::new(left, arrow, right) }, end))
}

impl Node {
    fn new(left: Side, arrow: Arrow, right: Side) -> Node {
        Node {
            left,
            arrow,
            label: None,
            right,
            has_contexts: false,
            rule: None,
            premises: Vec::new(),
            is_root: true,
            reference: None,
        }
    }
}

/// Puts each tree that has a name in the place of that name.
pub fn join(sheet: &Sheet, nodes: &mut [Node]) -> Result<(), Diagnostic> {
    let mut below: Map<usize, usize> = nodes
        .iter()
        .enumerate()
        .flat_map(|(node, own)| own.premises.iter().map(move |&premise| (premise, node)))
        .collect();
    for (node, at) in (0..nodes.len()).filter_map(|node| Some((node, nodes[node].reference?))).collect::<Vec<_>>() {
        let name = tree_name(&sheet.text, at).unwrap_or_default();
        let is_it = |own: &Node| {
            own.is_root && own.reference.is_none() && sheet.trees.get(name).is_some_and(|&line| own.left.line >= line)
        };
        let is_outside = |root: &usize| {
            std::iter::successors(Some(node), |node| below.get(node).copied()).all(|lower| lower != *root)
        };
        let missing = || {
            sheet
                .passage
                .error(at, format!("the tree `{name}` is not given"))
                .help(format!("write `{name} =`, and the tree below that"))
        };
        let (root, &conclusion) =
            nodes.iter().position(is_it).filter(is_outside).zip(below.get(&node)).ok_or_else(missing)?;
        nodes[conclusion].premises.iter_mut().filter(|premise| **premise == node).for_each(|premise| *premise = root);
        nodes[root].is_root = false;
        below.insert(root, conclusion);
    }
    Ok(())
}

pub fn read(reader: &mut Reader, lines: Range<usize>, nodes: &mut Vec<Node>) -> Result<(), Diagnostic> {
    let (sheet, mut rows) = (reader.sheet, Vec::new());
    let has_bars = has_bars(sheet, lines.clone());
    for line in sheet.lines(lines) {
        let (depth, start) = if has_bars { (0, line.start) } else { indentation(sheet, &line) };
        let row = items(reader, start..line.end, nodes)?;
        row.iter().for_each(|item| item.node.into_iter().for_each(|node| nodes[node].rule.clone_from(&item.rule)));
        rows.extend((!row.is_empty()).then_some((depth, row)));
    }
    let pairs = if has_bars { by_bars(&rows, nodes) } else { by_indentation(rows) };
    for (premise, conclusion) in pairs {
        nodes[conclusion].premises.push(premise);
        nodes[premise].is_root = false;
    }
    Ok(())
}

/// Each premise with its conclusion, in order.
fn by_indentation(mut rows: Vec<(usize, Vec<Item>)>) -> Vec<(usize, usize)> {
    let is_upside_down = rows.first().zip(rows.last()).is_some_and(|(first, last)| first.0 > last.0);
    if is_upside_down {
        rows.reverse();
    }
    let (mut pairs, mut open) = (Vec::new(), Vec::<(usize, usize)>::new());
    for (depth, node) in rows.iter().flat_map(|(depth, row)| row.iter().filter_map(|item| Some((*depth, item.node?)))) {
        open.truncate(open.partition_point(|outer| outer.0 < depth));
        pairs.extend(open.last().map(|&(_, conclusion)| (node, conclusion)));
        open.push((depth, node));
    }
    pairs.sort_unstable();
    pairs
}

fn by_bars(rows: &[(usize, Vec<Item>)], nodes: &mut [Node]) -> Vec<(usize, usize)> {
    // Less is nearer, and below 0 they overlap.
    let gap =
        |a: &Item, b: &Item| a.columns.start.max(b.columns.start) as isize - a.columns.end.min(b.columns.end) as isize;
    let under = |row: usize, item: &Item, is_bar: bool| {
        let mut below = rows.iter().enumerate().skip(row + 1);
        below.find_map(|(row, (_, items))| {
            Some((row, items.iter().filter(|own| own.node.is_none() == is_bar).min_by_key(|own| gap(item, own))?))
        })
    };
    let conclusion = |row: usize, bar: &Item| under(row, bar, false)?.1.node;
    let mut pairs = Vec::new();
    for (row, item) in rows.iter().enumerate().flat_map(|(row, (_, items))| items.iter().map(move |item| (row, item))) {
        match (item.node, conclusion(row, item)) {
            (Some(node), _) => pairs.extend(
                under(row, item, true).and_then(|(row, bar)| conclusion(row, bar)).map(|conclusion| (node, conclusion)),
            ),
            (None, Some(node)) if item.rule.is_some() => nodes[node].rule.clone_from(&item.rule),
            _ => {}
        }
    }
    pairs
}
