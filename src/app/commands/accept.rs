//! `crdcheck diff --accept`.
