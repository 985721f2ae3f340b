use super::{file, id, load, texts};

#[test]
fn markers_attach_as_in_controller_gen() {
    let text = "// +header

// +doc
package v1 // +beside

// +aboveImport

// +importDoc
import \"fmt\" // +afterImport

// +earlier

// +detached
// +kubebuilder:validation:Optional


// A is a type.
//+own \t
// +groupName=stays
/* +block */
type A struct { // +brace
	// +first
	X int // +trailing
	// +cutOff

	// +near

	// +second
	Y int

	// +last
} // +afterType

// +aboveFunc

// +funcDoc
func f() {
	// +body
}

// +groupDoc
type (
	// +lost

	// +b1

	// +b2
	B string // +afterB
	C string
)

// +end
";
    let graph = load(&[("v1/types.go", text)], &["v1"]);
    let (a, package) = (id(&graph, "A"), graph.package_of(id(&graph, "A")));
    assert_eq!(
        texts(&package.markers),
        [
            "header",
            "doc",
            "beside",
            "aboveImport",
            "earlier",
            "kubebuilder:validation:Optional",
            "aboveFunc",
            "end"
        ]
    );
    assert_eq!(texts(&graph[a].comments.markers), ["detached", "own", "groupName=stays"]);
    assert_eq!(graph[a].comments.markers[1].span.text(), "+own");
    assert_eq!(graph[a].comments.doc.len(), 4);
    let field = |position: usize| &graph[graph.fields_of(a)[position]].comments;
    assert_eq!(texts(&field(0).markers), ["brace", "first"]);
    assert_eq!(field(0).trailing.as_ref().unwrap().text(), "// +trailing");
    assert_eq!(texts(&field(1).markers), ["near", "second"]);
    assert_eq!(texts(&graph[id(&graph, "B")].comments.markers), ["b1", "b2"]);
    assert_eq!(texts(&graph[id(&graph, "C")].comments.markers), [""; 0]);
    let inside = package.loose_comments.iter().filter(|comment| comment.inside == Some(a));
    assert_eq!(
        inside.map(|comment| comment.lines[0].text()).collect::<Vec<_>>(),
        ["// +cutOff", "// +last"]
    );
    for lost in ["// +funcDoc", "// +groupDoc", "// +lost"] {
        assert!(
            package.loose_comments.iter().any(|comment| comment.lines[0].text() == lost),
            "{lost}"
        );
    }
}

#[test]
fn tombstones_take_three_forms() {
    let graph = file(
        r#"type A struct {
	// Old is tombstoned to show why 2 is a reserved protobuf tag.
	// Old string `json:"old,omitempty" protobuf:"bytes,2,opt,name=old"`

	// Port 80 is reserved for the proxy. See field 9.
	Port int32 `json:"port" protobuf:"varint,1,opt,name=port"`

	// TODO: add this; its number is reserved.
	// Later string `json:"later" protobuf:"bytes,8,opt,name=later"`

	// +k8s:deprecated=state,protobuf=3

	// Protobuf fields 4 and 5 are RESERVED.

	// Tombstone, since 1.20:

	// Gone bool `protobuf:"varint,6,opt,name=gone"`

	// Idea bool `protobuf:"varint,7,opt,name=idea"`
}"#,
    );
    let found = graph.tombstones(id(&graph, "A"));
    assert_eq!(
        found
            .iter()
            .map(|each| (each.number.unwrap(), each.name.as_deref(), each.span.line()))
            .collect::<Vec<_>>(),
        [
            (2, Some("old"), 4),
            (3, Some("state"), 12),
            (4, None, 14),
            (5, None, 14),
            (6, Some("gone"), 18)
        ]
    );
}
