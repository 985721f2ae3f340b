//! Slips that must not end in a pass.

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

const CHART: &str = "charts/widgets.yaml";

/// Has a chart whose copy of the CRD is stale.
fn with_stale_chart() -> Sandbox {
    let sandbox = widget::project();
    sandbox.write(CHART, sandbox.read(CRD).replace("maxLength: 63", "maxLength: 64"));
    sandbox
}

fn drift(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&["check", "--select", "drift", "--format", "concise"], more].concat())
}

#[test]
fn settings_for_a_chart_do_not_hide_drift_in_every_copy() {
    for settings in [
        "waivers: [{rule: drift, file: charts, reason: patched}]",
        "overrides: [{files: [charts], ignore: [drift]}]",
    ] {
        let sandbox = with_stale_chart();
        assert!(drift(&sandbox, &[]).stdout.contains(CHART));
        sandbox.write(".crdcheck.yaml", settings);
        assert_eq!(drift(&sandbox, &[]).status, 0, "{settings}");
        sandbox.edit(TYPES, "MaxLength=63", "MaxLength=5");
        assert_eq!(drift(&sandbox, &[]).status, 1, "{settings}");
    }
}

#[test]
fn old_drift_that_spreads_to_another_copy_is_new() {
    let sandbox = with_stale_chart();
    sandbox.release("v1.0.0");
    assert_eq!(drift(&sandbox, &["--write-baseline"]).status, 0);
    let statuses = || {
        [["--since", "HEAD"], ["--baseline", ".crdcheck-baseline.json"]]
            .map(|flags| drift(&sandbox, &flags).status)
    };
    assert_eq!(statuses(), [0, 0]);
    sandbox.edit(TYPES, "MaxLength=63", "MaxLength=5");
    assert_eq!(statuses(), [1, 1]);
}

#[test]
fn a_renamed_file_or_folder_brings_no_new_finding() {
    let sandbox = widget::stale();
    sandbox.release("v1.0.0");
    sandbox.git(&["mv", TYPES, "api/v1/types.go"]);
    assert!(
        drift(&sandbox, &["--since", "HEAD", "api/v1/types.go", "config"])
            .stdout
            .contains("1 already known")
    );
    sandbox.git(&["mv", "api", "apis"]);
    assert!(drift(&sandbox, &["--since", "HEAD"]).stdout.contains("1 already known"));
}

#[test]
fn an_empty_revision_or_selection_cannot_do_the_job() {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    for arguments in [
        &["diff", ""][..],
        &["check", "--since", ""],
        &["diff", "HEAD", "--select", "drift"],
        &["check", "--ignore", "all"],
        &["check", "--write-baseline", "--baseline", TYPES],
    ] {
        assert_eq!(sandbox.run(arguments).status, 2, "{arguments:?}");
    }
    assert_eq!(sandbox.git(&["status", "--short"]), "");
}

#[test]
fn a_selection_for_check_leaves_diff_its_rules() {
    let sandbox = widget::project();
    sandbox.write(".crdcheck.yaml", "select: [drift]");
    sandbox.release("v1.0.0");
    sandbox.edit(TYPES, "MaxLength=63", "MaxLength=5");
    assert_eq!(sandbox.run(&["diff", "HEAD"]).status, 1);
}

#[test]
fn a_named_crd_that_is_cut_short_or_mistyped_is_mentioned() {
    let sandbox = widget::project();
    let whole = sandbox.read(CRD);
    for (text, status) in [
        (whole[..whole.find("  group:").unwrap()].to_owned(), 1),
        (whole.replace("kind: CustomResourceDefinition", "kind: CustomResourceDefinitio"), 2),
        (whole.replace("apiextensions.k8s.io/v1", "apiextensions.k8s.io/v2"), 2),
    ] {
        sandbox.write(CRD, text);
        let run = drift(&sandbox, &["--strict", "api", CRD]);
        assert!(run.status == status && (run.stdout + &run.stderr).contains(CRD));
    }
}

#[test]
fn a_group_that_is_mistyped_fails_and_one_that_is_templated_is_paired() {
    let sandbox = widget::stale();
    sandbox
        .write(CRD, sandbox.read(CRD).replace("group: example.com", "group: {{ .Values.group }}"));
    assert!(drift(&sandbox, &[]).stdout.contains("error[drift/max-length]"));
    let sandbox = widget::project();
    sandbox.edit(TYPES, "groupName=example.com", "groupName=exmaple.com");
    assert!(drift(&sandbox, &[]).stdout.contains("error[drift/crd-missing]"));
}

#[test]
fn a_sample_that_does_not_parse_is_unchecked() {
    let sandbox = widget::project();
    sandbox.write(
        "config/sample.yaml",
        "apiVersion: example.com/v1\nkind: Widget\nspec: {}\nspec: {}\n",
    );
    let run = sandbox.run(&["check"]);
    assert!(
        run.stdout.contains("config/sample.yaml:4 (the key `spec` is already set on line 3"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_slip_in_an_ignore_comment_is_pointed_out() {
    for (comment, hint) in [
        ("//crdcheck:ignore drift/max-lenght", "did you mean"),
        ("// crdcheck:ignore drift", "no space"),
    ] {
        let sandbox = widget::stale();
        sandbox.edit(TYPES, "Name string", &format!("{comment}\n\tName string"));
        let run = drift(&sandbox, &[]);
        assert!(run.status == 1 && run.stdout.contains(hint), "{}", run.stdout);
    }
}
