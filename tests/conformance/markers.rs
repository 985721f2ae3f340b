//! Conformance: markers.
