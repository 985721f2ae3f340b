//! Every tag that validation-gen knows, and the names of the other generators' tags.

/// What a tag does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Required,
    Optional,
    Forbidden,
    DependentRequired,
    DependentForbidden,
    Minimum,
    Maximum,
    MinLength,
    MaxLength,
    MaxBytes,
    MinItems,
    MaxItems,
    MinProperties,
    MaxProperties,
    Format,
    Enum,
    EnumExclude,
    Neq,
    ListType,
    ListMapKey,
    Unique,
    CustomUnique,
    Immutable,
    Monotonic,
    Update,
    UnionDiscriminator,
    UnionMember,
    ZeroOrOneOfMember,
    ModeDiscriminator,
    OpaqueType,
    CustomValidation,
    SupportsSubresource,
    IsSubresource,
    Alpha,
    Beta,
    IfEnabled,
    IfDisabled,
    IfMode,
    EachKey,
    EachVal,
    Item,
    Subfield,
}

#[derive(Debug)]
pub struct Definition {
    /// Without the `+`.
    pub name: &'static str,
    pub kind: Kind,
    /// The names of its arguments, all strings. The empty name is a required positional one.
    pub parameters: &'static [&'static str],
    pub payload: Payload,
    pub scopes: &'static [Scope],
    pub fits: Fits,
    /// The legacy and kubebuilder markers that say the same.
    pub twins: &'static [&'static str],
}

/// What follows a tag's `=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    None,
    Tag,
    Integer,
    /// An integer that is not negative.
    Count,
    Text,
    OneOf(&'static [&'static str]),
    /// A value of the type that the tag is on.
    Scalar,
}

/// Where a tag stands. A wrapper such as `eachVal` gives its payload another scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Type,
    Field,
    ListValue,
    MapKey,
    MapValue,
    Constant,
}

/// The Go types that a tag may be on, behind any names and pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fits {
    Any,
    /// Anything but a struct that is not behind a pointer.
    Unsettable,
    String,
    Integer,
    /// A string, an integer or a boolean.
    Scalar,
    /// A string or a boolean, not behind a pointer.
    Discriminator,
    List,
    ListOfStructs,
    Map,
    ListOrMap,
    Struct,
}

impl Payload {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Count)
    }
}

impl Scope {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Type => "a type",
            Self::Field => "a field",
            Self::ListValue => "a list's items",
            Self::MapKey => "a map's keys",
            Self::MapValue => "a map's values",
            Self::Constant => "a constant",
        }
    }
}

impl Fits {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Any => "any value",
            Self::Unsettable => {
                "a value that can be unset, which a struct is only behind a pointer"
            }
            Self::String => "a string",
            Self::Integer => "an integer",
            Self::Scalar => "a string, an integer or a boolean",
            Self::Discriminator => "a string or a boolean that is not behind a pointer",
            Self::List => "a list",
            Self::ListOfStructs => "a list of structs",
            Self::Map => "a map",
            Self::ListOrMap => "a list or a map",
            Self::Struct => "a struct",
        }
    }
}

const FORMATS: &[&str] = &[
    "k8s-extended-resource-name",
    "k8s-ip",
    "k8s-label-key",
    "k8s-label-value",
    "k8s-long-name",
    "k8s-long-name-caseless",
    "k8s-path-segment-name",
    "k8s-prefixed-label-key",
    "k8s-resource-fully-qualified-name",
    "k8s-resource-pool-name",
    "k8s-short-name",
    "k8s-uuid",
];
const LIST_TYPES: &[&str] = &["atomic", "set", "map"];
const UPDATES: &[&str] = &["NoSet", "NoUnset", "NoModify", "NoAddItem", "NoRemoveItem"];

