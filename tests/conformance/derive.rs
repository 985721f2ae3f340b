//! Conformance: derive.
