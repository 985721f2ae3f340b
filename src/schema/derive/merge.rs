//! Combines a field with its named type, and a struct with those inlined in it.

use std::mem;
use std::sync::Arc;

use super::ProblemKind;
use super::draft::Draft;
use super::walk::Walk;
use crate::schema::{Additional, Keyword, KeywordSet, Schema};

impl Walk<'_> {
    pub(super) fn finish(&mut self, draft: Draft) -> Schema {
        self.check_preview(&draft);
        let Draft { mut own, named, items, inlined, .. } = draft;
        if let Some(items) = items {
            own.items = Some(self.share(*items));
        }
        let mut parts = inlined.into_iter().map(undocumented);
        let Some(mut node) = named.map(Arc::unwrap_or_clone).or_else(|| parts.next()) else {
            return own;
        };
        for part in parts {
            self.merge(&mut node, part);
        }
        if own.description.is_some() {
            node.description = own.description.take();
            node.unknown = without(node.unknown, Keyword::Description);
        }
        if own.title.is_some() || !own.other.is_empty() {
            node.title = own.title.take().or(node.title.take());
            node.other.append(&mut own.other);
        }
        self.merge(&mut node, own);
        node
    }

    /// Finishes the node for a list's items or a map's values, which most often is the element
    /// type's own.
    pub(super) fn share(&mut self, draft: Draft) -> Arc<Schema> {
        match draft.unchanged() {
            Some(shared) => {
                self.check_preview(&draft);
                Arc::clone(shared)
            }
            None => {
                let mut schema = self.finish(draft);
                schema.origin.span = self.type_span();
                Arc::new(schema)
            }
        }
    }

    /// Adds `later` to `node`, apart from its documentation. Most keywords that both set move to
    /// two branches of an `allOf`.
    fn merge(&mut self, node: &mut Schema, mut later: Schema) {
        let generator = self.generator;
        let mut clashes: Option<Box<[Schema; 2]>> = None;
        // Where both have a value, `later` wins if the condition holds.
        macro_rules! combine {
            ($($field:ident $(if $wins:expr)?),* $(,)?) => {$(
                if !later.$field.is_unset() {
                    if node.$field.is_unset() $(|| $wins)? {
                        node.$field = mem::take(&mut later.$field);
                    } else {
                        let [first, second] = &mut **clashes.get_or_insert_default();
                        (first.$field, second.$field) = (mem::take(&mut node.$field), mem::take(&mut later.$field));
                    }
                }
            )*};
        }
        if generator.since(21, 0) && !node.enum_values.is_empty() {
            if !later.enum_values.is_empty() {
                later.enum_values.clear();
            }
            later.origin.keywords.retain(|(keyword, _)| *keyword != Keyword::Enum);
        }
        if generator.since(16, 0) && !later.rules.is_empty() {
            later.rules.append(&mut node.rules);
        }
        combine! {
            default, enum_values, minimum, maximum, multiple_of, min_length, max_length, min_items, max_items,
            items, any_of, rules,
            format if node.format == later.format,
            pattern if node.pattern == later.pattern,
            min_properties if generator.since(22, 0) && node.min_properties == later.min_properties,
            max_properties if generator.since(22, 0) && node.max_properties == later.max_properties,
            list_type if generator.since(23, 0),
            list_map_keys if generator.since(23, 0),
            map_type if generator.since(9, 2),
            preserve_unknown_fields if generator.since(10, 0),
        }
        if !later.all_of.is_empty() || clashes.is_some() {
            node.all_of.append(&mut later.all_of);
            node.all_of.extend(clashes.into_iter().flat_map(|branches| *branches).map(Arc::new));
        }

        node.nullable |= later.nullable;
        node.exclusive_minimum |= later.exclusive_minimum;
        node.exclusive_maximum |= later.exclusive_maximum;
        node.unique_items |= later.unique_items;
        node.embedded_resource |= later.embedded_resource;
        node.int_or_string |= later.int_or_string;
        node.gap = node.gap.take().or(later.gap.take());
        node.unknown = node.unknown.union(later.unknown);
        self.merge_types(node, &mut later);
        node.origin.keywords.append(&mut later.origin.keywords);
        self.merge_children(node, later);
    }

    fn merge_types(&mut self, node: &mut Schema, later: &mut Schema) {
        match (&node.ty, later.ty.take()) {
            (None, ty) => node.ty = ty,
            (Some(own), Some(other)) if *own != other => {
                let message = format!(
                    "is given both the type {} and the type {}",
                    own.as_str(),
                    other.as_str()
                );
                let span =
                    later.origin.of(Keyword::Type).or(&self.graph[self.frame.ty].span).clone();
                let remedy = "make the two agree, or mark the field `Schemaless`";
                self.report(ProblemKind::ConflictingType, &span, message, remedy);
                node.unknown.insert(Keyword::Type);
            }
            _ => {}
        }
    }

    fn merge_children(&mut self, node: &mut Schema, mut later: Schema) {
        if !later.required.is_empty() {
            node.required.append(&mut later.required);
            node.required.sort_unstable();
            node.required.dedup();
        }
        let mut added = Vec::with_capacity(later.properties.len());
        for (name, child) in later.properties {
            match node.properties.get_mut(&name) {
                Some(first) => self.merge_twins(first, child),
                None => added.push((name, child)),
            }
        }
        if !added.is_empty() {
            node.properties.extend(added);
        }
        match (&mut node.additional_properties, later.additional_properties) {
            (Some(Additional::Schema(first)), Some(Additional::Schema(second))) => {
                self.merge_twins(first, second)
            }
            (own @ None, additional) => *own = additional,
            _ => {}
        }
    }

    /// Two Go fields with one JSON name. The later one is the one that hides the other in Go.
    fn merge_twins(&mut self, first: &mut Arc<Schema>, second: Arc<Schema>) {
        let first = Arc::make_mut(first);
        (first.origin.span, first.origin.field) = (second.origin.span.clone(), second.origin.field);
        // Which of the two documents the property depends on how the struct was reached.
        if first.description != second.description {
            first.unknown.insert(Keyword::Description);
        }
        self.merge(first, Arc::unwrap_or_clone(second));
    }
}

/// An inlined struct gives its parent no documentation.
fn undocumented(mut node: Schema) -> Schema {
    node.description = None;
    if node.title.is_some() || !node.other.is_empty() {
        node.title = None;
        node.other.clear();
    }
    node.unknown = without(node.unknown, Keyword::Description);
    node.origin.keywords.retain(|(keyword, _)| {
        !matches!(
            keyword,
            Keyword::Description | Keyword::Title | Keyword::Example | Keyword::ExternalDocs
        )
    });
    node
}

fn without(set: KeywordSet, unwanted: Keyword) -> KeywordSet {
    if !set.contains(unwanted) {
        return set;
    }
    let mut rest = KeywordSet::default();
    Keyword::ALL
        .iter()
        .filter(|each| **each != unwanted && set.contains(**each))
        .for_each(|each| rest.insert(*each));
    rest
}

trait Unset {
    fn is_unset(&self) -> bool;
}

impl<T> Unset for Option<T> {
    fn is_unset(&self) -> bool {
        self.is_none()
    }
}

impl<T> Unset for Vec<T> {
    fn is_unset(&self) -> bool {
        self.is_empty()
    }
}
