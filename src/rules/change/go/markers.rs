//! The OpenAPI markers of a field that no CRD shows. They are put in a schema of that one field,
//! and judged as any schema is.

use std::sync::Arc;

use super::pair::{Pair, about};
use super::tags::restates;
use super::walk::Coverage;
use crate::api::revision::outline::{Decl, Expr, Member, Outline, same_markers};
use crate::base::limits;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Parsed, Target};
use crate::go::markers::tags::{self, Kind as TagKind, Stage, Tag};
use crate::rules::change::catalog::fields::{DEFAULT_CHANGED, NOW_REQUIRED};
use crate::rules::change::verdict::OBJECTS;
use crate::rules::change::{Found, Roots, unite};
use crate::rules::finding::{Finding, Findings, Impact, Site};
use crate::schema::derive::apply_marker;
use crate::schema::{Change, ChangeKind, Keyword, Schema, Step, Type};

const HANDWRITTEN: &str =
    "a native API enforces this in handwritten code, which may have done so all along";
const MERGED: &str =
    "nothing is refused; server-side apply now merges its fields, where it replaced them all";

impl<'a> Pair<'a, '_> {
    pub fn field_markers(&mut self, old: Member<'a>, new: Member<'a>) {
        if self.coverage != Coverage::None {
            return;
        }
        let is_field_same = same_markers(&old.field.markers, &new.field.markers)
            && is_omitted(old) == is_omitted(new);
        let (old_types, new_types) = (
            named_types(old.owner.outline, &old.field.ty),
            named_types(new.owner.outline, &new.field.ty),
        );
        let markers = |types: &[Decl<'a>]| {
            types
                .iter()
                .flat_map(|decl| &decl.ty.markers)
                .map(|marker| &marker.text)
                .collect::<Vec<_>>()
        };
        // What one side cannot see of a type is not held against the other.
        let sees_types = !old_types.iter().chain(&new_types).any(|decl| decl.is_opaque());
        if is_field_same && (!sees_types || markers(&old_types) == markers(&new_types)) {
            return;
        }
        let (before, after) = (holder(old, new, sees_types), holder(new, old, sees_types));
        let roots =
            Roots { crds: None, version: &self.new.package.version, old: before, new: after };
        // Where only the type's markers changed, the type is the cause, however many fields hold it.
        let shared = new_types.first().filter(|_| is_field_same);
        let placed = |Found { finding, case }| {
            let finding: Finding = Finding::go(finding, new.subject()).at(&new.field.span, "");
            let finding = shared
                .iter()
                .fold(finding, |finding, ty| finding.cause(format!("{}.{}", ty.path, ty.name)));
            Found { finding, case }
        };
        let mut found: Vec<_> = roots
            .changes(&Site::default(), &mut Findings::default())
            .into_iter()
            .map(placed)
            .collect();
        unite(&mut found);
        for Found { finding, case } in found {
            let is_split = case.as_ref().is_some_and(|case| is_no_longer_atomic(&case.change));
            let finding = if is_split {
                finding.impact(Impact::Risky).note(MERGED)
            } else {
                tempered(finding, new)
            };
            self.report(case.map(|case| case.change.path.0).unwrap_or_default(), finding);
        }
    }

    /// The finding about a new field that old objects must now have.
    pub fn newly_required(&self, new: Member<'a>) -> Option<Finding> {
        let is_stated =
            parsed(&new.field.markers, Target::Field).any(|marker| marker.is(Kind::Required));
        let is_tagged = plain_tags(new)
            .any(|tag| tag.kind() == TagKind::Required && tag.stage() != Stage::Alpha);
        // In a native API, a new field without `omitempty` is more often an oversight than a demand.
        let is_demanded = self.coverage == Coverage::None
            && (is_tagged || (is_required(new) && (is_stated || new.field.protobuf.is_none())));
        is_demanded.then(|| {
            let impact = if node(new).default.is_some() { Impact::Risky } else { Impact::Breaking };
            let finding =
                about(&NOW_REQUIRED, impact, new.subject(), "new, and required").affects(OBJECTS);
            finding.at(&new.field.span, "").remedy("make it optional")
        })
    }
}

/// In Go only a tightened marker breaks, and this one is loosened.
fn is_no_longer_atomic(change: &Change) -> bool {
    change.kind == ChangeKind::Keyword(Keyword::MapType)
        && change.old.map_type.as_deref() == Some("atomic")
}

/// In a native API these markers only document what the server's own code does.
fn tempered(finding: Finding, field: Member<'_>) -> Finding {
    let only_documents = [NOW_REQUIRED.id, DEFAULT_CHANGED.id].contains(&finding.rule.id);
    if field.field.protobuf.is_none() || !only_documents || finding.impact != Some(Impact::Breaking)
    {
        return finding;
    }
    let mut finding = finding.impact(Impact::Risky).note(HANDWRITTEN);
    finding.remedy = None;
    finding
}

