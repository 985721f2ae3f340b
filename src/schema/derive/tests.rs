//! What controller-gen is known to generate. The conformance tests hold the same code to the tool itself.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Deriver, Options, ProblemKind, kinds};
use crate::go::graph::{TypeGraph, TypeId};
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::rules::finding::Snippet::{self, Fields, File, Go, RootMarkers};
use crate::schema::{Crd, Keyword};
use crate::testing;

const NEWEST: &str = "v0.23.0";

fn deriver(release: &str, snippets: &[Snippet]) -> Deriver {
    let generator = GeneratorVersion::parse(release).unwrap();
    Deriver::new(testing::project(snippets).graph, Options { generator, ..Options::default() })
}

fn named(graph: &TypeGraph, name: &str) -> TypeId {
    graph.input_types().find(|id| graph[*id].name == name).unwrap()
}

/// The schema of `WidgetSpec`.
fn spec(release: &str, snippets: &[Snippet]) -> Value {
    let deriver = deriver(release, snippets);
    deriver.of_type(named(&deriver.graph, "WidgetSpec")).to_json()
}

/// The schema of the field tagged `a`.
fn field(release: &str, snippets: &[Snippet]) -> Value {
    spec(release, snippets)["properties"]["a"].clone()
}

fn problems(release: &str, snippets: &[Snippet]) -> Vec<ProblemKind> {
    let deriver = deriver(release, snippets);
    deriver.problems([named(&deriver.graph, "Widget")]).iter().map(|problem| problem.kind).collect()
}

fn crd(snippets: &[Snippet]) -> Crd {
    let deriver = deriver(NEWEST, snippets);
    deriver.crd(&kinds(&deriver.graph)[0], None).unwrap()
}

