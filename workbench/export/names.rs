//! Identifiers made from users' text. They are plain ASCII, so that no text can be read as code.

use crate::syntax::grammar::{FormId, Grammar, Item};
use crate::syntax::lexeme::starts_word;
use crate::syntax::term::Set;

/// Hands out each identifier once.
#[derive(Clone, Default)]
pub struct Identifiers {
    taken: Set<String>,
}

impl Identifiers {
    pub fn avoiding<'a>(words: impl IntoIterator<Item = &'a str>) -> Identifiers {
        Identifiers { taken: words.into_iter().map(str::to_owned).collect() }
    }

    /// `wanted` if it is free, and otherwise that with a number.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let joint = if wanted.ends_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "_" };
        let (mut name, mut number) = (wanted.to_owned(), 0);
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}{joint}{number}");
        }
        name
    }

    /// A name for each form, which `style` makes from the words that spell it.
    pub fn forms(&mut self, grammar: &Grammar, style: impl Fn(FormId, &[String]) -> String) -> Vec<String> {
        let name = |form| {
            let (short, long) = spellings(grammar, form);
            let short = style(form, &short);
            let wanted = if self.taken.contains(&short) { style(form, &long) } else { short };
            self.fresh(&wanted)
        };
        grammar.all_forms().map(name).collect()
    }
}

/// ASCII letters, digits and underscores, starting with a letter.
pub fn ascii(text: &str) -> String {
    let mut name = String::new();
    for c in text.chars() {
        match c {
            _ if c.is_ascii_alphanumeric() => name.push(c),
            _ if c.is_ascii() => name.push('_'),
            _ => name.push_str(&format!("u{:x}", u32::from(c))),
        }
    }
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("v{name}") }
}

pub fn capitalised(ascii: &str) -> String {
    let (first, rest) = ascii.split_at(ascii.len().min(1));
    first.to_ascii_uppercase() + rest
}

/// A form's keywords, or its signs if it has none; and a longer spelling, for when that one is taken.
fn spellings(grammar: &Grammar, form: FormId) -> (Vec<String>, Vec<String>) {
    let items = &grammar.printing(form).items;
    let tokens = items.iter().filter_map(|item| if let Item::Token(token) = item { Some(&**token) } else { None });
    let spell = |token: &str| if token.starts_with(starts_word) { ascii(token) } else { sign(token) };
    let mut long: Vec<String> = tokens.clone().map(spell).filter(|word| !word.is_empty()).collect();
    let words: Vec<String> = tokens.filter(|token| token.starts_with(starts_word)).map(ascii).collect();
    let sort = ascii(&grammar.sort(grammar.form(form).sort).name);
    if long.is_empty() {
        long = vec![if items.is_empty() { "no" } else { "plain" }.to_owned(), sort.clone()];
    }
    let short = if words.is_empty() { long.clone() } else { words };
    if short == long {
        long.insert(0, if grammar.form(form).holes.len() == 1 { "unary".to_owned() } else { sort });
    }
    (short, long)
}

/// How a sign is read aloud. Closing brackets are silent.
fn sign(token: &str) -> String {
    const SIGNS: [(&str, &str); 25] = [
        (":=", "assign"),
        (";", "seq"),
        ("+", "plus"),
        ("-", "minus"),
        ("*", "times"),
        ("/", "div"),
        ("%", "mod"),
        ("=", "eq"),
        ("!=", "ne"),
        ("<=", "le"),
        ("<", "lt"),
        (">=", "ge"),
        (">", "gt"),
        ("!", "not"),
        ("&&", "and"),
        ("||", "or"),
        ("&", "amp"),
        ("|", "bar"),
        ("^", "hat"),
        ("?", "query"),
        (":", "colon"),
        (",", "comma"),
        ("(", "paren"),
        ("[", "bracket"),
        ("{", "brace"),
    ];
    let known = |text: &str| SIGNS.iter().find(|(sign, _)| *sign == text).map(|(_, word)| (*word).to_owned());
    let letter = |c: char| known(c.encode_utf8(&mut [0; 4])).unwrap_or_else(|| format!("u{:x}", u32::from(c)));
    let letters = || token.chars().filter(|&c| !")]}".contains(c)).map(letter).collect::<Vec<_>>().join("_");
    known(token).unwrap_or_else(letters)
}

/// Text that is safe within one line of a comment.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() || c.is_whitespace() { ' ' } else { c }).collect()
}
