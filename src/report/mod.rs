//! The result of a run, and its output formats: one module each.

mod concise;
pub mod cost;
mod json;
mod markdown;
mod model;
mod summary;
mod terminal;
mod text;

pub use model::{Report, Summary};
pub use terminal::{plain, plain_lines};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Annotated source excerpts
    #[default]
    Text,
    /// One line a finding: `file:line:col: …`
    Concise,
    /// One object with every finding
    Json,
    /// For a pull request comment or release notes
    Markdown,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
    /// List every finding, however many there are.
    pub unfolded: bool,
}

pub fn render(report: &Report, format: Format, style: Style) -> String {
    match format {
        Format::Text => text::render(report, style),
        Format::Concise => concise::render(report),
        Format::Json => json::render(report),
        Format::Markdown => markdown::render(report),
    }
}
