//! What rules produce. Knows nothing of how it is shown.

mod collect;
mod model;
mod rule;
mod subject;
pub mod wording;

pub use collect::Findings;
pub use model::{Audience, Finding, Fix, Impact, Location, Objects, Severity, Witness};
pub use rule::{Example, Rule, Snippet};
pub use subject::{GoSubject, Site};
