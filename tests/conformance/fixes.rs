//! controller-gen and gofmt judge what `--fix` writes.

use std::fs;
use std::process::Command as Process;
use std::sync::Arc;

use serde_json::Value;

use super::support::controller_gen::{NEWEST, Workspace};
use crate::app::commands::fix;
use crate::app::report::Command;
use crate::base::source::Disk;
use crate::testing;

const FILE: &str = "api/v1/types.go";

const SETTINGS: &str = "
conventions:
  defaults: {preferredDefaultMarker: default}
  optionalorrequired: {preferredOptionalMarker: optional, preferredRequiredMarker: required}
  preferredmarkers:
    markers:
    - {preferredIdentifier: listType, equivalentIdentifiers: [{identifier: 'k8s:listType'}]}
    - {preferredIdentifier: 'k8s:maxItems', equivalentIdentifiers: [{identifier: 'kubebuilder:validation:MaxItems'}]}
";

const TYPES: &str = r#"// +groupName=example.com
package v1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// +kubebuilder:object:root=true
// +kubebuilder:object:root=true

// Widget is a kind.
//
//nolint:lll
type Widget struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec   WidgetSpec   `json:"spec"`
	Status WidgetStatus `json:"status,omitempty"`
}

type WidgetSpec struct {
	// Name is what it is called.
	// +kubebuilder:validation:Required
	Name           Name              `json:"name,omitempty"` // shown in lists
	Größe          int32             `json:"size,omitempty"` // in bytes
	StartTimestamp *metav1.Time      `json:"startTimestamp"`
	Labels         map[string]string `json:"labels,omitempty" yaml:"labels"` // free-form
	Shared         `json:",inline"`  // merged in
	hidden         bool              `json:"-"`
	// +nullable
	Note *string `json:"note,omitempty"`

	// +kubebuilder:validation:Optional
	// +optional
	// +kubebuilder:default:={a,"b c"}
	// +k8s:listType=set
	// +kubebuilder:validation:MaxItems=3
	Zones []string `json:"zones"`
	// +kubebuilder:default={retries: 2}
	// +kubebuilder:validation:MinProperties=1
	// +kubebuilder:validation:Type=object
	Policy *Policy `json:"policy,omitempty"`
}

type Shared struct {
	Owner string `json:"owner"`
}

type Policy struct {
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Minimum:=0
	Retries int32 `json:"retries,omitempty"`
}

// Name is short.
//
// +optional
type Name string

type WidgetStatus struct {
	Seen       int64              `json:"seen,omitempty"`
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}
"#;

fn apply_fixes(workspace: &Workspace, allow_unsafe: bool) -> usize {
    let session = testing::session(
        Command::Check,
        "convention",
        Arc::new(Disk::new(workspace.path().to_owned())),
    );
    let draft = fix::plan(&session, allow_unsafe).unwrap().draft;
    draft.save().unwrap();
    draft.iter().count()
}

/// What controller-gen writes, without descriptions.
fn constraints(workspace: &Workspace) -> Vec<Value> {
    workspace.generate(NEWEST, "maxDescLen=0").crds().iter().map(|crd| crd.to_json()).collect()
}

#[track_caller]
fn assert_formatted(workspace: &Workspace) {
    let output =
        Process::new("gofmt").args(["-d", FILE]).current_dir(workspace.path()).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()), "");
}

#[test]
fn safe_fixes_keep_the_constraints_and_all_fixes_keep_the_layout() {
    let workspace = Workspace::new([(FILE, TYPES), (".crdcheck.yaml", SETTINGS)]);
    assert_formatted(&workspace);
    let before = constraints(&workspace);

    assert_eq!([apply_fixes(&workspace, false), apply_fixes(&workspace, false)], [1, 0]);
    let fixed = fs::read_to_string(workspace.path().join(FILE)).unwrap();
    for written in [
        "// name is what",
        "+default=[\"a\",\"b c\"]",
        "+default={\"retries\":2}",
        "// +listType=set",
    ] {
        assert!(fixed.contains(written), "{written} is not in:\n{fixed}");
    }
    assert_formatted(&workspace);
    assert_eq!(constraints(&workspace), before);

    assert_eq!([apply_fixes(&workspace, true), apply_fixes(&workspace, true)], [1, 0]);
    assert_formatted(&workspace);
    assert_ne!(constraints(&workspace), before);
}
