//! Whatever is wrong with a plugin, the error says what, and which plugin.

use std::path::{Path, PathBuf};

use super::{build, incomplete, numbers, run, values};
use crate::support::{Folder, Ran};

fn faulty(folder: &Folder, flags: &[&str]) -> PathBuf {
    build::c("tests/plugins/faulty.c", flags, folder.path(), "faulty")
}

#[track_caller]
fn refused(plugin: &Path, program: &str) -> Ran {
    let ran = run(plugin, &[], program).exits(2).says(plugin.to_str().unwrap());
    assert_eq!(ran.out, "");
    ran
}

#[test]
fn a_file_that_is_no_library_is_refused() {
    let folder = Folder::new();
    refused(&folder.path().join("missing.so"), "skip").says("cannot load plugin").says("os error 2");
    refused(&folder.write("text.so", "format = 1\n".repeat(20)), "skip").says("it is not a library");
    refused(&folder.write("empty.DLL", ""), "skip").says("it is not a library");
    refused(folder.write("folder.dylib/file", "").parent().unwrap(), "skip").says("it is not a file");
}

#[test]
fn a_bad_manifest_is_refused() {
    for (flag, cause) in [
        ("-Dwhilst_plugin=something_else", "it is a library, but no plugin"),
        ("-DVERSION=2", "built for plugin ABI version 2, and this whilst has version 1"),
        ("-DVERSION=0", "build it again"),
        ("-DMANIFEST=NULL", "its manifest is a null pointer"),
        ("-DMODULE=NULL", "its module is a null pointer"),
        (r#"-DMODULE="\377""#, "its module is not UTF-8"),
        (r#"-DMODULE="format=1\nnmae=1""#, "did you mean `name`?"),
        ("-DFUNCTIONS=NULL", "its list of functions is a null pointer"),
        ("-DSECOND=NULL,1,f", "the name of a function is a null pointer"),
        (r#"-DSECOND="g",1,NULL"#, "the code of a function is a null pointer"),
        (r#"-DSECOND="f",1,f"#, "it has two functions called `f`"),
        ("-DARITY=2", "has arity 2, but its module gives it arity 1"),
    ] {
        refused(&faulty(&Folder::new(), &[flag]), "x := f(8)").says(cause);
    }
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64", target_endian = "little"))]
fn a_library_that_would_crash_the_systems_loader_is_refused() {
    let folder = Folder::new();
    let plugin = faulty(&folder, &["-DUNRESOLVED"]);
    refused(&plugin, "x := f(8)").says("nowhere_defined");
    refused(&folder.write("short.so", &std::fs::read(plugin).unwrap()[..2000]), "skip").says("cut short");
}

#[test]
fn no_code_runs_from_a_library_that_only_a_file_names() {
    let (folder, name) = (Folder::new(), build::library("faulty"));
    faulty(&folder, &["-DNOISY"]);
    folder.write("lang.toml", format!("format = 1\nname = 'lang'\nmodules = ['{name}']"));
    folder.write("heir.toml", format!("format = 1\nname = 'heir'\nextends = '{name}'"));
    folder.write("user.toml", format!("format = 1\nname = 'user'\nrequires = ['{name}']"));
    folder.write("program.while", format!("// whilst: --with ./{name}\nskip"));
    for args in ["list --lang lang.toml", "list --lang heir.toml", "list --with user.toml", "run program.while"] {
        let ran = folder.whilst(&args.split(' ').collect::<Vec<_>>()).exits(2);
        assert!(!ran.err.contains("the plugin's code ran"), "{args}");
    }
    folder.whilst(&["list", "--lang", "lang.toml", "--allow-native"]).exits(0).says("the plugin's code ran");
}

#[test]
fn a_function_that_breaks_the_interface_is_caught() {
    let folder = Folder::new();
    let plugin = faulty(&folder, &[]);
    refused(&plugin, "x := f(1)").says("`f` of plugin").says("failed: the table is missing");
    refused(&plugin, "x := f(2)").says("returned 99, which is no status");
    refused(&plugin, "x := f(3)").says("gave a null pointer as a result");
    run(&plugin, &[], "x := f(4)").exits(2).says("`f` of plugin `faulty` gave several results");
    incomplete(&plugin, "x := f(5)").says("more values than the limit");
    incomplete(&plugin, "x := f(6)").says("a number grew past the limit");
    assert_eq!(incomplete(&plugin, "x := f(7)").says("gave up").json()["finals"], serde_json::json!([]));
    assert_eq!(values(&plugin, "x := f(8)"), numbers([0]));
}

#[test]
fn the_library_loads_a_plugin_or_says_why_not() {
    use whilst::{Language, Limits, Semantics, State};
    let folder = Folder::new();
    // SAFETY: the plugin is this test's own, and `f(9)` keeps to the header.
    let with = |path: &Path| unsafe { Language::builder("core").with_plugin(path) };
    let program = with(&faulty(&folder, &[])).unwrap().build().unwrap().parse("x := f(9)").unwrap();
    assert_eq!(
        program.run(Semantics::Ns, &State::new(), &Limits::default()).unwrap().finals,
        [State::new().with("x", 2)]
    );
    assert!(
        with(&folder.path().join("missing.so")).is_err_and(|error| error.to_string().contains("cannot load plugin"))
    );
}

#[test]
fn a_function_has_its_promised_stack_on_every_thread() {
    let folder = Folder::new();
    let plugin = faulty(&folder, &[]);
    // The call comes late, when the search is wide enough to use its threads.
    let program = "((while x < 25 do x := x + 1) par (while y < 25 do y := y + 1) par (while z < 25 do z := z + 1)) par (if x + y + z = 38 then w := f(9) else skip)";
    for command in ["explore --threads 1", "explore --threads 2", "run --threads 2"] {
        let args = [&command.split(' ').collect::<Vec<_>>()[..], &["--with", plugin.to_str().unwrap(), "-e", program]];
        folder.whilst(&args.concat()).exits(0).prints("w ↦ 2");
    }
    assert_eq!(values(&plugin, "x := f(9)"), numbers([2]));
}

#[test]
fn a_function_that_never_returns_does_not_outlast_the_time_limit() {
    let folder = Folder::new();
    let ran = run(&faulty(&folder, &[]), &["--timeout", "0.1"], "x := f(10)").exits(3).says("could not be stopped");
    assert_eq!(ran.json()["complete"], false);
}

#[test]
fn a_panic_in_rust_is_one_error_with_its_place() {
    let folder = Folder::new();
    folder.whilst(&["new", "faulty", "--native"]).exits(0);
    folder.write("faulty/src/lib.rs", include_str!("faulty.rs.in"));
    let (plugin, _) = build::rust(&folder.path().join("faulty"), "whilst_faulty");
    for command in ["run", "explore", "trace", "tree"] {
        let ran = folder.whilst(&[command, "--with", plugin.to_str().unwrap(), "-e", "x := faulty(1)"]).exits(2);
        let ran = ran.says("whilst_faulty").says("failed: it panicked at src").says("lib.rs:7:18: out of cheese");
        assert_eq!(ran.err.lines().count(), 1, "{}", ran.err);
    }
    let with = ["--with", plugin.to_str().unwrap()];
    folder.whilst(&[&["equiv", "-e", "x := faulty(1)", "-e", "skip"], &with[..]].concat()).exits(2).says("cheese");
    folder.whilst(&[&["check", "--lang", "core"], &with[..]].concat()).exits(2).says("whilst_faulty");
    refused(&plugin, "x := faulty(2)").says("failed: a NUL in the reason");
    incomplete(&plugin, "x := faulty(3)").says("gave up: life is short");
}
