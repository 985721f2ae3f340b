use crate::rules::finding::Snippet::{File, Go};
use crate::testing::fixture::{assert_findings, assert_unsafe_fix};

#[test]
fn a_valid_zero_that_turns_into_the_default_is_reported() {
    let fixture = r#"
// +kubebuilder:default=true
A bool `json:"a,omitempty"` <- warning zero-defaulted
// +default=3
B int32 `json:"b,omitempty"` <- warning zero-defaulted
// +default=3
// +kubebuilder:validation:Minimum=1
C int32 `json:"c,omitempty"`
// +default=false
D bool `json:"d,omitempty"`
// +default=true
E bool `json:"e"`
// +default="a"
F string `json:"f,omitempty"` <- info zero-defaulted
// +default="a"
// +kubebuilder:validation:Enum="";a
G string `json:"g,omitempty"` <- warning zero-defaulted
// +default=["a"]
H []string `json:"h,omitempty"` <- warning zero-defaulted
// +default=["a"]
I []string `json:"i,omitzero"`
---
type NoPartOfAnyKind struct {
	// +default=true
	A bool `json:"a,omitempty"`
}"#;
    assert_findings("roundtrip", &[], fixture);
}

#[test]
fn an_unset_field_that_is_sent_and_refused_is_reported_once() {
    let fixture = r#"
A Outer `json:"a,omitempty"`
B *Inner `json:"b,omitempty"`
C Inner `json:"c,omitzero"`
D Inner `json:"d"`
// +optional
// +kubebuilder:validation:Enum=a;b
E string `json:"e"` <- warning zero-refused
F metav1.Time `json:"f,omitempty"`
G Defaulted `json:"g,omitempty"`
---
type Outer struct {
	Inner Inner `json:"inner,omitempty"` <- warning zero-refused
}

type Inner struct {
	// +required
	Name string `json:"name,omitempty"`
}

type Defaulted struct {
	// +required
	// +default="a"
	Name *string `json:"name,omitempty"`
}"#;
    assert_findings("roundtrip", &[], fixture);
}

