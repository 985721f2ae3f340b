//! `--format markdown`: a changelog for a pull request comment or release notes.

use super::{Report, cost, plain, summary};
use crate::base::wording::{clip, count};
use crate::rules::finding::{Finding, Impact, Severity};
use crate::server::witness::Witness;

/// GitHub refuses a comment of more than 65,536 characters. The rest is left for the closing lines.
const MOST_BYTES: usize = 56_000;
const MOST_CLOSING_LINES: usize = 8;
const MOST_LINE_CHARACTERS: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Breaking,
    Errors,
    Risky,
    Warnings,
    Added,
    Deprecated,
    Notes,
    /// Counted, and not listed.
    Compatible,
}

const LISTED: [(Section, &str); 7] = [
    (Section::Breaking, "Breaking"),
    (Section::Errors, "Errors"),
    (Section::Risky, "Risky"),
    (Section::Warnings, "Warnings"),
    (Section::Added, "Added"),
    (Section::Deprecated, "Deprecated"),
    (Section::Notes, "Notes"),
];

impl Section {
    fn of(finding: &Finding) -> Self {
        match (finding.impact, finding.severity) {
            (Some(Impact::Breaking), _) => Self::Breaking,
            (Some(Impact::Risky), _) => Self::Risky,
            (Some(Impact::Compatible), _) => match finding.rule.name() {
                "field-added" | "kind-added" | "version-added" => Self::Added,
                "field-deprecated" | "version-deprecated" => Self::Deprecated,
                _ => Self::Compatible,
            },
            (None, Severity::Error) => Self::Errors,
            (None, Severity::Warning) => Self::Warnings,
            (None, Severity::Info) => Self::Notes,
        }
    }
}

pub fn render(report: &Report) -> String {
    let in_section =
        |section| report.findings.iter().filter(move |finding| Section::of(finding) == section);
    let mut page = format!("## {}\n", text(&summary::title(report)));
    // Every finding comes before any witness, so the room for those is what the list leaves.
    let listed = LISTED.iter().flat_map(|(section, _)| in_section(*section));
    let mut witness_room =
        MOST_BYTES.saturating_sub(listed.map(|finding| item(finding).len()).sum::<usize>() + 1000);
    for (section, heading) in LISTED {
        let findings: Vec<&Finding> = in_section(section).collect();
        if findings.is_empty() {
            continue;
        }
        page += &format!("\n### {heading} ({})\n\n", findings.len());
        for (shown, finding) in findings.iter().enumerate() {
            let item = item(finding);
            if page.len() + item.len() > MOST_BYTES {
                page += &format!(
                    "- … and {} more; `--format json` lists them all\n",
                    findings.len() - shown
                );
                break;
            }
            page += &item;
            if let Some(fold) =
                finding.witness.as_deref().map(fold).filter(|fold| fold.len() <= witness_room)
            {
                witness_room -= fold.len();
                page += &fold;
            }
        }
    }
    let unlisted = in_section(Section::Compatible).count();
    if unlisted > 0 {
        page += &format!(
            "\nNot listed: {}, such as edited descriptions.\n",
            count(unlisted, "compatible change")
        );
    }
    if let Some(costs) = &report.costs {
        page += &cost::markdown(costs, |cell| escaped(&plain(cell)));
    }
    page + &closing(report)
}

fn item(finding: &Finding) -> String {
    let first = finding.locations.first().map(|first| summary::place(&first.span));
    let place = match (finding.sites.first(), finding.sites.len().saturating_sub(1)) {
        (Some(site), 0) => format!(" in {}", code(&site.to_string())),
        (Some(site), more) => format!(" in {} and {more} more", code(&site.to_string())),
        (None, _) => first.map(|place| format!(" at {}", code(&place))).unwrap_or_default(),
    };
    if finding.impact == Some(Impact::Compatible) {
        return format!("- {} —{place}\n", text(&finding.message)).replace(" —\n", "\n");
    }
    let mut item = format!("- {} — {}{place}\n", text(&finding.message), code(finding.rule.id));
    let files = summary::stale_copies(finding).map(|files| ("in", files));
    for (label, detail) in
        files.into_iter().chain(summary::details(finding)).filter(|(label, _)| *label != "at")
    {
        let is_value =
            matches!(label, "in" | "old" | "new" | "witness") && detail != summary::ABSENT;
        item += &format!("  - {label}: {}\n", if is_value { code(&detail) } else { text(&detail) });
    }
    item
}

