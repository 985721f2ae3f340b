//! Runs under a golangci-lint configuration.

use crate::app::commands::{Options, Session, check};
use crate::app::report::{Command, Report};
use crate::rules::finding::Severity;
use crate::rules::finding::Snippet::{Fields, File, Go};
use crate::testing;

const FIELDS: &str = r#"
// +optional
Size Size `json:"size"`
// +optional
SizeLimit int32 `json:"sizeLimit,omitempty"`
// +optional
Paused *bool `json:"paused,omitempty"`"#;

fn run(configuration: &str) -> Result<Report, String> {
    run_on(FIELDS, "type Size uint32", configuration)
}

fn run_on(
    fields: &'static str,
    declarations: &'static str,
    configuration: &str,
) -> Result<Report, String> {
    let helper = "package util\n\ntype cache struct {\n\thits int\n}\n";
    let mut files =
        testing::files(&[Fields(fields), Go(declarations), File("util/cache.go", helper)]);
    files.push((".golangci.yml".to_owned(), configuration.to_owned()));
    let options = Options { config: Some(".golangci.yml".into()), ..Options::default() };
    let session = Session::over(testing::tree(files), Command::Check, options)
        .map_err(|error| error.to_string())?;
    Ok(check::run(&session))
}

fn v2(settings: &str, exclusions: &str) -> String {
    format!(
        "version: '2'\nlinters:\n  settings: {{custom: {{kubeapilinter: {{settings: {settings}}}}}}}\n  exclusions: {exclusions}\n"
    )
}

fn found(configuration: &str) -> Vec<String> {
    let findings = run(configuration).unwrap().findings;
    findings
        .iter()
        .map(|finding| format!("{} {}", finding.rule.name(), finding.go.as_ref().unwrap()))
        .collect()
}

#[test]
fn every_struct_and_every_use_is_reported_as_an_error() {
    let configuration = v2("{linters: {enable: [integers], disable: ['*']}}", "{}");
    assert_eq!(
        found(&configuration),
        ["integers WidgetSpec.Size", "integers Size", "integers cache.hits"]
    );
    assert!(
        run(&configuration)
            .unwrap()
            .findings
            .iter()
            .all(|finding| finding.severity == Severity::Error)
    );
}

#[test]
fn the_linters_own_defaults_apply() {
    let usual = found(&v2("{}", "{}"));
    assert!(usual.contains(&"optionalfields Widget.Spec".to_owned()), "{usual:?}");
    assert!(!usual.iter().any(|finding| finding.starts_with("nobools")));
    let all = found(&v2("{linters: {enable: ['*'], disable: [integers]}}", "{}"));
    assert!(all.contains(&"nobools WidgetSpec.Paused".to_owned()));
    assert!(
        !all.iter()
            .any(|finding| finding.starts_with("integers") || finding.starts_with("numericbounds"))
    );
}

#[test]
fn the_v1_layout_is_read_in_any_case() {
    let configuration = "
linters-settings:
  custom:
    kubeapilinter:
      settings:
        linters: {enable: [jsontags, integers], disable: ['*']}
        lintersconfig: {jsonTags: {jsontagregex: '^[a-z]+$', fieldNameMatch: ''}}
issues:
  exclude-dirs: [util]
  exclude-rules:
  - {source: '\\bSize\\b', linters: [kubeapilinter]}
  - {path: api, linters: [errcheck]}
";
    assert_eq!(found(configuration), ["jsontags WidgetSpec.SizeLimit"]);
}

#[test]
fn text_exclusions_go_by_rule_declaration_and_topic() {
    let left = |text: &str| {
        let settings = "{linters: {enable: [optionalfields, nobools], disable: ['*']}}";
        let exclusions = format!(
            "{{paths-except: [api/], rules: [{{text: 'field Widget\\.'}}, {{text: '{text}'}}]}}"
        );
        found(&v2(settings, &exclusions))
            .join(", ")
            .replace("optionalfields ", "")
            .replace("WidgetSpec.", "")
    };
    assert_eq!(left("some other wording"), "Size, Size, SizeLimit, nobools Paused");
    assert_eq!(left("can never gain a third value"), "Size, Size, SizeLimit, nobools Paused");
    assert_eq!(left("should not use a"), "Size, Size, SizeLimit");
    assert_eq!(left("nobools|ssatags"), "Size, Size, SizeLimit");
    assert_eq!(left(r"field WidgetSpec\.Size"), "nobools Paused");
    assert_eq!(
        left("optionalfields: field (Size|Paused) whatever follows"),
        "SizeLimit, nobools Paused"
    );
    assert_eq!(left("optionalfields: field .* lacks omitempty"), "Size, SizeLimit, nobools Paused");
}

#[test]
fn mistakes_are_named() {
    let error = run(&v2("{lintersConfig: {nomaps: {policy: Never}}}", "{}")).unwrap_err();
    assert!(error.starts_with(".golangci.yml:3: in `nomaps`: unknown variant `Never`"), "{error}");
    assert!(run(&v2("{}", "{paths: ['(']}")).unwrap_err().contains("is not a regular expression"));
    assert!(
        run("linters: {enable: [errcheck]}")
            .unwrap_err()
            .contains("no section for kube-api-linter")
    );
    let report = run(&v2("{linters: {enable: [novel]}}", "{}")).unwrap();
    assert!(report.summary.unchecked.iter().any(|gap| gap.what.contains("`novel`")));
}

#[test]
fn a_bound_that_is_no_number_is_reported() {
    let fields = "// +optional\n// +kubebuilder:validation:Minimum=one\nSize *int32 `json:\"size,omitempty\"`";
    let settings = "{linters: {enable: [optionalfields], disable: ['*']}}";
    let report = run_on(fields, "", &v2(settings, "{rules: [{text: 'field Widget\\.'}]}")).unwrap();
    assert_eq!(
        testing::messages(&report),
        [
            "convention/optionalfields: `WidgetSpec.Size` has `Minimum=one`, so whether its zero value is valid cannot be told"
        ]
    );
}

#[test]
fn a_root_that_only_embeds_a_status_needs_no_subresource() {
    let declarations = r#"
// +kubebuilder:object:root=true
type Answer struct {
	Outcome `json:",inline"`
}

// +kubebuilder:object:root=true
type Outcome struct {
	Status string `json:"status"`
}"#;
    let configuration = v2("{linters: {enable: [statussubresource], disable: ['*']}}", "{}");
    let findings = run_on("", declarations, &configuration).unwrap().findings;
    assert_eq!(
        findings.iter().map(|finding| finding.go.as_ref().unwrap().to_string()).collect::<Vec<_>>(),
        ["Outcome"]
    );
}

#[test]
fn a_pattern_spares_a_pointer_but_does_not_forbid_one() {
    let fields =
        "// +optional\nA *Word `json:\"a,omitempty\"`\n// +optional\nB Word `json:\"b,omitempty\"`";
    let declarations = "// +kubebuilder:validation:Pattern=`^[a-z]+$`\ntype Word string";
    let settings = "{linters: {enable: [optionalfields], disable: ['*']}, \
                    lintersConfig: {optionalfields: {pointers: {preference: WhenRequired}}}}";
    let report =
        run_on(fields, declarations, &v2(settings, "{rules: [{text: 'field Widget\\.'}]}"))
            .unwrap();
    assert_eq!(testing::messages(&report), [""; 0]);
}
