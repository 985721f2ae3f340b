package main

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"os"

	"github.com/spf13/pflag"
	"k8s.io/apiextensions-apiserver/pkg/apiserver"
	"k8s.io/apiextensions-apiserver/pkg/cmd/server/options"
	generated "k8s.io/apiextensions-apiserver/pkg/generated/openapi"
	"k8s.io/apiserver/pkg/authentication/authenticator"
	"k8s.io/apiserver/pkg/authentication/user"
	"k8s.io/apiserver/pkg/authorization/authorizerfactory"
	"k8s.io/apiserver/pkg/endpoints/openapi"
	generic "k8s.io/apiserver/pkg/server"
	"k8s.io/apiserver/pkg/util/webhook"
	"k8s.io/client-go/rest"
)

// newServer assembles the server without the parts that need a kube-apiserver beside it, and
// returns it with its certificate. Flags are the server's own, such as --emulated-version.
func newServer(etcdURL string, flags []string) (*generic.GenericAPIServer, []byte, error) {
	all := options.NewCustomResourceDefinitionsServerOptions(os.Stderr, os.Stderr)
	parser := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	all.ServerRunOptions.AddUniversalFlags(parser)
	publishes := parser.Bool("publish-openapi", false, "describe custom resources in OpenAPI, which kubectl needs and which takes time")
	if err := parser.Parse(flags); err != nil {
		return nil, nil, err
	}
	if err := all.ServerRunOptions.ComponentGlobalsRegistry.Set(); err != nil {
		return nil, nil, err
	}
	if err := all.Complete(); err != nil {
		return nil, nil, err
	}

	parts := all.RecommendedOptions
	parts.Authentication, parts.Authorization, parts.CoreAPI, parts.Admission = nil, nil, nil, nil
	parts.Features.EnablePriorityAndFairness = false
	parts.Etcd.StorageConfig.Transport.ServerList = []string{etcdURL}
	parts.Etcd.EnableWatchCache = false

	listener, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return nil, nil, err
	}
	address := listener.Addr().(*net.TCPAddr)
	serving := parts.SecureServing
	serving.Listener, serving.BindAddress, serving.BindPort = listener, address.IP, address.Port
	serving.ServerCert.CertDirectory = ""
	if err := serving.MaybeDefaultWithSelfSignedCerts("localhost", nil, []net.IP{address.IP}); err != nil {
		return nil, nil, err
	}
	certificate, _ := serving.ServerCert.GeneratedCert.CurrentCertKeyContent()

	config := generic.NewRecommendedConfig(apiserver.Codecs)
	if err := errors.Join(
		all.ServerRunOptions.ApplyTo(&config.Config),
		parts.ApplyTo(config),
		all.APIEnablement.ApplyTo(&config.Config, apiserver.DefaultAPIResourceConfigSource(), apiserver.Scheme),
	); err != nil {
		return nil, nil, err
	}
	config.ExternalAddress = address.String()
	config.MaxRequestsInFlight, config.MaxMutatingRequestsInFlight = 0, 0
	config.Authentication.Authenticator = authenticator.RequestFunc(asAdministrator)
	config.Authorization.Authorizer = authorizerfactory.NewAlwaysAllowAuthorizer()
	config.OpenAPIV3Config = generic.DefaultOpenAPIV3Config(generated.GetOpenAPIDefinitions, openapi.NewDefinitionNamer(apiserver.Scheme))
	if *publishes {
		config.OpenAPIConfig = generic.DefaultOpenAPIConfig(generated.GetOpenAPIDefinitions, openapi.NewDefinitionNamer(apiserver.Scheme))
	}

	whole := apiserver.Config{
		GenericConfig: config,
		ExtraConfig: apiserver.ExtraConfig{
			CRDRESTOptionsGetter: options.NewCRDRESTOptionsGetter(*parts.Etcd, config.ResourceTransformers, config.StorageObjectCountTracker),
			ServiceResolver:      noWebhooks{},
			AuthResolverWrapper:  func(webhook.AuthenticationInfoResolver) webhook.AuthenticationInfoResolver { return noWebhooks{} },
		},
	}
	server, err := whole.Complete().New(generic.NewEmptyDelegate())
	if err != nil {
		return nil, nil, err
	}
	return server.GenericAPIServer, certificate, nil
}

func asAdministrator(*http.Request) (*authenticator.Response, bool, error) {
	return &authenticator.Response{User: &user.DefaultInfo{Name: "test", Groups: []string{user.SystemPrivilegedGroup}}}, true, nil
}

// noWebhooks fails every call of a conversion webhook before it is dialled, whatever address a CRD
// names. Making the client succeeds, or the CRD would not be served even where nothing is converted.
type noWebhooks struct{}

var errNoWebhooks = errors.New("this server calls no webhooks")

func (noWebhooks) ResolveEndpoint(string, string, int32) (*url.URL, error) {
	return nil, errNoWebhooks
}

func (noWebhooks) ClientConfigFor(string) (*rest.Config, error) {
	refuse := func(context.Context, string, string) (net.Conn, error) { return nil, errNoWebhooks }
	return &rest.Config{Dial: refuse}, nil
}

func (w noWebhooks) ClientConfigForService(name, _ string, _ int) (*rest.Config, error) {
	return w.ClientConfigFor(name)
}
