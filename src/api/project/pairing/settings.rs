//! The `generator:` settings.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::derive::dialect::Channel;

/// How the CRDs are generated. Whatever is left out is inferred for each CRD.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct GeneratorSettings {
    /// The release of controller-gen, such as `v0.19.0`.
    #[serde(deserialize_with = "release")]
    #[schemars(with = "Option<String>", skip_serializing_if = "Option::is_none")]
    pub version: Option<GeneratorVersion>,
    /// controller-gen's `maxDescLen`: 0 for no descriptions, -1 for whole ones.
    pub max_desc_len: Option<i64>,
    /// controller-gen's `generateEmbeddedObjectMeta`.
    pub generate_embedded_object_meta: Option<bool>,
    /// controller-gen's `allowDangerousTypes`.
    pub allow_dangerous_types: Option<bool>,
    /// controller-gen's `ignoreUnexportedFields`.
    pub ignore_unexported_fields: Option<bool>,
    /// The prefix of channel tags: `gateway` for `<gateway:experimental>`. Empty turns them off.
    pub tag_prefix: Option<String>,
    /// The channel of the CRDs that do not state one.
    pub channel: Option<Channel>,
}

fn release<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<GeneratorVersion>, D::Error> {
    let refuse = |text: &str| {
        de::Error::custom(format!("`{text}` is not a release of controller-gen, such as v0.19.0"))
    };
    let text = Option::<String>::deserialize(deserializer)?;
    text.map(|text| GeneratorVersion::parse(&text).ok_or_else(|| refuse(&text))).transpose()
}
