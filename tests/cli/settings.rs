//! `.crdcheck.yaml`, waivers, ignore comments, baselines and `init`.

use serde_json::{Value, json};

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

const NEW_FLAG: &str = "type WidgetSpec struct {\n\tFast bool `json:\"fast,omitempty\"`\n";

fn check(sandbox: &Sandbox, settings: &str, arguments: &[&str]) -> Run {
    sandbox.write(".crdcheck.yaml", settings);
    sandbox.run(&[&["check", "--format", "json"], arguments].concat())
}

fn severities(run: &Run) -> Value {
    run.json()["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|finding| finding["severity"].clone())
        .collect()
}

#[test]
fn settings_are_found_upward_and_their_paths_start_beside_them() {
    let sandbox = widget::stale();
    sandbox.write(
        ".crdcheck.yaml",
        "paths: [api, config]\nselect: [drift]\nseverity: {drift/max-length: warning}\n",
    );
    let run = Run::from(
        sandbox
            .crdcheck(&["check", "--format", "json"])
            .current_dir(sandbox.path("api"))
            .output()
            .unwrap(),
    );
    assert_eq!((run.status, severities(&run)), (0, json!(["warning"])));
    assert_eq!(run.json()["findings"][0]["locations"][1]["file"], format!("../{CRD}"));
    assert_eq!(sandbox.run(&["check", "--fail-on", "warning"]).status, 1);
    assert_eq!(sandbox.run(&["check", "--no-config"]).status, 1);
}

#[test]
fn the_closer_name_and_the_command_line_win() {
    let sandbox = widget::stale();
    for (settings, arguments, expected) in [
        ("{select: [drift], ignore: [drift/max-*]}", &[][..], 0),
        ("{select: [drift/max-length], ignore: [drift]}", &[], 1),
        ("{ignore: [drift]}", &["--select", "drift"], 1),
        ("{select: [drift]}", &["--ignore", "drift/max-length"], 0),
        ("{select: [drift], exclude: [widgets.yaml]}", &[], 0),
        ("{select: [drift], overrides: [{files: [api/v1], ignore: [drift]}]}", &[], 0),
        ("{select: [], overrides: [{files: ['*_types.go'], extendSelect: [drift]}]}", &[], 1),
        ("{select: [], overrides: [{files: [api/v2], extendSelect: [drift]}]}", &[], 0),
    ] {
        assert_eq!(
            check(&sandbox, settings, arguments).rules().len(),
            expected,
            "{settings} {arguments:?}"
        );
    }
}

#[test]
fn a_mistake_in_the_settings_names_its_line_and_the_likely_meaning() {
    for (settings, expected) in [
        (
            "paths: [api]\nexlcude: []\n",
            ".crdcheck.yaml:2: unknown key `exlcude`: did you mean `exclude`?",
        ),
        (
            "\nignore: [drift/maxlength]\n",
            ".crdcheck.yaml:2: there is no rule or group `drift/maxlength`; did you mean `drift/max-length`?",
        ),
        (
            "failOn: warnings\n",
            ".crdcheck.yaml:1: unknown value `warnings`: did you mean `warning`?",
        ),
        ("waivers:\n- rule: drift\n", "the key `reason` is missing"),
        ("strict: maybe\n", ":1: `strict` must be `true` or `false`"),
        ("paths: api\n", ":1: `paths` must be a list"),
        ("paths:\n- api\n- [config]\n", ":3: `paths[1]` must be a single value"),
        ("waivers:\n  rule: drift\n", ":2: `waivers` must be a list"),
        ("stability:\n  alpha: [error]\n", ":2: `stability.alpha` must be a single value"),
        ("generator: {maxDescLen: long}\n", "`generator.maxDescLen` must be a whole number"),
        ("- drift\n", "the settings must be a map"),
        ("waivers:\nexlcude: []\n", ":2: unknown key `exlcude`"),
        (
            "version: 2\n",
            ".crdcheck.yaml:1: this crdcheck reads version 1 of the settings; upgrade crdcheck",
        ),
    ] {
        let run = check(&widget::project(), settings, &[]);
        assert!(run.status == 2 && run.stderr.contains(expected), "{}", run.stderr);
    }
}

#[test]
fn a_key_with_no_entries_is_an_empty_list_in_a_file_of_either_name() {
    let sandbox = widget::stale();
    let settings = "waivers: # none left\nexclude: ~\ngenerator:\nconventions:\n  exclusions:\n";
    sandbox.write(".crdcheck.yml", format!("{settings}ignore: [drift]\n"));
    let run = sandbox.run(&["check"]);
    assert_eq!(run.status, 0, "{}", run.stderr);
    sandbox.write(".crdcheck.yml", settings);
    assert_eq!(sandbox.run(&["check"]).status, 1);
}

#[test]
fn a_waiver_holds_where_all_its_keys_match_and_until_it_expires() {
    let sandbox = widget::stale();
    let waive = |keys: &str| {
        check(
            &sandbox,
            &format!("{{select: [drift], waivers: [{{rule: drift, reason: patched, {keys}}}]}}"),
            &[],
        )
    };
    for keys in [
        "crd: widgets.*, version: v1",
        "path: .spec.*",
        "type: WidgetSpec.Name",
        "file: config",
        "expires: 2999-01-01",
    ] {
        let run = waive(keys);
        assert_eq!((run.status, &run.json()["summary"]["waived"]), (0, &json!(1)), "{keys}");
    }
    let unused = waive("crd: widgets.*, version: v2");
    assert_eq!(
        (unused.status, &unused.json()["summary"]["unusedWaivers"]),
        (1, &json!(["drift widgets.* v2"]))
    );
    let expired = waive("expires: 2020-01-01");
    assert_eq!(
        (expired.status, &expired.json()["summary"]["expiredWaivers"]),
        (1, &json!(["drift (patched)"]))
    );
}

#[test]
fn stability_sets_the_severity_of_a_break() {
    for (version, expected) in [("v1alpha1", "warning"), ("v1", "error")] {
        let sandbox = widget::project();
        let old = sandbox.read(CRD).replace("name: v1", &format!("name: {version}"));
        sandbox.write("new.yaml", old.replace("63", "10"));
        sandbox.write("old.yaml", old);
        sandbox.write(".crdcheck.yaml", "stability: {alpha: warning}\n");
        assert_eq!(
            severities(&sandbox.run(&["diff", "old.yaml", "new.yaml", "--format", "json"])),
            json!([expected])
        );
    }
}

#[test]
fn an_ignore_comment_covers_its_declaration() {
    for (from, to, expected) in [
        ("\tFast bool", "\t//crdcheck:ignore convention/nobools it mirrors a flag\n\tFast bool", 0),
        ("\tFast bool", "\t//crdcheck:ignore convention/nomaps\n\tFast bool", 1),
        (
            "\"fast,omitempty\"`",
            "\"fast,omitempty\"` //nolint:lll,kubeapilinter // it mirrors a flag",
            0,
        ),
        ("\"name,omitempty\"`", "\"name,omitempty\"` //nolint:kubeapilinter", 1),
        ("type WidgetSpec", "//nolint:kubeapilinter\ntype WidgetSpec", 0),
        ("type WidgetSpec", "//nolint:KubeAPILinter\n\ntype WidgetSpec", 0),
        ("type WidgetSpec", "//nolint:lll\ntype WidgetSpec", 1),
        ("type Widget ", "//nolint:kubeapilinter\ntype Widget ", 1),
        ("package v1", "//crdcheck:ignore convention\npackage v1", 0),
    ] {
        let sandbox = widget::project();
        sandbox.edit(TYPES, "type WidgetSpec struct {\n", NEW_FLAG);
        sandbox.edit(TYPES, from, to);
        assert_eq!(
            check(&sandbox, "select: [convention/nobools, drift/description]", &[]).rules().len(),
            expected,
            "{to}"
        );
    }
}

/// An API with one old boolean, released and in a baseline; then its file moves and gains another.
fn old_api_with_a_new_field() -> Sandbox {
    let sandbox = widget::project();
    sandbox.edit(TYPES, "type WidgetSpec struct {\n", NEW_FLAG);
    assert_eq!(
        check(
            &sandbox,
            "select: [convention/nobools]",
            &["--write-baseline", "--baseline", "known.json"]
        )
        .status,
        0
    );
    sandbox.release("v1.0.0");
    sandbox.edit(
        TYPES,
        "type WidgetSpec struct {\n",
        &NEW_FLAG.replace("Fast", "Safe").replace("fast", "safe"),
    );
    sandbox.git(&["mv", TYPES, "api/v1/types.go"]);
    sandbox
}

#[test]
fn only_new_findings_fail() {
    let sandbox = old_api_with_a_new_field();
    sandbox.copy_in("testdata/formats/baseline-v1.json", "frozen.json");
    for arguments in
        [["--since", "v1.0.0"], ["--baseline", "known.json"], ["--baseline", "frozen.json"]]
    {
        let run = check(&sandbox, "select: [convention/nobools]", &arguments);
        let report = run.json();
        assert_eq!((run.status, severities(&run)), (1, json!(["error"])), "{arguments:?}");
        assert_eq!(
            (&report["findings"][0]["go"]["field"], &report["summary"]["known"]),
            (&json!("Safe"), &json!(1))
        );
    }
}

#[test]
fn the_first_settings_format_opens_and_fits_the_schema() {
    let sandbox = widget::stale();
    sandbox.copy_in("testdata/formats/settings-v1.yaml", ".crdcheck.yaml");
    sandbox.copy_in("testdata/formats/baseline-v1.json", "baseline.json");
    let run = sandbox.run(&["check", "--format", "json"]);
    assert_eq!((run.status, &run.json()["summary"]["waived"]), (0, &json!(1)), "{}", run.stdout);
    let settings: Value = serde_saphyr::from_str(&sandbox.read(".crdcheck.yaml")).unwrap();
    jsonschema::validate(&sandbox.run(&["explain", "settings-schema"]).json(), &settings).unwrap();
}

#[test]
fn init_imports_golangci_and_offers_waivers() {
    let sandbox = widget::stale();
    sandbox.edit(TYPES, "type WidgetSpec struct {\n", NEW_FLAG);
    let linters = "{linters: {enable: [nobools], disable: ['*']}}";
    let golangci = format!(
        "version: '2'\nlinters:\n  settings:\n    custom:\n      kubeapilinter: {{settings: {linters}}}\n"
    );
    sandbox.write(".golangci.yml", golangci);
    let offer = sandbox.run(&["init"]).stdout;
    assert!(
        offer.contains("Imported kube-api-linter's settings") && offer.contains("--waive-drift"),
        "{offer}"
    );
    assert_eq!(sandbox.run(&["init"]).status, 2);
    assert_eq!(sandbox.run(&["init", "--force", "--waive-drift"]).status, 0);
    let run = sandbox.run(&["check", "--format", "json"]);
    assert_eq!(
        (run.rules(), &run.json()["summary"]["waived"]),
        (vec!["drift/field-missing".to_owned(), "convention/nobools".to_owned()], &json!(1))
    );
}
