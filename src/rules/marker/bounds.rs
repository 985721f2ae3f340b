//! Constraints that no value meets.

use std::sync::Arc;

use serde_json::Value;

use crate::api::view::{Declaration, Owner};
use crate::base::source::Span;
use crate::base::wording;
use crate::go::markers::kubebuilder::{Kind, Parsed};
use crate::go::markers::tags::Tag;
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{Keyword, Schema, Type};

pub static RULES: &[&Rule] = &[&UNSATISFIABLE];

pub static UNSATISFIABLE: Rule = Rule {
    id: "marker/unsatisfiable",
    severity: Severity::Error,
    by_default: true,
    summary: "A field or type has bounds that no value meets, or enum values of another type.",
    rationale: "The CRD installs, and refuses every object that sets the field. The bounds of a field and of its type \
        both apply. controller-gen guesses the type of an enum value from its spelling, so `1` and `true` on a string \
        need quotes. For a kubebuilder marker on a type that is in no CRD, this is a warning.",
    authority: authority::VALIDATION_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields(
            "// +kubebuilder:validation:Minimum=10\n// +kubebuilder:validation:Maximum=1\nSize int32 `json:\"size\"`",
        )],
        good: &[Fields(
            "// +kubebuilder:validation:Minimum=1\n// +kubebuilder:validation:Maximum=10\nSize int32 `json:\"size\"`",
        )],
    },
};

/// Sets a conflict in the items apart in a fingerprint. Stored baselines depend on this text.
const ITEM_DETAIL: &str = "each item of ";

/// The keywords at odds, what they ask for, and what to do.
struct Conflict {
    keywords: [Keyword; 2],
    predicate: String,
    remedy: &'static str,
}

pub fn check(declaration: Declaration<'_>, effective: &[Parsed], tags: &[Tag], out: &mut Findings) {
    let markers =
        effective.iter().filter(|marker| is_bound(marker.kind())).map(|marker| &marker.span);
    let tags =
        || tags.iter().filter(|tag| tag.is_plain() && tag.leaf.definition.payload.is_number());
    let own: Vec<&Span> = markers.chain(tags().map(|tag| &tag.span)).collect();
    if own.is_empty() {
        return;
    }
    let Some(mut schema) = declaration.schema() else { return };
    for tag in tags() {
        Arc::make_mut(&mut schema).apply_tag(tag);
    }
    report(declaration, &own, &schema, false, out);
    if let Some(items) = &schema.items {
        report(declaration, &own, &items.effective(), true, out);
    }
}

/// Reports the conflicts in `node` that one of the declaration's `own` markers has a part in.
fn report(
    declaration: Declaration<'_>,
    own: &[&Span],
    node: &Schema,
    is_item: bool,
    out: &mut Findings,
) {
    // A conflict within a named type is reported there.
    let inherited: Vec<[Keyword; 2]> = match node.origin.named {
        Some(id) if Owner::Type(id) != declaration.owner => {
            conflicts(&declaration.view.deriver().of_type(id)).map(|each| each.keywords).collect()
        }
        _ => Vec::new(),
    };
    for Conflict { keywords, predicate, remedy } in conflicts(node) {
        let mut spans = keywords.map(|keyword| node.origin.of(keyword));
        spans.sort_by_key(|span| !own.contains(span));
        if inherited.contains(&keywords) || !own.contains(&spans[0]) {
            continue;
        }
        let name = declaration.name();
        let subject = if is_item { format!("each item of {name}") } else { name };
        let level = if is_item { ITEM_DETAIL } else { "" };
        let is_enforced = declaration.is_in_crd() || spans[0].text().starts_with("+k8s:");
        let finding = Finding::new(&UNSATISFIABLE, format!("{subject} {predicate}"))
            .severity(if is_enforced { Severity::Error } else { Severity::Warning })
            .detail(format!("{level}{}", keywords[0].name()))
            .remedy(remedy);
        out.add(finding.at(spans[0], "").at(spans[1], "").about(declaration));
    }
}

fn is_bound(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Minimum | Maximum | ExclusiveMinimum | ExclusiveMaximum | Enum)
        || matches!(
            kind,
            MinLength | MaxLength | MinItems | MaxItems | MinProperties | MaxProperties
        )
}

fn conflicts(node: &Schema) -> impl Iterator<Item = Conflict> {
    let sizes = [
        size([Keyword::MinLength, Keyword::MaxLength], node.min_length, node.max_length),
        size([Keyword::MinItems, Keyword::MaxItems], node.min_items, node.max_items),
        size(
            [Keyword::MinProperties, Keyword::MaxProperties],
            node.min_properties,
            node.max_properties,
        ),
    ];
    [range(node), field_count(node), enum_type(node), enum_bounds(node)]
        .into_iter()
        .chain(sizes)
        .flatten()
}

