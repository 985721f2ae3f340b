//! The syntax tree of one top-level declaration.
//!
//! tree-sitter's tree is copied into a flat list, in which parents and siblings are cheap to reach.
//! Kinds and fields keep the names that they have in tree-sitter-go's grammar.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use tree_sitter::{Language, Parser};

use super::scopes;
use crate::base::limits;
use crate::base::source::{SourceFile, Span};

/// Each operator of `a + b + c` and each `else if` is a level, so code nests deeper than types do.
const DEEPEST: usize = 5 * limits::NESTING;

struct Grammar {
    kinds: Vec<String>,
    fields: Vec<String>,
}

static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    let language = Language::from(tree_sitter_go::LANGUAGE);
    let kind = |id: usize| language.node_kind_for_id(id as u16).unwrap_or_default().to_owned();
    let field = |id: usize| language.field_name_for_id(id as u16).unwrap_or_default().to_owned();
    Grammar {
        kinds: (0..language.node_kind_count()).map(kind).collect(),
        fields: (0..=language.field_count()).map(field).collect(),
    }
});

fn name_at(names: &'static [String], id: u16) -> &'static str {
    names.get(usize::from(id)).map_or("", String::as_str)
}

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new(Parser::new());
}

fn parse(text: &str) -> Option<tree_sitter::Tree> {
    PARSER.with_borrow_mut(|parser| {
        parser.set_language(&tree_sitter_go::LANGUAGE.into()).ok()?;
        parser.parse(text, None)
    })
}

pub struct Tree {
    file: Arc<SourceFile>,
    /// Parents come before their children. The first is the root.
    entries: Vec<Entry>,
    /// For each identifier, the one that declares it; 0 if that is not in this declaration.
    definitions: Vec<u32>,
    /// False if part of it does not parse, or nests too deep.
    pub is_complete: bool,
}

#[derive(Default)]
struct Entry {
    kind: u16,
    field: u16,
    start: u32,
    end: u32,
    parent: u32,
    /// The first entry that is not inside this one.
    after: u32,
}

impl Tree {
    pub fn parse(file: &Arc<SourceFile>, range: Range<usize>) -> Self {
        let text = format!("{}\n", file.text.get(range.clone()).unwrap_or_default());
        let mut parsed = parse(&text);
        // Since Go 1.26 `new` takes a value too, which the grammar allows only other functions.
        if parsed.as_ref().is_some_and(|parsed| parsed.root_node().has_error()) {
            parsed = parse(&text.replace("new(", "neW("));
        }
        let mut tree = Self {
            file: Arc::clone(file),
            entries: Vec::new(),
            definitions: Vec::new(),
            is_complete: false,
        };
        match parsed {
            Some(parsed) => tree.copy(&parsed, &range),
            None => tree.entries.push(Entry { after: 1, ..Entry::default() }),
        }
        tree.definitions = scopes::bind(tree.root());
        tree
    }

    /// Leaves out punctuation, comments and the insides of strings.
    fn copy(&mut self, parsed: &tree_sitter::Tree, range: &Range<usize>) {
        self.is_complete = !parsed.root_node().has_error();
        let offset = |at: usize| (range.start + at).min(range.end) as u32;
        let mut cursor = parsed.walk();
        let mut open: Vec<u32> = Vec::new();
        loop {
            let node = cursor.node();
            let kind = name_at(&GRAMMAR.kinds, node.kind_id());
            if node.is_named() && kind != "comment" {
                let index = self.entries.len() as u32;
                self.entries.push(Entry {
                    kind: node.kind_id(),
                    field: cursor.field_id().map_or(0, |id| id.get()),
                    start: offset(node.start_byte()),
                    end: offset(node.end_byte()),
                    parent: open.last().copied().unwrap_or(0),
                    after: index + 1,
                });
                if open.len() >= DEEPEST {
                    self.is_complete = false;
                } else if !kind.ends_with("string_literal") && cursor.goto_first_child() {
                    open.push(index);
                    continue;
                }
            }
            while !cursor.goto_next_sibling() {
                let Some(index) = open.pop() else { return };
                cursor.goto_parent();
                self.entries[index as usize].after = self.entries.len() as u32;
            }
        }
    }

    pub fn root(&self) -> Node<'_> {
        self.node(0)
    }

    pub fn node(&self, index: u32) -> Node<'_> {
        Node { tree: self, index }
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    pub index: u32,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && std::ptr::eq(self.tree, other.tree)
    }
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry {
        &self.tree.entries[self.index as usize]
    }

    pub fn kind(self) -> &'static str {
        name_at(&GRAMMAR.kinds, self.entry().kind)
    }

    /// The field of its parent that it is in. Empty if it is in none.
    pub fn role(self) -> &'static str {
        name_at(&GRAMMAR.fields, self.entry().field)
    }

    pub fn range(self) -> Range<usize> {
        self.entry().start as usize..self.entry().end as usize
    }

    pub fn text(self) -> &'a str {
        self.tree.file.text.get(self.range()).unwrap_or_default()
    }

    pub fn span(self) -> Span {
        Span::new(&self.tree.file, self.range())
    }

    /// The span of its first line, for a statement that may be long.
    pub fn heading(self) -> Span {
        let start = self.range().start;
        let length = self.text().lines().next().map_or(0, str::len);
        Span::new(&self.tree.file, start..start + length)
    }

    pub fn parent(self) -> Option<Self> {
        if self.index == 0 { None } else { Some(self.tree.node(self.entry().parent)) }
    }

    pub fn ancestors(self) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let mut next = self.index + 1;
        std::iter::from_fn(move || {
            if next >= self.entry().after {
                return None;
            }
            let child = self.tree.node(next);
            next = child.entry().after;
            Some(child)
        })
    }

    /// Everything inside it, in the order of the source.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        (self.index + 1..self.entry().after).map(move |index| self.tree.node(index))
    }

    pub fn contains(self, other: Self) -> bool {
        (self.index..self.entry().after).contains(&other.index)
    }

    pub fn first(self) -> Option<Self> {
        self.children().next()
    }

    pub fn field(self, role: &'static str) -> Option<Self> {
        self.fields(role).next()
    }

    pub fn fields(self, role: &'static str) -> impl Iterator<Item = Node<'a>> {
        self.children().filter(move |child| child.role() == role)
    }

    /// How many of its siblings come before it.
    pub fn position(self) -> usize {
        self.parent().map_or(0, |parent| parent.children().take_while(|&each| each != self).count())
    }

    /// The identifier that declares this one, if it is in the same top-level declaration.
    pub fn definition(self) -> Option<Self> {
        match self.tree.definitions.get(self.index as usize) {
            None | Some(0) => None,
            Some(&index) => Some(self.tree.node(index)),
        }
    }

    /// The innermost function or function literal around it.
    pub fn function(self) -> Option<Self> {
        self.ancestors().find(|each| {
            matches!(each.kind(), "function_declaration" | "method_declaration" | "func_literal")
        })
    }

    /// Whether it is the key of an element in a literal, which may name a field and no variable.
    pub fn is_key(self) -> bool {
        self.parent().is_some_and(|parent| parent.role() == "key")
    }

    /// The types of a function's results, one for each value.
    pub fn results(self) -> Vec<Self> {
        let Some(result) = self.field("result") else { return Vec::new() };
        if result.kind() != "parameter_list" {
            return vec![result];
        }
        let mut types = Vec::new();
        for declaration in result.children() {
            for _ in 0..declaration.fields("name").count().max(1) {
                types.extend(declaration.field("type"));
            }
        }
        types
    }
}
