package v1

import (
	"encoding/json"
	"time"
)

// Mode says how a valve is driven.
// +enum
type Mode string

const (
	// ModeManual needs a hand.
	ModeManual Mode = "Manual"
	ModeAuto        = Mode("Au" + "to")
	// ModeDefault repeats a value.
	ModeDefault = ModeManual
)

// Colour has constants, but is no enum.
// +default="red"
type Colour string

const ColourRed Colour = "red"

// +enum

// Detached has its tag where openapi-gen does not look.
type Detached string

const DetachedOne Detached = "one"

// Labels is a named map, whose tags are not read.
// +mapType=atomic
type Labels map[string]string

// Common is inlined.
type Common struct {
	// owner is promoted.
	Owner string `json:"owner"`
}

// Extra is inlined through a pointer.
type Extra struct {
	Note string `json:"note,omitempty"`
}

// Port is an opening.
//
// It has two paragraphs,
//
//	and an indented line.
//
// TODO: this line is dropped.
// ---
// So is this one.
// +structType=atomic
// +k8s:validation:minProperties=1
// +k8s:validation:cel[0]:rule="self.number > 0"
// +k8s:validation:cel[0]:message="must be positive"
type Port struct {
	Name   string `json:"name"`
	Number int32  `json:"number"`
}

// Outlet has the fields of another struct.
type Outlet Port

// Opening is another name for a struct.
type Opening = Port

// Size states its own schema.
type Size struct {
	text string
}

func (Size) OpenAPISchemaType() []string   { return []string{"string"} }
func (Size) OpenAPISchemaFormat() string   { return "size" }
func (Size) OpenAPIV3OneOfTypes() []string { return []string{"string", "number"} }

func (s Size) MarshalJSON() ([]byte, error)     { return json.Marshal(s.text) }
func (s *Size) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &s.text) }

// Skipped opts out.
// +k8s:openapi-gen=false
type Skipped struct{}

// Valve refers to itself.
type Valve struct {
	Common `json:",inline"`
	*Extra `json:""`
	Outlet

	Untagged string
	private  bool
	Hidden   string `json:"-"`
	// +k8s:openapi-gen=false
	Excluded string `json:"excluded"`

	// +optional
	Optional string `json:"optional"`
	// +required
	Required string `json:"required,omitempty"`
	// +optional

	Pointer *string `json:"pointer"`
	// +k8s:optional
	// +kubebuilder:validation:MaxLength=3
	Zero string `json:"zero,omitzero"`

	Int     int             `json:"int"`
	Int8    int8            `json:"int8"`
	Uint16  uint16          `json:"uint16"`
	Uint32  uint32          `json:"uint32"`
	Uint64  uint64          `json:"uint64"`
	Float32 float32         `json:"float32"`
	Float64 float64         `json:"float64"`
	Flag    bool            `json:"flag"`
	Quoted  int64           `json:"quoted,string"`
	Bytes   []byte          `json:"bytes"`
	Raw     json.RawMessage `json:"raw"`
	When    *time.Time      `json:"when"`
	Wait    time.Duration   `json:"wait"`

	// mode has a default.
	// +default=ref(ModeAuto)
	Mode     *Mode           `json:"mode,omitempty"`
	Modes    []Mode          `json:"modes"`
	ByName   map[string]Mode `json:"byName"`
	Colour   Colour          `json:"colour,omitempty"`
	Detached Detached        `json:"detached"`
	// +default=["a", "b"]
	// +listType=set
	Tags []string `json:"tags"`

	// +listType=map
	// +listMapKey=name
	// +listMapKey=number
	// +patchStrategy=merge,retainKeys
	// +patchMergeKey=name
	Ports []*Port `json:"ports" patchStrategy:"merge,retainKeys" patchMergeKey:"name"`
	// +mapType=atomic
	// +k8s:validation:minProperties=1
	// +k8s:validation:maxProperties=9
	Grid   map[string][][2]int64 `json:"grid"`
	Labels Labels                `json:"labels"`

	// +k8s:validation:minimum=1
	// +k8s:validation:maximum=10.5
	// +k8s:validation:exclusiveMinimum=true
	// +k8s:validation:exclusiveMaximum
	// +k8s:validation:multipleOf=0.5
	Ratio float64 `json:"ratio"`
	// +k8s:validation:minLength=1
	// +k8s:validation:maxLength=63
	// +k8s:validation:pattern="^\\w+$"
	// +k8s:validation:cel[0]:rule> self.size() > 1 &&
	// +k8s:validation:cel[0]:rule> self != 'none'
	// +k8s:validation:cel[0]:message="must be a name"
	// +k8s:validation:cel[1]:rule="self == oldSelf"
	// +k8s:validation:cel[1]:messageExpression="'was ' + oldSelf"
	// +k8s:validation:cel[1]:reason="FieldValueForbidden"
	Name string `json:"name"`
	// +k8s:validation:minItems=1
	// +k8s:validation:maxItems=4
	// +k8s:validation:uniqueItems
	// +k8s:validation:items:minimum=2
	Steps []int32 `json:"steps"`

	// next is a reference with a description.
	Next    *Valve  `json:"next,omitempty"`
	Size    Size    `json:"size"`
	Opening Opening `json:"opening"`
}
