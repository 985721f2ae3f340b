//! Holds the source to its layers: no import goes upward, and no two modules need each other.

// Helpers outside `#[test]` functions fail as tests do.
#![allow(clippy::unwrap_used)]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

/// The lowest first.
const LAYERS: [&str; 7] = ["base", "go", "schema", "server", "api", "rules", "app"];

/// A path from the crate's root, such as `["go", "graph", "TypeId"]`.
type ItemPath = Vec<String>;

struct Import {
    file: PathBuf,
    from: ItemPath,
    to: ItemPath,
}

fn source_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap();
        // Tests may use any layer.
        if name == "tests" || name == "examples" {
            continue;
        }
        if path.is_dir() {
            source_files(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
}

/// Reads one path, or a tree of them in braces, from the start of `text`. Gives what is left.
fn read_paths<'t>(text: &'t str, mut path: ItemPath, found: &mut Vec<ItemPath>) -> &'t str {
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = rest.trim_start_matches([',', ' ', '\n', '\r']);
            if let Some(after) = rest.strip_prefix('}') {
                return after;
            }
            rest = read_paths(rest, path.clone(), found);
            rest = &rest[rest.find([',', '}']).unwrap()..];
        }
    }
    let end = text.find(|each: char| !each.is_alphanumeric() && each != '_').unwrap_or(text.len());
    match &text[..end] {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        name => path.push(name.to_owned()),
    }
    if let Some(rest) = text[end..].strip_prefix("::") {
        return read_paths(rest, path, found);
    }
    found.push(path);
    &text[end..]
}

/// What the module `from`, whose source is `text`, names through `crate::` or `super::`.
fn paths_in(text: &str, from: &ItemPath) -> Vec<ItemPath> {
    let code = text.lines().take_while(|line| *line != "mod tests {");
    let code: Vec<&str> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n");
    let mut found = Vec::new();
    let mut rest = code.as_str();
    while let Some(start) = ["crate::", "super::"].iter().filter_map(|word| rest.find(word)).min() {
        rest = read_paths(&rest[start..], from.clone(), &mut found);
    }
    found
}

fn imports() -> Vec<Import> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = Vec::new();
    for layer in LAYERS {
        source_files(&root.join(layer), &mut files);
    }
    let mut imports = Vec::new();
    for file in files {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let names = module.iter().map(|name| name.to_string_lossy().into_owned());
        let from: ItemPath = names.filter(|name| name != "mod").collect();
        for to in paths_in(&fs::read_to_string(&file).unwrap(), &from) {
            imports.push(Import { file: file.clone(), from: from.clone(), to });
        }
    }
    imports
}

/// The crate's root re-exports from `app`, so whatever is in no layer counts as the top one.
fn height(path: &ItemPath) -> usize {
    let layer = LAYERS.iter().position(|layer| path.first().is_some_and(|name| name == layer));
    layer.unwrap_or(LAYERS.len() - 1)
}

#[test]
fn paths_are_read_from_use_trees_and_expressions() {
    let from = vec!["go".to_owned(), "graph".to_owned()];
    let text =
        "use crate::base::{limits, source::{self, Span as S}};\nlet x = super::markers::parse(y);";
    let paths: Vec<String> = paths_in(text, &from).iter().map(|path| path.join("::")).collect();
    assert_eq!(paths, ["base::limits", "base::source", "base::source::Span", "go::markers::parse"]);
}

#[test]
fn no_layer_imports_from_one_above_it() {
    let mut upward = BTreeSet::new();
    for Import { file, from, to } in imports() {
        if height(&to) > height(&from) {
            upward.insert(format!("{} uses {}", file.display(), to.join("::")));
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn the_modules_of_a_layer_form_no_cycle() {
    let mut graph = DiGraph::<String, ()>::new();
    let mut nodes = BTreeMap::new();
    for Import { from, to, .. } in imports() {
        if from.len() < 2 || to.len() < 2 || from[0] != to[0] {
            continue;
        }
        let [from, to] = [from, to].map(|path| {
            let module = path[..2].join("::");
            *nodes.entry(module.clone()).or_insert_with(|| graph.add_node(module))
        });
        graph.update_edge(from, to, ());
    }
    let cycles = tarjan_scc(&graph).into_iter().filter(|modules| modules.len() > 1);
    let cycles: Vec<Vec<&String>> =
        cycles.map(|modules| modules.iter().map(|&id| &graph[id]).collect()).collect();
    assert!(cycles.is_empty(), "these modules import each other: {cycles:?}");
}
