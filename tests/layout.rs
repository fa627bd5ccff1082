//! The order of the source's folders, as ARCHITECTURE.md gives it, and that no files import one another in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::graphmap::DiGraphMap;
use syn::visit::Visit;

use crate::support::ROOT;

/// A module's path from the crate's root.
type Module = Vec<String>;

/// The paths that one file mentions, outside its tests.
#[derive(Default)]
struct Mentions(Vec<Module>);

impl Mentions {
    fn tree(&mut self, mut prefix: Module, tree: &syn::UseTree) {
        match tree {
            syn::UseTree::Path(path) => self.tree([prefix, vec![path.ident.to_string()]].concat(), &path.tree),
            syn::UseTree::Group(group) => group.items.iter().for_each(|item| self.tree(prefix.clone(), item)),
            syn::UseTree::Name(syn::UseName { ident }) | syn::UseTree::Rename(syn::UseRename { ident, .. }) => {
                prefix.push(ident.to_string());
                self.0.push(prefix);
            }
            syn::UseTree::Glob(_) => self.0.push(prefix),
        }
    }
}

impl Visit<'_> for Mentions {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.tree(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }

    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn read(folder: &Path, module: &Module, files: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = if name == "mod" { module.clone() } else { [&module[..], std::slice::from_ref(&name)].concat() };
        if path.is_dir() && name != "tests" {
            read(&path, &own, files);
        } else if path.extension().is_some_and(|ending| ending == "rs") && !["lib", "main", "tests"].contains(&&*name) {
            files.insert(own, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// Each file with those that it imports.
fn imports(files: &BTreeMap<Module, String>) -> BTreeSet<(String, String)> {
    let mut found = BTreeSet::new();
    for (module, text) in files {
        let mut mentions = Mentions::default();
        mentions.visit_file(&syn::parse_file(text).unwrap());
        for path in mentions.0.into_iter().filter(|path| path.len() > 1) {
            let up = path.iter().take_while(|segment| *segment == "super").count();
            let whole = match path[0].as_str() {
                "crate" => path[1..].to_vec(),
                "self" => [&module[..], &path[1..]].concat(),
                _ => [&module[..module.len() - up], &path[up..]].concat(),
            };
            let target =
                (1..=whole.len()).rev().map(|length| &whole[..length]).find(|&prefix| files.contains_key(prefix));
            found.extend(target.filter(|target| target != module).map(|target| (module.join("/"), target.join("/"))));
        }
    }
    found
}

fn circles(imports: &BTreeSet<(String, String)>) -> Vec<Vec<&str>> {
    let graph: DiGraphMap<&str, ()> = imports.iter().map(|(from, to)| (from.as_str(), to.as_str())).collect();
    petgraph::algo::tarjan_scc(&graph).into_iter().filter(|files| files.len() > 1).collect()
}

fn source() -> BTreeSet<(String, String)> {
    let mut files = BTreeMap::new();
    read(&Path::new(ROOT).join("workbench"), &Vec::new(), &mut files);
    imports(&files)
}

fn folder(file: &str) -> &str {
    file.split('/').next().unwrap()
}

#[test]
fn no_files_import_one_another_in_a_circle() {
    let (source, none) = (source(), Vec::<Vec<&str>>::new());
    assert_eq!(circles(&source), none);
    let planted = [("a", "use super::b::B;"), ("b", "fn f() { crate::a::g() }")];
    assert_eq!(
        circles(&imports(&planted.map(|(name, text)| (vec![name.to_owned()], text.to_owned())).into())).len(),
        1
    );
}

#[test]
fn each_folder_imports_only_from_those_above_it_in_the_code_map() {
    let map = std::fs::read_to_string(Path::new(ROOT).join("ARCHITECTURE.md")).unwrap();
    let order: Vec<&str> =
        map.lines().filter_map(|row| row.strip_prefix("| `")?.split_once("/` |")).map(|row| row.0).collect();
    let place = |file| {
        order.iter().position(|&known| known == folder(file)).unwrap_or_else(|| panic!("{file} is not on the map"))
    };
    let source = source();
    let wrong: Vec<_> = source.iter().filter(|(from, to)| place(from) < place(to)).collect();
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn the_command_line_and_the_playground_go_through_the_api() {
    let source = source();
    let outer = source.iter().filter(|(from, _)| ["cli", "web"].contains(&folder(from)));
    let round: Vec<_> = outer.filter(|(_, to)| !["cli", "web", "api", "render"].contains(&folder(to))).collect();
    assert!(round.is_empty(), "{round:?}");
}