#[test]
fn each_go_type_has_its_schema() {
    let string = json!({"type": "string"});
    for (declaration, expected) in [
        (r#"A int `json:"a"`"#, json!({"type": "integer"})),
        (r#"A *uint32 `json:"a"`"#, json!({"type": "integer", "format": "int32"})),
        (r#"A int64 `json:"a,string"`"#, json!({"type": "integer", "format": "int64"})),
        (r#"A []byte `json:"a"`"#, json!({"type": "string", "format": "byte"})),
        (r#"A [2]byte `json:"a"`"#, json!({"type": "array", "items": {"type": "integer"}})),
        (
            r#"A map[string]string `json:"a"`"#,
            json!({"type": "object", "additionalProperties": string}),
        ),
        (r#"A metav1.Time `json:"a"`"#, json!({"type": "string", "format": "date-time"})),
        (r#"A metav1.Duration `json:"a"`"#, string.clone()),
        (r#"A string `json:"-"`"#, Value::Null),
    ] {
        assert_eq!(field(NEWEST, &[Fields(declaration)]), expected, "{declaration}");
    }
}

#[test]
fn what_makes_a_field_required_depends_on_the_release() {
    let fields = [Fields(
        r#"Plain *string `json:"plain"`
        Empty string `json:"empty,omitempty"`
        Zero string `json:"zero,omitzero"`
        // +optional
        Optional string `json:"optional"`
        // +required
        Marked string `json:"marked,omitempty"`
        // +optional
        // +kubebuilder:validation:Required
        Both string `json:"both"`"#,
    )];
    assert_eq!(spec("v0.15.0", &fields)["required"], json!(["plain", "zero"]));
    assert_eq!(spec("v0.16.0", &fields)["required"], json!(["both", "marked", "plain", "zero"]));
    assert_eq!(spec(NEWEST, &fields)["required"], json!(["both", "marked", "plain"]));
}

#[test]
fn a_package_may_make_its_fields_optional() {
    let package = File("api/v1/doc.go", "// +kubebuilder:validation:Optional\npackage v1\n");
    let fields =
        Fields("A string `json:\"a\"`\n// +kubebuilder:validation:Required\nB string `json:\"b\"`");
    assert_eq!(spec(NEWEST, &[package, fields])["required"], json!(["b"]));
}

#[test]
fn descriptions_are_laid_out_as_each_release_does() {
    let fields = [Fields(
        "// One\n//   two.\n//\n// +optional\n// TODO: x\n// ---\n// End\nA string `json:\"a\"`",
    )];
    let description = |release| field(release, &fields)["description"].clone();
    assert_eq!(description("v0.13.0"), "One two. \n TODO: x --- End");
    assert_eq!(description("v0.15.0"), "One\n  two.\n\n\nTODO: x\n---\nEnd");
    assert_eq!(description(NEWEST), "One\n  two.\n");
}

#[test]
fn an_empty_default_needs_v0_14_and_suits_a_list() {
    let list = [Fields("// +kubebuilder:default={}\nA []string `json:\"a\"`")];
    assert_eq!(
        ["v0.13.0", "v0.14.0"].map(|release| field(release, &list)["default"].clone()),
        [json!(null), json!([])]
    );
}

#[test]
fn a_keyword_on_both_field_and_type_moves_to_all_of() {
    let snippets = [
        Fields(
            "// +kubebuilder:validation:MaxLength=5\n// +kubebuilder:validation:Enum=x\nA Word `json:\"a\"`",
        ),
        Go(
            "// Word is short.\n// +kubebuilder:validation:MaxLength=9\n// +kubebuilder:validation:Enum=x;y\n\
            type Word string",
        ),
    ];
    let bounds = json!([{"maxLength": 9}, {"maxLength": 5}]);
    let expected = json!({"type": "string", "description": "Word is short.", "enum": ["x", "y"], "allOf": bounds});
    assert_eq!(field(NEWEST, &snippets), expected);
    assert_eq!(field("v0.20.0", &snippets)["allOf"][1], json!({"maxLength": 5, "enum": ["x"]}));
}

#[test]
fn an_inlined_struct_brings_its_fields_and_rules_but_not_its_description() {
    let base = "// Base is shared.\n// +kubebuilder:validation:XValidation:rule=\"true\"\n\
                type Base struct {\n\tID string `json:\"id\"`\n}";
    let expected = json!({
        "type": "object",
        "properties": {"id": {"type": "string"}},
        "required": ["id"],
        "x-kubernetes-validations": [{"rule": "true"}],
    });
    assert_eq!(spec(NEWEST, &[Fields("Base `json:\",inline\"`"), Go(base)]), expected);
}

#[test]
fn a_type_that_marshals_as_text_is_a_string_from_v0_17() {
    let level =
        Go("type Level int\n\nfunc (l *Level) MarshalText() ([]byte, error) { return nil, nil }");
    let snippets = [Fields("A Level `json:\"a\"`"), level];
    assert_eq!(
        ["v0.16.5", "v0.17.0"].map(|release| field(release, &snippets)["type"].clone()),
        ["integer", "string"]
    );
}

#[test]
fn a_group_of_fields_becomes_the_rule_of_its_release() {
    let snippets = [Go("// +kubebuilder:validation:ExactlyOneOf=a;b\ntype WidgetSpec struct{}")];
    let rule = |release| spec(release, &snippets)["x-kubernetes-validations"][0]["rule"].clone();
    assert_eq!(rule("v0.18.0"), Value::Null);
    assert_eq!(rule("v0.19.0"), "[has(self.a),has(self.b)].filter(x,x==true).size() == 1");
    assert_eq!(rule(NEWEST), "(has(self.a)?1:0)+(has(self.b)?1:0) == 1");
}

#[test]
fn what_stops_the_generator_is_a_problem() {
    use ProblemKind::*;
    for (declaration, expected) in [
        ("A string", MissingTag),
        ("A any `json:\"a\"`", UnsupportedType),
        ("A map[int]string `json:\"a\"`", UnsupportedType),
        ("A float64 `json:\"a\"`", Float),
        ("// +kubebuilder:validation:MaxLength=1\nA int `json:\"a\"`", MarkerMisfit),
        (
            "// +kubebuilder:validation:MaxLength=1\nA metav1.Duration `json:\"a\"`",
            MarkerOnNamedType,
        ),
        ("// +listType=bag\nA []string `json:\"a\"`", MarkerValue),
        (
            "// +kubebuilder:validation:Type=integer\nA metav1.Duration `json:\"a\"`",
            ConflictingType,
        ),
        ("A []WidgetSpec `json:\"a\"`", Recursive),
    ] {
        assert_eq!(problems(NEWEST, &[Fields(declaration)]), [expected], "{declaration}");
    }
    assert_eq!(
        problems(NEWEST, &[Fields("// +kubebuilder:validation:Schemaless\nA any `json:\"a\"`")]),
        []
    );
}

#[test]
fn a_missing_dependency_leaves_a_gap_that_keeps_the_fields_markers() {
    let source = "package v1\n\nimport \"example.org/absent\"\n\n\
                  type Holder struct {\n\t// +kubebuilder:validation:MaxItems=2\n\tA absent.List `json:\"a\"`\n}\n";
    let deriver = deriver(NEWEST, &[Fields(""), File("api/v1/holder.go", source)]);
    let holder = named(&deriver.graph, "Holder");
    let node = Arc::clone(&deriver.of_type(holder).properties["a"]);
    assert!(node.gap.is_some() && node.ty.is_none() && deriver.problems([holder]).is_empty());
    assert_eq!(node.max_items, Some(2));
}

#[test]
fn a_malformed_marker_leaves_its_keyword_unknown() {
    let deriver = deriver(
        NEWEST,
        &[Fields("// +kubebuilder:validation:MaxLength=ten\nA string `json:\"a\"`")],
    );
    let spec = deriver.of_type(named(&deriver.graph, "WidgetSpec"));
    assert!(spec.properties["a"].unknown.contains(Keyword::MaxLength));
}

#[test]
fn a_cycle_comes_out_the_same_whichever_type_was_derived_first() {
    let snippets = [Go("type Ping struct {\n\tPong *Pong `json:\"pong\"`\n}\n\
                        type Pong struct {\n\tPing *Ping `json:\"ping\"`\n}")];
    let ping_after = |first| {
        let deriver = deriver(NEWEST, &snippets);
        deriver.of_type(named(&deriver.graph, first));
        deriver.of_type(named(&deriver.graph, "Ping")).to_json()
    };
    assert_eq!(ping_after("Ping"), ping_after("Pong"));
    assert_eq!(ping_after("Pong")["properties"]["pong"]["properties"]["ping"], json!({}));
}

#[test]
fn root_markers_name_and_configure_the_crd() {
    let crd = crd(&[RootMarkers(
        "// +kubebuilder:resource:path=gizmos,shortName=w;wd,scope=Cluster\n// +kubebuilder:subresource:status\n\
         // +kubebuilder:deprecatedversion:warning=\"old\"",
    )]);
    assert_eq!(
        [&crd.name, &crd.scope, &crd.names.short_names.join(" ")],
        ["gizmos.example.com", "Cluster", "w wd"]
    );
    let version = &crd.versions[0];
    assert!(version.storage && version.served && version.status_subresource);
    assert_eq!(version.deprecation_warning.as_deref(), Some("old"));
}

#[test]
fn a_type_of_the_same_name_is_another_version_unless_skipped() {
    let second = "// +groupName=example.com\npackage v2\n\nimport \"example.com/operator/api/v1\"\n\n\
                  // +kubebuilder:storageversion\ntype Widget v1.Widget\n";
    let versions = |markers| {
        let crd = crd(&[RootMarkers(markers), File("api/v2/types.go", second)]);
        crd.versions
            .iter()
            .map(|version| format!("{} {}", version.name, version.storage))
            .collect::<Vec<_>>()
    };
    assert_eq!(versions(""), ["v1 false", "v2 true"]);
    assert_eq!(versions("// +kubebuilder:skipversion"), ["v2 true"]);
}
