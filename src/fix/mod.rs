//! Applies fixes.

pub mod edit;
