//go:build generated

// Command document prints the definitions that openapi-gen wrote beside it in three forms:
// "v2" as generated, "served" as /openapi/v2 gives them, and "v3" as /openapi/v3 does.
package main

import (
	"encoding/json"
	"log"
	"os"

	"k8s.io/kube-openapi/pkg/common"
	"k8s.io/kube-openapi/pkg/schemamutation"
	"k8s.io/kube-openapi/pkg/util"
	"k8s.io/kube-openapi/pkg/validation/spec"

	wrap "k8s.io/kube-openapi/pkg/builder3/util"
)

func main() {
	documents := map[string]any{
		"v2":     map[string]any{"swagger": "2.0", "definitions": definitions("v2")},
		"served": map[string]any{"swagger": "2.0", "definitions": definitions("served")},
		"v3":     map[string]any{"openapi": "3.0.0", "components": map[string]any{"schemas": definitions("v3")}},
	}
	if err := json.NewEncoder(os.Stdout).Encode(documents); err != nil {
		log.Fatal(err)
	}
}

func definitions(form string) map[string]*spec.Schema {
	prefix := "#/definitions/"
	if form == "v3" {
		prefix = "#/components/schemas/"
	}
	reference := func(name string) spec.Ref { return spec.MustCreateRef(prefix + util.ToRESTFriendlyName(name)) }
	schemas := map[string]*spec.Schema{}
	for name, definition := range GetOpenAPIDefinitions(reference) {
		schemas[util.ToRESTFriendlyName(name)] = shape(definition.Schema, form)
	}
	return schemas
}

func shape(schema spec.Schema, form string) *spec.Schema {
	older, hasOlder := schema.Extensions[common.ExtensionV2Schema].(spec.Schema)
	delete(schema.Extensions, common.ExtensionV2Schema)
	if form == "v3" {
		return wrap.WrapRefs(&schema)
	}
	if hasOlder {
		schema = older
	}
	if form != "served" {
		return &schema
	}
	walker := schemamutation.Walker{
		RefCallback: schemamutation.RefCallbackNoop,
		SchemaCallback: func(node *spec.Schema) *spec.Schema {
			pruned := *node
			pruned.Default = nil
			return &pruned
		},
	}
	return walker.WalkSchema(&schema)
}
