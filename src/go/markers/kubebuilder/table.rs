//! Every marker that controller-gen knows.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::GeneratorVersion;

/// The kind of declaration that a marker is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Package,
    Type,
    Field,
}

/// What a marker does. Several spellings may do the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Maximum,
    Minimum,
    ExclusiveMaximum,
    ExclusiveMinimum,
    MultipleOf,
    MaxLength,
    MinLength,
    Pattern,
    MaxItems,
    MinItems,
    UniqueItems,
    MaxProperties,
    MinProperties,
    Enum,
    Format,
    Type,
    PreserveUnknownFields,
    EmbeddedResource,
    IntOrString,
    Validation,
    AtMostOneOf,
    ExactlyOneOf,
    AtLeastOneOf,
    Optional,
    Required,
    Nullable,
    Default,
    /// `+default`, whose value is JSON, and null for `ref(…)`.
    JsonDefault,
    Example,
    Title,
    ExternalDocs,
    Schemaless,
    Immutable,
    /// `+k8s:enum`, which gathers a type's constants.
    ConstantsEnum,
    ListType,
    ListMapKey,
    MapType,
    StructType,
    GroupName,
    VersionName,
    SkipPackage,
    Resource,
    StatusSubresource,
    ScaleSubresource,
    PrintColumn,
    SelectableField,
    Metadata,
    StorageVersion,
    SkipVersion,
    UnservedVersion,
    DeprecatedVersion,
    ObjectRoot,
    /// For deep copies, RBAC, webhooks, apply configurations or scaffolding: no part of a CRD.
    OtherGenerator,
}

/// A row of the table. A name has two rows where its targets came in different releases.
#[derive(Debug)]
pub struct Definition {
    /// Without the `+`.
    pub name: &'static str,
    pub kind: Kind,
    pub targets: &'static [Target],
    pub arguments: Arguments,
    /// The first release that reads it.
    pub since: GeneratorVersion,
}

#[derive(Clone, Copy, Debug)]
pub enum Arguments {
    None,
    /// `name=value`.
    One(Shape),
    /// `name=JSON`.
    Json,
    /// `name:first=value,second=value`.
    Named(&'static [Argument]),
    /// Not read here.
    Free,
}

#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub name: &'static str,
    pub shape: Shape,
    pub is_required: bool,
    pub since: GeneratorVersion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Bool,
    Integer,
    Number,
    Text,
    TextList,
    Any,
    AnyList,
}

impl Definition {
    /// Whether it is a `kubebuilder:validation:items:` marker, which constrains a list's items.
    pub fn on_items(&self) -> bool {
        self.name.starts_with("kubebuilder:validation:items:")
    }

    /// Everywhere that a marker of this name may go, in the newest release.
    pub fn all_targets(&self) -> impl Iterator<Item = Target> {
        rows(self.name).flat_map(|row| row.targets.iter().copied())
    }

    const fn since(mut self, minor: u16, patch: u16) -> Self {
        self.since = GeneratorVersion::new(minor, patch);
        self
    }
}

impl Argument {
    const fn since(mut self, minor: u16, patch: u16) -> Self {
        self.since = GeneratorVersion::new(minor, patch);
        self
    }
}

pub(super) fn rows(name: &str) -> impl Iterator<Item = &'static Definition> {
    static BY_NAME: LazyLock<FxHashMap<&str, Vec<&Definition>>> = LazyLock::new(|| {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        DEFINITIONS.iter().for_each(|row| by_name.entry(row.name).or_default().push(row));
        by_name
    });
    BY_NAME.get(name).map_or(&[][..], Vec::as_slice).iter().copied()
}

const fn row(
    name: &'static str,
    kind: Kind,
    targets: &'static [Target],
    arguments: Arguments,
) -> Definition {
    Definition { name, kind, targets, arguments, since: GeneratorVersion::OLDEST }
}

const fn required(name: &'static str, shape: Shape) -> Argument {
    Argument { name, shape, is_required: true, since: GeneratorVersion::OLDEST }
}

const fn optional(name: &'static str, shape: Shape) -> Argument {
    Argument { name, shape, is_required: false, since: GeneratorVersion::OLDEST }
}

const PACKAGE: &[Target] = &[Target::Package];
const TYPE: &[Target] = &[Target::Type];
const FIELD: &[Target] = &[Target::Field];
const TYPE_OR_FIELD: &[Target] = &[Target::Type, Target::Field];
const PACKAGE_OR_FIELD: &[Target] = &[Target::Package, Target::Field];
const PACKAGE_OR_TYPE: &[Target] = &[Target::Package, Target::Type];
const ANYWHERE: &[Target] = &[Target::Package, Target::Type, Target::Field];

