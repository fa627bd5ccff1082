//! `whilst new`

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::options::Options;
use super::output;
use super::status::{CommandError, Status};
use crate::api::{DEFAULT_LANGUAGE, Diagnostic, Format, Language, WRAPPER, bundled_text};

/// Write a working module to start from; nothing is overwritten
#[derive(clap::Args)]
#[command(after_help = "Examples:
  whilst new when
  whilst new root --native")]
pub struct Args {
    /// The module's name, which is also its keyword; it is written to NAME.toml
    name: String,
    /// Write a plugin in Rust, as a crate in the folder NAME
    #[arg(long)]
    native: bool,
}

const MAX_NAME: usize = 64;

impl Args {
    pub fn run(self, options: &Options) -> Result<Status, CommandError> {
        options.style("new", &[Format::Text])?;
        let Args { name, native } = &self;
        validate(name)?;
        let names = Names { name, keyword: keyword(name)?, snake: name.to_lowercase().replace('-', "_") };
        let next = if *native { write_crate(&names)? } else { write_module(&names)? };
        output::write(|out| out.write_all(next.as_bytes())).map(|()| Status::Answered)
    }
}

/// The one name, as the module, its programs and Rust each need it.
struct Names<'a> {
    name: &'a str,
    keyword: String,
    snake: String,
}

impl Names<'_> {
    /// A line that starts with `@pad@` is indented by the keyword's length, to stay under the line above.
    fn fill(&self, template: &str) -> String {
        let (pad, bar) = (" ".repeat(self.keyword.len()), "-".repeat(self.keyword.len()));
        let library = format!("target/debug/{DLL_PREFIX}whilst_{}{DLL_SUFFIX}", self.snake);
        let holes = [
            ("@name@", self.name),
            ("@keyword@", &self.keyword),
            ("@snake@", &self.snake),
            ("@library@", &library),
            ("@pad@", &pad),
            ("@bar@", &bar),
        ];
        holes.iter().fold(template.to_owned(), |text, (hole, filling)| text.replace(hole, filling))
    }
}

fn validate(name: &str) -> Result<(), Diagnostic> {
    let is_part = |part: &str| !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric());
    let refusal = |why: &str| Diagnostic::new(format!("`{}` cannot name a module: {why}", name.escape_debug()));
    if name.contains(['/', '\\', '.']) {
        Err(refusal("it looks like a path").help("give the name alone; the files go in the current folder"))
    } else if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.split(['-', '_']).all(is_part) {
        Err(refusal("a name is an ASCII letter, then letters and digits, in parts joined by `-` or `_`"))
    } else if name.len() > MAX_NAME {
        Err(refusal(&format!("a name is limited to {MAX_NAME} characters")))
    } else if bundled_text(name).is_some() {
        Err(refusal("a bundled one is called that").help(format!("try `my-{name}`")))
    } else {
        Ok(())
    }
}

/// The name as one word, with a prefix if it would be read as a metavariable or as a keyword that is taken.
fn keyword(name: &str) -> Result<String, CommandError> {
    let word = name.replace('-', "_");
    Ok(if Language::builder(DEFAULT_LANGUAGE).build()?.is_free_keyword(&word) { word } else { format!("my_{word}") })
}

/// Gives what to tell the user.
fn write_module(names: &Names) -> Result<String, Diagnostic> {
    let path = names.fill("@name@.toml");
    create(Path::new(&path), &names.fill(include_str!("new/module.toml.in")))
        .map_err(|error| unwritten(&path, &error))?;
    Ok(names.fill(
        "Wrote @name@.toml, whose construct so far runs a statement if a test holds. Run it, edit its rules, and check them:
  whilst run --with @name@.toml -e '@keyword@ x = 0 do y := 1'
  whilst check --with @name@.toml
",
    ))
}

/// Gives what to tell the user.
fn write_crate(names: &Names) -> Result<String, Diagnostic> {
    let folder = Path::new(names.name);
    fs::create_dir(folder).map_err(|error| unwritten(names.name, &error))?;
    fill_crate(folder, names).map_err(|error| {
        // Half a crate would stand in the way of another try, and the folder is known to be ours.
        fs::remove_dir_all(folder).ok();
        unwritten(names.name, &error)
    })?;
    Ok(names.fill(
        "Wrote the crate @name@, with its rules in module.toml and its function in src/lib.rs. Build and run it:
  cd @name@
  cargo build
  whilst run --with @library@ -e 'x := @keyword@(9)'
  whilst check --with @library@
",
    ))
}

fn fill_crate(folder: &Path, names: &Names) -> io::Result<()> {
    let wrapper = folder.join("src/plugin");
    fs::create_dir_all(&wrapper)?;
    WRAPPER.iter().try_for_each(|(file, text)| create(&wrapper.join(file), text))?;
    let templates = [
        (".gitignore", "/target\n"),
        ("Cargo.toml", include_str!("new/cargo.toml.in")),
        ("module.toml", include_str!("new/native.toml.in")),
        ("src/lib.rs", include_str!("new/lib.rs.in")),
    ];
    templates.iter().try_for_each(|(file, template)| create(&folder.join(file), &names.fill(template)))
}

/// Makes a whole new file or none. It follows no link.
fn create(path: &Path, text: &str) -> io::Result<()> {
    let written = fs::File::create_new(path)?.write_all(text.as_bytes());
    written.inspect_err(|_| drop(fs::remove_file(path)))
}

fn unwritten(path: &str, error: &io::Error) -> Diagnostic {
    match error.kind() {
        ErrorKind::AlreadyExists => {
            Diagnostic::new(format!("{path} already exists")).help("choose another name, or move it away")
        }
        _ => Diagnostic::new(format!("cannot write {path}: {error}")),
    }
}
