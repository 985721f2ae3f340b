use serde_json::{Value, json};

use super::{damaged_file, fields, file, id, load, texts};
use crate::go::graph::{Basic, Opaque, TypeExpr};

#[test]
fn every_form_of_type_is_read() {
    let graph = file(
        "import \"time\"
type Box[K comparable, V any] struct { Key K; Values []V }
type Größe = map[string][]*Größe
type A struct {
	*Box[string, int] `json:\",inline\"`
	X, Y int32
	Nested struct {
		// +optional
		Z [4]byte `json:\"z\"`
	} `json:\"nested\"`
	F func(int) error
	I interface{ M() }
	D (time.Duration)
}",
    );
    assert_eq!(
        fields(&graph, "A"),
        [
            "Box *Box[string, int]",
            "X int32",
            "Y int32",
            "Nested struct{...}",
            "F ?",
            "I any",
            "D time.Duration"
        ]
    );
    assert_eq!(fields(&graph, "Box"), ["Key T1", "Values []T2"]);
    let alias = &graph[id(&graph, "Größe")];
    assert_eq!(
        (alias.is_alias, alias.span.text(), alias.definition_span.text()),
        (true, "Größe", "map[string][]*Größe")
    );
    assert_eq!(graph[id(&graph, "Duration")].definition, TypeExpr::Basic(Basic::Int64));
    let nested = &graph[graph.fields_of(id(&graph, "A"))[3]];
    assert_eq!((nested.tag_span.text(), nested.span.line()), ("`json:\"nested\"`", 8));
    let TypeExpr::Struct(inner) = &nested.ty else { panic!("not a struct") };
    assert_eq!(texts(&graph[inner[0]].comments.markers), ["optional"]);
    let names: Vec<&str> =
        graph.json_fields(id(&graph, "A")).fields.iter().map(|field| field.name).collect();
    assert_eq!(names, ["Key", "Values", "X", "Y", "nested", "F", "I", "D"]);
}

#[test]
fn text_in_bodies_strings_and_comments_declares_nothing() {
    let graph = file(
        "var s = `\ntype InString struct{\n`\n/*\ntype InComment int\n*/\nfunc f() {\ntype Local int\n_ = '}'; _ = \"\\\"}\" // }\n}\ntype A int; type B int",
    );
    assert_eq!(
        graph.input_types().map(|id| graph[id].name.as_str()).collect::<Vec<_>>(),
        ["A", "B"]
    );
    assert_eq!(graph.syntax_gaps().count(), 0);
}

