// Command cel gives the API server's own answers about CEL rules, which its responses leave out.
//
// It reads JSON questions from standard input, and writes one line of JSON for each.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	v1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/validation"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	kubejson "k8s.io/apimachinery/pkg/util/json"
	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/apimachinery/pkg/util/version"
	limits "k8s.io/apiserver/pkg/apis/cel"
	"k8s.io/apiserver/pkg/cel/environment"
)

type question struct {
	// Schema is the root schema of one version of a CRD.
	Schema v1.JSONSchemaProps `json:"schema"`
	// Compatibility chooses the libraries, such as "1.36" for a 1.37 server.
	Compatibility string `json:"compatibility"`
	// Runs are objects to evaluate the rules on.
	Runs []struct {
		Object json.RawMessage `json:"object"`
		Old    json.RawMessage `json:"old"`
	} `json:"runs"`
}

type answer struct {
	Expressions []expression `json:"expressions"`
	Runs        []run        `json:"runs"`
}

type expression struct {
	Path      string `json:"path"`
	Text      string `json:"text"`
	IsMessage bool   `json:"isMessage"`
	Error     string `json:"error,omitempty"`
	// Cost is the estimate for one evaluation, and Occurrences what the server multiplies it by.
	Cost        uint64 `json:"cost"`
	Occurrences uint64 `json:"occurrences"`
}

type run struct {
	Failures []string `json:"failures"`
	Cost     int64    `json:"cost"`
}

func main() {
	out := bufio.NewWriter(os.Stdout)
	questions, answers := json.NewDecoder(os.Stdin), json.NewEncoder(out)
	for {
		var q question
		err := questions.Decode(&q)
		if errors.Is(err, io.EOF) {
			break
		}
		must(err)
		must(answers.Encode(q.answer()))
	}
	must(out.Flush())
}

func (q *question) answer() answer {
	var root apiextensions.JSONSchemaProps
	must(v1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(&q.Schema, &root, nil))
	a := answer{Expressions: []expression{}, Runs: []run{}}
	if len(q.Runs) == 0 {
		a.compile(&root, "", validation.RootCELContext(&root), environment.MustBaseEnvSet(version.MustParse(q.Compatibility)))
		return a
	}

	structural, err := schema.NewStructural(&root)
	must(err)
	validator := cel.NewValidator(structural, true, limits.PerCallLimit)
	for _, r := range q.Runs {
		failures, left := validator.Validate(
			context.Background(), field.NewPath("root"), structural, decode(r.Object), decode(r.Old), limits.RuntimeCELCostBudget)
		result := run{Failures: []string{}, Cost: limits.RuntimeCELCostBudget - left}
		for _, failure := range failures {
			result.Failures = append(result.Failures, failure.Detail)
		}
		a.Runs = append(a.Runs, result)
	}
	return a
}

// compile records the expressions of node and of all below it.
func (a *answer) compile(node *apiextensions.JSONSchemaProps, path string, at *validation.CELSchemaContext, env *environment.EnvSet) {
	if len(node.XValidations) > 0 {
		a.compileOwn(node.XValidations, path, at, env)
	}
	for name, child := range node.Properties {
		a.compile(&child, path+"."+name, at.ChildPropertyContext(&child, name), env)
	}
	if node.Items != nil && node.Items.Schema != nil {
		a.compile(node.Items.Schema, path+"[]", at.ChildItemsContext(node.Items.Schema), env)
	}
	if values := node.AdditionalProperties; values != nil && values.Schema != nil {
		a.compile(values.Schema, path+"{}", at.ChildAdditionalPropertiesContext(values.Schema), env)
	}
}

func (a *answer) compileOwn(rules apiextensions.ValidationRules, path string, at *validation.CELSchemaContext, env *environment.EnvSet) {
	if path == "" {
		path = "."
	}
	info, err := at.TypeInfo()
	must(err)
	results, err := cel.Compile(info.Schema, info.DeclType, limits.PerCallLimit, env, cel.NewExpressionsEnvLoader())
	must(err)
	for i, result := range results {
		rule := expression{Path: path, Text: rules[i].Rule, Cost: result.MaxCost, Occurrences: result.MaxCardinality}
		if at.MaxCardinality != nil {
			rule.Occurrences = *at.MaxCardinality
		}
		if result.Error != nil {
			rule.Error = result.Error.Detail
		}
		a.Expressions = append(a.Expressions, rule)

		message := expression{
			Path: path, Text: rules[i].MessageExpression, IsMessage: true, Cost: result.MessageExpressionMaxCost, Occurrences: 1,
		}
		if result.MessageExpressionError != nil {
			message.Error = result.MessageExpressionError.Detail
		}
		if message.Text != "" && result.Error == nil {
			a.Expressions = append(a.Expressions, message)
		}
	}
}

// decode reads whole numbers as integers, as the server does.
func decode(raw json.RawMessage) any {
	var value any
	if len(raw) > 0 {
		must(kubejson.Unmarshal(raw, &value))
	}
	return value
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
