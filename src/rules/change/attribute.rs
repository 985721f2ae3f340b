//! Traces a change to its cause: a Go field, a generator upgrade or a dependency's new version.

use crate::api::revision::Api;
use crate::api::revision::outline::{Decl, Expr, Member, Package, same_markers};
use crate::base::source::Span;
use crate::go::markers::{Marker, kubebuilder};
use crate::rules::change::{Case, Found, within_go_type};
use crate::rules::finding::{Finding, Impact, Location};
use crate::schema::derive::keyword_of;
use crate::schema::{ChangeKind, Crd, GENERATOR_ANNOTATION, Keyword, Step};

/// Where a path of a schema leads in Go.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// `None` at the root.
    member: Option<Member<'a>>,
    /// The named type of the value.
    named: Option<Decl<'a>>,
    /// The type of the value; `None` at the root.
    value: Option<&'a Expr>,
    /// The path goes on inside `named`, which could not be seen.
    is_inside: bool,
}

fn place<'a>(side: &'a Api, crd: &Crd, case: &Case<'_>) -> Option<Place<'a>> {
    let mut place = Place {
        member: None,
        named: Some(side.root_of(crd, case.roots.version)?),
        value: None,
        is_inside: false,
    };
    for step in &case.change.path.0 {
        let next = match step {
            Step::Property(name) => {
                let holder = place.named?;
                let Some(member) = holder.member(name) else {
                    let unseen =
                        holder.members().unseen.into_iter().find(|decl| decl.package.dependency)?;
                    return Some(Place { named: Some(unseen), is_inside: true, ..place });
                };
                place.member = Some(member);
                &member.field.ty
            }
            Step::Items | Step::Values => side.go.element(place.value?)?.1,
        };
        place.named = side.go.named(side.go.unaliased(next.pointee()));
        place.value = Some(next);
    }
    Some(place)
}

/// Gives a change to a schema its Go field, and puts the Go line first.
pub fn to_go<'a>(found: Found<'a>, old: &Api, new: &Api) -> Found<'a> {
    let Found { mut finding, case } = found;
    if let Some((case, (old_crd, new_crd))) =
        case.as_ref().and_then(|case| Some((case, case.roots.crds?)))
    {
        let (before, after) = (place(old, old_crd, case), place(new, new_crd, case));
        let subject =
            if case.change.kind == ChangeKind::PropertyRemoved { before } else { after.or(before) };
        finding = match subject {
            Some(Place { named: Some(unseen), is_inside: true, .. }) => {
                note_bump(finding, unseen.path, old, new)
            }
            Some(subject) => name_subject(finding, case, subject, before, after),
            None => finding,
        };
        let old_type = before.filter(|place| !place.is_inside).and_then(|place| place.value);
        if let Some(Expr::Basic(name)) = old_type.map(|ty| old.go.underlying(ty.pointee())) {
            finding = within_go_type(finding, case, name);
        }
        let [was, is] = [old_crd, new_crd].map(|crd| crd.annotations.get(GENERATOR_ANNOTATION));
        let is_untouched =
            before.zip(after).is_some_and(|(before, after)| is_untouched(before, after));
        if let Some((was, is)) = was.zip(is).filter(|(was, is)| was != is && is_untouched)
            && finding.impact > Some(Impact::Compatible)
        {
            finding.notes.push(format!(
                "its Go source is unchanged; controller-gen went from {was} to {is}"
            ));
        }
    }
    Found { finding, case }
}

fn name_subject(
    finding: Finding,
    case: &Case<'_>,
    subject: Place<'_>,
    before: Option<Place<'_>>,
    after: Option<Place<'_>>,
) -> Finding {
    let mut finding =
        finding.go(subject.member.map(Member::subject).or(subject.named.map(Decl::subject)));
    let Some(after) = after else { return finding };
    let keyword = match case.change.kind {
        ChangeKind::Keyword(keyword) => keyword,
        _ => Keyword::Required,
    };
    let [field_markers, type_markers] = markers(after);
    let [old_field_markers, old_type_markers] = before.map_or([&[][..]; 2], markers);
    let on_field = fresh_marker(field_markers, old_field_markers, keyword);
    let on_type = fresh_marker(type_markers, old_type_markers, keyword);
    let mut line = on_field.or(after.member.map(|member| &member.field.span));
    // A type's marker is one cause, however many fields hold the type.
    let is_of_type = !same_markers(type_markers, old_type_markers)
        && same_markers(field_markers, old_field_markers);
    let is_of_type = is_of_type && !matches!(keyword, Keyword::Required | Keyword::Description);
    if let Some(named) = after.named.filter(|_| is_of_type || after.member.is_none()) {
        finding = finding.cause(format!("{}.{}", named.path, named.name));
        line = on_type.or(Some(&named.ty.span));
    }
    let is_in_go =
        finding.locations.first().is_some_and(|first| first.span.file_name().ends_with(".go"));
    if let Some(span) = line.filter(|span| !span.is_nowhere() && !is_in_go) {
        finding.locations.insert(0, Location { span: span.clone(), label: String::new() });
    }
    finding
}

/// Those of the field, and those of its type.
fn markers(place: Place<'_>) -> [&[Marker]; 2] {
    [
        place.member.map_or(&[], |member| &member.field.markers),
        place.named.map_or(&[], |named| &named.ty.markers),
    ]
}

/// A marker that sets `keyword`, and that the old side lacks.
fn fresh_marker<'a>(markers: &'a [Marker], old: &[Marker], keyword: Keyword) -> Option<&'a Span> {
    let mut fresh = markers.iter().filter(|marker| old.iter().all(|each| each.text != marker.text));
    let sets_it = |marker: &&Marker| {
        kubebuilder::lookup(&marker.text).and_then(|row| keyword_of(row.kind)) == Some(keyword)
    };
    fresh.find(sets_it).map(|marker| &marker.span)
}

fn is_untouched(before: Place<'_>, after: Place<'_>) -> bool {
    let tags = |place: Place<'_>| {
        place
            .member
            .map(|Member { field, .. }| (field.ty.clone(), field.omit_empty, field.omit_zero))
    };
    let same_markers =
        markers(before).into_iter().zip(markers(after)).all(|(a, b)| same_markers(a, b));
    same_markers && !after.is_inside && !before.is_inside && tags(before) == tags(after)
}

/// Says which module's new version brought the change, and puts the user's own files first.
pub fn to_dependency(mut finding: Finding, old: &Api, new: &Api) -> Finding {
    let Some(path) = finding.go.as_ref().map(|subject| subject.package.clone()) else {
        return finding;
    };
    if dependency(new, &path).or(dependency(old, &path)).is_some() {
        finding.locations.sort_by_key(|location| location.span.file_name().ends_with(".go"));
    }
    note_bump(finding, &path, old, new)
}

fn dependency<'a>(side: &'a Api, path: &str) -> Option<&'a Package> {
    side.go.0.get(path).filter(|package| package.dependency)
}

fn note_bump(mut finding: Finding, path: &str, old: &Api, new: &Api) -> Finding {
    let Some((before, after)) = dependency(old, path).zip(dependency(new, path)) else {
        return finding;
    };
    let module = after.module.as_deref().unwrap_or(path);
    if let Some((was, is)) = before
        .module_version
        .as_ref()
        .zip(after.module_version.as_ref())
        .filter(|(was, is)| was != is)
    {
        finding.notes.push(format!("comes with the update of {module} from {was} to {is}"));
        if finding.impact == Some(Impact::Breaking) {
            finding.remedy = Some(format!(
                "keep {module} at {was}, declare your own type, or accept this with a waiver"
            ));
        }
    }
    finding
}
