//! The OpenAPI markers of a field that no CRD shows. They are put in a schema of that one field,
//! and judged as any schema is.

use std::sync::Arc;

use super::consequence::Effect;
use super::pair::{Pair, about, route_to};
use super::side::named_types;
use super::tags::restates;
use super::walk::Route;
use crate::api::revision::types::{GoType, Member, Shape, TypeUse, same_markers};
use crate::api::view::{FieldView, PresenceReason};
use crate::go::graph::Basic;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Target};
use crate::go::markers::tags::{self, Kind, Stage, Tag};
use crate::rules::change::catalog::fields::{DEFAULT_CHANGED, NOW_REQUIRED};
use crate::rules::change::{Found, Roots, unite};
use crate::rules::finding::{Finding, Findings, Impact, Site};
use crate::schema::derive::apply_marker;
use crate::schema::{Change, ChangeKind, Keyword, Schema, Step, Type};

const HANDWRITTEN: &str =
    "a native API enforces this in handwritten code, which may have done so all along";
const MERGED: &str =
    "nothing is refused; server-side apply now merges its fields, where it replaced them all";

/// One side's field, with its view.
#[derive(Clone, Copy)]
pub struct MarkedField<'a> {
    pub member: Member<'a>,
    pub view: FieldView<'a>,
}

impl<'a> Pair<'a, '_> {
    pub fn marked_fields(&self, old: Member<'a>, new: Member<'a>) -> [MarkedField<'a>; 2] {
        [
            MarkedField { member: old, view: self.old_view(old) },
            MarkedField { member: new, view: self.new_view(new) },
        ]
    }

    pub fn field_markers(&mut self, old: Member<'a>, new: Member<'a>) {
        if !self.usage.purpose.is_judged_by_markers() {
            return;
        }
        let (old_types, new_types) = (named_types(old.ty()), named_types(new.ty()));
        let texts = |types: &[GoType<'a>]| -> Vec<&'a str> {
            types.iter().flat_map(|ty| ty.markers()).map(|marker| &*marker.text).collect()
        };
        // What one side cannot read of a type is not held against the other.
        let reads_types = !old_types.iter().chain(&new_types).any(|ty| ty.is_unread());
        // A `+k8s:required` that comes or goes is reported as a tag.
        let presence_differs = self.presence_differs(old, new)
            && required_tag(old).is_some() == required_tag(new).is_some();
        let is_field_same = same_markers(old.markers(), new.markers()) && !presence_differs;
        if is_field_same && (!reads_types || texts(&old_types) == texts(&new_types)) {
            return;
        }

        let [before, after] = self.marked_fields(old, new);
        let holder = |field: MarkedField<'a>, other| {
            let mut object = Schema::of_type(Type::Object);
            let name = field.member.json_name();
            object
                .properties
                .insert(name.into(), Arc::new(field.schema_beside(other, reads_types)));
            if presence_differs && field.view.is_required() {
                object.required.push(name.into());
            }
            Arc::new(object)
        };
        let version = self.new.package().version();
        let roots =
            Roots { crds: None, version, old: holder(before, after), new: holder(after, before) };
        let mut all = Vec::new();
        for Found { finding, case } in roots.changes(&Site::default(), &mut Findings::default()) {
            let mut finding = finding.go(new.subject()).at(&new.field.span, "");
            finding.sites.clear();
            // Where only the type's markers changed, the type is the cause for all its holders.
            if is_field_same && let Some(ty) = new_types.first() {
                finding = finding.cause(ty.full_name());
            }
            if let Some(case) = &case {
                finding = without_schema(finding, &case.change, after.view);
            }
            all.push(Found { finding, case });
        }
        unite(&mut all);
        for Found { finding, case } in all {
            let steps = case.map(|case| case.change.path.0).unwrap_or_default();
            self.report(Route { steps, ..route_to(old) }, Effect::Stated, finding);
        }
    }

    /// The finding about a new field that old objects must now have, where no CRD shows that.
    pub fn new_and_required(&self, new: Member<'a>) -> Option<Finding> {
        if !self.usage.purpose.is_judged_by_markers() {
            return None;
        }
        let field = self.new_view(new);
        let presence = field.presence();
        let is_enforced_tag = required_tag(new).is_some_and(|tag| tag.stage() != Stage::Alpha);
        let is_meant = match presence.reason {
            PresenceReason::Marker(name) => !name.starts_with("k8s:"),
            // In a native API, a new field without `omitempty` is most often an oversight.
            PresenceReason::JsonTag | PresenceReason::PackageMarker => !field.is_native(),
        };
        if !(is_enforced_tag || (presence.is_required && is_meant)) {
            return None;
        }
        let impact =
            if field.schema().default.is_some() { Impact::Risky } else { Impact::Breaking };
        let finding = about(&NOW_REQUIRED, impact, new.subject(), "new, and required");
        Some(finding.at(&new.field.span, "").remedy("make it optional"))
    }
}

