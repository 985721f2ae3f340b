//go:build generated

package main

// The generated code imports this, so go.mod must list it.
import _ "k8s.io/utils/ptr"
