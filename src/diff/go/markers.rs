//! The OpenAPI markers of a field that no CRD shows. They are put in a schema of that one field,
//! and judged as any schema is.

use std::sync::Arc;

use super::pair::{Pair, about};
use super::walk::Coverage;
use crate::diff::outline::{Decl, Expr, Member, Outline, same_markers};
use crate::finding::{Finding, Findings, Impact, Site};
use crate::graph::Marker;
use crate::limits;
use crate::markers::kubebuilder::{self, GeneratorVersion, Kind, Parsed, Target};
use crate::rules::change::catalog::fields::{DEFAULT_CHANGED, NOW_REQUIRED};
use crate::rules::change::verdict::OBJECTS;
use crate::rules::change::{Found, Roots, unite};
use crate::schema::derive::apply_marker;
use crate::schema::{Change, ChangeKind, Keyword, Schema, Step, Type};

const HANDWRITTEN: &str = "a native API enforces this in handwritten code, which may have done so all along";
const MERGED: &str = "nothing is refused; server-side apply now merges its fields, where it replaced them all";

impl<'a> Pair<'a, '_> {
    pub fn field_markers(&mut self, old: Member<'a>, new: Member<'a>) {
        if self.coverage != Coverage::None {
            return;
        }
        let is_field_same = same_markers(&old.field.markers, &new.field.markers) && is_omitted(old) == is_omitted(new);
        let (old_types, new_types) =
            (named_types(old.owner.outline, &old.field.ty), named_types(new.owner.outline, &new.field.ty));
        let markers = |types: &[Decl<'a>]| {
            types.iter().flat_map(|decl| &decl.ty.markers).map(|marker| &marker.text).collect::<Vec<_>>()
        };
        if is_field_same && markers(&old_types) == markers(&new_types) {
            return;
        }
        let roots = Roots { crds: None, version: &self.new.package.version, old: holder(old), new: holder(new) };
        // Where only the type's markers changed, the type is the cause, however many fields hold it.
        let shared = new_types.first().filter(|_| is_field_same);
        let placed = |Found { finding, case }| {
            let finding: Finding = Finding::go(finding, new.subject()).at(&new.field.span, "");
            let finding = shared.iter().fold(finding, |finding, ty| finding.cause(format!("{}.{}", ty.path, ty.name)));
            Found { finding, case }
        };
        let mut found: Vec<_> =
            roots.changes(&Site::default(), &mut Findings::default()).into_iter().map(placed).collect();
        unite(&mut found);
        for Found { finding, case } in found {
            let is_split = case.as_ref().is_some_and(|case| is_no_longer_atomic(&case.change));
            let finding = if is_split { finding.impact(Impact::Risky).note(MERGED) } else { tempered(finding, new) };
            self.report(case.map(|case| case.change.path.0).unwrap_or_default(), finding);
        }
    }

    /// The finding about a new field that old objects must now have.
    pub fn newly_required(&self, new: Member<'a>) -> Option<Finding> {
        let is_stated = parsed(&new.field.markers, Target::Field).any(|marker| marker.is(Kind::Required));
        // In a native API, a new field without `omitempty` is more often an oversight than a demand.
        let is_demanded =
            self.coverage == Coverage::None && is_required(new) && (is_stated || new.field.protobuf.is_none());
        is_demanded.then(|| {
            let impact = if node(new).default.is_some() { Impact::Risky } else { Impact::Breaking };
            let finding = about(&NOW_REQUIRED, impact, new.subject(), "new, and required").affects(OBJECTS);
            finding.at(&new.field.span, "").remedy("make it optional")
        })
    }
}

/// In Go only a tightened marker breaks, and this one is loosened.
fn is_no_longer_atomic(change: &Change) -> bool {
    change.kind == ChangeKind::Keyword(Keyword::MapType) && change.old.map_type.as_deref() == Some("atomic")
}

/// In a native API these markers only document what the server's own code does.
fn tempered(finding: Finding, field: Member<'_>) -> Finding {
    let only_documents = [NOW_REQUIRED.id, DEFAULT_CHANGED.id].contains(&finding.rule.id);
    if field.field.protobuf.is_none() || !only_documents || finding.impact != Some(Impact::Breaking) {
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
    let markers =
        parsed(&member.field.markers, Target::Field).filter(|marker| !marker.definition.name.starts_with("k8s:"));
    let stated = markers.filter(|marker| marker.is(Kind::Required) || marker.is(Kind::Optional)).last();
    stated.map_or(!is_omitted(member), |marker| marker.is(Kind::Required))
}

/// The named types of a value and of its elements, outermost first.
fn named_types<'a>(outline: &'a Outline, expr: &'a Expr) -> Vec<Decl<'a>> {
    let values = std::iter::successors(Some(expr), |expr| outline.element(expr).map(|(_, element)| element));
    values.take(limits::NESTING).filter_map(|expr| outline.named(outline.unaliased(expr.pointee()))).collect()
}

/// An object with this one field.
fn holder(member: Member<'_>) -> Arc<Schema> {
    let mut object = Schema::of_type(Type::Object);
    object.properties.insert(member.json.into(), Arc::new(node(member)));
    object.required.extend(is_required(member).then(|| member.json.into()));
    Arc::new(object)
}

/// What the markers of a field and of its type say of its value.
pub fn node(member: Member<'_>) -> Schema {
    let outline = member.owner.outline;
    let mut node = of_type(outline, &member.field.ty);
    if let Some((Step::Items, item)) = outline.element(&member.field.ty) {
        node.items = Some(Arc::new(of_type(outline, item)));
    }
    apply(&mut node, &member.field.markers, Target::Field);
    // Without a list type, server-side apply goes by the markers of strategic merge patch.
    let value_of = |name| member.field.markers.iter().find_map(|marker| marker.value_of(name));
    if node.list_type.is_none() && value_of("patchStrategy").is_some_and(|strategy| strategy.contains("merge")) {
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
    for marker in parsed(markers, target).filter(|marker| !marker.definition.name.starts_with("k8s:")) {
        match node.items.as_mut() {
            Some(items) if marker.definition.on_items() => apply_marker(Arc::make_mut(items), &marker),
            _ if marker.definition.on_items() => {}
            _ => apply_marker(node, &marker),
        }
    }
}
