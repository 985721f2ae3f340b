//! What crdcheck takes as known in a template, against what Helm renders with various values.

use std::fs;

use fastrand::Rng;
use serde_json::{Value, json};

use super::assert_agreement;
use super::judges::Helm;
use crate::base::document::{self, Content, Node, Options};
use crate::base::source::{Disk, FileTree, SourceFile};
use crate::conformance::support::generate::{pick, rng};

const CHART: &[(&str, &str)] = &[
    ("Chart.yaml", "apiVersion: v2\nname: kiln\nversion: 0.1.0\n"),
    ("files/map.txt", "fromFile:\n  text: |\n    one\n    two\n  raw: '{{ x }}'\n"),
    ("files/list.txt", "- name: v1\n  served: true\n"),
    ("files/template.txt", "fromTemplate: {{ .Values.word }}\nfixed: 1\n"),
    (
        "templates/_helpers.tpl",
        r#"{{/* Helpers, with a }} in a comment. */}}
{{- define "constant" -}} kiln {{- end }}
{{- define "name" -}}
{{- if .Values.a }}{{ .Values.word }}{{ else }}other{{ end }}
{{- end }}
{{- define "labels" -}}
app: {{ include "constant" . }}
{{ include "more" . }}
{{- if .Values.b }}
tier: front
{{- else }}
tier: back
{{- end }}
{{- end }}
{{- define "more" -}}
chart: {{ .Chart.Name | quote }}
{{- end }}
{{- define "indented" }}
      deep: 1
{{- end }}
"#,
    ),
];

/// Entries of a map. `KEY` stands for a new key, `INNER` for more entries, and `@0` and `@2` for
/// the map's column and two more.
const ENTRIES: &[&str] = &[
    "KEY: plain",
    "KEY: |\n  text",
    "KEY:\n- 1\n- 2",
    "KEY: {{ .Values.word }}",
    "KEY: '{{ .Values.word }}-x'",
    "KEY: {{ printf \"%c\" '\"' | quote }}",
    "KEY: {{ printf \"%c}}\" '\\'' | quote }}",
    "KEY: use {{ \"{{\" }} .Name {{ `}}` }}",
    "KEY: {{ include \"constant\" . | quote }}",
    "KEY: a-{{ template \"constant\" . }}",
    "KEY: {{ include \"name\" . }}",
    "KEY: {{ include \"constant\" . | upper }}",
    "KEY: {{ if .Values.a }}1{{ else }}2{{ end }}",
    "KEY: a{{ if .Values.a }}b{{ end }}",
    "KEY: a {{- /* joined */ -}} b",
    "KEY:\n  {{ .Values.word }}",
    "KEY: a\n{{- .Values.word }}",
    "KEY-{{ .Values.word }}: 1",
    "{{- $x := .Values.word }}\nKEY: {{ $x }}",
    "{{/* a\nb */}}\nKEY: 1",
    "KEY: {{- toYaml .Values.map | nindent @2 }}",
    "KEY:\n  {{- nindent @2 (toYaml .Values.map) }}\n  own: 1",
    "KEY:\n  own: |\n    text\n  {{- toYaml .Values.map | nindent @2 }}",
    "KEY:\n{{- toYaml .Values.list | nindent @0 }}",
    "KEY:\n- own\n{{- toYaml .Values.list | nindent @0 }}",
    "KEY:\n- {{- toYaml .Values.map | nindent @2 }}",
    "KEY: |\n  text\n  {{- .Values.word | nindent @2 }}",
    "KEY: |\n  text\n  {{- if .Values.a }}\n  more\n  {{- end }}",
    "KEY:\n  {{- include \"labels\" . | nindent @2 }}",
    "KEY:\n  {{- include \"labels\" . | trim | nindent @2 }}\n  own: 1",
    "KEY:\n  {{- include (print \"lab\" \"els\") . | nindent @2 }}",
    "KEY: {{- .Files.Get \"files/map.txt\" | nindent @2 }}",
    "KEY:\n{{- $.Files.Get \"files/list.txt\" | nindent @0 }}",
    "KEY: |\n  {{- .Files.Get \"files/list.txt\" | nindent @2 }}",
    "KEY:\n  {{- tpl (.Files.Get \"files/template.txt\") . | nindent @2 }}",
    "KEY:\n  - own\n  {{- range .Values.list }}\n  - item\n  {{- end }}",
    "KEY:\n  own: 1\n  {{- range $k, $v := .Values.map }}\n  {{ $k }}: {{ $v }}\n  {{- end }}",
    "KEY:\n  own: 1\n  {{- with .Values.map }}\n  {{- toYaml . | nindent @2 }}\n  {{- end }}",
    "KEY:\n- own\n{{- if .Values.a }}\n- a\n- b\n{{- else }}\n- c\n{{- end }}\n- last",
    "{{- if .Values.a }}\nKEY: 1\n{{- else if .Values.b }}\nKEY: 1\n{{- else }}\nKEY: 2\n{{- end }}",
    "{{- if .Values.a }}\nKEY: 1\n{{- end }}\n{{- if not .Values.a }}\nKEY: 2\n{{- end }}",
];