#[test]
fn constants_are_evaluated() {
    let graph = file(
        "type Mode string
type Level int
const GroupName = prefix + \".io\"
const (
	prefix = \"x\"
	// +k8s:enumExclude
	A Mode = `a`
	B = Mode(prefix + \"b\")
	Loop Mode = Loop
)
const Default = A
const (
	_ Level = 1 << iota
	Two
	Four
)",
    );
    let constants = |name| -> Vec<(&str, Option<Value>, bool)> {
        graph[id(&graph, name)]
            .constants
            .iter()
            .map(|each| (&*each.name, each.value.clone(), each.is_literal))
            .collect()
    };
    assert_eq!(
        constants("Mode"),
        [
            ("A", Some(json!("a")), true),
            ("B", Some(json!("xb")), false),
            ("Loop", None, false),
            ("Default", Some(json!("a")), false)
        ]
    );
    assert_eq!(
        constants("Level"),
        [("Two", Some(json!(2)), false), ("Four", Some(json!(4)), false)]
    );
    assert_eq!(
        texts(&graph[id(&graph, "Mode")].constants[0].comments.markers),
        ["k8s:enumExclude"]
    );
    assert_eq!(graph.package_of(id(&graph, "Mode")).group(), Some("x.io"));
}

#[test]
fn marshalling_methods_follow_the_rules_of_method_sets() {
    let graph = file(
        "import metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"
type Own struct{}
func (o *Own) MarshalJSON() (data []uint8, err error) { return nil, nil }
func (*Own) UnmarshalJSON(data []byte) (err error) { return nil }
type Wrong struct{ Own }
func (Wrong) MarshalJSON() []byte { return nil }
type Promoted struct{ *Own }
type Deeper struct{ Promoted }
type Defined Own
type DefinedFromPromoted Promoted
type Alias = Own
type Stamp struct{ metav1.Time }
type Ambiguous struct{ Own; metav1.Time }
type Nearest struct{ Own; Stamp }
type Cycle struct{ *Cycle }",
    );
    let marshals = graph.input_types().filter(|&id| graph[id].marshalling.marshal_json);
    assert_eq!(
        marshals.map(|id| graph[id].name.as_str()).collect::<Vec<_>>(),
        ["Own", "Promoted", "Deeper", "DefinedFromPromoted", "Alias", "Stamp", "Nearest"]
    );
    assert!(graph[id(&graph, "Wrong")].marshalling.unmarshal_json);
}

#[test]
fn broken_code_is_read_as_far_as_it_parses() {
    let (graph, problems) = damaged_file(
        "type A struct {
	One int `json:\"one\"`
	// +lost
	Two map[string `json:\"two\"`
	Three int `json:\"three\"
	// +kept
	Four int `json:\"four\"`
}
type B []
=======
func f() {
type C struct {
	One int

// +doc
type D string
const (
	X D = \"x\"
	Y D = = 1
	Z D = \"z\"
)",
    );
    assert_eq!(fields(&graph, "A"), ["One int", "Four int"]);
    assert_eq!(texts(&graph[graph.fields_of(id(&graph, "A"))[1]].comments.markers), ["kept"]);
    assert_eq!(graph.gap(id(&graph, "A")).unwrap().what, "v1/types.go:5");
    assert_eq!(graph[id(&graph, "B")].definition, TypeExpr::Opaque(Opaque::Unparsed));
    assert_eq!(fields(&graph, "C"), ["One int"]);
    let d = &graph[id(&graph, "D")];
    assert_eq!(texts(&d.comments.markers), ["doc"]);
    assert_eq!(d.constants.iter().map(|each| each.name.as_str()).collect::<Vec<_>>(), ["X", "Z"]);
    assert_eq!(
        problems,
        ["v1/types.go:11: has the markers of a merge conflict; resolve the conflict"]
    );
    assert_eq!(graph.syntax_gaps().count(), 0);
}

#[test]
fn damaged_files_never_stop_the_load() {
    let text = "import (m \"a.io/b\"; . \"c.io/d\")\n// +é\ntype (A[T any] struct {\n*m.B `json:\"é\"` // c\nC, D []map[string]T\n}\nE = int)\nconst (F E = iota + 'x'; G)\nfunc (a A[T]) MarshalJSON() ([]byte, error) { /* } */ }\n";
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut damaged: Vec<char> = text.chars().collect();
        for _ in 0..random.usize(1..4) {
            let (at, other) =
                (random.usize(..damaged.len()), damaged[random.usize(..damaged.len())]);
            damaged.splice(at..=at, random.bool().then_some(other));
        }
        let (graph, _) = damaged_file(&format!("type First int\n{}", String::from_iter(damaged)));
        assert_eq!(graph[id(&graph, "First")].definition, TypeExpr::Basic(Basic::Int));
    }
    let deep = file(&format!("type Deep {}int", "[]".repeat(5000)));
    assert_eq!(deep[id(&deep, "Deep")].definition, TypeExpr::Opaque(Opaque::Unparsed));
}

#[test]
fn content_decides_which_files_count() {
    let graph = load(
        &[
            ("a/zz_generated.types.go", "package a\ntype Real int"),
            (
                "a/zz_generated.deepcopy.go",
                "//go:build !ignore_autogenerated\n\npackage a\ntype Hidden int",
            ),
            ("a/a_test.go", "package a\ntype Test int"),
            ("a/gen.go", "//go:build ignore\npackage main\ntype Tool int\ntype Other int"),
            ("a/generated.proto", ""),
            ("a/generated.pb.go", "package a\ntype Message struct{}"),
        ],
        &["a"],
    );
    assert_eq!(
        graph.input_types().map(|id| graph[id].name.as_str()).collect::<Vec<_>>(),
        ["Real", "Message"]
    );
    let left_out = &graph.package_of(id(&graph, "Real")).left_out;
    let names: Vec<_> = left_out.iter().map(|(path, _)| path.file_name().unwrap()).collect();
    assert_eq!(names, ["gen.go", "zz_generated.deepcopy.go"]);
}

#[test]
fn methods_are_found_through_aliases() {
    let graph = file(
        "type A struct{}
type B = C
type C = A
func (*B) MarshalText() ([]byte, error)
type D struct{}
type Text = []uint8
func (d (D)) MarshalText() (text Text, err error)
type E struct{}
type Defined []byte
func (E) MarshalText() (Defined, error)",
    );
    let marshals = ["A", "D", "E"].map(|name| graph[id(&graph, name)].marshalling.marshal_text);
    assert_eq!(marshals, [true, true, false]);
}
