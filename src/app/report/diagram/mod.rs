//! The type graph as Mermaid, DOT or JSON.

mod json;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::plain;
use crate::go::graph::{Edge, Excerpt, TypeExpr, TypeGraph, TypeId};

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub enum Format {
    /// A flowchart, for Markdown
    #[default]
    Mermaid,
    /// For Graphviz
    Dot,
    /// Types with their fields and markers, and edges
    Json,
}

pub fn render(excerpt: &Excerpt<'_>, format: Format) -> String {
    match format {
        Format::Mermaid => Picture::of(excerpt).mermaid(),
        Format::Dot => Picture::of(excerpt).dot(),
        Format::Json => json::render(excerpt),
    }
}

/// Nodes go by number, so that users' names appear only inside labels.
struct Picture {
    nodes: Vec<(String, Role)>,
    arrows: Vec<Arrow>,
}

#[derive(Clone, Copy)]
enum Role {
    Kind,
    Own,
    /// From outside the input packages.
    Imported,
}

struct Arrow {
    from: usize,
    to: usize,
    label: String,
    /// The target's fields stand in the source's place, not below it.
    is_inline: bool,
}

impl Picture {
    fn of(excerpt: &Excerpt<'_>) -> Self {
        let graph = excerpt.graph;
        let inputs: BTreeSet<_> = excerpt
            .types
            .iter()
            .map(|&id| graph[id].package)
            .filter(|&package| graph[package].is_input)
            .collect();
        let node = |&id: &TypeId| {
            let label = match inputs.first() {
                Some(&only) if inputs.len() == 1 => graph.show_name(id, only),
                _ => graph.qualified_name(id),
            };
            (label, role(graph, id))
        };
        let numbers: FxHashMap<TypeId, usize> = excerpt.types.iter().copied().zip(0..).collect();
        let arrow = |&(from, edge, to): &(TypeId, Edge, TypeId)| {
            let (label, is_inline) = describe(graph, from, edge);
            Some(Arrow { from: *numbers.get(&from)?, to: *numbers.get(&to)?, label, is_inline })
        };
        Self {
            nodes: excerpt.types.iter().map(node).collect(),
            arrows: excerpt.edges.iter().filter_map(arrow).collect(),
        }
    }

    fn mermaid(&self) -> String {
        let nodes = self.nodes.iter().enumerate().map(|(number, (label, role))| {
            let (open, close) = match role {
                Role::Kind => ("[[", "]]"),
                Role::Own => ("[", "]"),
                Role::Imported => ("([", "])"),
            };
            format!("  n{number}{open}\"{}\"{close}\n", mermaid_text(label))
        });
        let arrows = self.arrows.iter().map(|Arrow { from, to, label, is_inline }| {
            format!(
                "  n{from} {}|\"{}\"| n{to}\n",
                if *is_inline { "-.->" } else { "-->" },
                mermaid_text(label)
            )
        });
        format!("flowchart LR\n{}", nodes.chain(arrows).collect::<String>())
    }

    fn dot(&self) -> String {
        let nodes = self.nodes.iter().enumerate().map(|(number, (label, role))| {
            let style = match role {
                Role::Kind => ", peripheries=2",
                Role::Own => "",
                Role::Imported => ", style=rounded",
            };
            format!("  n{number} [label=\"{}\"{style}];\n", dot_text(label))
        });
        let arrows = self.arrows.iter().map(|Arrow { from, to, label, is_inline }| {
            let style = if *is_inline { ", style=dashed" } else { "" };
            format!("  n{from} -> n{to} [label=\"{}\"{style}];\n", dot_text(label))
        });
        format!(
            "digraph types {{\n  rankdir=LR;\n  node [shape=box];\n{}}}\n",
            nodes.chain(arrows).collect::<String>()
        )
    }
}

fn role(graph: &TypeGraph, id: TypeId) -> Role {
    match (graph.package_of(id).is_input, graph.is_kind(id)) {
        (true, true) => Role::Kind,
        (true, false) => Role::Own,
        (false, _) => Role::Imported,
    }
}

/// An edge's label, written like a field path, and whether it is inline.
fn describe(graph: &TypeGraph, from: TypeId, edge: Edge) -> (String, bool) {
    match edge {
        Edge::Field(id) | Edge::Embed(id) if graph[id].is_inlined() => ("inline".to_owned(), true),
        Edge::Field(id) | Edge::Embed(id) => {
            let field = &graph[id];
            let name = if field.is_hidden() { &field.name } else { field.json_name() };
            (format!("{name}{}", containers(&field.ty)), false)
        }
        Edge::Element if containers(&graph[from].definition).is_empty() => {
            ("holds".to_owned(), false)
        }
        Edge::Element => (containers(&graph[from].definition), false),
        Edge::Alias => ("is".to_owned(), true),
    }
}

/// `[]` for each list around the innermost type, and `{}` for each map.
fn containers(mut ty: &TypeExpr) -> String {
    let mut steps = String::new();
    loop {
        let (step, inner) = match ty.pointee() {
            TypeExpr::Slice(item) | TypeExpr::Array(item) => ("[]", item),
            TypeExpr::Map(_, value) => ("{}", value),
            _ => return steps,
        };
        steps.push_str(step);
        ty = inner;
    }
}

/// Mermaid reads HTML, Markdown and directives in a label, so all but harmless characters are entities.
fn mermaid_text(text: &str) -> String {
    let is_harmless = |character: char| character.is_alphanumeric() || ".-[]{}".contains(character);
    let written = |each: char| {
        if is_harmless(each) { each.to_string() } else { format!("#{};", u32::from(each)) }
    };
    plain(text).chars().map(written).collect()
}

/// Graphviz reads backslash escapes and HTML entities in a quoted label.
fn dot_text(text: &str) -> String {
    plain(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