#[test]
fn a_status_is_exempt_only_as_a_subresource() {
    let status = "// +required\nName string `json:\"name,omitempty\"`";
    let plain = Go("// +kubebuilder:object:root=true
type Widget struct {
	metav1.TypeMeta   `json:\",inline\"`
	metav1.ObjectMeta `json:\"metadata,omitempty\"`
	Spec   WidgetSpec `json:\"spec,omitempty\"`
	Status WidgetSpec `json:\"status,omitempty\"` <- warning zero-refused
}

// +kubebuilder:subresource:status
type Gadget struct {
	metav1.TypeMeta   `json:\",inline\"`
	metav1.ObjectMeta `json:\"metadata,omitempty\"`
	Status WidgetSpec `json:\"status,omitempty\"`
}");
    assert_findings("roundtrip", &[plain], status);
}

#[test]
fn lists_in_a_status_are_the_controllers_to_fill() {
    let fixture = r#"
A []string `json:"a"` <- warning required-null
// +default=["Pending"]
B []string `json:"b,omitempty"`
---
// +kubebuilder:subresource:status
type Widget struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`
	// +default={"a": ["first"]}
	Status WidgetSpec `json:"status,omitzero"`
}"#;
    assert_findings("roundtrip", &[], fixture);
}

#[test]
fn a_default_without_omitempty_is_left_to_the_convention() {
    let fixture = r#"
// +optional
// +default=1
// +kubebuilder:validation:Minimum=1
A int32 `json:"a"` <- warning defaults"#;
    assert_findings("roundtrip,convention/defaults", &[], fixture);
}

#[test]
fn a_required_collection_that_may_be_empty_is_reported() {
    let fixture = r#"
A map[string]string `json:"a"` <- warning required-null
F []string `json:"f"` <- info required-null
// +kubebuilder:validation:MinItems=1
B []string `json:"b"`
// +nullable
C []string `json:"c"`
// +optional
D []string `json:"d"`
// +default=[]
E []string `json:"e"`"#;
    assert_findings("roundtrip", &[], fixture);
}

#[test]
fn values_that_go_cannot_decode_are_reported() {
    let fixture = r#"
// +kubebuilder:validation:Format=duration
A *metav1.Duration `json:"a,omitempty"` <- warning duration
// +kubebuilder:validation:Type=string
// +kubebuilder:validation:Pattern=`^[0-9]+(s|m|h|d)$`
B *metav1.Duration `json:"b,omitempty"` <- warning duration
// +kubebuilder:validation:XValidation:rule="duration(self) > duration('1s')"
C *metav1.Duration `json:"c,omitempty"`
D []uint16 `json:"d,omitempty"` <- warning integer-range
// +kubebuilder:validation:Minimum=0
// +kubebuilder:validation:Maximum=256
E uint8 `json:"e"` <- warning integer-range
// +kubebuilder:validation:Enum=1;2
F uint8 `json:"f"`
G int32 `json:"g"`
H Port `json:"h"`
I *Port `json:"i"`
J []uint8 `json:"j,omitempty"` <- error type-mismatch
K []byte `json:"k,omitempty"`
// +kubebuilder:validation:Type=string
L int32 `json:"l"` <- error type-mismatch
M Level `json:"m"`
---
type Port uint16 <- warning integer-range

// +kubebuilder:validation:Type=string
type Level uint8

func (Level) MarshalJSON() ([]byte, error) { return nil, nil }"#;
    assert_findings("roundtrip", &[], fixture);
}

#[test]
fn nested_metadata_is_judged_only_where_the_option_is_known() {
    let off = [File(".crdcheck.yaml", "generator: {generateEmbeddedObjectMeta: false}")];
    let fixture = r#"
A *Template `json:"a,omitempty"`
// +kubebuilder:validation:EmbeddedResource
B *Embedded `json:"b,omitempty"`
// +kubebuilder:pruning:PreserveUnknownFields
C *metav1.ObjectMeta `json:"c,omitempty"`
---
type Template struct {
	metav1.ObjectMeta `json:"metadata,omitempty"` <- warning pruned-metadata
}

type Embedded struct {
	metav1.ObjectMeta `json:"metadata,omitempty"`
}"#;
    assert_findings("roundtrip", &off, fixture);
    assert_findings("roundtrip", &[], "A *metav1.ObjectMeta `json:\"a,omitempty\"`");
}

#[test]
fn names_clash_by_the_rules_of_encoding_json() {
    let fixture = r#"
Left `json:",inline"` <- warning duplicate-name
Right `json:",inline"` <- error duplicate-name
Size string `json:"size"`
Same string `json:"same"`
---
type Left struct {
	Name string `json:"name"`
	Size int32 `json:"size"`
	Same *string `json:"same"`
}

type Right struct {
	Name string `json:"name"`
	A string `json:"a"`
	B string `json:"a"` <- error duplicate-name
	C string `json:"-"`
	D string `json:"-"`
}"#;
    assert_findings("roundtrip", &[], fixture);
}

#[test]
fn every_fix_is_unsafe() {
    let before = r#"
// +default=true
A bool `json:"a,omitempty"`

B Inner `json:"b,omitempty"`

C uint16 `json:"c"`

D *metav1.Duration `json:"d"`
---
// +kubebuilder:validation:MinProperties=1
type Inner struct {
	Name string `json:"name,omitempty"`
}"#;
    let after = r#"
// +default=true
A *bool `json:"a,omitempty"`

B Inner `json:"b,omitempty,omitzero"`

// +kubebuilder:validation:Minimum=0
// +kubebuilder:validation:Maximum=65535
C uint16 `json:"c"`

// +kubebuilder:validation:Type=string
// +kubebuilder:validation:Pattern=`^(0|([0-9]+(\.[0-9]+)?(ns|us|µs|ms|s|m|h))+)$`
D *metav1.Duration `json:"d"`
---
// +kubebuilder:validation:MinProperties=1
type Inner struct {
	Name string `json:"name,omitempty"`
}"#;
    assert_unsafe_fix("roundtrip", before, after);
}
