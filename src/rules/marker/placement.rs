//! Markers that stand where controller-gen does not read them.

use rustc_hash::FxHashSet;

use super::refused::{MALFORMED, MISFIT};
use super::report::quoted;
use super::spelling;
use crate::api::view::{Declaration, Owner, View};
use crate::base::source::{Edit, Span};
use crate::base::wording::list;
use crate::go::graph::{PackageId, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, Definition, Kind, Parsed, Target};
use crate::go::markers::tags::{self, Scope};
use crate::rules::edit;
use crate::rules::finding::Snippet::{Fields, Go, RootMarkers};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::derive::keyword_of;

pub static RULES: &[&Rule] = &[&MISPLACED, &UNATTACHED, &OVERRIDDEN];

pub static MISPLACED: Rule = Rule {
    id: "marker/misplaced",
    severity: Severity::Warning,
    by_default: true,
    summary: "A marker is on a kind of declaration that it does not apply to.",
    rationale: "controller-gen ignores a field's marker on a type, a kind's marker on any other type, and so on. It \
        does apply the markers of a commented-out field to the next one, and `Optional` above a type to the package. \
        validation-gen stops at a `+k8s:` tag in the wrong scope, so that is an error.",
    authority: authority::MARKERS,
    yields_to: &[&MALFORMED, &MISFIT],
    example: Example {
        given: &[],
        bad: &[
            Go("// +kubebuilder:default=Fast\ntype Mode string"),
            Fields("Mode Mode `json:\"mode,omitempty\"`"),
        ],
        good: &[
            Go("type Mode string"),
            Fields("// +kubebuilder:default=Fast\nMode Mode `json:\"mode,omitempty\"`"),
        ],
    },
};

pub static UNATTACHED: Rule = Rule {
    id: "marker/unattached",
    severity: Severity::Error,
    by_default: true,
    summary: "A marker is at the end of a line, in a `/* */` comment, or above nothing that takes it.",
    rationale: "A marker counts only as a `//` line in a declaration's doc comment, or in the nearest block above \
        that. It is an error where the declaration is plain and a CRD lacks something for want of the marker, and a \
        warning otherwise. Code that is commented out is left alone.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Size int32 `json:\"size\"` // +kubebuilder:validation:Minimum=1")],
        good: &[Fields("// +kubebuilder:validation:Minimum=1\nSize int32 `json:\"size\"`")],
    },
};

static OVERRIDDEN: Rule = Rule {
    id: "marker/overridden",
    severity: Severity::Warning,
    by_default: true,
    summary: "A second `+kubebuilder:resource` marker undoes what the first one set.",
    rationale: "Each of these markers sets the scope, the short names and the categories afresh, even if it names \
        none of them. A cluster-scoped kind comes out namespaced, or loses its short names.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[RootMarkers(
            "// +kubebuilder:resource:scope=Cluster\n// +kubebuilder:resource:shortName=wd",
        )],
        good: &[RootMarkers("// +kubebuilder:resource:scope=Cluster,shortName=wd")],
    },
};

pub const LEFT_BEHIND_NOTE: &str = "the marker was left by the commented-out field above: \
    controller-gen also reads the nearest block above a field's doc comment";
pub const LEFT_BEHIND_REMEDY: &str = "remove it, or start its line with a second `//`";

pub fn misplaced(
    declaration: Declaration<'_>,
    marker: &Marker,
    definition: &Definition,
    out: &mut Findings,
) {
    if !declaration.is_for_controller_gen(marker) {
        return;
    }
    let here = if declaration.target() == Target::Type { "a type" } else { "a field" };
    let finding = declaration.finding(
        &MISPLACED,
        &marker.span,
        format_args!("controller-gen ignores on {here}"),
    );
    let remedy = match definition.all_targets().max_by_key(|target| *target as u8) {
        Some(Target::Field) => "move it to the fields that it is meant for, or remove it",
        _ if is_for_kinds(definition.kind) => "move it to the kind's own type",
        Some(Target::Type) => "move it to the declaration of a type",
        _ => {
            "move it above the `package` clause, or set it apart from the doc comment with a blank line"
        }
    };
    out.add(finding.remedy(remedy));
}

fn is_for_kinds(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Resource | StatusSubresource | ScaleSubresource | PrintColumn | SelectableField | Metadata
    ) || matches!(kind, StorageVersion | SkipVersion | UnservedVersion | DeprecatedVersion)
}