fn fold(witness: &Witness) -> String {
    let objects = witness.before.iter().chain([&witness.object]);
    let documents: Vec<String> = objects.map(super::witness::yaml).collect();
    let yaml = documents.join("---\n");
    let fence = "`".repeat(longest_backtick_run(&yaml).max(2) + 1);
    let body: String = yaml.lines().map(|line| format!("  {line}\n")).collect();
    format!(
        "\n  <details><summary>An object that shows it</summary>\n\n  {fence}yaml\n{body}  {fence}\n\n  </details>\n\n"
    )
}

/// Why the run is incomplete, and what it covered.
fn closing(report: &Report) -> String {
    let remarks = [report.errors(), summary::remarks(report)].concat();
    let lines = summary::first_of(remarks, MOST_CLOSING_LINES, "--format json");
    lines.iter().chain(&summary::ending(report)).map(|line| format!("\n{}\n", text(line))).collect()
}

/// Prose in which only the spans between backticks keep a meaning: as code, where nothing acts.
fn text(prose: &str) -> String {
    let prose = clip(&plain(prose), MOST_LINE_CHARACTERS);
    let parts: Vec<&str> = prose.split('`').collect();
    let shown = |(at, part): (usize, &&str)| match (at % 2 == 1, at + 1 < parts.len()) {
        (true, true) if !part.is_empty() => format!("`{part}`"),
        (true, true) => "\\`\\`".to_owned(),
        (true, false) => format!("\\`{}", escaped(part)),
        (false, _) => escaped(part),
    };
    parts.iter().enumerate().map(shown).collect()
}

/// Keeps text from becoming markup, a link, a mention or a reference to an issue.
fn escaped(text: &str) -> String {
    const ZERO_WIDTH_SPACE: &str = "&#8203;";
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if "\\*_[]<>|~&!$#".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
        if matches!(character, '@' | '#') {
            escaped += ZERO_WIDTH_SPACE;
        }
    }
    escaped
        .replace("://", &format!(":{ZERO_WIDTH_SPACE}//"))
        .replace("www.", &format!("www{ZERO_WIDTH_SPACE}."))
}

fn code(text: &str) -> String {
    let text = clip(&plain(text), MOST_LINE_CHARACTERS);
    let fence = "`".repeat(longest_backtick_run(&text) + 1);
    let padding = if text.contains('`') || text.is_empty() { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

fn longest_backtick_run(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::finding::Snippet::Spec;
    use crate::testing;

    #[test]
    fn changes_are_sorted_into_a_changelog() {
        let old = Spec(
            "properties: {gone: {type: string}, size: {type: integer, maximum: 3}, mode: {type: string}}",
        );
        let new = Spec(
            "description: Edited.\nproperties: {fresh: {type: string}, size: {type: integer, maximum: 9}, \
             mode: {type: string, description: 'Deprecated: has no effect.'}}",
        );
        let page = render(&testing::diff("", &[old], &[new]));
        let starts = ["#", "- ", "Not listed"];
        let outline: Vec<&str> = page
            .lines()
            .filter(|line| starts.iter().any(|start| line.starts_with(start)))
            .collect();
        let outline: Vec<&str> = outline
            .iter()
            .filter_map(|line| line.split([':', '(']).next())
            .map(str::trim)
            .collect();
        assert_eq!(
            outline.join(" | "),
            "## API changes from old to new | ### Breaking | - spec.gone | ### Risky | - spec.size | ### Added | \
             - spec.fresh | ### Deprecated | - spec.mode | Not listed"
        );
    }

    #[test]
    fn users_text_stays_text() {
        assert_eq!(text("<b>[a](b) `<i>*` `"), "\\<b\\>\\[a\\](b) `<i>*` \\`");
        assert_eq!(text("@team #1\nhttps://a"), "@&#8203;team \\#&#8203;1\\\\nhttps:&#8203;//a");
        assert_eq!(code("a``b"), "``` a``b ```");
    }

    #[test]
    fn a_long_report_fits_a_comment() {
        let mut report =
            testing::diff("", &[Spec("properties: {gone: {type: string}}")], &[Spec("")]);
        report.findings = vec![report.findings[0].clone(); 5000];
        let page = render(&report);
        assert!(
            page.len() < 65_536
                && page.contains("### Breaking (5000)")
                && page.contains("more; `--format json`")
        );
        assert!(page.trim_end().ends_with("5,000 errors."), "{page}");
    }
}
