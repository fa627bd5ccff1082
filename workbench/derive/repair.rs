//! Small changes to a program that does not parse. One is suggested only if it is seen to help.

use crate::syntax::diagnostic::closest;
use crate::syntax::grammar::Grammar;
use crate::syntax::lexeme::{self, line_end};

pub struct Repair {
    pub help: String,
    /// Where reading stops once it is made; `None` if the whole program is then read.
    pub stops: Option<usize>,
}

/// Where the reading of a text stops, unless all of it is read.
pub type Reach<'r> = &'r dyn Fn(&str) -> Option<usize>;

/// Words with which other courses end a form.
const CLOSERS: [&str; 10] = ["od", "fi", "end", "done", "endif", "endwhile", "endfor", "esac", "elihw", "rof"];
const MAX_INSERTIONS: usize = 40;
/// A longer program is not parsed dozens of times for the sake of a hint.
pub const MAX_BYTES: usize = 100_000;

/// For a text whose reading stops `at`.
pub fn repair(grammar: &Grammar, text: &str, at: usize, reach: Reach) -> Option<Repair> {
    if text.len() > MAX_BYTES {
        return None;
    }
    // A word that is no keyword is read as a variable, so the parser may only notice one word later.
    let before = text[..last_end(grammar, text, at)]
        .rsplit(|c| !lexeme::continues_word(c))
        .next()
        .filter(|word| !word.is_empty());
    let words: Vec<&str> = before.into_iter().chain(lexeme::word(text, at)).collect();
    let is_foreign = |word: &&str| grammar.keywords().all(|keyword| !keyword.eq_ignore_ascii_case(word));
    let foreign = || words.iter().copied().filter(is_foreign);
    let separated = separators(grammar, text, at, reach);
    if separated.as_ref().is_some_and(|repair| repair.stops.is_none()) {
        return separated;
    }
    let stray = grammar.separator().filter(|separator| text[at..].starts_with(separator));
    if let Some(separator) =
        stray.filter(|separator| reach(&format!("{}{}", &text[..at], &text[at + separator.len()..])).is_none())
    {
        return Some(Repair { help: format!("leave out this `{separator}`"), stops: None });
    }
    let respelt = foreign().find_map(|word| respelling(grammar, text, word, reach));
    respelt.or_else(|| foreign().find_map(|word| closer(grammar, text, word, reach))).or(separated)
}

/// Where the last thing before `at` ends that is neither space nor comment.
fn last_end(grammar: &Grammar, text: &str, at: usize) -> usize {
    let (mut end, mut next) = (0, lexeme::skip_space(text, 0, &grammar.comments));
    while let Some(c) = text[next..].chars().next().filter(|_| next < at) {
        end = lexeme::text(text, next, grammar.quote).map_or(next + c.len_utf8(), |(_, end)| end).min(at);
        next = lexeme::skip_space(text, end, &grammar.comments);
    }
    end
}

fn offset(text: &str, word: &str) -> usize {
    word.as_ptr().addr() - text.as_ptr().addr()
}

fn separators(grammar: &Grammar, text: &str, at: usize, reach: Reach) -> Option<Repair> {
    let (separator, mut mended, mut stops, mut lines) = (grammar.separator()?, text.to_owned(), Some(at), Vec::new());
    while let Some(at) = stops.filter(|&at| at < mended.len() && lines.len() < MAX_INSERTIONS) {
        let end = last_end(grammar, &mended, at);
        let tried = format!("{}{separator}{}", &mended[..end], &mended[end..]);
        let reached = mended[end..at].contains('\n').then(|| reach(&tried));
        let Some(reached) =
            reached.filter(|reached| reached.is_none_or(|reached| reached > line_end(&tried, at + separator.len())))
        else {
            break;
        };
        lines.push((1 + mended[..end].matches('\n').count()).to_string());
        (mended, stops) = (tried, reached);
    }
    let place = if lines.len() == 1 { "line" } else { "lines" };
    (!lines.is_empty()).then(|| Repair {
        help: format!("a `{separator}` is missing at the end of {place} {}", lines.join(", ")),
        stops,
    })
}

fn respelling(grammar: &Grammar, text: &str, word: &str, reach: Reach) -> Option<Repair> {
    let (keyword, at) = (closest(word, grammar.keywords())?, offset(text, word));
    let tried = format!("{}{keyword}{}", &text[..at], &text[at + word.len()..]);
    let stops = reach(&tried);
    let next = lexeme::skip_space(&tried, line_end(&tried, at), &grammar.comments);
    stops
        .is_none_or(|stops| stops > next)
        .then(|| Repair { help: format!("did you mean `{keyword}` for `{word}`?"), stops })
}

fn closer(grammar: &Grammar, text: &str, word: &str, reach: Reach) -> Option<Repair> {
    let at = offset(text, word);
    let is_assigned = grammar.assigners.iter().any(|sign| text[at + word.len()..].trim_start().starts_with(sign));
    (CLOSERS.iter().any(|closer| closer.eq_ignore_ascii_case(word)) && !is_assigned).then_some(())?;
    let own = grammar.keywords().filter(|keyword| CLOSERS.contains(keyword)).find(|keyword| {
        reach(&format!("{}{keyword}{}", &text[..at], &text[at + word.len()..]))
            .is_none_or(|stops| stops > at + keyword.len() + 1)
    });
    let help = match own {
        Some(own) => format!("this language has no `{word}`: it ends this form with `{own}`"),
        None => {
            format!("this language has no `{word}`: leave it out, and put a body of several statements in brackets")
        }
    };
    // Nothing short of a language that reads the whole says more.
    Some(Repair { help, stops: Some(text.len()) })
}
