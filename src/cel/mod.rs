//! CEL as the API server has it: parsed, type-checked, costed and evaluated against a schema.

mod validator;
mod version;

pub use validator::{Budget, Failure, FailureKind, Validator};
pub use version::KubernetesVersion;
