//! What is said to a user about a program's text: why it does not parse, and where it may be misread.

use super::Work;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::furthest::Furthest;
use crate::syntax::grammar::{Grammar, Item, Sort};
use crate::syntax::layout::{Doubt, DoubtKind};
use crate::syntax::lexeme;
use crate::syntax::passage::Passage;
use crate::syntax::print::Printer;
use crate::syntax::term::{Head, Map, Set, Term};

/// How many warnings about layout are worth reading.
const MAX_WARNINGS: usize = 3;

pub fn syntax_error(grammar: &Grammar, passage: &Passage, furthest: &Furthest) -> Diagnostic {
    let text = &passage.text;
    if lexeme::skip_space(text, 0, &grammar.comments) == text.len() {
        return passage.error(0, "the program is empty").help("the statement that does nothing must be written out");
    }
    for (open, close) in &grammar.comments.block {
        let starts = furthest.at.saturating_sub(open.len())..=furthest.at;
        if let Some(at) = starts
            .into_iter()
            .find(|&at| text.get(at..).is_some_and(|rest| rest.starts_with(open) && !rest.contains(close)))
        {
            return passage.error(at, format!("this comment is never closed by `{close}`"));
        }
    }
    let at = if furthest.at == text.len() { text.trim_end().len() } else { furthest.at };
    passage.error(at, furthest.message(text))
}

pub fn warnings(work: &Work, passage: &Passage, root: Term, mut doubts: Vec<Doubt>) -> Vec<Diagnostic> {
    if doubts.is_empty() {
        return Vec::new();
    }
    let kept: Set<Term> = work.arena.subterms(root, |_| true).into_iter().collect();
    doubts.retain(|doubt| kept.contains(&doubt.term));
    doubts.sort_by_key(|doubt| doubt.at);
    doubts.dedup_by_key(|doubt| doubt.at);
    let warning = |doubt: &Doubt| match doubt.kind {
        DoubtKind::Mixed => {
            let reading = Printer::new(&work.language.grammar, &work.arena).explicit().clipped(doubt.term, 200);
            passage
                .error(doubt.at, "these operators meet without brackets, and courses differ on which binds tighter")
                .help(format!("read as `{reading}`"))
        }
        DoubtKind::Indented => passage
            .error(
                doubt.at,
                "this is indented as part of the body above, but a body is one statement, so it is outside",
            )
            .help("put the body in brackets, or use `--lang while-greedy`, where a body extends as far as it can"),
        DoubtKind::Outdented => passage
            .error(doubt.at, "this is laid out as if the body above had ended, but a body extends as far as it can")
            .help("to end the body, put the whole statement that holds it in brackets"),
    };
    doubts.iter().take(MAX_WARNINGS).map(|doubt| warning(doubt).into_warning()).collect()
}

/// Warns where `true`, `skip` or the like, or in a law `a`, is read as a variable that the program never sets.
pub fn unlikely_variable(
    work: &Work,
    passage: &Passage,
    root: Term,
    places: &Map<Term, (u32, u32)>,
    schematic: bool,
) -> Option<Diagnostic> {
    let (arena, grammar) = (&work.arena, &work.language.grammar);
    let is_phrase = |word: &str| {
        grammar
            .productions
            .iter()
            .any(|production| matches!(&production.items[..], [Item::Token(token)] if token == word))
    };
    let uses = arena.subterms(root, |_| true).into_iter().flat_map(|term| {
        let holes = if let Head::Form(form) = arena.head(term) { &grammar.form(form).holes[..] } else { &[] };
        holes.iter().zip(arena.args(term)).map(move |(hole, &name)| (hole.1, name, term))
    });
    let uses: Vec<(Sort, Term, Term)> = uses
        .filter(|&(_, name, _)| {
            matches!(arena.head(name), Head::Name(_))
                && (is_phrase(arena.text(name)) || schematic && lexeme::stem(arena.text(name)) == "a")
        })
        .collect();
    let set: Set<Term> = uses.iter().filter(|found| found.0 != Sort::AEXP).map(|found| found.1).collect();
    let &(_, name, phrase) = uses.iter().find(|found| !set.contains(&found.1))?;
    let (word, start) = (arena.text(name), places.get(&phrase)?.0 as usize);
    let at = lexeme::find_word(&passage.text, start, word);
    let message = if is_phrase(word) {
        format!("`{word}` stands where a number belongs, so it is read as a variable")
    } else {
        format!("`{word}` is read as a variable, not as any expression; for that, add `--forall {word}`")
    };
    Some(passage.error(at, message).into_warning())
}
