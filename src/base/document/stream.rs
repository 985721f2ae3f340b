//! Reads the documents of a file that matter.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::fault::{Fault, Problem};
use super::yaml::{self, RepeatedKeys};
use super::{Content, Document, Node, helm, json, split};
use crate::base::source::{FileTree, InputError, SourceFile, Span};

/// Each document, or why it cannot be read.
pub(super) type Documents = Vec<Result<Document, InputError>>;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Where a Helm template finds the files and named templates of its chart. Without it, what
    /// they would write is unknown, and all nodes are in the file itself.
    pub tree: Option<&'a dyn FileTree>,
    /// Start a new document where a top-level key repeats: Helm 3's `show crds` puts no `---`
    /// between files.
    pub split_joined: bool,
    /// Give a `List` as one document, and not its items.
    pub keep_lists: bool,
}

/// Every document in a file, or the first error.
pub fn read(file: &Arc<SourceFile>) -> Result<Vec<Document>, InputError> {
    read_matching(file, |_| true).into_iter().collect()
}

/// [`read_with`] the default options.
pub fn read_matching(file: &Arc<SourceFile>, matters: impl Fn(&str) -> bool + Sync) -> Documents {
    read_with(file, Options::default(), matters)
}

/// The documents whose text `matters` accepts. Empty ones are left out, and a `List` gives its items.
pub fn read_with(
    file: &Arc<SourceFile>,
    options: Options<'_>,
    matters: impl Fn(&str) -> bool + Sync,
) -> Documents {
    let read = if helm::is_template(file) {
        read_template(file, options, &matters)
    } else {
        read_plain(file, options, &matters)
    };
    let mut documents = Vec::new();
    for each in read {
        match each {
            Ok(document) if document.root.is_null() => {}
            Ok(list) if is_list(&list) && !options.keep_lists => documents.extend(items(list)),
            other => documents.push(other),
        }
    }
    documents
}

/// A folder called `templates` need not be Helm's, so a file that only parses as it stands is
/// taken that way.
fn read_template(
    file: &Arc<SourceFile>,
    options: Options<'_>,
    matters: &(dyn Fn(&str) -> bool + Sync),
) -> Documents {
    let expanded = helm::read(file, 0..file.text.len(), options.tree, matters);
    if expanded.iter().all(Result::is_ok) {
        return expanded;
    }
    let plain = read_plain(file, options, matters);
    if !plain.is_empty() && plain.iter().all(Result::is_ok) { plain } else { expanded }
}

fn read_plain(
    file: &Arc<SourceFile>,
    options: Options<'_>,
    matters: &(dyn Fn(&str) -> bool + Sync),
) -> Documents {
    let text = &file.text;
    let mut ranges = split::at_separators(text);
    if options.split_joined {
        ranges = ranges.into_iter().flat_map(|each| split::at_repeated_keys(text, each)).collect();
    }
    let ranges = ranges.into_par_iter().filter(|range| matters(&text[range.clone()]));
    ranges.flat_map_iter(|range| read_range(file, range)).collect()
}

/// Descriptions often quote template syntax, so outside a chart's templates a document is one
/// only if it does not parse as it stands.
fn read_range(file: &Arc<SourceFile>, range: Range<usize>) -> Documents {
    let document = |root: Node| {
        Ok(Document { file: Some(Arc::clone(file)), root, templated: false, included: Vec::new() })
    };
    match parse(file, range.clone()) {
        Ok(roots) => roots.into_iter().map(document).collect(),
        Err(_) if has_action(&file.text[range.clone()]) => helm::read(file, range, None, &|_| true),
        Err(fault) => vec![Err(fault.into_error(|at| Span::new(file, at..at)))],
    }
}

/// As `YAMLOrJSONDecoder` in k8s.io/apimachinery does, tries JSON at the start of a file, and
/// otherwise YAML.
fn parse(file: &SourceFile, range: Range<usize>) -> Result<Vec<Node>, Fault> {
    let as_yaml = || Ok(vec![yaml::parse(&file.text, range.clone(), RepeatedKeys::Refused)?]);
    if range.start > 0 || !file.text.trim_start().starts_with(['{', '[']) {
        return as_yaml();
    }
    match json::parse(&file.text, range.clone()) {
        Err(fault @ Fault { problem: Problem::Syntax(_), .. }) => match as_yaml() {
            Err(_) if file.name.ends_with(".json") => Err(fault),
            other => other,
        },
        other => other,
    }
}

/// Whether a line, or the value on one, opens with a template action.
fn has_action(text: &str) -> bool {
    text.match_indices("{{").any(|(at, _)| {
        let before = text[..at].trim_end_matches([' ', '"', '\'']);
        before.is_empty() || before.ends_with(['\n', ':', '-'])
    })
}

fn is_list(document: &Document) -> bool {
    document.type_meta().0.ends_with("List") && document.root.member("items").is_some()
}

fn items(mut list: Document) -> Documents {
    let Content::Map(members) = std::mem::take(&mut list.root).content else { return Vec::new() };
    let items = members.into_iter().find(|member| member.key == "items");
    let Some(Content::List(items)) = items.map(|member| member.value.content) else {
        return Vec::new();
    };
    items.into_iter().map(|root| Ok(Document { root, ..list.clone() })).collect()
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
    fn a_merge_key_overrides_the_keys_above_it() {
        assert_eq!(values("p: 0\n<<: {p: 1}\n'<<': 2\n"), [json!({"p": 1, "<<": 2})]);
    }

    #[test]
    fn ranges_stay_exact_where_the_text_is_repaired() {
        let text = "z: 0\n---\na: \"it\\'s\"# note\nb: [-, -]\nc: end\n";
        let document = &documents("a.yaml", text)[1];
        assert_eq!(document.root.to_json(), json!({"a": "it's", "b": ["-", "-"], "c": "end"}));
        let [a, b, c] = document.root.members() else { panic!() };
        let nodes = [&a.value, &b.value.items()[1], &c.value];
        let sources = nodes.map(|node| document.span(&node.range).text().to_owned());
        assert_eq!(sources, ["\"it\\'s\"", "-", "end"]);
    }

    #[test]
    fn joined_files_are_split_and_lists_kept_only_on_request() {
        let file = SourceFile::from_text("a.yaml", "kind: A\nb: 1\n\nkind: List\nitems: []\n");
        assert!(read(&file).is_err());
        let options = Options { split_joined: true, keep_lists: true, tree: None };
        let read = read_with(&file, options, |_| true);
        let kinds: Vec<_> = read.iter().map(|each| each.as_ref().unwrap().type_meta().0).collect();
        assert_eq!(kinds, ["A", "List"]);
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
