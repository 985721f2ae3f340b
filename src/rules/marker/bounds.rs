//! Constraints that no value meets.

use serde_json::Value;

use super::declaration::Declaration;
use crate::base::source::Span;
use crate::base::wording;
use crate::go::markers::kubebuilder::{Kind, Parsed};
use crate::go::markers::tags::Tag;
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::usage::Owner;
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

/// The keywords at odds, what they ask for, and what to do.
struct Conflict {
    keywords: [Keyword; 2],
    predicate: String,
    remedy: &'static str,
}

pub fn check(
    declaration: &Declaration<'_>,
    effective: &[Parsed],
    tags: &[Tag],
    out: &mut Findings,
) {
    let markers =
        effective.iter().filter(|marker| is_bound(marker.kind())).map(|marker| &marker.span);
    let tags =
        || tags.iter().filter(|tag| tag.is_plain() && tag.leaf.definition.payload.is_number());
    let own: Vec<&Span> = markers.chain(tags().map(|tag| &tag.span)).collect();
    if own.is_empty() || !declaration.usage.cx.wants(&UNSATISFIABLE) {
        return;
    }
    let Some(schema) = declaration.schema() else { return };
    let mut report = |node: &Schema, subject: &str| {
        // A conflict within a named type is reported there.
        let named = node.origin.named.filter(|&id| Owner::Type(id) != declaration.owner);
        let is_inherited = |conflict: &Conflict| {
            named.is_some_and(|id| {
                conflicts(&declaration.usage.deriver.of_type(id))
                    .any(|each| each.keywords == conflict.keywords)
            })
        };
        for Conflict { keywords, predicate, remedy } in
            conflicts(node).filter(|conflict| !is_inherited(conflict))
        {
            let mut spans = keywords.map(|keyword| node.origin.of(keyword));
            spans.sort_by_key(|span| !own.contains(span));
            if own.contains(&spans[0]) {
                let finding = Finding::new(
                    &UNSATISFIABLE,
                    format!("{subject}{} {predicate}", declaration.name()),
                );
                let is_enforced = declaration.is_in_crd() || spans[0].text().starts_with("+k8s:");
                let finding =
                    finding.severity(if is_enforced { Severity::Error } else { Severity::Warning });
                let finding =
                    finding.detail(format!("{subject}{}", keywords[0].name())).remedy(remedy);
                out.add(
                    declaration
                        .usage
                        .about(declaration.owner, finding.at(spans[0], "").at(spans[1], "")),
                );
            }
        }
    };
    if tags().next().is_none() {
        report(&schema, "");
    } else {
        let mut tagged = Schema::clone(&schema);
        tags().for_each(|tag| tagged.apply_tag(tag));
        report(&tagged, "");
    }
    if let Some(items) = &schema.items {
        report(&items.effective(), "each item of ");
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
        size(
            [Keyword::MinLength, Keyword::MaxLength],
            node.min_length,
            node.max_length,
            "characters",
        ),
        size([Keyword::MinItems, Keyword::MaxItems], node.min_items, node.max_items, "items"),
        size(
            [Keyword::MinProperties, Keyword::MaxProperties],
            node.min_properties,
            node.max_properties,
            "properties",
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
    let above = if node.exclusive_minimum { "above" } else { "at least" };
    let below = if node.exclusive_maximum { "below" } else { "at most" };
    is_empty.then(|| Conflict {
        keywords: [Keyword::Minimum, Keyword::Maximum],
        predicate: format!("must be {above} {low} and {below} {high}, which no value is"),
        remedy: "correct one of the bounds",
    })
}

fn size(
    keywords: [Keyword; 2],
    least: Option<i64>,
    most: Option<i64>,
    unit: &str,
) -> Option<Conflict> {
    let (least, most) = (least.unwrap_or(0), most?);
    (least > most).then(|| Conflict {
        keywords,
        predicate: format!(
            "must have at least {least} and at most {most} {unit}, which no value has"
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
    let lengths =
        || node.enum_values.iter().map(|value| i64::try_from(value.as_str()?.chars().count()).ok());
    let numbers = || node.enum_values.iter().map(Value::as_f64);
    let (keyword, _) = [
        (
            Keyword::MinLength,
            lengths().all(|each| each.zip(node.min_length).is_some_and(|(is, least)| is < least)),
        ),
        (
            Keyword::MaxLength,
            lengths().all(|each| each.zip(node.max_length).is_some_and(|(is, most)| is > most)),
        ),
        (
            Keyword::Minimum,
            numbers().all(|each| each.zip(node.minimum).is_some_and(|(is, least)| is < least)),
        ),
        (
            Keyword::Maximum,
            numbers().all(|each| each.zip(node.maximum).is_some_and(|(is, most)| is > most)),
        ),
    ]
    .into_iter()
    .find(|(_, refuses_all)| *refuses_all && !node.enum_values.is_empty())?;
    Some(Conflict {
        keywords: [keyword, Keyword::Enum],
        predicate: format!("has a {} that none of its enum values meets", keyword.name()),
        remedy: "remove the bound, or correct the enum",
    })
}

fn enum_type(node: &Schema) -> Option<Conflict> {
    let ty = node.ty.as_ref().filter(|_| !node.int_or_string)?;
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
