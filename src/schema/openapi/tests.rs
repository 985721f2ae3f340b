use serde_json::Value;

use super::Document;
use crate::app::report::Report;
use crate::base::source::SourceFile;
use crate::rules::finding::Snippet::{self, Fields, File, Go};
use crate::testing::{self, json, messages};

const OPT_IN: Snippet = File("api/v1/doc.go", "// +k8s:openapi-gen=true\npackage v1\n");

fn read(text: &str) -> Value {
    let document = Document::read(&SourceFile::from_text("api.yaml", text)).unwrap().unwrap();
    document.definitions.iter().map(|(name, definition)| (&**name, definition.to_json())).collect()
}

/// Checks Go against a document with these definitions, in which `API` stands for the usual prefix.
fn check(go: &[Snippet], definitions: &str) -> Report {
    let definitions =
        definitions.replace("API", "com.example.operator.api.v1").replace('\n', "\n  ");
    let document =
        format!("swagger: '2.0'\npaths: {{/apis: {{}}}}\ndefinitions:\n  {definitions}\n");
    testing::check("drift", &[go, &[File("swagger.yaml", document.leak())]].concat())
}

fn assert_clean(report: &Report) {
    assert_eq!((messages(report), &report.summary.unchecked[..]), (vec![], &[][..]));
    assert_eq!(report.summary.openapi_documents, 1);
}

#[test]
fn the_versions_of_the_format_read_alike() {
    let v2 = "swagger: '2.0'\ndefinitions:\n  a/b.Node:\n    properties:
      next: {$ref: '#/definitions/a~1b.Node', description: d}
      size: {type: integer, x-nullable: true, minimum: 1, exclusiveMinimum: true, enum: [2]}
      free: {}";
    let v3 = r##"{"openapi": "3.1.0", "components": {"schemas": {"a/b.Node": {"properties": {
      "next": {"allOf": [{"$ref": "#/components/schemas/a%7E1b.Node"}], "description": "d"},
      "size": {"type": ["integer", "null"], "exclusiveMinimum": 1, "const": 2},
      "free": true}}}}}"##;
    assert_eq!(read(v2), read(v3));
    assert_eq!(
        read(v2)["a/b.Node"]["properties"]["next"],
        json("{$ref: a/b.Node, description: d}")
    );
}

#[test]
fn a_malformed_document_is_a_problem_only_if_it_is_ours() {
    let ours = check(&[Fields("")], "API.WidgetSpec: {required: 1, x-kubernetes-map-type: atomic}");
    assert!(ours.problems[0].to_string().starts_with("swagger.yaml:4: `required` must be a list"));
    assert_eq!(check(&[Fields("")], "Pet: {required: true}").problems, []);
}

#[test]
fn a_prefix_of_the_projects_own_making_is_matched() {
    let report = check(
        &[OPT_IN, Fields("Size int32 `json:\"size\"`")],
        "widgets.v1.WidgetSpec: {type: object}",
    );
    assert_eq!(
        messages(&report),
        ["drift/field-missing: WidgetSpec.Size is missing from the OpenAPI document"]
    );
}

#[test]
fn a_zero_default_may_be_taken_from_an_enum() {
    let go = [
        OPT_IN,
        Fields("Mode Mode `json:\"mode\"`\nName string `json:\"name\"`"),
        Go("// +enum\ntype Mode string\n\nconst Fast Mode = \"Fast\""),
    ];
    let properties = "{mode: {type: string, enum: [Fast]}, name: {type: string, default: ''}}";
    assert_clean(&check(
        &go,
        &format!(
            "API.WidgetSpec: {{type: object, required: [mode, name], properties: {properties}}}"
        ),
    ));
}

#[test]
fn the_output_of_other_generators_is_passed_over() {
    for definition in [
        "{type: object, properties: {size: {type: string, format: int64}}}",
        "{type: object, title: From a gRPC gateway}",
        "{type: object, x-go-package: example.com/operator/api/v1}",
        "{type: object, properties: {nested: {type: object, properties: {inner: {}}}}}",
    ] {
        let report =
            check(&[OPT_IN, Fields("Size int64")], &format!("widgets.v1.WidgetSpec: {definition}"));
        assert_eq!(
            (report.findings.len(), report.summary.openapi_documents),
            (0, 0),
            "{definition}"
        );
    }
}

