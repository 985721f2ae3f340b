use proptest::prelude::*;
use serde_json::{Value, json};

use crate::base::document::{Content, Document, Node, Options, read_with};
use crate::base::source::SourceFile;
use crate::testing;

const TEMPLATE: &str = "chart/templates/a.yaml";

fn documents(template: &str, others: &[(&str, &str)]) -> Vec<Document> {
    let tree = testing::tree(others.iter().copied().chain([(TEMPLATE, template)]));
    let file = tree.read(&tree.base().join(TEMPLATE)).unwrap();
    let options = Options { tree: Some(&*tree), ..Options::default() };
    read_with(&file, options, |_| true).into_iter().map(Result::unwrap).collect()
}

/// An unknown value is `?`, and a partial collection ends with `…`.
fn shown(node: &Node) -> Value {
    let more = node.partial.then_some("…");
    match &node.content {
        Content::Templated => json!("?"),
        Content::List(items) => items.iter().map(shown).chain(more.map(Value::from)).collect(),
        Content::Map(members) => {
            let members = members.iter().map(|each| (each.key.as_str(), shown(&each.value)));
            members.chain(more.map(|key| (key, Value::Null))).collect()
        }
        _ => node.to_json(),
    }
}

fn read(template: &str, others: &[(&str, &str)]) -> Value {
    documents(template, others).iter().map(|document| shown(&document.root)).collect()
}

#[test]
fn branches_are_alternatives() {
    let template = "kind: A
spec:
  {{- if .Values.a }}
  first: 1
  both: {same: 1, differs: 1}
  {{- if .Values.b }}
  nested: 1
  {{- end }}
  {{- else }}
  second: 1
  both: {same: 1, differs: 2}
  {{- end }}
  {{- if .Values.c }}
  optional: 1
  {{- end }}
";
    let both = json!({"same": 1, "differs": "?"});
    let spec = json!({"first": "?", "nested": "?", "second": "?", "both": both, "optional": 1});
    assert_eq!(read(template, &[]), json!([{"kind": "A", "spec": spec}]));
}

#[test]
fn branches_with_a_kind_each_are_documents_of_their_own() {
    let template = "{{- if .Values.a }}\nkind: A\n{{- else }}\nkind: B\n{{- end }}\n";
    assert_eq!(read(template, &[]), json!([{"kind": "A"}, {"kind": "B"}]));
}

#[test]
fn included_nodes_are_placed_in_their_own_file() {
    let others = [
        ("chart/versions.txt", "# Generated.\n- name: v1\n"),
        (
            "chart/templates/_a.tpl",
            "{{- define \"labels\" -}}\na: b\nc: {{ .Values.c }}\n{{- end }}",
        ),
    ];
    let template = "labels: {{- include \"labels\" . | nindent 2 }}
versions:
{{- .Files.Get \"versions.txt\" | nindent 2 }}
missing:
{{- .Files.Get \"../chart/versions.txt\" | nindent 0 }}
";
    let document = &documents(template, &others)[0];
    let labels = json!({"a": "b", "c": "?"});
    assert_eq!(
        shown(&document.root),
        json!({"labels": labels, "versions": [{"name": "v1"}], "missing": "?", "…": null})
    );
    let name = document.span_of(&document.root.get("versions").unwrap().items()[0].members()[0]);
    assert_eq!((name.file_name(), name.line(), name.text()), ("chart/versions.txt", 2, "name: v1"));
}

#[test]
fn ranges_are_those_of_the_template() {
    let template = "{{- if .Values.a -}}
a: {{ printf \"%c\" '\"' }}-x
b: use {{ \"{{\" }} .Name }}
c: |-
  text
{{- end }}
d: 1
";
    let document = &documents(template, &[])[0];
    assert_eq!(
        shown(&document.root),
        json!({"a": "?", "b": "use {{ .Name }}", "c": "text", "d": 1})
    );
    let sources = document.root.members().iter().map(|each| document.span(&each.value.range));
    assert_eq!(
        sources.map(|span| span.text().to_owned()).collect::<Vec<_>>(),
        ["{{ printf \"%c\" '\"' }}-x", "use {{ \"{{\" }} .Name }}", "text", "1"]
    );
}

#[test]
fn a_manifest_that_is_included_whole_is_left_to_its_own_file() {
    let template = "{{ .Files.Get \"files/a.yaml\" }}\n";
    assert_eq!(read(template, &[("chart/files/a.yaml", "kind: A\n")]), json!([]));
}

#[test]
fn a_template_that_includes_itself_ends() {
    let twice = "{{ include \"a\" . }}\n{{ include \"a\" . }}\n";
    let template = format!("{{{{ define \"a\" }}}}\n{twice}{{{{ end }}}}\nkind: A\n{twice}");
    assert_eq!(read(&template, &[]), json!([{"kind": "A", "…": null}]));
}

#[test]
fn a_kind_that_only_an_include_shows_is_found() {
    let tree = testing::tree([
        (TEMPLATE, "kind: Other\n---\n{{ include \"a\" . }}\n"),
        ("chart/templates/_a.tpl", "{{ define \"a\" }}\nkind: Wanted\n{{ end }}"),
    ]);
    let file = tree.read(&tree.base().join(TEMPLATE)).unwrap();
    let options = Options { tree: Some(&*tree), ..Options::default() };
    let found = read_with(&file, options, |text| text.contains("Wanted"));
    let kinds: Vec<_> = found.iter().map(|each| each.as_ref().unwrap().type_meta().0).collect();
    assert_eq!(kinds, ["Wanted"]);
}

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "\n", "\n", "\n  ", "\n- ", "\n---\n", "\na: ", "\nb:\n  c: é", "\nkind: ", "|\n   ü", "[", "]", "'",
    "\"", "&x ", "*x", "\t", "{{", "}}", "{{ .a }}", "{{- .a -}}", "{{ if .a }}", "{{- else }}",
    "{{- end -}}", "{{ range .a }}", "{{ \"é\\n\" | nindent 2 }}", "{{- .a | nindent 2 }}",
    "{{ \" \" | trim }}", "{{ define \"a\" }}", "{{ block \"a\" . }}", "{{ (é) ( }}", "{{/* */}}",
];

fn is_inside(node: &Node, text: &str) -> bool {
    text.get(node.range.start as usize..node.range.end as usize).is_some()
        && node.children().all(|child| is_inside(child, text))
}

proptest! {
    #![proptest_config(testing::seeded(3000))]

    #[test]
    fn any_template_gives_ranges_in_its_text_or_an_error(
        fragments in prop::collection::vec(prop::sample::select(FRAGMENTS), 1..14)
    ) {
        let file = SourceFile::from_text(TEMPLATE, format!("z: {}", fragments.concat()));
        for document in read_with(&file, Options::default(), |_| true).into_iter().flatten() {
            prop_assert!(is_inside(&document.root, &file.text));
        }
    }
}
