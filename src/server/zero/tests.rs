use super::*;
use crate::rules::finding::Snippet::{Fields, Go};
use crate::testing;

/// The zero of `WidgetSpec.A`, as `value verdict`, with `?` if the schema is silent on it.
fn zero(field: &'static str, declarations: &'static str) -> String {
    let project = testing::project(&[Fields(field), Go(declarations)]);
    let graph = &*project.graph;
    let id = graph
        .input_types()
        .flat_map(|id| graph.fields_of(id))
        .find(|&&id| graph[id].name == "A")
        .unwrap();
    let zeros = Zeros {
        graph,
        deriver: project.deriver(),
        release: KubernetesVersion::default(),
        heeds_tags: true,
    };
    let zero = zeros.of_field(*id);
    let verdict = match zero.verdict {
        Verdict::Valid => "valid",
        Verdict::Invalid(_) => "invalid",
        Verdict::Unknown(_) => return "unknown".to_owned(),
    };
    format!("{} {verdict}{}", zero.value, if zero.is_complete { "" } else { "?" })
}

#[test]
fn scalars_and_collections_are_held_to_their_markers() {
    for (field, expected) in [
        ("A *string `json:\"a\"`", r#""" valid?"#),
        ("// +kubebuilder:validation:MinLength=0\nA string `json:\"a\"`", r#""" valid"#),
        ("// +kubebuilder:validation:Pattern=`^a+$`\nA string `json:\"a\"`", r#""" invalid"#),
        (
            "// +kubebuilder:validation:XValidation:rule=\"self != 0\"\nA int32 `json:\"a\"`",
            "0 invalid",
        ),
        ("// +kubebuilder:validation:Minimum=-1\nA float64 `json:\"a\"`", "0 valid?"),
        ("// +kubebuilder:validation:MinItems=1\nA []string `json:\"a\"`", "[] invalid"),
        ("A map[string]string `json:\"a\"`", "{} valid?"),
        ("A bool `json:\"a\"`", "false valid"),
        ("A metav1.Duration `json:\"a\"`", r#""0s" valid?"#),
        ("A runtime.Unchecked `json:\"a\"`", "unknown"),
        ("// +k8s:beta=+k8s:minimum=1\nA int32 `json:\"a\"`", "0 invalid"),
        ("// +k8s:ifEnabled(X)=+k8s:minimum=1\nA int32 `json:\"a\"`", "0 valid?"),
        ("// +k8s:format=k8s-short-name\nA string `json:\"a\"`", r#""" invalid"#),
        ("// +k8s:neq=0\nA int32 `json:\"a\"`", "0 invalid"),
    ] {
        assert_eq!(zero(field, ""), expected, "{field}");
    }
}

#[test]
fn named_types_are_judged_as_go_encodes_them() {
    for (declarations, expected) in [
        ("// +k8s:alpha=+k8s:enum\ntype T string\nconst X T = \"x\"", r#""" invalid"#),
        ("type T struct {\nB string `json:\"b,omitempty\"`\n}", "{} valid?"),
        (
            "type T struct {\nB string `json:\"b\"`\nU `json:\",inline\"`\n}\ntype U struct{ C int }",
            r#"{"C":0,"b":""} valid"#,
        ),
        ("type T struct {\nB []string `json:\"b\"`\n}", r#"{"b":null} invalid"#),
        (
            "type T struct {\n// +required\nB string `json:\"b,omitempty\"`\nC runtime.Unchecked `json:\"c\"`\n}",
            r#"{"c":null} invalid"#,
        ),
        ("type T struct {\nC runtime.Unchecked `json:\"c\"`\n}", "unknown"),
        (
            "// +kubebuilder:validation:ExactlyOneOf=b;c\ntype T struct {\nB *int `json:\"b,omitempty\"`\nC *int `json:\"c,omitempty\"`\n}",
            "{} invalid",
        ),
        ("type T int\nfunc (T) MarshalText() ([]byte, error) { return nil, nil }", "unknown"),
        ("type T struct {\nB T `json:\"b\"`\n}", "unknown"),
    ] {
        assert_eq!(zero("A T `json:\"a\"`", declarations), expected, "{declarations}");
    }
}
