use super::{FieldView, Owner, PresenceReason, Sent, View};
use crate::base::KubernetesVersion;
use crate::rules::finding::Snippet::{self, Fields, File, Go, Spec};
use crate::server::zero::Verdict;
use crate::testing;

const OLD_GENERATOR: Snippet = File(".crdcheck.yaml", "generator: {version: v0.19.0}");

fn with_view(snippets: &[Snippet], test: impl FnOnce(&View<'_>)) {
    test(&View::new(&testing::project(snippets), KubernetesVersion::NEWEST));
}

fn field<'a>(view: &'a View<'_>, name: &str) -> FieldView<'a> {
    let mut fields = view.graph.input_types().flat_map(|id| view.graph.declared_fields(id));
    view.field(fields.find(|&id| view.graph[id].name == name).unwrap())
}

#[test]
fn presence_goes_by_the_projects_generator() {
    let fields = Fields("A string `json:\"a,omitzero\"`\n// +k8s:optional\nB string `json:\"b\"`");
    with_view(&[fields], |view| {
        assert!(!field(view, "A").is_required());
        assert_eq!(field(view, "B").presence().reason, PresenceReason::Marker("k8s:optional"));
    });
    with_view(&[fields, OLD_GENERATOR], |view| {
        assert!(field(view, "A").is_required() && field(view, "B").is_required());
        assert!(!field(view, "B").is_marked_optional());
    });
}

#[test]
fn a_package_marker_makes_fields_optional() {
    let source = "// +groupName=example.com\n// +kubebuilder:validation:Optional\npackage v2\n\n\
        type Part struct {\n\tA string `json:\"a\"`\n}\n";
    with_view(&[Fields(""), File("api/v2/types.go", source)], |view| {
        assert_eq!(field(view, "A").presence().reason, PresenceReason::PackageMarker);
        assert!(field(view, "A").is_marked_optional());
    });
}

#[test]
fn a_native_api_heeds_its_tags_whatever_the_generator() {
    let source = "// +groupName=native.example.com\npackage v2\n\ntype Part struct {\n\
        \t// +k8s:beta(since: \"1.37\")=+k8s:required\n\t// +k8s:minimum=1\n\
        \tA int32 `json:\"a,omitempty\" protobuf:\"varint,1,opt,name=a\"`\n}\n";
    with_view(
        &[Fields("B int32 `json:\"b\"`"), File("api/v2/types.go", source), OLD_GENERATOR],
        |view| {
            let native = field(view, "A");
            assert!(native.is_native() && native.is_required());
            assert!(matches!(native.zero().verdict, Verdict::Invalid(_)));
            assert!(!field(view, "B").is_native());
        },
    );
}

#[test]
fn what_go_sends_for_an_unset_field() {
    let fields = Fields(
        "A string `json:\"a,omitempty\"`\nB []string `json:\"b\"`\n\
         C metav1.Time `json:\"c,omitempty\"`\n\
         // +kubebuilder:validation:Format=ipv4\nD string `json:\"d\"`",
    );
    with_view(&[fields], |view| {
        let sent = ["A", "B", "C", "D"].map(|name| field(view, name).sent_when_unset());
        assert_eq!(sent, [Sent::Nothing, Sent::Null, Sent::Null, Sent::Zero]);
        assert!(matches!(field(view, "A").zero().verdict, Verdict::Valid));
        assert!(matches!(field(view, "D").zero().verdict, Verdict::Invalid(_)));
    });
}

#[test]
fn a_field_has_its_kinds_and_sites() {
    let snippets = [
        Fields(
            "Parts []Part `json:\"parts\"`\nSpare Part `json:\"spare\"`\nOff Other `json:\"-\"`",
        ),
        Go("type Part struct {\n\tA string `json:\"a\"`\n\tNew string `json:\"new\"`\n}\n\n\
            type Other struct {\n\tB string `json:\"b\"`\n}"),
        Spec("properties: {spare: {type: object, properties: {a: {type: string}}}}"),
    ];
    with_view(&snippets, |view| {
        let paths: Vec<_> = field(view, "A").sites().map(|site| site.path.to_string()).collect();
        assert_eq!(paths, [".spec.parts[].a", ".spec.spare.a"]);
        let [kind] = field(view, "A").kinds() else { panic!("not one kind") };
        assert_eq!(view.graph[*kind].name, "Widget");
        assert!(view.declaration(Owner::Type(*kind)).is_published());
        assert!(field(view, "A").declaration().is_published());
        assert!(!field(view, "New").declaration().is_published());
        assert!(field(view, "B").kinds().is_empty() && !field(view, "B").declaration().is_in_crd());
    });
}
