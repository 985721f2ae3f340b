//! Conformance: fixes.
