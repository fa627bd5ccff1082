//! Builds plugins with cargo and the C compiler.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{ROOT, run};

/// What this system calls a library.
pub fn library(name: &str) -> String {
    format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")
}

/// Kept between runs, and apart from the build that is being tested.
pub fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins")
}

/// Builds a crate, and gives the path of its library and what cargo said.
pub fn rust(folder: &Path, name: &str) -> (PathBuf, String) {
    let mut cargo = Command::new(env!("CARGO"));
    // Building these tests has already fetched every dependency.
    cargo.args(["build", "--offline", "--config", "profile.dev.opt-level=0", "--config", "profile.dev.debug=false"]);
    let built = run(cargo.arg("--target-dir").arg(target()).current_dir(folder), b"").exits(0);
    (target().join("debug").join(library(name)), built.err)
}

/// The C compiler that Rust's own build scripts would use: `$CC`, or else the platform's.
fn compiler() -> cc::Tool {
    let version = run(Command::new(env!("CARGO")).arg("-vV"), b"").exits(0).out;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    cc::Build::new()
        .cargo_metadata(false)
        .host(host)
        .target(host)
        .opt_level(2)
        .debug(false)
        .warnings(true)
        .get_compiler()
}

/// Compiles a C file, named from the project's root, into `folder`.
pub fn c(file: &str, flags: &[&str], folder: &Path, name: &str) -> PathBuf {
    let (source, output) = (Path::new(ROOT).join(file), folder.join(library(name)));
    let compiler = compiler();
    let (mut cc, is_msvc) = (compiler.to_command(), compiler.is_like_msvc());
    cc.args(if is_msvc { &["-LD"][..] } else { &["-std=c99", "-Werror", "-shared"] }).args(flags);
    cc.arg("-I").arg(source.parent().unwrap()).arg("-I").arg(Path::new(ROOT).join("include"));
    std::fs::create_dir_all(folder).unwrap();
    let named = if is_msvc { format!("-Fe{}", output.display()) } else { format!("-o{}", output.display()) };
    run(cc.arg(&source).arg(named).current_dir(folder), b"").exits(0);
    output
}
