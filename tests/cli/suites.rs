//! `crdcheck test`.

use serde_json::json;

use crate::sandbox::Sandbox;

const SUITE: &str = "tests/backupstores.yaml";
const TYPES: &str = "api/v1/backupstore_types.go";

#[test]
fn a_passing_run_is_one_line_and_a_failure_shows_the_case_and_the_marker() {
    let sandbox = Sandbox::with_example();
    let passed = sandbox.run(&["test"]);
    assert_eq!(
        (passed.status, &*passed.stdout),
        (0, "Ran 4 tests of 1 CRD: 4 passed, 0 failed.\n")
    );
    sandbox.edit(TYPES, "MaxLength=2048", "MaxLength=20");
    assert_eq!(sandbox.run(&["test", SUITE]).status, 0);
    let failed = sandbox.run(&["test", "--from-go", "--run", "OVER HTTPS"]);
    assert_eq!(failed.status, 1);
    for part in [
        &format!("{SUITE}:4:"),
        "MaxLength=20\n",
        "Too long: may not be more than 20 bytes",
        "Ran 1 test",
    ] {
        assert!(failed.stdout.contains(part), "{part}: {}", failed.stdout);
    }
}

#[test]
fn no_test_and_an_unknown_crd_are_exit_2() {
    let sandbox = Sandbox::with_example();
    assert_eq!(sandbox.run(&["test", "--run", "no such case"]).status, 2);
    sandbox.edit(SUITE, "backupstores.", "backupstore.");
    let run = sandbox.run(&["test"]);
    assert_eq!(run.status, 2);
    assert!(
        run.stderr.contains("did you mean `backupstores.backup.example.com`?"),
        "{}",
        run.stderr
    );
}

#[test]
fn junit_has_a_case_for_each_test() {
    let sandbox = Sandbox::with_example();
    sandbox.edit(SUITE, "must be an https URL", "something else");
    let xml = sandbox.run(&["test", "--format", "junit"]).stdout;
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let cases = xml.descendants().filter(|node| node.attribute("classname") == Some(SUITE));
    let failures: Vec<bool> =
        cases.map(|case| case.children().any(|child| child.has_tag_name("failure"))).collect();
    assert_eq!(failures, [false, true, false, false]);
}

#[test]
fn folders_of_examples_are_tests() {
    let sandbox = Sandbox::with_example();
    sandbox.write(".crdcheck.yaml", "examples: [{valid: [samples], invalid: [bad]}]");
    let store = "apiVersion: backup.example.com/v1\nkind: BackupStore\nmetadata: {name: a}\nspec: ";
    sandbox.write(
        "bad/a.yaml",
        format!(
            "{store}{{}}\n---\n{store}{{claimName: a, typo: b}}\n---\n{store}{{claimName: a}}\n"
        ),
    );
    let report = sandbox.run(&["test", "--format", "json"]).json();
    assert_eq!(report["summary"]["tests"], json!({"passed": 8, "failed": 1, "skipped": 0}));
    assert_eq!(report["findings"][0]["locations"][0]["line"], 12);
}

#[test]
fn suggested_cases_pass_and_raise_the_coverage() {
    let sandbox = Sandbox::with_example();
    let listed =
        sandbox.run(&["test", "--coverage", "--min-coverage", "90", "--lcov", "../lcov.info"]);
    assert_eq!(listed.status, 1);
    assert!(
        listed.stdout.contains("no test violates maxLength 2048 on .spec.bucket.url"),
        "{}",
        listed.stdout
    );
    assert!(!listed.stdout.contains("the rule `isURL(self)"));
    let lcov = sandbox.read("../lcov.info");
    let own = lcov.split_once(&format!("SF:{TYPES}\n")).unwrap().1;
    assert!(
        own.contains("BRDA:45,0,0,1\nBRDA:45,0,1,0\nDA:45,0\n") && own.contains("DA:46,1\n"),
        "{own}"
    );

    sandbox.write("tests/suggested.yaml", sandbox.run(&["test", "--suggest"]).stdout);
    let run = sandbox.run(&["test", "--min-coverage", "90", "--strict"]);
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
}
