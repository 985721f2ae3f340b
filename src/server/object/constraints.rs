//! Validates a value against the OpenAPI keywords of its schema.

use serde_json::{Map, Value};

use super::node::Node;
use super::path::Trail;
use super::previous::{self, OldItems};
use super::{Outcome, Problem, scalars};
use crate::schema::{Additional, Keyword};

/// With `old`, ratchets: what is wrong with a value that has not changed is forgiven.
pub fn check(value: &Value, old: Option<&Value>, node: &Node, at: &Trail<'_>, out: &mut Outcome) {
    Walk { out, top: at }.value(value, old, node, at);
}

struct Walk<'a> {
    out: &'a mut Outcome,
    /// Where the walk began.
    top: &'a Trail<'a>,
}

impl Walk<'_> {
    fn refuse(&mut self, node: &Node, keyword: Keyword, at: &Trail<'_>) {
        self.out.refuse(at, &node.schema, Problem::Keyword(keyword));
    }

    fn value(&mut self, value: &Value, old: Option<&Value>, node: &Node, at: &Trail<'_>) {
        let (schema, known) = (&node.schema, self.out.violations.len());
        // The server lists more for a value of the wrong type, but it is all one mistake.
        if !scalars::has_type(value, node) {
            self.refuse(node, Keyword::Type, at);
        } else {
            if !schema.enum_values.is_empty() && !scalars::is_in_enum(value, &schema.enum_values) {
                self.refuse(node, Keyword::Enum, at);
            }
            match value {
                Value::Null | Value::Bool(_) => {}
                Value::Number(number) => {
                    scalars::number_faults(number, node, |fault| self.out.refuse(at, schema, fault))
                }
                Value::String(text) => self.text(text, node, at),
                Value::Array(items) => self.list(items, old, node, at),
                Value::Object(members) => self.object(members, old, node, at),
            }
            if !value.is_null() {
                self.junctors(value, node, at);
            }
        }
        if self.out.violations.len() > known
            && old.is_some_and(|old| previous::is_unchanged(value, old, node))
        {
            self.out.forgiven.extend(self.out.violations.drain(known..));
        }
    }

    fn text(&mut self, text: &str, node: &Node, at: &Trail<'_>) {
        if let Some(keyword) = scalars::length_fault(text, &node.schema) {
            self.refuse(node, keyword, at);
        } else {
            match node.pattern() {
                Some(Ok(pattern)) if !pattern.is_match(text) => {
                    self.refuse(node, Keyword::Pattern, at)
                }
                Some(Err(error)) => self.out.cannot_check(at, &format!("in its pattern, {error}")),
                _ => {}
            }
        }
        if node.format_test.is_some_and(|is_valid| !is_valid(text)) {
            self.refuse(node, Keyword::Format, at);
        }
    }

    fn list(&mut self, items: &[Value], old: Option<&Value>, node: &Node, at: &Trail<'_>) {
        let schema = &node.schema;
        scalars::count_faults(
            items.len(),
            (schema.min_items, Keyword::MinItems),
            (schema.max_items, Keyword::MaxItems),
        )
        .for_each(|keyword| self.refuse(node, keyword, at));
        let Some(each) = node.items() else { return };
        let old_items = OldItems::new(schema, old);
        for (index, item) in items.iter().enumerate() {
            self.value(item, old_items.before(item), each, &Trail::Index(at, index));
        }
    }

    fn object(
        &mut self,
        members: &Map<String, Value>,
        old: Option<&Value>,
        node: &Node,
        at: &Trail<'_>,
    ) {
        let schema = &node.schema;
        let (min, max) = (
            (schema.min_properties, Keyword::MinProperties),
            (schema.max_properties, Keyword::MaxProperties),
        );
        scalars::count_faults(members.len(), min, max)
            .for_each(|keyword| self.refuse(node, keyword, at));
        for name in schema.required.iter().filter(|name| !members.contains_key(name.as_str())) {
            let at = &Trail::Property(at, name);
            // What is not known of a field may be its default.
            match node.children().properties.get(name).and_then(Node::gap_reason) {
                Some(reason) => self.out.cannot_check(at, reason),
                None => self.refuse(node, Keyword::Required, at),
            }
        }
        let is_top = std::ptr::addr_eq(at, self.top);
        for (key, member) in members {
            if let Some((child, at)) = node.member(key, at) {
                self.value(member, previous::old_member(old, key, is_top), child, &at);
            } else if matches!(schema.additional_properties, Some(Additional::Allowed(false))) {
                self.refuse(node, Keyword::AdditionalProperties, &Trail::Key(at, key));
            }
        }
    }

    /// Nothing is ratcheted inside a branch.
    fn junctors(&mut self, value: &Value, node: &Node, at: &Trail<'_>) {
        let schema = &node.schema;
        if schema.all_of.is_empty()
            && schema.any_of.is_empty()
            && schema.one_of.is_empty()
            && schema.not.is_none()
        {
            return;
        }
        let children = node.children();
        children.all_of.iter().for_each(|branch| self.value(value, None, branch, at));
        for (keyword, branches, allowed) in [
            (Keyword::AnyOf, children.any_of.as_slice(), 1..=usize::MAX),
            (Keyword::OneOf, children.one_of.as_slice(), 1..=1),
            (Keyword::Not, children.not.as_slice(), 0..=0),
        ] {
            let mut trial = Outcome::default();
            let holds = |branch: &&Node| {
                trial.violations.clear();
                branch.gap_reason().inspect(|reason| trial.cannot_check(at, reason));
                check(value, None, branch, at, &mut trial);
                trial.is_accepted()
            };
            let satisfied = branches.iter().filter(holds).count();
            if !trial.unchecked.is_empty() {
                trial
                    .unchecked
                    .iter()
                    .for_each(|unchecked| self.out.cannot_check(at, &unchecked.reason));
            } else if !branches.is_empty() && !allowed.contains(&satisfied) {
                self.refuse(node, keyword, at);
            }
        }
    }
}
