//! The commands, from options to a report. Knows nothing of the command line or of formats.

pub mod accept;
pub mod adopt;
pub mod audit;
pub mod changes;
pub mod check;
mod conclude;
pub mod diff;
pub mod fix;
pub mod graph;
pub mod init;
mod session;
pub mod sides;
pub mod sync;
pub mod test;

pub use session::{Options, Session};
