//! What is known of some types without their source.

use crate::go::graph::{Basic, META_V1, Marshalling, TypeExpr};

const NONE: Marshalling = Marshalling {
    marshal_json: false,
    unmarshal_json: false,
    marshal_text: false,
    unmarshal_text: false,
};
const JSON: Marshalling = Marshalling { marshal_json: true, unmarshal_json: true, ..NONE };
const TEXT: Marshalling = Marshalling { marshal_text: true, unmarshal_text: true, ..NONE };
const BOTH: Marshalling = Marshalling { marshal_json: true, unmarshal_json: true, ..TEXT };

pub fn predeclared(name: &str) -> Option<TypeExpr> {
    match name {
        "any" | "error" | "comparable" => Some(TypeExpr::Interface),
        "complex64" | "complex128" => Some(TypeExpr::Unencodable),
        _ => Basic::from_name(name).map(TypeExpr::Basic),
    }
}

/// The standard library's types that APIs use. A struct's private fields are left out.
pub fn definition(package: &str, name: &str) -> Option<TypeExpr> {
    let string = || Box::new(TypeExpr::Basic(Basic::String));
    Some(match (package, name) {
        ("time", "Duration") => TypeExpr::Basic(Basic::Int64),
        ("time", "Month" | "Weekday") | ("log/slog", "Level") => TypeExpr::Basic(Basic::Int),
        ("os" | "io/fs", "FileMode") => TypeExpr::Basic(Basic::Uint32),
        ("encoding/json", "Number") => TypeExpr::Basic(Basic::String),
        ("encoding/json", "RawMessage") | ("net", "IP" | "IPMask" | "HardwareAddr") => {
            TypeExpr::Slice(Box::new(TypeExpr::Basic(Basic::Byte)))
        }
        ("net/http", "Header") | ("net/url", "Values") => {
            TypeExpr::Map(string(), Box::new(TypeExpr::Slice(string())))
        }
        ("time", "Time" | "Location")
        | ("net/netip", "Addr" | "AddrPort" | "Prefix")
        | ("math/big", "Int" | "Float" | "Rat")
        | ("regexp", "Regexp")
        | ("sync", "Mutex" | "RWMutex" | "Once") => TypeExpr::Struct(Vec::new()),
        ("encoding/json", "Marshaler" | "Unmarshaler")
        | ("encoding", "TextMarshaler" | "TextUnmarshaler")
        | ("context", "Context")
        | ("fmt", "Stringer")
        | ("io", "Reader" | "Writer") => TypeExpr::Interface,
        _ => return None,
    })
}

/// Kubernetes's own are here too, so that what embeds them is the same with or without the module.
pub fn marshalling(package: &str, name: &str) -> Marshalling {
    let in_apiextensions =
        package.starts_with("k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1");
    match (package, name) {
        ("time", "Time")
        | ("math/big", "Int")
        | ("log/slog", "Level")
        | (META_V1, "Time" | "MicroTime") => BOTH,
        ("net", "IP")
        | ("net/netip", "Addr" | "AddrPort" | "Prefix")
        | ("math/big", "Float" | "Rat")
        | ("regexp", "Regexp") => TEXT,
        ("encoding/json", "RawMessage")
        | (META_V1, "Duration" | "FieldsV1")
        | ("k8s.io/apimachinery/pkg/api/resource", "Quantity")
        | ("k8s.io/apimachinery/pkg/util/intstr", "IntOrString")
        | ("k8s.io/apimachinery/pkg/runtime", "RawExtension")
        | ("k8s.io/apimachinery/pkg/apis/meta/v1/unstructured", "Unstructured") => JSON,
        (_, "JSON") if in_apiextensions => JSON,
        ("encoding/json", "Marshaler") => Marshalling { marshal_json: true, ..NONE },
        ("encoding/json", "Unmarshaler") => Marshalling { unmarshal_json: true, ..NONE },
        ("encoding", "TextMarshaler") => Marshalling { marshal_text: true, ..NONE },
        ("encoding", "TextUnmarshaler") => Marshalling { unmarshal_text: true, ..NONE },
        _ => NONE,
    }
}
