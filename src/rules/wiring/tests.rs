//! Where each rule must speak, and where it must not. The rules' examples cover the plain cases.

use crate::app::commands::check;
use crate::app::report::{Command, Report};
use crate::rules::finding::Snippet::{self, Crd, Fields, Go, RootMarkers, Spec};
use crate::testing;

const RBAC: &str = "package controller\n\n// +kubebuilder:rbac:";

fn run(given: &[Snippet], more: &[(&str, &str)]) -> Report {
    let mut files = testing::files(given);
    files.extend(more.iter().map(|(path, text)| ((*path).to_owned(), (*text).to_owned())));
    let report = check::run(&testing::session(Command::Check, "wiring", testing::tree(files)));
    assert_eq!(report.problems, []);
    report
}

/// Each finding as `severity name`, with its Go subject if it has one.
fn found(given: &[Snippet], more: &[(&str, &str)]) -> Vec<String> {
    let report = run(given, more);
    let shown = report.findings.iter().map(|each| {
        let subject = each.go.as_ref().map(|go| format!(" {go}")).unwrap_or_default();
        format!("{} {}{subject}", each.severity, each.rule.name())
    });
    shown.collect()
}

#[track_caller]
fn assert_found(given: &[Snippet], more: &[(&str, &str)], expected: &[&str]) {
    assert_eq!(found(given, more), expected, "{more:#?}");
}

fn role(name: &str, rules: &str) -> String {
    format!(
        "apiVersion: rbac.authorization.k8s.io/v1\nkind: ClusterRole\nmetadata:\n  name: {name}\nrules:\n{rules}\n"
    )
}

fn rule(resources: &str) -> String {
    format!("- apiGroups: [example.com]\n  resources: [{resources}]\n  verbs: [get]")
}

#[test]
fn only_near_misses_of_a_resource_are_reported() {
    let slips = [
        "example.com,resources=widget",
        "example.com,resources=Widgets",
        "example.com,resources=widgetes",
        "example.com,resources=wigdets",
        "example.com,resources=widgets/statuses",
        "example.com.example.com,resources=widgets",
        "example.com/v1,resources=widgets",
        "exmaple.com,resources=widgets",
    ];
    let others = [
        "example.com,resources=gadgets",
        "example.com,resources=midgets",
        "visibility.example.com,resources=widgets",
        "example.com,resources=widgets/logs",
        "example.com,resources=widget;widgets",
        "example.com;old.example.com,resources=widgets",
        "other.io,resources=widgets",
        "apps,resources=widgets",
    ];
    for (targets, expected) in [(slips, &["warning role-target"][..]), (others, &[])] {
        for target in targets {
            assert_found(
                &[Crd("")],
                &[("c/c.go", &format!("{RBAC}groups={target},verbs=get\n"))],
                expected,
            );
        }
    }
}

#[test]
fn a_chart_is_compared_unless_a_template_may_add_the_grant() {
    let markers = format!("{RBAC}groups=example.com,resources=widgets;widgets/status,verbs=get\n");
    let with = |text: &str| {
        let chart = [
            ("chart/Chart.yaml", "apiVersion: v2\nname: a\n"),
            ("chart/templates/role.yaml", text),
        ];
        let report = run(&[Crd("")], &[&chart[..], &[("c/c.go", &markers)]].concat());
        (report.findings.len(), report.summary.unchecked.len())
    };
    assert_eq!(with(&role("{{ .Release.Name }}", &rule("widgets"))), (1, 0));
    assert_eq!(with(&role("a", &rule("widgets, '*/status'"))), (0, 0));
    assert_eq!(
        with(&role("a", &format!("{}\n{{{{ toYaml .Values.rules }}}}", rule("widgets")))),
        (0, 1)
    );
    assert_eq!(with(&role("widget-viewer-role", &rule("widgets"))), (0, 0));
    assert_eq!(with(&role("a", &rule("gadgets"))), (0, 0));
}

#[test]
fn a_chart_for_one_group_need_not_grant_another() {
    let other = testing::files(&[Crd("")]).remove(0).1.replace("example.com", "other.io");
    let markers = format!("{RBAC}groups=example.com;other.io,resources=widgets,verbs=get\n");
    let files = [
        ("other/crd.json", &*other),
        ("c/c.go", &markers),
        ("chart/Chart.yaml", "apiVersion: v2\n"),
        ("chart/templates/role.yaml", &role("a", &rule("widgets"))),
    ];
    assert_found(&[Crd("")], &files, &[]);
}

