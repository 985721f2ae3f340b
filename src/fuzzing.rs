//! What the targets in `tests/fuzz` call: one function for each, which must not panic on any text.
//!
//! The module exists only for the fuzzer and the tests, so it is no part of the public API.

use std::hint::black_box;
use std::sync::{Arc, LazyLock};

use serde_json::{Value, json};

use crate::app::commands::{self, Options, Session};
use crate::app::report::{self, Command, Format, Style};
use crate::base::source::{Disk, FileTree, Overlay, SourceFile, Span};
use crate::base::{KubernetesVersion, document, pattern};
use crate::go::graph::{self, LoadOptions};
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Target};
use crate::go::markers::{Marker, tags};
use crate::schema::{self, CelRule, Schema, proto};
use crate::server::cel::{Budget, Node, Program, Scope, Validator};

const GO_MOD: &str = "module example.com/operator\n";

/// What rules are checked against, with one property of each kind, and a value of it.
const CEL_SUBJECT: &str = "
schema:
  type: object
  properties:
    name: {type: string, maxLength: 63}
    count: {type: integer}
    ratio: {type: number}
    paused: {type: boolean}
    since: {type: string, format: date-time}
    timeout: {type: string, format: duration}
    data: {type: string, format: byte}
    port: {x-kubernetes-int-or-string: true}
    hosts: {type: array, items: {type: string}, x-kubernetes-list-type: set}
    labels: {type: object, additionalProperties: {type: string}}
";

static CEL_SCHEMA: LazyLock<Option<Arc<Schema>>> = LazyLock::new(|| {
    let document =
        document::read(&SourceFile::from_text("schema.yaml", CEL_SUBJECT)).ok()?.pop()?;
    schema::read_schema(&document, document.root.member("schema")?).ok()
});

fn cel_value() -> Value {
    json!({
        "name": "né", "count": -3, "ratio": 0.5, "since": "2026-01-02T03:04:05Z", "timeout": "1h", "data": "AP8=",
        "port": "80%", "hosts": ["a", "10.0.0.1"], "labels": {"tier": "1Gi"},
    })
}

/// The text after a `+`, in both grammars.
pub fn marker(text: &str) {
    let marker = Marker::new(text, Span::default());
    black_box(tags::parse(&marker));
    for generator in [GeneratorVersion::OLDEST, GeneratorVersion::NEWEST] {
        for target in [Target::Package, Target::Type, Target::Field] {
            black_box(kubebuilder::parse(&marker, target, generator));
        }
    }
}

/// What stands between the backticks of a struct tag.
pub fn struct_tag(text: &str) {
    let source = format!("package v1\ntype T struct {{\n\tF int `{text}`\n}}\n");
    let graph = load(&[("go.mod", GO_MOD), ("v1/types.go", &source)]);
    for field in graph.input_types().flat_map(|id| graph.fields_of(id)).map(|id| &graph[*id]) {
        black_box((field.json(), field.protobuf()));
    }
}

/// A `go.mod` and a `go.work`, through which an import is then resolved.
pub fn go_mod(text: &str) {
    let source = "package v1\nimport \"example.com/dependency/api\"\ntype T api.T\n";
    black_box(load(&[("go.mod", text), ("go.work", text), ("v1/types.go", source)]));
}

/// A Go file, through every rule of `check`.
pub fn go_source(text: &str) {
    check(&[("go.mod", GO_MOD), ("v1/types.go", text)]);
}

/// A YAML or JSON file, read as it stands and as a Helm template.
pub fn yaml(text: &str) {
    for name in ["crd.yaml", "templates/crd.yaml"] {
        for document in document::read(&SourceFile::from_text(name, text)).unwrap_or_default() {
            black_box((document.root.to_json(), schema::read_crd(&document).ok()));
        }
    }
}

/// The fast reader of plain block YAML gives the tree that the full parser gives.
pub fn yaml_parsers(text: &str) {
    document::compare_parsers(text);
}

/// A test suite, run with its coverage on the CRD of the fixture `widget`.
pub fn suite(text: &str) {
    let crd = include_str!("../testdata/widget/config/widgets.yaml");
    let tree = tree(&[("crd.yaml", crd), ("suite.yaml", text)]);
    let Ok(session) = Session::over(tree, Command::Test, Options::default()) else { return };
    let options = commands::test::Options { measures_coverage: true, ..Default::default() };
    let report = commands::test::run(&session, &options).report;
    black_box(report::render(&report, Format::Text, Style::default()));
}

