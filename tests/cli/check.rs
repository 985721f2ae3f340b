//! `crdcheck check`: its inputs, its output and its exit status.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

const JSON: [&str; 5] = ["check", "--select", "drift", "--format", "json"];

fn check(sandbox: &Sandbox, paths: &[&str]) -> Run {
    sandbox.run(&[&JSON, paths].concat())
}

#[test]
fn the_example_is_clean_with_no_go_toolchain() {
    let run = Sandbox::with_example().run(&["check", "--strict", "--fail-on", "info"]);
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
}

#[test]
fn drift_points_at_the_marker_and_the_yaml_line() {
    let sandbox = widget::stale();
    let run = check(&sandbox, &[]);
    let mut finding = run.json()["findings"][0].take();
    assert_eq!(finding["fingerprint"].take().as_str().map(str::len), Some(16));
    assert_eq!(
        finding,
        json!({
            "rule": "drift/max-length",
            "severity": "error",
            "message": "WidgetSpec.Name has maxLength 253 in Go, but 63 in the CRD",
            "harm": "refuses",
            "remedy": "regenerate the CRDs",
            "old": 63,
            "new": 253,
            "go": {"package": "example.com/operator/api/v1", "type": "WidgetSpec", "field": "Name", "jsonName": "name"},
            "sites": [{"crd": "widgets.example.com", "kind": "Widget", "version": "v1", "path": ".spec.name"}],
            "locations": [{"file": TYPES, "line": 16, "column": 5}, {"file": CRD, "line": 25, "column": 17}],
            "fingerprint": null,
        })
    );
    assert_eq!(run.status, 1);
    let concise = sandbox.run(&["check", "--select", "drift", "--format", "concise"]).stdout;
    assert!(
        concise.starts_with(&format!("{TYPES}:16:5: error[drift/max-length]: WidgetSpec.Name has")),
        "{concise}"
    );
}

#[test]
fn stale_copies_are_one_finding_and_a_moved_line_keeps_its_fingerprint() {
    let sandbox = widget::stale();
    let before = check(&sandbox, &[]).json();
    let template = format!("{{{{- if .Values.crds }}}}\n{}{{{{- end }}}}\n", sandbox.read(CRD));
    sandbox.write(
        "chart/templates/crd.yaml",
        template.replace("scope: Namespaced", "scope: {{ .Values.scope }}"),
    );
    sandbox.edit(TYPES, "package v1\n", "package v1\n\n// A remark.\n");
    let after = check(&sandbox, &[]).json();
    assert_eq!(
        (after["findings"].as_array().unwrap().len(), &after["summary"]["crds"]),
        (1, &json!(2))
    );
    assert_eq!(
        after["findings"][0]["locations"][2],
        json!({"file": "chart/templates/crd.yaml", "line": 26, "column": 17})
    );
    assert_eq!(after["findings"][0]["fingerprint"], before["findings"][0]["fingerprint"]);
}

