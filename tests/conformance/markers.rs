//! controller-gen ignores each marker that `marker/*` calls ignored, refuses each that it calls
//! refused, and heeds the corrections.

use super::support::controller_gen::{NEWEST, RELEASES, Release, Workspace};
use crate::rules::finding::Snippet::RootMarkers;
use crate::rules::finding::{Finding, Severity};
use crate::testing::{TYPES_FILE, fixture, messages};

const IGNORED: &str = include_str!("../../testdata/markers/ignored.txt");
const RECENT: &str = include_str!("../../testdata/markers/recent.txt");

const OVERRIDDEN: &str = "// +kubebuilder:resource:scope=Cluster <- warning overridden\n\
                          // +kubebuilder:resource:shortName=wd";

/// A marker without its `+` is part of a description, which is not what these tests are about.
const OPTIONS: &str = "maxDescLen=0";

fn source(workspace: &Workspace) -> String {
    std::fs::read_to_string(workspace.path().join(TYPES_FILE)).unwrap()
}

fn schemas(workspace: &Workspace, release: Release) -> Vec<serde_json::Value> {
    workspace.generate(release, OPTIONS).crds().iter().map(|crd| crd.to_json()).collect()
}

/// `source` with a word of prose in place of each marker that `findings` are about.
fn without_markers(source: &str, findings: &[Finding]) -> String {
    let mut ranges: Vec<_> =
        findings.iter().map(|finding| finding.locations[0].span.range()).collect();
    ranges.sort_by_key(|range| range.start);
    let mut text = source.to_owned();
    ranges.into_iter().rev().for_each(|range| text.replace_range(range, "prose"));
    text
}

/// The release is learnt from the CRD, as it would be in a project.
fn assert_ignored(release: Release, (files, expected): (Vec<(String, String)>, Vec<String>)) {
    let workspace = Workspace::new(files);
    let with_markers = schemas(&workspace, release);
    let report = workspace.check("marker");
    assert_eq!(
        report.findings.len(),
        expected.len(),
        "{}: {:#?}",
        release.version,
        messages(&report)
    );
    workspace.write(TYPES_FILE, without_markers(&source(&workspace), &report.findings));
    assert_eq!(with_markers, schemas(&workspace, release), "{}", release.version);
}

#[test]
fn markers_called_ignored_change_nothing_in_any_release() {
    for release in RELEASES {
        assert_ignored(release, fixture::expand(IGNORED, &[RootMarkers(OVERRIDDEN)]));
    }
}

#[test]
fn markers_called_too_new_are_ignored_by_old_releases_alone() {
    for release in RELEASES.into_iter().filter(|release| !release.version.since(16, 0)) {
        assert_ignored(release, fixture::expand(RECENT, &[]));
    }

    let workspace = Workspace::new(fixture::expand(RECENT, &[]).0);
    let generated = schemas(&workspace, NEWEST)[0].to_string();
    for effect in [
        "\"default\":\"a\"",
        "\"title\":\"Name\"",
        "self == oldSelf",
        "\"minimum\":1",
        "exactly one",
    ] {
        assert!(generated.contains(effect), "{effect} is not in {generated}");
    }
    assert_eq!(workspace.check("marker").findings.len(), 0);
}

#[test]
fn the_corrections_of_errors_take_effect() {
    let workspace = Workspace::new(fixture::expand(IGNORED, &[]).0);
    let findings = workspace.check("marker").findings;
    let errors = findings.iter().filter(|finding| finding.severity == Severity::Error);
    let mut edits: Vec<_> =
        errors.filter_map(|finding| finding.fix.clone()).flat_map(|fix| fix.edits).collect();
    edits.sort_by_key(|edit| edit.range.start);
    workspace.write(TYPES_FILE, findings[0].locations[0].span.file().unwrap().edited(&edits));

    let crd = &schemas(&workspace, NEWEST)[0];
    let fields = &crd["spec"]["versions"][0]["schema"]["openAPIV3Schema"]["properties"]["spec"]["properties"];
    for (field, keywords) in [
        ("misspelt", &["maxLength", "minLength", "pattern", "default", "enum", "format"][..]),
        (
            "punctuated",
            &[
                "maxLength",
                "minLength",
                "format",
                "default",
                "nullable",
                "x-kubernetes-validations",
            ],
        ),
        ("list", &["items/maxLength", "x-kubernetes-list-type"]),
        ("trailing", &["minimum"]),
        ("blocked", &["maximum"]),
    ] {
        for keyword in keywords {
            assert!(
                fields.pointer(&format!("/{field}/{keyword}")).is_some(),
                "{field} has no {keyword}"
            );
        }
    }
}

#[test]
fn controller_gen_fails_on_exactly_the_markers_called_refused() {
    // Arguments are read before anything is applied, so each stage needs a run of its own.
    let malformed = r#"
// +kubebuilder:validation:Enum=a,b
A string `json:"a"`
// +optional=true
B string `json:"b"`
// +kubebuilder:validation:Pattern="\d"
C string `json:"c"`
// +kubebuilder:validation:XValidation: rule ="true"
D string `json:"d"`"#;
    let misfit = r#"
// +kubebuilder:validation:MaxLength=1
A []string `json:"a"`
// +listType=sets
B []string `json:"b"`
// +kubebuilder:validation:Pattern=`^1`
C metav1.Duration `json:"c"`
// +kubebuilder:validation:MaxItems=1
D []string `json:"d"`"#;
    for fixture in [malformed, misfit] {
        let workspace = Workspace::new(fixture::expand(fixture, &[]).0);
        let errors = workspace.generate(NEWEST, OPTIONS).errors.unwrap();
        let findings = workspace.check("marker").findings;
        assert_eq!(findings.len(), 3, "{errors}");
        for finding in &findings {
            // It points at the marker, or at the field below.
            let line = finding.locations[0].span.line();
            let is_named = |line| errors.contains(&format!("widget_types.go:{line}:"));
            assert!(is_named(line) || is_named(line + 1), "{}\n{errors}", finding.message);
        }
        workspace.write(TYPES_FILE, without_markers(&source(&workspace), &findings));
        assert_eq!(workspace.generate(NEWEST, OPTIONS).errors, None);
    }
}
