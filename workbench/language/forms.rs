//! Reads a `form`, such as `repeat S until b`, into the production that parses and prints it.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::{digit1, one_of};
use nom::combinator::recognize;

use toml::Spanned;

use super::file::{Assoc, SyntaxEntry, Text, error_at, passage};
use super::letters::Letters;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::grammar::{Form, FormId, Grammar, Item, Production, SINGLE, Sort, SortKind, Template};
use crate::syntax::lexeme;
use crate::syntax::passage::Passage;
use crate::syntax::source::Source;

/// The tokens and holes of a form, with the holes numbered from the left.
pub struct Outline {
    items: Vec<Item>,
    spaced: Vec<bool>,
    pub holes: Vec<(String, Sort)>,
}

const MAX_ITEMS: usize = 64;
const MAX_FORMS: usize = 2000;

impl Outline {
    pub fn read(passage: &Passage, letter: impl Fn(&str) -> Option<Sort>) -> Result<Outline, Diagnostic> {
        let text = if passage.text.trim() == "ε" { "" } else { &passage.text };
        let mut outline = Outline { items: Vec::new(), spaced: Vec::new(), holes: Vec::new() };
        let mut at = 0;
        while let Some(gap) = text[at..].find(|c: char| !c.is_whitespace()) {
            at += gap;
            let piece = binder(next_piece(text, at), &letter);
            outline.spaced.push(gap > 0);
            // In `s(e)` it is a successor, as no state is written straight before a bracket.
            let sort = letter(piece).filter(|&sort| sort != Sort::STATE || !text[at + piece.len()..].starts_with('('));
            outline.items.push(match sort {
                Some(_) if outline.holes.iter().any(|(name, _)| name == piece) => {
                    let error = passage.error(at, format!("`{piece}` stands twice in this form"));
                    return Err(error.help(format!("number them: `{0}1` and `{0}2`", lexeme::stem(piece))));
                }
                Some(sort) => {
                    outline.holes.push((piece.to_owned(), sort));
                    Item::Hole { arg: outline.holes.len() - 1, sort, level: 0 }
                }
                None if piece.contains("//") => {
                    return Err(passage.error(at, "`//` starts a comment, so it cannot be a token"));
                }
                None => Item::Token(piece.to_owned()),
            });
            if outline.items.len() > MAX_ITEMS {
                return Err(passage.error(at, format!("a form is limited to {MAX_ITEMS} tokens and holes")));
            }
            at += piece.len();
        }
        Ok(outline)
    }

    /// A way to write a whole program, which is its one `S`. Its other holes are read and dropped.
    pub fn whole(passage: &Passage, names: Sort) -> Result<Production, Diagnostic> {
        let letter = |word: &str| match lexeme::stem(word) {
            "S" => Some(Sort::STM),
            "x" | "y" => Some(Sort::VAR),
            "xs" => Some(names),
            "n" => Some(Sort::INT),
            _ => None,
        };
        let Outline { items, spaced, holes } = Outline::read(passage, letter)?;
        let mut statements = (0..holes.len()).filter(|&hole| holes[hole].1 == Sort::STM);
        let (Some(program), None) = (statements.next(), statements.next()) else {
            return Err(passage.error(0, "a way to write a program holds just one `S`"));
        };
        Ok(Production {
            sort: Sort::STM,
            items,
            spaced,
            builds: Template::Arg(program),
            form: FormId(0),
            level: None,
            right: false,
            spelling: false,
            fallback: false,
            loops_back: false,
        })
    }

    /// Another way to write what `like` builds, whose holes are those in `holes`.
    pub fn respell(passage: &Passage, holes: &[(String, Sort)], like: &Production) -> Result<Production, Diagnostic> {
        let letter = |word: &str| holes.iter().find(|(name, _)| name == word).map(|&(_, sort)| sort);
        let Outline { mut items, spaced, holes: found } = Outline::read(passage, letter)?;
        if let Some((missing, _)) = holes.iter().find(|hole| !found.contains(hole)) {
            return Err(passage.error(0, format!("this way to write the form leaves out `{missing}`")));
        }
        for item in &mut items {
            if let Item::Hole { arg, .. } = item {
                *arg = holes.iter().position(|hole| *hole == found[*arg]).unwrap_or_default();
            }
        }
        let mut production = Production { items, spaced, spelling: true, ..like.clone() };
        if like.is_infix() && !production.is_infix() {
            production.level = None;
        }
        refuse_trivial(passage, &production)?;
        Ok(production)
    }
}

