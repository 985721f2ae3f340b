use super::{fields, id, load};
use crate::go::graph::TypeGraph;

const USER: (&str, &str) =
    ("m/api/types.go", "package api\nimport \"a.io/Dep/kit\"\ntype A struct { T kit.T }");
const KIT: &str = "package kit\ntype T string\ntype Unreached int";

/// The file that `kit.T` was read from, or else why it was not.
fn origin(files: &[(&str, &str)]) -> String {
    let graph = load(&[files, &[USER]].concat(), &["m/api"]);
    let id = id(&graph, "T");
    graph.gap(id).map_or_else(
        || graph[id].span.file_name().to_owned(),
        |gap| format!("{}: {}", gap.what, gap.reason),
    )
}

fn count(graph: &TypeGraph, name: &str) -> usize {
    graph.types.node_weights().filter(|ty| ty.name == name).count()
}

#[test]
fn imports_resolve_as_go_resolves_them() {
    let places = [
        ("cache/a.io/!dep@v1.0.0/kit/t.go", KIT),
        ("cache/a.io/!dep@v1.2.0/kit/t.go", KIT),
        ("cache/a.io/!dep/kit@v0.1.0/t.go", KIT),
        ("cache/fork.io/dep@v2.0.0/kit/t.go", KIT),
        ("cache/b.io/direct@v1.0.0/go.mod", "module b.io/direct\nrequire a.io/Dep v1.2.0"),
        ("local dep/kit/t.go", KIT),
        ("local dep/go.mod", "module a.io/Dep"),
        ("other/go.mod", "module b.io/other\nrequire a.io/Dep v1.2.0"),
    ];
    let require = "require (\n\ta.io/Dep v1.0.0 // indirect\n)\n";
    let vendored =
        [("m/vendor/a.io/Dep/kit/t.go", KIT), ("m/vendor/modules.txt", "# a.io/Dep v1.0.0\n")];
    type Files<'a> = &'a [(&'a str, &'a str)];
    let cases: [(&str, &str, Files<'_>, &str); 12] = [
        (require, "", &[], "cache/a.io/!dep@v1.0.0/kit/t.go"),
        (require, "require a.io/Dep/kit v0.1.0", &[], "cache/a.io/!dep/kit@v0.1.0/t.go"),
        (
            require,
            "replace a.io/Dep => fork.io/dep v2.0.0",
            &[],
            "cache/fork.io/dep@v2.0.0/kit/t.go",
        ),
        (
            require,
            "replace a.io/Dep v0.9.0 => fork.io/dep v2.0.0",
            &[],
            "cache/a.io/!dep@v1.0.0/kit/t.go",
        ),
        (require, "replace a.io/Dep v1.0.0 => \"../local dep\"", &[], "local dep/kit/t.go"),
        (require, "", &vendored, "m/vendor/a.io/Dep/kit/t.go"),
        (require, "", &[("go.work", "use (\n./m\n\"./local dep\"\n)")], "local dep/kit/t.go"),
        (require, "", &[("go.work", "use ./m\nuse ./other")], "cache/a.io/!dep@v1.2.0/kit/t.go"),
        (
            "",
            "",
            &[("m/go.sum", "a.io/Dep v1.0.0 h1:x\na.io/Dep v1.9.0/go.mod h1:x")],
            "cache/a.io/!dep@v1.0.0/kit/t.go",
        ),
        ("require b.io/direct v1.0.0", "", &[], "cache/a.io/!dep@v1.2.0/kit/t.go"),
        (
            "require a.io/Dep v3.0.0",
            "",
            &[],
            "a.io/Dep/kit: module not downloaded; rerun with --download",
        ),
        ("", "", &[], "a.io/Dep/kit: no module in go.mod provides this package"),
    ];
    for (require, more, extra, expected) in cases {
        let manifest = format!("module example.com/m\n{require}\n{more}\n");
        assert_eq!(
            origin(&[&places[..], &[("m/go.mod", &manifest)], extra].concat()),
            expected,
            "{manifest}{extra:?}"
        );
    }
}

#[test]
fn go_with_no_module_still_loads() {
    assert_eq!(origin(&[("vendor/a.io/Dep/kit/t.go", KIT)]), "vendor/a.io/Dep/kit/t.go");
    assert_eq!(origin(&[("m/Dep/kit/t.go", KIT)]), "m/Dep/kit/t.go");
}

#[test]
fn a_package_is_loaded_once_and_a_dependency_only_as_far_as_it_is_reached() {
    let graph = load(
        &[
            ("go.mod", "module a.io/m\nrequire a.io/m/api v0.0.0\nreplace a.io/m/api => ./api"),
            ("api/go.mod", "module a.io/m/api"),
            (
                "api/v1/types.go",
                "package v1\nimport \"a.io/m/api/kit\"\ntype Spec struct { T kit.T }",
            ),
            ("api/kit/t.go", KIT),
            (
                "config/types.go",
                "package config\nimport \"a.io/m/api/v1\"\ntype Config struct { Spec v1.Spec }",
            ),
        ],
        &["api/v1", "config"],
    );
    assert_eq!(["Spec", "T", "Unreached"].map(|name| count(&graph, name)), [1, 1, 0]);
}

#[test]
fn qualifiers_are_package_names() {
    let types = r#"package v1
import (
	"a.io/m/odd-folder"
	. "a.io/m/dotted"
	"gopkg.in/yaml.v3"
	"b.io/lib/v2"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
)
type A struct { meta.TypeMeta; meta.ObjectMeta; O shared.O; D D; Y yaml.Node; L lib.L }"#;
    let graph = load(
        &[
            ("go.mod", "module a.io/m"),
            ("v1/types.go", types),
            ("odd-folder/o.go", "package shared\ntype O int"),
            ("dotted/d.go", "package dotted\ntype D int"),
        ],
        &["v1"],
    );
    assert_eq!(
        fields(&graph, "A")[1..4],
        ["ObjectMeta metav1.ObjectMeta", "O shared.O", "D dotted.D"]
    );
    assert!(
        graph.is(id(&graph, "Node"), "gopkg.in/yaml.v3", "Node")
            && graph.is(id(&graph, "L"), "b.io/lib/v2", "L")
    );
    assert_eq!(graph.kinds().collect::<Vec<_>>(), [id(&graph, "A")]);
}

#[test]
fn fixtures_are_a_gopath_of_their_own() {
    let types = "package app\nimport (\n\"kit\"\n\"time\"\n)\ntype Spec struct { Size kit.Size; Wait time.Duration }";
    let graph = load(
        &[
            ("go.mod", "module a.io/m"),
            ("testdata/src/app/types.go", types),
            ("testdata/src/kit/size.go", "package kit\ntype Size int32"),
        ],
        &["testdata/src/app"],
    );
    assert!(graph.is(id(&graph, "Spec"), "app", "Spec"));
    assert!(["Size", "Duration"].iter().all(|name| graph.gap(id(&graph, name)).is_none()));
}
