//! `--format markdown`.

use super::Report;

pub fn render(report: &Report) -> String {
    super::summary::lines(report).join("\n")
}
