//! Reads programs, modules and lang-specs from the places that the user named.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::options::Options;
use super::resources::Resources;
use super::status::{CommandError, tell};
use crate::api::{
    Asserted, Contents, DEFAULT_LANGUAGE, Diagnostic, Files, Header, Language, MAX_FILE_BYTES, Program, Schema, Source,
    decode, load_plugin,
};

/// Where one program comes from.
#[derive(clap::Args)]
pub struct Input {
    /// The program's file, or - for standard input
    #[arg(value_name = "FILE", conflicts_with = "text")]
    file: Option<PathBuf>,
    /// The program itself
    #[arg(short = 'e', long = "eval", value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<String>,
}

impl Input {
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The program, if one was given.
    pub fn source(&self) -> Result<Option<Source>, Diagnostic> {
        let inline = self.text.as_ref().map(|text| decode("-e", text.as_bytes()));
        inline.or_else(|| self.file.as_deref().map(read_program)).transpose()
    }

    /// The program in its language, with the clock started.
    pub fn load(&self, options: &Options) -> Result<(Program, Resources), CommandError> {
        load_to_run(self.given()?, options)
    }

    fn given(&self) -> Result<Source, Diagnostic> {
        let missing = || {
            Diagnostic::new("no program was given")
                .help("name a file, write `-e 'x := 1'`, or give `-` for standard input")
        };
        self.source()?.ok_or_else(missing)
    }

    /// The program with its assertions, and with the tests that `--pre` and `--post` give.
    pub fn load_asserted(
        &self,
        ends: [Option<&str>; 2],
        options: &Options,
    ) -> Result<(Asserted, Resources), CommandError> {
        let (header, body) = Header::read(&self.given()?)?;
        let end = |side: usize| ends[side].map(|text| decode(["--pre", "--post"][side], text.as_bytes())).transpose();
        let (language, resources) = (language(options, &header)?, Resources::start(options));
        let asserted = language.asserted(&body, [end(0)?.as_ref(), end(1)?.as_ref()], &resources.budget)?;
        asserted.warnings().iter().for_each(tell);
        Ok((asserted, resources))
    }

    pub fn is_given(&self) -> bool {
        self.file.is_some() || self.text.is_some()
    }
}

/// One program, with a warning if `--set` seems to misspell one of its variables.
pub fn load_to_run(source: Source, options: &Options) -> Result<(Program, Resources), CommandError> {
    let ([program], resources) = load([source], None, options)?;
    program.language().has_stores(&options.settings())?;
    options.settings().0.iter().filter_map(|setting| program.misspelling(&setting.name)).for_each(tell);
    Ok((program, resources))
}

/// Programs of one language, which their first lines may choose.
pub fn load<const N: usize>(
    sources: [Source; N],
    schema: Schema,
    options: &Options,
) -> Result<([Program; N], Resources), CommandError> {
    let (mut chosen, mut bodies) = (Header::default(), Vec::new());
    for source in &sources {
        let (header, body) = Header::read(source)?;
        chosen = chosen.join(header, options.lang.as_deref())?;
        bodies.push(body);
    }
    let (language, resources) = (language(options, &chosen)?, Resources::start(options));
    let programs =
        bodies.iter().map(|body| language.read(body, schema, &resources.budget)).collect::<Result<Vec<_>, _>>()?;
    programs.iter().flat_map(Program::warnings).for_each(tell);
    let mut programs = programs.into_iter();
    Ok((sources.map(|_| programs.next().expect("one program was read for each source")), resources))
}

/// The language that the flags, and failing them a program's first line, ask for.
pub fn language(options: &Options, header: &Header) -> Result<Language, CommandError> {
    let base = options.lang.as_deref().or(header.language.as_deref()).unwrap_or(DEFAULT_LANGUAGE);
    let builder = header
        .modules
        .iter()
        .chain(&options.with)
        .fold(Language::builder(base), |builder, module| builder.with(module));
    let language = builder.build_from(&Disk { allow_native: options.allow_native })?;
    language.warnings().iter().for_each(tell);
    Ok(language)
}

pub fn read_program(path: &Path) -> Result<Source, Diagnostic> {
    if path == Path::new("-") {
        return read("standard input", Ok(std::io::stdin().lock()));
    }
    let looks_like_text = path.to_string_lossy().contains([' ', '=', ';']) && !path.exists();
    read_file(path).map_err(|error| {
        if looks_like_text { error.help("to give the program itself, put `-e` before it") } else { error }
    })
}

fn read_file(path: &Path) -> Result<Source, Diagnostic> {
    read(&path.to_string_lossy(), std::fs::File::open(path))
}

fn read(name: &str, opened: std::io::Result<impl Read>) -> Result<Source, Diagnostic> {
    let mut bytes = Vec::new();
    let read = opened.and_then(|reader| reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| Diagnostic::new(format!("cannot read {name}: {error}")))?;
    decode(name, &bytes)
}

struct Disk {
    allow_native: bool,
}

impl Files for Disk {
    fn exists(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn open(&self, path: &Path, indirect: bool) -> Result<Contents, Diagnostic> {
        let is_library = path
            .extension()
            .is_some_and(|ending| ["so", "dylib", "dll"].iter().any(|known| ending.eq_ignore_ascii_case(known)));
        if !is_library {
            return Ok(Contents { source: read_file(path)?, natives: Vec::new() });
        }
        if indirect && !self.allow_native {
            let error = Diagnostic::new(format!("{} is a native plugin, and loading it runs its code", path.display()));
            return Err(error.help("if you trust it, add `--allow-native`"));
        }
        load_plugin(path)
    }
}
