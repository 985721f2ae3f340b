//! `crdcheck fix`.
