//! Conformance: audit.
