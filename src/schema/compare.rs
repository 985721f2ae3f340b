//! The one comparison of two schemas. Drift, diff and audit each read its changes their own way.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::{
    Additional, CelRule, FieldPath, Keyword, KeywordSet, Name, RareKeywords, Schema, Step,
};
use crate::base::Gap;

#[derive(Clone, Debug)]
pub struct Change {
    /// For a property added, removed or changed in requiredness, the path of that property.
    pub path: FieldPath,
    pub kind: ChangeKind,
    /// The [effective](Schema::effective) nodes at `path`; for those changes to a property, its parents.
    pub old: Arc<Schema>,
    pub new: Arc<Schema>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// Nothing is said about what is below it, nor about whether it is required.
    PropertyAdded,
    PropertyRemoved,
    NowRequired,
    NowOptional,
    /// Never `Properties` or `Required`. After `Type`, nothing more is said about the node.
    /// `Minimum` and `Maximum` cover their exclusive flags. `Items` and `AdditionalProperties`
    /// mean that only one side has a schema there, or that the two differ in form.
    Keyword(Keyword),
    /// Part of the node could not be compared.
    Unchecked(Arc<Gap>),
}

impl Change {
    /// The property's own node on the old and the new side, for a change to a property.
    pub fn property(&self) -> (Option<&Arc<Schema>>, Option<&Arc<Schema>>) {
        self.path.0.last().map_or((None, None), |step| (self.old.child(step), self.new.child(step)))
    }
}

/// Compares meaning: order and `allOf` wrapping are no change. Parents come before children.
pub fn compare(old: &Arc<Schema>, new: &Arc<Schema>) -> Vec<Change> {
    let mut comparison = Comparison::default();
    comparison.nodes(old, new);
    comparison.changes
}

#[derive(Default)]
struct Comparison {
    path: FieldPath,
    changes: Vec<Change>,
    /// Shared pairs already found equal. Holding them keeps their addresses from being reused.
    equal: FxHashMap<[*const Schema; 2], [Arc<Schema>; 2]>,
}

impl Comparison {
    fn nodes(&mut self, old: &Arc<Schema>, new: &Arc<Schema>) {
        let is_shared =
            !old.properties.is_empty() && Arc::strong_count(old) > 1 && Arc::strong_count(new) > 1;
        let pair = [Arc::as_ptr(old), Arc::as_ptr(new)];
        if Arc::ptr_eq(old, new) || (is_shared && self.equal.contains_key(&pair)) {
            return;
        }
        let before = self.changes.len();
        self.unshared(old, new);
        if is_shared && self.changes.len() == before {
            self.equal.insert(pair, [Arc::clone(old), Arc::clone(new)]);
        }
    }

