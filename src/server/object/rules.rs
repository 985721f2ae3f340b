//! Runs the CEL rules of a schema on each value that they apply to.

use std::sync::Arc;

use serde_json::Value;

use super::node::Node;
use super::path::Trail;
use super::previous::{self, OldItems};
use super::{Outcome, Problem, Violation};
use crate::server::cel::{Budget, FailureKind};

/// `old` is what transition rules see. With `ratchets`, other rules are forgiven on unchanged values.
pub fn check(value: &Value, old: Option<&Value>, ratchets: bool, node: &Node, out: &mut Outcome) {
    if !out.violations.iter().any(Violation::blocks_rules) {
        Walk { out, budget: Budget::default(), ratchets }.value(
            value,
            old,
            None,
            node,
            &Trail::Root,
        );
    }
}

struct Walk<'a> {
    out: &'a mut Outcome,
    budget: Budget,
    ratchets: bool,
}

/// The nearest value, at or above the one in hand, that replaces an old one. If it is unchanged,
/// so is all that it holds, even the items of a list that cannot be paired up.
#[derive(Clone, Copy)]
struct Anchor<'a> {
    value: &'a Value,
    old: &'a Value,
    node: &'a Node,
}

impl Walk<'_> {
    fn value(
        &mut self,
        value: &Value,
        old: Option<&Value>,
        above: Option<Anchor<'_>>,
        node: &Node,
        at: &Trail<'_>,
    ) {
        if value.is_null() || self.budget.is_spent() || !node.reaches_rules() {
            return;
        }
        let anchor = old.map(|old| Anchor { value, old, node }).or(above);
        self.own_rules(value, old.filter(|old| !old.is_null()), anchor, node, at);
        match value {
            Value::Array(items) => {
                let Some(each) = node.items() else { return };
                let old_items = OldItems::new(&node.schema, old);
                for (index, item) in items.iter().enumerate() {
                    self.value(
                        item,
                        old_items.before(item),
                        anchor,
                        each,
                        &Trail::Index(at, index),
                    );
                }
            }
            Value::Object(members) => {
                for (key, member) in members {
                    if let Some((child, at)) = node.member(key, at) {
                        self.value(member, old.and_then(|old| old.get(key)), anchor, child, &at);
                    }
                }
            }
            _ => {}
        }
    }

    fn own_rules(
        &mut self,
        value: &Value,
        old: Option<&Value>,
        anchor: Option<Anchor<'_>>,
        node: &Node,
        at: &Trail<'_>,
    ) {
        let Some(rules) = node.rules() else { return };
        let is_own_type =
            matches!(at, Trail::Property(parent, "apiVersion" | "kind") if parent.is_root());
        for failure in rules.validate(value, old, &mut self.budget) {
            if failure.kind == FailureKind::Unchecked {
                self.out.cannot_check(at, &failure.message);
                continue;
            }
            let may_ratchet = self.ratchets
                && failure.kind == FailureKind::False
                && !failure.transition
                && !is_own_type;
            let is_forgiven = may_ratchet
                && anchor.is_some_and(|anchor| {
                    previous::is_unchanged(anchor.value, anchor.old, anchor.node)
                });
            let list = if is_forgiven { &mut self.out.forgiven } else { &mut self.out.violations };
            list.push(Violation {
                path: at.path(),
                schema: Arc::clone(&node.schema),
                problem: Problem::Rule(failure),
            });
        }
    }
}