fn parsed(markers: &[Marker], target: Target) -> impl Iterator<Item = Parsed> {
    kubebuilder::effective(markers, target, GeneratorVersion::NEWEST)
}

fn is_omitted(member: Member<'_>) -> bool {
    member.field.omit_empty || member.field.omit_zero
}

pub fn is_required(member: Member<'_>) -> bool {
    let markers = parsed(&member.field.markers, Target::Field)
        .filter(|marker| !marker.definition.name.starts_with("k8s:"));
    let stated =
        markers.filter(|marker| marker.is(Kind::Required) || marker.is(Kind::Optional)).last();
    stated.map_or(!is_omitted(member), |marker| marker.is(Kind::Required))
}

/// The named types of a value and of its elements, outermost first.
pub fn named_types<'a>(outline: &'a Outline, expr: &'a Expr) -> Vec<Decl<'a>> {
    let values =
        std::iter::successors(Some(expr), |expr| outline.element(expr).map(|(_, element)| element));
    values
        .take(limits::NESTING)
        .filter_map(|expr| outline.named(outline.unaliased(expr.pointee())))
        .collect()
}

/// An object with this one field. A `+k8s:` tag counts where it stands for a marker of the `other` side.
fn holder(member: Member<'_>, other: Member<'_>, sees_types: bool) -> Arc<Schema> {
    let (mut node, mut is_needed) = (marked(member, sees_types), is_required(member));
    for tag in plain_tags(member).filter(|tag| restates(tag, other) && !restates(tag, member)) {
        match tag.kind() {
            TagKind::Required => is_needed = true,
            TagKind::ListType => node.list_type = Some(tag.text().into()),
            TagKind::ListMapKey => node.list_map_keys.push(tag.text().into()),
            _ => node.apply_tag(&tag),
        }
    }
    let mut object = Schema::of_type(Type::Object);
    object.properties.insert(member.json.into(), Arc::new(node));
    object.required.extend(is_needed.then(|| member.json.into()));
    Arc::new(object)
}

fn plain_tags(member: Member<'_>) -> impl Iterator<Item = Tag> {
    tags::effective(&member.field.markers).filter(Tag::is_plain)
}

/// What the markers of a field and of its type say of its value.
pub fn node(member: Member<'_>) -> Schema {
    marked(member, true)
}

fn marked(member: Member<'_>, sees_types: bool) -> Schema {
    let outline = member.owner.outline;
    let typed = |expr| if sees_types { of_type(outline, expr) } else { Schema::default() };
    let mut node = typed(&member.field.ty);
    // The other side may not see that a named type is a list.
    let is_list = sees_types || matches!(member.field.ty.pointee(), Expr::List(_));
    if let Some((Step::Items, item)) = outline.element(&member.field.ty).filter(|_| is_list) {
        node.items = Some(Arc::new(typed(item)));
    }
    apply(&mut node, &member.field.markers, Target::Field);
    // Without a list type, server-side apply goes by the markers of strategic merge patch.
    let value_of = |name| member.field.markers.iter().find_map(|marker| marker.value_of(name));
    if node.list_type.is_none()
        && value_of("patchStrategy").is_some_and(|strategy| strategy.contains("merge"))
    {
        node.list_map_keys.extend(value_of("patchMergeKey").map(Into::into));
        node.list_type = Some(if node.list_map_keys.is_empty() { "set" } else { "map" }.into());
    }
    node
}

fn of_type(outline: &Outline, expr: &Expr) -> Schema {
    let ty = match outline.underlying(expr.pointee()) {
        Expr::Basic(name) if name == "string" => Type::String,
        Expr::Basic(name) if name == "bool" => Type::Boolean,
        Expr::Basic(name) if name.starts_with("float") => Type::Number,
        Expr::Basic(name) if name != "any" => Type::Integer,
        Expr::List(_) => Type::Array,
        _ => Type::Object,
    };
    let mut node = Schema::of_type(ty);
    if let Some(named) = outline.named(outline.unaliased(expr.pointee())) {
        apply(&mut node, &named.ty.markers, Target::Type);
    }
    node
}

/// The `+k8s:` tags are compared on their own.
fn apply(node: &mut Schema, markers: &[Marker], target: Target) {
    for marker in
        parsed(markers, target).filter(|marker| !marker.definition.name.starts_with("k8s:"))
    {
        match node.items.as_mut() {
            Some(items) if marker.definition.on_items() => {
                apply_marker(Arc::make_mut(items), &marker)
            }
            _ if marker.definition.on_items() => {}
            _ => apply_marker(node, &marker),
        }
    }
}
