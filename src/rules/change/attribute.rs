//! Traces a change in a schema to its cause: a Go field, a generator upgrade or a dependency's new
//! version.

use crate::api::revision::Api;
use crate::api::revision::types::{GoType, Member, TypeUse, same_markers};
use crate::base::source::Span;
use crate::go::graph::Package;
use crate::go::markers::{Marker, kubebuilder};
use crate::rules::change::{Case, Found, within_go_type};
use crate::rules::finding::{Circumstance, Finding, Impact, Location};
use crate::schema::derive::keyword_of;
use crate::schema::{ChangeKind, Crd, GENERATOR_ANNOTATION, Keyword, Schema, Step};

/// A dependency whose version differs between the sides.
#[derive(Clone, Copy)]
pub struct Update<'a> {
    module: &'a str,
    from: &'a str,
    to: &'a str,
}

impl<'a> Update<'a> {
    pub fn between(old: &'a Package, new: &'a Package) -> Option<Self> {
        let (before, after) = (old.module.as_ref()?, new.module.as_ref()?);
        let (from, to) = (before.version.as_deref()?, after.version.as_deref()?);
        let is_update =
            old.is_dependency && new.is_dependency && old.path == new.path && from != to;
        is_update.then_some(Self { module: &after.path, from, to })
    }

    /// Names this update as the cause of a finding.
    pub fn blame(self, finding: Finding) -> Finding {
        let Self { module, from, to } = self;
        let finding = finding
            .circumstance(Circumstance::FromDependency)
            .note(format!("comes with the update of {module} from {from} to {to}"));
        if finding.impact != Some(Impact::Breaking) {
            return finding;
        }
        finding.remedy(format!(
            "keep {module} at {from}, declare your own type, or accept this with a waiver"
        ))
    }
}

/// The Go declarations behind one value of a schema.
#[derive(Clone, Copy)]
struct GoValue<'a> {
    /// The field that holds it, or holds the list or map that it is in. `None` at the root.
    member: Option<Member<'a>>,
    /// `None` at the root.
    ty: Option<TypeUse<'a>>,
    named: Option<GoType<'a>>,
}

/// A path of a schema, followed through one side's Go types as far as they have it.
struct Trace<'a> {
    /// The root, and then one for each step.
    values: Vec<GoValue<'a>>,
    is_complete: bool,
    /// The dependency's type in which the path goes on, and which could not be read.
    unread: Option<GoType<'a>>,
}

impl<'a> Trace<'a> {
    fn follow(side: &'a Api, crd: &Crd, case: &Case<'_>) -> Self {
        let mut trace = Self { values: Vec::new(), is_complete: false, unread: None };
        let Some(root) = side.go.kind(&crd.group, case.roots.version, &crd.names.kind) else {
            return trace;
        };
        let mut value = GoValue { member: None, ty: None, named: Some(root) };
        trace.values.push(value);
        for step in &case.change.path.0 {
            let Some(next) = value.child(step) else {
                trace.unread = value.named.and_then(GoType::unread_dependency);
                return trace;
            };
            value = next;
            trace.values.push(value);
        }
        trace.is_complete = true;
        trace
    }

    /// The value at the end of the path.
    fn end(&self) -> Option<GoValue<'a>> {
        if self.is_complete { self.values.last().copied() } else { None }
    }

    fn is_experimental(&self) -> bool {
        self.values.iter().filter_map(|value| value.member).any(Member::is_experimental)
    }
}

impl<'a> GoValue<'a> {
    fn child(self, step: &Step) -> Option<Self> {
        let (member, ty) = match step {
            Step::Property(name) => {
                let member = self.named?.member(name)?;
                (Some(member), member.ty())
            }
            Step::Items | Step::Values => (self.member, self.ty?.element()?.1),
        };
        Some(Self { member, ty: Some(ty), named: ty.value_type() })
    }

    fn field_markers(self) -> &'a [Marker] {
        self.member.map_or(&[], Member::markers)
    }

    fn type_markers(self) -> &'a [Marker] {
        self.named.map_or(&[], GoType::markers)
    }

    /// The types whose markers apply to the value: its own, those that that is declared as, and
    /// those that it inlines.
    fn types(self) -> Vec<GoType<'a>> {
        let Some(named) = self.named else { return Vec::new() };
        named.chain().chain(named.inlined()).collect()
    }
}

