//! One file a rule or small family.

mod bounds;
mod comments;
mod condition_states;
mod condition_tags;
mod condition_types;
pub mod conditions;
pub mod conflicting_markers;
pub mod defaults;
pub mod dependent_markers;
mod enums;
mod feature_gates;
pub mod forbidden_markers;
pub mod json_tags;
mod lengths;
pub mod list_types;
pub mod marker_repeats;
pub mod naming;
mod nested_defaults;
pub mod preferred_markers;
pub mod presence;
pub mod serialization;
pub mod status;
mod structure;
pub mod value_types;

pub use self::defaults::DEFAULTS;
pub use self::serialization::OPTIONAL_FIELDS;
use super::Convention;

pub(super) static CONVENTIONS: [&Convention; 42] = [
    &structure::ARRAY_OF_STRUCT,
    &comments::COMMENT_START,
    &conditions::CONDITIONS,
    &condition_states::CONDITION_STATES,
    &condition_types::CONDITION_TYPES,
    &conflicting_markers::CONFLICTING,
    &defaults::DEFAULT_OR_REQUIRED,
    &defaults::DEFAULTS,
    &dependent_markers::DEPENDENT,
    &marker_repeats::DUPLICATE,
    &enums::ENUM_CASE,
    &enums::ENUM_CONSTANTS,
    &feature_gates::FEATURE_GATES,
    &forbidden_markers::FORBIDDEN,
    &value_types::INTEGERS,
    &json_tags::JSON_TAGS,
    &lengths::MAX_LENGTH,
    &lengths::MIN_LENGTH,
    &naming::NAMING_CONVENTIONS,
    &nested_defaults::NESTED_DEFAULTS,
    &value_types::NO_BOOLS,
    &value_types::NO_DURATIONS,
    &value_types::NO_FLOATS,
    &value_types::NO_MAPS,
    &presence::NON_POINTER_STRUCTS,
    &presence::NO_NULLABLE,
    &naming::NO_PHASE,
    &naming::NO_REFERENCES,
    &naming::NO_TIMESTAMP,
    &bounds::NUMERIC_BOUNDS,
    &condition_states::OBSERVED_GENERATION,
    &serialization::OPTIONAL_FIELDS,
    &presence::OPTIONAL_OR_REQUIRED,
    &preferred_markers::PREFERRED,
    &serialization::REQUIRED_FIELDS,
    &list_types::SSA_TAGS,
    &status::STATUS_OPTIONAL,
    &status::STATUS_SUBRESOURCE,
    &value_types::TIME_DURATION,
    &structure::TOP_LEVEL_FIELDS,
    &structure::UNION_MEMBERS,
    &marker_repeats::UNIQUE,
];

/// What every file here needs.
mod prelude {
    pub(super) use schemars::JsonSchema;
    pub(super) use serde::Deserialize;

    pub(super) use crate::api::view::{Properties, Reading, Resolved};
    pub(super) use crate::base::source::Edit;
    pub(super) use crate::base::wording;
    pub(super) use crate::go::graph::{Basic, META_V1, TypeExpr};
    pub(super) use crate::go::markers::{DEFAULT, Mark, Marks, OPTIONAL, REQUIRED};
    pub(super) use crate::rules::Context;
    pub(super) use crate::rules::convention::node::Node;
    pub(super) use crate::rules::convention::scope::Scope;
    pub(super) use crate::rules::convention::subject::{Member, TypeOrField, list_markers};
    pub(super) use crate::rules::convention::{Check, Convention, InLinter};
    pub(super) use crate::rules::edit::{self, breaks};
    pub(super) use crate::rules::finding::Snippet::{Fields, File, Go};
    pub(super) use crate::rules::finding::authority;
    pub(super) use crate::rules::finding::{Example, Finding, Findings, Rule, Severity};
    pub(super) use crate::rules::yielding::topic;
    pub(super) use crate::schema::Type;
}
