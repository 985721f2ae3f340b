//! Conformance: cel.
