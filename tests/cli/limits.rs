//! Inputs past the limits get a quick refusal. The shell caps memory and processor time, so an
//! unbounded run is killed rather than timed.
#![cfg(unix)]

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

fn capped(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    let mut shell = sandbox.command("sh");
    shell.args([
        "-c",
        r#"ulimit -t 60 && ulimit -d 2000000 && exec "$@""#,
        "sh",
        env!("CARGO_BIN_EXE_crdcheck"),
    ]);
    // Each thread's stack counts against the cap.
    shell.env("RAYON_NUM_THREADS", "2").args(arguments).output().unwrap().into()
}

fn assert_says(run: &Run, status: i32, words: &[&str]) {
    let text = format!("{}{}", run.stdout, run.stderr);
    assert!(
        run.status == status && words.iter().all(|word| text.contains(word)),
        "exit {}: {text:.2000}",
        run.status
    );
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
        sandbox.edit(
            CRD,
            "maxLength: 63",
            &format!("not: {}{{}}{}", open.repeat(100_000), close.repeat(100_000)),
        );
        assert_says(
            &capped(&sandbox, &["check"]),
            2,
            &[&format!("{CRD}:25"), "200 levels of nesting"],
        );
    }
}

#[test]
fn deep_nesting_in_json() {
    let sandbox = widget::project();
    let deep = format!("{}1{}", r#"{"a":"#.repeat(100_000), "}".repeat(100_000));
    let head = r#""apiVersion": "apiextensions.k8s.io/v1", "kind": "CustomResourceDefinition""#;
    sandbox.write("deep.json", format!(r#"{{{head}, "spec": {deep}}}"#));
    assert_says(
        &capped(&sandbox, &["check", "deep.json"]),
        2,
        &["deep.json:1", "200 levels of nesting"],
    );
}

#[test]
fn aliases_that_multiply() {
    let sandbox = widget::project();
    let level =
        |n: usize| format!("l{n}: &l{n} [{}]\n", vec![format!("*l{}", n - 1); 10].join(", "));
    sandbox.write(
        CRD,
        format!("l0: &l0 x\n{}{}", (1..30).map(level).collect::<String>(), sandbox.read(CRD)),
    );
    assert_says(&capped(&sandbox, &["check"]), 2, &[CRD, "nodes copied by aliases"]);
}

#[test]
fn go_types_that_multiply() {
    let sandbox = widget::project();
    let level = |n: usize| {
        format!(
            "type T{n} struct {{\n\tA *T{0} `json:\"a,omitempty\"`\n\tB *T{0} `json:\"b,omitempty\"`\n}}\n",
            n + 1
        )
    };
    let types =
        sandbox.read(TYPES).replace("Name string", "Tree T0 `json:\"tree\"`\n\tName string");
    sandbox.write(
        TYPES,
        format!("{types}{}type T60 string\n", (0..60).map(level).collect::<String>()),
    );
    for arguments in [&["check", "api", "--strict"][..], &["diff", "api", "api", "--strict"]] {
        assert_says(&capped(&sandbox, arguments), 1, &[TYPES, "500,000 nodes"]);
    }
}

#[test]
fn a_deep_go_type() {
    let sandbox = widget::project();
    sandbox.edit(TYPES, "Name string", &format!("Name {}string", "[]".repeat(100_000)));
    assert_says(&capped(&sandbox, &["check", "--strict"]), 1, &[TYPES, "200 levels of nesting"]);
}

#[test]
fn a_long_chain_of_go_types() {
    let sandbox = widget::project();
    let chain: String = (0..2_000).map(|n| format!("type T{n} []T{}\n", n + 1)).collect();
    let types = sandbox.read(TYPES).replace("Name string", "Name T0");
    sandbox.write(TYPES, format!("{types}{chain}type T2000 string\n"));
    assert_says(&capped(&sandbox, &["check", "api", "--strict"]), 1, &[TYPES, "200 levels"]);
}

#[test]
fn a_huge_cel_rule() {
    for rule in [
        format!("{}true{}", "(".repeat(40_000), ")".repeat(40_000)),
        vec!["true"; 50_000].join(" && "),
    ] {
        let sandbox = widget::project();
        sandbox.edit(
            CRD,
            "maxLength: 63",
            &format!("x-kubernetes-validations: [{{rule: '{rule}'}}]"),
        );
        assert_says(
            &capped(&sandbox, &["check", CRD]),
            1,
            &[&format!("{CRD}:25"), "error[install/"],
        );
    }
}

#[test]
fn cel_types_that_multiply() {
    let sandbox = widget::project();
    let rule = format!("size([self]{}) > 0", ".map(a, {a: a})".repeat(40));
    sandbox.edit(CRD, "maxLength: 63", &format!("x-kubernetes-validations: [{{rule: '{rule}'}}]"));
    assert_says(&capped(&sandbox, &["check", CRD, "--strict"]), 1, &[CRD, "5,000,000 steps"]);
}

/// Checks one widget against a CRD in which its name has `constraint`.
fn check_sample(constraint: &str) -> Run {
    let sandbox = widget::project();
    sandbox.edit(CRD, "maxLength: 63", constraint);
    sandbox.write(
        "sample.yaml",
        "apiVersion: example.com/v1\nkind: Widget\nmetadata: {name: a}\nspec: {name: a}\n",
    );
    capped(&sandbox, &["check", CRD, "sample.yaml", "--select", "sample", "--strict"])
}

#[test]
fn cel_values_that_multiply() {
    let rule = format!("size([[self]]{}[0]) > 0", ".map(a, a + a)".repeat(40));
    let run = check_sample(&format!("x-kubernetes-validations: [{{rule: '{rule}'}}]"));
    assert_says(&run, 1, &["widgets.example.com", "10,000,000 items"]);
}

#[test]
fn a_pattern_too_large_to_match() {
    assert_says(
        &check_sample(&format!("pattern: '{}'", r"\pL{1000}".repeat(4))),
        1,
        &["widgets.example.com", "16 MiB"],
    );
}

#[test]
fn patterns_with_too_many_states_are_undecided() {
    let sandbox = widget::project();
    let with = |pattern: &str| {
        sandbox.read(CRD).replace("maxLength: 63", &format!("pattern: '{pattern}'"))
    };
    sandbox.write("old.yaml", with("^[ab]*a[ab]{60}$"));
    sandbox.write("new.yaml", with("^(a|b)*a(a|b){30}[ab]{30}$"));
    assert_says(
        &capped(&sandbox, &["diff", "old.yaml", "new.yaml"]),
        0,
        &["warning[change/pattern"],
    );
}

/// `levels` Go structs, each the only field of the one before.
fn nested_structs(levels: usize) -> Sandbox {
    let sandbox = widget::project();
    let chain: String = (1..levels)
        .map(|n| format!("type T{n} struct {{ A T{} `json:\"a,omitzero\"` }}\n", n + 1))
        .collect();
    let types =
        sandbox.read(TYPES).replace("Name string", "Name T1").replace("MaxLength=63", "Optional");
    sandbox.write(TYPES, format!("{types}{chain}type T{levels} string\n"));
    sandbox
}

#[test]
fn nested_structs_on_both_sides_of_the_limit() {
    let check = |levels| {
        capped(&nested_structs(levels), &["check", "api", "--select", "install", "--strict"])
    };
    assert_says(&check(190), 0, &["no findings"]);
    assert_says(&check(201), 1, &["200 levels"]);
}

#[test]
fn yaml_on_both_sides_of_the_limit() {
    let check = |levels: usize| {
        let sandbox = widget::project();
        // The document's own map is the first level.
        let nested = format!("status: {}{}\n", "[".repeat(levels - 1), "]".repeat(levels - 1));
        sandbox.write(CRD, sandbox.read(CRD) + &nested);
        capped(&sandbox, &["check", CRD, "--select", "install"])
    };
    assert_says(&check(200), 0, &["1 CRD"]);
    assert_says(&check(201), 2, &["200 levels of nesting"]);
}

#[test]
fn cel_values_within_the_limit_are_judged() {
    let rule = format!("size([[self]]{}[0]) == 0", ".map(a, a + a)".repeat(19));
    let run = check_sample(&format!("x-kubernetes-validations: [{{rule: '{rule}'}}]"));
    assert_says(&run, 0, &["sample/invalid"]);
}

#[test]
fn witnesses_on_both_sides_of_the_limit() {
    let has_witness = |length: usize| {
        let sandbox = widget::project();
        let with =
            |most: usize| sandbox.read(CRD).replace("maxLength: 63", &format!("maxLength: {most}"));
        sandbox.write("old.yaml", with(1 << 20));
        sandbox.write("new.yaml", with(length));
        let report = capped(&sandbox, &["diff", "old.yaml", "new.yaml", "--format", "json"]).json();
        assert_eq!(report["findings"][0]["impact"], "breaking");
        report["findings"][0].get("witness").is_some()
    };
    assert_eq!([239 << 10, 240 << 10].map(has_witness), [true, false]);
}

#[test]
fn a_proof_with_too_many_cases_is_undecided() {
    let impact = |pairs: usize| {
        let sandbox = widget::project();
        let with = |rule: String| {
            let fields: String = (0..pairs)
                .map(|n| format!("a{n}: {{type: string}}, b{n}: {{type: string}}, "))
                .collect();
            let node = format!(
                "type: object\n                properties: {{{fields}}}\n                x-kubernetes-validations: [{{rule: '{rule}'}}]"
            );
            sandbox.read(CRD).replace("type: string\n                maxLength: 63", &node)
        };
        let joined = |part: fn(usize) -> String, word: &str| {
            (0..pairs).map(part).collect::<Vec<_>>().join(word)
        };
        // Both rules say that an odd number of the fields is set, which takes a case for each subset.
        sandbox.write(
            "old.yaml",
            with(joined(|n| format!("(has(self.a{n}) != has(self.b{n}))"), " != ")),
        );
        sandbox.write(
            "new.yaml",
            with(joined(|n| format!("(has(self.b{n}) != has(self.a{n}))"), " != ")),
        );
        let report = capped(&sandbox, &["diff", "old.yaml", "new.yaml", "--format", "json"]).json();
        report["findings"][0]["impact"].clone()
    };
    assert_eq!([2, 12].map(impact), ["compatible", "risky"]);
}
