//! Input that the real readers refuse, or read in a way of their own.

use crate::widget::{self, CRD, TYPES};

#[test]
fn go_that_does_not_parse_is_exit_2_after_the_findings() {
    let sandbox = widget::stale();
    sandbox.write("api/v1/more.go", "package v1\n\n/* never closed\ntype More int\n");
    let run = sandbox.run(&["check"]);
    assert_eq!(run.status, 2);
    let output = run.stdout + &run.stderr;
    assert!(output.contains("drift/max-length"), "{output}");
    assert!(output.contains("api/v1/more.go:3: a comment is never closed"), "{output}");
}

#[test]
fn a_diff_with_a_merge_conflict_or_a_damaged_go_mod_is_exit_2() {
    for path in [TYPES, "go.mod"] {
        let sandbox = widget::project();
        sandbox.release("v1");
        sandbox.write(path, sandbox.read(path) + "<<<<<<< HEAD\n=======\n>>>>>>> other\n");
        let run = sandbox.run(&["diff", "v1"]);
        assert_eq!(run.status, 2, "{path}");
        assert!((run.stdout + &run.stderr).contains(path));
    }
}

#[test]
fn drift_in_a_file_that_a_template_includes_is_shown_there() {
    let sandbox = widget::stale();
    let crd = sandbox.read(CRD);
    let (head, spec) = crd.split_once("\nspec:\n").unwrap();
    std::fs::remove_file(sandbox.path(CRD)).unwrap();
    sandbox.write("chart/Chart.yaml", "apiVersion: v2\nname: widgets\nversion: 0.1.0\n");
    sandbox.write("chart/spec.txt", spec);
    sandbox.write(
        "chart/templates/crd.yaml",
        format!("{head}\nspec:\n{{{{ .Files.Get \"spec.txt\" }}}}\n"),
    );
    let run = sandbox.run(&["check", "--select", "drift", "--format", "json"]);
    assert_eq!(run.rules(), ["drift/max-length"]);
    let line = spec.lines().position(|line| line.contains("maxLength: 63")).unwrap() + 1;
    let report = run.json();
    let locations = report["findings"][0]["locations"].as_array().unwrap();
    assert!(locations.iter().any(|each| each["file"] == "chart/spec.txt" && each["line"] == line));
}
