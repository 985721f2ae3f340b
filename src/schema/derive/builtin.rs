//! Types whose schemas are known without reading their source.

use std::sync::Arc;

use super::Options;
use crate::go::graph::{Basic, TypeExpr, TypeGraph, TypeId};
use crate::schema::{Additional, Keyword, Schema, Type};

pub(super) const META: &str = "k8s.io/apimachinery/pkg/apis/meta/v1";

const QUANTITY: &str = r"^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$";
const CONDITION_TYPE: &str = r"^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$";
const CONDITION_REASON: &str = "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$";

pub fn is_object_meta(graph: &TypeGraph, id: TypeId) -> bool {
    graph.is(id, META, "ObjectMeta")
}

pub(super) fn basic(basic: Basic) -> Schema {
    match basic {
        Basic::Bool => Schema::of_type(Type::Boolean),
        Basic::String => string(),
        Basic::Int32 | Basic::Uint32 | Basic::Rune => formatted(Type::Integer, "int32"),
        Basic::Int64 | Basic::Uint64 => formatted(Type::Integer, "int64"),
        Basic::Float32 | Basic::Float64 => Schema::of_type(Type::Number),
        _ => Schema::of_type(Type::Integer),
    }
}

pub(super) fn schema(graph: &TypeGraph, id: TypeId, options: &Options) -> Option<Schema> {
    let (package, name) =
        (graph.package_of(id).path.strip_prefix("k8s.io/")?, graph[id].name.as_str());
    let is_absent = matches!(graph[id].definition, TypeExpr::Opaque(_));
    overridden(package, name, options)
        .or_else(|| if is_absent { stand_in(package, name) } else { None })
}

/// What controller-gen puts in place of a type, whatever its source says.
fn overridden(package: &str, name: &str, options: &Options) -> Option<Schema> {
    let open = Schema { preserve_unknown_fields: Some(true), ..Schema::default() };
    Some(match (package, name) {
        ("apimachinery/pkg/apis/meta/v1", "ObjectMeta") if options.embedded_object_meta => {
            object([
                ("annotations", map(string())),
                ("finalizers", list(string())),
                ("labels", map(string())),
                ("name", string()),
                ("namespace", string()),
            ])
        }
        ("apimachinery/pkg/apis/meta/v1", "ObjectMeta")
        | ("apimachinery/pkg/apis/meta/v1/unstructured", "Unstructured") => object([]),
        ("apimachinery/pkg/apis/meta/v1", "Time" | "MicroTime") => {
            formatted(Type::String, "date-time")
        }
        ("apimachinery/pkg/apis/meta/v1", "Duration") => string(),
        ("apimachinery/pkg/apis/meta/v1", "Fields") => {
            Schema { additional_properties: Some(Additional::Allowed(true)), ..object([]) }
        }
        ("apimachinery/pkg/api/resource", "Quantity") => {
            int_or_string().with(|node| node.pattern = Some(QUANTITY.into()))
        }
        ("apimachinery/pkg/util/intstr", "IntOrString") => int_or_string(),
        ("apimachinery/pkg/runtime", "RawExtension") if !options.generator.since(10, 0) => {
            object([])
        }
        ("apimachinery/pkg/runtime", "RawExtension") => Schema { ty: Some(Type::Object), ..open },
        (
            "apiextensions-apiserver/pkg/apis/apiextensions/v1"
            | "apiextensions-apiserver/pkg/apis/apiextensions/v1beta1",
            "JSON",
        ) => open,
        ("api/core/v1", "Protocol") if !options.generator.since(16, 1) => {
            string().with(|node| node.default = Some("TCP".into()))
        }
        _ => return None,
    })
}

