//! The rule for each keyword of a schema node.

use crate::rules::finding::Snippet::{Fields, Spec};
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::Keyword;

/// Each example is a Go field named `value`, then its stale and its current schema.
macro_rules! keyword_rules {
    ($($name:ident {
        id: $id:literal,
        severity: $severity:ident,
        keywords: $($keyword:ident)|+,
        summary: $summary:literal,
        rationale: $rationale:expr,
        markers: $markers:literal,
        go_type: $go_type:literal,
        bad: $bad:literal,
        good: $good:literal,
    })*) => {
        $(static $name: Rule = Rule {
            id: $id,
            severity: Severity::$severity,
            by_default: true,
            summary: $summary,
            rationale: $rationale,
            authority: authority::VALIDATION_MARKERS,
            yields_to: &[],
            example: Example {
                given: &[Fields(concat!($markers, "\nValue ", $go_type, " `json:\"value,omitempty\"`"))],
                bad: &[Spec(concat!("properties:\n  value: ", $bad))],
                good: &[Spec(concat!("properties:\n  value: ", $good))],
            },
        };)*

        pub static RULES: &[&Rule] = &[$(&$name),*];

        pub fn rule_for(keyword: Keyword) -> Option<&'static Rule> {
            match keyword {
                $($(Keyword::$keyword)|+ => Some(&$name),)*
                _ => None,
            }
        }
    };
}

const BOUND: &str = "The server enforces the CRD's bound, not the marker's. It refuses values that the Go types \
                     allow, or accepts values that the controller takes to be impossible.";

