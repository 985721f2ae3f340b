//! Inputs past the limits get a quick refusal. The shell caps memory and processor time, so an
//! unbounded run is killed rather than timed.
#![cfg(unix)]

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

fn capped(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    let mut shell = sandbox.command("sh");
    shell.args(["-c", r#"ulimit -t 60 && ulimit -d 2000000 && exec "$@""#, "sh", env!("CARGO_BIN_EXE_crdcheck")]);
    // Each thread's stack counts against the cap.
    shell.env("RAYON_NUM_THREADS", "2").args(arguments).output().unwrap().into()
}

fn assert_says(run: &Run, status: i32, words: &[&str]) {
    let text = format!("{}{}", run.stdout, run.stderr);
    assert!(run.status == status && words.iter().all(|word| text.contains(word)), "exit {}: {text:.2000}", run.status);
}

#[test]
fn a_huge_file() {
    let sandbox = widget::project();
    std::fs::File::create(sandbox.path("huge.yaml")).unwrap().set_len(8 << 30).unwrap();
    assert_says(&capped(&sandbox, &["check", "huge.yaml"]), 2, &["huge.yaml", "128 MiB"]);
    assert_says(&capped(&sandbox, &["check", "/dev/zero"]), 2, &["/dev/zero", "128 MiB"]);
}

#[test]
fn deep_nesting() {
    for (open, close) in [("{not: ", "}"), ("[", "]")] {
        let sandbox = widget::project();
        sandbox.edit(CRD, "maxLength: 63", &format!("not: {}{{}}{}", open.repeat(100_000), close.repeat(100_000)));
        assert_says(&capped(&sandbox, &["check"]), 2, &[&format!("{CRD}:25"), "levels of nesting"]);
    }
}

#[test]
fn aliases_that_multiply() {
    let sandbox = widget::project();
    let level = |n: usize| format!("l{n}: &l{n} [{}]\n", vec![format!("*l{}", n - 1); 10].join(", "));
    sandbox.write(CRD, format!("l0: &l0 x\n{}{}", (1..30).map(level).collect::<String>(), sandbox.read(CRD)));
    assert_says(&capped(&sandbox, &["check"]), 2, &[CRD, "nodes copied by aliases"]);
}

#[test]
fn go_types_that_multiply() {
    let sandbox = widget::project();
    let level = |n: usize| {
        format!("type T{n} struct {{\n\tA *T{0} `json:\"a,omitempty\"`\n\tB *T{0} `json:\"b,omitempty\"`\n}}\n", n + 1)
    };
    let types = sandbox.read(TYPES).replace("Name string", "Tree T0 `json:\"tree\"`\n\tName string");
    sandbox.write(TYPES, format!("{types}{}type T60 string\n", (0..60).map(level).collect::<String>()));
    for arguments in [&["check", "api", "--strict"][..], &["diff", "api", "api", "--strict"]] {
        assert_says(&capped(&sandbox, arguments), 1, &["500,000"]);
    }
}

#[test]
fn a_deep_go_type() {
    let sandbox = widget::project();
    sandbox.edit(TYPES, "Name string", &format!("Name {}string", "[]".repeat(100_000)));
    assert_says(&capped(&sandbox, &["check", "--strict"]), 1, &["Not checked"]);
}

#[test]
fn a_huge_cel_rule() {
    for rule in [format!("{}true{}", "(".repeat(40_000), ")".repeat(40_000)), vec!["true"; 50_000].join(" && ")] {
        let sandbox = widget::project();
        sandbox.edit(CRD, "maxLength: 63", &format!("x-kubernetes-validations: [{{rule: '{rule}'}}]"));
        assert_says(&capped(&sandbox, &["check", CRD]), 1, &[&format!("{CRD}:25"), "error[install/"]);
    }
}

#[test]
fn patterns_with_too_many_states_are_undecided() {
    let sandbox = widget::project();
    let with = |pattern: &str| sandbox.read(CRD).replace("maxLength: 63", &format!("pattern: '{pattern}'"));
    sandbox.write("old.yaml", with("^[ab]*a[ab]{60}$"));
    sandbox.write("new.yaml", with("^(a|b)*a(a|b){30}[ab]{30}$"));
    assert_says(&capped(&sandbox, &["diff", "old.yaml", "new.yaml"]), 0, &["warning[change/pattern"]);
}
