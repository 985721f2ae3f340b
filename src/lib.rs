//! Checks Kubernetes API types against their CRDs, their history and the cluster.
//!
//! The library offers what the command line does, through one small facade:
//!
//! ```
//! let mut options = crdcheck::Options::default();
//! options.paths = vec!["testdata/example".into(), "crds".into()];
//! let report = crdcheck::check(&options)?;
//! assert_eq!(report.exit_status(), 0, "{report}");
//! # Ok::<(), crdcheck::Error>(())
//! ```

mod api;
mod app;
mod base;
mod go;
mod rules;
mod schema;
mod server;

// These tests compare internals with the judges', so they are compiled into the crate.
#[cfg(test)]
#[cfg(feature = "conformance")]
#[path = "../tests/conformance/mod.rs"]
mod conformance;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
#[cfg(test)]
mod testing;

pub use app::error::Error;
pub use app::facade::{Options, Report, check, diff, run};
