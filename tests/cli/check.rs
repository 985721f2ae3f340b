//! `crdcheck check`.
