//! `diff` as a release gate.

use crate::sandbox::Sandbox;
use crate::widget::{self, CRD, TYPES};

const SETTINGS: &str = ".crdcheck.yaml";

fn set_bound(sandbox: &Sandbox, from: u32, to: u32) {
    sandbox.edit(TYPES, &format!("MaxLength={from}"), &format!("MaxLength={to}"));
    sandbox.edit(CRD, &format!("maxLength: {from}"), &format!("maxLength: {to}"));
}

fn broken() -> Sandbox {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    set_bound(&sandbox, 63, 20);
    sandbox
}

#[test]
fn an_accepted_break_passes_and_a_further_one_fails() {
    let sandbox = broken();
    sandbox.write(SETTINGS, "# Reviewed by the API group.\nversion: 1 # Keep.\n");
    let accepted = sandbox.run(&["diff", "v1.0.0", "--accept", "No: \"name\" is longer. # Ever"]);
    assert_eq!(accepted.status, 0, "{}", accepted.stderr);
    assert!(accepted.stdout.contains("Accepted 1 error in .crdcheck.yaml."), "{}", accepted.stdout);
    assert_eq!(
        sandbox.read(SETTINGS),
        "# Reviewed by the API group.\nversion: 1 # Keep.\nwaivers:\n  \
         - rule: change/max-length-lowered\n    type: WidgetSpec.Name\n    version: v1\n    \
         old: 63\n    new: 20\n    reason: \"No: \\\"name\\\" is longer. # Ever\"\n"
    );
    assert_eq!(sandbox.run(&["diff", "v1.0.0"]).status, 0);
    set_bound(&sandbox, 20, 5);
    assert_eq!(sandbox.run(&["diff", "v1.0.0"]).status, 1);
}

#[test]
fn accepting_creates_the_settings_and_pins_an_absent_or_long_value() {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    let pattern = format!("^({})$", ["abc"; 80].join("|"));
    sandbox.edit(CRD, "maxLength: 63", &format!("pattern: {pattern}"));
    assert_eq!(sandbox.run(&["diff", "v1.0.0", "--accept", "Agreed."]).status, 0);
    assert!(sandbox.read(SETTINGS).contains("old: null\n    new: \"sha256:"));
    assert_eq!(sandbox.run(&["diff", "v1.0.0"]).status, 0);
    sandbox.edit(CRD, "^(abc|", "^(abd|");
    assert_eq!(sandbox.run(&["diff", "v1.0.0"]).status, 1);
}

#[test]
fn nothing_is_accepted_without_a_reason_or_into_foreign_settings() {
    let sandbox = broken();
    assert_eq!(sandbox.run(&["diff", "v1.0.0", "--accept", " "]).status, 2);
    assert!(!sandbox.path(SETTINGS).exists());
    let crdify = "validations:\n- name: description\n  enforcement: None\n";
    sandbox.write("crdify.yaml", crdify);
    let run = sandbox.run(&["diff", "v1.0.0", "--config", "crdify.yaml", "--accept", "Agreed."]);
    assert_eq!((run.status, sandbox.read("crdify.yaml").as_str()), (2, crdify));
}

#[test]
fn the_closing_lines_name_the_key_that_would_let_an_error_pass() {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    sandbox.edit(TYPES, "Name string", "Name *string");
    let run = sandbox.run(&["diff", "v1.0.0"]);
    assert_eq!(run.status, 1);
    assert!(
        run.stdout.contains("1 error is only in Go source: set `breaks.goOnly`"),
        "{}",
        run.stdout
    );
    sandbox.write(SETTINGS, "breaks: {goOnly: warning}\n");
    let run = sandbox.run(&["diff", "v1.0.0", "--format", "json"]);
    assert_eq!(run.status, 0);
    assert_eq!(run.json()["findings"][0]["circumstances"], serde_json::json!(["goOnly"]));
}
