//! Prunes, defaults and validates custom resources as the API server does.

pub mod format;
pub mod names;
