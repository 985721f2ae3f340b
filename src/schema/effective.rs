//! A node's meaning, free of the ways that generators spell it.

use std::sync::Arc;

use super::compare::same_value;
use super::{RareKeywords, Schema, Type};

impl Schema {
    /// The node with its `allOf` folded in, and without the `anyOf` that only restates
    /// int-or-string. What cannot be folded, such as a second pattern, stays in `all_of`.
    pub fn effective(self: &Arc<Self>) -> Arc<Self> {
        if self.all_of.is_empty() && !self.restates_int_or_string() {
            return Arc::clone(self);
        }
        let mut node = Self::clone(self);
        node.all_of.clear();
        for branch in &self.all_of {
            let mut branch = Self::clone(&branch.effective());
            branch.int_or_string |= node.int_or_string;
            branch.drop_restatement();
            node.absorb(branch);
        }
        node.drop_restatement();
        node.order_patterns();
        Arc::new(node)
    }

    fn restates_int_or_string(&self) -> bool {
        self.int_or_string
            && matches!(&self.any_of[..], [a, b] if a.is(&Type::Integer) && b.is(&Type::String))
    }

    fn drop_restatement(&mut self) {
        if self.restates_int_or_string() {
            self.any_of.clear();
        }
    }

    fn absorb(&mut self, mut branch: Self) {
        let mut rest = Self::default();
        let mut rare = branch.take_rare();
        macro_rules! adopt {
            ($from:ident: $($field:ident),*) => {$(
                match (&self.$field, $from.$field) {
                    (None, value) => self.$field = value,
                    (Some(own), Some(value)) if *own != value => rest.$field = Some(value),
                    _ => {}
                }
            )*};
        }
        macro_rules! adopt_children {
            ($from:ident: $($field:ident if $is_free:ident),*) => {$(
                if self.$field.$is_free() { self.$field = $from.$field } else { rest.$field = $from.$field }
            )*};
        }
        adopt!(branch: ty, format, list_type, preserve_unknown_fields);
        adopt!(rare: default, multiple_of, pattern, map_type, reference);
        adopt_children!(branch: properties if is_empty, items if is_none, additional_properties if is_none);
        adopt_children!(rare: any_of if is_empty, one_of if is_empty, not if is_none);

        self.title = self.title.take().or(rare.title);
        self.description = self.description.take().or(branch.description);
        self.nullable |= branch.nullable;
        self.unique_items |= branch.unique_items;
        self.embedded_resource |= branch.embedded_resource;
        self.int_or_string |= branch.int_or_string;
        self.min_length = self.min_length.max(rare.min_length);
        self.min_items = self.min_items.max(rare.min_items);
        self.min_properties = self.min_properties.max(rare.min_properties);
        self.max_length = lower(self.max_length, rare.max_length);
        self.max_items = lower(self.max_items, rare.max_items);
        self.max_properties = lower(self.max_properties, rare.max_properties);
        (self.minimum, self.exclusive_minimum) = tighter(
            (self.minimum, self.exclusive_minimum),
            (rare.minimum, branch.exclusive_minimum),
            f64::gt,
        );
        (self.maximum, self.exclusive_maximum) = tighter(
            (self.maximum, self.exclusive_maximum),
            (rare.maximum, branch.exclusive_maximum),
            f64::lt,
        );

        let in_branch =
            |value: &serde_json::Value| rare.enum_values.iter().any(|each| same_value(each, value));
        if self.enum_values.is_empty() {
            self.enum_values = rare.enum_values;
        } else if self.enum_values.iter().any(in_branch) {
            self.enum_values.retain(in_branch);
        } else {
            rest.enum_values = rare.enum_values;
        }
        if self.list_map_keys.is_empty() {
            self.list_map_keys = rare.list_map_keys;
        }
        branch.required.retain(|name| !self.required.contains(name));
        self.required.append(&mut branch.required);
        self.rules.append(&mut rare.rules);
        self.all_of.append(&mut rare.all_of);
        rare.other.append(&mut self.other);
        self.other = rare.other;
        self.gap = self.gap.take().or(branch.gap);
        self.unknown = self.unknown.union(branch.unknown);
        self.origin.keywords.append(&mut branch.origin.keywords);

        if rest.to_json().as_object().is_some_and(|keywords| !keywords.is_empty()) {
            self.all_of.push(Arc::new(rest));
        }
    }

    /// Of several patterns, the same one ends up on the node whichever order they came in.
    fn order_patterns(&mut self) {
        let RareKeywords { all_of, pattern, .. } = &mut **self;
        for branch in all_of {
            if branch.pattern.is_some() && branch.pattern < *pattern {
                std::mem::swap(&mut Arc::make_mut(branch).pattern, pattern);
            }
        }
    }
}

fn lower(a: Option<i64>, b: Option<i64>) -> Option<i64> {
    a.into_iter().chain(b).min()
}

type Bound = (Option<f64>, bool);

fn tighter(own: Bound, other: Bound, beats: fn(&f64, &f64) -> bool) -> Bound {
    match (own.0, other.0) {
        (Some(a), Some(b)) if beats(&a, &b) => own,
        (Some(a), Some(b)) if beats(&b, &a) => other,
        _ => (own.0.or(other.0), own.1 || other.1),
    }
}
