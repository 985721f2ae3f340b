//! The documents that rules rest on. Each rule links to one.

pub const API_CHANGES: &str = "https://github.com/kubernetes/community/blob/master/contributors/devel/sig-architecture/api_changes.md";
pub const API_CONVENTIONS: &str = "https://github.com/kubernetes/community/blob/master/contributors/devel/sig-architecture/api-conventions.md";
pub const CEL: &str = "https://kubernetes.io/docs/reference/using-api/cel/";
pub const CRDS: &str = "https://kubernetes.io/docs/tasks/extend-kubernetes/custom-resources/custom-resource-definitions/";
pub const CRD_MARKERS: &str = "https://book.kubebuilder.io/reference/markers/crd";
pub const CRD_VERSIONS: &str = "https://kubernetes.io/docs/tasks/extend-kubernetes/custom-resources/custom-resource-definition-versioning/";
pub const ENCODING_JSON: &str = "https://pkg.go.dev/encoding/json";
pub const GENERATING_CRDS: &str = "https://book.kubebuilder.io/reference/generating-crd";
pub const KUBE_API_LINTER: &str =
    "https://github.com/kubernetes-sigs/kube-api-linter/blob/main/docs/linters.md";
pub const MARKERS: &str = "https://book.kubebuilder.io/reference/markers";
pub const OPENAPI_GEN: &str =
    "https://github.com/kubernetes/kube-openapi/blob/master/pkg/generators/README.md";
pub const PROTOBUF: &str = "https://protobuf.dev/programming-guides/proto2/";
pub const SERVER_SIDE_APPLY: &str =
    "https://kubernetes.io/docs/reference/using-api/server-side-apply/";
pub const VALIDATION_MARKERS: &str = "https://book.kubebuilder.io/reference/markers/crd-validation";
