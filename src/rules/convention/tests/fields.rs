//! Names, types and tags.

use super::assert_fires;

#[test]
fn a_named_type_is_reported_once_and_not_at_each_use() {
    let go = r#"
A int `json:"a"` // fires
B map[string][]*uint8 `json:"b"` // fires
C []byte `json:"c"`
D Count `json:"d"`
E []float32 `json:"e"` // fires
F *bool `json:"f"` // fires
G *metav1.Duration `json:"g"` // fires
H struct {
	I int16 `json:"i"` // fires
} `json:"h"`
J int `json:"-"`
k int
// +kubebuilder:validation:Schemaless
L float64 `json:"l"`
M Loop `json:"m"`
N resource.Quantity `json:"n"`
---
type Count uint32 // fires
type Loop []Loop
type Unused int"#;
    assert_fires(
        "convention/integers,convention/nofloats,convention/nobools,convention/nodurations",
        "",
        go,
    );
}

#[test]
fn maps_follow_their_policy() {
    let go = "A map[string]Name `json:\"a\"`\nB map[string]int32 `json:\"b\"` // fires\n---\ntype Name string";
    assert_fires("convention/nomaps", "", go);
    let go = "A map[string]string `json:\"a\"` // fires";
    assert_fires("convention/nomaps", "conventions: {nomaps: {policy: Enforce}}", go);
    let go = "A map[string]int32 `json:\"a\"`\nB map[string][]string `json:\"b\"` // fires";
    assert_fires("convention/nomaps", "conventions: {nomaps: {policy: Ignore}}", go);
}

#[test]
fn json_names() {
    let go = r#"
A string // fires
B string `json:",omitempty"` // fires
C Part `json:",inline"` // fires
Part `json:",inline"`
D string `json:"D"` // fires
E string `json:"requestTTL"`
---
type Part struct{}"#;
    assert_fires("convention/jsontags", "", go);
    let settings = "conventions: {jsontags: {jsonTagRegex: '^[a-zA-Z]+$', fieldNameMatch: Warn}}";
    let go = "PodIP string `json:\"PodIp\"`\nSize int32 `json:\"count\"` // fires\nV2 string `json:\"v2\"` // fires";
    assert_fires("convention/jsontags", settings, go);
}

#[test]
fn words_in_names() {
    let go = r#"
RolloutPhase string `json:"rollout"` // fires
Stage string `json:"phase"` // fires
TimeStamp string `json:"at"` // fires
References []string `json:"references"` // fires
Preferences string `json:"preferences"`
ReferencedBy string `json:"referencedBy"`
NodeRef string `json:"nodeRef"`"#;
    assert_fires("convention/nophase,convention/notimestamp,convention/noreferences", "", go);
    let go = "NodeRefs string `json:\"nodeRefs\"` // fires\nRefresh string `json:\"refresh\"`";
    assert_fires(
        "convention/noreferences",
        "conventions: {noreferences: {policy: NoReferences}}",
        go,
    );
}

#[test]
fn comments_start_with_the_json_name() {
    let go = r#"
A string `json:"a"` // fires
// +optional
// b comes after its marker.
B string `json:"b"`
// The third. // fires
C string `json:"c"`
// +optional
D string `json:"d"` // fires"#;
    assert_fires("convention/commentstart", "", go);
}

#[test]
fn a_crd_needs_a_pointer_only_where_zero_is_valid() {
    let go = r#"
// +optional
A string `json:"a,omitempty"` // fires
// +optional
// +kubebuilder:validation:Pattern=`^[a-z]+$`
B string `json:"b,omitempty"`
// +optional
// +kubebuilder:validation:MinLength=1
C *string `json:"c,omitempty"`
// +k8s:optional
D []string `json:"d"` // fires
// +optional
E Part `json:"e,omitzero"`
// +optional
F Part `json:"f,omitempty"` // fires
// +optional
G *Part `json:"g,omitempty"`
// +optional
H metav1.Time `json:"h,omitempty"` // fires
// +optional
I metav1.Time `json:"i,omitzero"`
---
type Part struct {
	// +required
	Name string `json:"name,omitempty"`
}"#;
    assert_fires("convention/optionalfields", "", go);
}

#[test]
fn pointer_preferences() {
    let go = r#"
// +optional
// +kubebuilder:validation:MinLength=1
A string `json:"a,omitempty"` // fires
// +optional
B *[]string `json:"b,omitempty"` // fires
// +optional
// +kubebuilder:validation:MinItems=0
C []string `json:"c,omitempty"` // fires
// +optional
D map[string]string `json:"d,omitempty"`
// +optional
E **string `json:"e,omitempty"` // fires"#;
    assert_fires(
        "convention/optionalfields",
        "conventions: {optionalfields: {pointers: {preference: Always}}}",
        go,
    );
    let settings = "conventions: {optionalfields: {pointers: {preference: WhenRequired}, omitempty: {policy: Ignore}}}";
    let go = r#"
// +optional
A string `json:"a"`
// +optional
B *string `json:"b"` // fires
// +optional
// +kubebuilder:validation:Minimum=1
C int32 `json:"c"` // fires
// +optional
// +kubebuilder:validation:Minimum=1
D *int32 `json:"d,omitempty"` // fires"#;
    assert_fires("convention/optionalfields", settings, go);
}

