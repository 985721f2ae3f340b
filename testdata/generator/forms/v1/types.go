// Package v1 has one of each form of declaration, comment and root marker.
// +groupName=forms.example.com
package v1

import (
	"encoding/json"

	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/intstr"

	"example.com/operator/forms/shared"
)

// +kubebuilder:resource:path=octopodes,singular=octo,shortName=oc;oct,categories={sea,all},scope=Cluster
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.arms,statuspath=.status.arms,selectorpath=.status.selector
// +kubebuilder:printcolumn:name="Arms",type=integer,JSONPath=".spec.arms",priority=1,format=int32,description="How many"
// +kubebuilder:selectablefield:JSONPath=".spec.colour"
// +kubebuilder:metadata:annotations="example.com/a=b=c",labels={"tier=deep"}
// +kubebuilder:storageversion

// Octopus has its markers in a block of their own.
// +kubebuilder:validation:XValidation:rule="has(self.spec)"
type Octopus struct {
	metav1.TypeMeta `json:",inline"`
	// This comment is dropped.
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec   Spec   `json:"spec"`
	Status Status `json:"status,omitzero"`
}

// Spec has a first paragraph. It has two sentences.
//
//	Indented text stays.
//
// TODO: a note.
// ```
// --- not the end, in code
// ```
// ---
// Past the end.
//
//nolint:lll
type Spec struct {
	Base  `json:",inline"`
	Named Extra `json:",inline"`

	/* A block comment,
	   on two lines. */
	// +kubebuilder:validation:Minimum=-1
	// +kubebuilder:validation:Maximum:=8
	// +kubebuilder:validation:ExclusiveMinimum=true
	// +kubebuilder:validation:ExclusiveMaximum=true
	// +kubebuilder:validation:MultipleOf=2
	// +kubebuilder:default=4
	Arms int32 `json:"arms"` // A trailing comment is no description.

	// Überlänge größer als erwartet ohne Satzende und mit vielen Umlauten äöüäöüäöü darin
	// +kubebuilder:validation:Enum=red;"1";blue
	// +kubebuilder:example=red
	// +kubebuilder:title="Colour"
	// +kubebuilder:externalDocs:url="https://example.com/colour",description="More"
	// +nullable
	Colour *string `json:"colour,omitempty"`

	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=9
	// +kubebuilder:validation:Pattern=`^[a-z]{1,9}$`
	// +kubebuilder:validation:Format=hostname
	// +k8s:immutable
	Den string `json:"den,omitempty"`

	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8
	// +kubebuilder:default={{name: "left", reach: 2}}
	Tentacles []Tentacle `json:"tentacles,omitempty"`

	// +kubebuilder:validation:UniqueItems=true
	// +kubebuilder:validation:items:MaxLength=4
	// +kubebuilder:default={}
	Tags []string `json:"tags"`

	// +mapType=atomic
	// +kubebuilder:validation:MinProperties=1
	// +kubebuilder:validation:MaxProperties=3
	Weights map[shared.Label][]*int64 `json:"weights"`

	// +kubebuilder:validation:EmbeddedResource
	Payload runtime.RawExtension `json:"payload"`

	// +kubebuilder:validation:Schemaless
	// +kubebuilder:pruning:PreserveUnknownFields
	Anything any `json:"anything"`

	// +kubebuilder:validation:XIntOrString
	// +kubebuilder:validation:Pattern="^[0-9]+%?$"
	Share resource.Quantity `json:"share"`

	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=10
	Label shared.Label `json:"label"`

	// +kubebuilder:validation:Type=string
	Raw json.RawMessage `json:"raw"`

	Port     intstr.IntOrString        `json:"port"`
	Object   unstructured.Unstructured `json:"object"`
	Timeout  metav1.Duration           `json:"timeout"`
	Seen     *metav1.MicroTime         `json:"seen"`
	Selector metav1.LabelSelector      `json:"selector"`
	Template Template                  `json:"template"`
	Keeper   shared.Keeper             `json:"keeper"`
	Guard    Guard                     `json:"guard"`
	Copy     Copy                      `json:"copy"`
	Word     Word                      `json:"word"`
	Mood     Mood                      `json:"mood"`
	Level    Level                     `json:"level"`
	Custom   Custom                    `json:"custom"`
	Tree     Tree                      `json:"tree"`
	Bytes    []byte                    `json:"bytes"`
	Octets   []uint8                   `json:"octets"`
	Pair     [2]byte                   `json:"pair"`
	A, B     bool                      `json:"-"`
	Dash     rune                      `json:"-,"`
	Quoted   uint64                    `json:"quoted,string"`
	hidden   string                    `json:"hidden,omitempty"`
}

// Base is inlined, so this comment goes nowhere.
// +kubebuilder:validation:XValidation:rule="size(self.id) > 0",message="id is empty"
type Base struct {
	ID string `json:"id"`
}

// Extra is inlined through a named field.
type Extra struct {
	Note string `json:"note,omitempty"`
}

// Tentacle is an item of a keyed list.
// +structType=atomic
// +kubebuilder:validation:AtMostOneOf=reach;grip
// +kubebuilder:validation:AtLeastOneOf=reach;grip
type Tentacle struct {
	Name  string `json:"name"`
	Reach int    `json:"reach,omitempty"`
	Grip  *int8  `json:"grip,omitempty"`
}

// Template has metadata of its own.
type Template struct {
	metav1.ObjectMeta `json:"metadata,omitempty"`
}

type (
	// Guard is an alias of a type in another package.
	Guard = shared.Owner

	// Copy is declared as another type.
	// +kubebuilder:validation:XValidation:rule="true"
	Copy Extra

	// Word is an alias of a basic type.
	// +kubebuilder:validation:MaxLength=5
	Word = string
)

// Mood takes its values from its constants.
// +k8s:enum
type Mood string

const (
	Shy     Mood = "shy"
	Curious Mood = "curious"
	Usual        = Shy
)

// Level is written as text.
type Level int

func (l *Level) MarshalText() ([]byte, error) { return nil, nil }

// Custom writes its own JSON.
// +kubebuilder:validation:Type=string
// +kubebuilder:validation:Format=duration
type Custom struct{ ticks int }

func (c Custom) MarshalJSON() ([]byte, error) { return nil, nil }

// Tree holds itself.
type Tree struct {
	Branches []Tree `json:"branches,omitempty"`
}

// Status is observed.
type Status struct {
	Arms       int32              `json:"arms"`
	Selector   string             `json:"selector"`
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}

// Sketch has one version that counts, which is therefore the one stored.
type Sketch struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`
}
