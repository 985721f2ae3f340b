//! The documents that rules rest on. Each rule links to one.

pub const ADMISSION_WEBHOOKS: &str =
    "https://kubernetes.io/docs/reference/access-authn-authz/extensible-admission-controllers/";
pub const API_CHANGES: &str = "https://github.com/kubernetes/community/blob/master/contributors/devel/sig-architecture/api_changes.md";
pub const API_CONVENTIONS: &str = "https://github.com/kubernetes/community/blob/master/contributors/devel/sig-architecture/api-conventions.md";
pub const API_MACHINERY: &str = "https://pkg.go.dev/k8s.io/apimachinery/pkg/runtime";
pub const CEL: &str = "https://kubernetes.io/docs/reference/using-api/cel/";
pub const CLIENT_GEN: &str = "https://github.com/kubernetes/community/blob/master/contributors/devel/sig-api-machinery/generating-clientset.md";
pub const CRDS: &str = "https://kubernetes.io/docs/tasks/extend-kubernetes/custom-resources/custom-resource-definitions/";
pub const CRD_MARKERS: &str = "https://book.kubebuilder.io/reference/markers/crd";
pub const CRD_VERSIONS: &str = "https://kubernetes.io/docs/tasks/extend-kubernetes/custom-resources/custom-resource-definition-versioning/";
pub const ENCODING_JSON: &str = "https://pkg.go.dev/encoding/json";
pub const FORBIDIGO: &str = "https://github.com/ashanbrown/forbidigo";
pub const GENERATING_CRDS: &str = "https://book.kubebuilder.io/reference/generating-crd";
pub const GO_CONSTRUCTORS: &str = "https://go.dev/doc/effective_go#composite_literals";
pub const GO_PARALLEL_TESTS: &str = "https://pkg.go.dev/testing#T.Parallel";
pub const HELM_CRDS: &str =
    "https://helm.sh/docs/chart_best_practices/custom_resource_definitions/";
pub const KUBE_API_LINTER: &str =
    "https://github.com/kubernetes-sigs/kube-api-linter/blob/main/docs/linters.md";
pub const KUSTOMIZE: &str =
    "https://kubectl.docs.kubernetes.io/references/kustomize/kustomization/";
pub const MARKERS: &str = "https://book.kubebuilder.io/reference/markers";
pub const OLM_CSV: &str =
    "https://olm.operatorframework.io/docs/concepts/crds/clusterserviceversion/";
pub const OPENAPI_GEN: &str =
    "https://github.com/kubernetes/kube-openapi/blob/master/pkg/generators/README.md";
pub const PROTOBUF: &str = "https://protobuf.dev/programming-guides/proto2/";
pub const RBAC: &str = "https://kubernetes.io/docs/reference/access-authn-authz/rbac/";
pub const SERVER_SIDE_APPLY: &str =
    "https://kubernetes.io/docs/reference/using-api/server-side-apply/";
pub const VALIDATION_MARKERS: &str = "https://book.kubebuilder.io/reference/markers/crd-validation";
pub const WEBHOOK_BUILDER: &str =
    "https://pkg.go.dev/sigs.k8s.io/controller-runtime/pkg/builder#WebhookBuilder";
