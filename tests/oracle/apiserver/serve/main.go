// Command serve runs the real apiextensions-apiserver on an embedded etcd, for tests.
//
// Everything listens on loopback ports that the kernel picks, and the server dials nothing but its
// own etcd. When it is ready it prints one line of JSON:
//
//	{"url": "http://127.0.0.1:41234", "kubeconfig": "/tmp/.../kubeconfig"}
//
// The URL is plain HTTP, with enough of a cluster around the server for kubectl and Helm. The
// kubeconfig names the bare server over TLS. Every caller is an
// administrator. It stops when its standard input closes, as happens when its parent exits.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/client-go/tools/clientcmd"
	clientapi "k8s.io/client-go/tools/clientcmd/api"
	"k8s.io/klog/v2"
)

const anyLoopbackPort = "127.0.0.1:0"

func main() {
	klog.SetLogger(logr.Discard())
	debug.SetGCPercent(400)
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "serve:", err)
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()

	dir, err := os.MkdirTemp("", "crdcheck-apiserver-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	etcdURL, err := startEtcd(ctx, filepath.Join(dir, "etcd"))
	if err != nil {
		return fmt.Errorf("starting etcd: %w", err)
	}
	server, certificate, err := newServer(etcdURL, os.Args[1:])
	if err != nil {
		return fmt.Errorf("configuring the server: %w", err)
	}
	kubeconfig := filepath.Join(dir, "kubeconfig")
	if err := writeKubeconfig(kubeconfig, server.SecureServingInfo.Listener.Addr(), certificate); err != nil {
		return err
	}
	plain, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return err
	}
	url := "http://" + plain.Addr().String()

	failed := make(chan error, 3)
	prepared := server.PrepareRun()
	// Nothing is worth a graceful shutdown, so the server does not get ctx.
	go func() { failed <- prepared.RunWithContext(context.Background()) }()
	go func() { failed <- http.Serve(plain, readingAll(withCoreAPI(server.Handler, url))) }()
	go func() {
		if err := awaitHealth(url); err != nil {
			failed <- err
			return
		}
		_ = json.NewEncoder(os.Stdout).Encode(map[string]string{"url": url, "kubeconfig": kubeconfig})
	}()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		return nil
	}
}

// readingAll takes in the whole request first. Closing a connection with some of it unread, as
// after a body that is too large, would reset it before the client has the answer.
func readingAll(next http.Handler) http.Handler {
	return http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			http.Error(writer, err.Error(), http.StatusBadRequest)
			return
		}
		request.Body = io.NopCloser(bytes.NewReader(body))
		next.ServeHTTP(writer, request)
	})
}

func awaitHealth(url string) error {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if response, err := http.Get(url + "/healthz"); err == nil {
			response.Body.Close()
			if response.StatusCode == http.StatusOK {
				return nil
			}
		}
	}
	return fmt.Errorf("%s/healthz did not pass in two minutes", url)
}

func writeKubeconfig(path string, address net.Addr, certificate []byte) error {
	const name = "oracle"
	config := clientapi.NewConfig()
	config.Clusters[name] = &clientapi.Cluster{Server: "https://" + address.String(), CertificateAuthorityData: certificate}
	config.AuthInfos[name] = &clientapi.AuthInfo{Token: "any"}
	config.Contexts[name] = &clientapi.Context{Cluster: name, AuthInfo: name}
	config.CurrentContext = name
	return clientcmd.WriteToFile(*config, path)
}