keyword_rules! {
    TYPE {
        id: "drift/type",
        severity: Error,
        keywords: Type | Items | AdditionalProperties | Reference,
        summary: "A field has one type in Go and another in the CRD.",
        rationale: "The server refuses what Go clients send, or stores values that they cannot decode. One such object stops \
            every informer of its kind.",
        markers: "",
        go_type: "int32",
        bad: "{type: string}",
        good: "{type: integer, format: int32}",
    }

    FORMAT {
        id: "drift/format",
        severity: Error,
        keywords: Format,
        summary: "A field's format differs.",
        rationale: "The format comes from the Go type or a `Format` marker. The server validates many formats, and some change \
            the type that CEL rules see.",
        markers: "",
        go_type: "int64",
        bad: "{type: integer, format: int32}",
        good: "{type: integer, format: int64}",
    }

    MINIMUM {
        id: "drift/minimum",
        severity: Error,
        keywords: Minimum,
        summary: "A number's minimum differs, or whether it is exclusive.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:Minimum=1",
        go_type: "int",
        bad: "{type: integer, minimum: 0}",
        good: "{type: integer, minimum: 1}",
    }

    MAXIMUM {
        id: "drift/maximum",
        severity: Error,
        keywords: Maximum,
        summary: "A number's maximum differs, or whether it is exclusive.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:Maximum=99",
        go_type: "int",
        bad: "{type: integer, maximum: 9}",
        good: "{type: integer, maximum: 99}",
    }

    MULTIPLE_OF {
        id: "drift/multiple-of",
        severity: Error,
        keywords: MultipleOf,
        summary: "A number's `multipleOf` differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MultipleOf=2",
        go_type: "int",
        bad: "{type: integer}",
        good: "{type: integer, multipleOf: 2}",
    }

    MIN_LENGTH {
        id: "drift/min-length",
        severity: Error,
        keywords: MinLength,
        summary: "A string's minimum length differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MinLength=1",
        go_type: "string",
        bad: "{type: string}",
        good: "{type: string, minLength: 1}",
    }

    MAX_LENGTH {
        id: "drift/max-length",
        severity: Error,
        keywords: MaxLength,
        summary: "A string's maximum length differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MaxLength=253",
        go_type: "string",
        bad: "{type: string, maxLength: 63}",
        good: "{type: string, maxLength: 253}",
    }

    MIN_ITEMS {
        id: "drift/min-items",
        severity: Error,
        keywords: MinItems,
        summary: "A list's minimum size differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MinItems=1",
        go_type: "[]string",
        bad: "{type: array, items: {type: string}}",
        good: "{type: array, items: {type: string}, minItems: 1}",
    }

    MAX_ITEMS {
        id: "drift/max-items",
        severity: Error,
        keywords: MaxItems,
        summary: "A list's maximum size differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MaxItems=16",
        go_type: "[]string",
        bad: "{type: array, items: {type: string}, maxItems: 8}",
        good: "{type: array, items: {type: string}, maxItems: 16}",
    }

    UNIQUE_ITEMS {
        id: "drift/unique-items",
        severity: Error,
        keywords: UniqueItems,
        summary: "A list has `uniqueItems` on one side only.",
        rationale: "The server refuses a CRD that has `uniqueItems`, so neither side should. `+listType=set` does the job.",
        markers: "",
        go_type: "[]string",
        bad: "{type: array, items: {type: string}, uniqueItems: true}",
        good: "{type: array, items: {type: string}}",
    }

    MIN_PROPERTIES {
        id: "drift/min-properties",
        severity: Error,
        keywords: MinProperties,
        summary: "A map's or struct's minimum size differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MinProperties=1",
        go_type: "map[string]string",
        bad: "{type: object, additionalProperties: {type: string}}",
        good: "{type: object, additionalProperties: {type: string}, minProperties: 1}",
    }

    MAX_PROPERTIES {
        id: "drift/max-properties",
        severity: Error,
        keywords: MaxProperties,
        summary: "A map's or struct's maximum size differs.",
        rationale: BOUND,
        markers: "// +kubebuilder:validation:MaxProperties=8",
        go_type: "map[string]string",
        bad: "{type: object, additionalProperties: {type: string}}",
        good: "{type: object, additionalProperties: {type: string}, maxProperties: 8}",
    }

    PATTERN {
        id: "drift/pattern",
        severity: Error,
        keywords: Pattern,
        summary: "A string's pattern differs.",
        rationale: "The server matches strings against the CRD's pattern, not the marker's.",
        markers: "// +kubebuilder:validation:Pattern=`^[a-z-]+$`",
        go_type: "string",
        bad: "{type: string, pattern: '^[a-z]+$'}",
        good: "{type: string, pattern: '^[a-z-]+$'}",
    }

    ENUM {
        id: "drift/enum",
        severity: Error,
        keywords: Enum,
        summary: "A field's allowed values differ.",
        rationale: "A value added in Go is refused until the CRD has it, and one removed in Go is still accepted. Order does not matter.",
        markers: "// +kubebuilder:validation:Enum=Fast;Safe",
        go_type: "string",
        bad: "{type: string, enum: [Fast]}",
        good: "{type: string, enum: [Fast, Safe]}",
    }

    DEFAULT {
        id: "drift/default",
        severity: Error,
        keywords: Default,
        summary: "A field's default differs.",
        rationale: "The server fills in the CRD's default, on writes and on every read from storage, whatever the marker says.",
        markers: "// +kubebuilder:default=3",
        go_type: "int",
        bad: "{type: integer, default: 1}",
        good: "{type: integer, default: 3}",
    }

    NULLABLE {
        id: "drift/nullable",
        severity: Error,
        keywords: Nullable,
        summary: "A field is nullable on one side only.",
        rationale: "The server keeps a null in a nullable field. In any other it drops the null, or replaces it with the default.",
        markers: "// +nullable",
        go_type: "*string",
        bad: "{type: string}",
        good: "{type: string, nullable: true}",
    }

    LIST_TYPE {
        id: "drift/list-type",
        severity: Error,
        keywords: ListType,
        summary: "A list's type differs.",
        rationale: "The list type decides whether duplicates are refused, and whether server-side apply merges the list or replaces \
            it. Between `atomic` and none, which behave alike, this is a warning.",
        markers: "// +listType=set",
        go_type: "[]string",
        bad: "{type: array, items: {type: string}}",
        good: "{type: array, items: {type: string}, x-kubernetes-list-type: set}",
    }

    LIST_MAP_KEYS {
        id: "drift/list-map-keys",
        severity: Error,
        keywords: ListMapKeys,
        summary: "A map list's keys differ.",
        rationale: "The keys decide which items count as duplicates, and which item a server-side apply updates.",
        markers: "// +listType=map\n// +listMapKey=type",
        go_type: "[]metav1.Condition",
        bad: "{type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [reason]}",
        good: "{type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [type]}",
    }

    MAP_TYPE {
        id: "drift/map-type",
        severity: Error,
        keywords: MapType,
        summary: "A map or struct is atomic on one side only.",
        rationale: "Server-side apply replaces an atomic value whole, and merges any other. Between `granular` and none, which \
            behave alike, this is a warning.",
        markers: "// +mapType=atomic",
        go_type: "map[string]string",
        bad: "{type: object, additionalProperties: {type: string}}",
        good: "{type: object, additionalProperties: {type: string}, x-kubernetes-map-type: atomic}",
    }

    PRESERVE_UNKNOWN_FIELDS {
        id: "drift/preserve-unknown-fields",
        severity: Error,
        keywords: PreserveUnknownFields,
        summary: "Unknown fields are preserved on one side only.",
        rationale: "Where the CRD does not preserve them, the server prunes the contents of a free-form field. A CRD that leaves a \
            whole struct open, as some do to save space, loses nothing and gets a warning.",
        markers: "// +kubebuilder:pruning:PreserveUnknownFields",
        go_type: "runtime.RawExtension",
        bad: "{type: object}",
        good: "{type: object, x-kubernetes-preserve-unknown-fields: true}",
    }

    EMBEDDED_RESOURCE {
        id: "drift/embedded-resource",
        severity: Error,
        keywords: EmbeddedResource,
        summary: "A field is an embedded resource on one side only.",
        rationale: "In an embedded resource the server requires `apiVersion` and `kind`, and validates and keeps `metadata`.",
        markers: "// +kubebuilder:validation:EmbeddedResource",
        go_type: "runtime.RawExtension",
        bad: "{type: object, x-kubernetes-preserve-unknown-fields: true}",
        good: "{type: object, x-kubernetes-preserve-unknown-fields: true, x-kubernetes-embedded-resource: true}",
    }

    INT_OR_STRING {
        id: "drift/int-or-string",
        severity: Error,
        keywords: IntOrString,
        summary: "A field is int-or-string on one side only.",
        rationale: "Without the extension the server refuses one of the two forms, or the CRD itself for a field with no type.",
        markers: "",
        go_type: "intstr.IntOrString",
        bad: "{anyOf: [{type: integer}, {type: string}]}",
        good: "{x-kubernetes-int-or-string: true}",
    }

    CEL_RULE {
        id: "drift/cel-rule",
        severity: Error,
        keywords: Rules,
        summary: "A field's CEL rules differ.",
        rationale: "The server runs the CRD's rules, not the markers'. Order does not matter, and a rule that differs only in its \
            message is a warning.",
        markers: "// +kubebuilder:validation:XValidation:rule=\"self == oldSelf\"",
        go_type: "string",
        bad: "{type: string}",
        good: "{type: string, x-kubernetes-validations: [{rule: self == oldSelf}]}",
    }

    JUNCTOR {
        id: "drift/junctor",
        severity: Warning,
        keywords: AllOf | AnyOf | OneOf | Not,
        summary: "The `allOf`, `anyOf`, `oneOf` or `not` of a field differs.",
        rationale: "No marker generates most of these, so they are usually patched in afterwards, and lost when someone \
            regenerates without the patch. If the patch is meant, waive the finding.",
        markers: "",
        go_type: "string",
        bad: "{type: string, not: {enum: [none]}}",
        good: "{type: string}",
    }

    DESCRIPTION {
        id: "drift/description",
        severity: Warning,
        keywords: Description | Title | Example | ExternalDocs,
        summary: "A description, title or example differs from the Go comment.",
        rationale: "It changes no behaviour, but `kubectl explain` shows the old text, and it shows that the CRD was not regenerated.",
        markers: "// value is the size in bytes.",
        go_type: "int",
        bad: "{type: integer, description: value is the size in bits.}",
        good: "{type: integer, description: value is the size in bytes.}",
    }
}