    fn unshared(&mut self, written_old: &Arc<Schema>, written_new: &Arc<Schema>) {
        let (old, new) = (folded(written_old), folded(written_new));
        // What both sides lack for the same reason is taken to be the same.
        let (old_is_partial, new_is_partial) = if old.gap == new.gap {
            (false, false)
        } else {
            (old.gap.is_some(), new.gap.is_some())
        };
        let new_gap = if new_is_partial { new.gap.as_ref() } else { None };
        for gap in old.gap.iter().chain(new_gap) {
            self.push(ChangeKind::Unchecked(Arc::clone(gap)), &old, &new);
        }
        let unknown = old.unknown.union(new.unknown);
        for keyword in differing(&old, &new).iter() {
            if unknown.contains(keyword)
                || (old_is_partial && is_within(keyword, &old, written_new))
                || (new_is_partial && is_within(keyword, &new, written_old))
            {
                continue;
            }
            self.push(ChangeKind::Keyword(keyword), &old, &new);
            if keyword == Keyword::Type {
                return;
            }
        }

        let required_is_known = !unknown.contains(Keyword::Required);
        let required_differs = required_is_known && old.required != new.required;
        let (mut was_required, mut is_required) =
            (FxHashSet::<&Name>::default(), FxHashSet::<&Name>::default());
        if required_differs {
            was_required.extend(&old.required);
            is_required.extend(&new.required);
        }
        let mut in_both = 0;
        // Both are in order of name, so one pass finds each counterpart.
        let mut new_properties = new.properties.iter().peekable();
        for (name, old_child) in &old.properties {
            self.path.0.push(Step::Property(name.clone()));
            while new_properties.next_if(|(each, _)| *each < name).is_some() {}
            match new_properties.next_if(|(each, _)| *each == name) {
                Some((_, new_child)) => {
                    in_both += 1;
                    match (was_required.contains(name), is_required.contains(name)) {
                        (false, true) => self.push(ChangeKind::NowRequired, &old, &new),
                        (true, false) => self.push(ChangeKind::NowOptional, &old, &new),
                        _ => {}
                    }
                    self.nodes(old_child, new_child);
                }
                None if new_is_partial => {}
                None => self.push(ChangeKind::PropertyRemoved, &old, &new),
            }
            self.path.0.pop();
        }
        if !old_is_partial && in_both < new.properties.len() {
            for name in new.properties.keys().filter(|name| !old.properties.contains_key(name)) {
                self.push_for(name, ChangeKind::PropertyAdded, &old, &new);
            }
        }
        if required_differs && !old_is_partial && !new_is_partial {
            self.undeclared_requirements(&old, &new);
        }
        for step in [Step::Items, Step::Values] {
            if let (Some(old_child), Some(new_child)) = (old.child(&step), new.child(&step)) {
                self.path.0.push(step);
                self.nodes(old_child, new_child);
                self.path.0.pop();
            }
        }
    }

    /// `required` may name keys of a map, or of an object that preserves unknown fields.
    fn undeclared_requirements(&mut self, old: &Arc<Schema>, new: &Arc<Schema>) {
        let is_undeclared = |name: &str| {
            !name.is_empty()
                && !old.properties.contains_key(name)
                && !new.properties.contains_key(name)
        };
        for (with, without, kind) in
            [(new, old, ChangeKind::NowRequired), (old, new, ChangeKind::NowOptional)]
        {
            for name in
                with.required.iter().filter(|name| is_undeclared(name) && !without.requires(name))
            {
                self.push_for(name, kind.clone(), old, new);
            }
        }
    }

    fn push_for(&mut self, property: &str, kind: ChangeKind, old: &Arc<Schema>, new: &Arc<Schema>) {
        self.path.0.push(Step::Property(property.into()));
        self.push(kind, old, new);
        self.path.0.pop();
    }

    fn push(&mut self, kind: ChangeKind, old: &Arc<Schema>, new: &Arc<Schema>) {
        self.changes.push(Change {
            path: self.path.clone(),
            kind,
            old: Arc::clone(old),
            new: Arc::clone(new),
        });
    }
}

/// [`Schema::effective`], without counting a reference where there is nothing to fold.
fn folded(node: &Arc<Schema>) -> Cow<'_, Arc<Schema>> {
    if node.rare.is_none() { Cow::Borrowed(node) } else { Cow::Owned(node.effective()) }
}

/// Whether all that a partly seen node says about `keyword` is also said by `whole`, on the node
/// or in a branch of its `allOf`.
fn is_within(keyword: Keyword, partial: &Schema, whole: &Arc<Schema>) -> bool {
    match keyword {
        Keyword::Rules => partial
            .rules
            .iter()
            .all(|rule| whole.effective().rules.iter().any(|each| same_rule(rule, each))),
        _ => {
            partial.value_of(keyword).is_none()
                || std::iter::once(whole)
                    .chain(&whole.all_of)
                    .any(|node| same(keyword, partial, node))
        }
    }
}

/// The innermost loop of every command.
fn differing(a: &Schema, b: &Schema) -> KeywordSet {
    if a.rare.is_none() && b.rare.is_none() {
        return Keyword::all_where(
            #[inline(always)]
            |keyword| !RareKeywords::holds(keyword) && !same(keyword, a, b),
        );
    }
    Keyword::all_where(
        #[inline(always)]
        |keyword| !same(keyword, a, b),
    )
}

