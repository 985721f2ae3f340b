// Package v1 uses every form of type and tag that openapi-gen reads.
// +k8s:openapi-gen=true
package v1
