//! `crdcheck diff --accept`: records the errors of a reviewed release as waivers.

mod settings;
mod waivers;

use std::io;

pub use waivers::entries;

use super::Session;
use crate::Error;
use crate::app::config::FILE_NAME;
use crate::app::report::Report;
use crate::base::source::{InputError, write_atomically};
use crate::base::wording::count;
use crate::rules::finding::Severity;

#[derive(Debug, thiserror::Error)]
#[error(
    "{0}: cannot add waivers, so nothing was written: the file must be crdcheck's own settings in \
     UTF-8, with `waivers` as a list of `-` entries"
)]
struct NotEditable(String);

/// Moves the errors of `report` into the settings file, which is created if there is none.
pub fn run(session: &Session, report: &mut Report, reason: &str) -> Result<(), Error> {
    let errors: Vec<_> =
        report.findings.extract_if(.., |finding| finding.severity == Severity::Error).collect();
    if errors.is_empty() {
        report.summary.notes.push("There is no error to accept.".to_owned());
        return Ok(());
    }
    let path = session.settings_file.clone().unwrap_or_else(|| session.tree.base().join(FILE_NAME));
    let name = session.tree.name(&path);
    let bytes = match session.tree.bytes(&path) {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == io::ErrorKind::NotFound => b"version: 1\n".to_vec(),
        Err(error) => return Err(InputError::io(&name, &error).into()),
    };
    let edited = std::str::from_utf8(&bytes)
        .ok()
        .and_then(|text| settings::with_waivers(text, |indent| entries(&errors, reason, indent)));
    let Some(edited) = edited else { return Err(Error::new(NotEditable(name))) };
    write_atomically(&path, edited.as_bytes()).map_err(|cause| Error::writing(&name, cause))?;
    report.summary.waived += errors.len();
    report.summary.notes.push(format!("Accepted {} in {name}.", count(errors.len(), "error")));
    Ok(())
}
