//! Rules about markers.

use super::assert_fires;

#[test]
fn presence_is_marked_once() {
    let go = r#"
A string `json:"a"` // fires
// +optional
// +k8s:required
B string `json:"b"` // fires
// +kubebuilder:validation:Optional
C string `json:"c"`
// +k8s:beta(since: "1.37")=+k8s:required
D Name `json:"d"`
---
// +optional
type Name string // fires"#;
    assert_fires("convention/optionalorrequired", "", go);
}

#[test]
fn defaults_can_take_effect() {
    let go = r#"
// +kubebuilder:default=1
A int32 `json:"a,omitempty"`
// +kubebuilder:default=1
B int32 `json:"b"` // fires
// +optional
// +kubebuilder:default=1
C *int32 `json:"c"`
// +k8s:default=1
D *int32 `json:"d,omitempty"` // fires
// +kubebuilder:default={}
E Part `json:"e,omitempty"`
// +kubebuilder:default={name: a}
F Part `json:"f,omitempty"` // fires
// +required
// +default=1
G *int32 `json:"g,omitempty"` // fires
// +kubebuilder:default=1
H *int32 `json:"h"`
// +kubebuilder:default=1
// +nullable
I *int32 `json:"i"` // fires
// +kubebuilder:default=false
J bool `json:"j"`
// +kubebuilder:default="0"
K string `json:"k"` // fires
---
type Part struct {
	Name string `json:"name,omitempty"`
}"#;
    assert_fires("convention/defaults", "", go);
}

#[test]
fn repeats_on_a_field_and_its_type() {
    let go = r#"
// +kubebuilder:validation:MaxLength:=8
A Name `json:"a"` // fires
B Twice `json:"b"`
// +kubebuilder:validation:XValidation:rule="self != 'a'"
// +kubebuilder:validation:XValidation:rule="self != 'b'"
// +kubebuilder:validation:MinLength=1
C Name `json:"c"`
---
// +kubebuilder:validation:MaxLength=8
type Name string
// +kubebuilder:validation:Format=uuid
// +kubebuilder:validation:Format="uuid"
type Twice string // fires"#;
    assert_fires("convention/duplicatemarkers", "", go);
    assert_fires("convention/uniquemarkers", "", go);
    let settings = "conventions: {uniquemarkers: {customMarkers: [{identifier: 'ui:hint', attributes: [view]}]}}";
    let go = r#"
// +ui:hint:view=list,width=1
// +ui:hint:width=2,view=list
A string `json:"a"` // fires
// +ui:hint:view=list
// +ui:hint:view=form
B string `json:"b"`
// +kubebuilder:validation:XValidation:rule="self != 'a'",message="one"
// +kubebuilder:validation:XValidation:message="two",rule="self != 'a'"
C string `json:"c"` // fires"#;
    assert_fires("convention/uniquemarkers", settings, go);
}

#[test]
fn a_projects_own_marker_rules() {
    let settings = "
conventions:
  forbiddenmarkers:
    markers:
    - identifier: ui:hint
      ruleSets:
      - attributes: [{name: view, values: [list, grid]}, {name: width}]
      - attributes: [{name: hidden}]
  conflictingmarkers:
    conflicts: [{name: sets, sets: [[listType=set], [nullable]]}]
  dependenttags:
    rules: [{identifier: secret, type: Any, dependsOn: [hashed, sealed]}]
";
    let go = r#"
// +ui:hint:view="grid",width=2
A string `json:"a"` // fires
// +ui:hint:view=form,width=2
// +ui:hint:view=list
// +ui:hints:hidden=true
B string `json:"b"`
// +ui:hint:hidden=true
C string `json:"c"` // fires
// +nullable
D Set `json:"d"` // fires
// +nullable
// +listType=atomic
E []string `json:"e"`
// +secret
F string `json:"f"` // fires
// +secret
// +sealed
G string `json:"g"`
---
// +listType=set
type Set []string"#;
    assert_fires(
        "convention/forbiddenmarkers,convention/conflictingmarkers,convention/dependenttags",
        settings,
        go,
    );
}