fn range(node: &Schema) -> Option<Conflict> {
    let (low, high) = node.minimum.zip(node.maximum)?;
    let is_empty = if node.is(&Type::Integer) {
        let least = if node.exclusive_minimum { low.floor() + 1.0 } else { low.ceil() };
        let most = if node.exclusive_maximum { high.ceil() - 1.0 } else { high.floor() };
        least > most
    } else {
        low > high || (low == high && (node.exclusive_minimum || node.exclusive_maximum))
    };
    let relation = if low > high { "is greater than" } else { "leaves no value below" };
    is_empty.then(|| Conflict {
        keywords: [Keyword::Minimum, Keyword::Maximum],
        predicate: format!("accepts nothing: minimum {low} {relation} maximum {high}"),
        remedy: "correct one of the bounds",
    })
}

fn size(keywords: [Keyword; 2], least: Option<i64>, most: Option<i64>) -> Option<Conflict> {
    let (least, most) = (least.unwrap_or(0), most?);
    (least > most).then(|| Conflict {
        keywords,
        predicate: format!(
            "accepts nothing: {} {least} is greater than {} {most}",
            keywords[0].name(),
            keywords[1].name()
        ),
        remedy: "correct one of the bounds",
    })
}

/// Unknown fields are pruned before they are counted.
fn field_count(node: &Schema) -> Option<Conflict> {
    let is_closed = node.additional_properties.is_none()
        && !node.preserves_unknown_fields()
        && !node.embedded_resource;
    if !node.is(&Type::Object) || node.gap.is_some() {
        return None;
    }
    let count = |length: usize| i64::try_from(length).unwrap_or(i64::MAX);
    let (keyword, predicate) = match (node.min_properties, node.max_properties) {
        (Some(least), _) if is_closed && least > count(node.properties.len()) => {
            let fields = wording::count(node.properties.len(), "field");
            (Keyword::MinProperties, format!("has {fields}, yet at least {least} must be set"))
        }
        (_, Some(most)) if most >= 0 && most < count(node.required.len()) => {
            let fields = wording::count(node.required.len(), "required field");
            (Keyword::MaxProperties, format!("has {fields}, yet at most {most} may be set"))
        }
        _ => return None,
    };
    Some(Conflict { keywords: [keyword; 2], predicate, remedy: "correct the bound, or the fields" })
}

fn enum_bounds(node: &Schema) -> Option<Conflict> {
    let length = |value: &Value| i64::try_from(value.as_str()?.chars().count()).ok();
    let is_refused = |keyword, value: &Value| match keyword {
        Keyword::MinLength => {
            length(value).zip(node.min_length).is_some_and(|(is, least)| is < least)
        }
        Keyword::MaxLength => {
            length(value).zip(node.max_length).is_some_and(|(is, most)| is > most)
        }
        Keyword::Minimum => value.as_f64().zip(node.minimum).is_some_and(|(is, least)| is < least),
        _ => value.as_f64().zip(node.maximum).is_some_and(|(is, most)| is > most),
    };
    if node.enum_values.is_empty() {
        return None;
    }
    let keyword = [Keyword::MinLength, Keyword::MaxLength, Keyword::Minimum, Keyword::Maximum]
        .into_iter()
        .find(|&keyword| node.enum_values.iter().all(|value| is_refused(keyword, value)))?;
    Some(Conflict {
        keywords: [keyword, Keyword::Enum],
        predicate: format!("has a {} that none of its enum values meets", keyword.name()),
        remedy: "remove the bound, or correct the enum",
    })
}

fn enum_type(node: &Schema) -> Option<Conflict> {
    if node.int_or_string {
        return None;
    }
    let ty = node.ty.as_ref()?;
    let fits = |value: &&Value| match ty {
        Type::String => value.is_string(),
        Type::Integer | Type::Number => value.is_number(),
        Type::Boolean => value.is_boolean(),
        Type::Array => value.is_array(),
        Type::Object | Type::Invalid(_) => true,
    };
    let misfit = node.enum_values.iter().find(|value| !fits(value))?;
    Some(Conflict {
        keywords: [Keyword::Enum; 2],
        predicate: format!(
            "is of type {}, so it can never be the enum value {}",
            ty.as_str(),
            wording::value(misfit)
        ),
        remedy: match ty {
            Type::Array => {
                "use `+kubebuilder:validation:items:Enum`, or put the enum on the items' type"
            }
            Type::String => "put the value in double quotes",
            _ => "write the value as the field's type, without quotes",
        },
    })
}
