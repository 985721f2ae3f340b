//! `crdcheck audit`.