/// The `λ` of `λx`: a Greek letter that runs into a metavariable is a token of its own. Any other piece stays whole.
fn binder(piece: &str, letter: impl Fn(&str) -> Option<Sort>) -> &str {
    let (first, rest) = piece.split_at(piece.chars().next().map_or(0, char::len_utf8));
    if lexeme::is_binder(first) && letter(piece).is_none() && letter(rest).is_some() { first } else { piece }
}

/// A word, a number, a bracket or other mark of punctuation, or a run of other signs.
fn next_piece(text: &str, at: usize) -> &str {
    const ALONE: &str = "()[]{},;";
    let signs = take_while1(|c: char| {
        !ALONE.contains(c) && !c.is_whitespace() && !lexeme::starts_word(c) && !c.is_ascii_digit()
    });
    let mut other = alt((recognize(one_of::<_, _, ()>(ALONE)), digit1, signs));
    lexeme::word(text, at).unwrap_or_else(|| other.parse(&text[at..]).map_or("", |(_, piece)| piece))
}

fn refuse_trivial(passage: &Passage, production: &Production) -> Result<(), Diagnostic> {
    if production.is_infix() && production.items.len() == 1
        || production.items.is_empty() && production.sort <= Sort::BEXP
    {
        return Err(passage.error(0, "a form needs a token of its own"));
    }
    if production.encloses("(", ")") {
        return Err(passage.error(0, "round brackets only group, so this cannot be a form"));
    }
    Ok(())
}

/// Adds a form to the grammar, and gives its other spellings.
pub fn declare(
    grammar: &mut Grammar,
    (module, source): (&str, &Source),
    entry: &SyntaxEntry,
    sort: Sort,
    letters: &Letters,
) -> Result<Vec<Production>, Diagnostic> {
    let text = passage(source, &entry.form);
    if grammar.sort(sort).kind != SortKind::Phrase {
        return Err(error_at(source, &entry.sort, format!("`{}` is not a sort that has forms", entry.sort.get_ref())));
    }
    if grammar.forms.len() >= MAX_FORMS {
        return Err(text.error(0, format!("a language is limited to {MAX_FORMS} forms")));
    }
    let Outline { items, spaced, holes } = Outline::read(&text, |word| letters.sort(word))?;
    let form = FormId(grammar.forms.len() as u16);
    let production = Production {
        sort,
        items,
        spaced,
        builds: Template::Form(form, (0..holes.len()).map(Template::Arg).collect()),
        form,
        level: level(source, entry)?,
        right: entry.assoc == Some(Assoc::Right),
        spelling: false,
        fallback: false,
        loops_back: false,
    };
    refuse_trivial(&text, &production)?;
    if production.is_infix() && production.open_end().is_some() && (entry.level.is_none() || entry.assoc.is_none()) {
        let error = text.error(0, "an infix form needs `level` and `assoc`");
        return Err(error.help("for example `level = 25` and `assoc = \"right\"`; a higher level binds more tightly"));
    }
    refuse_clash(grammar, &production, &text)?;
    let respell = |also: &Text| Outline::respell(&passage(source, also), &holes, &production);
    let spellings = entry.also.iter().map(respell).collect::<Result<_, _>>()?;
    // No program can spell out a state or an environment.
    let is_unwritable = |sort| sort != Sort::INT && sort != Sort::TEXT && grammar.sort(sort).kind == SortKind::Value;
    let unwritable = holes.iter().any(|&(_, sort)| is_unwritable(sort));
    grammar.forms.push(Form {
        sort,
        text: entry.form.get_ref().clone(),
        module: module.to_owned(),
        holes,
        internal: entry.internal || unwritable,
        top: entry.top,
        separator: entry.separator,
        greedy: entry.greedy,
    });
    grammar.printed.push(grammar.productions.len());
    grammar.productions.push(production);
    Ok(spellings)
}

