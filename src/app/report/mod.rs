//! The result of a run, and its output formats: one module each.

pub mod cases;
mod ci;
pub mod circumstances;
mod concise;
pub mod cost;
pub mod coverage;
pub mod diagram;
mod excerpt;
mod html;
mod json;
mod markdown;
mod markup;
mod model;
mod summary;
mod terminal;
mod text;
pub mod verdict;
pub mod witness;

use std::path::Path;

pub use json::report_schema;
pub use model::{Command, Report, Summary, describe};
pub use terminal::{plain, plain_lines};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// The worst findings with source excerpts, and a digest of the rest
    #[default]
    Text,
    /// One line a finding: `file:line:col: …`
    Concise,
    /// One object with every finding
    Json,
    /// For a pull request comment or release notes
    Markdown,
    /// One self-contained page, for a result too large for a terminal
    Html,
    /// Annotations for GitHub Actions
    Github,
    /// A GitLab Code Quality report
    Gitlab,
    /// JUnit XML
    Junit,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style<'a> {
    pub colour: bool,
    /// List every finding, however many there are.
    pub unfolded: bool,
    /// The width of the terminal, where there is one.
    pub columns: Option<usize>,
    /// The file that CI formats pin a finding to if it has no place of its own, as in a cluster.
    pub stand_in: Option<&'a Path>,
    /// The root of the checkout, in CI.
    pub workspace: Option<&'a Path>,
}

pub fn render(report: &Report, format: Format, style: Style<'_>) -> String {
    match format {
        Format::Text => text::render(report, style),
        Format::Concise => concise::render(report),
        Format::Json => json::render(report),
        Format::Markdown => markdown::render(report),
        Format::Html => html::render(report),
        Format::Github => ci::github::render(report, style.workspace),
        Format::Gitlab => ci::gitlab::render(report, style),
        Format::Junit => ci::junit::render(report, style.workspace),
        Format::Sarif => ci::sarif::render(report, style),
    }
}

/// What was checked and found, for the terminal when the report itself goes to a file.
pub fn ending(report: &Report) -> String {
    summary::ending(report).iter().map(|line| format!("{}\n", plain(line))).collect()
}
