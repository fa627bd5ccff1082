//! Sets aside what stands around a derivation: the names that it defines, comments and closing sentences.

use std::ops::Range;

use super::scan;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::lexeme;
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;
use crate::syntax::term::Map;

pub struct Sheet {
    pub passage: Passage,
    /// The same text, with spaces for all that is set aside.
    pub text: String,
    /// What each name stands for, in the passage.
    pub names: Map<String, Range<usize>>,
    /// The line from which each tree stands that has a name, such as `T1`.
    pub trees: Map<String, usize>,
    /// The line that says that the last configuration is stuck.
    pub stuck_at: Option<usize>,
    line_starts: Vec<usize>,
}

/// How the sentences start that `trace` and `tree` write. Each goes on to the end of its paragraph.
const CLOSINGS: [&str; 7] =
    ["It ends", "It is stuck", "It loops", "It has not ended", "No derivation", "Incomplete:", "Found, but"];

impl Sheet {
    pub fn of(source: &Source) -> Result<Sheet, Diagnostic> {
        let passage = Passage::whole(source);
        let line_starts = [0].into_iter().chain(passage.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut sheet = Sheet {
            text: String::new(),
            passage,
            names: Map::default(),
            trees: Map::default(),
            stuck_at: None,
            line_starts,
        };
        let whole = sheet.passage.text.clone();
        let (mut is_closing, mut has_begun, mut is_legend, mut open) = (false, false, false, None::<String>);
        for (number, line) in (1..).zip(whole.split_inclusive('\n')) {
            let (start, trimmed) = (sheet.text.len(), line.trim());
            let first = scan::blanks(&whole, start);
            let end = first.max(start + line.trim_end().len());
            let is_heading = trimmed.starts_with("To ") && trimmed.ends_with(':');
            let is_derivation = trimmed.starts_with(scan::OPENERS)
                || scan::arrow(&whole, first).is_some()
                || trimmed.starts_with("---");
            is_closing =
                !trimmed.is_empty() && (is_closing || CLOSINGS.iter().any(|closing| trimmed.starts_with(closing)));
            if let Some((name, end)) = titled(&whole[..end], first) {
                sheet.trees.insert(name.to_owned(), number);
                sheet.text.extend([&" ".repeat(end - start), &line[end - start..]]);
                (is_legend, open) = (false, None);
                continue;
            }
            let mut kept = line.len();
            if is_closing
                || is_heading
                || trimmed.is_empty()
                || ["//", "#", "```"].iter().any(|mark| trimmed.starts_with(mark))
            {
                (kept, open) = (0, None);
            } else if let Some(from) = where_clause(&whole[..end], first)
                .or((!has_begun || is_legend).then_some(first).filter(|&at| defined(&whole, at).is_some()))
            {
                is_legend |= has_begun || from > first;
                (kept, open) = (
                    if from > first { where_start(&whole, from) - start } else { 0 },
                    sheet.define(&whole[..end], from)?,
                );
                kept = if whole[start..start + kept].trim() == "let" { 0 } else { kept };
                has_begun |= kept > first - start;
            } else if let Some(meaning) =
                open.as_ref().filter(|_| !is_derivation && first > start).and_then(|name| sheet.names.get_mut(name))
            {
                (kept, meaning.end) = (0, end);
            } else {
                (has_begun, is_legend, open) = (has_begun || trimmed.contains(scan::OPENERS), false, None);
            }
            let last_word = trimmed.trim_end_matches(['.', ')', '!']).rsplit([' ', '(']).next();
            let says_stuck = kept > 0
                && last_word.is_some_and(|word| word.eq_ignore_ascii_case("stuck"))
                && !trimmed.contains("not stuck");
            if trimmed.starts_with("It is stuck") || says_stuck && has_begun {
                sheet.stuck_at = Some(number);
            }
            sheet.text.push_str(&line[..kept]);
            sheet.text.extend(line[kept..].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
        }
        Ok(sheet)
    }

    /// Takes the definitions on the rest of a line, and gives the last name.
    fn define(&mut self, text: &str, mut at: usize) -> Result<Option<String>, Diagnostic> {
        let mut last = None;
        while let Some((name, start)) = defined(text, at) {
            let is_next = |&(at, c): &(usize, char)| {
                // A statement may hold `, y = 1` too, so one of the two must look like a state or a statement's name.
                let is_after_state = text[..at].trim_end().ends_with(if c == ';' { &[']'][..] } else { &[']', '}'] });
                let is_plain = |(name, start): (&str, usize)| {
                    is_after_state || name.starts_with(char::is_uppercase) || text[start..].starts_with('[')
                };
                let is_break = c == ',' || c == ';' && is_after_state || text[at..].starts_with(" and ");
                is_break
                    && (defined(text, at + 1).is_some_and(is_plain) || c == ',' && text[at + 1..].trim().is_empty())
            };
            let comment = text[start..]
                .find(" //")
                .filter(|_| !text[start..].contains(['"', '\'']))
                .map_or(text.len(), |at| start + at);
            let end = scan::outer(&text[..comment], start, '"').find(is_next).map_or(comment, |(at, _)| at);
            if self.names.insert(name.to_owned(), start..end).is_some() {
                return Err(self.passage.error(at, format!("`{name}` is defined twice")));
            }
            (last, at) = (Some(name.to_owned()), (end + 1).min(text.len()));
        }
        Ok(last)
    }

    /// Counted from 1.
    pub fn line(&self, at: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= at)
    }

    /// Those of its lines that are not blank.
    pub fn lines(&self, within: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let starts =
            self.line_starts[self.line(within.start) - 1..].iter().take_while(move |&&start| start < within.end);
        starts
            .map(|&start| start..scan::line_end(&self.text, start))
            .filter(|line| !self.text[line.clone()].trim().is_empty())
    }

    pub fn paragraphs(&self) -> Vec<Range<usize>> {
        let mut paragraphs: Vec<Range<usize>> = Vec::new();
        for line in self.lines(0..self.text.len()) {
            match paragraphs.last_mut() {
                Some(last) if last.end + 1 == line.start => last.end = line.end,
                _ => paragraphs.push(line),
            }
        }
        paragraphs
    }
}

/// The name of a tree at `at`: `T`, with any digits and primes.
pub fn tree_name(text: &str, at: usize) -> Option<&str> {
    lexeme::word(text, at).filter(|word| lexeme::stem(word).trim_end_matches('_') == "T")
}

/// The name in `where T1 is` or `T1 =`, and where that ends.
fn titled(line: &str, first: usize) -> Option<(&str, usize)> {
    let at = scan::after(line, first, &["where", "and"]).map_or(first, |end| scan::blanks(line, end));
    let name = tree_name(line, at)?;
    let end = scan::after(line, scan::blanks(line, at + name.len()), &["is:", "is", "=", ":"])?;
    let rest = line[end..].trim_start();
    (rest.is_empty() || rest.starts_with(scan::OPENERS) || rest.starts_with(['-', '─'])).then_some((name, end))
}

/// Where the definitions start, if the line that starts at `first` has `where`, or starts with `let`.
fn where_clause(line: &str, first: usize) -> Option<usize> {
    let at = scan::after(line, first, &["let", "where"])
        .or_else(|| line[first..].rfind(" where ").map(|at| first + at + " where".len()))?;
    let from = scan::blanks(line, at + usize::from(line[at..].starts_with(':')));
    (defined(line, from).is_some() || from == line.len()).then_some(from)
}

fn where_start(text: &str, from: usize) -> usize {
    text[..from].trim_end_matches([' ', '\t', ':']).trim_end_matches(char::is_alphabetic).len()
}

/// The name in `s0 = ..` or `and s0 = ..`, and where its meaning starts.
fn defined(text: &str, at: usize) -> Option<(&str, usize)> {
    let at = scan::blanks(text, at);
    let at = scan::after(text, at, &["and"]).map_or(at, |end| scan::blanks(text, end));
    let name = lexeme::word(text, at)?;
    let end = scan::after(text, scan::blanks(text, at + name.len()), &["=", "≡", "≜"])?;
    (!text[end..].starts_with(['=', '>'])).then(|| (name, scan::blanks(text, end)))
}
