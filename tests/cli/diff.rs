//! `crdcheck diff`.