#[test]
fn files_as_people_save_them_give_the_same_findings() {
    let expected = check(&widget::stale(), &[]).stdout;
    let forms: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| {
            format!("\u{feff}{}", text.replace('\n', "\r\n"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.trim_end().into(),
    ];
    for save in forms {
        let sandbox = widget::stale();
        ["go.mod", TYPES, CRD]
            .into_iter()
            .for_each(|path| sandbox.write(path, save(&sandbox.read(path))));
        assert_eq!(check(&sandbox, &[]).stdout, expected);
    }
}

#[test]
fn a_legacy_crd_is_read_like_a_current_one() {
    let sandbox = widget::project();
    let legacy = "apiVersion: apiextensions.k8s.io/v1beta1\nkind: CustomResourceDefinition\n\
                  metadata: {name: widgets.example.com}\n\
                  spec:\n  group: example.com\n  version: v1\n  names: {kind: Widget, plural: widgets}\n  validation:\n    \
                  openAPIV3Schema:\n      type: object\n      properties: {apiVersion: {type: string}, kind: {type: string}}\n";
    sandbox.write(CRD, legacy);
    assert_eq!(check(&sandbox, &[]).rules(), ["drift/field-missing"]);
}

#[test]
fn standard_input_and_go_patterns_are_paths() {
    let sandbox = widget::stale();
    let mut command = sandbox.crdcheck(&[&JSON[..], &["./api/...", "-"]].concat());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(sandbox.read(CRD).as_bytes()).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!(run.json()["findings"][0]["locations"][1]["file"], "<stdin>");
}

#[test]
fn a_search_passes_over_what_is_not_current_but_a_named_path_is_read() {
    let sandbox = widget::project();
    let stale = sandbox.read(CRD).replace("63", "10");
    let places = [
        "vendor/a",
        "internal/testdata",
        "test/e2e",
        "docs/proposals",
        "deploy/v0.3.1",
        "bin",
        ".cache",
    ];
    places.iter().for_each(|folder| sandbox.write(format!("{folder}/crd.yaml"), &stale));
    sandbox.write(".gitignore", "/bin\n");
    sandbox.write(
        "config/patch.yaml",
        "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nspec: {conversion: {}}\n",
    );
    sandbox.write("hack/theirs.yaml", stale.replace("example.com", "example.org"));
    let run = check(&sandbox, &["--verbose"]);
    assert_eq!((run.status, &run.json()["summary"]["crds"]), (0, &json!(1)), "{}", run.stderr);
    assert!(
        run.stderr.contains("passed over deploy/v0.3.1: past releases")
            && run.stderr.contains(&format!("read {CRD}"))
    );
    for folder in places {
        assert_eq!(check(&sandbox, &["api", folder]).rules(), ["drift/max-length"], "{folder}");
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_loops_end() {
    let sandbox = widget::stale();
    sandbox.write("../outside dir/copy.yaml", sandbox.read(CRD));
    for (target, link) in
        [("..", "api/up"), ("loop", "loop"), (CRD, "same.yaml"), ("../outside dir", "linked dir")]
    {
        std::os::unix::fs::symlink(target, sandbox.path(link)).unwrap();
    }
    let report = check(&sandbox, &[]).json();
    assert_eq!(report["summary"]["crds"], 2);
    assert_eq!(report["findings"][0]["locations"][2]["file"], "linked dir/copy.yaml");
}

#[test]
fn a_version_outside_the_paths_is_unchecked_and_one_that_is_gone_is_drift() {
    let sandbox = widget::project();
    sandbox.edit(CRD, "  versions:\n", "  versions:\n  - {name: v1beta1, served: true}\n");
    assert_eq!(check(&sandbox, &["api/v1", CRD]).rules(), ["drift/version-stale"]);
    sandbox.write("api/v1beta1/types.go", "package v1beta1\n");
    let run = check(&sandbox, &["api/v1", CRD]);
    assert_eq!(
        (run.status, &run.json()["summary"]["unchecked"][0]["what"]),
        (0, &json!("widgets.example.com v1beta1"))
    );
    assert_eq!(check(&sandbox, &["--strict", "api/v1", CRD]).status, 1);
}

#[test]
fn bad_input_is_exit_2_after_the_rest_is_reported() {
    let sandbox = widget::stale();
    sandbox.write(
        "config/broken.yaml",
        "kind: CustomResourceDefinition\nspec:\n  group: a\n  versions: 3\n",
    );
    let run = check(&sandbox, &[".", "absent"]);
    assert_eq!((run.status, run.rules()), (2, vec!["drift/max-length".to_owned()]));
    assert_eq!(
        run.stderr,
        "crdcheck: absent: no such file or directory; check the path\n\
         crdcheck: config/broken.yaml:4: `versions` must be a list; correct it, or regenerate the file\n"
    );
}

#[test]
fn an_empty_export_and_go_in_a_legacy_encoding_do_not_pass_silently() {
    let sandbox = widget::project();
    sandbox.write("export.yaml", "\n");
    let unchecked = check(&sandbox, &["api", "export.yaml"]).json()["summary"]["unchecked"].clone();
    assert_eq!(unchecked, json!([{"what": "export.yaml", "reason": "it is empty"}]));

    sandbox.write(TYPES, [sandbox.read(TYPES).as_bytes(), b"// Gr\xf6\xdfe\n"].concat());
    let run = check(&sandbox, &[]);
    assert!(
        run.status == 2 && run.stderr.contains("is neither UTF-8 nor UTF-16"),
        "{}",
        run.stderr
    );
}

#[test]
fn nothing_to_check_is_exit_2() {
    let sandbox = Sandbox::new();
    sandbox.write("cmd/main.go", "package main\n");
    let run = sandbox.run(&["check"]);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("nothing to check"), "{}", run.stderr);
}

#[test]
fn colour_is_for_terminals_unless_forced() {
    let sandbox = widget::stale();
    let is_coloured = |variables: &[&str]| {
        let output = sandbox
            .crdcheck(&["check"])
            .envs(variables.iter().map(|name| (name, "1")))
            .output()
            .unwrap();
        output.stdout.contains(&0x1b)
    };
    assert_eq!(
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured),
        [false, true, false]
    );
}

#[test]
fn many_warnings_fold_below_the_error() {
    let sandbox = widget::stale();
    let fields: String =
        (0..20).map(|n| format!("\tOn{n} bool `json:\"on{n},omitempty\"`\n")).collect();
    sandbox.edit(
        TYPES,
        "type WidgetSpec struct {\n",
        &format!("type WidgetSpec struct {{\n{fields}"),
    );
    let arguments = ["check", "--select", "drift/max-length,convention/nobools"];
    let folded = sandbox.run(&arguments).stdout;
    assert!(
        folded.starts_with("error[drift/max-length]")
            && folded.contains("    19  convention/nobools, such as: "),
        "{folded}"
    );
    let listed = sandbox.run(&[&arguments[..], &["--all"]].concat()).stdout;
    assert_eq!(listed.matches("warning[convention/nobools]").count(), 20);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = widget::stale();
    let run = Run::from(sandbox.crdcheck(&["check"]).stdout(writer).output().unwrap());
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
}

#[test]
fn rules_are_explained_and_shells_completed() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run(&["explain"]).stdout.contains("drift/field-missing"));
    assert!(
        sandbox
            .run(&["explain", "drift/enum"])
            .stdout
            .contains("Bad:\n\n    # The CRD's schema of .spec")
    );
    assert!(
        sandbox.run(&["explain", "nobools"]).stderr.contains("did you mean `convention/nobools`?")
    );
    assert!(sandbox.run(&["completions", "bash"]).stdout.contains("--kubernetes-version"));
}