#[test]
fn a_manifest_that_is_written_by_hand_overrules_its_marker() {
    let marker = "package w\n\n// +kubebuilder:webhook:path=/old,name=a.b.c,mutating=false,failurePolicy=fail,\
                  groups=example.com,resources=widget,versions=v1,verbs=create\n";
    let manifest = "apiVersion: admissionregistration.k8s.io/v1\nkind: ValidatingWebhookConfiguration\nmetadata: {name: own}\n\
                    webhooks:\n- name: a.b.c\n  clientConfig: {service: {path: /new}}\n  \
                    rules: [{apiGroups: [example.com], apiVersions: [v1], resources: [widgets], operations: [CREATE]}]\n";
    assert_found(&[Crd("")], &[("w/w.go", marker)], &["error webhook-target"]);
    assert_found(&[Crd("")], &[("w/w.go", marker), ("manifests.yaml", manifest)], &[]);
}

#[test]
fn the_scope_of_a_client_matters_only_if_it_may_be_generated() {
    let given = [RootMarkers("// +genclient\n// +kubebuilder:resource:scope=Cluster")];
    let client = "package v1\n";
    assert_found(
        &given,
        &[("client/typed/example/v1/widget.go", client)],
        &["warning genclient-scope Widget"],
    );
    assert_found(&given, &[("client/typed/example/v1/gadget.go", client)], &[]);
}

#[test]
fn a_role_for_users_does_not_make_up_for_the_generated_one() {
    let markers = format!("{RBAC}groups=example.com,resources=widgets;widgets/status,verbs=get\n");
    let generated = role("manager-role", &rule("widgets"));
    for (name, expected) in [("widget-editor-role", &["error role-stale"][..]), ("extra", &[])] {
        let other = role(name, &rule("widgets/status"));
        let files =
            [("c/c.go", &*markers), ("rbac/role.yaml", &generated), ("rbac/other.yaml", &other)];
        assert_found(&[Crd("")], &files, expected);
    }
}

#[test]
fn a_dropped_marker_matters_only_if_nothing_else_grants_it() {
    let marker = "// +kubebuilder:rbac:groups=example.com,resources=widgets,verbs=get\n";
    let dropped = format!("package c\n\n{marker}func F() {{}}\n");
    assert_found(&[Crd("")], &[("c/c.go", &dropped)], &["warning marker-dropped"]);
    assert_found(&[Crd("")], &[("c/c.go", &format!("{dropped}\n{marker}"))], &[]);
    assert_found(
        &[Crd("")],
        &[("c/c.go", &dropped), ("rbac.yaml", &role("a", &rule("widgets")))],
        &[],
    );
    assert_found(
        &[Crd("")],
        &[("c/c.go", &format!("package c\n\nconst template = `\n{marker}func F() {{}}`\n"))],
        &[],
    );
}

#[test]
fn a_webhook_path_may_be_served_by_other_code() {
    let with = |calls: &str| {
        let text = format!(
            "package w\n\nimport api \"example.com/operator/api/v1\"\n\nconst own = \"/other\"\n\n\
             // +kubebuilder:webhook:path=/check,name=a.b.c,mutating=false,failurePolicy=fail,groups=example.com,\
             resources=widgets,versions=v1,verbs=create\n\nfunc Setup() {{\n\t{calls}\n}}\n"
        );
        found(&[Fields(""), Crd("")], &[("w/w.go", &text)])
    };
    let builder = "ctrl.NewWebhookManagedBy(mgr, &api.Widget{})";
    assert_eq!(with(builder), ["error webhook-path"]);
    assert_eq!(with(&format!("{builder}.WithValidatorCustomPath(own)")), ["error webhook-path"]);
    for calls in [
        ".WithValidatorCustomPath(\"/check\")",
        ".WithValidatorCustomPath(paths.Check)",
        "; mgr.GetWebhookServer().Register(path(), h)",
    ] {
        assert_eq!(with(&format!("{builder}{calls}")), [""; 0], "{calls}");
    }
    assert_eq!(with("serve()"), [""; 0]);
}

const TWO_VERSIONS: &str = "type Widget struct {\n\tSpec WidgetSpec `json:\"spec\"`\n}\n\
    type WidgetSpec struct {\n\tCommon `json:\",inline\"`\n\tPorts []Port `json:\"ports\"`\n}\n\
    type Common struct {\n\tSize int `json:\"size\"`\n\tColor string `json:\"color\"`\n}\n\
    type Port struct {\n\tName string `json:\"name\"`\n\tNumber int `json:\"number\"`\n}\n";

fn conversion_findings(files: &[(&str, &str)]) -> Vec<String> {
    let header = "package v2\n\nimport v1 \"example.com/operator/api/v1\"\n\n";
    let mut all = vec![(
        "api/v2/types.go",
        format!("// +groupName=example.com\npackage v2\n\n{TWO_VERSIONS}"),
    )];
    all.extend(files.iter().map(|(path, text)| {
        let note = if path.contains("zz_") {
            "// Code generated by conversion-gen. DO NOT EDIT.\n\n"
        } else {
            ""
        };
        (*path, format!("{note}{header}{text}"))
    }));
    let all: Vec<_> = all.iter().map(|(path, text)| (*path, text.as_str())).collect();
    found(&[Go(TWO_VERSIONS)], &all)
        .iter()
        .map(|each| each.replace(" conversion-drops-field", ""))
        .collect()
}

