// Package shared holds types that another package uses, and makes their fields optional.
// +kubebuilder:validation:Optional
package shared

// Owner is optional throughout, bar one field.
type Owner struct {
	Team string `json:"team"`
	// +kubebuilder:validation:Required
	Contact string `json:"contact,omitempty"`
	// +optional
	// +kubebuilder:validation:Required
	Pager string `json:"pager"`
}

// Label is a string from another package.
// +kubebuilder:validation:MaxLength=63
type Label string

// Keeper is another name for Owner.
type Keeper = Owner
