mod comments;
mod declarations;
mod modules;
mod problems;

use std::path::PathBuf;

use super::{LoadOptions, load_in};
use crate::go::graph::{TypeGraph, TypeId};
use crate::go::markers::Marker;
use crate::go::modules::Environment;
use crate::testing;

/// Loads the folders `inputs`, with a module cache in the folder `cache`.
fn load_with(
    options: &LoadOptions,
    files: &[(&str, &str)],
    inputs: &[&str],
) -> (TypeGraph, Vec<String>) {
    let tree = testing::tree(files.iter().copied());
    let environment =
        Environment { module_cache: Some(tree.base().join("cache")), ..Environment::default() };
    let directories: Vec<PathBuf> = inputs.iter().map(|input| tree.base().join(input)).collect();
    let (graph, problems) = load_in(&environment, &*tree, &directories, options);
    (graph, problems.iter().map(ToString::to_string).collect())
}

fn load(files: &[(&str, &str)], inputs: &[&str]) -> TypeGraph {
    let (graph, problems) = load_with(&LoadOptions::default(), files, inputs);
    assert!(problems.is_empty(), "{problems:?}");
    graph
}

/// Loads one file, given without its package clause.
fn file(text: &str) -> TypeGraph {
    let (graph, problems) = damaged_file(text);
    assert!(problems.is_empty(), "{problems:?}");
    graph
}

fn damaged_file(text: &str) -> (TypeGraph, Vec<String>) {
    let text = format!("package v1\n{text}");
    let files = [("go.mod", "module example.com/m"), ("v1/types.go", &text)];
    load_with(&LoadOptions::default(), &files, &["v1"])
}

fn id(graph: &TypeGraph, name: &str) -> TypeId {
    graph
        .types
        .node_indices()
        .find(|&id| graph[id].name == name)
        .unwrap_or_else(|| panic!("no type {name}"))
}

/// Each field as `Name type`.
fn fields(graph: &TypeGraph, name: &str) -> Vec<String> {
    let id = id(graph, name);
    let fields = graph.fields_of(id).iter().map(|&field| &graph[field]);
    fields
        .map(|field| format!("{} {}", field.name, graph.show(&field.ty, graph[id].package)))
        .collect()
}

fn texts(markers: &[Marker]) -> Vec<&str> {
    markers.iter().map(|marker| &*marker.text).collect()
}