/// Gives a change to a schema its Go field and its cause, and puts the Go line first.
pub fn to_go<'a>(found: Found<'a>, old: &Api, new: &Api) -> Found<'a> {
    let Found { mut finding, case } = found;
    if let Some(case) = &case
        && let Some((old_crd, new_crd)) = case.roots.crds
    {
        let (before, after) =
            (Trace::follow(old, old_crd, case), Trace::follow(new, new_crd, case));
        finding = with_subject(finding, case, before.end(), after.end());
        if let Some(basic) = before.end().and_then(|value| value.ty?.basic()) {
            finding = within_go_type(finding, case, basic);
        }
        // Those who use a field today are the ones that a change can break.
        if before.is_experimental() || (!before.is_complete && after.is_experimental()) {
            finding = finding.circumstance(Circumstance::Experimental);
        }
        if let Some(update) = update_behind(&before, &after, case) {
            finding = update.blame(finding);
        } else if finding.impact > Some(Impact::Compatible)
            && let Some((was, is)) = generators(old_crd, new_crd)
            && before.end().zip(after.end()).is_some_and(|(old, new)| is_untouched(old, new, case))
            && !was_stale(old, old_crd, case)
        {
            let note =
                format!("its Go source is unchanged; controller-gen went from {was} to {is}");
            finding = finding.note(note);
        }
    }
    Found { finding, case }
}

fn keyword(case: &Case<'_>) -> Keyword {
    match case.change.kind {
        ChangeKind::Keyword(keyword) => keyword,
        _ => Keyword::Required,
    }
}

fn with_subject(
    finding: Finding,
    case: &Case<'_>,
    before: Option<GoValue<'_>>,
    after: Option<GoValue<'_>>,
) -> Finding {
    let is_removed = case.change.kind == ChangeKind::PropertyRemoved;
    let Some(subject) = (if is_removed { before } else { after.or(before) }) else {
        return finding;
    };
    let mut finding =
        finding.go(subject.member.map(Member::subject).or(subject.named.map(GoType::subject)));
    let Some(after) = after else { return finding };

    let keyword = keyword(case);
    let old_field_markers = before.map_or(&[][..], GoValue::field_markers);
    let old_type_markers = before.map_or(&[][..], GoValue::type_markers);
    let is_of_type = !same_markers(after.type_markers(), old_type_markers)
        && same_markers(after.field_markers(), old_field_markers)
        && !matches!(keyword, Keyword::Required | Keyword::Description);
    let (owner, line) = match (after.member, after.named) {
        // A type's marker is one cause, however many fields hold the type.
        (member, Some(named)) if is_of_type || member.is_none() => {
            finding = finding.cause(named.full_name());
            (named, new_marker(named.markers(), old_type_markers, keyword).unwrap_or(named.span()))
        }
        (Some(member), _) => {
            let marker = new_marker(member.markers(), old_field_markers, keyword);
            (member.owner(), marker.unwrap_or(&member.field.span))
        }
        (None, _) => return finding,
    };
    let is_in_go =
        finding.locations.first().is_some_and(|first| first.span.file_name().ends_with(".go"));
    if !line.is_nowhere() && !is_in_go {
        // A dependency's source is not the place to edit.
        let position = if owner.package().is_dependency { finding.locations.len() } else { 0 };
        finding.locations.insert(position, Location { span: line.clone(), label: String::new() });
    }
    finding
}

/// A marker that sets `keyword`, and that the old side lacks.
fn new_marker<'a>(markers: &'a [Marker], old: &[Marker], keyword: Keyword) -> Option<&'a Span> {
    let is_it = |marker: &&Marker| {
        kubebuilder::lookup(&marker.text).and_then(|row| keyword_of(row.kind)) == Some(keyword)
            && old.iter().all(|each| each.text != marker.text)
    };
    markers.iter().find(is_it).map(|marker| &marker.span)
}

