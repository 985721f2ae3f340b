//! Two fields with one JSON name.

use crate::api::view::{Owner, View};
use crate::go::graph::{GoSubject, JsonField, TypeExpr, TypeGraph, TypeId};
use crate::rules::Context;
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};

pub static RULES: &[&Rule] = &[&DUPLICATE_NAME];

static DUPLICATE_NAME: Rule = Rule {
    id: "roundtrip/duplicate-name",
    severity: Severity::Error,
    by_default: true,
    summary: "Two fields of a struct, or of those that it embeds, have the same JSON name.",
    rationale: "Of two at the same depth Go encodes and decodes neither, while the schema still has the property. A \
        field that hides one of an embedded struct works in Go, but controller-gen merges the schemas of both; that \
        is a warning, and only if their types differ.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Min int32 `json:\"min\"`\nMax int32 `json:\"min\"`")],
        good: &[Fields("Min int32 `json:\"min\"`\nMax int32 `json:\"max\"`")],
    },
};

pub fn check(cx: &Context<'_>, view: &View<'_>, id: TypeId, out: &mut Findings) {
    let graph = view.graph;
    if !cx.wants(&DUPLICATE_NAME) || !matches!(graph[id].definition, TypeExpr::Struct(_)) {
        return;
    }
    let mut fields = graph.json_fields(id).fields;
    // Go prefers a field with a name in its tag to one without.
    fields.retain(|each| graph[each.field].json().is_some_and(|tag| !tag.name.is_empty()));
    fields.sort_by_key(|each| (each.name, each.through.len()));
    for namesakes in fields.chunk_by(|a, b| a.name == b.name) {
        // A clash within one embedded struct is reported there.
        let [first, second, ..] = namesakes else { continue };
        if first.through.is_empty() || first.through.first() != second.through.first() {
            report(view, id, first, second, out);
        }
    }
}

/// `second` is no nearer to the surface than `first`.
fn report(
    view: &View<'_>,
    id: TypeId,
    first: &JsonField<'_>,
    second: &JsonField<'_>,
    out: &mut Findings,
) {
    let graph = view.graph;
    let (a, b) =
        (GoSubject::of_field(graph, first.field), GoSubject::of_field(graph, second.field));
    let (name, holder) = (first.name, &graph[id].name);
    let finding = if first.through.len() == second.through.len() {
        let message =
            format!("{a} and {b} are both `{name}` in {holder}, so Go encodes and decodes neither");
        Finding::new(&DUPLICATE_NAME, message)
    } else if view.declaration(Owner::Type(id)).is_in_crd() && !have_one_type(graph, first, second)
    {
        let message = format!(
            "{a} hides {b} in Go, but the schema of `{name}` is merged from both their types"
        );
        Finding::new(&DUPLICATE_NAME, message).severity(Severity::Warning)
    } else {
        return;
    };
    let entry =
        |field: &JsonField<'_>| &graph[field.through.first().copied().unwrap_or(field.field)].span;
    let finding =
        finding.detail(name).at(entry(second), "").at(entry(first), format!("also gives `{name}`"));
    out.add(
        finding.remedy("rename or remove one of the two").about(view.declaration(Owner::Type(id))),
    );
}

fn have_one_type(graph: &TypeGraph, a: &JsonField<'_>, b: &JsonField<'_>) -> bool {
    graph[a.field].ty.pointee() == graph[b.field].ty.pointee()
}
