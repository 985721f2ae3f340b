//! Schemas and CRDs as the JSON that the API server takes.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::{Additional, CelRule, Crd, Keyword, Schema, Version};

/// A bound as a document has it: a whole one has no fraction.
pub fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 9e18 { json!(value as i64) } else { json!(value) }
}

impl Schema {
    /// `None` where the keyword is absent, false or empty.
    pub fn value_of(&self, keyword: Keyword) -> Option<Value> {
        let flag = |set: bool| set.then_some(Value::Bool(true));
        let list = |values: Value| {
            Some(values).filter(|values| values.as_array().is_some_and(|all| !all.is_empty()))
        };
        let branches =
            |all: &[Arc<Schema>]| list(all.iter().map(|branch| branch.to_json()).collect());
        match keyword {
            Keyword::Type => self.ty.as_ref().map(|ty| ty.as_str().into()),
            Keyword::Format => self.format.as_deref().map(Value::from),
            Keyword::Title => self.title.as_deref().map(Value::from),
            Keyword::Description => self.description.as_deref().map(Value::from),
            Keyword::Default => self.default.clone(),
            Keyword::Nullable => flag(self.nullable),
            Keyword::Enum => list(self.enum_values.clone().into()),
            Keyword::Minimum => self.minimum.map(number),
            Keyword::Maximum => self.maximum.map(number),
            Keyword::ExclusiveMinimum => flag(self.exclusive_minimum),
            Keyword::ExclusiveMaximum => flag(self.exclusive_maximum),
            Keyword::MultipleOf => self.multiple_of.map(number),
            Keyword::MinLength => self.min_length.map(Value::from),
            Keyword::MaxLength => self.max_length.map(Value::from),
            Keyword::Pattern => self.pattern.as_deref().map(Value::from),
            Keyword::Items if self.items.is_some() => self.items.as_deref().map(Self::to_json),
            Keyword::MinItems => self.min_items.map(Value::from),
            Keyword::MaxItems => self.max_items.map(Value::from),
            Keyword::UniqueItems => flag(self.unique_items),
            Keyword::ListType => self.list_type.as_deref().map(Value::from),
            Keyword::ListMapKeys => list(json!(self.list_map_keys)),
            Keyword::Properties => (!self.properties.is_empty()).then(|| {
                self.properties
                    .iter()
                    .map(|(name, child)| (name.as_str(), child.to_json()))
                    .collect()
            }),
            Keyword::Required => list(json!(self.required)),
            Keyword::AdditionalProperties => {
                self.additional_properties.as_ref().map(|additional| match additional {
                    Additional::Allowed(allowed) => Value::Bool(*allowed),
                    Additional::Schema(values) => values.to_json(),
                })
            }
            Keyword::MinProperties => self.min_properties.map(Value::from),
            Keyword::MaxProperties => self.max_properties.map(Value::from),
            Keyword::MapType => self.map_type.as_deref().map(Value::from),
            Keyword::PreserveUnknownFields => self.preserve_unknown_fields.map(Value::from),
            Keyword::EmbeddedResource => flag(self.embedded_resource),
            Keyword::IntOrString => flag(self.int_or_string),
            Keyword::Rules => list(self.rules.iter().map(CelRule::to_json).collect()),
            Keyword::AllOf => branches(&self.all_of),
            Keyword::AnyOf => branches(&self.any_of),
            Keyword::OneOf => branches(&self.one_of),
            Keyword::Not => self.not.as_deref().map(Self::to_json),
            Keyword::Reference => self.reference.as_deref().map(Value::from),
            Keyword::Items
            | Keyword::Example
            | Keyword::ExternalDocs
            | Keyword::PatchStrategy
            | Keyword::PatchMergeKey => self.other.get(keyword.name()).cloned(),
        }
    }

    pub fn to_json(&self) -> Value {
        let other = self.other.iter().map(|(name, value)| (name.as_str(), value.clone()));
        other
            .chain(
                Keyword::ALL
                    .iter()
                    .filter_map(|&keyword| Some((keyword.name(), self.value_of(keyword)?))),
            )
            .collect()
    }
}

impl CelRule {
    pub fn to_json(&self) -> Value {
        without_absent(json!({
            "rule": self.rule,
            "message": self.message,
            "messageExpression": self.message_expression,
            "reason": self.reason,
            "fieldPath": self.field_path,
            "optionalOldSelf": self.optional_old_self,
        }))
    }
}

impl Crd {
    /// As an `apiextensions.k8s.io/v1` manifest, without a status.
    pub fn to_json(&self) -> Value {
        let mut spec = without_absent(json!({
            "group": self.group,
            "names": self.names,
            "scope": self.scope,
            "conversion": self.conversion,
            "preserveUnknownFields": self.preserve_unknown_fields.then_some(true),
        }));
        spec["versions"] = self.versions.iter().map(Version::to_json).collect();
        let mut crd = json!({
            "apiVersion": "apiextensions.k8s.io/v1",
            "kind": "CustomResourceDefinition",
            "metadata": without_absent(json!({"name": self.name, "labels": self.labels, "annotations": self.annotations})),
        });
        crd["spec"] = spec;
        crd
    }
}

impl Version {
    pub fn to_json(&self) -> Value {
        let mut subresources = without_absent(json!({"scale": self.scale}));
        if self.status_subresource {
            subresources["status"] = Map::new().into();
        }
        let mut version = without_absent(json!({
            "name": self.name,
            "served": self.served,
            "storage": self.storage,
            "deprecated": self.deprecated.then_some(true),
            "deprecationWarning": self.deprecation_warning,
            "subresources": subresources,
            "additionalPrinterColumns": self.printer_columns,
            "selectableFields": self.selectable_fields,
        }));
        if let Some(schema) = &self.schema {
            version["schema"]["openAPIV3Schema"] = schema.to_json();
        }
        version
    }
}

fn without_absent(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| match value {
            Value::Null => false,
            Value::Array(items) => !items.is_empty(),
            Value::Object(members) => !members.is_empty(),
            _ => true,
        });
    }
    object
}
