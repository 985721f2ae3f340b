//! The keywords of a schema node.

macro_rules! keywords {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Keyword {
            $($variant,)*
        }

        impl Keyword {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The spelling in a document.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// Unrolled, so that a `match` in `test` is resolved at compile time.
            #[inline(always)]
            pub fn all_where(test: impl Fn(Self) -> bool) -> KeywordSet {
                KeywordSet($(u64::from(test(Self::$variant)) << Self::$variant as u32)|*)
            }

            pub fn parse(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

keywords! {
    Type = "type",
    Format = "format",
    Title = "title",
    Description = "description",
    Default = "default",
    Nullable = "nullable",
    Enum = "enum",
    Minimum = "minimum",
    Maximum = "maximum",
    ExclusiveMinimum = "exclusiveMinimum",
    ExclusiveMaximum = "exclusiveMaximum",
    MultipleOf = "multipleOf",
    MinLength = "minLength",
    MaxLength = "maxLength",
    Pattern = "pattern",
    Items = "items",
    MinItems = "minItems",
    MaxItems = "maxItems",
    UniqueItems = "uniqueItems",
    ListType = "x-kubernetes-list-type",
    ListMapKeys = "x-kubernetes-list-map-keys",
    Properties = "properties",
    Required = "required",
    AdditionalProperties = "additionalProperties",
    MinProperties = "minProperties",
    MaxProperties = "maxProperties",
    MapType = "x-kubernetes-map-type",
    PreserveUnknownFields = "x-kubernetes-preserve-unknown-fields",
    EmbeddedResource = "x-kubernetes-embedded-resource",
    IntOrString = "x-kubernetes-int-or-string",
    Rules = "x-kubernetes-validations",
    AllOf = "allOf",
    AnyOf = "anyOf",
    OneOf = "oneOf",
    Not = "not",
    Reference = "$ref",
    Example = "example",
    ExternalDocs = "externalDocs",
    PatchStrategy = "x-kubernetes-patch-strategy",
    PatchMergeKey = "x-kubernetes-patch-merge-key",
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeywordSet(u64);

impl KeywordSet {
    pub fn insert(&mut self, keyword: Keyword) {
        self.0 |= 1 << keyword as u32;
    }

    pub fn contains(self, keyword: Keyword) -> bool {
        self.0 & (1 << keyword as u32) != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Keyword> {
        let candidates = if self.is_empty() { &[] } else { Keyword::ALL };
        candidates.iter().copied().filter(move |keyword| self.contains(*keyword))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
