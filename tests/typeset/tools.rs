//! What is written goes through the programs that users give it to.

use std::process::Command;

use super::{COUNT_TO_30, EVERY_OUTCOME, FACTORIAL, MARKED, MARKUP, ODD_NAMES, explore, marked};
use crate::support::{Folder, Ran, run, whilst};

const STANDALONE: [&str; 3] = ["--format", "latex", "--standalone"];

struct Compiled {
    /// The text of the PDF, without its spaces.
    text: String,
    log: String,
}

fn compile(document: &str) -> Compiled {
    let folder = Folder::new();
    folder.write("it.tex", document);
    let tool = |name: &str, args: &[&str]| run(Command::new(name).args(args).current_dir(folder.path()), b"").exits(0);
    tool("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "it.tex"]);
    let log = String::from_utf8_lossy(&std::fs::read(folder.path().join("it.log")).unwrap()).into_owned();
    assert!(!log.contains("Missing character"), "{log}");
    Compiled { text: tool("pdftotext", &["-raw", "it.pdf", "-"]).out.split_whitespace().collect(), log }
}

#[track_caller]
fn shows(ran: Ran, pieces: &[&str]) {
    let text = compile(&ran.out).text;
    for piece in pieces {
        assert!(text.contains(&piece.replace(' ', "")), "the PDF lacks {piece:?}:\n{text}");
    }
}

fn standalone(args: &[&str]) -> Ran {
    whilst(&[args, &STANDALONE].concat())
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn the_rules_of_every_bundled_language_and_module_compile() {
    let catalogue = whilst(&["list", "--format", "json"]).json();
    let names = |kind: &str| catalogue[kind].as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap());
    let languages = names("languages").map(|name| vec!["rules", "--lang", name]);
    for args in languages.chain(names("modules").map(|name| vec!["rules", "--lang", "core", "--with", name])) {
        shows(standalone(&args).exits(0), &["Natural semantics", "Structural operational semantics"]);
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn odd_names_and_operators_come_out_as_written() {
    for command in [&["tree"][..], &["trace", "--derivations"], &["flow"], &["verify"]] {
        shows(standalone(&[command, &["-e", ODD_NAMES]].concat()).exits(0), &["my_var := 7 % 4", "größe < 1 && σ = 0"]);
    }
    shows(standalone(&["tree", "--lang", "imp-eth", "-e", "if x # 1 then skip end"]).exits(0), &["x # 1"]);
    shows(marked("tree", &STANDALONE), &[MARKED]);
    let folder = Folder::new();
    folder.write("markup.toml", MARKUP);
    shows(folder.whilst(&[&["rules", "--with", "markup.toml"][..], &STANDALONE].concat()).exits(0), &["a_b", "$ ^ ~"]);
    let letters = "αβγδεζηθικλμνξοπρςστυφχψω := 1; ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ := 2; àéîõüåçšżőāğøłæœά := 3";
    shows(standalone(&["trace", "-e", letters]).exits(0), &["αβγδ", "àé"]);
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn long_and_wide_answers_compile() {
    shows(standalone(&["tree", "-e", "while x < 5000 do x := x + 1"]).exits(0), &["Cut: only"]);
    shows(standalone(&["trace", "-e", "while x < 500 do x := x + 1"]).exits(0), &["500"]);
    shows(standalone(&["tree", "-e", "x := 10; while i < 13 do (x := x * x; i := i + 1)"]).exits(0), &["100000000"]);
    let sum = format!("x := {}", ["1"; 40].join(" + "));
    shows(standalone(&["tree", "--with", "expression-rules", "-e", &sum]).exits(0), &["40"]);
    let protected = format!("protect {COUNT_TO_30} end");
    shows(standalone(&["trace", "--derivations", "--with", "protect", "-e", &protected]).exits(0), &["Step 1"]);
    shows(standalone(&["tree", "extensions/procs-static/scope.while"]).exits(0), &["call q"]);
    shows(standalone(&["tree", "--with", "break", "--with", "print", "-e", "print 1 or break"]).exits(0), &["@output"]);
    shows(standalone(&["tree", "-e", "abort"]).exits(0), &["No derivation"]);
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn fragments_fit_an_article_with_the_packages_that_they_name() {
    let fragment = |command, program: &str| whilst(&[command, "--format", "latex", "-e", program]).exits(0).out;
    let factorial = format!("x := 3; {FACTORIAL}");
    let body =
        ["tree", "trace", "flow"].map(|command| fragment(command, &factorial)).concat() + &fragment("tree", ODD_NAMES);
    let packages = body.lines().next().unwrap().strip_prefix("% Needs ").unwrap();
    let Compiled { text, log } =
        compile(&format!("\\documentclass{{article}}{packages}\\begin{{document}}\n{body}\\end{{document}}"));
    assert!(text.contains("y:=y*x") && !log.contains("Overfull"), "{log}");
}

#[test]
#[ignore = "needs dot and rsvg-convert"]
fn graphviz_and_librsvg_read_the_pictures() {
    let dot = |ran: Ran| run(Command::new("dot").arg("-Tsvg"), ran.out.as_bytes()).exits(0);
    assert_eq!(dot(explore("dot", EVERY_OUTCOME)).out.matches(r#"class="node""#).count(), 9 + 1);
    dot(marked("explore", &["--format", "dot"])).prints(r"mark \ $ ^ ~ &quot; &lt;&amp; skip");
    let pictures = ["tree", "explore", "flow"].map(|command| marked(command, &["--format", "svg"]));
    for picture in pictures.into_iter().chain([explore("svg", EVERY_OUTCOME), explore("svg", ODD_NAMES)]) {
        run(&mut Command::new("rsvg-convert"), picture.out.as_bytes()).exits(0).prints("PNG");
    }
}
