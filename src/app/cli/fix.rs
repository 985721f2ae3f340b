//! The arguments of `crdcheck check` that fix what it finds.

use super::output::Output;
use crate::Error;
use crate::app::commands::{Session, fix};

#[derive(clap::Args)]
#[command(next_help_heading = "Fixes", group = clap::ArgGroup::new("fixing").multiple(true))]
pub struct FixArgs {
    /// Apply the fixes that are proven to leave the API and its Go callers as they are
    #[arg(long, group = "fixing")]
    fix: bool,
    /// Print the fixes as a patch and change nothing; the exit status is 1 if there are any
    #[arg(long, group = "fixing")]
    diff: bool,
    /// With --fix or --diff, also the fixes that change the schema, the encoding or Go callers
    #[arg(long, requires = "fixing")]
    unsafe_fixes: bool,
}

impl FixArgs {
    /// Runs ahead of the check. Gives the preview to print in its place, or else writes the fixes
    /// and adds to `notes` what was done.
    pub fn apply(
        &self,
        session: &Session,
        notes: &mut Vec<String>,
    ) -> Result<Option<Output>, Error> {
        if !self.fix && !self.diff {
            return Ok(None);
        }
        let plan = fix::plan(session, self.unsafe_fixes).map_err(Error::new)?;
        if !self.diff {
            plan.draft.save()?;
            notes.extend(plan.notes(false));
            return Ok(None);
        }
        let output = Output { log: plan.notes(true), ..Output::patch(plan.draft.diff()) };
        Ok(Some(output.with_problems(&plan.problems)))
    }
}
