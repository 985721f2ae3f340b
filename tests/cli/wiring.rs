//! The `wiring` rules.