/// Looks at a marker that controller-gen accepts, but that reaches less or more than was meant.
pub fn check_reach(
    declaration: Declaration<'_>,
    marker: &Marker,
    parsed: &Parsed,
    out: &mut Findings,
) {
    let graph = declaration.view.graph;
    let types = || declaration.package().types.iter().copied();
    match declaration.owner {
        Owner::Type(id) if is_for_kinds(parsed.kind()) && !may_be_kind(graph, id) => {
            // A copy of the kind's own marker, as lists often have, misleads nobody.
            let has_it = |kind: TypeId| {
                graph[kind].comments.markers.iter().any(|each| each.text == marker.text)
            };
            if !types().any(|other| may_be_kind(graph, other) && has_it(other)) {
                let predicate =
                    "controller-gen reads only on a struct that embeds TypeMeta and ObjectMeta";
                let finding = declaration.finding(&MISPLACED, &marker.span, predicate);
                out.add(finding.remedy("move it to the kind's own type, or remove it"));
            }
        }
        Owner::Type(id) if is_lost_on_alias(declaration, id, marker, parsed) => {
            let predicate = "controller-gen ignores on an alias of a named type";
            let finding = declaration.finding(&MISPLACED, &marker.span, predicate);
            out.add(
                finding.remedy("move it to the type that the alias stands for, or to the fields"),
            );
        }
        Owner::Field(_) if declaration.is_in_crd() && is_left_behind(declaration, &marker.span) => {
            let predicate = "was meant for another field";
            let finding = declaration.finding(&MISPLACED, &marker.span, predicate);
            out.add(finding.note(LEFT_BEHIND_NOTE).remedy(LEFT_BEHIND_REMEDY));
        }
        Owner::Package(_) if parsed.is(Kind::Optional) => {
            let is_above = |id: &TypeId| {
                graph[*id]
                    .comments
                    .detached
                    .iter()
                    .filter_map(Marker::in_comment)
                    .any(|each| each.span == marker.span)
            };
            if let Some(id) = types().find(is_above) {
                let below = declaration.view.declaration(Owner::Type(id));
                let finding = below.finding(
                    &MISPLACED,
                    &marker.span,
                    "makes the fields of the whole package optional",
                );
                out.add(finding.remedy(
                    "mark single fields, or move it above the `package` clause if that is meant",
                ));
            }
        }
        _ => {}
    }
}

/// A field in the alias's own package gets the schema of the type that the alias stands for.
fn is_lost_on_alias(alias: Declaration<'_>, id: TypeId, marker: &Marker, parsed: &Parsed) -> bool {
    let graph = alias.view.graph;
    let TypeExpr::Named(target) = graph[id].definition else { return false };
    let is_repeated = || graph[target].comments.markers.iter().any(|each| each.text == marker.text);
    graph[id].is_alias
        && keyword_of(parsed.kind()).is_some()
        && alias.is_in_crd()
        && !is_repeated()
        && alias.nodes().next().is_none()
        && alias.view.declaration(Owner::Type(target)).nodes().next().is_some()
}

/// Whether a field's `marker` stands with commented-out code, and is not repeated in the doc
/// comment below.
pub fn is_left_behind(declaration: Declaration<'_>, marker: &Span) -> bool {
    let Some(field) = declaration.as_field() else { return false };
    let comments = &field.field.comments;
    let is_detached =
        comments.detached.last().is_some_and(|last| marker.range().end <= last.range().end);
    is_detached
        && comments.detached.iter().any(is_commented_out_code)
        && !comments.doc.iter().any(|line| line.text().trim_end().ends_with(marker.text()))
}

fn may_be_kind(graph: &TypeGraph, id: TypeId) -> bool {
    let declared = graph.declaration_of(id);
    graph.is_kind(declared) || graph.gap(declared).is_some()
}

pub fn check_resource_markers(
    declaration: Declaration<'_>,
    effective: &[Parsed],
    out: &mut Findings,
) {
    let mut markers = effective.iter().rev().filter(|marker| marker.is(Kind::Resource));
    let Some(last) = markers.next() else { return };
    for earlier in markers {
        let is_lost = |name: &&str| {
            earlier
                .value
                .get(name)
                .is_some_and(|value| value != "Namespaced" && last.value.get(name) != Some(value))
        };
        let lost: Vec<&str> =
            ["scope", "shortName", "categories"].into_iter().filter(is_lost).collect();
        if !lost.is_empty() {
            let predicate = format!("loses its {} to a later marker", list(lost, 3));
            let finding = declaration
                .finding(&OVERRIDDEN, &earlier.span, predicate)
                .at(&last.span, "starts afresh");
            out.add(finding.remedy(
                "give all arguments in one marker; the scope of an installed CRD cannot change",
            ));
        }
    }
}

/// Whether `marker` would do something on a package, type or field.
fn needs_declaration(marker: &Marker) -> bool {
    match tags::parse(marker) {
        tags::Outcome::Parsed(tag) => !tag.leaf.definition.scopes.contains(&Scope::Constant),
        _ => {
            let goes_anywhere = |definition: &Definition| definition.all_targets().count() == 3;
            kubebuilder::lookup(&marker.text).is_some_and(|definition| !goes_anywhere(definition))
                && spelling::is_accepted(&marker.text)
        }
    }
}

