//! Conformance: openapi.
