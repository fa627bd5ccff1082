//! Opens a plugin's library and reads its manifest.

use std::error::Error;
use std::ffi::{CStr, c_char};
use std::fs::File;
use std::io::{self, Read};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::Arc;

use libloading::Library;

use super::call::Callee;
use super::wrapper::abi::{self, Manifest};
use crate::language::Native;
use crate::language::compose::Contents;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Source;

/// The module and the functions of a plugin. This runs the library's code, so the user must have asked for it.
pub fn load(path: &Path) -> Result<Contents, Diagnostic> {
    let name = path.to_string_lossy();
    let _span = tracing::debug_span!("load plugin", %name).entered();
    let contents = open(path).and_then(|library| contents(&name, manifest(&library)?));
    contents.map_err(|fault| {
        fault.help().into_iter().fold(Diagnostic::new(format!("cannot load plugin {name}: {fault}")), Diagnostic::help)
    })
}

#[derive(Debug, thiserror::Error)]
enum LoadError {
    #[error("{0}")]
    Unreadable(#[from] io::Error),
    #[error("it is not a file")]
    NoFile,
    #[error("the file is cut short")]
    Truncated,
    #[error("it is not a library that this system can load ({0})")]
    NoLibrary(String),
    #[error("it is a library, but no plugin: it does not export `whilst_plugin`")]
    NoPlugin,
    #[error("it is built for plugin ABI version {0}, and this whilst has version {ours}", ours = abi::VERSION)]
    Version(u32),
    #[error("{0} is a null pointer")]
    Null(&'static str),
    #[error("{0} is not UTF-8")]
    NoText(&'static str),
    #[error("it has two functions called `{0}`")]
    Twice(String),
}

impl LoadError {
    fn help(&self) -> Option<&'static str> {
        match self {
            LoadError::Truncated => Some("build or copy it again"),
            LoadError::NoPlugin => Some("in Rust, use `export_plugin!`; in C, define the function of whilst_plugin.h"),
            LoadError::Version(version) if *version > abi::VERSION => Some("it needs a newer whilst"),
            LoadError::Version(_) => Some("build it again for this whilst"),
            _ => None,
        }
    }
}

/// The library is never unloaded: its functions, and destructors that it gave to threads, may run until the end.
fn open(path: &Path) -> Result<ManuallyDrop<Library>, LoadError> {
    // The system would look for a bare name along its search path.
    let path = path.canonicalize()?;
    if !path.is_file() {
        return Err(LoadError::NoFile);
    }
    if is_truncated(File::open(&path)?)? {
        return Err(LoadError::Truncated);
    }
    // SAFETY: loading runs the library's initialisers, which the user chose to trust.
    #[cfg(unix)]
    let library = unsafe {
        use libloading::os::unix;
        // Binding now makes a missing symbol an error here, and not a crash in the middle of a search.
        unix::Library::open(Some(&path), unix::RTLD_NOW | unix::RTLD_LOCAL).map(Library::from)
    };
    // SAFETY: as above.
    #[cfg(not(unix))]
    let library = unsafe { Library::new(&path) };
    library.map(ManuallyDrop::new).map_err(|error| {
        let cause = error.source().unwrap_or(&error).to_string();
        LoadError::NoLibrary(cause.trim_start_matches(&format!("{}: ", path.display())).to_owned())
    })
}

/// Does a 64-bit ELF file end before its section table, which comes last? The system's loader would crash on it.
fn is_truncated(mut file: File) -> io::Result<bool> {
    let (length, mut header) = (file.metadata()?.len(), [0; 64]);
    if file.read_exact(&mut header).is_err() || !header.starts_with(b"\x7fELF\x02\x01") {
        return Ok(false);
    }
    let field = |at: usize, size: usize| header[at..at + size].iter().rfold(0, |n, &byte| n << 8 | u64::from(byte));
    let (table, entry_size, entries) = (field(40, 8), field(58, 2), field(60, 2));
    Ok(table.saturating_add(entry_size * entries) > length)
}

fn manifest(library: &ManuallyDrop<Library>) -> Result<&'static Manifest, LoadError> {
    // SAFETY: the header gives a function of this name this type, in every version.
    let entry = unsafe { library.get::<unsafe extern "C" fn() -> *const Manifest>(b"whilst_plugin\0") };
    // SAFETY: it takes nothing, and the user chose to trust its code.
    let manifest = unsafe { entry.map_err(|_| LoadError::NoPlugin)?() };
    // SAFETY: every version's manifest starts with its number. The rest may be laid out otherwise, or be shorter.
    match *unsafe { manifest.cast::<u32>().as_ref() }.ok_or(LoadError::Null("its manifest"))? {
        // SAFETY: it has this version's layout, never changes, and its library stays loaded.
        abi::VERSION => Ok(unsafe { &*manifest }),
        other => Err(LoadError::Version(other)),
    }
}

fn contents(plugin: &str, manifest: &'static Manifest) -> Result<Contents, LoadError> {
    // SAFETY: the header makes it a C string that never changes.
    let source = Source::new(plugin, unsafe { text(manifest.module, "its module") }?);
    if manifest.functions.is_null() && manifest.function_count > 0 {
        return Err(LoadError::Null("its list of functions"));
    }
    let mut natives: Vec<(String, Native)> = Vec::new();
    // SAFETY: the header makes it an array of that length that never changes.
    for function in unsafe { abi::items(manifest.functions, manifest.function_count) } {
        // SAFETY: the header makes it a C string that never changes.
        let name = unsafe { text(function.name, "the name of a function") }?;
        if natives.iter().any(|(known, _)| known == name) {
            return Err(LoadError::Twice(name.to_owned()));
        }
        let run = function.run.ok_or(LoadError::Null("the code of a function"))?;
        // SAFETY: the manifest gives this code this arity, and its library stays loaded.
        let callee = unsafe { Callee::new(format!("`{name}` of plugin {plugin}"), function.arity, run) };
        natives.push((name.to_owned(), Arc::new(move |arguments| callee.call(arguments))));
    }
    Ok(Contents { source, natives })
}

/// # Safety
/// `pointer` is null, or a C string that never changes.
unsafe fn text(pointer: *const c_char, what: &'static str) -> Result<&'static str, LoadError> {
    if pointer.is_null() {
        return Err(LoadError::Null(what));
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }.to_str().map_err(|_| LoadError::NoText(what))
}