/// Adds the form of a label, a judgement or a function. A judgement's signs are kept as they are printed.
pub fn declare_notation(
    grammar: &mut Grammar,
    (module, source): (&str, &Source),
    form: &Text,
    sort: Sort,
    letters: &Letters,
) -> Result<FormId, Diagnostic> {
    let entry = SyntaxEntry {
        sort: form.clone(),
        form: form.clone(),
        level: sort.is_object().then(|| Spanned::new(form.span(), i64::from(SINGLE - 10))),
        assoc: sort.is_object().then_some(Assoc::Left),
        also: Vec::new(),
        internal: true,
        top: false,
        separator: false,
        greedy: false,
        formerly: None,
        reason: None,
    };
    declare(grammar, (module, source), &entry, sort, letters)?;
    // Books and keyboards differ over the arrow of a substitution.
    let mut respelt = grammar.productions.last().expect("it has just been added").clone();
    let arrow =
        respelt.items.iter_mut().find(|item| matches!(item, Item::Token(token) if token == "|->" || token == "↦"));
    if let Some(Item::Token(arrow)) = arrow.filter(|_| sort.is_object()) {
        *arrow = if arrow == "↦" { "|->" } else { "↦" }.to_owned();
        grammar.productions.push(Production { spelling: true, ..respelt });
    }
    let production = grammar.productions.last_mut().expect("it has just been added");
    let has = |sign: &str| production.items.contains(&Item::Token(sign.into()));
    let is_bracketed = has("<") && has(">");
    if !production.items.iter().any(|item| matches!(item, Item::Token(_))) {
        return Err(error_at(source, form, "a form needs a token of its own"));
    }
    for item in production.items.iter_mut().filter(|_| sort == Sort::JUDGEMENT) {
        let Item::Token(token) = item else { continue };
        let mut signs = SIGNS.iter().take(if is_bracketed { SIGNS.len() } else { SIGNS.len() - 2 });
        if let Some((typed, printed)) = signs.find(|(typed, _)| token.trim_end_matches('*') == *typed) {
            *token = token.replacen(typed, printed, 1);
        }
    }
    Ok(production.form)
}

/// The signs of judgements, as they are typed and as they are printed. The brackets come last.
const SIGNS: [(&str, &str); 8] =
    [("|-", "⊢"), ("|=", "⊨"), ("|>", "▷"), ("|->", "↦"), ("->", "→"), ("=>", "⇒"), ("<", "⟨"), (">", "⟩")];

/// How a judgement's token is typed on a plain keyboard.
pub fn typed(token: &str) -> String {
    SIGNS.iter().fold(token.to_owned(), |token, (typed, printed)| token.replace(printed, typed))
}

fn level(source: &Source, entry: &SyntaxEntry) -> Result<Option<u16>, Diagnostic> {
    let Some(level) = &entry.level else { return Ok(None) };
    let highest = SINGLE - 10;
    let valid = u16::try_from(*level.get_ref()).ok().filter(|&level| level <= highest);
    valid.map(Some).ok_or_else(|| error_at(source, level, format!("a level is a number from 0 to {highest}")))
}

pub fn refuse_clash(grammar: &Grammar, production: &Production, text: &Passage) -> Result<(), Diagnostic> {
    let outline = production.outline();
    let same = |other: &&Production| {
        other.sort == production.sort
            && other.items.len() == outline.len()
            && !other.spelling
            && other.form != production.form
            && other.outline() == outline
    };
    grammar.productions.iter().find(same).map_or(Ok(()), |other| {
        let Form { text: form, module, .. } = grammar.form(other.form);
        let error = text.error(0, format!("this form clashes with `{form}` of module `{module}`"));
        Err(error.help(format!("to take its place, add `replaces = [\"syntax.{form}\"]`")))
    })
}
