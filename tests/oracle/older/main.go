// Command older gives the verdict of an older API server's validation code on CRDs.
//
// It reads CRDs as JSON from standard input, and writes each one's errors as a line of JSON. go.mod
// pins Kubernetes 1.31, and `go build -modfile v0.33.mod` builds it with 1.33.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	v1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/validation"
)

func main() {
	questions, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var crd v1.CustomResourceDefinition
		err := questions.Decode(&crd)
		if errors.Is(err, io.EOF) {
			return
		}
		must(err)
		must(answers.Encode(faults(&crd)))
	}
}

func faults(crd *v1.CustomResourceDefinition) []string {
	v1.SetObjectDefaults_CustomResourceDefinition(crd)
	var internal apiextensions.CustomResourceDefinition
	must(v1.Convert_v1_CustomResourceDefinition_To_apiextensions_CustomResourceDefinition(crd, &internal, nil))
	found := []string{}
	for _, fault := range validation.ValidateCustomResourceDefinition(context.Background(), &internal) {
		found = append(found, fault.Detail)
	}
	return found
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
