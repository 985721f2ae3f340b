use crate::rules::finding::Snippet::{self, File, Spec};
use crate::testing;

const SPEC: Snippet = Spec(
    "required: [image]
properties:
  image: {type: string, pattern: '^[a-z]+$'}
  replicas: {type: integer}
  ports: {type: array, items: {type: object, properties: {port: {type: integer, maximum: 65535}}}}",
);

macro_rules! widget {
    ($path:literal, $spec:literal) => {
        File(
            $path,
            concat!(
                "apiVersion: example.com/v1\nkind: Widget\nmetadata: {name: a}\nspec:\n",
                $spec
            ),
        )
    };
}

/// Each finding as its lines and its message.
fn check(files: &[Snippet]) -> Vec<(Vec<usize>, String)> {
    let report = testing::check("sample", &[&[SPEC], files].concat());
    let lines = |finding: &crate::rules::finding::Finding| {
        finding.locations.iter().map(|each| each.span.line()).collect()
    };
    report.findings.iter().map(|finding| (lines(finding), finding.message.clone())).collect()
}

#[test]
fn a_slip_in_every_item_is_one_finding_at_each_line() {
    assert_eq!(
        check(&[widget!("a.yaml", "  image: web\n  ports:\n  - port: 70000\n  - port: 80000\n")]),
        [(
            vec![7, 8],
            "Widget `a`: `spec.ports[0].port` must be at most 65535, but is 70000".into()
        )]
    );
}

#[test]
fn a_misspelt_required_field_is_not_also_missing() {
    let report = testing::check("sample", &[SPEC, widget!("a.yaml", "  imgae: web\n")]);
    assert_eq!(
        testing::messages(&report),
        ["sample/unknown-field: Widget `a`: `spec.imgae` is not in the schema of v1"]
    );
    assert_eq!(report.findings[0].remedy.as_deref(), Some("did you mean `image`?"));
}

#[test]
fn placeholders_excuse_only_themselves() {
    assert_eq!(check(&[widget!("a.yaml", "  image: ${IMAGE}\n  replicas: ${COUNT:=1}\n")]), []);
    assert_eq!(
        check(&[widget!("a.yaml", "  replicas: ${COUNT}\n")]),
        [(vec![4], "Widget `a`: `spec.image` is required".into())]
    );
}

#[test]
fn patches_and_templates_are_held_only_to_what_they_state() {
    let kustomization = File("overlay/kustomization.yaml", "patches:\n- path: scale.yaml\n");
    assert_eq!(check(&[kustomization, widget!("overlay/scale.yaml", "  replicas: 2\n")]), []);
    assert_eq!(
        check(&[kustomization, widget!("overlay/scale.yaml", "  replicas: two\n")]).len(),
        1
    );
    assert_eq!(check(&[widget!("overlay/scale.yaml", "  replicas: 2\n")]).len(), 1);
    assert_eq!(
        check(&[widget!(
            "chart/a.yaml",
            "  replicas: {{ .Values.n }}\n  {{- toYaml .Values.rest | nindent 2 }}\n"
        )]),
        []
    );
}

#[test]
fn a_base_may_lack_only_what_an_overlay_for_its_kind_could_add() {
    let base = [
        File("base/kustomization.yaml", "resources: [a.yaml, ../overlay]\n"),
        widget!("base/a.yaml", "  replicas: 2\n"),
    ];
    let under = |overlay| {
        check(&[&base[..], &[File("overlay/kustomization.yaml", overlay)]].concat()).len()
    };
    assert_eq!(
        under("resources: [../base]\npatches:\n- {target: {kind: Widget}, path: image.json}\n"),
        0
    );
    assert_eq!(
        under("resources: [../base]\npatches:\n- {target: {kind: Deployment}, path: image.json}\n"),
        1
    );
}

#[test]
fn an_excerpt_without_metadata_is_listed_as_unchecked() {
    let excerpt = File("a.yaml", "apiVersion: example.com/v1\nkind: Widget\nspec: {replicas: 1}\n");
    let report = testing::check("sample", &[SPEC, excerpt]);
    assert_eq!(testing::messages(&report), [""; 0]);
    assert_eq!(report.summary.unchecked[0].what, "part of a.yaml");
    let whole = File("a.yaml", "apiVersion: example.com/v1\nkind: Widget\nspec: {image: web}\n");
    assert_eq!(testing::check("sample", &[SPEC, whole]).summary.unchecked, []);
}

#[test]
fn what_is_filled_in_later_is_not_listed_as_unchecked() {
    let template = widget!("chart/templates/a.yaml", "  image: {{ .Values.image }}\n");
    let report =
        testing::check("sample", &[SPEC, template, widget!("b.yaml", "  image: $IMAGE\n")]);
    assert_eq!((report.findings.len(), report.summary.unchecked), (0, Vec::new()));
}

#[test]
fn capitals_are_a_placeholder_only_where_the_schema_has_no_room_for_them() {
    let spec = Spec(
        "properties:
  name: {type: string, pattern: '^[a-z]+$'}
  code: {type: string, pattern: '^[A-Z]{3}$'}
  note: {type: string, maxLength: 3}
  tags: {type: array, items: {type: string}, x-kubernetes-list-type: set}",
    );
    let count = |sample| testing::check("sample", &[spec, sample]).findings.len();
    assert_eq!(count(widget!("a.yaml", "  name: NAME\n  code: CURRENCY_CODE\n")), 0);
    assert_eq!(count(widget!("a.yaml", "  code: EURO\n  note: LONG\n  tags: [FAST, FAST]\n")), 3);
}

#[test]
fn only_the_whole_word_invalid_marks_a_counterexample() {
    assert_eq!(check(&[widget!("cacheinvalidation.yaml", "  replicas: 1\n")]).len(), 1);
    assert_eq!(check(&[widget!("invalid-widget.yaml", "  replicas: 1\n")]), []);
}

#[test]
fn a_sample_may_mention_crds() {
    let sample = widget!("a.yaml", "  image: web\n  kind: CustomResourceDefinition\n");
    assert_eq!(check(&[sample])[0].1, "Widget `a`: `spec.kind` is not in the schema of v1");
}

#[test]
fn a_header_that_matches_no_crd_is_reported_with_what_was_meant() {
    for (text, remedy) in [
        ("apiVersion: example.com/v1\nkind: Widgets\n", "did you mean `Widget`?"),
        ("apiVersion: example.com/v1\nkind: Sprocket\n", "use one of its kinds: Widget"),
        ("apiVersion: exmaple.com/v1\nkind: Widget\n", "did you mean `example.com`?"),
        ("apiversion: example.com/v1\nkind: Widget\n", "correct the name of that key"),
        ("apiVersion:\n  example.com/v1\nKind: Widget\n", "add one"),
    ] {
        let report = testing::check("sample", &[SPEC, File("a.yaml", text)]);
        assert_eq!(report.findings[0].rule.id, "sample/unknown-kind");
        assert_eq!(report.findings[0].remedy.as_deref(), Some(remedy));
    }
}

#[test]
fn a_value_of_the_wrong_type_is_one_finding_whatever_it_holds() {
    assert_eq!(
        check(&[widget!("a.yaml", "  image: web\n  ports: {http: 80, https: 443}\n")]),
        [(vec![6], "Widget `a`: `spec.ports` must be a list, but is an object".into())]
    );
}
