//! Expands snippets to the files of a project.

use serde_json::{Value, json};

use crate::rules::finding::Snippet;

pub const TYPES_FILE: &str = "api/v1/widget_types.go";

const IMPORTS: [(&str, &str); 4] = [
    ("resource.", "\"k8s.io/apimachinery/pkg/api/resource\""),
    ("metav1.", "metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\""),
    ("runtime.", "\"k8s.io/apimachinery/pkg/runtime\""),
    ("intstr.", "\"k8s.io/apimachinery/pkg/util/intstr\""),
];

const WIDGET: &str = r#"type Widget struct {
	metav1.TypeMeta `json:",inline"`
	// metadata is the standard object metadata.
	// +optional
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec is the desired state.
	// +optional
	Spec WidgetSpec `json:"spec,omitzero"`
}
"#;

const CRD: &str = "
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: widgets.example.com}
spec:
  group: example.com
  names: {kind: Widget, listKind: WidgetList, plural: widgets, singular: widget}
  scope: Namespaced
  versions:
  - name: v1
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        type: object
        properties:
          apiVersion: {type: string}
          kind: {type: string}
          metadata: {type: object}
          spec: {type: object, description: spec is the desired state.}
";

/// Go files are there if a snippet is Go, and the CRD if one is part of it.
pub fn files(snippets: &[Snippet]) -> Vec<(String, String)> {
    let mut files = Vec::new();
    if snippets
        .iter()
        .any(|each| matches!(each, Snippet::Fields(_) | Snippet::RootMarkers(_) | Snippet::Go(_)))
    {
        files.push(("go.mod".to_owned(), "module example.com/operator\n\ngo 1.24\n".to_owned()));
        files.push((TYPES_FILE.to_owned(), types(snippets)));
    }
    if snippets
        .iter()
        .any(|each| matches!(each, Snippet::Spec(_) | Snippet::Version(_) | Snippet::Crd(_)))
    {
        files.push(("crds/widgets.json".to_owned(), format!("{:#}\n", crd(snippets))));
    }
    for snippet in snippets {
        if let Snippet::File(path, text) = snippet {
            files.push(((*path).to_owned(), (*text).to_owned()));
        }
    }
    files
}

fn types(snippets: &[Snippet]) -> String {
    let (mut fields, mut markers, mut declarations) = (String::new(), String::new(), String::new());
    for snippet in snippets {
        match snippet {
            Snippet::Fields(text) => {
                let indent = |line: &str| {
                    if line.is_empty() { "\n".to_owned() } else { format!("\t{line}\n") }
                };
                fields.extend(text.trim().lines().map(indent));
            }
            Snippet::RootMarkers(text) => markers += &format!("{}\n", text.trim()),
            Snippet::Go(text) => declarations += &format!("\n{}\n", text.trim()),
            _ => {}
        }
    }
    let mut body = String::new();
    if !declarations.contains("type Widget ") {
        body += &format!("\n// +kubebuilder:object:root=true\n{markers}{WIDGET}");
    }
    if !declarations.contains("type WidgetSpec ") {
        body += &format!("\ntype WidgetSpec struct {{\n{fields}}}\n");
    }
    body += &declarations;
    let used = IMPORTS.iter().filter(|(prefix, _)| body.contains(prefix));
    let imports: String = used.map(|(_, import)| format!("\t{import}\n")).collect();
    format!("// +groupName=example.com\npackage v1\n\nimport (\n{imports})\n{body}")
}

pub fn crd(snippets: &[Snippet]) -> Value {
    let mut crd = super::json(CRD);
    for snippet in snippets {
        let (target, yaml) = match snippet {
            Snippet::Spec(yaml) => {
                ("/spec/versions/0/schema/openAPIV3Schema/properties/spec", yaml)
            }
            Snippet::Version(yaml) => ("/spec/versions/0", yaml),
            Snippet::Crd(yaml) => ("", yaml),
            _ => continue,
        };
        if !yaml.trim().is_empty() {
            merge(crd.pointer_mut(target).unwrap(), super::json(yaml));
        }
    }
    crd
}

fn merge(target: &mut Value, patch: Value) {
    match (target.as_object_mut(), patch) {
        (Some(members), Value::Object(patch)) => {
            for (key, value) in patch {
                if value.is_null() {
                    members.remove(&key);
                } else {
                    merge(members.entry(key).or_insert(json!(null)), value);
                }
            }
        }
        (_, patch) => *target = patch,
    }
}
