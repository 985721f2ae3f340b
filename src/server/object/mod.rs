//! Prunes, defaults and validates custom resources as the API server does.
//!
//! An [`Endpoint`] stands for one version of a CRD and takes whole objects. A [`Validator`] does the
//! same for a value under any part of a schema. Both prepare a node only when a value reaches it,
//! and may be shared between threads.

mod constraints;
mod endpoint;
mod lists;
mod metadata;
mod node;
mod normalize;
mod outcome;
mod path;
mod previous;
mod rules;
mod scalars;
#[cfg(test)]
mod tests;
mod validator;
mod violation;
mod words;

pub use endpoint::Endpoint;
pub use metadata::{ANNOTATION_BYTES, annotation_faults, label_faults};
pub use outcome::Outcome;
pub use path::{Segment, ValuePath};
pub use scalars::unusable_bound;
pub use validator::Validator;
pub use violation::{Problem, Violation};
pub use words::{Refusal, WORDINGS, Wording};
