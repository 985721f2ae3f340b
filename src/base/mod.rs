//! The lowest layer: files, git, YAML, patterns, limits and wording. Knows nothing of Go or schemas.

mod api_version;
mod deprecation;
pub mod document;
mod gap;
mod globs;
mod kubernetes_version;
pub mod limits;
pub mod memo;
pub mod pattern;
pub mod progress;
pub mod source;
pub mod wording;

pub use api_version::{Maturity, is_version_name};
pub use deprecation::is_deprecated;
pub use gap::Gap;
pub use globs::Globs;
pub use kubernetes_version::KubernetesVersion;