/// A file of CRDs and sample objects, through every rule of `check`.
pub fn crd(text: &str) {
    check(&[("crd.yaml", text)]);
}

/// A regular expression: parsed, matched against its own text, and compared with another.
pub fn pattern(text: &str) {
    if let Ok(compiled) = pattern::compile(text) {
        let lost = pattern::inclusion::shortest(
            &[("^[a-z]{1,3}$".into(), true), (text.into(), false)],
            0..=64,
        );
        black_box((compiled.find_iter(text).count(), lost));
    }
}

/// A `.proto` file.
pub fn proto(text: &str) {
    black_box(proto::File::read(&SourceFile::from_text(proto::FILE_NAME, text)).ok());
}

/// A CEL rule: checked, costed and evaluated.
pub fn cel(text: &str) {
    let Some(subject) = &*CEL_SCHEMA else { return };
    let scope = Scope {
        node: Node::new(subject, false),
        optional_old_self: false,
        version: KubernetesVersion::NEWEST,
    };
    let Ok(program) = Program::rule(text, scope) else { return };
    let rules = vec![CelRule { rule: text.into(), ..CelRule::default() }];
    let validator =
        Validator::new(&Arc::new(Schema::clone(subject).with(|node| node.rules = rules)), false);
    let value = cel_value();
    black_box((program.cost(), validator.validate(&value, Some(&value), &mut Budget::default())));
}

/// Files in memory, at a base that is on no disk.
fn tree(files: &[(&str, &str)]) -> Arc<dyn FileTree> {
    let mut overlay = Overlay::new(Arc::new(Disk::new(
        std::path::absolute("/crdcheck-fuzz").unwrap_or_default(),
    )));
    files.iter().for_each(|(path, text)| overlay.insert(path, *text));
    Arc::new(overlay)
}

fn load(files: &[(&str, &str)]) -> graph::TypeGraph {
    let tree = tree(files);
    graph::load(&*tree, &[tree.base().join("v1")], &LoadOptions::default()).0
}

/// The findings are rendered too, since their excerpts cut the source.
fn check(files: &[(&str, &str)]) -> Option<String> {
    let options =
        Options { select: vec!["all".parse().ok()?], no_config: true, ..Options::default() };
    let session = Session::over(tree(files), Command::Check, options).ok()?;
    Some(report::render(&commands::check::run(&session), Format::Text, Style::default()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TYPES: &str = include_str!("../testdata/widget/api/v1/widget_types.go");
    const CRD: &str = include_str!("../testdata/widget/config/widgets.yaml");
    const RULE: &str = "self.hosts.all(host, host != self.name) && self.count < oldSelf.count";

    type Hook = fn(&str);

    const HOOKS: &[(&str, Hook, &str)] = &[
        ("cel", cel, RULE),
        ("crd", crd, CRD),
        ("go_mod", go_mod, "require example.com/dependency v1.0.0"),
        ("go_source", go_source, TYPES),
        ("marker", marker, "kubebuilder:default={a: {1,2}}"),
        ("pattern", pattern, r"^(a|\d{2})+$"),
        (
            "proto",
            proto,
            "message Widget { map<string, Part> parts = 1 [(option) = true]; oneof a { int32 b = 2; } }",
        ),
        ("struct_tag", struct_tag, r#"json:"a,omitempty" protobuf:"bytes,1,opt,name=a""#),
        (
            "suite",
            suite,
            "crdName: widgets.example.com\ntests: {onCreate: [{name: a, initial: {}}]}",
        ),
        ("yaml", yaml, CRD),
        ("yaml_parsers", yaml_parsers, CRD),
    ];

    #[test]
    fn each_hook_has_a_target_and_survives_an_input_cut_short() {
        let targets = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/targets");
        assert_eq!(targets.read_dir().unwrap().count(), HOOKS.len());
        for (name, hook, input) in HOOKS {
            assert!(targets.join(format!("{name}.rs")).exists(), "{name}");
            (1..=8).for_each(|eighths| hook(&input[..input.len() * eighths / 8]));
        }
    }

    #[test]
    fn the_hooks_reach_the_code_that_they_are_for() {
        assert!(CEL_SCHEMA.is_some());
        assert!(
            check(&[("go.mod", GO_MOD), ("v1/types.go", TYPES)]).unwrap().contains("1 Go package")
        );
        assert!(check(&[("crd.yaml", CRD)]).unwrap().contains("1 CRD"));
        assert_eq!(
            load(&[("go.mod", GO_MOD), ("v1/types.go", "package v1\ntype T int")])
                .input_types()
                .count(),
            1
        );
    }
}
