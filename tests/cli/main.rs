//! Tests of the binary, run as a user runs it.

// Helpers outside `#[test]` functions fail as tests do.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod audit;
mod check;
mod code;
mod coverage;
mod diff;
mod firstrun;
mod fix;
mod gate;
mod graph;
mod limits;
#[cfg(unix)]
mod packaging;
mod readers;
mod readme;
mod sandbox;
mod settings;
mod silence;
mod snapshots;
mod spellings;
mod suites;
mod sync;
mod widget;
mod wiring;
mod witnesses;
