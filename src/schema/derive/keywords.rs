//! What each marker writes into a schema.

use serde_json::Value;

use crate::go::markers::kubebuilder::{GeneratorVersion, Kind, Parsed};
use crate::schema::{CelRule, Keyword, Schema, Type};

/// The keyword that a marker sets.
pub fn keyword_of(kind: Kind) -> Option<Keyword> {
    macro_rules! same_name {
        ($($name:ident)*) => {
            match kind {
                $(Kind::$name => Keyword::$name,)*
                Kind::Optional => Keyword::Required,
                Kind::JsonDefault => Keyword::Default,
                Kind::ConstantsEnum => Keyword::Enum,
                Kind::ListMapKey => Keyword::ListMapKeys,
                Kind::StructType => Keyword::MapType,
                Kind::Validation | Kind::Immutable => Keyword::Rules,
                Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf => Keyword::Rules,
                _ => return None,
            }
        };
    }
    Some(same_name! {
        Type Format Title Default Nullable Enum Minimum Maximum ExclusiveMinimum ExclusiveMaximum MultipleOf
        MinLength MaxLength Pattern MinItems MaxItems UniqueItems ListType MinProperties MaxProperties MapType
        PreserveUnknownFields EmbeddedResource IntOrString Example ExternalDocs Required
    })
}

/// Applies a marker that needs no knowledge of the Go type.
pub fn set(node: &mut Schema, marker: &Parsed) {
    let value = &marker.value;
    let text = Some(marker.text()).filter(|text| !text.is_empty());
    let flag = value.as_bool().unwrap_or_default();
    match marker.kind() {
        Kind::Type => node.ty = text.map(Type::parse),
        Kind::Format => node.format = text.map(Into::into),
        Kind::Title => node.title = text.map(Into::into),
        Kind::Default | Kind::JsonDefault if !value.is_null() => node.default = Some(value.clone()),
        Kind::Nullable => node.nullable = true,
        Kind::Enum => node.enum_values = value.as_array().cloned().unwrap_or_default(),
        Kind::Minimum => node.minimum = value.as_f64(),
        Kind::Maximum => node.maximum = value.as_f64(),
        Kind::ExclusiveMinimum => node.exclusive_minimum = flag,
        Kind::ExclusiveMaximum => node.exclusive_maximum = flag,
        Kind::MultipleOf => node.multiple_of = value.as_f64(),
        Kind::MinLength => node.min_length = value.as_i64(),
        Kind::MaxLength => node.max_length = value.as_i64(),
        Kind::Pattern => node.pattern = text.map(Into::into),
        Kind::MinItems => node.min_items = value.as_i64(),
        Kind::MaxItems => node.max_items = value.as_i64(),
        Kind::UniqueItems => node.unique_items = flag,
        Kind::ListType => node.list_type = text.map(Into::into),
        Kind::ListMapKey if !node.list_map_keys.iter().any(|key| key == marker.text()) => {
            node.list_map_keys.push(marker.text().into());
        }
        Kind::MinProperties => node.min_properties = value.as_i64(),
        Kind::MaxProperties => node.max_properties = value.as_i64(),
        Kind::MapType | Kind::StructType => node.map_type = text.map(Into::into),
        Kind::PreserveUnknownFields => node.preserve_unknown_fields = Some(true),
        Kind::EmbeddedResource => node.embedded_resource = true,
        Kind::IntOrString => node.int_or_string = true,
        Kind::Example => drop(node.other.insert(Keyword::Example.name().into(), value.clone())),
        Kind::ExternalDocs => {
            let given = ["url", "description"]
                .into_iter()
                .filter_map(|name| Some((name, marker.argument(name)?)));
            node.other.insert(Keyword::ExternalDocs.name().into(), given.collect());
        }
        Kind::Validation => node.rules.push(CelRule {
            rule: marker.argument("rule").unwrap_or_default().into(),
            message: marker.argument("message").map(Into::into),
            message_expression: marker.argument("messageExpression").map(Into::into),
            reason: marker.argument("reason").map(Into::into),
            field_path: marker.argument("fieldPath").map(Into::into),
            optional_old_self: value.get("optionalOldSelf").and_then(Value::as_bool),
            span: marker.span.clone(),
        }),
        Kind::Immutable => node.rules.push(rule("self == oldSelf", "field is immutable", marker)),
        _ => {}
    }
}

/// The rule for `AtMostOneOf`, `ExactlyOneOf` or `AtLeastOneOf`.
pub(super) fn group_rule(marker: &Parsed, generator: GeneratorVersion) -> Option<CelRule> {
    let members: Vec<&str> = marker.strings(None).collect();
    let tests = |before: &str, after: &str, separator: &str| {
        members
            .iter()
            .map(|member| format!("{before}has(self.{member}){after}"))
            .collect::<Vec<_>>()
            .join(separator)
    };
    let (comparison, amount, verb) = match marker.kind() {
        Kind::AtMostOneOf => ("<=", "at most", "may"),
        Kind::ExactlyOneOf => ("==", "exactly", "must"),
        _ => (">=", "at least", "must"),
    };
    let text = match marker.kind() {
        _ if !generator.since(22, 0) => {
            format!("[{}].filter(x,x==true).size() {comparison} 1", tests("", "", ","))
        }
        Kind::AtLeastOneOf => tests("", "", "||"),
        _ => format!("{} {comparison} 1", tests("(", "?1:0)", "+")),
    };
    let message = format!("{amount} one of the fields in [{}] {verb} be set", members.join(" "));
    (!members.is_empty()).then(|| rule(&text, &message, marker))
}

fn rule(text: &str, message: &str, marker: &Parsed) -> CelRule {
    CelRule {
        rule: text.into(),
        message: Some(message.into()),
        span: marker.span.clone(),
        ..CelRule::default()
    }
}