/// Corrects a verdict that is meant for a CRD, whose server enforces the schema itself.
fn without_schema(finding: Finding, change: &Change, field: FieldView<'_>) -> Finding {
    let was_atomic = change.old.map_type.as_deref() == Some("atomic");
    if change.kind == ChangeKind::Keyword(Keyword::MapType) && was_atomic {
        return finding.impact(Impact::Risky).note(MERGED);
    }
    let only_documents = [NOW_REQUIRED.id, DEFAULT_CHANGED.id].contains(&finding.rule.id);
    if !only_documents || !field.is_native() || finding.impact != Some(Impact::Breaking) {
        return finding;
    }
    let mut finding = finding.impact(Impact::Risky).note(HANDWRITTEN);
    finding.remedy = None;
    finding
}

fn plain_tags(member: Member<'_>) -> impl Iterator<Item = Tag> {
    tags::effective(member.markers()).filter(Tag::is_plain)
}

fn required_tag(member: Member<'_>) -> Option<Tag> {
    plain_tags(member).find(|tag| tag.kind() == Kind::Required)
}

impl MarkedField<'_> {
    /// What the OpenAPI markers of the field and of its type say of its value. Unlike the schema
    /// that controller-gen gives, it leaves out the `+k8s:` tags and the fields of a struct.
    pub fn schema(self, reads_types: bool) -> Schema {
        let (ty, markers) = (self.member.ty(), self.member.markers());
        let typed = |ty| if reads_types { self.schema_of_type(ty) } else { Schema::default() };
        let mut node = typed(ty);
        // The other side may not know that a named type is a list.
        let is_written_as_list = matches!(ty.pointee().shape(), Shape::Slice(_) | Shape::Array(_));
        if (reads_types || is_written_as_list)
            && let Some((Step::Items, item)) = ty.element()
        {
            node.items = Some(Arc::new(typed(item)));
        }
        apply(&mut node, markers, Target::Field);
        // Without a list type, server-side apply goes by the markers of strategic merge patch.
        let value_of = |name| markers.iter().find_map(|marker| marker.value_of(name));
        if node.list_type.is_none()
            && value_of("patchStrategy").is_some_and(|strategy| strategy.contains("merge"))
        {
            node.list_map_keys.extend(value_of("patchMergeKey").map(Into::into));
            node.list_type = Some(if node.list_map_keys.is_empty() { "set" } else { "map" }.into());
        }
        node
    }

    /// The same, where a `+k8s:` tag counts too if it stands for a marker of the `other` side.
    fn schema_beside(self, other: Self, reads_types: bool) -> Schema {
        let mut node = self.schema(reads_types);
        for tag in plain_tags(self.member) {
            if !restates(&tag, other) || restates(&tag, self) {
                continue;
            }
            match tag.kind() {
                Kind::ListType => node.list_type = Some(tag.text().into()),
                Kind::ListMapKey => node.list_map_keys.push(tag.text().into()),
                _ => node.apply_tag(&tag),
            }
        }
        node
    }

    fn schema_of_type(self, ty: TypeUse<'_>) -> Schema {
        let json_type = match ty.pointee().underlying().shape() {
            Shape::Basic(Basic::String) => Some(Type::String),
            Shape::Basic(Basic::Bool) => Some(Type::Boolean),
            Shape::Basic(Basic::Float32 | Basic::Float64) => Some(Type::Number),
            Shape::Basic(_) => Some(Type::Integer),
            Shape::Slice(_) | Shape::Array(_) => Some(Type::Array),
            Shape::Named(named) if named.marshals() => {
                self.view.view.deriver().of_type(named.id).ty.clone()
            }
            _ => None,
        };
        let mut node = Schema::of_type(json_type.unwrap_or(Type::Object));
        if let Some(named) = ty.value_type() {
            apply(&mut node, named.markers(), Target::Type);
        }
        node
    }
}

/// The `+k8s:` tags are compared on their own.
fn apply(node: &mut Schema, markers: &[Marker], target: Target) {
    for marker in kubebuilder::effective(markers, target, GeneratorVersion::NEWEST) {
        if marker.definition.name.starts_with("k8s:") {
            continue;
        }
        if !marker.definition.on_items() {
            apply_marker(node, &marker);
        } else if let Some(items) = &mut node.items {
            apply_marker(Arc::make_mut(items), &marker);
        }
    }
}
