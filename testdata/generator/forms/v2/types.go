// Package v2 is a version that is declared as another.
// +groupName=forms.example.com
// +versionName=v2alpha1
package v2

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	v1 "example.com/operator/forms/v1"
)

// Octopus is the same as in v1.
// +kubebuilder:unservedversion
// +kubebuilder:deprecatedversion:warning="use v1"
type Octopus v1.Octopus

// Sketch is not generated in this version.
// +kubebuilder:skipversion
type Sketch struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`
}