const TYPE: &[Scope] = &[Scope::Type];
const FIELD: &[Scope] = &[Scope::Field];
const DECLARATION: &[Scope] = &[Scope::Type, Scope::Field];
const MEMBER: &[Scope] = &[Scope::Field, Scope::ListValue];
const CHANGEABLE: &[Scope] = &[Scope::Field, Scope::ListValue, Scope::MapValue];
const NOT_KEY: &[Scope] = &[Scope::Type, Scope::Field, Scope::ListValue, Scope::MapValue];
const VALUE: &[Scope] =
    &[Scope::Type, Scope::Field, Scope::ListValue, Scope::MapKey, Scope::MapValue];
const ANYWHERE: &[Scope] =
    &[Scope::Type, Scope::Field, Scope::ListValue, Scope::MapKey, Scope::MapValue, Scope::Constant];

const fn row(
    name: &'static str,
    kind: Kind,
    payload: Payload,
    scopes: &'static [Scope],
    fits: Fits,
) -> Definition {
    Definition { name, kind, parameters: &[], payload, scopes, fits, twins: &[] }
}

impl Definition {
    const fn taking(mut self, parameters: &'static [&'static str]) -> Self {
        self.parameters = parameters;
        self
    }

    const fn like(mut self, twins: &'static [&'static str]) -> Self {
        self.twins = twins;
        self
    }
}

