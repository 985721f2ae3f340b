//! The tags of declarative validation. Types after `---` that no field has stand for native ones.

use crate::rules::finding::Snippet::{File, Go};
use crate::testing;
use crate::testing::fixture::assert_findings;

#[test]
fn sound_tags_on_native_types_pass() {
    let fixture = r#"
---
// +k8s:enum
type Mode string

const (
	// +k8s:ifDisabled(Fast)=+k8s:enumExclude
	Fast Mode = "Fast"
)

type Port struct {
	// +k8s:neq=""
	Name string `json:"name"`
}

// +k8s:subfield(main)=+k8s:subfield(name)=+k8s:required
type Native struct {
	// +listType=map
	// +listMapKey=name
	// +k8s:listType=atomic
	// +k8s:unique=map
	// +k8s:listMapKey=name
	// +k8s:beta(since: "1.37")=+k8s:item(name: "web")=+k8s:immutable
	Ports []Port `json:"ports"`
	// +k8s:eachKey=+k8s:format=k8s-label-key
	// +k8s:eachVal=+k8s:maximum=9 # one digit
	// +k8s:dependentRequired("ports")
	Weights map[string]int32 `json:"weights"`
	// +optional
	// +default="Fast"
	// +k8s:required
	Mode *Mode `json:"mode"`
	// +k8s:optional
	Main *Port `json:"main"`
}"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn faulty_tags_are_reported() {
    let fixture = r#"
---
type Port struct {
	Name string `json:"name"`
}

// +k8s:optional <- error misplaced
type Native struct {
	// +k8s:minimum=one <- error malformed
	// +k8s:format=k8s-future <- warning malformed
	// +k8s:maxlength=3 <- warning unknown
	// +k8s:maxItems=3 <- error misfit
	// +k8s:neq=0 <- error misfit
	// +k8s:enum <- error misplaced
	// +k8s:dependentRequired("nothing") <- error unknown-field
	A string `json:"a"`
	// +k8s:listMapKey=id <- error unknown-field
	// +k8s:item(Name: "web")=+k8s:immutable <- error unknown-field
	// +k8s:eachKey=+k8s:maxLength=3 <- error misfit
	// +k8s:eachVal=+k8s:required <- error misplaced
	// +k8s:eachVal=+k8s:subfield(name)=+k8s:minimum=1 <- error misfit
	B []Port `json:"b"`
	// +k8s:optional <- error misfit
	// +k8s:subfield(id)=+k8s:required <- error unknown-field
	C Port `json:"c"`
	// +required
	// +listType=set
	// +k8s:alpha=+k8s:optional <- warning contradiction
	// +k8s:listType=atomic <- warning contradiction
	D []string `json:"d"`
}"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn a_tag_on_a_crd_passes_if_something_enforces_it() {
    let fixture = r#"
// +k8s:optional
Part Part `json:"part"`
// +k8s:beta=+k8s:optional
// +k8s:maxLength=3
// +kubebuilder:validation:MaxLength=3
Name string `json:"name,omitempty"`
---
type Part struct{}"#;
    assert_findings("marker", &[], fixture);
    let validated = File("api/v1/doc.go", "// +k8s:validation-gen=TypeMeta\npackage v1\n");
    assert_findings("marker", &[validated], "// +k8s:maxLength=3\nName string `json:\"name\"`");
}

#[test]
fn a_tag_on_a_type_that_cannot_be_seen_is_unchecked() {
    let native =
        "type Native struct {\n// +k8s:subfield(a)=+k8s:required\nA *metav1.Status `json:\"a\"`\n}";
    let report = testing::check("marker", &[Go(native)]);
    assert_eq!((report.findings.len(), report.summary.unchecked.len()), (0, 1));
}
