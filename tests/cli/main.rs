//! Tests of the binary, run as a user runs it.

// Helpers outside `#[test]` functions fail as tests do.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod audit;
mod check;
mod diff;
mod fix;
mod graph;
mod limits;
mod readme;
mod sandbox;
mod settings;
mod silence;
mod widget;
mod witnesses;
