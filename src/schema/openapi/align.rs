//! Brings a published definition and its derived one to a form in which every difference is drift.
//!
//! A document does not say which release of openapi-gen wrote it, nor what a server or a script
//! did to it afterwards. That is read from the document itself.

use std::sync::Arc;

use super::derive::{Deriver, is_required_by_tag, words};
use super::{Document, Names};
use crate::go::graph::{TypeGraph, TypeId};
use crate::schema::{Additional, Keyword, KeywordSet, Schema};

/// From here on, a description only repeats the enum.
const ENUM_HEADING: &str = "Possible enum values:";

pub struct Aligner<'a> {
    deriver: Deriver<'a>,
    /// Keywords that were taken out of the whole document.
    stripped: KeywordSet,
    /// Keywords of list items and map values that its release of openapi-gen may write otherwise.
    unsure_of_elements: KeywordSet,
}

impl<'a> Aligner<'a> {
    pub fn new(document: &Document, graph: &'a TypeGraph, names: &'a Names) -> Self {
        let on_element = |test: fn(&Schema) -> bool| {
            document.any_node(|node| {
                node.items.iter().chain(node.values()).any(|element| test(element))
            })
        };
        // Older releases give elements a default, and the oldest of those give them no enum.
        let mut unsure_of_elements = KeywordSet::default();
        let is_older = on_element(|node| node.default.is_some());
        if is_older {
            unsure_of_elements.insert(Keyword::Default);
            if !on_element(|node| !node.enum_values.is_empty()) {
                unsure_of_elements.insert(Keyword::Enum);
            }
        }
        let ignores_required = is_older && shows_no_required_tag(document, graph, names);
        let deriver = Deriver {
            graph,
            names,
            is_v3: document.is_v3,
            inlines_by_tag: false,
            ignores_required,
        };
        Self { deriver, stripped: document.stripped(), unsure_of_elements }
    }

    /// Whether the document seems to be from a release that did not know `+required`.
    pub fn ignores_required(&self) -> bool {
        self.deriver.ignores_required
    }

    /// `published` and the definition of `id`, ready to be compared.
    pub fn pair(&self, published: &Schema, id: TypeId) -> (Arc<Schema>, Arc<Schema>) {
        let deriver =
            Deriver { is_v3: self.deriver.is_v3 || !published.one_of.is_empty(), ..self.deriver };
        let has_same_fields =
            |derived: &Schema| derived.properties.keys().eq(published.properties.keys());
        let mut derived = deriver.definition(id);
        if !has_same_fields(&derived) {
            let older = Deriver { inlines_by_tag: true, ..deriver }.definition(id);
            derived = Some(older).filter(has_same_fields).unwrap_or(derived);
        }
        let mut published = published.clone();
        self.align(&mut published, &mut derived);
        (Arc::new(published), Arc::new(derived))
    }

    fn align(&self, published: &mut Schema, derived: &mut Schema) {
        derived.unknown = derived.unknown.union(self.stripped);
        align_description(published, derived);
        self.align_reference(published, derived);
        if published.enum_values.is_empty() && self.may_lose_enum(derived) {
            derived.unknown.insert(Keyword::Enum);
        }
        for (name, child) in derived.properties.iter_mut() {
            let required_differs = derived.required.contains(name) != published.requires(name);
            let Some(counterpart) = published.properties.get_mut(name) else { continue };
            let child = Arc::make_mut(child);
            // One `omitempty` decides both whether a field is required and whether zero is its default.
            // A zero that the enum forbids is often taken out, since it trips client generators.
            let is_taken_out = counterpart.default.is_none() && !counterpart.enum_values.is_empty();
            if (required_differs || is_taken_out)
                && child.origin.explicit(Keyword::Default).is_none()
            {
                child.unknown.insert(Keyword::Default);
            }
            self.align(Arc::make_mut(counterpart), child);
        }
        if let (Some(published), Some(derived)) = (element(published), element(derived)) {
            derived.unknown = derived.unknown.union(self.unsure_of_elements);
            self.align(published, derived);
        }
    }

    /// openapi-gen reads `+enum` only in the packages that it is given, and the document has
    /// definitions of those.
    fn may_lose_enum(&self, derived: &Schema) -> bool {
        let Deriver { graph, names, .. } = self.deriver;
        let is_outside = |id: TypeId| names.packages().all(|package| package != graph[id].package);
        !derived.enum_values.is_empty() && derived.origin.named.is_some_and(is_outside)
    }

    fn align_reference(&self, published: &Schema, derived: &mut Schema) {
        let Deriver { graph, names, is_v3, .. } = self.deriver;
        let (Some(reference), Some(id)) = (&published.reference, derived.origin.named) else {
            return;
        };
        let is_unchecked = graph.gap(graph.declaration_of(id)).is_some() && derived.ty.is_none();
        if (derived.reference.is_some() || is_unchecked) && names.may_refer_to(graph, reference, id)
        {
            derived.reference = Some(Arc::clone(reference));
            // That the document refers to it shows that it is a struct, which is all that matters here.
            derived.gap.take_if(|_| is_unchecked);
        }
        // The `allOf` that wraps a reference replaces any other.
        if is_v3 && published.all_of.is_empty() && !derived.all_of.is_empty() {
            derived.all_of.clear();
        }
    }
}

/// Several fields owe being required to their tag, and the document requires none of them.
fn shows_no_required_tag(document: &Document, graph: &TypeGraph, names: &Names) -> bool {
    let typed = document
        .definitions
        .iter()
        .filter_map(|(name, published)| Some((names.type_of(name)?, published)));
    let mut are_required = Vec::new();
    for (id, published) in typed {
        let tagged = graph
            .fields_of(id)
            .iter()
            .map(|&field| &graph[field])
            .filter(|field| is_required_by_tag(field));
        let present = tagged.filter(|field| published.properties.contains_key(field.json_name()));
        are_required.extend(present.map(|field| published.requires(field.json_name())));
    }
    are_required.len() > 1 && !are_required.contains(&true)
}

/// Older releases drop some backslashes.
fn align_description(published: &mut Schema, derived: &mut Schema) {
    let written = published.description.take();
    published.description =
        words(written.as_deref().and_then(|text| text.split(ENUM_HEADING).next()));
    if let (Some(in_document), Some(in_go)) = (&published.description, &derived.description)
        && in_go.contains('\\')
        && in_document.replace('\\', "") == in_go.replace('\\', "")
    {
        derived.unknown.insert(Keyword::Description);
    }
}

/// The schema of a list's items or a map's values.
pub(super) fn element(node: &mut Schema) -> Option<&mut Schema> {
    match (&mut node.items, &mut node.additional_properties) {
        (Some(element), _) | (_, Some(Additional::Schema(element))) => Some(Arc::make_mut(element)),
        _ => None,
    }
}
