//! Builds Go programs.
