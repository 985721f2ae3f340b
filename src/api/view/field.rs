//! A Go field: its name on the wire, whether it is required, and its zero value.

use std::sync::Arc;

use serde_json::Value;

use super::{Declaration, Occurrence, Owner, Presence, PresenceReason, View};
use crate::go::graph::{Field, FieldId, JsonTag, TypeExpr, TypeId};
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::go::markers::tags::{self, Tag};
use crate::go::markers::{Marks, OPTIONAL, REQUIRED};
use crate::schema::{Schema, derive};
use crate::server::zero::{self, Zero, Zeros};

#[derive(Clone, Copy)]
pub struct FieldView<'a> {
    pub view: &'a View<'a>,
    pub id: FieldId,
    pub field: &'a Field,
    /// See [`Reading::Linter`](super::Reading::Linter).
    pub(super) as_linter: bool,
}

/// What a Go client sends for a field that it has not set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sent {
    Nothing,
    /// The server drops it, unless the schema is nullable.
    Null,
    /// The value of [`FieldView::zero`].
    Zero,
    /// The field's type could not be read.
    Unknown,
}

impl View<'_> {
    pub fn field(&self, id: FieldId) -> FieldView<'_> {
        FieldView { view: self, id, field: &self.graph[id], as_linter: false }
    }

    fn is_plain_struct(&self, id: TypeId) -> bool {
        let graph = self.graph;
        let is_plain = |id: &TypeId| graph.fields_of(*id).iter().all(|&id| !graph[id].is_embedded);
        let plain =
            self.plain_structs.get_or_init(|| graph.input_types().filter(is_plain).collect());
        plain.contains(&id)
    }
}

/// Whether controller-gen leaves the field's type out of its schema.
pub(super) fn is_schemaless(field: &Field) -> bool {
    field.comments.markers.iter().any(|marker| &*marker.text == "kubebuilder:validation:Schemaless")
}

impl<'a> FieldView<'a> {
    pub fn declaration(self) -> Declaration<'a> {
        self.view.declaration(Owner::Field(self.id))
    }

    /// Its name and options as written. Empty where it has no `json` tag.
    pub fn json(self) -> JsonTag<'a> {
        self.field.json().unwrap_or_default()
    }

    /// Its key in JSON. `None` if it is hidden or inlined.
    pub fn json_name(self) -> Option<&'a str> {
        if self.field.is_hidden() || self.field.is_inlined() {
            return None;
        }
        Some(self.field.json_name())
    }

    /// Whether it is sent, and its type has a part in the schema.
    pub fn is_api(self) -> bool {
        let is_sent =
            if self.as_linter { !self.json().is_skipped } else { !self.field.is_hidden() };
        is_sent && !is_schemaless(self.field)
    }

    /// Whether its fields are merged into the struct around it.
    pub fn is_inlined(self) -> bool {
        if !self.as_linter {
            return self.field.is_inlined();
        }
        let tag = self.field.tag("json");
        tag == Some(",inline") || (tag == Some("") && self.field.is_embedded)
    }

    pub fn is_native(self) -> bool {
        self.declaration().is_native()
    }

    /// Whether its own API server validates it. A dependency's native type, such as a pod
    /// template, is validated by the schema of the CRD that holds it.
    fn is_validated_in_go(self) -> bool {
        !self.declaration().package().is_dependency && self.is_native()
    }

    pub fn is_required(self) -> bool {
        self.presence().is_required
    }

    /// Whether a marker, its own or its package's, makes it optional.
    pub fn is_marked_optional(self) -> bool {
        if self.as_linter {
            return Marks::of(&self.field.comments.markers).has(&OPTIONAL);
        }
        let presence = self.presence();
        !presence.is_required && presence.reason != PresenceReason::JsonTag
    }

    /// Whether a marker makes it required, whatever the options of its `json` tag.
    pub fn is_marked_required(self) -> bool {
        if self.as_linter {
            return Marks::of(&self.field.comments.markers).has(&REQUIRED);
        }
        let presence = self.presence();
        presence.is_required && presence.reason != PresenceReason::JsonTag
    }

    /// Whether it must be set, and what decides that.
    pub fn presence(self) -> Presence {
        if !self.is_validated_in_go() {
            return self.view.deriver().presence(self.id);
        }
        // No release of controller-gen matters to a native API, and the newest reads every spelling.
        let presence = derive::presence_of(self.view.graph, self.id, GeneratorVersion::NEWEST);
        if matches!(presence.reason, PresenceReason::Marker(_)) {
            return presence;
        }
        // controller-gen does not look inside `+k8s:alpha` and `+k8s:beta`, but validation-gen does.
        let mut staged = tags::effective(&self.field.comments.markers).filter(Tag::is_plain);
        match staged.find(|tag| matches!(tag.kind(), tags::Kind::Required | tags::Kind::Optional)) {
            Some(tag) => Presence {
                is_required: tag.kind() == tags::Kind::Required,
                reason: PresenceReason::Marker(tag.leaf.definition.name),
                cause: tag.span.clone(),
            },
            None => presence,
        }
    }

    /// The schema that controller-gen gives it.
    pub fn schema(self) -> Arc<Schema> {
        let deriver = self.view.deriver();
        // The struct is derived already as a rule, so taking the node from there saves the work.
        if self.view.is_plain_struct(self.field.owner)
            && let Some(node) = deriver.of_type(self.field.owner).properties.get(self.json().name)
            && node.origin.field == Some(self.id)
        {
            return node.effective();
        }
        deriver.of_field(self.id)
    }

    /// Whether Go leaves it out while it is unset. `None` if its type could not be read.
    pub fn is_omitted_when_unset(self) -> Option<bool> {
        zero::is_omitted_when_zero(self.view.graph, self.view.deriver(), self.field)
    }

    pub fn sent_when_unset(self) -> Sent {
        match self.is_omitted_when_unset() {
            None => return Sent::Unknown,
            Some(true) => return Sent::Nothing,
            Some(false) => {}
        }
        match self.zeros().unset_value(self.id) {
            None => Sent::Unknown,
            Some(Value::Null) => Sent::Null,
            Some(_) => Sent::Zero,
        }
    }

    /// The empty value of its type, behind any pointer, and whether the server takes that value.
    /// In a native API the bounds of `+k8s:` tags count too.
    pub fn zero(self) -> Zero {
        self.zeros().of_field(self.id)
    }

    fn zeros(self) -> Zeros<'a> {
        Zeros {
            graph: self.view.graph,
            deriver: self.view.deriver(),
            release: self.view.release,
            heeds_tags: self.as_linter || self.is_validated_in_go(),
        }
    }

    /// Its Go type behind any names, but not behind a pointer.
    pub fn underlying(self) -> &'a TypeExpr {
        self.view.graph.underlying(&self.field.ty)
    }

    /// The kinds of the input packages whose JSON holds it.
    pub fn kinds(self) -> &'a [TypeId] {
        if self.field.is_hidden() {
            return &[];
        }
        self.view.kinds_reaching(self.field.owner)
    }

    /// Each place where it shows in a CRD.
    pub fn sites(self) -> impl Iterator<Item = Occurrence<'a>> {
        self.declaration().sites()
    }
}
