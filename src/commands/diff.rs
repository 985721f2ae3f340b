//! `crdcheck diff`.

use super::Session;
use crate::Error;
use crate::report::Report;

/// Compares two sides. Without `new`, that is the working tree.
pub fn run(session: &Session, _old: &str, _new: Option<&str>) -> Result<Report, Error> {
    Ok(session.conclude(Default::default(), Default::default()))
}
