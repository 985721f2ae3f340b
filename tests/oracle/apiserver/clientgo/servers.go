package main

import (
	"bufio"
	"crypto/tls"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"slices"
	"strings"
	"sync"
)

const oneCRD = `{"kind": "CustomResourceDefinitionList", "metadata": {}, "items": [{"metadata": {"name": "widgets.example.com"},
	"spec": {"group": "example.com", "scope": "Cluster", "names": {"kind": "Widget", "plural": "widgets"}}}]}`

type sightings struct {
	lock  sync.Mutex
	lines []string
}

func (s *sightings) add(format string, values ...any) {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.lines = append(s.lines, fmt.Sprintf(format, values...))
}

// drain gives each sighting once, however many requests a client makes.
func (s *sightings) drain() []string {
	s.lock.Lock()
	defer s.lock.Unlock()
	lines := append([]string{}, s.lines...)
	s.lines = nil
	slices.Sort(lines)
	return slices.Compact(lines)
}

// listen starts every server and proxy, and gives their addresses by name.
func listen(all certificates, seen *sightings) map[string]string {
	listeners, addresses := map[string]net.Listener{}, map[string]string{}
	names := []string{"plain", "proxy", "secure-proxy", "socks"}
	for name := range all.servers {
		names = append(names, name)
	}
	for _, name := range names {
		listeners[name] = must(net.Listen("tcp", "127.0.0.1:0"))
		addresses[name] = listeners[name].Addr().String()
	}
	secure := func(name, certificate string) net.Listener {
		return tls.NewListener(listeners[name], &tls.Config{
			Certificates: []tls.Certificate{all.servers[certificate]},
			ClientAuth:   tls.VerifyClientCertIfGiven,
			ClientCAs:    all.clientAuthority,
		})
	}
	for name := range all.servers {
		go serve(secure(name, name), cluster(name, addresses["other"], seen))
	}
	go serve(listeners["plain"], cluster("plain", addresses["other"], seen))
	go serve(listeners["proxy"], tunnel(seen))
	go serve(secure("secure-proxy", "tls"), tunnel(seen))
	go func() {
		for {
			go socks(must(listeners["socks"].Accept()), seen)
		}
	}()
	return addresses
}

func serve(listener net.Listener, handler http.Handler) {
	server := &http.Server{Handler: handler, ErrorLog: log.New(io.Discard, "", 0)}
	server.SetKeepAlivesEnabled(false)
	check(server.Serve(listener))
}

// cluster has one CRD. Below /moved and /away it redirects, within itself and to the other server.
// Below /to/PORT it is the TLS front of a test's own server on loopback.
func cluster(name, other string, seen *sightings) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/moved/{rest...}", func(writer http.ResponseWriter, request *http.Request) {
		http.Redirect(writer, request, "/"+request.PathValue("rest"), http.StatusTemporaryRedirect)
	})
	mux.HandleFunc("/away/{rest...}", func(writer http.ResponseWriter, request *http.Request) {
		http.Redirect(writer, request, "https://"+other+"/"+request.PathValue("rest"), http.StatusFound)
	})
	mux.Handle("/to/{port}/{rest...}", &httputil.ReverseProxy{Rewrite: func(request *httputil.ProxyRequest) {
		target := request.Out.URL
		target.Scheme, target.Host = "http", "127.0.0.1:"+request.In.PathValue("port")
		target.Path = "/" + request.In.PathValue("rest")
	}})
	mux.HandleFunc("/", func(writer http.ResponseWriter, request *http.Request) {
		client := ""
		if request.TLS != nil && len(request.TLS.PeerCertificates) > 0 {
			client = request.TLS.PeerCertificates[0].Subject.CommonName
		}
		prefix := strings.TrimSuffix(strings.TrimSuffix(request.URL.Path, crdsPath), "/version")
		header := request.Header
		seen.add("%s%s authorization=%q certificate=%q as=%q groups=%q", name, prefix, header.Get("Authorization"),
			client, header.Get("Impersonate-User"), header.Values("Impersonate-Group"))
		_, _ = io.WriteString(writer, oneCRD)
	})
	return mux
}

func tunnel(seen *sightings) http.Handler {
	return http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		seen.add("proxy authorization=%q", request.Header.Get("Proxy-Authorization"))
		client, buffered, err := http.NewResponseController(writer).Hijack()
		if err == nil {
			defer client.Close()
			relay(client, buffered, request.Host, "HTTP/1.1 200 OK\r\n\r\n")
		}
	})
}

// socks speaks as much of RFC 1928 and RFC 1929 as a client needs to reach an IPv4 address.
func socks(client net.Conn, seen *sightings) {
	const withPassword = 2
	defer client.Close()
	reader := bufio.NewReader(client)
	read := func(length int) []byte {
		bytes := make([]byte, length)
		_, _ = io.ReadFull(reader, bytes)
		return bytes
	}
	counted := func() []byte { return read(int(read(1)[0])) }
	var name, password []byte
	read(1)
	if slices.Contains(counted(), withPassword) {
		_, _ = client.Write([]byte{5, withPassword})
		read(1)
		name, password = counted(), counted()
		_, _ = client.Write([]byte{1, 0})
	} else {
		_, _ = client.Write([]byte{5, 0})
	}
	seen.add("socks name=%q password=%q", name, password)
	request := read(10)
	address := fmt.Sprintf("%s:%d", net.IP(request[4:8]), binary.BigEndian.Uint16(request[8:]))
	relay(client, reader, address, "\x05\x00\x00\x01\x00\x00\x00\x00\x00\x00")
}

// relay dials nothing but loopback.
func relay(client io.Writer, fromClient io.Reader, address, greeting string) {
	if !strings.HasPrefix(address, "127.0.0.1:") {
		return
	}
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer server.Close()
	_, _ = io.WriteString(client, greeting)
	go func() { _, _ = io.Copy(server, fromClient) }()
	_, _ = io.Copy(client, server)
}