/// The update that made the change. There is none if the project edited the declarations behind it,
/// or put another type in their place.
fn update_behind<'a>(before: &Trace<'a>, after: &Trace<'a>, case: &Case<'_>) -> Option<Update<'a>> {
    let same_type = |old: GoType<'a>, new: GoType<'a>| {
        if old.name() == new.name() { Update::between(old.package(), new.package()) } else { None }
    };
    let shared = before.values.len().min(after.values.len()).checked_sub(1)?;
    let (old, new) = (before.values[shared], after.values[shared]);
    let (old_types, new_types) = (old.types(), new.types());
    let update_of = |ty: GoType<'a>| {
        let find = |types: &[GoType<'a>]| {
            types.iter().copied().find(|each| each.name() == ty.name() && each.path() == ty.path())
        };
        same_type(find(&old_types)?, find(&new_types)?)
    };

    if before.end().is_none() || after.end().is_none() {
        // The path leaves what both sides can show: in a field that one lacks, or an unread type.
        let next = before.values.get(shared + 1).or(after.values.get(shared + 1));
        let owner = next.and_then(|value| value.member).map(Member::owner);
        return update_of(owner.or(after.unread).or(before.unread)?);
    }
    if let (Some(old_field), Some(new_field)) = (old.member, new.member)
        && !is_same_field(old_field, new_field, keyword(case))
    {
        return same_type(old_field.owner(), new_field.owner());
    }
    let is_own = |ty: &&GoType<'a>| !ty.package().is_dependency;
    if !are_same_types(old_types.iter().filter(is_own), new_types.iter().filter(is_own)) {
        return None;
    }
    // Nothing that could be read has changed only if the cause is a comment, or the generator.
    let is_readable = new_types.iter().chain(&old_types).all(|ty| !ty.is_incomplete());
    let is_about_text = keyword(case) == Keyword::Description;
    if is_readable && !is_about_text && are_same_types(&old_types, &new_types) {
        return None;
    }
    let of_field =
        old.member.zip(new.member).and_then(|(old, new)| same_type(old.owner(), new.owner()));
    if is_about_text || keyword(case) == Keyword::Required {
        return of_field;
    }
    new_types.iter().copied().find_map(update_of).or(of_field)
}

/// Whether nothing has changed in the field that could set `keyword`.
fn is_same_field(old: Member<'_>, new: Member<'_>, keyword: Keyword) -> bool {
    let options =
        |member: Member<'_>| member.field.json().map(|tag| (tag.omit_empty, tag.omit_zero));
    let package_default = |member: Member<'_>| {
        let markers = &member.owner().package().markers;
        markers.iter().any(|marker| marker.text.starts_with("kubebuilder:validation:Optional"))
    };
    let is_same_presence =
        options(old) == options(new) && package_default(old) == package_default(new);
    same_markers(old.markers(), new.markers())
        && old.ty().full_text() == new.ty().full_text()
        && (keyword != Keyword::Required || is_same_presence)
}

/// Whether the types have the same names, markers, definitions and constants.
fn are_same_types<'a, 't: 'a>(
    old: impl IntoIterator<Item = &'a GoType<'t>>,
    new: impl IntoIterator<Item = &'a GoType<'t>>,
) -> bool {
    let source = |ty: &GoType<'t>| {
        let markers: Vec<&'t str> = ty.markers().iter().map(|marker| &*marker.text).collect();
        let values: Vec<_> = ty.constants().into_values().map(|each| &each.value).collect();
        (ty.full_name(), ty.marshals(), ty.definition().map(TypeUse::full_text), markers, values)
    };
    old.into_iter().map(source).eq(new.into_iter().map(source))
}

/// The releases of controller-gen that wrote two CRDs, if they differ.
fn generators<'a>(old: &'a Crd, new: &'a Crd) -> Option<(&'a str, &'a str)> {
    let was = old.annotations.get(GENERATOR_ANNOTATION)?;
    let is = new.annotations.get(GENERATOR_ANNOTATION)?;
    if was == is { None } else { Some((was, is)) }
}

fn is_untouched(old: GoValue<'_>, new: GoValue<'_>, case: &Case<'_>) -> bool {
    let is_about_field =
        matches!(case.change.kind, ChangeKind::PropertyAdded | ChangeKind::PropertyRemoved);
    let is_field_same = match (old.member, new.member) {
        (Some(old), Some(new)) => is_same_field(old, new, keyword(case)),
        _ => true,
    };
    !is_about_field && is_field_same && are_same_types(&old.types(), &new.types())
}

/// Whether the old CRD already differed from its Go types in what has now changed. Then running
/// the generator is the cause, and its new version is not.
fn was_stale(old: &Api, crd: &Crd, case: &Case<'_>) -> bool {
    let definition = old.crds.iter().find(|each| std::ptr::eq(&*each.crd, crd));
    let derived = definition.and_then(|each| each.derived.as_deref()?.version(case.roots.version));
    let Some(root) = derived.and_then(|version| version.schema.as_deref()) else { return false };
    let path = &case.change.path.0;
    let state = |root: &Schema| match (&case.change.kind, path.split_last()) {
        (ChangeKind::Keyword(keyword), _) => root.at(path)?.value_of(*keyword),
        (_, Some((Step::Property(name), parent))) => Some(root.at(parent)?.requires(name).into()),
        _ => None,
    };
    state(root) != state(&case.roots.old)
}
