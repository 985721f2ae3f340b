//! What the API server does because a keyword of the CRD differs from Go's.

use super::is_harmless;
use crate::base::KubernetesVersion;
use crate::rules::finding::Harm;
use crate::schema::{Change, Keyword, Schema, Type, same_value};
use crate::server::format;

/// Where the CRD both refuses some values and accepts others, refusing is the worse.
pub fn harm_of(change: &Change, keyword: Keyword) -> Harm {
    let (crd, go) = (&*change.old, &*change.new);
    if keyword == Keyword::Format && !has_heeded_format(crd) && !has_heeded_format(go) {
        return Harm::Text;
    }
    if is_text(keyword)
        || (is_harmless(change, keyword) && keyword != Keyword::PreserveUnknownFields)
    {
        Harm::Text
    } else if prunes(crd, go, keyword) {
        Harm::Prunes
    } else if refuses(crd, go, keyword) {
        Harm::Refuses
    } else {
        Harm::Accepts
    }
}

fn is_text(keyword: Keyword) -> bool {
    matches!(
        keyword,
        Keyword::Description | Keyword::Title | Keyword::Example | Keyword::ExternalDocs
    )
}

fn prunes(crd: &Schema, go: &Schema, keyword: Keyword) -> bool {
    if crd.preserves_unknown_fields() {
        return false;
    }
    match keyword {
        Keyword::PreserveUnknownFields | Keyword::AdditionalProperties => {
            crd.additional_properties.is_none()
        }
        Keyword::EmbeddedResource => go.embedded_resource && !crd.properties.contains_key("kind"),
        _ => false,
    }
}

fn refuses(crd: &Schema, go: &Schema, keyword: Keyword) -> bool {
    match keyword {
        Keyword::Minimum => {
            let strictness = |node: &Schema| node.minimum.map(|at| (at, node.exclusive_minimum));
            strictness(crd) > strictness(go)
        }
        Keyword::Maximum => {
            let strictness = |node: &Schema| node.maximum.map(|at| (-at, node.exclusive_maximum));
            strictness(crd) > strictness(go)
        }
        Keyword::MinLength => crd.min_length > go.min_length,
        Keyword::MinItems => crd.min_items > go.min_items,
        Keyword::MinProperties => crd.min_properties > go.min_properties,
        Keyword::MaxLength => is_lower(crd.max_length, go.max_length),
        Keyword::MaxItems => is_lower(crd.max_items, go.max_items),
        Keyword::MaxProperties => is_lower(crd.max_properties, go.max_properties),
        Keyword::Enum => {
            let is_listed = |value| crd.enum_values.iter().any(|each| same_value(each, value));
            !crd.enum_values.is_empty()
                && (go.enum_values.is_empty() || !go.enum_values.iter().all(is_listed))
        }
        Keyword::Rules => crd
            .rules
            .iter()
            .any(|rule| go.rules.iter().all(|each| each.rule.trim() != rule.rule.trim())),
        Keyword::Format => {
            has_heeded_format(crd) && !matches!(crd.format.as_deref(), Some("int64" | "double"))
        }
        Keyword::Type => crd.ty.is_some() && !(crd.is(&Type::Number) && go.is(&Type::Integer)),
        Keyword::ListType => crd.list_type.as_ref().is_some_and(|name| name != "atomic"),
        Keyword::Nullable => go.nullable,
        Keyword::IntOrString => go.int_or_string,
        Keyword::Default | Keyword::MapType | Keyword::PreserveUnknownFields => false,
        _ => crd.value_of(keyword).is_some(),
    }
}

fn has_heeded_format(node: &Schema) -> bool {
    format::is_heeded(node, KubernetesVersion::NEWEST)
}

/// No maximum is the highest.
fn is_lower(maximum: Option<i64>, other: Option<i64>) -> bool {
    maximum.unwrap_or(i64::MAX) < other.unwrap_or(i64::MAX)
}