#[inline(always)]
fn same(keyword: Keyword, a: &Schema, b: &Schema) -> bool {
    let floor = |bound: Option<i64>| bound.unwrap_or(0);
    let same_branches =
        |a: &[Arc<Schema>], b: &[Arc<Schema>]| same_set(a, b, |a, b| compare(a, b).is_empty());
    match keyword {
        Keyword::Type => a.ty == b.ty,
        Keyword::Format => a.format == b.format,
        Keyword::Title => a.title == b.title,
        Keyword::Description => {
            a.description == b.description
                || a.description.as_deref().map(str::trim)
                    == b.description.as_deref().map(str::trim)
        }
        Keyword::Default => same_set(a.default.as_slice(), b.default.as_slice(), same_value),
        Keyword::Nullable => a.nullable == b.nullable,
        Keyword::Enum => {
            a.enum_values == b.enum_values
                || (values_only_in(&a.enum_values, &b.enum_values).next().is_none()
                    && values_only_in(&b.enum_values, &a.enum_values).next().is_none())
        }
        Keyword::Minimum => {
            a.minimum == b.minimum
                && (a.minimum.is_none() || a.exclusive_minimum == b.exclusive_minimum)
        }
        Keyword::Maximum => {
            a.maximum == b.maximum
                && (a.maximum.is_none() || a.exclusive_maximum == b.exclusive_maximum)
        }
        Keyword::MultipleOf => a.multiple_of == b.multiple_of,
        Keyword::MinLength => floor(a.min_length) == floor(b.min_length),
        Keyword::MaxLength => a.max_length == b.max_length,
        Keyword::Pattern => a.pattern == b.pattern,
        Keyword::Items => {
            a.items.is_some() == b.items.is_some() && a.other.get("items") == b.other.get("items")
        }
        Keyword::MinItems => floor(a.min_items) == floor(b.min_items),
        Keyword::MaxItems => a.max_items == b.max_items,
        Keyword::UniqueItems => a.unique_items == b.unique_items,
        Keyword::ListType => a.list_type == b.list_type,
        Keyword::ListMapKeys => same_set(&a.list_map_keys, &b.list_map_keys, PartialEq::eq),
        Keyword::AdditionalProperties => match (&a.additional_properties, &b.additional_properties)
        {
            (Some(Additional::Allowed(a)), Some(Additional::Allowed(b))) => a == b,
            (Some(Additional::Schema(_)), Some(Additional::Schema(_))) | (None, None) => true,
            _ => false,
        },
        Keyword::MinProperties => floor(a.min_properties) == floor(b.min_properties),
        Keyword::MaxProperties => a.max_properties == b.max_properties,
        Keyword::MapType => a.map_type == b.map_type,
        Keyword::PreserveUnknownFields => {
            a.preserves_unknown_fields() == b.preserves_unknown_fields()
        }
        Keyword::EmbeddedResource => a.embedded_resource == b.embedded_resource,
        Keyword::IntOrString => a.int_or_string == b.int_or_string,
        Keyword::Rules => same_set(&a.rules, &b.rules, same_rule),
        Keyword::AllOf => same_branches(&a.all_of, &b.all_of),
        // Where only one side is int-or-string, its `anyOf` is part of that change.
        Keyword::AnyOf => a.int_or_string != b.int_or_string || same_branches(&a.any_of, &b.any_of),
        Keyword::OneOf => a.one_of.len() == b.one_of.len() && same_branches(&a.one_of, &b.one_of),
        Keyword::Not => same_branches(a.not.as_slice(), b.not.as_slice()),
        Keyword::Reference => a.reference == b.reference,
        // A merge key comes and goes with its strategy, and is then part of that change.
        Keyword::PatchMergeKey
            if a.other.get(Keyword::PatchStrategy.name())
                != b.other.get(Keyword::PatchStrategy.name()) =>
        {
            true
        }
        Keyword::Example
        | Keyword::ExternalDocs
        | Keyword::PatchStrategy
        | Keyword::PatchMergeKey => a.other.get(keyword.name()) == b.other.get(keyword.name()),
        Keyword::Properties
        | Keyword::Required
        | Keyword::ExclusiveMinimum
        | Keyword::ExclusiveMaximum => true,
    }
}

