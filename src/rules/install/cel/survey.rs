//! Finds the expressions in a schema, and compiles them.

use crate::base::KubernetesVersion;
use crate::base::wording::clip;
use crate::rules::finding::Finding;
use crate::rules::install::Tree;
use crate::schema::{CelRule, FieldPath, Keyword, Schema, Step, Type};
use crate::server::cel::{Node, Problem, Program, Scope, escape, natural};

/// A node that has rules.
pub struct Holder<'a> {
    pub tree: Tree<'a>,
    pub path: FieldPath,
    pub node: Node<'a>,
    /// From the root down, one for each step of the path.
    pub ancestors: Vec<Node<'a>>,
}

/// A rule, or its `messageExpression`.
pub struct Expression<'a> {
    pub holder: &'a Holder<'a>,
    pub rule: &'a CelRule,
    pub text: &'a str,
    pub is_message: bool,
    pub program: Result<Program<'a>, Problem>,
}

pub fn holders(tree: Tree<'_>) -> Vec<Holder<'_>> {
    let mut here = Holder {
        tree,
        path: FieldPath::default(),
        node: Node::new(tree.root, true),
        ancestors: Vec::new(),
    };
    let mut found = Vec::new();
    collect(&mut here, false, &mut found);
    found
}

fn collect<'a>(here: &mut Holder<'a>, is_under_rules: bool, found: &mut Vec<Holder<'a>>) {
    let node = here.node;
    let has_rules = !node.schema.rules.is_empty();
    if has_rules || node.schema.unknown.contains(Keyword::Rules) {
        found.push(Holder { path: here.path.clone(), ancestors: here.ancestors.clone(), ..*here });
    }
    let is_under_rules = is_under_rules || has_rules;
    here.ancestors.push(node);
    for (step, child) in node.schema.children().filter(|(_, child)| !is_plain_leaf(child)) {
        // Below a node with rules, the server reuses its view of `metadata`.
        let inherited = match &step {
            Step::Property(name) if is_under_rules => {
                node.property(name).filter(|seen| std::ptr::eq(seen.schema, &**child))
            }
            _ => None,
        };
        here.node = inherited.unwrap_or_else(|| Node::new(child, false));
        here.path.0.push(step);
        collect(here, is_under_rules, found);
        here.path.0.pop();
    }
    here.ancestors.pop();
}

/// Most nodes have neither rules nor children.
fn is_plain_leaf(node: &Schema) -> bool {
    node.rules.is_empty() && node.unknown.is_empty() && node.children().next().is_none()
}

/// The keyword that bounds how often a node's children occur, and its value.
pub fn repetition(schema: &Schema) -> Option<(Keyword, Option<u64>)> {
    match schema.ty.as_ref()? {
        Type::Array => Some((Keyword::MaxItems, schema.max_items.map(natural))),
        Type::Object => schema
            .additional_properties
            .as_ref()
            .map(|_| (Keyword::MaxProperties, schema.max_properties.map(natural))),
        _ => None,
    }
}

impl<'a> Holder<'a> {
    /// Leaves out blank expressions, and all on a node that the server refuses for its type.
    pub fn expressions(
        &'a self,
        version: KubernetesVersion,
    ) -> impl Iterator<Item = Expression<'a>> {
        let rules = if has_sound_type(self.node) { &self.node.schema.rules[..] } else { &[] };
        let texts = rules.iter().flat_map(|rule| {
            [(rule, Some(&rule.rule), false), (rule, rule.message_expression.as_ref(), true)]
        });
        texts.filter_map(move |(rule, text, is_message)| {
            let text = text.filter(|text| !text.trim().is_empty())?;
            let scope = Scope {
                node: self.node,
                optional_old_self: rule.optional_old_self == Some(true),
                version,
            };
            let program =
                if is_message { Program::message(text, scope) } else { Program::rule(text, scope) };
            Some(Expression { holder: self, rule, text, is_message, program })
        })
    }

    /// The path of the ancestor at `depth`.
    pub fn path_to(&self, depth: usize) -> FieldPath {
        FieldPath(self.path.0.iter().take(depth).cloned().collect())
    }
}

fn has_sound_type(node: Node<'_>) -> bool {
    let schema = node.schema;
    match &schema.ty {
        _ if node.gap().is_some() => true,
        None => schema.int_or_string || schema.preserves_unknown_fields(),
        Some(Type::Invalid(_)) => false,
        Some(ty) => node.element().map_or(*ty != Type::Array, has_sound_type),
    }
}

impl<'a> Expression<'a> {
    /// Such as "the rule `self > 0`".
    pub fn title(&self) -> String {
        let text = self.text.split_whitespace().collect::<Vec<_>>().join(" ");
        format!(
            "the {} `{}`",
            if self.is_message { "messageExpression" } else { "rule" },
            clip(&text, 60)
        )
    }

    pub fn place(&self, finding: Finding) -> Finding {
        let finding = self.holder.tree.at_rule(finding, &self.holder.path, self.rule);
        if self.is_message {
            finding.detail(format!("{}\0messageExpression", self.rule.rule))
        } else {
            finding
        }
    }

    /// The program, if this is a rule that compiles.
    pub fn as_rule(&self) -> Option<&Program<'a>> {
        if self.is_message { None } else { self.program.as_ref().ok() }
    }

    /// How many times the server counts its cost.
    pub fn occurrences(&self) -> u64 {
        self.occurrences_with(&mut |node, _| repetition(node.schema)?.1)
    }

    /// `bounds` is asked about each list and map above the node, with its depth.
    pub fn occurrences_with(&self, bounds: &mut dyn FnMut(Node<'a>, usize) -> Option<u64>) -> u64 {
        if self.is_message {
            return 1;
        }
        let enclosing = self
            .holder
            .ancestors
            .iter()
            .enumerate()
            .filter(|(_, node)| repetition(node.schema).is_some());
        let counts: Vec<_> = enclosing.map(|(depth, node)| bounds(*node, depth)).collect();
        let product = counts
            .into_iter()
            .try_fold(1, |product: u64, count| Some(product.saturating_mul(count?)));
        product.unwrap_or_else(|| self.holder.node.max_occurrences())
    }
}

/// How a rule selects the properties in `steps`, such as `.a.b__dash__c`.
pub fn selection(steps: &[Step]) -> Option<String> {
    let spell = |step: &Step| {
        if let Step::Property(name) = step { Some(format!(".{}", escape(name)?)) } else { None }
    };
    steps.iter().map(spell).collect()
}