const NESTED_ENTRIES: &[&str] = &[
    "KEY:\n  INNER",
    "KEY:\n- first: 1\n  INNER",
    "{{- if .Values.on }}\nINNER\n{{- end }}",
    "{{ if .Values.a }}\nINNER\n{{ else }}\nINNER\n{{ end }}",
    "{{- if not .Values.b }}\nINNER\n{{- else }}\nINNER\n{{- end }}",
];

fn entries(rng: &mut Rng, column: usize, depth: usize) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(1..3) {
        let is_nested = depth < 2 && rng.bool();
        let entry = pick(rng, if is_nested { NESTED_ENTRIES } else { ENTRIES })
            .replace("KEY", &format!("k{}", rng.u32(..)))
            .replace("@0", &column.to_string())
            .replace("@2", &(column + 2).to_string());
        for line in entry.lines() {
            text += &match line.strip_suffix("INNER") {
                Some(indent) => entries(rng, column + indent.len(), depth + 1),
                None => format!("{:column$}{line}\n", ""),
            };
        }
    }
    text
}

/// Whether `rendered` is one of the values that `node` stands for.
fn allows(node: &Node, rendered: &Value) -> bool {
    match (&node.content, rendered) {
        (Content::Templated, _) => true,
        (Content::Map(members), Value::Object(rendered)) => {
            let is_allowed = |member: &document::Member| match rendered.get(member.key.as_str()) {
                Some(value) => allows(&member.value, value),
                None => member.value.is_templated(),
            };
            members.iter().all(is_allowed)
                && (node.partial || rendered.keys().all(|key| node.member(key).is_some()))
        }
        (Content::List(items), Value::Array(rendered)) => {
            let mut rest = rendered.iter();
            items.iter().all(|item| rest.any(|value| allows(item, value)))
                && (node.partial || items.len() == rendered.len())
        }
        _ => node.to_json() == *rendered,
    }
}

#[test]
fn what_is_known_is_what_helm_renders() {
    let folder = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        let path = folder.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    };
    CHART.iter().for_each(|(path, text)| write(path, text));
    let mut rng = rng(7);
    let mut templates: Vec<String> = (0..400).map(|_| entries(&mut rng, 0, 0)).collect();
    templates.push("a:\n  b:\n    c:\n{{- include \"indented\" . }}\n".into());
    templates.push("a:\n  b:\n    c:\n      d: 1\n{{- include (print \"indented\") . }}\n".into());
    for (number, template) in templates.iter().enumerate() {
        write(&format!("templates/{number}.yaml"), &format!("kind: Kiln\n{template}"));
    }

    let mut helm = Helm::start();
    let renderings = [[true, true], [true, false], [false, true], [false, false]].map(|[a, b]| {
        let list = if a { json!(["x"]) } else { json!(["x", "z"]) };
        let word = if b { "red" } else { "blue" };
        let values =
            json!({"on": true, "a": a, "b": b, "word": word, "list": list, "map": {word: 1}});
        helm.render(folder.path(), &values).unwrap().templates
    });

    let disk = Disk::new(folder.path().to_owned());
    let mut disagreements = Vec::new();
    let mut wholly_known = 0;
    for (number, template) in templates.iter().enumerate() {
        let path = format!("templates/{number}.yaml");
        let file = disk.read(&folder.path().join(&path)).unwrap();
        for tree in [Some(&disk as &dyn FileTree), None] {
            let ours = document::read_with(&file, Options { tree, ..Options::default() }, |_| true);
            let [Ok(ours)] = &ours[..] else {
                disagreements.push(format!("{template}is not one document: {ours:?}\n"));
                continue;
            };
            wholly_known += usize::from(!ours.root.holds_template());
            for rendering in &renderings {
                let text = &rendering[&format!("kiln/{path}")];
                let theirs = document::read(&SourceFile::from_text("a.yaml", text)).unwrap();
                if !allows(&ours.root, &theirs[0].root.to_json()) {
                    let ours = ours.root.to_json();
                    disagreements.push(format!("{template}is read as {ours}, but renders\n{text}"));
                }
            }
        }
    }
    assert_agreement(disagreements);
    assert!(wholly_known > 30, "only {wholly_known} templates were wholly known");
}