pub fn same_set<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> bool {
    let covers =
        |all: &[T], some: &[T]| some.iter().all(|one| all.iter().any(|each| same(each, one)));
    (a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)))
        || (covers(a, b) && covers(b, a))
}

/// The `values` that `others` lack, in order. Long enums are of strings, so those are hashed.
pub fn values_only_in<'a>(
    values: &'a [Value],
    others: &'a [Value],
) -> impl Iterator<Item = &'a Value> {
    let texts: FxHashSet<&str> = others.iter().filter_map(Value::as_str).collect();
    values.iter().filter(move |value| match value.as_str() {
        Some(text) => !texts.contains(text),
        None => !others.iter().any(|each| same_value(value, each)),
    })
}

/// The same in text, message and options.
pub fn same_rule(a: &CelRule, b: &CelRule) -> bool {
    a.rule.trim() == b.rule.trim()
        && (&a.message, &a.message_expression, &a.field_path)
            == (&b.message, &b.message_expression, &b.field_path)
        && a.reason.as_deref().unwrap_or("FieldValueInvalid")
            == b.reason.as_deref().unwrap_or("FieldValueInvalid")
        && a.optional_old_self.unwrap_or(false) == b.optional_old_self.unwrap_or(false)
}

/// JSON equality in which 1 and 1.0 are one number.
pub fn same_value(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64() == b.as_f64()
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_value(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same_value(a, b)))
        }
        _ => a == b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::schema;

    fn changes(old: &Arc<Schema>, new: &Arc<Schema>) -> Vec<String> {
        compare(old, new)
            .iter()
            .map(|change| format!("{} {:?}", change.path, change.kind))
            .collect()
    }

    #[test]
    fn spelling_is_no_change() {
        for (old, new) in [
            ("{enum: [a, b], required: [p, q]}", "{enum: [b, a], required: [q, p]}"),
            ("{maxLength: 3}", "{allOf: [{maxLength: 5}, {maxLength: 3}]}"),
            ("{enum: [b]}", "{allOf: [{enum: [a, b]}, {enum: [b, c]}]}"),
            ("{allOf: [{pattern: a}, {pattern: b}]}", "{pattern: b, allOf: [{pattern: a}]}"),
            (
                "{oneOf: [{required: [p]}, {required: [q]}]}",
                "{oneOf: [{required: [q]}, {required: [p]}]}",
            ),
            ("{minLength: 0, nullable: false}", "{}"),
            (
                "{x-kubernetes-int-or-string: true}",
                "{x-kubernetes-int-or-string: true, allOf: [{anyOf: [{type: integer}, {type: string}]}]}",
            ),
        ] {
            assert_eq!(changes(&schema(old), &schema(new)), [""; 0], "{old} against {new}");
        }
    }

    #[test]
    fn a_cause_gives_one_change() {
        let old = schema(
            "{required: [gone], properties: {gone: {default: 1}, kept: {}, retyped: {type: string, maxLength: 1}}}",
        );
        let new = schema(
            "{required: [kept, fresh], properties: {fresh: {}, kept: {}, retyped: {type: integer}}}",
        );
        assert_eq!(
            changes(&old, &new),
            [
                ".gone PropertyRemoved",
                ".kept NowRequired",
                ".retyped Keyword(Type)",
                ".fresh PropertyAdded"
            ]
        );
    }

    #[test]
    fn only_the_seen_part_of_a_node_is_compared() {
        let whole =
            schema("{type: object, minProperties: 1, maxProperties: 4, properties: {inner: {}}}");
        let mut partial = schema("{maxProperties: 2}");
        Arc::make_mut(&mut partial).gap =
            Some(Arc::new(Gap { what: "dep".into(), reason: "absent".into() }));
        let kinds: Vec<_> =
            compare(&whole, &partial).into_iter().map(|change| change.kind).collect();
        assert!(
            matches!(
                kinds[..],
                [ChangeKind::Unchecked(_), ChangeKind::Keyword(Keyword::MaxProperties)]
            ),
            "{kinds:?}"
        );
    }
}
