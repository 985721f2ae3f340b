// Command helm renders charts with Helm's own loader and engine, as `helm template` does.
//
// It reads one JSON request a line, and answers each with one line.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"

	"helm.sh/helm/v4/pkg/chart/common"
	commonutil "helm.sh/helm/v4/pkg/chart/common/util"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	chartutil "helm.sh/helm/v4/pkg/chart/v2/util"
	"helm.sh/helm/v4/pkg/engine"
)

type request struct {
	// Chart is a folder or an archive.
	Chart  string         `json:"chart"`
	Values map[string]any `json:"values"`
}

// Both maps are by path, which starts with the name of the chart.
type answer struct {
	Templates map[string]string `json:"templates,omitempty"`
	CRDs      map[string]string `json:"crds,omitempty"`
	Error     string            `json:"error,omitempty"`
}

func render(asked request) (answer, error) {
	chart, err := loader.Load(asked.Chart)
	if err != nil {
		return answer{}, err
	}
	if err := chartutil.ProcessDependencies(chart, asked.Values); err != nil {
		return answer{}, err
	}
	release := common.ReleaseOptions{Name: "release", Namespace: "default", Revision: 1, IsInstall: true}
	values, err := commonutil.ToRenderValues(chart, asked.Values, release, nil)
	if err != nil {
		return answer{}, err
	}
	templates, err := engine.Engine{}.RenderWithContext(context.Background(), chart, values)
	if err != nil {
		return answer{}, err
	}
	crds := map[string]string{}
	for _, crd := range chart.CRDObjects() {
		crds[crd.Filename] = string(crd.File.Data)
	}
	return answer{Templates: templates, CRDs: crds}, nil
}

func main() {
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var asked request
		if err := input.Decode(&asked); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			log.Fatal(err)
		}
		given, err := render(asked)
		if err != nil {
			given.Error = err.Error()
		}
		if err := output.Encode(given); err != nil {
			log.Fatal(err)
		}
	}
}
