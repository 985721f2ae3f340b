//! The commands, from options to a report. Knows nothing of the command line or of formats.

pub mod adopt;
pub mod audit;
pub mod check;
mod conclude;
pub mod diff;
pub mod graph;
pub mod init;
mod session;

pub use session::{Command, Options, Session};
