//! Structs and their fields, as `structToSchema` in controller-gen has them.

use std::mem;
use std::sync::Arc;

use super::ProblemKind;
use super::draft::Draft;
use super::markers::Markers;
use super::presence::{Presence, is_inline, optional_by_default, presence};
use super::walk::Walk;
use crate::go::graph::{Field, FieldId, JsonTag};
use crate::go::markers::kubebuilder::{Kind, Parsed, Target};
use crate::schema::{CelRule, Keyword, Name, Schema, Type};

impl Walk<'_> {
    /// `markers` are those of the struct's own declaration.
    pub(super) fn structure(&mut self, fields: &[FieldId], markers: &Markers) -> Draft {
        let graph = self.graph;
        let optional_package =
            optional_by_default(&graph.package_of(self.frame.ty).markers, self.generator);
        let mut draft = Draft::plain(Schema::of_type(Type::Object));
        let mut properties = Vec::with_capacity(fields.len());
        let outer = self.frame.field;
        for &id in fields {
            self.frame.field = Some(id);
            let field = &graph[id];
            let Some(tag) = self.tag(field, &mut draft.own) else { continue };
            let field_markers =
                Markers::read(&field.comments.markers, Target::Field, self.generator);
            let presence =
                presence(field, &field_markers.parsed, optional_package.as_ref(), self.generator);
            if field_markers.malformed.contains(Keyword::Required) {
                draft.own.unknown.insert(Keyword::Required);
            }
            if presence.is_required {
                self.refuse_required_member(tag.name, &presence, markers);
                draft.own.required.push(tag.name.into());
            }
            let mut node = self.field(id, &field_markers);
            if is_inline(&tag) {
                draft.inlined.push(node);
                continue;
            }
            // The field's own rule does not run when the field is removed.
            if let Some(marker) = field_markers.find(Kind::Immutable)
                && !presence.is_required
            {
                draft.own.rules.push(CelRule {
                    rule: format!("!has(oldSelf.{0}) || has(self.{0})", tag.name).into(),
                    message: Some(format!("field {} is immutable once set", tag.name).into()),
                    span: marker.span.clone(),
                    ..CelRule::default()
                });
            }
            node.origin.keywords.push((Keyword::Required, presence.cause));
            properties.push((Name::from(tag.name), Arc::new(node)));
        }
        self.frame.field = outer;
        draft.own.properties = properties.into();
        draft.own.required.sort_unstable();
        draft
    }

    /// `None` for a field that is no part of the schema.
    fn tag<'f>(&mut self, field: &'f Field, parent: &mut Schema) -> Option<JsonTag<'f>> {
        let is_unexported = !field.is_embedded && !field.is_exported();
        let ignores = self.deriver.options.ignore_unexported_fields;
        if is_unexported && ignores.unwrap_or(field.json().is_none()) {
            return None;
        }
        if let Some(tag) = field.json() {
            return Some(tag).filter(|tag| !tag.is_skipped);
        }
        let message = "has no `json` tag".to_owned();
        if field.is_embedded {
            self.report(ProblemKind::MissingTag, &field.span, message, "add `json:\",inline\"`");
            return Some(JsonTag::default());
        }
        let remedy = "add one, or `json:\"-\"` to leave the field out";
        let gap = self.report_gap(ProblemKind::MissingTag, &field.span, message, remedy);
        parent.gap.get_or_insert(gap);
        None
    }

    fn refuse_required_member(&mut self, name: &str, presence: &Presence, markers: &Markers) {
        let is_group = |marker: &&Parsed| {
            matches!(marker.kind(), Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf)
                && marker.strings(None).any(|member| member == name)
        };
        if let Some(group) = markers.parsed.iter().find(is_group) {
            let message = format!("is required, but is a member of `+{}`", group.definition.name);
            self.report(
                ProblemKind::RequiredMember,
                &presence.cause,
                message,
                "mark the field `+optional`",
            );
        }
    }

    /// A field apart from its struct.
    pub(super) fn lone_field(&mut self, id: FieldId) -> Schema {
        let field = &self.graph[id];
        (self.frame.ty, self.frame.field) = (field.owner, Some(id));
        let mut node =
            self.field(id, &Markers::read(&field.comments.markers, Target::Field, self.generator));
        node.origin.keywords.push((Keyword::Required, self.deriver.presence(id).cause));
        node
    }

    fn field(&mut self, id: FieldId, markers: &Markers) -> Schema {
        let field = &self.graph[id];
        let earlier = mem::take(&mut self.frame.problems);
        let is_schemaless = markers.find(Kind::Schemaless).is_some();
        let mut draft = if is_schemaless {
            Draft::plain(Schema::default())
        } else {
            self.expression(&field.ty)
        };
        draft.own.description = self.deriver.descriptions.of(&field.comments.doc, self.generator);
        if let Some(first) = field.comments.doc.first()
            && draft.own.description.is_some()
        {
            draft.own.origin.keywords.push((Keyword::Description, first.clone()));
        }
        self.constrain(&mut draft, markers);
        let mut node = self.finish(draft);
        (node.origin.span, node.origin.field) = (field.span.clone(), Some(id));

        let mut problems = mem::replace(&mut self.frame.problems, earlier);
        if !problems.is_empty() && !ends_without_type(&node) {
            problems.retain(|problem| problem.kind != ProblemKind::Recursive);
        }
        self.frame.problems.append(&mut problems);
        node
    }
}

/// Whether the server would refuse the node, or its innermost items or values, for having no type.
fn ends_without_type(mut node: &Schema) -> bool {
    while let Some(inner) = node.items.as_ref().or(node.values()) {
        node = inner;
    }
    node.ty.is_none() && !node.preserves_unknown_fields() && !node.int_or_string
}
