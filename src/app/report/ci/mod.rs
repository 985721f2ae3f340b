//! The formats that CI systems read.

pub mod github;
pub mod gitlab;
pub mod junit;
pub mod sarif;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::{Style, plain, summary};
use crate::base::source::{Span, relative};
use crate::rules::finding::Finding;

/// Where a CI system should pin a finding.
struct Anchor<'a> {
    file: String,
    /// `None` for a place in another revision, whose line numbers mean nothing in the checkout.
    span: Option<&'a Span>,
}

impl<'a> Anchor<'a> {
    fn of(finding: &'a Finding, workspace: Option<&Path>) -> Option<Self> {
        let mut anchors =
            finding.locations.iter().filter_map(|location| Self::at(&location.span, workspace));
        anchors.clone().find(|anchor| anchor.span.is_some()).or_else(|| anchors.next())
    }

    /// For a finding with no place in any file, in a format that demands one.
    fn stand_in(style: Style<'_>) -> Self {
        let file = match (style.stand_in, style.workspace) {
            (Some(path), Some(root)) if path.starts_with(root) => relative(root, path),
            (Some(path), _) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            (None, _) => ".".to_owned(),
        };
        Self { file, span: None }
    }

    /// CI systems count paths from the root of the checkout, wherever the command runs.
    fn at(span: &'a Span, workspace: Option<&Path>) -> Option<Self> {
        let file = span.file()?;
        let name = workspace
            .filter(|root| file.path.starts_with(root))
            .map(|root| relative(root, &file.path));
        Some(Self {
            file: name.unwrap_or_else(|| file.name.clone()),
            span: file.revision.is_none().then_some(span),
        })
    }
}

/// The message and its details, a line each, with no other control character.
fn full_message(finding: &Finding) -> String {
    let details = summary::details(finding)
        .into_iter()
        .map(|(label, text)| format!("\n{label}: {}", plain(&text)));
    details.fold(plain(&finding.message).into_owned(), |message, line| message + &line)
}