const RULE: &[Argument] = &[
    required("rule", Shape::Text),
    optional("message", Shape::Text),
    optional("messageExpression", Shape::Text).since(15, 0),
    optional("reason", Shape::Text).since(16, 0),
    optional("fieldPath", Shape::Text).since(16, 0),
    optional("optionalOldSelf", Shape::Bool).since(17, 3),
];
const RESOURCE: &[Argument] = &[
    optional("path", Shape::Text),
    optional("singular", Shape::Text),
    optional("shortName", Shape::TextList),
    optional("categories", Shape::TextList),
    optional("scope", Shape::Text),
];
const SCALE: &[Argument] = &[
    required("specpath", Shape::Text),
    required("statuspath", Shape::Text),
    optional("selectorpath", Shape::Text),
];
const COLUMN: &[Argument] = &[
    required("name", Shape::Text),
    required("type", Shape::Text),
    required("JSONPath", Shape::Text),
    optional("description", Shape::Text),
    optional("format", Shape::Text),
    optional("priority", Shape::Integer),
];
const SELECTABLE: &[Argument] = &[required("JSONPath", Shape::Text)];
const METADATA: &[Argument] =
    &[optional("annotations", Shape::TextList), optional("labels", Shape::TextList)];
const DEPRECATION: &[Argument] = &[optional("warning", Shape::Text)];
const LINK: &[Argument] = &[required("url", Shape::Text), optional("description", Shape::Text)];
const RBAC: &[Argument] = &[
    required("verbs", Shape::TextList),
    optional("groups", Shape::TextList),
    optional("resources", Shape::TextList),
    optional("resourceNames", Shape::TextList),
    optional("urls", Shape::TextList),
    optional("namespace", Shape::Text),
    optional("roleName", Shape::Text),
];
const WEBHOOK: &[Argument] = &[
    required("mutating", Shape::Bool),
    required("name", Shape::Text),
    required("failurePolicy", Shape::Text),
    required("groups", Shape::TextList),
    required("resources", Shape::TextList),
    required("verbs", Shape::TextList),
    required("versions", Shape::TextList),
    optional("admissionReviewVersions", Shape::TextList),
    optional("webhookVersions", Shape::TextList),
    optional("matchPolicy", Shape::Text),
    optional("sideEffects", Shape::Text),
    optional("path", Shape::Text),
    optional("serviceName", Shape::Text),
    optional("serviceNamespace", Shape::Text),
    optional("reinvocationPolicy", Shape::Text),
    optional("url", Shape::Text),
    optional("patch", Shape::Text),
    optional("timeoutSeconds", Shape::Integer),
    optional("servicePort", Shape::Integer),
];

/// Each validation marker has a twin for a list's items.
macro_rules! definitions {
    (validation { $($name:literal => $kind:ident, $arguments:expr;)* } $($other:expr,)*) => {{
        use Arguments::{Free, Json, Named, None, One};
        &[
            $($other,)*
            $(row(concat!("kubebuilder:validation:", $name), Kind::$kind, TYPE_OR_FIELD, $arguments),)*
            $(row(concat!("kubebuilder:validation:items:", $name), Kind::$kind, TYPE_OR_FIELD, $arguments).since(15, 0),)*
        ]
    }};
}