#[test]
fn sizes_are_limited_at_every_level() {
    let go = r#"
// +kubebuilder:validation:MaxItems=4
A []string `json:"a"` // fires
// +kubebuilder:validation:MaxItems=4
// +kubebuilder:validation:items:MaxLength=8
B []string `json:"b"`
// +k8s:maxItems=4
C []Name `json:"c"`
D []Name `json:"d"` // fires
E []byte `json:"e"` // fires
// +kubebuilder:validation:Format=date-time
F string `json:"f"`
// +kubebuilder:validation:Enum=A;B
G *string `json:"g"`
H Loop `json:"h"`
I metav1.Time `json:"i"`
---
// +kubebuilder:validation:MaxLength=8
type Name string
// +kubebuilder:validation:MaxItems=2
type Loop []Loop"#;
    assert_fires("convention/maxlength", "", go);
    let go = r#"
A map[string]string `json:"a"` // fires
// +kubebuilder:validation:MinItems=0
B []int32 `json:"b"`
C Loose `json:"c"` // fires
---
type Loose struct {
	Size int32 `json:"size,omitempty"`
}"#;
    assert_fires("convention/minlength", "", go);
}

#[test]
fn numbers_have_bounds_that_fit() {
    let go = r#"
// +kubebuilder:validation:Minimum=0
// +kubebuilder:validation:Maximum=2147483648
A int32 `json:"a"` // fires
// +k8s:minimum=-9007199254740991
// +k8s:maximum=9007199254740991
B *int64 `json:"b"`
// +kubebuilder:validation:Minimum=0
// +kubebuilder:validation:Maximum=9007199254740992
C int64 `json:"c"` // fires
D []Port `json:"d"`
E []int32 `json:"e"` // fires
// +kubebuilder:validation:Enum=1;2
F int32 `json:"f"`
G []byte `json:"g"`
---
// +kubebuilder:validation:Minimum=1
// +kubebuilder:validation:Maximum=65535
type Port int32"#;
    assert_fires("convention/numericbounds", "", go);
}

#[test]
fn list_types_suit_their_items() {
    let go = r#"
A []byte `json:"a"`
// +listType=atomic
B []byte `json:"b"` // fires
// +listType=set
C []Part `json:"c"` // fires
// +listType=map
D []Part `json:"d"` // fires
// +listType=map
// +listMapKey=name
E []*Part `json:"e"`
// +listType=map
// +listMapKey=id
F []Part `json:"f"` // fires
// +listType=map
// +listMapKey=name
G []string `json:"g"` // fires
// +listType=list
H []string `json:"h"` // fires
// +k8s:listType=atomic
I []string `json:"i"`
J Parts `json:"j"`
---
type Part struct {
	Named `json:",inline"`
}
type Named struct {
	Name string `json:"name"`
}
// +listType=atomic
type Parts []Part"#;
    assert_fires("convention/ssatags", "", go);
}

#[test]
fn enums_agree_with_their_constants() {
    let go = r#"
A Mode `json:"a"`
B Level `json:"b"`
C Plain `json:"c"`
---
// +kubebuilder:validation:Enum=Fast;Safe
type Mode string
// +kubebuilder:validation:Enum=1;2
type Level int32 // fires
// +kubebuilder:validation:Enum=A;B
type Plain string
const (
	Unset Mode = ""
	Fast  Mode = "Fast"
	Safe  Mode = "safe" // fires
	Low  Level = 1
)"#;
    assert_fires("convention/enumconstants", "", go);
    let go = r#"
// +kubebuilder:validation:Enum=TCP;"";"*";"example.com/own";"1.2"
A string `json:"a"`
B Mode `json:"b"`
---
// +k8s:enum
type Mode string // fires
const Fast Mode = "fast""#;
    assert_fires("convention/enumcase", "", go);
}

#[test]
fn the_order_of_arguments_does_not_hide_a_copy() {
    let go = r#"
// +kubebuilder:validation:XValidation:rule="self != 'a'",message="no, not a"
// +kubebuilder:validation:XValidation:message="no, not a",rule="self != 'a'"
A string `json:"a"` // fires
// +kubebuilder:validation:XValidation:rule="self != 'a'",message="refused"
// +kubebuilder:validation:XValidation:message="refused",rule="self != 'b'"
B string `json:"b"`
// +ui:order=a,b,c
// +ui:order=a,c,b
C string `json:"c"`"#;
    assert_fires("convention/duplicatemarkers", "", go);
}
