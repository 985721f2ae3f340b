// Command clientgo shows what client-go makes of a kubeconfig, on servers and proxies of its own.
//
// It writes certificates and keys into the folder that is its argument, listens on loopback, and
// prints its addresses by name as one line of JSON. It then answers each line of JSON on standard
// input with one on standard output, and stops when its input closes:
//
//	{"kubeconfig": "PATH", "user": "", "groups": []}  ->  {"error": "", "seen": ["tls token=..."]}
//
// "seen" is what its servers and proxies saw since the last answer. With no kubeconfig it sends
// nothing, so that it tells what another client sent.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"

	"github.com/go-logr/logr"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/klog/v2"
)

const crdsPath = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions"

type question struct {
	Kubeconfig string   `json:"kubeconfig"`
	User       string   `json:"user"`
	Groups     []string `json:"groups"`
}

type answer struct {
	Error string   `json:"error"`
	Seen  []string `json:"seen"`
}

func main() {
	klog.SetLogger(logr.Discard())
	seen := &sightings{}
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	check(output.Encode(listen(newCertificates(os.Args[1]), seen)))
	for {
		var asked question
		if input.Decode(&asked) != nil {
			return
		}
		var result answer
		if asked.Kubeconfig != "" {
			if err := listCRDs(asked); err != nil {
				result.Error = err.Error()
			}
		}
		result.Seen = seen.drain()
		check(output.Encode(result))
	}
}

// listCRDs reads only the named file, and has no default server to fall back on.
func listCRDs(asked question) error {
	loaded, err := (&clientcmd.ClientConfigLoadingRules{ExplicitPath: asked.Kubeconfig}).Load()
	if err != nil {
		return err
	}
	overrides := &clientcmd.ConfigOverrides{}
	overrides.AuthInfo.Impersonate, overrides.AuthInfo.ImpersonateGroups = asked.User, asked.Groups
	config, err := clientcmd.NewNonInteractiveClientConfig(*loaded, "", overrides, nil).ClientConfig()
	if err != nil {
		return err
	}
	server, _, err := rest.DefaultServerUrlFor(config)
	if err != nil {
		return err
	}
	client, err := rest.HTTPClientFor(config)
	if err != nil {
		return err
	}
	response, err := client.Get(server.JoinPath(crdsPath).String())
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the server answered %s", response.Status)
	}
	return nil
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
