//! The `conventions` section of the settings.

use schemars::JsonSchema;
use serde::Deserialize;

use super::checks::{
    conditions, conflicting_markers, defaults, dependent_markers, forbidden_markers, json_tags,
    list_types, marker_repeats, naming, preferred_markers, presence, serialization, status,
    value_types,
};
use super::exclusions::Exclusions;

/// Options of the `convention` rules, by rule name.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Options of `convention/conditions`.
    pub conditions: conditions::ConditionsOptions,
    /// Options of `convention/conflictingmarkers`.
    pub conflictingmarkers: conflicting_markers::ConflictOptions,
    /// Options of `convention/defaults`.
    pub defaults: defaults::DefaultsOptions,
    /// Options of `convention/dependenttags`.
    pub dependenttags: dependent_markers::DependencyOptions,
    /// Options of `convention/forbiddenmarkers`.
    pub forbiddenmarkers: forbidden_markers::ForbiddenOptions,
    /// Options of `convention/jsontags`.
    pub jsontags: json_tags::JsonTagOptions,
    /// Options of `convention/namingconventions`.
    pub namingconventions: naming::NamingOptions,
    /// Options of `convention/nomaps`.
    pub nomaps: value_types::MapOptions,
    /// Options of `convention/nonpointerstructs`.
    pub nonpointerstructs: presence::StructMarkerOptions,
    /// Options of `convention/noreferences`.
    pub noreferences: naming::ReferenceOptions,
    /// Options of `convention/optionalfields`.
    pub optionalfields: serialization::OptionalFieldOptions,
    /// Options of `convention/optionalorrequired`.
    pub optionalorrequired: presence::SpellingOptions,
    /// Options of `convention/preferredmarkers`.
    pub preferredmarkers: preferred_markers::PreferenceOptions,
    /// Options of `convention/requiredfields`.
    pub requiredfields: serialization::RequiredFieldOptions,
    /// Options of `convention/ssatags`.
    pub ssatags: list_types::ListTypeOptions,
    /// Options of `convention/statusoptional`.
    pub statusoptional: status::StatusOptionalOptions,
    /// Options of `convention/uniquemarkers`.
    pub uniquemarkers: marker_repeats::UniqueOptions,
    /// Findings to drop, in the form that golangci-lint has them.
    pub exclusions: Exclusions,
    /// What a golangci-lint configuration enables and crdcheck does not have.
    #[serde(skip)]
    pub unknown_linters: Vec<String>,
}
