//! The arguments of `crdcheck check` that report only the findings that are new.

use std::path::{Path, PathBuf};

use super::output::Output;
use crate::Error;
use crate::app::commands::{Session, adopt};
use crate::app::config::Baseline;
use crate::app::report::{Report, plain};
use crate::base::wording::count;

const DEFAULT_BASELINE: &str = ".crdcheck-baseline.json";

#[derive(clap::Args)]
#[command(next_help_heading = "Adopting it on an old API")]
pub struct AdoptArgs {
    /// Report only findings that are new since git revision REV, and make their warnings errors
    #[arg(long, value_name = "REV", value_parser = clap::builder::NonEmptyStringValueParser::new(), conflicts_with_all = ["baseline", "write_baseline"])]
    since: Option<String>,
    /// Report only findings that the baseline FILE does not list, and make their warnings errors
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Record today's findings as the baseline [default file: .crdcheck-baseline.json]
    #[arg(long)]
    write_baseline: bool,
}

impl AdoptArgs {
    /// Sets aside what is not new. Gives what to print in place of the report, if a baseline was written.
    pub fn apply(&self, session: &Session, report: &mut Report) -> Result<Option<Output>, Error> {
        if let Some(revision) = &self.since {
            adopt::since(session, revision, report)?;
            return Ok(None);
        }
        let named = self.baseline.as_deref().map(|path| session.path(path));
        let path = named.or_else(|| session.config.baseline_path());
        if self.write_baseline {
            let path = path.unwrap_or_else(|| session.path(Path::new(DEFAULT_BASELINE)));
            return write(session, &path, report).map(Some);
        }
        if let Some(path) = path {
            adopt::baseline(session, &path, report)?;
        }
        Ok(None)
    }
}

/// A run that could not read everything would leave findings out, so it writes nothing.
fn write(session: &Session, path: &Path, report: &Report) -> Result<Output, Error> {
    let errors = report.errors();
    if !errors.is_empty() {
        return Ok(Output { errors, status: 2, ..Output::default() });
    }
    adopt::write_baseline(session, path, &Baseline::of(&report.findings))?;
    let name = session.tree.name(path);
    let mut text =
        format!("Wrote {} to {}.\n", count(report.findings.len(), "finding"), plain(&name));
    if !report.summary.unchecked.is_empty() {
        text += "Some things could not be checked, so their findings are not in it; `crdcheck check` lists them.\n";
    }
    Ok(Output::text(text))
}
