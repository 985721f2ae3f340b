//! An object with its `metadata.managedFields` set apart.

use std::fmt;

use compact_str::CompactString;
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::FieldSet;

/// One entry of `metadata.managedFields`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Manager {
    #[serde(rename = "manager")]
    pub name: CompactString,
    operation: CompactString,
    api_version: CompactString,
    /// Empty for a write to the object itself.
    pub subresource: CompactString,
    time: Option<CompactString>,
    /// These are most of an object's bytes, and are seldom needed, so they are parsed on demand.
    fields_v1: Option<Box<RawValue>>,
}

impl Manager {
    /// Whether it writes with server-side apply.
    pub fn applies(&self) -> bool {
        self.operation == "Apply"
    }

    /// The API version that it wrote in, without the group.
    pub fn version(&self) -> &str {
        self.api_version.rsplit('/').next().unwrap_or_default()
    }

    /// When it last changed the object.
    pub fn time(&self) -> Option<Timestamp> {
        self.time.as_ref()?.parse().ok()
    }

    pub fn fields(&self) -> FieldSet {
        let text = self.fields_v1.as_deref().map_or("{}", RawValue::get);
        FieldSet::new(serde_json::from_str(text).unwrap_or_default())
    }
}

#[derive(Clone, Debug, Default)]
pub struct StoredObject {
    /// The object without `metadata.managedFields`.
    pub body: Value,
    pub managers: Vec<Manager>,
}

impl<'de> Deserialize<'de> for StoredObject {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut managers = Vec::new();
        let body =
            Splitter { managers: &mut managers, is_metadata: false }.deserialize(deserializer)?;
        Ok(Self { body, managers })
    }
}

/// Reads an object or its metadata in one pass, and diverts the managers.
struct Splitter<'m> {
    managers: &'m mut Vec<Manager>,
    is_metadata: bool,
}

impl<'de> DeserializeSeed<'de> for Splitter<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Splitter<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut members = Map::new();
        while let Some(key) = entries.next_key::<String>()? {
            if self.is_metadata && key == "managedFields" {
                *self.managers = entries.next_value::<Option<_>>()?.unwrap_or_default();
            } else if !self.is_metadata && key == "metadata" {
                let metadata = Splitter { managers: self.managers, is_metadata: true };
                members.insert(key, entries.next_value_seed(metadata)?);
            } else {
                members.insert(key, entries.next_value()?);
            }
        }
        Ok(members.into())
    }
}
