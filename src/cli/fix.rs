//! The arguments of `crdcheck check` that fix what it finds.

use super::output::Output;
use crate::Error;
use crate::commands::Session;

#[derive(clap::Args)]
pub struct FixArgs {}

impl FixArgs {
    /// Runs ahead of the check. Gives the preview to print in its place, or else writes the fixes
    /// and adds to `notes` what was done.
    pub fn apply(&self, _session: &Session, _notes: &mut Vec<String>) -> Result<Option<Output>, Error> {
        Ok(None)
    }
}
