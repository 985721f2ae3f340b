//! Conformance: witnesses.
