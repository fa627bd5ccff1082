//! The console examples of the README and docs/ are run, and must print what they show.
//!
//! A block fenced as `toml file=NAME` is written to that file first. A line `...` stands for any lines.

use std::path::Path;

use crate::support::{Folder, ROOT};

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { assert!(std::fs::copy(from, to).is_ok()) }
    }
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        [first, rest @ ..] => {
            printed.first().is_some_and(|line| line.trim_end() == *first) && matches(rest, &printed[1..])
        }
    }
}

/// Gives how many commands the page has, and what is wrong with them.
fn run_page(page: &Path) -> (usize, Vec<String>) {
    let (folder, text, mut commands, mut faults) =
        (Folder::new(), std::fs::read_to_string(page).unwrap(), 0, Vec::new());
    ["extensions", "lang-specs"].iter().for_each(|name| copy(&Path::new(ROOT).join(name), &folder.path().join(name)));
    for (info, body) in text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some((_, name)) = info.split_once(" file=") {
            folder.write(name, body);
        }
        for example in format!("\n{body}").split("\n$ ").skip(1).filter(|_| info == "console") {
            let lines: Vec<&str> = example.lines().collect();
            let words = shlex::split(lines[0]).unwrap();
            assert_eq!(words[0], "whilst");
            let ran = folder.whilst(&words[1..].iter().map(String::as_str).collect::<Vec<_>>());
            let printed = ran.out + &ran.err;
            if !matches(&lines[1..], &printed.lines().collect::<Vec<_>>()) {
                faults.push(format!("{}:\n$ {}\n{printed}", page.display(), lines[0]));
            }
            commands += 1;
        }
    }
    (commands, faults)
}

fn pages() -> Vec<std::path::PathBuf> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([Path::new(ROOT).join("README.md")])
        .collect()
}

#[test]
fn console_examples_print_what_they_show() {
    let (commands, faults): (Vec<usize>, Vec<Vec<String>>) = pages().iter().map(|page| run_page(page)).unzip();
    assert!(faults.concat().is_empty(), "{}", faults.concat().join("\n"));
    assert!(commands.iter().sum::<usize>() > 30);
}

#[test]
fn the_docs_name_every_page_language_and_module() {
    let read = |name: &str| std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap();
    let (readme, languages) = (read("README.md"), read("docs/languages.md"));
    for page in pages().iter().filter_map(|page| page.file_name()?.to_str()).filter(|name| *name != "README.md") {
        assert!(readme.contains(&format!("docs/{page}")), "{page}");
    }
    let list = crate::support::whilst(&["list", "--format", "json"]).json();
    for listing in ["languages", "modules"].iter().flat_map(|key| list[key].as_array().unwrap()) {
        assert!(languages.contains(&format!("| `{}` |", listing["name"].as_str().unwrap())), "{listing}");
    }
}
