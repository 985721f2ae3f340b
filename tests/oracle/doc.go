// Package oracle pins the tools that the conformance tests hold crdcheck to.
package oracle

// The API packages that the tests generate import these, and resolve them through this module.
import (
	_ "k8s.io/api/batch/v1"
	_ "k8s.io/api/core/v1"
)
