//! The rule for each keyword of a schema node.

use crate::rules::finding::Snippet::{Fields, Spec};
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::Keyword;

/// Each example is a Go field named `value`, then its stale and its current schema.
macro_rules! keyword_rules {
    ($($name:ident: $severity:ident $id:literal for $($keyword:ident)|+, $summary:literal, $rationale:expr,
       $markers:literal, $go_type:literal, $bad:literal, $good:literal;)*) => {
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
    TYPE: Error "drift/type" for Type | Items | AdditionalProperties | Reference,
    "A field has one type in Go and another in the CRD.",
    "The server refuses what Go clients send, or stores values that they cannot decode. One such object stops \
     every informer of its kind.",
    "", "int32", "{type: string}", "{type: integer, format: int32}";

    FORMAT: Error "drift/format" for Format,
    "A field's format differs.",
    "The format comes from the Go type or a `Format` marker. The server validates many formats, and some change \
     the type that CEL rules see.",
    "", "int64", "{type: integer, format: int32}", "{type: integer, format: int64}";

    MINIMUM: Error "drift/minimum" for Minimum,
    "A number's minimum differs, or whether it is exclusive.", BOUND,
    "// +kubebuilder:validation:Minimum=1", "int", "{type: integer, minimum: 0}", "{type: integer, minimum: 1}";

    MAXIMUM: Error "drift/maximum" for Maximum,
    "A number's maximum differs, or whether it is exclusive.", BOUND,
    "// +kubebuilder:validation:Maximum=99", "int", "{type: integer, maximum: 9}", "{type: integer, maximum: 99}";

    MULTIPLE_OF: Error "drift/multiple-of" for MultipleOf,
    "A number's `multipleOf` differs.", BOUND,
    "// +kubebuilder:validation:MultipleOf=2", "int", "{type: integer}", "{type: integer, multipleOf: 2}";

    MIN_LENGTH: Error "drift/min-length" for MinLength,
    "A string's minimum length differs.", BOUND,
    "// +kubebuilder:validation:MinLength=1", "string", "{type: string}", "{type: string, minLength: 1}";

    MAX_LENGTH: Error "drift/max-length" for MaxLength,
    "A string's maximum length differs.", BOUND,
    "// +kubebuilder:validation:MaxLength=253", "string", "{type: string, maxLength: 63}", "{type: string, maxLength: 253}";

    MIN_ITEMS: Error "drift/min-items" for MinItems,
    "A list's minimum size differs.", BOUND,
    "// +kubebuilder:validation:MinItems=1", "[]string",
    "{type: array, items: {type: string}}", "{type: array, items: {type: string}, minItems: 1}";

    MAX_ITEMS: Error "drift/max-items" for MaxItems,
    "A list's maximum size differs.", BOUND,
    "// +kubebuilder:validation:MaxItems=16", "[]string",
    "{type: array, items: {type: string}, maxItems: 8}", "{type: array, items: {type: string}, maxItems: 16}";

    UNIQUE_ITEMS: Error "drift/unique-items" for UniqueItems,
    "A list has `uniqueItems` on one side only.",
    "The server refuses a CRD that has `uniqueItems`, so neither side should. `+listType=set` does the job.",
    "", "[]string", "{type: array, items: {type: string}, uniqueItems: true}", "{type: array, items: {type: string}}";

    MIN_PROPERTIES: Error "drift/min-properties" for MinProperties,
    "A map's or struct's minimum size differs.", BOUND,
    "// +kubebuilder:validation:MinProperties=1", "map[string]string",
    "{type: object, additionalProperties: {type: string}}",
    "{type: object, additionalProperties: {type: string}, minProperties: 1}";

    MAX_PROPERTIES: Error "drift/max-properties" for MaxProperties,
    "A map's or struct's maximum size differs.", BOUND,
    "// +kubebuilder:validation:MaxProperties=8", "map[string]string",
    "{type: object, additionalProperties: {type: string}}",
    "{type: object, additionalProperties: {type: string}, maxProperties: 8}";

    PATTERN: Error "drift/pattern" for Pattern,
    "A string's pattern differs.",
    "The server matches strings against the CRD's pattern, not the marker's.",
    "// +kubebuilder:validation:Pattern=`^[a-z-]+$`", "string",
    "{type: string, pattern: '^[a-z]+$'}", "{type: string, pattern: '^[a-z-]+$'}";

    ENUM: Error "drift/enum" for Enum,
    "A field's allowed values differ.",
    "A value added in Go is refused until the CRD has it, and one removed in Go is still accepted. Order does not matter.",
    "// +kubebuilder:validation:Enum=Fast;Safe", "string", "{type: string, enum: [Fast]}", "{type: string, enum: [Fast, Safe]}";

    DEFAULT: Error "drift/default" for Default,
    "A field's default differs.",
    "The server fills in the CRD's default, on writes and on every read from storage, whatever the marker says.",
    "// +kubebuilder:default=3", "int", "{type: integer, default: 1}", "{type: integer, default: 3}";

    NULLABLE: Error "drift/nullable" for Nullable,
    "A field is nullable on one side only.",
    "The server keeps a null in a nullable field. In any other it drops the null, or replaces it with the default.",
    "// +nullable", "*string", "{type: string}", "{type: string, nullable: true}";

    LIST_TYPE: Error "drift/list-type" for ListType,
    "A list's type differs.",
    "The list type decides whether duplicates are refused, and whether server-side apply merges the list or replaces \
     it. Between `atomic` and none, which behave alike, this is a warning.",
    "// +listType=set", "[]string",
    "{type: array, items: {type: string}}", "{type: array, items: {type: string}, x-kubernetes-list-type: set}";

    LIST_MAP_KEYS: Error "drift/list-map-keys" for ListMapKeys,
    "A map list's keys differ.",
    "The keys decide which items count as duplicates, and which item a server-side apply updates.",
    "// +listType=map\n// +listMapKey=type", "[]metav1.Condition",
    "{type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [reason]}",
    "{type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [type]}";

    MAP_TYPE: Error "drift/map-type" for MapType,
    "A map or struct is atomic on one side only.",
    "Server-side apply replaces an atomic value whole, and merges any other. Between `granular` and none, which \
     behave alike, this is a warning.",
    "// +mapType=atomic", "map[string]string",
    "{type: object, additionalProperties: {type: string}}",
    "{type: object, additionalProperties: {type: string}, x-kubernetes-map-type: atomic}";

    PRESERVE_UNKNOWN_FIELDS: Error "drift/preserve-unknown-fields" for PreserveUnknownFields,
    "Unknown fields are preserved on one side only.",
    "Where the CRD does not preserve them, the server prunes the contents of a free-form field. A CRD that leaves a \
     whole struct open, as some do to save space, loses nothing and gets a warning.",
    "// +kubebuilder:pruning:PreserveUnknownFields", "runtime.RawExtension",
    "{type: object}", "{type: object, x-kubernetes-preserve-unknown-fields: true}";

    EMBEDDED_RESOURCE: Error "drift/embedded-resource" for EmbeddedResource,
    "A field is an embedded resource on one side only.",
    "In an embedded resource the server requires `apiVersion` and `kind`, and validates and keeps `metadata`.",
    "// +kubebuilder:validation:EmbeddedResource", "runtime.RawExtension",
    "{type: object, x-kubernetes-preserve-unknown-fields: true}",
    "{type: object, x-kubernetes-preserve-unknown-fields: true, x-kubernetes-embedded-resource: true}";

    INT_OR_STRING: Error "drift/int-or-string" for IntOrString,
    "A field is int-or-string on one side only.",
    "Without the extension the server refuses one of the two forms, or the CRD itself for a field with no type.",
    "", "intstr.IntOrString", "{anyOf: [{type: integer}, {type: string}]}", "{x-kubernetes-int-or-string: true}";

    CEL_RULE: Error "drift/cel-rule" for Rules,
    "A field's CEL rules differ.",
    "The server runs the CRD's rules, not the markers'. Order does not matter, and a rule that differs only in its \
     message is a warning.",
    "// +kubebuilder:validation:XValidation:rule=\"self == oldSelf\"", "string",
    "{type: string}", "{type: string, x-kubernetes-validations: [{rule: self == oldSelf}]}";

    JUNCTOR: Warning "drift/junctor" for AllOf | AnyOf | OneOf | Not,
    "The `allOf`, `anyOf`, `oneOf` or `not` of a field differs.",
    "No marker generates most of these, so they are usually patched in afterwards, and lost when someone \
     regenerates without the patch. If the patch is meant, waive the finding.",
    "", "string", "{type: string, not: {enum: [none]}}", "{type: string}";

    DESCRIPTION: Warning "drift/description" for Description | Title | Example | ExternalDocs,
    "A description, title or example differs from the Go comment.",
    "It changes no behaviour, but `kubectl explain` shows the old text, and it shows that the CRD was not regenerated.",
    "// value is the size in bytes.", "int",
    "{type: integer, description: value is the size in bits.}", "{type: integer, description: value is the size in bytes.}";
}