pub static DEFINITIONS: &[Definition] = definitions! {
    validation {
        "Maximum" => Maximum, One(Shape::Number);
        "Minimum" => Minimum, One(Shape::Number);
        "ExclusiveMaximum" => ExclusiveMaximum, One(Shape::Bool);
        "ExclusiveMinimum" => ExclusiveMinimum, One(Shape::Bool);
        "MultipleOf" => MultipleOf, One(Shape::Number);
        "MaxLength" => MaxLength, One(Shape::Integer);
        "MinLength" => MinLength, One(Shape::Integer);
        "Pattern" => Pattern, One(Shape::Text);
        "MaxItems" => MaxItems, One(Shape::Integer);
        "MinItems" => MinItems, One(Shape::Integer);
        "UniqueItems" => UniqueItems, One(Shape::Bool);
        "MaxProperties" => MaxProperties, One(Shape::Integer);
        "MinProperties" => MinProperties, One(Shape::Integer);
        "Enum" => Enum, One(Shape::AnyList);
        "Format" => Format, One(Shape::Text);
        "Type" => Type, One(Shape::Text);
        "XPreserveUnknownFields" => PreserveUnknownFields, None;
        "XEmbeddedResource" => EmbeddedResource, None;
        "XIntOrString" => IntOrString, None;
        "XValidation" => Validation, Named(RULE);
    }
    row("optional", Kind::Optional, FIELD, None),
    row("required", Kind::Required, FIELD, None).since(16, 0),
    row("kubebuilder:validation:Optional", Kind::Optional, PACKAGE_OR_FIELD, None),
    row("kubebuilder:validation:Required", Kind::Required, PACKAGE_OR_FIELD, None),
    row("k8s:optional", Kind::Optional, FIELD, None).since(20, 0),
    row("k8s:required", Kind::Required, FIELD, None).since(20, 0),

    row("listType", Kind::ListType, FIELD, One(Shape::Text)),
    row("listMapKey", Kind::ListMapKey, FIELD, One(Shape::Text)),
    row("mapType", Kind::MapType, FIELD, One(Shape::Text)),
    row("structType", Kind::StructType, FIELD, One(Shape::Text)),
    row("listType", Kind::ListType, TYPE, One(Shape::Text)).since(9, 1),
    row("listMapKey", Kind::ListMapKey, TYPE, One(Shape::Text)).since(9, 1),
    row("mapType", Kind::MapType, TYPE, One(Shape::Text)).since(9, 1),
    row("structType", Kind::StructType, TYPE, One(Shape::Text)).since(9, 1),
    row("k8s:listType", Kind::ListType, TYPE_OR_FIELD, One(Shape::Text)).since(22, 0),
    row("k8s:listMapKey", Kind::ListMapKey, TYPE_OR_FIELD, One(Shape::Text)).since(22, 0),

    row("nullable", Kind::Nullable, FIELD, None),
    row("kubebuilder:default", Kind::Default, FIELD, One(Shape::Any)),
    row("default", Kind::JsonDefault, FIELD, Json).since(16, 0),
    row("kubebuilder:example", Kind::Example, FIELD, One(Shape::Any)).since(11, 3),
    row("kubebuilder:title", Kind::Title, FIELD, One(Shape::Any)).since(18, 0),
    row("kubebuilder:title", Kind::Title, TYPE, One(Shape::Any)).since(20, 0),
    row("kubebuilder:externalDocs", Kind::ExternalDocs, TYPE_OR_FIELD, Named(LINK)).since(21, 0),
    row("kubebuilder:pruning:PreserveUnknownFields", Kind::PreserveUnknownFields, TYPE_OR_FIELD, None),
    row("kubebuilder:validation:EmbeddedResource", Kind::EmbeddedResource, FIELD, None),
    row("kubebuilder:validation:Schemaless", Kind::Schemaless, FIELD, None),
    row("kubebuilder:validation:AtMostOneOf", Kind::AtMostOneOf, TYPE, One(Shape::TextList)).since(19, 0),
    row("kubebuilder:validation:ExactlyOneOf", Kind::ExactlyOneOf, TYPE, One(Shape::TextList)).since(19, 0),
    row("kubebuilder:validation:AtLeastOneOf", Kind::AtLeastOneOf, TYPE, One(Shape::TextList)).since(20, 0),
    row("k8s:enum", Kind::ConstantsEnum, TYPE, None).since(21, 0),
    row("k8s:immutable", Kind::Immutable, FIELD, None).since(21, 0),
    row("k8s:minimum", Kind::Minimum, FIELD, One(Shape::Number)).since(23, 0),
    row("k8s:maximum", Kind::Maximum, FIELD, One(Shape::Number)).since(23, 0),
    row("k8s:maxItems", Kind::MaxItems, FIELD, One(Shape::Integer)).since(23, 0),

    row("groupName", Kind::GroupName, PACKAGE, One(Shape::Text)),
    row("versionName", Kind::VersionName, PACKAGE, One(Shape::Text)),
    row("kubebuilder:skip", Kind::SkipPackage, PACKAGE, None),
    row("kubebuilder:resource", Kind::Resource, TYPE, Named(RESOURCE)),
    row("kubebuilder:subresource:status", Kind::StatusSubresource, TYPE, None),
    row("kubebuilder:subresource:scale", Kind::ScaleSubresource, TYPE, Named(SCALE)),
    row("kubebuilder:printcolumn", Kind::PrintColumn, TYPE, Named(COLUMN)),
    row("kubebuilder:selectablefield", Kind::SelectableField, TYPE, Named(SELECTABLE)).since(16, 4),
    row("kubebuilder:metadata", Kind::Metadata, TYPE, Named(METADATA)).since(11, 0),
    row("kubebuilder:storageversion", Kind::StorageVersion, TYPE, None),
    row("kubebuilder:skipversion", Kind::SkipVersion, TYPE, None),
    row("kubebuilder:unservedversion", Kind::UnservedVersion, TYPE, None),
    row("kubebuilder:deprecatedversion", Kind::DeprecatedVersion, TYPE, Named(DEPRECATION)),

    row("kubebuilder:object:root", Kind::ObjectRoot, TYPE, One(Shape::Bool)),
    row("kubebuilder:object:generate", Kind::OtherGenerator, PACKAGE_OR_TYPE, One(Shape::Bool)),
    row("kubebuilder:ac:generate", Kind::OtherGenerator, PACKAGE_OR_TYPE, One(Shape::Bool)),
    row("kubebuilder:ac:output:package", Kind::OtherGenerator, PACKAGE, One(Shape::Text)),
    row("kubebuilder:rbac", Kind::OtherGenerator, PACKAGE, Named(RBAC)),
    row("kubebuilder:webhook", Kind::OtherGenerator, PACKAGE, Named(WEBHOOK)),
    row("kubebuilder:webhookconfiguration", Kind::OtherGenerator, PACKAGE, Free),
    row("kubebuilder:scaffold", Kind::OtherGenerator, ANYWHERE, Free),
    row("kubebuilder:docs-gen", Kind::OtherGenerator, ANYWHERE, Free),
};