/// A comment after the declaration, and `/* +marker */` above it.
pub fn check_unread_comments(declaration: Declaration<'_>, out: &mut Findings) {
    let Some((comments, name)) = declaration.comments().zip(declaration.span()) else { return };
    let mut report = |marker: Marker, place: &str, remedy: &str, edits: Vec<Edit>| {
        if needs_declaration(&marker) {
            let finding =
                declaration.finding(&UNATTACHED, &marker.span, format_args!("is ignored {place}"));
            out.add(declaration.correct(finding, &marker.text, remedy.to_owned(), edits));
        }
    };
    for comment in comments.doc.iter().chain(&comments.detached) {
        if let Some(marker) = in_block_comment(comment) {
            let edits = vec![edit::replace(comment, format!("// +{}", marker.text))];
            report(marker, "in a `/* */` comment", "write it as a `//` comment", edits);
        } else if let Some(marker) = after_other_text(comment) {
            report(
                marker,
                "unless it starts its comment",
                "give it a line of its own, as `// +…`",
                Vec::new(),
            );
        }
    }
    let Some(comment) = &comments.trailing else { return };
    if let Some(marker) = Marker::in_comment(comment).or_else(|| in_block_comment(comment)) {
        let edits = edit::add_markers(comments, name, &[&*marker.text])
            .map(|added| vec![added, removal(comment)]);
        report(
            marker,
            "at the end of a line",
            "move it to a line of its own above",
            edits.unwrap_or_default(),
        );
    }
}

/// After a sentence, a third slash or a second plus. One that is commented out again is off on purpose.
fn after_other_text(comment: &Span) -> Option<Marker> {
    let line = comment.text().strip_prefix("//")?;
    let at = memchr::memchr_iter(b'+', line.as_bytes())
        .find(|&at| line[at..].starts_with("+kubebuilder:"))?;
    let (before, text) = (line[..at].trim(), line[at + 1..].trim_end());
    let is_slip =
        matches!(before, "/" | "+") || (before.ends_with('.') && !before.starts_with(['/', '+']));
    let start = comment.range().start + "//".len() + at;
    let span = Span::new(comment.file()?, start..start + 1 + text.len());
    is_slip.then(|| Marker::new(text, span))
}

fn in_block_comment(comment: &Span) -> Option<Marker> {
    let inside = comment.text().strip_prefix("/*")?.strip_suffix("*/")?.trim_start();
    let text = inside.strip_prefix('+')?.trim_end();
    let start = comment.range().end - "*/".len() - inside.len();
    let span = Span::new(comment.file()?, start..start + 1 + text.len());
    (!comment.text().contains('\n')).then(|| Marker::new(text, span))
}

/// Removes a comment together with the blanks before it.
fn removal(comment: &Span) -> Edit {
    let before =
        comment.file().and_then(|file| file.text.get(..comment.range().start)).unwrap_or_default();
    Edit {
        range: before.trim_end_matches([' ', '\t']).len()..comment.range().end,
        text: String::new(),
    }
}

/// Reports the markers in blocks that belong to no type or field, unless the package takes them.
pub fn check_loose_comments(view: &View<'_>, id: PackageId, out: &mut Findings) {
    let package = &view.graph[id];
    let place = |span: &Span| (span.file_name().to_owned(), span.range().start);
    let of_package: FxHashSet<_> =
        package.markers.iter().map(|marker| place(&marker.span)).collect();
    let is_taken = |marker: &Marker| {
        let is_for_packages =
            |definition: &Definition| definition.targets.contains(&Target::Package);
        of_package.contains(&place(&marker.span))
            && kubebuilder::lookup(&marker.text).is_some_and(is_for_packages)
    };
    let loose = package.loose_comments.iter().map(|block| (&block.lines, block.inside));
    let constants = package.types.iter().flat_map(|&ty| &view.graph[ty].constants);
    for (lines, inside) in loose.chain(constants.map(|constant| (&constant.comments.doc, None))) {
        let declaration = view.declaration(inside.map_or(Owner::Package(id), Owner::Type));
        for marker in lines.iter().filter_map(Marker::in_comment) {
            if needs_declaration(&marker)
                && !is_taken(&marker)
                && !lines.iter().any(is_commented_out_code)
            {
                out.add(attached_to_nothing(declaration, &marker));
            }
        }
    }
}

fn is_commented_out_code(line: &Span) -> bool {
    let text = line.text().trim_start_matches(['/', '*', ' ', '\t']);
    let declaration =
        text.strip_prefix("type ").filter(|rest| rest.starts_with(char::is_uppercase));
    text.contains("`json:") || declaration.is_some_and(|rest| rest.split_whitespace().count() <= 3)
}

fn attached_to_nothing(declaration: Declaration<'_>, marker: &Marker) -> Finding {
    let only_packages = |definition: &Definition| definition.targets == [Target::Package];
    let remedy = if kubebuilder::lookup(&marker.text).is_some_and(only_packages) {
        "set it apart from the declaration below with a blank line, outside any struct"
    } else {
        "move it into the doc comment of its type or field, or remove it"
    };
    let message =
        format!("{} belongs to no type or field, so it is ignored", quoted(marker.span.text()));
    Finding::new(&UNATTACHED, message)
        .severity(Severity::Warning)
        .go(declaration.subject())
        .detail(marker.span.text())
        .at(&marker.span, "")
        .remedy(remedy)
}