#[test]
fn required_fields_can_be_missed() {
    let go = r#"
// +required
A *bool `json:"a,omitempty"`
// +required
B bool `json:"b,omitempty"` // fires
// +required
C Part `json:"c,omitzero"`
// +required
D *Part `json:"d,omitzero"` // fires
---
// +kubebuilder:validation:MinProperties=1
type Part struct {
	Name string `json:"name,omitempty"`
}"#;
    assert_fires("convention/requiredfields", "", go);
    let go = r#"
// +required
A Part `json:"a,omitempty,omitzero"` // fires
// +required
B *Part `json:"b,omitempty"`
---
// +kubebuilder:validation:MinProperties=1
type Part struct{}"#;
    assert_fires(
        "convention/requiredfields",
        "conventions: {requiredfields: {omitzero: {policy: Forbid}}}",
        go,
    );
}

#[test]
fn conditions_and_their_types() {
    let go = r#"
A A `json:"a"`
B B `json:"b"`
C C `json:"c"`
Others []metav1.Condition `json:"others"` // fires
---
type A struct {
	// +k8s:listType=map
	// +k8s:listMapKey=type
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}
type B struct {
	Conditions []string `json:"conditions"`
}
type C struct {
	Conditions []OwnCondition `json:"conditions"` // fires
}
type OwnCondition struct { // fires
	Type   string `json:"type"`
	Status bool   `json:"status"`
	Reason string `json:"reason"`
}"#;
    assert_fires("convention/conditions,convention/conditiontypes", "", go);
    let go = r#"
Size int32 `json:"size"`
// +listType=map
// +listMapKey=type
Conditions []metav1.Condition `json:"conditions,omitempty"` // fires"#;
    for settings in [
        "conventions: {conditions: {isFirstField: Warn}}",
        "conventions: {conditions: {useProtobuf: Warn}}",
        "conventions: {conditions: {usePatchStrategy: Warn}}",
    ] {
        assert_fires("convention/conditions", settings, go);
    }
}

#[test]
fn list_items_and_unions() {
    let go = r#"
A []*Loose `json:"a"` // fires
B []Inherits `json:"b"`
C []Choice `json:"c"`
D Source `json:"d"`
---
type Loose struct {
	Name string `json:"name,omitempty"`
}
type Inherits struct {
	Source `json:",inline"`
}
// +kubebuilder:validation:ExactlyOneOf=x;y
type Choice struct {
	X *string `json:"x,omitempty"`
	Y *string `json:"y"` // fires
}
// +union
type Source struct {
	Type string  `json:"type"`
	Git  *string `json:"git"` // fires
	URL  *string `json:"url,omitempty"`
}"#;
    assert_fires("convention/arrayofstruct,convention/unionmembers", "", go);
}

#[test]
fn a_kind_and_its_status() {
    let go = r#"
---
// +kubebuilder:object:root=true
type Widget struct { // fires
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`
	Spec   WidgetSpec   `json:"spec"`
	Status WidgetStatus `json:"status"`
	Owner  string       `json:"owner"` // fires
}
type WidgetStatus struct {
	// +optional
	Inner  Inner `json:"inner"`
	Shared `json:",inline"`
}
type Shared struct {
	Seen int64 `json:"seen"` // fires
}
type Inner struct {
	Name string `json:"name"`
}"#;
    assert_fires(
        "convention/statussubresource,convention/statusoptional,convention/toplevelfields",
        "",
        go,
    );
}

#[test]
fn only_a_nested_struct_may_insist_on_its_conditions() {
    let go = r#"
---
type Widget struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`
	Status WidgetStatus `json:"status"`
}
type WidgetStatus struct {
	// +required
	// +listType=map
	// +listMapKey=type
	Conditions []metav1.Condition `json:"conditions"` // fires
	Parts []PartStatus `json:"parts"`
}
type PartStatus struct {
	// +required
	// +listType=map
	// +listMapKey=type
	Conditions []metav1.Condition `json:"conditions"`
}"#;
    assert_fires("convention/conditions", "", go);
}

#[test]
fn a_set_of_lists_is_reported_and_a_set_of_byte_strings_is_not() {
    let go = r#"
// +listType=set
A [][]string `json:"a"` // fires
// +listType=set
B [][]byte `json:"b"`"#;
    assert_fires("convention/ssatags", "", go);
}

#[test]
fn optional_conditions_need_omitempty() {
    let go = r#"
// +optional
// +listType=map
// +listMapKey=type
Conditions []metav1.Condition `json:"conditions"` // fires"#;
    assert_fires("convention/conditions", "", go);
}

#[test]
fn defaults_under_an_optional_struct_are_reported_where_the_struct_could_have_one() {
    let go = r#"
A Retry `json:"a,omitzero"` // fires
B Retry `json:"b"`
C []Retry `json:"c,omitempty"`
D *Named `json:"d,omitempty"`
---
type Retry struct {
	// +default=3
	Limit *int32 `json:"limit,omitempty"`
}

type Named struct {
	Retry `json:",inline"`
	Name string `json:"name"`
}"#;
    assert_fires("convention/nesteddefaults", "", go);
}

#[test]
fn an_alpha_field_names_its_gate() {
    let go = r#"
// a holds alpha-numeric text.
A string `json:"a"`
// (Alpha) b is new.
B string `json:"b"` // fires
// c is new.
// +featureGate=Bursting
C string `json:"c"` // fires
// d needs Bursting to be on.
// +featureGate=Bursting
D string `json:"d"`"#;
    assert_fires("convention/featuregates", "", go);
}
