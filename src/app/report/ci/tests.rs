//! Each format is held to its specification, on a finding whose text tries to be markup.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::app::report::{Format, Report, Style, render, report_schema};
use crate::base::Gap;
use crate::base::source::{SourceFile, Span};
use crate::rules;
use crate::rules::finding::{Finding, Severity, Site};

const AWKWARD: &str = "a <b> & \"c\" {0} [d](e) 100%\n::error::f \u{1b}[31m\u{ffff}";

fn report() -> Report {
    let file = |revision: Option<&str>| {
        let (path, text) = (
            PathBuf::from("/checkout/api/a b,c:d.go"),
            b"package v1\n\ttype \xc3\x84 int\n".to_vec(),
        );
        SourceFile::decode(path, "a b,c:d.go".into(), revision.map(Into::into), text).unwrap()
    };
    let site = Site {
        crd: Some("widgets.example.com".into()),
        path: Some(".spec.weights{}".into()),
        ..Site::default()
    };
    let finding =
        |message| Finding::new(rules::all()[0], message).detail(message).site(site.clone());
    let mut report = Report {
        findings: vec![
            finding(AWKWARD).at(&Span::new(&file(None), 17..19), AWKWARD).remedy(AWKWARD),
            finding("old")
                .severity(Severity::Warning)
                .at(&Span::new(&file(Some("v1.0.0")), 0..7), ""),
            finding("nowhere").severity(Severity::Info),
        ],
        ..Report::default()
    };
    report.summary.unchecked.push(Gap { what: AWKWARD.into(), reason: "absent".into() });
    report
}

fn rendered(format: Format) -> String {
    render(&report(), format, Style { workspace: Some(Path::new("/checkout")), ..Style::default() })
}

fn parsed(format: Format) -> Value {
    serde_json::from_str(&rendered(format)).unwrap()
}

#[test]
fn no_format_passes_a_control_character_on() {
    for format in <Format as clap::ValueEnum>::value_variants() {
        let text = rendered(*format);
        assert!(!text.contains('\u{1b}') && !text.contains("\n::error::f"), "{format:?}: {text}");
    }
}

#[test]
fn github_gets_one_escaped_command_a_line() {
    let text = rendered(Format::Github);
    let heads: Vec<_> = text.lines().map(|line| line[2..].split_once("::").unwrap().0).collect();
    assert_eq!(
        heads,
        [
            "error file=api/a b%2Cc%3Ad.go,line=2,col=7,title=drift/field-missing",
            "warning file=api/a b%2Cc%3Ad.go,title=drift/field-missing",
            "notice title=drift/field-missing",
            "notice title=crdcheck",
        ]
    );
    assert!(text.contains("100%25\\n") && text.contains("%0Aat: widgets.example.com"), "{text}");
}

#[test]
fn gitlab_gets_every_required_key_and_distinct_fingerprints() {
    let issues = parsed(Format::Gitlab);
    let column = |pointer| {
        issues
            .as_array()
            .unwrap()
            .iter()
            .map(|issue| issue.pointer(pointer).unwrap().clone())
            .collect::<Value>()
    };
    assert_eq!(column("/severity"), json!(["major", "minor", "info"]));
    assert_eq!(column("/location/path"), json!(["api/a b,c:d.go", "api/a b,c:d.go", "."]));
    assert_eq!(column("/location/lines/begin"), json!([2, 1, 1]));
    assert_eq!(column("/check_name")[0], "drift/field-missing");
    assert_eq!(column("/description")[1], "old (widgets.example.com .spec.weights{})");
    assert_ne!(column("/fingerprint")[0], column("/fingerprint")[1]);
}

#[test]
fn junit_is_well_formed_and_its_counts_add_up() {
    let text = rendered(Format::Junit);
    let document = roxmltree::Document::parse(&text).unwrap();
    let named =
        |name: &'static str| document.descendants().filter(move |node| node.has_tag_name(name));
    let suite = named("testsuite").next().unwrap();
    for (attribute, element, number) in
        [("tests", "testcase", 5), ("failures", "failure", 1), ("skipped", "skipped", 1)]
    {
        assert_eq!(
            (suite.attribute(attribute).unwrap().parse(), named(element).count()),
            (Ok(number), number)
        );
    }
    assert!(
        named("failure").next().unwrap().attribute("message").unwrap().starts_with("a <b> & \"c\"")
    );
}

#[test]
fn sarif_has_rule_help_fingerprints_and_literal_text() {
    let log = parsed(Format::Sarif);
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!(log["version"], "2.1.0");
    let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(rule["id"], result["ruleId"]);
    assert!(rule["help"]["markdown"].as_str().unwrap().contains("```go"));
    assert_eq!(result["partialFingerprints"]["crdcheck/v1"], report().findings[0].fingerprint());
    assert!(result["message"]["text"].as_str().unwrap().contains("{{0}} [d] (e)"));
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": {"uri": "api/a%20b%2Cc%3Ad.go"},
            "region": {"startLine": 2, "startColumn": 7, "endColumn": 8},
        })
    );
}

#[test]
fn the_json_report_fits_its_schema() {
    let validator = jsonschema::validator_for(&report_schema()).unwrap();
    let errors: Vec<_> =
        validator.iter_errors(&parsed(Format::Json)).map(|error| error.to_string()).collect();
    assert_eq!(errors, [""; 0]);
    assert!(
        !validator.is_valid(&json!({"formatVersion": 1, "findings": [{"rule": "drift/type"}]}))
    );
}