#[rustfmt::skip]
pub static DEFINITIONS: &[Definition] = {
    use Payload::{Count, Integer, None, OneOf, Scalar, Tag, Text};
    &[
        row("k8s:alpha", Kind::Alpha, Tag, VALUE, Fits::Any).taking(&["since"]),
        row("k8s:beta", Kind::Beta, Tag, VALUE, Fits::Any).taking(&["since"]),
        row("k8s:ifEnabled", Kind::IfEnabled, Tag, ANYWHERE, Fits::Any).taking(&[""]),
        row("k8s:ifDisabled", Kind::IfDisabled, Tag, ANYWHERE, Fits::Any).taking(&[""]),
        row("k8s:ifMode", Kind::IfMode, Tag, FIELD, Fits::Any).taking(&["", "mode", "modality"]),
        row("k8s:eachKey", Kind::EachKey, Tag, VALUE, Fits::Map),
        row("k8s:eachVal", Kind::EachVal, Tag, VALUE, Fits::ListOrMap),
        row("k8s:item", Kind::Item, Tag, VALUE, Fits::ListOfStructs),
        row("k8s:subfield", Kind::Subfield, Tag, VALUE, Fits::Struct).taking(&[""]),

        row("k8s:optional", Kind::Optional, None, FIELD, Fits::Unsettable).like(&["optional", "kubebuilder:validation:Optional"]),
        row("k8s:required", Kind::Required, None, FIELD, Fits::Unsettable).like(&["required", "kubebuilder:validation:Required"]),
        row("k8s:forbidden", Kind::Forbidden, None, FIELD, Fits::Unsettable),
        row("k8s:dependentRequired", Kind::DependentRequired, None, FIELD, Fits::Unsettable).taking(&[""]),
        row("k8s:dependentForbidden", Kind::DependentForbidden, None, FIELD, Fits::Unsettable).taking(&[""]),

        row("k8s:minimum", Kind::Minimum, Integer, VALUE, Fits::Integer).like(&["kubebuilder:validation:Minimum"]),
        row("k8s:maximum", Kind::Maximum, Integer, VALUE, Fits::Integer).like(&["kubebuilder:validation:Maximum"]),
        row("k8s:minLength", Kind::MinLength, Integer, VALUE, Fits::String).like(&["kubebuilder:validation:MinLength"]),
        row("k8s:maxLength", Kind::MaxLength, Count, VALUE, Fits::String).like(&["kubebuilder:validation:MaxLength"]),
        row("k8s:maxBytes", Kind::MaxBytes, Count, VALUE, Fits::String),
        row("k8s:minItems", Kind::MinItems, Count, NOT_KEY, Fits::List).like(&["kubebuilder:validation:MinItems"]),
        row("k8s:maxItems", Kind::MaxItems, Count, NOT_KEY, Fits::List).like(&["kubebuilder:validation:MaxItems"]),
        row("k8s:minProperties", Kind::MinProperties, Count, DECLARATION, Fits::Map).like(&["kubebuilder:validation:MinProperties"]),
        row("k8s:maxProperties", Kind::MaxProperties, Count, DECLARATION, Fits::Map).like(&["kubebuilder:validation:MaxProperties"]),
        row("k8s:format", Kind::Format, OneOf(FORMATS), VALUE, Fits::String),
        row("k8s:enum", Kind::Enum, None, TYPE, Fits::String).like(&["enum", "kubebuilder:validation:Enum"]),
        row("k8s:enumExclude", Kind::EnumExclude, None, &[Scope::Constant], Fits::Any),
        row("k8s:neq", Kind::Neq, Scalar, VALUE, Fits::Scalar),

        row("k8s:listType", Kind::ListType, OneOf(LIST_TYPES), VALUE, Fits::List).like(&["listType"]),
        row("k8s:listMapKey", Kind::ListMapKey, Text, VALUE, Fits::ListOfStructs).like(&["listMapKey"]),
        row("k8s:unique", Kind::Unique, OneOf(&["set", "map"]), VALUE, Fits::List),
        row("k8s:customUnique", Kind::CustomUnique, None, VALUE, Fits::List),

        row("k8s:immutable", Kind::Immutable, None, NOT_KEY, Fits::Any),
        row("k8s:monotonic", Kind::Monotonic, None, DECLARATION, Fits::Integer),
        row("k8s:update", Kind::Update, OneOf(UPDATES), CHANGEABLE, Fits::Any),

        row("k8s:unionDiscriminator", Kind::UnionDiscriminator, None, MEMBER, Fits::String).taking(&["union"]).like(&["unionDiscriminator"]),
        row("k8s:unionMember", Kind::UnionMember, None, MEMBER, Fits::Any).taking(&["union", "memberName"]).like(&["unionMember"]),
        row("k8s:zeroOrOneOfMember", Kind::ZeroOrOneOfMember, None, MEMBER, Fits::Any).taking(&["union", "memberName"]),
        row("k8s:modeDiscriminator", Kind::ModeDiscriminator, None, FIELD, Fits::Discriminator).taking(&["modality"]),

        row("k8s:opaqueType", Kind::OpaqueType, None, VALUE, Fits::Any),
        row("k8s:customValidation", Kind::CustomValidation, None, DECLARATION, Fits::Any),
        row("k8s:supportsSubresource", Kind::SupportsSubresource, Text, TYPE, Fits::Any),
        row("k8s:isSubresource", Kind::IsSubresource, Text, TYPE, Fits::Any),

        // What Kubernetes 1.36 called `modeDiscriminator` and `ifMode`.
        row("k8s:discriminator", Kind::ModeDiscriminator, None, FIELD, Fits::Discriminator).taking(&["name"]),
        row("k8s:member", Kind::IfMode, Tag, FIELD, Fits::Any).taking(&["", "value", "discriminator"]),
    ]
};

/// The `+k8s:` tags that are not validation rules. Each may go on with `:` or `-` and more.
pub fn other_generators() -> impl Iterator<Item = &'static str> {
    [
        "k8s:applyconfiguration-gen",
        "k8s:client-gen",
        "k8s:conversion-fn",
        "k8s:conversion-gen",
        "k8s:deepcopy-gen",
        "k8s:defaulter-gen",
        "k8s:deprecated",
        "k8s:informer-gen",
        "k8s:lister-gen",
        "k8s:openapi-gen",
        "k8s:openapi-model-package",
        "k8s:prerelease-lifecycle-gen",
        "k8s:protobuf-gen",
        "k8s:register-gen",
        "k8s:validateError",
        "k8s:validateFalse",
        "k8s:validateTrue",
        "k8s:validation",
        "k8s:verify-mutation",
    ]
    .into_iter()
}

pub(super) fn is_of_other_generator(name: &str) -> bool {
    other_generators()
        .filter_map(|known| name.strip_prefix(known))
        .any(|rest| rest.is_empty() || rest.starts_with([':', '-']))
}
