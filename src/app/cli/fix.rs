//! The arguments of `crdcheck check` that fix what it finds.

use std::io::{self, IsTerminal};

use super::output::Output;
use crate::Error;
use crate::app::commands::{Session, fix};
use crate::app::report::plain_lines;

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
        let outcome = fix::plan(session, self.unsafe_fixes).map_err(Error::new)?;
        if !self.diff {
            outcome.draft.save()?;
            notes.extend(outcome.notes(false));
            return Ok(None);
        }
        // A patch must keep every byte, but a terminal must not obey any.
        let patch = outcome.draft.diff();
        let status = u8::from(!patch.is_empty());
        let stdout = if io::stdout().is_terminal() {
            plain_lines(&patch.replace("\r\n", "\n"))
        } else {
            patch
        };
        Ok(Some(
            Output { stdout, log: outcome.notes(true), status, ..Output::default() }
                .with_problems(&outcome.problems),
        ))
    }
}