#[test]
fn conversion_is_followed_through_names_loops_and_helpers() {
    let common = "dst.Spec.Common = v1.Common(src.Spec.Common)";
    let ports = "dst.Spec.Ports = convert.Ports(src.Spec.Ports)";
    let cases = [
        (format!("{common}\n{ports}"), None),
        ("return src.convert(dst)".to_owned(), None),
        (format!("dst.Spec.Size = src.Spec.Size\n{ports}"), Some("Common.Color")),
        (
            format!(
                "spec := &src.Spec\ndst.Spec.Size = spec.Size\ndst.Spec.Color = spec.Common.Color\n{ports}"
            ),
            None,
        ),
        (
            format!(
                "{common}\nfor _, p := range src.Spec.Ports {{\nadd(v1.Port{{Name: p.Name}})\n}}"
            ),
            Some("Port.Number"),
        ),
        (
            format!(
                "{common}\nfor i := range src.Spec.Ports {{\nadd(port(0, &src.Spec.Ports[i]))\n}}"
            ),
            Some("Port.Name"),
        ),
        (common.to_owned(), Some("WidgetSpec.Ports")),
        (format!("{common}\ndst.Spec.Ports = nil"), None),
    ];
    for (statements, dropped) in cases {
        let text = format!(
            "func (src *Widget) ConvertTo(hub conversion.Hub) error {{\ndst := hub.(*v1.Widget)\n{statements}\n}}\n\n\
             func port(_ int, in *Port) v1.Port {{\nreturn v1.Port{{Number: in.Number}}\n}}\n"
        );
        let expected = Vec::from_iter(dropped.map(|field| format!("warning {field}")));
        assert_eq!(
            conversion_findings(&[("api/v2/conversion.go", &text)]),
            expected,
            "{statements}"
        );
    }
}

#[test]
fn generated_conversion_is_stale_only_if_it_does_not_know_the_field() {
    let signature = "Convert_v2_Port_To_v1_Port(in *Port, out *v1.Port, s conversion.Scope) error";
    let with = |generated: &str, written: &str| {
        let auto =
            format!("func auto{signature} {{\nout.Name = in.Name\n{generated}\nreturn nil\n}}\n");
        let manual = format!(
            "func {signature} {{\n{written}\nreturn autoConvert_v2_Port_To_v1_Port(in, out, s)\n}}\n"
        );
        conversion_findings(&[("api/v2/zz_generated.go", &auto), ("api/v2/conversion.go", &manual)])
    };
    let warning = "// WARNING: in.Number requires manual conversion: inconvertible types";
    assert_eq!(with("", ""), ["error Port.Number"]);
    assert_eq!(with(warning, ""), ["warning Port.Number"]);
    assert_eq!(with(warning, "out.Number = int(in.Number)"), [""; 0]);
    assert_eq!(with("// INFO: in.Number opted out of conversion generation", ""), [""; 0]);
}

#[test]
fn a_deep_copy_must_reach_every_reference() {
    let given = [
        Fields("Items []Item `json:\"items\"`"),
        Go("type Item struct {\n\tSize *int `json:\"size\"`\n}"),
    ];
    let with = |header: &str, statements: &str| {
        let text = format!(
            "{header}package v1\n\nfunc (in *WidgetSpec) DeepCopyInto(out *WidgetSpec) {{\n{statements}\n}}\n"
        );
        found(&given, &[("api/v1/copy.go", &text)])
    };
    let generated = "// Code generated by controller-gen. DO NOT EDIT.\n\n";
    let block = |inner: &str| {
        format!("*out = *in\nif in.Items != nil {{\nin, out := &in.Items, &out.Items\n{inner}\n}}")
    };
    assert_eq!(
        with(generated, &block("copy(*out, *in)")),
        ["error deepcopy-shallow WidgetSpec.Items"]
    );
    assert_eq!(with(generated, &block("(*in)[0].DeepCopyInto(&(*out)[0])")), [""; 0]);
    assert_eq!(with("", "out.Items = in.Items"), ["warning deepcopy-shallow WidgetSpec.Items"]);
    assert_eq!(with("", "*out = *proto.Clone(in).(*WidgetSpec)"), [""; 0]);
    assert_eq!(with("", "if in != nil {\n*out = *clone(in)\n}"), [""; 0]);
}

