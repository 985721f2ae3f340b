use crate::app::commands::{Options, Session, check};
use crate::app::report::{Command, Report};
use crate::rules::finding::{Severity, Snippet};
use crate::testing;

const FIELDS: &str = r#"// timeoutSeconds bounds the wait.
// +optional
TimeoutSeconds *int32 `json:"timeoutSeconds,omitempty"`
// +kubebuilder:validation:Minimum=1
// +kubebuilder:default=5
RetrySeconds int32 `json:"retrySeconds"`
// +kubebuilder:validation:Enum=Fast;Slow
Mode string `json:"mode"`
hiddenSeconds int32"#;

fn run(settings: &str, select: &[&str]) -> Result<Report, String> {
    let mut files = testing::files(&[Snippet::Fields(FIELDS)]);
    files.push((".crdcheck.yaml".to_owned(), settings.to_owned()));
    let select = select.iter().map(|name| name.parse().unwrap()).collect();
    let options = Options { select, ..Options::default() };
    let session = Session::over(testing::tree(files), Command::Check, options);
    Ok(check::run(&session.map_err(|error| error.to_string())?))
}

fn rule(about: &str, condition: &str) -> String {
    format!(
        "custom:\n- name: house\n  about: {about}\n  condition: \"{condition}\"\n  message: it is wrong\n"
    )
}

fn subjects(report: &Report) -> Vec<String> {
    let mut subjects: Vec<String> =
        report.findings.iter().map(|finding| finding.go.as_ref().unwrap().to_string()).collect();
    subjects.sort();
    subjects
}

#[test]
fn the_documented_examples_work() {
    let page = include_str!("../../../docs/custom-rules.md");
    let settings = page.split("```yaml\n").nth(1).unwrap().split("```").next().unwrap();
    let report = run(settings, &["custom"]).unwrap();
    let mut found: Vec<&str> = report.findings.iter().map(|finding| finding.rule.id).collect();
    found.sort_unstable();
    assert_eq!(found, ["custom/category", "custom/enum-documented", "custom/seconds-minimum"]);
    assert_eq!(subjects(&report), ["Widget", "WidgetSpec.Mode", "WidgetSpec.TimeoutSeconds"]);
}

#[test]
fn every_key_of_the_view_can_be_read() {
    for (about, fact, subject) in [
        ("field", "self.jsonName == 'mode' && self.parent == 'WidgetSpec'", "WidgetSpec.Mode"),
        (
            "field",
            "self.goType == '*int32' && 'omitempty' in self.jsonOptions",
            "WidgetSpec.TimeoutSeconds",
        ),
        ("field", "self.doc == 'timeoutSeconds bounds the wait.'", "WidgetSpec.TimeoutSeconds"),
        (
            "field",
            "self.required && 'kubebuilder:default=5' in self.markers",
            "WidgetSpec.RetrySeconds",
        ),
        (
            "field",
            "self.schema.?default.orValue('') == '5' && self.schema.minimum > 0",
            "WidgetSpec.RetrySeconds",
        ),
        (
            "field",
            "self.schema.enum == ['Fast', 'Slow'] && self.schema.type == 'string'",
            "WidgetSpec.Mode",
        ),
        ("type", "'mode' in self.schema.properties", "WidgetSpec"),
        (
            "kind",
            "[self.goPackage, self.group, self.version] == ['example.com/operator/api/v1', 'example.com', 'v1']",
            "Widget",
        ),
    ] {
        let report = run(&rule(about, &format!("!({fact})")), &["custom"]).unwrap();
        assert_eq!(subjects(&report), [subject], "{fact}");
    }
}

#[test]
fn a_faulty_rule_is_refused_at_its_line() {
    let cubic =
        "self.markers.all(a, self.markers.all(b, self.markers.all(c, (a + b).contains(c))))";
    for (condition, said) in [
        ("self.nmae == ''", "`name`"),
        ("self.name", "it gives string, not bool"),
        ("self.name ==", "does not compile"),
        ("self == oldSelf", "`oldSelf`"),
        (cubic, "nest fewer loops"),
    ] {
        let error = run(&rule("field", condition), &[]).err().unwrap();
        assert!(error.starts_with(".crdcheck.yaml:4: ") && error.contains(said), "{error}");
    }
    let once = rule("kind", "true");
    let twice = format!("{once}{}", once.trim_start_matches("custom:\n"));
    assert!(run(&twice, &[]).err().unwrap().contains("two custom rules are named `house`"));
    assert!(
        run(&once.replace("name: house", "name: My Rule"), &[])
            .err()
            .unwrap()
            .contains("cannot name")
    );
}

#[test]
fn a_condition_that_fails_to_run_is_unchecked() {
    let report = run(&rule("field", "self.schema.maximum > 0"), &["custom"]).unwrap();
    assert!(report.findings.is_empty());
    assert!(report.summary.unchecked.iter().any(|gap| gap.what.starts_with("custom/house on ")));
}

#[test]
fn its_id_works_wherever_a_rule_id_does() {
    let base = rule("kind", "false");
    let severities = |more: &str, select: &[&str]| {
        let findings = run(&format!("{base}{more}"), select).unwrap().findings;
        let own = findings.iter().filter(|finding| finding.rule.id == "custom/house");
        own.map(|finding| finding.severity).collect::<Vec<_>>()
    };
    assert_eq!(severities("", &[]), [Severity::Error]);
    assert_eq!(severities("severity: {custom/house: info}", &["custom/h*"]), [Severity::Info]);
    for silence in [
        "ignore: [custom/house]",
        "select: [drift]",
        "overrides: [{files: [api], ignore: [custom/house]}]",
        "waivers: [{rule: custom/house, type: Widget, reason: it is old}]",
    ] {
        assert!(severities(silence, &[]).is_empty(), "{silence}");
    }
    assert!(run("version: 1", &["custom"]).err().unwrap().contains("declare no custom rule"));
    let error = run(&base, &["custom/huose"]).err().unwrap();
    assert!(error.contains("did you mean `custom/house`?"), "{error}");
    assert!(run(&format!("{base}ignore: [custom/other]"), &[]).is_err());
}
