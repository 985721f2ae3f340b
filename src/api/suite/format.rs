//! The keys of a suite's file. The JSON Schema for editors and the check of keys come from these.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

/// Validation tests of one CRD.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[schemars(rename = "Suite")]
pub struct SuiteFile {
    /// Ignored. Some generators refuse a YAML file without it.
    #[serde(rename = "apiVersion")]
    _api_version: Option<String>,
    /// A title for readers.
    #[serde(rename = "name")]
    _name: Option<String>,
    /// The CRD's `metadata.name`, such as `widgets.example.com`.
    pub crd_name: String,
    /// The version to test, for objects with no `apiVersion`.
    pub version: Option<String>,
    /// Test only the forms of the CRD in which these gates are on. A gate after `-` must be off.
    #[serde(default)]
    pub feature_gates: Vec<String>,
    /// An older spelling of `featureGates`, for one gate.
    pub feature_gate: Option<String>,
    pub tests: Tests,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Tests {
    /// Each creates one object.
    pub on_create: Option<Vec<OnCreate>>,
    /// Each stores one object, and then replaces it.
    pub on_update: Option<Vec<OnUpdate>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct OnCreate {
    pub name: String,
    /// The object to create, as YAML text or as a map.
    pub initial: Value,
    /// The object as it must be stored, after pruning and defaulting.
    pub expected: Option<Value>,
    /// The request must be refused, with this text in the API server's message.
    pub expected_error: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct OnUpdate {
    pub name: String,
    /// JSON 6902 operations on the CRD, which hold only while `initial` is stored.
    #[serde(rename = "initialCRDPatches")]
    pub initial_crd_patches: Option<Vec<Value>>,
    /// The object to store first, with its status, as YAML text or as a map.
    pub initial: Value,
    /// The object that replaces it. Its status is sent in a second request.
    pub updated: Value,
    /// The object as it must be stored in the end.
    pub expected: Option<Value>,
    /// The update must be refused, with this text in the API server's message.
    pub expected_error: Option<String>,
    /// The update of the status must be refused, with this text in the API server's message.
    pub expected_status_error: Option<String>,
}

pub fn suite_schema() -> Value {
    schemars::schema_for!(SuiteFile).to_value()
}
