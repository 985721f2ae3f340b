//! Conformance: objects.
