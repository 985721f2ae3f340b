//! Holds crdcheck to the real tools: controller-gen, openapi-gen and the API server. Needs Go.
//!
//! Run with `cargo test --features conformance --lib conformance`.

mod audit;
mod cel;
mod code;
mod derive;
mod fixes;
mod install;
mod kustomize;
mod markers;
mod objects;
mod openapi;
mod readers;
mod suites;
mod support;
mod sync;
mod wiring;
mod witnesses;
