//! Binds each identifier to its declaration, by the Go specification's "Declarations and scope".

use rustc_hash::FxHashMap;

use super::tree::Node;

/// For each node, the index of the identifier that declares it, or 0. Such an identifier is its
/// own definition. Uses of the package's names stay unbound.
pub fn bind(root: Node<'_>) -> Vec<u32> {
    let mut scopes = Scopes {
        definitions: vec![0; root.descendants().count() + 1],
        visible: FxHashMap::default(),
        declared: Vec::new(),
        depth: 0,
    };
    scopes.visit(root);
    scopes.definitions
}

struct Scopes<'a> {
    definitions: Vec<u32>,
    /// The declarations of each name, with the innermost last.
    visible: FxHashMap<&'a str, Vec<u32>>,
    /// The names of all open scopes, in order.
    declared: Vec<&'a str>,
    depth: usize,
}

impl<'a> Scopes<'a> {
    fn visit(&mut self, node: Node<'a>) {
        match node.kind() {
            "identifier" | "type_identifier" => {
                if let Some(&index) = self.visible.get(node.text()).and_then(|all| all.last()) {
                    self.definitions[node.index as usize] = index;
                }
            }
            "qualified_type" => {}
            "function_declaration"
            | "method_declaration"
            | "func_literal"
            | "function_type"
            | "method_elem" => {
                if node.kind() == "function_declaration" {
                    self.declare_all(node.field("name"));
                }
                self.in_scope(|scopes| scopes.visit_function(node));
            }
            "block"
            | "if_statement"
            | "for_statement"
            | "expression_switch_statement"
            | "expression_case"
            | "default_case"
            | "type_case"
            | "communication_case" => {
                self.in_scope(|scopes| scopes.visit_all(node.children()));
            }
            "type_switch_statement" => self.in_scope(|scopes| {
                scopes.visit_all(node.fields("initializer").chain(node.fields("value")));
                scopes.declare_all(node.fields("alias").flat_map(Node::children));
                scopes.visit_all(node.children().filter(|child| child.role().is_empty()));
            }),
            "short_var_declaration" | "range_clause" | "receive_statement" if declares(node) => {
                self.visit_all(node.field("right"));
                self.declare_all(node.fields("left").flat_map(Node::children));
            }
            "var_spec" | "const_spec" => {
                self.visit_all(node.children().filter(|child| child.role() != "name"));
                self.declare_all(node.fields("name"));
            }
            "type_spec" | "type_alias" => {
                self.declare_all(node.field("name"));
                self.in_scope(|scopes| {
                    scopes.visit_type_parameters(node);
                    scopes.visit_all(node.field("type"));
                });
            }
            _ => self.visit_all(node.children()),
        }
    }

    fn visit_function(&mut self, function: Node<'a>) {
        self.visit_type_parameters(function);
        // The receiver `*Set[T]` declares `T`.
        for node in function.fields("receiver").flat_map(Node::descendants) {
            if node.kind() == "type_elem" {
                self.declare_all(node.first());
            }
        }
        let lists = || function.children().filter(|child| child.kind() == "parameter_list");
        let parameters = || lists().flat_map(Node::children);
        self.visit_all(parameters().filter_map(|parameter| parameter.field("type")));
        self.visit_all(function.fields("result").filter(|each| each.kind() != "parameter_list"));
        self.declare_all(parameters().flat_map(|parameter| parameter.fields("name")));
        self.visit_all(function.field("body"));
    }

    fn visit_type_parameters(&mut self, owner: Node<'a>) {
        let parameters = || owner.fields("type_parameters").flat_map(Node::children);
        self.declare_all(parameters().flat_map(|parameter| parameter.fields("name")));
        self.visit_all(parameters().filter_map(|parameter| parameter.field("type")));
    }

    fn visit_all(&mut self, nodes: impl IntoIterator<Item = Node<'a>>) {
        for node in nodes {
            self.visit(node);
        }
    }

    fn declare_all(&mut self, names: impl IntoIterator<Item = Node<'a>>) {
        for name in names {
            self.definitions[name.index as usize] = name.index;
            if self.depth > 0 {
                self.visible.entry(name.text()).or_default().push(name.index);
                self.declared.push(name.text());
            }
        }
    }

    fn in_scope(&mut self, work: impl FnOnce(&mut Self)) {
        let outer = self.declared.len();
        self.depth += 1;
        work(self);
        self.depth -= 1;
        for name in self.declared.drain(outer..) {
            if let Some(declarations) = self.visible.get_mut(name) {
                declarations.pop();
            }
        }
    }
}

/// Whether `:=` follows the left side, and not `=`.
fn declares(statement: Node<'_>) -> bool {
    let Some(left) = statement.field("left") else { return false };
    let rest = statement.text().get(left.range().end - statement.range().start..);
    rest.is_some_and(|rest| rest.trim_start().starts_with(":="))
}
