//! `crdcheck sync`.

use crate::sandbox::Sandbox;
use crate::widget::{self, CRD, TYPES};

const COPY: &str = "chart/crds/widgets.yaml";
const TEMPLATE: &str = "chart/templates/widgets.yaml";

/// The generator's output allows 253 characters, and its copy at `path` still allows 63.
fn with_stale_copy(path: &str) -> Sandbox {
    let sandbox = widget::stale();
    sandbox.write("chart/Chart.yaml", "apiVersion: v2\nname: widget\nversion: 1.0.0\n");
    sandbox.write(path, sandbox.read(CRD));
    sandbox.edit(CRD, "maxLength: 63", "maxLength: 253");
    sandbox
}

#[test]
fn a_preview_is_the_patch_that_a_run_applies() {
    let sandbox = with_stale_copy(COPY);
    sandbox.release("v1");
    assert!(sandbox.run(&["check"]).stdout.contains("crdcheck sync"));
    let preview = sandbox.run(&["sync", "--diff"]);
    assert_eq!((preview.status, sandbox.git(&["status", "--short"])), (1, String::new()));
    sandbox.write("../sync.patch", preview.stdout);

    let run = sandbox.run(&["sync"]);
    assert_eq!((run.status, run.stdout.lines().next()), (0, Some(&*format!("Updated {COPY}"))));
    assert_eq!(sandbox.read(COPY), sandbox.read(CRD));
    sandbox.git(&["apply", "--reverse", "--check", "../sync.patch"]);
    assert_eq!(sandbox.run(&["sync", "--diff"]).status, 0);
    assert_eq!(sandbox.run(&["check"]).status, 0);
}

#[test]
fn a_template_keeps_its_actions_and_its_conversion() {
    let sandbox = with_stale_copy(TEMPLATE);
    sandbox.edit(
        TEMPLATE,
        "metadata:\n",
        "{{- if .Values.crds }}\nmetadata:\n  labels: {{ toJson .Values.labels }}\n",
    );
    sandbox.edit(
        TEMPLATE,
        "  group:",
        "{{- end }}\n  conversion: {strategy: None} # Ours.\n  group:",
    );
    let before = sandbox.read(TEMPLATE);
    assert_eq!(sandbox.run(&["sync"]).status, 0);
    assert_eq!(sandbox.read(TEMPLATE), before.replace("maxLength: 63", "maxLength: 253"));
}

#[test]
fn the_other_documents_of_a_bundle_are_left_alone() {
    let sandbox = with_stale_copy("dist/install.yaml");
    let other = "apiVersion: v1\nkind: ConfigMap\ndata: {maxLength: '63'}\n";
    sandbox.write(
        "dist/install.yaml",
        format!("{other}---\n{}---\n{other}", sandbox.read("dist/install.yaml")),
    );
    assert_eq!(sandbox.run(&["sync"]).status, 0);
    assert_eq!(
        sandbox.read("dist/install.yaml"),
        format!("{other}---\n{}---\n{other}", sandbox.read(CRD))
    );
}

#[test]
fn nothing_is_copied_from_stale_output() {
    let sandbox = with_stale_copy(COPY);
    sandbox.edit(TYPES, "MaxLength=253", "MaxLength=9");
    sandbox.write("Makefile", "manifests:\n\tcontroller-gen crd paths=./api/...\n");
    let run = sandbox.run(&["sync"]);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains(CRD) && run.stderr.contains("make manifests"), "{}", run.stderr);
    assert!(sandbox.read(COPY).contains("maxLength: 63"));
}

#[test]
fn a_waived_difference_stays() {
    let sandbox = with_stale_copy(COPY);
    sandbox.edit(COPY, "maxLength: 63", "maxLength: 63\n                minLength: 2");
    let waiver =
        "waivers: [{rule: drift/max-length, path: .spec.name, reason: The chart is stricter.}]";
    sandbox.write(".crdcheck.yaml", waiver);
    assert_eq!(sandbox.run(&["sync"]).status, 0);
    assert_eq!(sandbox.read(COPY), sandbox.read(CRD).replace("253", "63"));
}

#[test]
fn a_place_that_cannot_be_edited_is_named() {
    let sandbox = with_stale_copy(TEMPLATE);
    let old = "              old:\n                default: {{ .Values.old }}\n                type: string\n";
    sandbox.write(TEMPLATE, sandbox.read(TEMPLATE) + old);
    let run = sandbox.run(&["sync"]);
    assert_eq!(run.status, 1);
    assert!(run.stderr.contains(&format!("{TEMPLATE}:26: still differs")), "{}", run.stderr);
    assert_eq!(sandbox.read(TEMPLATE), sandbox.read(CRD) + old);
}

#[test]
fn a_plain_folder_gets_the_crd_that_it_lacks() {
    let sandbox = Sandbox::with_example();
    sandbox.copy_in("crds/backup.example.com_backupstores.yaml", "chart/crds/backupstores.yaml");
    assert!(sandbox.run(&["sync"]).stdout.starts_with("Added chart/crds/backupschedules.yaml\n"));
    let generated = sandbox.read("crds/backup.example.com_backupschedules.yaml");
    assert_eq!(sandbox.read("chart/crds/backupschedules.yaml"), generated);
}
#[test]
fn a_crd_that_cannot_be_added_is_named() {
    let sandbox = Sandbox::with_example();
    sandbox.copy_in("crds/backup.example.com_backupstores.yaml", "deploy/install.yaml");
    let stdout = sandbox.run(&["sync"]).stdout;
    assert!(
        stdout.contains("deploy has no copy of backupschedules.backup.example.com"),
        "{stdout}"
    );
}
