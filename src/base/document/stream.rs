//! Splits a file into documents, and parses those that matter.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::helm::{self, Branches};
use super::{Content, Document, Node, parse::parse};
use crate::base::source::{InputError, SourceFile};

/// Every document in a file, or the first error.
pub fn read(file: &Arc<SourceFile>) -> Result<Vec<Document>, InputError> {
    read_matching(file, |_| true).into_iter().collect()
}

/// The documents whose text `matters` accepts. Empty ones are left out, and a `List` gives its items.
pub fn read_matching(
    file: &Arc<SourceFile>,
    matters: impl Fn(&str) -> bool + Sync,
) -> Vec<Result<Document, InputError>> {
    let ranges =
        split(&file.text).into_par_iter().filter(|range| matters(&file.text[range.clone()]));
    ranges
        .flat_map_iter(|range| match read_one(file, range) {
            Ok(document) => unwrap_list(document).into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        })
        .collect()
}

/// As kubectl does, at each line that opens with `---`.
fn split(text: &str) -> Vec<Range<usize>> {
    let separates = |&at: &usize| text.as_bytes().get(at + 3).is_none_or(u8::is_ascii_whitespace);
    let starts =
        memchr::memmem::find_iter(text.as_bytes(), b"\n---").map(|feed| feed + 1).filter(separates);
    let mut from = 0;
    starts.chain([text.len()]).map(|to| std::mem::replace(&mut from, to)..to).collect()
}

/// Descriptions often quote template syntax, so outside a chart's templates a document is one
/// only if it does not parse as it stands.
fn read_one(file: &Arc<SourceFile>, range: Range<usize>) -> Result<Document, InputError> {
    let text = &file.text[range.clone()];
    let document =
        |root: Node, templated: bool| Document { file: Some(Arc::clone(file)), root, templated };
    let plain = || {
        // Tabs may indent JSON, and are never inside its strings.
        let is_tabbed_json = text.trim_start().starts_with(['{', '[']) && text.contains('\t');
        let spaced = is_tabbed_json.then(|| text.replace('\t', " "));
        parse(file, spaced.as_deref().unwrap_or(text), range.start, None)
            .map(|root| document(root, false))
    };
    let masked = |branches: Branches| {
        let masked = helm::mask(text, branches);
        parse(file, &masked.text, range.start, Some(&masked.holes)).map(|root| document(root, true))
    };
    let template = || masked(Branches::All).or_else(|_| masked(Branches::First));
    if file.name.split('/').any(|folder| folder == "templates") && text.contains("{{") {
        template().or_else(|error| plain().or(Err(error)))
    } else {
        plain().or_else(|error| if has_action(text) { template() } else { Err(error) })
    }
}

/// Whether a line, or the value on one, opens with a template action.
fn has_action(text: &str) -> bool {
    text.match_indices("{{").any(|(at, _)| {
        let before = text[..at].trim_end_matches([' ', '"', '\'']);
        before.is_empty() || before.ends_with(['\n', ':', '-'])
    })
}

fn unwrap_list(mut document: Document) -> Vec<Document> {
    let is_list =
        document.type_meta().0.ends_with("List") && document.root.member("items").is_some();
    let items = match &mut document.root.content {
        Content::Null => Vec::new(),
        Content::Map(members) if is_list => {
            let items = members.extract_if(.., |member| member.key == "items").next();
            match items.map(|member| member.value.content) {
                Some(Content::List(items)) => items,
                _ => Vec::new(),
            }
        }
        _ => return vec![document],
    };
    let item =
        |root: Node| Document { file: document.file.clone(), root, templated: document.templated };
    items.into_iter().map(item).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn documents(name: &str, text: &str) -> Vec<Document> {
        read(&SourceFile::from_text(name, text)).unwrap()
    }

    fn values(text: &str) -> Vec<Value> {
        documents("a.yaml", text).iter().map(|document| document.root.to_json()).collect()
    }

    fn error(text: &str) -> String {
        read(&SourceFile::from_text("a.yaml", text)).unwrap_err().to_string()
    }

    #[test]
    fn empty_documents_and_list_wrappers_vanish() {
        let text =
            "---\n# nothing\n---\na: 1\n--- # note\nkind: List\nitems: [{b: 2}, {c: 3}]\n---\n";
        assert_eq!(values(text), [json!({"a": 1}), json!({"b": 2}), json!({"c": 3})]);
    }

    #[test]
    fn anchors_and_merge_keys_expand() {
        let text = "a: &a {p: 1, q: 2}\nb: &b {q: 3, r: 4}\nc:\n  <<: [*a, *b]\n  p: 0\n";
        assert_eq!(values(text)[0]["c"], json!({"p": 0, "q": 2, "r": 4}));
    }

    #[test]
    fn json_may_have_tabs_and_escapes() {
        let text = "{\n\t\"a\":\t\"\\ud83d\\ude80\\/\",\n\t\"b\":[1.5,\"on\"]\n}";
        assert_eq!(values(text), [json!({"a": "🚀/", "b": [1.5, "on"]})]);
    }

    #[test]
    fn a_duplicate_key_names_both_lines() {
        assert_eq!(
            error("z: 0\n---\nä: 1\nb: 2\nä: 3\n"),
            "a.yaml:5: the key `ä` is already set on line 3; remove one of the two"
        );
    }

    #[test]
    fn nesting_and_aliases_are_bounded() {
        assert!(error(&"[".repeat(230)).starts_with("a.yaml:1: "));
        assert!(
            error(&format!("{}{}", "[".repeat(230), "]".repeat(230)))
                .contains("200 levels of nesting")
        );
        let level =
            |n: usize| format!("l{n}: &l{n} [{}]\n", vec![format!("*l{}", n - 1); 9].join(", "));
        let text = format!("l0: &l0 x\n{}", (1..12).map(level).collect::<String>());
        assert!(error(&text).contains("nodes copied by aliases"));
    }

    #[test]
    fn template_actions_leave_unknown_values_on_their_lines() {
        let text = r#"{{- /* a }} comment
*/ -}}
{{- if .Values.install }}
labels:
  {{- include "labels" . | nindent 2 }}
inline: {{- toYaml .Values.more | nindent 2 }}
notes:
  a: b
  {{- with .Values.notes }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
name: '{{ include "name" . }}-hook'
served: {{ if .Values.old }}true{{ else }}false{{ end }}
{{- if .Values.scoped }}
scope: Namespaced
{{- else }}
scope: Cluster
{{- end }}
last: 1
{{- end }}
"#;
        let document = &documents("chart/templates/a.yaml", text)[0];
        let templated = document.root.members().iter().filter(|member| member.value.is_templated());
        let keys: Vec<_> = templated.map(|member| member.key.as_str()).collect();
        assert_eq!(keys, ["labels", "inline", "name", "served", "scope"]);
        assert!(document.root.get("notes").unwrap().partial && !document.root.partial);
        assert_eq!(document.span_of(document.root.member("last").unwrap()).line(), 19);
    }

    #[test]
    fn template_syntax_in_a_plain_file_is_text() {
        assert_eq!(
            values("description: use {{ .Name }} here\n"),
            [json!({"description": "use {{ .Name }} here"})]
        );
    }
}
