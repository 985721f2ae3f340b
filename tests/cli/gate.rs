//! `diff` as a release gate.