#[test]
fn a_kind_may_be_registered_through_a_slice_or_from_elsewhere() {
    let with = |own: &str, other: &str| {
        let own = format!(
            "package v1\n\nvar SchemeBuilder = &scheme.Builder{{}}\nvar _ Object = &Widget{{}}\n{own}\n"
        );
        let other = format!(
            "package main\n\nimport \"example.com/operator/api/v1\"\n\nfunc main() {{ {other} }}\n"
        );
        found(&[Fields(""), Crd("")], &[("api/v1/register.go", &own), ("main.go", &other)])
    };
    let indirect = "func add(s *runtime.Scheme) { s.AddKnownTypes(GroupVersion, all...) }";
    assert_eq!(with(indirect, ""), ["warning scheme-unregistered Widget"]);
    assert_eq!(
        with(&format!("{indirect}\nfunc init() {{ all = append(all, &Widget{{}}) }}"), ""),
        [""; 0]
    );
    let conversions =
        "func init() { local.Register(convert) }\nfunc convert() { add((*Widget)(nil)) }";
    assert_eq!(with(conversions, ""), ["warning scheme-unregistered Widget"]);
    assert_eq!(with("", "v1.SchemeBuilder.Register(new(v1.Widget))"), [""; 0]);
}

#[test]
fn a_chart_may_hold_braces_that_are_harmless_or_meant() {
    let with = |folder: &str, lines: &str| {
        let text = format!(
            "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata:\n  name: widgets.example.com\n\
             spec:\n  group: example.com\n  names: {{kind: Widget, plural: widgets}}\n  versions:\n  - name: v1\n    schema:\n      \
             openAPIV3Schema:\n        type: object\n        {lines}\n"
        );
        found(&[], &[("c/Chart.yaml", "apiVersion: v2\n"), (&format!("c/{folder}/a.yaml"), &text)])
    };
    let block = |text: &str| format!("description: |-\n          Some text.\n\n            {text}");
    assert_eq!(with("templates", &block("{{ .Spec.Name }}")), ["error chart-description-braces"]);
    assert_eq!(with("templates", &block("{{ .Name }}")), ["warning chart-description-braces"]);
    for meant in [
        "{{ .Values.note }}",
        "{{ include \"note\" . }}",
        "{{`{{ name }}`}}",
        "{{ with .Values.a }}{{ .b.c }}{{ end }}",
    ] {
        assert_eq!(with("templates", &block(meant)), [""; 0], "{meant}");
    }
    assert_eq!(with("crds", &block("{{ .Values.note }}")), [""; 0]);
    assert_eq!(
        with("crds", "title: 'in {{ .Release.Namespace }}'"),
        ["warning chart-crds-template"]
    );
}

#[test]
fn helmignore_keeps_a_stray_file_out_of_the_chart() {
    let crd = testing::files(&[Crd("")]).remove(0).1;
    let files = [
        ("c/Chart.yaml", "apiVersion: v2\n"),
        ("c/crds/a.json", &crd),
        ("c/crds/values.yaml", "size: 1\n"),
    ];
    assert_found(&[], &files, &["error chart-crds-stray"]);
    assert_found(&[], &[&files[..], &[("c/.helmignore", "values.yaml\n")]].concat(), &[]);
}

#[test]
fn descriptors_may_go_through_lists_and_into_open_objects() {
    let given = [Spec(
        "properties: {ports: {type: array, items: {type: object, properties: {name: {type: string}}}}, \
         labels: {type: object, additionalProperties: {type: string}}}",
    )];
    let with = |version: &str, path: &str| {
        format!(
            "apiVersion: operators.coreos.com/v1alpha1\nkind: ClusterServiceVersion\nmetadata:\n  name: a.v{version}\nspec:\n  \
             customresourcedefinitions:\n    owned:\n    - name: widgets.example.com\n      version: v1\n      \
             specDescriptors:\n      - path: {path}\n"
        )
    };
    for path in ["ports[0].name", "ports.name", "labels.any"] {
        assert_found(&given, &[("b/csv.yaml", &with("1.0.0", path))], &[]);
    }
    let wrong = with("1.9.0", "ports[0].number");
    assert_found(&given, &[("b/csv.yaml", &wrong)], &["warning bundle-descriptor"]);
    assert_found(&given, &[("b/csv.yaml", &wrong), ("c/csv.yaml", &with("1.10.0", "ports"))], &[]);
}
#[test]
fn a_bundle_without_its_only_crd_is_reported() {
    let given = [Spec("properties: {size: {type: integer}}")];
    let csv = "apiVersion: operators.coreos.com/v1alpha1\nkind: ClusterServiceVersion\n\
               metadata: {name: a.v1.0.0}\nspec:\n  install: {spec: {deployments: []}}\n  \
               customresourcedefinitions:\n    owned: [{name: widgets.example.com, version: v1}]\n";
    assert_found(&given, &[("bundle/manifests/csv.yaml", csv)], &["warning bundle-owned"]);
    assert_found(&given, &[("config/manifests/csv.yaml", csv)], &[]);
}
