//! The schema of one version, apart from its CEL rules.

mod defaults;
mod formats;
mod ineffective;
mod junctors;
mod keywords;
mod resources;
mod topology;
mod types;
mod unsatisfiable;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use self::topology::{LIST_MAP_KEY, LIST_TYPE};
use super::Tree;
use crate::base::KubernetesVersion;
use crate::rules::Context;
use crate::rules::finding::{Finding, Findings, Rule};
use crate::schema::{FieldPath, HEADER_FIELDS, Keyword, Schema, Step};

pub fn rules() -> Vec<&'static Rule> {
    [
        types::RULES,
        keywords::RULES,
        formats::RULES,
        junctors::RULES,
        resources::RULES,
        topology::RULES,
        defaults::RULES,
        unsatisfiable::RULES,
        ineffective::RULES,
    ]
    .concat()
}

pub fn check(cx: &Context<'_>, tree: Tree<'_>, out: &mut Findings) {
    let release = cx.settings.kubernetes_version;
    let (path, sound) = (FieldPath::default(), FxHashSet::default());
    Visit { tree, release, path, header: None, sound, reports: 0, out }.node(tree.root);
}

/// Whether the node may have keywords or properties that cannot be seen.
pub fn is_vague(node: &Schema) -> bool {
    // Nothing is refused for its description, nor for the `atomic` that a stand-in may or may not have.
    let matters = |keyword| match keyword {
        Keyword::Description => false,
        Keyword::ListType | Keyword::MapType => {
            node.value_of(keyword).is_none_or(|value| value != "atomic")
        }
        _ => true,
    };
    node.gap.is_some() || node.unknown.iter().any(matters)
}

/// The walk over a schema, at the node in hand.
struct Visit<'a> {
    tree: Tree<'a>,
    release: KubernetesVersion,
    path: FieldPath,
    /// Inside the `apiVersion`, `kind` or `metadata` of a resource, the length of that resource's path.
    header: Option<usize>,
    /// Shared subtrees in which nothing was found, each with whether it lay below a map.
    sound: FxHashSet<(*const Schema, bool)>,
    reports: usize,
    out: &'a mut Findings,
}

impl Visit<'_> {
    /// A Go type is one subtree wherever it is used, so a sound one is judged once.
    fn node(&mut self, node: &Arc<Schema>) {
        let is_shared =
            Arc::strong_count(node) > 1 && self.header.is_none() && !self.path.is_root();
        let key = (Arc::as_ptr(node), is_shared && self.path.0.contains(&Step::Values));
        if is_shared && self.sound.contains(&key) {
            return;
        }
        let reports = self.reports;
        self.keywords(node);
        self.children(node);
        if is_shared && self.reports == reports {
            self.sound.insert(key);
        }
    }

    fn keywords(&mut self, node: &Arc<Schema>) {
        if let Some(gap) = &node.gap {
            self.out.gap(gap);
        } else if is_vague(node) {
            self.leave_unchecked(
                "a template action or an unreadable marker sets part of this schema",
            );
        } else if node.reference.is_some() {
            // The keywords that such a node lacks are all one fault.
            keywords::check_reference(self, node);
        } else {
            types::check(self, node);
            keywords::check(self, node);
            formats::check(self, node);
            junctors::check(self, node);
            resources::check(self, node);
            topology::check(self, node);
            defaults::check(self, node);
            unsatisfiable::check(self, node);
            ineffective::check(self, node);
        }
    }

    fn children(&mut self, node: &Schema) {
        let (outer, is_resource) = (self.header, self.path.is_root() || node.embedded_resource);
        for (step, child) in node.children() {
            let is_header =
                matches!(&step, Step::Property(name) if HEADER_FIELDS.contains(&name.as_str()));
            let enters_header = outer.is_none() && is_resource && is_header;
            self.header = if enters_header { Some(self.path.0.len()) } else { outer };
            self.path.0.push(step);
            self.node(child);
            self.path.0.pop();
        }
        self.header = outer;
    }

    /// A finding whose message starts with the node's path.
    fn finding(&self, rule: &'static Rule, fault: impl AsRef<str>) -> Finding {
        let subject = if self.path.is_root() {
            "the root of the schema".into()
        } else {
            format!("`{}`", self.path)
        };
        Finding::new(rule, format!("{subject} {}", fault.as_ref()))
    }

    /// Reports on `keyword` of the node in hand, or of `node` inside one of its junctors.
    fn refuse(
        &mut self,
        rule: &'static Rule,
        node: &Schema,
        keyword: Keyword,
        fault: impl AsRef<str>,
        remedy: &str,
    ) {
        self.add(self.finding(rule, fault).remedy(remedy).detail(keyword.name()), node, keyword);
    }

    fn add(&mut self, finding: Finding, node: &Schema, keyword: Keyword) {
        self.reports += 1;
        self.out.add(self.tree.at_branch(finding, &self.path, node, keyword));
    }

    fn leave_unchecked(&mut self, reason: &str) {
        self.reports += 1;
        self.out.unchecked(
            format!("{} {} {}", self.tree.target.name(), self.tree.version.name, self.path),
            reason,
        );
    }
}
