//! A program's first line can choose its language: `// whilst: --lang imp-eth --with repeat`.
//! Programs get passed around, so it can only name what is bundled.

use crate::language::bundled;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Source;

#[derive(Clone, Debug, Default)]
pub struct Header {
    pub language: Option<String>,
    pub modules: Vec<String>,
}

impl Header {
    /// The headers of two programs as one. A language that the user has chosen settles any difference.
    pub fn join(mut self, other: Header, chosen: Option<&str>) -> Result<Header, Diagnostic> {
        if let (None, Some(first), Some(second)) = (chosen, &self.language, &other.language)
            && first != second
        {
            let error = Diagnostic::new(format!("the programs ask for different languages, `{first}` and `{second}`"));
            return Err(error.help("choose one with `--lang`"));
        }
        self.modules.extend(other.modules);
        Ok(Header { language: self.language.or(other.language), ..self })
    }
    /// Reads the header, if there is one, and gives the program with that line blanked: its language may write comments otherwise.
    pub fn read(source: &Source) -> Result<(Header, Source), Diagnostic> {
        let line = source.text.trim_start().lines().next().unwrap_or_default();
        let comment = line.strip_prefix("//").or_else(|| line.strip_prefix('#'));
        let Some(flags) = comment.and_then(|comment| comment.trim_start().strip_prefix("whilst:")) else {
            return Ok((Header::default(), source.clone()));
        };
        let at = |piece: &str, message: String| {
            Diagnostic::new(message).at(source, piece.as_ptr().addr() - source.text.as_ptr().addr())
        };
        let (mut header, mut words) =
            (Header::default(), flags.split(|c: char| c.is_whitespace() || c == '=').filter(|word| !word.is_empty()));
        while let Some(flag) = words.next() {
            // Word processors turn `--` into a dash.
            let (what, known): (_, Vec<&str>) = match flag.trim_start_matches(['-', '–', '—', '−']) {
                "lang" => ("language", bundled::language_names().collect()),
                "with" => ("module", bundled::module_names().chain(["core"]).collect()),
                _ => {
                    return Err(at(
                        flag,
                        format!("a `whilst:` line takes `--lang NAME` and `--with NAME`, not `{flag}`"),
                    ));
                }
            };
            let name = words.next().ok_or_else(|| at(flag, format!("`{flag}` needs the name of a {what}")))?;
            if !known.contains(&name) {
                let error = at(name, format!("`{name}` is not a bundled {what}")).suggest(name, known);
                return Err(error.help("a `whilst:` line cannot name a path; give files on the command line"));
            }
            if what == "language" {
                header.language = Some(name.to_owned())
            } else {
                header.modules.push(name.to_owned())
            }
        }
        let start = source.text.len() - source.text.trim_start().len();
        Ok((header, source.without(start..start + line.len())))
    }
}
