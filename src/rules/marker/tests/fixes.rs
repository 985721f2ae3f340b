//! What each fix writes, and whether it counts as safe.

use crate::testing::fixture::{assert_safe_fix, assert_unsafe_fix};

#[test]
fn a_correction_that_changes_nothing_is_safe() {
    assert_safe_fix(
        "marker",
        "// +Optional\nA string `json:\"a,omitempty\"`\n\nB string `json:\"b,omitempty\"` // +optional",
        "// +optional\nA string `json:\"a,omitempty\"`\n\n// +optional\nB string `json:\"b,omitempty\"`",
    );
}

#[test]
fn a_correction_that_changes_the_schema_is_unsafe() {
    let before = r#"
// +kubebuilder:validation:minLenght:1
// +kubebuilder:validation:MaxLength = 9
// kubebuilder:default="/a"
/* +nullable */
// +kubebuilder:validation:Format=url
A string `json:"a"` // +optional"#;
    let after = r#"
// +kubebuilder:validation:MinLength=1
// +kubebuilder:validation:MaxLength=9
// +kubebuilder:default="/a"
// +nullable
// +kubebuilder:validation:Format=uri
// +optional
A string `json:"a"`"#;
    assert_unsafe_fix("marker", before, after);
}

#[test]
fn false_quotes_become_real_ones() {
    let before = r#"
// +kubebuilder:validation:Pattern=“^a{1,3}$”
// +kubebuilder:validation:XValidation:rule='self != "b"',message='not b'
// +kubebuilder:validation:XValidation:rule="self != ” && self != ‘c’"
// +kubebuilder:validation:Enum='a';'aa'
// +kubebuilder:default='a'
A string `json:"a"`"#;
    let after = r#"
// +kubebuilder:validation:Pattern=`^a{1,3}$`
// +kubebuilder:validation:XValidation:rule=`self != "b"`,message="not b"
// +kubebuilder:validation:XValidation:rule="self != \"\" && self != 'c'"
// +kubebuilder:validation:Enum="a";"aa"
// +kubebuilder:default="a"
A string `json:"a"`"#;
    assert_unsafe_fix("marker", before, after);
}

#[test]
fn a_tag_is_respelt_and_then_gains_its_twin() {
    assert_unsafe_fix(
        "marker",
        "// +k8s:maxlength=3\nA string `json:\"a\"`",
        "// +k8s:maxLength=3\n// +kubebuilder:validation:MaxLength=3\nA string `json:\"a\"`",
    );
}

#[test]
fn no_fix_loses_words_or_writes_what_the_server_refuses() {
    let fixture =
        "// +optional // why\n// +kubebuilder:validation:UniqueItems:true\nA []string `json:\"a\"`";
    assert_unsafe_fix("marker", fixture, fixture);
}