/// Common types whose schemas have not changed for years, for when their module is not on disk.
fn stand_in(package: &str, name: &str) -> Option<Schema> {
    let schema = match (package, name) {
        ("apimachinery/pkg/apis/meta/v1", "TypeMeta") => {
            object([("apiVersion", string()), ("kind", string())])
        }
        ("apimachinery/pkg/apis/meta/v1", "ListMeta") => object([
            ("continue", string()),
            ("remainingItemCount", formatted(Type::Integer, "int64")),
            ("resourceVersion", string()),
            ("selfLink", string()),
        ]),
        ("apimachinery/pkg/apis/meta/v1", "Condition") => condition(),
        ("apimachinery/pkg/apis/meta/v1", "LabelSelector") => label_selector(),
        ("apimachinery/pkg/apis/meta/v1", "LabelSelectorRequirement") => selector_requirement(),
        ("apimachinery/pkg/apis/meta/v1", "ConditionStatus" | "LabelSelectorOperator")
        | ("apimachinery/pkg/types", "UID") => string(),
        _ => return None,
    };
    Some(with_unknown_descriptions(schema))
}

fn condition() -> Schema {
    let text = |most, pattern: Option<&str>| {
        let mut node = string();
        node.max_length = Some(most);
        node.pattern = pattern.map(Into::into);
        node
    };
    let fields = object([
        ("lastTransitionTime", formatted(Type::String, "date-time")),
        ("message", text(32768, None)),
        (
            "observedGeneration",
            formatted(Type::Integer, "int64").with(|node| node.minimum = Some(0.0)),
        ),
        ("reason", text(1024, Some(CONDITION_REASON)).with(|node| node.min_length = Some(1))),
        (
            "status",
            string().with(|node| {
                node.enum_values = ["True", "False", "Unknown"].map(Into::into).into()
            }),
        ),
        ("type", text(316, Some(CONDITION_TYPE))),
    ]);
    Schema {
        required: ["lastTransitionTime", "message", "reason", "status", "type"]
            .map(Into::into)
            .into(),
        ..fields
    }
}

fn label_selector() -> Schema {
    let fields = object([
        ("matchExpressions", atomic_list(selector_requirement())),
        ("matchLabels", map(string())),
    ]);
    let mut selector = fields.with(|node| node.map_type = Some("atomic".into()));
    // Releases before v0.9.1 do not read the marker.
    selector.unknown.insert(Keyword::MapType);
    selector
}

fn selector_requirement() -> Schema {
    let fields =
        object([("key", string()), ("operator", string()), ("values", atomic_list(string()))]);
    Schema { required: ["key", "operator"].map(Into::into).into(), ..fields }
}

/// Atomic in every release of Kubernetes, but marked so only in the later ones.
fn atomic_list(items: Schema) -> Schema {
    let mut node = Schema { list_type: Some("atomic".into()), ..list(items) };
    node.unknown.insert(Keyword::ListType);
    node
}

fn with_unknown_descriptions(mut node: Schema) -> Schema {
    node.unknown.insert(Keyword::Description);
    for child in node.properties.values_mut().chain(&mut node.items) {
        *child = Arc::new(with_unknown_descriptions(Schema::clone(child)));
    }
    node
}

pub(super) fn formatted(ty: Type, format: &str) -> Schema {
    Schema { format: Some(format.into()), ..Schema::of_type(ty) }
}

fn string() -> Schema {
    Schema::of_type(Type::String)
}

fn int_or_string() -> Schema {
    let any_of = [Type::Integer, Type::String].map(Schema::of_type).map(Arc::new).into();
    Schema { int_or_string: true, ..Schema::default() }.with(|node| node.any_of = any_of)
}

fn list(items: Schema) -> Schema {
    Schema { items: Some(Arc::new(items)), ..Schema::of_type(Type::Array) }
}

fn map(values: Schema) -> Schema {
    Schema { additional_properties: Some(Additional::Schema(Arc::new(values))), ..object([]) }
}

pub(super) fn object<const N: usize>(properties: [(&str, Schema); N]) -> Schema {
    let properties =
        properties.into_iter().map(|(name, child)| (name.into(), Arc::new(child))).collect();
    Schema { properties, ..Schema::of_type(Type::Object) }
}
