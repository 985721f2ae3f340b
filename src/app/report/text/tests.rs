use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::base::Gap;
use crate::base::source::{SourceFile, Span};
use crate::rules;
use crate::rules::finding::Harm;
use crate::testing;

fn finding(rule: &str, severity: Severity, number: usize) -> Finding {
    let rule = rules::all().iter().find(|each| each.id == rule).unwrap();
    let file = SourceFile::from_text("types.go", "type Widget struct{}\n");
    let message =
        format!("Widget.Field{number} is wrong in a way that takes many words to describe well");
    Finding::new(rule, message)
        .severity(severity)
        .at(&Span::new(&file, 5..11), "")
        .remedy("mend it")
}

fn shown(findings: Vec<Finding>) -> String {
    render(&Report { findings, ..Report::default() }, Style::default())
}

fn headings(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.split_once("]: ")?.0)).collect()
}

#[test]
fn each_kind_of_harm_is_shown_before_any_is_shown_twice() {
    let drift = |rule, harm, size: usize| {
        (0..size)
            .map(move |n| finding(rule, Severity::Error, n).harm(harm).compared(json!(n), json!(0)))
    };
    let text = shown(
        drift("drift/field-missing", Harm::Prunes, 90)
            .chain(drift("drift/required", Harm::Refuses, 90))
            .chain(drift("drift/enum", Harm::Accepts, 1))
            .collect(),
    );
    assert_eq!(
        headings(&text)[..4],
        ["field-missing", "required", "enum", "field-missing"]
            .map(|name| format!("error[drift/{name}"))
    );
    assert!(
        text.contains("175 errors not shown above:\n    86  drift/field-missing, such as: "),
        "{text}"
    );
}

#[test]
fn the_same_edit_to_many_fields_is_one_group() {
    let edit = |n| finding("drift/max-length", Severity::Error, n).compared(json!(63), json!(253));
    let text = shown((0..5).map(edit).collect());
    assert_eq!(headings(&text).len(), 1);
    assert!(text.contains("     4  drift/max-length, such as: Widget.Field1 "), "{text}");
}

#[test]
fn no_note_is_printed_while_a_warning_is_folded() {
    let warnings = (0..40).map(|n| finding("convention/nobools", Severity::Warning, n));
    let rare = finding("marker/unknown", Severity::Warning, 0);
    let text =
        shown(warnings.chain([rare, finding("drift/description", Severity::Info, 0)]).collect());
    assert_eq!(headings(&text), ["warning[marker/unknown", "warning[convention/nobools"]);
    assert!(
        !text.contains("drift/description") && text.ends_with("41 warnings and 1 note.\n"),
        "{text}"
    );
}

#[test]
fn a_terminal_gets_lines_that_break_between_words() {
    let long = "one two three ".repeat(12);
    let findings = vec![finding("drift/required", Severity::Error, 0).note(long.trim())];
    let style = Style { columns: Some(80), ..Style::default() };
    let text = render(&Report { findings, ..Report::default() }, style);
    assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
    assert_eq!(text.split_whitespace().filter(|word| *word == "three").count(), 12);
    assert!(text.split_whitespace().any(|word| word == "describe"), "{text}");
}

proptest! {
    #![proptest_config(testing::seeded(48))]

    #[test]
    fn any_report_fits_one_screen(
        picks in prop::collection::vec((any::<prop::sample::Index>(), 0..3usize, 0..30usize), 0..500),
        gaps in 0..60usize,
        columns in prop::option::of(60..200usize),
    ) {
        let mut report = Report::default();
        for (rule, severity, notes) in picks {
            let severity = [Severity::Error, Severity::Warning, Severity::Info][severity];
            let mut finding = finding(rule.get(rules::all()).id, severity, notes);
            finding.notes = vec!["many words ".repeat(notes * 4); notes];
            report.findings.push(finding);
        }
        let gap = |n| Gap { what: "a file".to_owned(), reason: format!("{n} {}", "why ".repeat(200)) };
        report.summary.unchecked = (0..gaps).map(gap).collect();
        let text = render(&report, Style { columns, ..Style::default() });
        prop_assert!(text.lines().count() < 150);
    }
}
