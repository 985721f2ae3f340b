package main

import (
	"encoding/json"
	"io"
	"net/http"
	"sync"

	corev1 "k8s.io/api/core/v1"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/client-go/kubernetes/scheme"
)

// withCoreAPI adds what kubectl and Helm need of a kube-apiserver: discovery, an empty list of
// Services, and the Secrets that Helm keeps its releases in.
func withCoreAPI(next http.Handler, ownURL string) http.Handler {
	mux := http.NewServeMux()
	constant := func(path string, body any) {
		mux.HandleFunc("GET "+path, func(writer http.ResponseWriter, _ *http.Request) { reply(writer, http.StatusOK, body) })
	}
	constant("/api", metav1.APIVersions{TypeMeta: typeMeta("APIVersions"), Versions: []string{"v1"}})
	constant("/api/v1", metav1.APIResourceList{
		TypeMeta:     typeMeta("APIResourceList"),
		GroupVersion: "v1",
		APIResources: []metav1.APIResource{{Name: "services", Kind: "Service", Namespaced: true, Verbs: []string{"list"}}},
	})
	constant("/api/v1/services", corev1.ServiceList{TypeMeta: typeMeta("ServiceList"), Items: []corev1.Service{}})
	mux.HandleFunc("GET /apis", func(writer http.ResponseWriter, _ *http.Request) {
		groups, err := apiGroups(ownURL)
		if err != nil {
			http.Error(writer, err.Error(), http.StatusInternalServerError)
			return
		}
		reply(writer, http.StatusOK, metav1.APIGroupList{TypeMeta: typeMeta("APIGroupList"), Groups: groups})
	})
	store := &secrets{byName: map[string]corev1.Secret{}}
	mux.Handle("/api/v1/namespaces/{namespace}/secrets", store)
	mux.Handle("/api/v1/namespaces/{namespace}/secrets/{name}", store)
	mux.Handle("/", next)
	return mux
}

func typeMeta(kind string) metav1.TypeMeta {
	return metav1.TypeMeta{APIVersion: "v1", Kind: kind}
}

func reply(writer http.ResponseWriter, code int, body any) {
	writer.Header().Set("Content-Type", "application/json")
	writer.WriteHeader(code)
	_ = json.NewEncoder(writer).Encode(body)
}

// apiGroups gathers the server's own description of each group that has a CRD.
func apiGroups(ownURL string) ([]metav1.APIGroup, error) {
	var crds apiextensionsv1.CustomResourceDefinitionList
	if err := fetch(ownURL+"/apis/apiextensions.k8s.io/v1/customresourcedefinitions", &crds); err != nil {
		return nil, err
	}
	names := map[string]bool{apiextensionsv1.GroupName: true}
	for _, crd := range crds.Items {
		names[crd.Spec.Group] = true
	}
	var groups []metav1.APIGroup
	for name := range names {
		var group metav1.APIGroup
		// A group is not described until one of its CRDs is established.
		if fetch(ownURL+"/apis/"+name, &group) == nil && group.Name != "" {
			groups = append(groups, group)
		}
	}
	return groups, nil
}

func fetch(url string, into any) error {
	response, err := http.Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return json.NewDecoder(response.Body).Decode(into)
}

// secrets ignores namespaces.
type secrets struct {
	lock   sync.Mutex
	byName map[string]corev1.Secret
}

func (s *secrets) ServeHTTP(writer http.ResponseWriter, request *http.Request) {
	s.lock.Lock()
	defer s.lock.Unlock()
	name := request.PathValue("name")
	switch secret, exists := s.byName[name]; {
	case request.Method == http.MethodPost || request.Method == http.MethodPut:
		s.write(writer, request)
	case name == "":
		s.list(writer, request)
	case exists:
		reply(writer, http.StatusOK, secret)
	default:
		reply(writer, http.StatusNotFound, errors.NewNotFound(corev1.Resource("secrets"), name).Status())
	}
}

func (s *secrets) write(writer http.ResponseWriter, request *http.Request) {
	var secret corev1.Secret
	body, err := io.ReadAll(request.Body)
	if err == nil {
		_, _, err = scheme.Codecs.UniversalDeserializer().Decode(body, nil, &secret)
	}
	if err != nil {
		http.Error(writer, err.Error(), http.StatusBadRequest)
		return
	}
	secret.TypeMeta = typeMeta("Secret")
	s.byName[secret.Name] = secret
	reply(writer, http.StatusOK, secret)
}

func (s *secrets) list(writer http.ResponseWriter, request *http.Request) {
	selector, err := labels.Parse(request.URL.Query().Get("labelSelector"))
	if err != nil {
		http.Error(writer, err.Error(), http.StatusBadRequest)
		return
	}
	list := corev1.SecretList{TypeMeta: typeMeta("SecretList")}
	for _, secret := range s.byName {
		if selector.Matches(labels.Set(secret.Labels)) {
			list.Items = append(list.Items, secret)
		}
	}
	reply(writer, http.StatusOK, list)
}
