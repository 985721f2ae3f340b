//! Conformance: install.
