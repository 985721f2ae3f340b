//! `crdcheck graph`.

use serde_json::json;

use crate::sandbox::Sandbox;

const TYPES: &str = r#"// +groupName=example.com
package v1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

type Tree struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata"`
	// +optional
	Root *Branch `json:"root"`
}

type Branch struct {
	Children map[string][]Branch `json:"children"`
}

type Forest []Tree
"#;

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("go.mod", "module example.com/trees\n\nrequire k8s.io/apimachinery v0.33.0\n");
    sandbox.write("api/v1/types.go", TYPES);
    sandbox
}

#[test]
fn mermaid_shows_what_a_kind_reaches() {
    let run = project().run(&["graph", "--kind", "tree"]);
    let expected = r#"flowchart LR
  n0[["Tree"]]
  n1["Branch"]
  n2(["metav1.ObjectMeta"])
  n3(["metav1.TypeMeta"])
  n0 -.->|"inline"| n3
  n0 -->|"metadata"| n2
  n0 -->|"root"| n1
  n1 -->|"children{}[]"| n1
"#;
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, expected, ""));
}

#[test]
fn dot_shows_every_type_when_no_kind_is_named() {
    let dot = project().run(&["graph", "--format", "dot", "api/..."]).stdout;
    assert!(dot.starts_with("digraph types {\n") && dot.ends_with("}\n"), "{dot}");
    assert!(
        dot.contains("  n2 [label=\"Forest\"];\n") && dot.contains("  n2 -> n0 [label=\"[]\"];\n"),
        "{dot}"
    );
}

#[test]
fn json_has_fields_markers_and_edges() {
    let graph = project().run(&["graph", "--format", "json"]).json();
    let (tree, branch) = ("example.com/trees/api/v1.Tree", "example.com/trees/api/v1.Branch");
    assert_eq!((&graph["formatVersion"], &graph["types"][0]["id"]), (&json!(1), &json!(tree)));
    assert_eq!(
        graph["types"][0]["location"],
        json!({"file": "api/v1/types.go", "line": 6, "column": 6})
    );
    assert_eq!(
        graph["types"][0]["fields"][2],
        json!({"name": "Root", "jsonName": "root", "type": "*Branch", "markers": ["optional"]})
    );
    assert_eq!(
        graph["edges"][2],
        json!({"from": tree, "to": branch, "relation": "field", "field": "Root"})
    );
}

#[test]
fn dependencies_are_opened_on_request_and_named_if_absent() {
    let sandbox = project();
    let absent = sandbox.run(&["graph", "--dependencies"]);
    assert!(
        absent
            .stderr
            .contains("Not shown: k8s.io/apimachinery/pkg/apis/meta/v1 (module not downloaded")
    );

    sandbox.write("vendor/modules.txt", "# k8s.io/apimachinery v0.33.0\n");
    let meta = "package v1\ntype TypeMeta struct{}\ntype ObjectMeta struct{ Owner Owner }\ntype Owner struct{}\n";
    sandbox.write("vendor/k8s.io/apimachinery/pkg/apis/meta/v1/types.go", meta);
    assert!(!sandbox.run(&["graph"]).stdout.contains("Owner"));
    assert!(sandbox.run(&["graph", "--dependencies"]).stdout.contains("metav1.Owner"));
}

#[test]
fn names_stay_text() {
    let sandbox = project();
    sandbox.edit("api/v1/types.go", r#"json:"root""#, r#"json:"<b>\"a\\N\"&\n%%""#);
    let mermaid = sandbox.run(&["graph"]).stdout;
    assert!(mermaid.contains(r##"|"#60;b#62;#34;a#92;N#34;#38;#92;n#37;#37;"|"##), "{mermaid}");
    let dot = sandbox.run(&["graph", "--format", "dot"]).stdout;
    assert!(dot.contains(r#"[label="<b>\"a\\N\"&amp;\\n%%"]"#), "{dot}");
}

#[test]
fn what_cannot_be_shown_is_an_error() {
    for (sandbox, arguments, complaint) in [
        (project(), &["graph", "--kind", "Tre"][..], "did you mean `Tree`?"),
        (project(), &["graph", "--kind", "Cactus"], "the kinds are Tree"),
        (project(), &["graph", "absent"], "absent: no such file"),
        (Sandbox::new(), &["graph"], "found no Go API types"),
    ] {
        let run = sandbox.run(arguments);
        assert!(
            run.status == 2 && run.stdout.is_empty() && run.stderr.contains(complaint),
            "{}",
            run.stderr
        );
    }
}
