//! `crdcheck graph`.
