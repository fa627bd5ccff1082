//! Pieces in math mode: programs in typewriter type, metavariables in italics.

use super::escape;
use crate::language::Semantics;
use crate::render::typeset::line::Symbol;
use crate::syntax::print::Piece;

pub fn line(pieces: &[Piece]) -> String {
    let (mut out, mut at) = (String::new(), 0);
    while let Some(piece) = pieces.get(at) {
        let run = (at..pieces.len()).take_while(|&at| is_code(pieces, at)).count();
        match piece {
            _ if run > 0 => {
                let text = crate::syntax::print::plain(&pieces[at..at + run]);
                out += &format!(r"\texttt{{{}}}", escape::code(&text));
            }
            Piece::Meta(name) => out += &meta(name),
            Piece::Math(text) => out += &math(text, pieces.get(at + 1)),
            Piece::Space => out += space(at.checked_sub(1).map(|before| &pieces[before]), pieces.get(at + 1)),
            _ => out += &format!("{{{}}}", escape::code(piece.text())),
        }
        at += run.max(1);
    }
    out
}

/// A number is code beside a token, and mathematics in a state.
fn is_code(pieces: &[Piece], at: usize) -> bool {
    let solid = |piece: &&Piece| **piece != Piece::Space;
    let mut beside = [pieces[..at].iter().rfind(solid), pieces[at + 1..].iter().find(solid)].into_iter();
    match pieces[at] {
        Piece::Token(_) | Piece::Name(_) => true,
        Piece::Number(_) => beside.any(|piece| matches!(piece, Some(Piece::Token(_)))),
        Piece::Space => beside.all(|piece| matches!(piece, Some(Piece::Token(_) | Piece::Name(_) | Piece::Number(_)))),
        Piece::Meta(_) | Piece::Math(_) => false,
    }
}

/// TeX spaces signs by itself, but not words.
fn space(before: Option<&Piece>, after: Option<&Piece>) -> &'static str {
    let is_word = |piece: Option<&Piece>| matches!(piece, Some(Piece::Math(text)) if is_word(text));
    let is_sign = |piece: Option<&Piece>| matches!(piece, Some(Piece::Math(_))) && !is_word(piece);
    match before.map(Piece::text) {
        Some(",") if is_sign(before) => r"\, ",
        Some("=" | "::" | "⊢" | "→" | "⇒" | "↦" | "∈") if is_sign(before) => " ",
        _ if is_word(before) || is_word(after) => r"\ ",
        _ if is_sign(before) || is_sign(after) => " ",
        _ => r"\ ",
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().nth(1).is_some() && !matches!(text, "tt" | "ff")
}

fn meta(name: &str) -> String {
    let Symbol { stem, subscript, primes } = Symbol::of(name);
    let is_letter = stem.len() == 1 && stem.starts_with(|c: char| c.is_ascii_alphabetic());
    let stem = if is_letter { stem.to_owned() } else { format!(r"\textit{{{}}}", escape::text(stem)) };
    let subscript = if subscript.is_empty() { String::new() } else { format!("_{{{subscript}}}") };
    format!("{stem}{subscript}{}", "'".repeat(primes))
}

fn math(text: &str, next: Option<&Piece>) -> String {
    let is_capital = text.len() == 1 && text.starts_with(|c: char| c.is_ascii_uppercase());
    let known = match text {
        _ if is_capital && next.is_some_and(|next| next.text() == "⟦") => return format!(r"\mathcal{{{text}}}"),
        "tt" | "ff" => return format!(r"\mathbf{{{text}}}"),
        "(" | ")" | "[" | "]" | "," | "=" | "<" | ">" | "+" | "-" | "/" | "|" | ":=" | "::" => text,
        "'" => r"{}'",
        "{" => r"\{",
        "}" => r"\}",
        "*" => r"\cdot ",
        "%" => r"\bmod ",
        "++" => r"\mathbin{+\!\!+}",
        ".." => r"\mathbin{..}",
        "⇒*" => r"\Rightarrow^{*}",
        _ => {
            let symbol = text.parse().ok().filter(|c: &char| !c.is_ascii()).and_then(escape::symbol);
            return symbol.map_or_else(|| format!(r"\textrm{{{}}}", escape::text(text)), |symbol| format!("{symbol} "));
        }
    };
    known.to_owned()
}

/// `while-tt` of NS is the book's [while^tt_ns].
pub fn rule_name(name: &str, semantics: Option<Semantics>) -> String {
    let Some(semantics) = semantics else { return format!("[{}]", math(name, None)) };
    let is_case = |case: &str| matches!(case, "tt" | "ff") || case.parse::<u8>().is_ok();
    let (stem, case) = name.rsplit_once('-').filter(|(_, case)| is_case(case)).unwrap_or((name, ""));
    let case = if case.is_empty() { String::new() } else { format!(r"^{{\mathrm{{{case}}}}}") };
    format!(r"[\textrm{{{}}}{case}_{{\mathrm{{{}}}}}]", escape::text(stem), semantics.key())
}
