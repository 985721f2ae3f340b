//! Slips in a `json` tag, which encoding/json and controller-gen each read in a way of their own.

use crate::api::view::{FieldView, Owner};
use crate::rules::finding::Snippet::{Fields, Go};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::yielding::topic;

pub static RULES: &[&Rule] = &[&JSON_TAG];

pub static JSON_TAG: Rule = Rule {
    id: "marker/json-tag",
    severity: Severity::Error,
    by_default: true,
    summary: "A `json` tag does not do what it says, or Go and controller-gen read it differently.",
    rationale: "Go flattens only an embedded struct with no name, while controller-gen flattens any \
        field with `inline` or with no name. Go also falls back to the Go name if the tag's has a \
        character that it does not allow. In each case the server prunes what Go sends. It is a \
        warning if an option lacks its comma and so becomes the name, or if the field is unexported \
        and so is in the CRD but never in Go's JSON.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[Go("type Limits struct {\n\tParts int32 `json:\"parts\"`\n}")],
        bad: &[Fields("Limits Limits `json:\"limits,inline\"`")],
        good: &[Fields("Limits Limits `json:\"limits\"`")],
    },
};

/// What `isValidTag` in encoding/json allows in a name, beside letters and digits.
const PUNCTUATION: &str = "!#$%&()*+-./:;<=>?@[]^_{|}~ ";

struct Slip {
    severity: Severity,
    predicate: String,
    remedy: String,
}

pub fn check(field: FieldView<'_>, out: &mut Findings) {
    if field.field.json().is_none_or(|tag| tag.is_skipped) {
        return;
    }
    let slip = option_as_name(field)
        .or_else(|| unexported(field))
        .or_else(|| flattened(field))
        .or_else(|| refused_name(field));
    // The tags of a type that encodes itself may serve some other purpose.
    if let Some(Slip { severity, predicate, remedy }) = slip
        && !field.view.encodes_itself(field.field.owner)
    {
        let declaration = field.declaration();
        let finding = Finding::new(&JSON_TAG, format!("{} {predicate}", declaration.subject()));
        let finding = finding.severity(severity).topic(topic::JSON_TAG).remedy(remedy);
        out.add(finding.at(&field.field.span, "").about(declaration));
    }
}

fn option_as_name(field: FieldView<'_>) -> Option<Slip> {
    let name = field.json().name;
    let is_option = matches!(name, "inline" | "omitempty" | "omitzero");
    // A field may well be called `inline`, if it holds its content and does not refer to it.
    let may_be_meant = name == "inline" && !field.field.is_embedded;
    if !is_option || may_be_meant || field.field.name.eq_ignore_ascii_case(name) {
        return None;
    }
    if field.kinds().is_empty() {
        return None;
    }
    let tag = if name == "inline" { ",inline".to_owned() } else { format!("NAME,{name}") };
    let caution = if field.declaration().is_published() { ", in a new API version" } else { "" };
    Some(Slip {
        severity: Severity::Warning,
        predicate: format!(
            "is named `{name}` in JSON, because its tag has no comma before that option"
        ),
        remedy: format!("write `json:\"{tag}\"`{caution}"),
    })
}

fn unexported(field: FieldView<'_>) -> Option<Slip> {
    if field.field.is_exported() || field.field.is_embedded {
        return None;
    }
    // With `ignoreUnexportedFields` it has no node.
    field.declaration().nodes().next()?;
    Some(Slip {
        severity: Severity::Warning,
        predicate: "is in the CRD, but Go neither reads nor writes it, because it is unexported"
            .into(),
        remedy: "export it, or tag it `json:\"-\"`".to_owned(),
    })
}

fn flattened(field: FieldView<'_>) -> Option<Slip> {
    let tag = field.json();
    let in_crd = tag.inline || tag.name.is_empty();
    let in_go = field.field.is_embedded && tag.name.is_empty();
    if !in_crd || in_go || !field.declaration().is_in_crd() {
        return None;
    }
    let key = field.field.json_name();
    // The server keeps the metadata of a resource whatever its schema says.
    let is_metadata = key == "metadata" && field.view.graph.is_kind(field.field.owner);
    if is_metadata || is_kept_by_crd(field, key) {
        return None;
    }
    let named =
        if tag.name.is_empty() { "give it a name and no `inline`" } else { "remove `inline`" };
    Some(Slip {
        severity: Severity::Error,
        predicate: format!(
            "is sent by Go under `{key}`, but controller-gen inlines it, so the server prunes it"
        ),
        remedy: format!("{named}, or embed the struct with `json:\",inline\"`"),
    })
}

fn refused_name(field: FieldView<'_>) -> Option<Slip> {
    let name = field.json().name;
    let refused =
        name.chars().find(|&each| !each.is_alphanumeric() && !PUNCTUATION.contains(each))?;
    let key = &field.field.name;
    if !field.declaration().is_in_crd() || is_kept_by_crd(field, key) {
        return None;
    }
    Some(Slip {
        severity: Severity::Error,
        predicate: format!(
            "has {refused:?} in its JSON name, so Go sends it as `{key}` and the server prunes it"
        ),
        remedy: "use only letters and digits in the name".to_owned(),
    })
}

/// Whether the struct's schema keeps `key` all the same, as it may after a patch.
fn is_kept_by_crd(field: FieldView<'_>, key: &str) -> bool {
    let parent = field.view.declaration(Owner::Type(field.field.owner));
    parent.nodes().any(|node| {
        let schema = node.published.as_ref().unwrap_or(&node.schema);
        schema.preserves_unknown_fields() || schema.properties.contains_key(key)
    })
}
