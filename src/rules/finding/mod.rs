//! What rules produce. Knows nothing of how it is shown.

pub mod authority;
mod collect;
mod model;
mod rule;
mod site;

pub use collect::Findings;
pub use model::{Audience, Circumstance, Finding, Fix, Harm, Impact, Location, Objects, Severity};
pub use rule::{Example, Rule, Snippet};
pub use site::Site;
