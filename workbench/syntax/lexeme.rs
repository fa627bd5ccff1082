//! The smallest pieces of text. There is no token stream: keywords are contextual, and `x<-1`
//! must not be cut before the grammar says how, so the parser asks for one piece at a time.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, digit1, hex_digit1, one_of, satisfy};
use nom::combinator::{not, opt, peek, value};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

/// How comments are written.
#[derive(Clone, Debug, Default)]
pub struct Comments {
    /// What starts a comment that runs to the end of its line.
    pub line: Vec<String>,
    /// What opens and closes a longer one.
    pub block: Vec<(String, String)>,
}

type Scan<'a> = IResult<&'a str, (), ()>;

/// Runs `parser` at `at`, and gives the offset at which it ended.
fn scan<'a, T>(text: &'a str, at: usize, mut parser: impl Parser<&'a str, Output = T, Error = ()>) -> Option<usize> {
    parser.parse(&text[at..]).ok().map(|(rest, _)| text.len() - rest.len())
}

/// The offset of the next thing that is neither space nor comment.
pub fn skip_space(text: &str, at: usize, comments: &Comments) -> usize {
    let space = take_while1(char::is_whitespace).map(drop);
    scan(text, at, many0_count(alt((space, |input| comment(input, comments))))).unwrap_or(at)
}

fn comment<'a>(input: &'a str, comments: &Comments) -> Scan<'a> {
    let line = |start: &String| (tag(&**start), take_till(|c| c == '\n')).map(drop).parse(input);
    let block =
        |(open, close): &(String, String)| (tag(&**open), take_until(&**close), tag(&**close)).map(drop).parse(input);
    let mut tries = comments.line.iter().map(line).chain(comments.block.iter().map(block));
    tries.find(Result::is_ok).unwrap_or(Err(nom::Err::Error(())))
}

pub fn starts_word(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub fn continues_word(c: char) -> bool {
    c == '\'' || unicode_ident::is_xid_continue(c)
}

/// The name or keyword at `at`.
pub fn word(text: &str, at: usize) -> Option<&str> {
    scan(text, at, (satisfy(starts_word), take_while(continues_word))).map(|end| &text[at..end])
}

/// The digits at `at`, with a minus sign directly before them if `signed`.
pub fn numeral(text: &str, at: usize, signed: bool) -> Option<&str> {
    let sign = opt(satisfy(|c| signed && c == '-'));
    scan(text, at, (sign, digit1, not((char('.'), peek(digit1))))).map(|end| &text[at..end])
}

/// The text between two `quote` marks at `at`, and its end. Within it a backslash escapes, and two marks are one.
pub fn text(text: &str, at: usize, quote: char) -> Option<(String, usize)> {
    let code = delimited(tag("u{"), hex_digit1, char('}'))
        .map_opt(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
    let escape = preceded(char('\\'), alt((value('\n', char('n')), value('\t', char('t')), one_of("\\\"'"), code)));
    let one = alt((escape, preceded(char(quote), char(quote)), satisfy(|c| c != quote && c != '\n')));
    let (rest, found) = delimited(char::<_, ()>(quote), many0(one), char(quote)).parse(&text[at..]).ok()?;
    Some((String::from_iter(found), text.len() - rest.len()))
}

/// The inverse of [`text`].
pub fn quoted(text: &str, quote: char) -> String {
    let escaped = |c: char| match c {
        '\n' => "\\n".to_owned(),
        '\t' => "\\t".to_owned(),
        _ if c == quote || c == '\\' => format!("\\{c}"),
        _ if c.is_control() => c.escape_unicode().to_string(),
        _ => c.to_string(),
    };
    format!("{quote}{}{quote}", text.chars().map(escaped).collect::<String>())
}

/// A Greek letter, such as `λ` or `μ`, which books write with no space before the name that it binds.
pub fn is_binder(token: &str) -> bool {
    token.strip_prefix(|c| ('Α'..='ω').contains(&c)) == Some("")
}

/// The end of `token` at `at`. A keyword must not run on into a longer name.
pub fn token(text: &str, at: usize, token: &str, any_case: bool) -> Option<usize> {
    let found = text.get(at..at + token.len())?;
    let same = found == token || any_case && found.eq_ignore_ascii_case(token);
    let end = at + token.len();
    (same
        && !(token.ends_with(continues_word)
            && !is_binder(token)
            && token != "'"
            && text[end..].starts_with(continues_word)))
    .then_some(end)
}

/// What an error says was found at `at`.
pub fn describe(text: &str, at: usize) -> String {
    let piece = word(text, at).or_else(|| numeral(text, at, false));
    match (piece, text[at..].chars().next()) {
        (Some(piece), _) => format!("`{}`", piece.chars().take(40).collect::<String>()),
        (None, Some(c)) if c.is_ascii_graphic() => format!("`{c}`"),
        (None, Some(c)) => format!("`{}` (U+{:04X})", c.escape_debug(), u32::from(c)),
        (None, None) => "the end of the text".to_owned(),
    }
}

pub fn line_end(text: &str, at: usize) -> usize {
    text[at..].find('\n').map_or(text.len(), |end| at + end)
}

/// A metavariable without its digits and primes.
pub fn stem(word: &str) -> &str {
    word.trim_end_matches('\'').trim_end_matches(|c: char| c.is_ascii_digit())
}

/// Where `wanted` first stands as a whole word from `from` on; `from` if it does not.
pub fn find_word(text: &str, from: usize, wanted: &str) -> usize {
    let whole = |at: &usize| !text[..*at].ends_with(continues_word) && word(text, *at) == Some(wanted);
    text[from..].match_indices(wanted).map(|(at, _)| from + at).find(whole).unwrap_or(from)
}