#[test]
fn a_kind_is_judged_without_its_dependencies() {
    let widget = "API.WidgetSpec: {type: object}\nAPI.Widget:\n  type: object\n  properties:
    apiVersion: {type: string}
    kind: {type: string}
    metadata: {$ref: 'https://example.com/swagger.json#/definitions/v1.ObjectMeta'}
    spec: {$ref: '#/definitions/API.WidgetSpec'}";
    assert_clean(&check(&[Fields("")], widget));
    let stale = check(&[Fields("")], &format!("{widget}\n    status: {{type: string}}"));
    assert_eq!(
        messages(&stale),
        ["drift/field-stale: the OpenAPI document has a field `status` that Widget does not"]
    );
}

#[test]
fn older_releases_of_openapi_gen_are_no_drift() {
    let go = [
        Fields(
            "Base Base `json:\",inline\"`\n// In C:\\\\modes.\nModes []Mode `json:\"modes,omitempty\"`",
        ),
        Go(
            "type Base struct{ On bool `json:\"active,omitempty\"` }\n// +enum\ntype Mode string\nconst Fast Mode = \"Fast\"",
        ),
    ];
    let older = "API.WidgetSpec:\n  type: object\n  properties:
    active: {type: boolean}
    modes: {description: 'In C:\\modes.', type: array, items: {type: string, default: ''}}";
    assert_clean(&check(&go, older));
}

#[test]
fn required_tags_are_unchecked_in_an_older_document_that_shows_none() {
    let fields = Fields(
        "// +required\nA []int32 `json:\"a,omitempty\"`\n// +required\nB bool `json:\"b,omitempty\"`",
    );
    let older = "API.WidgetSpec:\n  type: object\n  properties:
    a: {type: array, items: {type: integer, format: int32, default: 0}}
    b: {type: boolean}";
    let report = check(&[fields], older);
    assert_eq!((report.findings.len(), report.summary.unchecked.len()), (0, 1));
    let stale = check(&[fields], &format!("{older}\n  required: [a]"));
    assert_eq!(
        messages(&stale),
        ["drift/required: WidgetSpec.B is required in Go, but optional in the OpenAPI document"]
    );
}

#[test]
fn a_renamed_struct_or_a_dropped_omitempty_is_one_finding() {
    let go = [
        OPT_IN,
        Fields("Part *New `json:\"part,omitempty\"`\nName string `json:\"name\"`"),
        Go("type New struct{}"),
    ];
    let stale =
        "API.Old: {type: object, default: {}}\nAPI.WidgetSpec:\n  type: object\n  properties:
    name: {type: string}
    part: {$ref: '#/definitions/API.Old'}";
    let rules: Vec<_> = check(&go, stale).findings.iter().map(|finding| finding.rule.id).collect();
    assert_eq!(rules, ["drift/type", "drift/required"]);
}

#[test]
fn a_package_opts_in_only_from_its_doc_file() {
    let missing = |path| {
        let tag = File(path, "// +k8s:openapi-gen=true\npackage v1\n");
        let document = File(
            "swagger.yaml",
            "swagger: '2.0'\ndefinitions:\n  com.example.operator.api.v1.WidgetSpec: {type: object}\n",
        );
        testing::check("drift/definition-missing", &[Fields(""), tag, document]).findings.len()
    };
    assert_eq!((missing("api/v1/doc.go"), missing("api/v1/register.go")), (1, 0));
}

#[test]
fn an_enum_is_expected_only_of_a_package_that_the_document_describes() {
    let report = check(
        &[
            Go(
                "import \"example.com/operator/modes\"\n\n// +enum\ntype Size string\n\nconst Big Size = \"Big\"\n\n\
                type WidgetSpec struct {\n\tMode modes.Mode `json:\"mode,omitempty\"`\n\
                \tSize Size `json:\"size,omitempty\"`\n\tSpare Size `json:\"spare,omitempty\"`\n}",
            ),
            File(
                "modes/modes.go",
                "package modes\n\n// +enum\ntype Mode string\n\nconst Fast Mode = \"Fast\"\n",
            ),
        ],
        "API.WidgetSpec: {type: object, properties: {mode: {type: string}, size: {type: string}, spare: {type: string, enum: [Big]}}}",
    );
    assert_eq!(
        messages(&report),
        ["drift/enum: Size has enum [\"Big\"] in Go, but not in the OpenAPI document"]
    );
}
