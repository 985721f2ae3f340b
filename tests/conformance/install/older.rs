//! `--kubernetes-version` gives the verdict of that release's own validation code.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::app::commands;
use crate::app::report;
use crate::conformance::support::generate::{self, Tally};
use crate::conformance::support::go;
use crate::rules::finding::Severity;
use crate::testing;

/// Each is about one item of a list, which has a `text` and an int-or-string `size`.
const RULES: [&str; 16] = [
    "self.text == 'a'",
    "self.text.matches('^[a-z]+$')",
    "self.text.lowerAscii().split('/').all(part, part.size() < 9)",
    "quantity(self.text) == quantity('1Gi')",
    "quantity(self.text) != quantity('1Gi')",
    "quantity(self.text).isLessThan(quantity('1Gi'))",
    "ip(self.text) == ip('::1')",
    "cidr(self.text) == cidr('10.0.0.0/8')",
    "cidr(self.text).containsIP(ip('::1'))",
    "url(self.text) == url('https://example.com')",
    "url(self.text).getScheme() == 'https'",
    "self.size.matches('^[0-9]+%$')",
    "type(self.size) == int || self.size.endsWith('%')",
    "self.?text.orValue('').size() > 1",
    "format.dns1123Label().validate(self.text) == optional.none()",
    "self.text.split(',').all(index, part, index < 3)",
];

fn crd(rule: &str, items: u64) -> Value {
    let size = json!({"x-kubernetes-int-or-string": true, "maxLength": 8});
    let fields = json!({"text": {"type": "string", "maxLength": 200}, "size": size});
    let item = json!({"type": "object", "properties": fields, "x-kubernetes-validations": [{"rule": rule}]});
    let list = json!({"type": "array", "maxItems": items, "items": item});
    generate::crd("older.example.com", json!({"type": "object", "properties": {"list": list}}))
}

fn is_accepted(crd: &Value, release: &str) -> bool {
    let settings = format!("kubernetesVersion: '{release}'");
    let tree = testing::tree([("crd.json", crd.to_string()), (".crdcheck.yaml", settings)]);
    let session = testing::session(report::Command::Check, "install", tree);
    commands::check::run(&session).count(Severity::Error) == 0
}

/// The CRDs on either side of the longest list that crdcheck lets `rule` run on.
fn at_the_limit(rule: &str, release: &str) -> Vec<Value> {
    let (mut accepted, mut refused) = (0, 1 << 24);
    while refused - accepted > 1 {
        let middle = u64::midpoint(accepted, refused);
        *(if is_accepted(&crd(rule, middle), release) { &mut accepted } else { &mut refused }) =
            middle;
    }
    [accepted, refused]
        .into_iter()
        .filter(|&items| items > 0)
        .map(|items| crd(rule, items))
        .collect()
}

#[test]
fn cel_costs_and_libraries_are_those_of_the_release() {
    for (release, manifest) in [("1.31", "go.mod"), ("1.33", "v0.33.mod")] {
        let crds: Vec<Value> = RULES.iter().flat_map(|rule| at_the_limit(rule, release)).collect();
        let program = go::build_with("older", manifest, "crdcheck.test/oracle/older");
        let mut judge =
            Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let questions: String = crds.iter().map(Value::to_string).collect();
        judge.stdin.take().unwrap().write_all(questions.as_bytes()).unwrap();
        let answers = String::from_utf8(judge.wait_with_output().unwrap().stdout).unwrap();

        let mut tally = Tally::default();
        for (crd, faults) in crds.iter().zip(answers.lines()) {
            let theirs = faults == "[]";
            let schema = &crd["spec"]["versions"][0]["schema"];
            tally.record(theirs, theirs == is_accepted(crd, release), || {
                format!("{schema}\n{faults:.200}")
            });
        }
        tally.assert_agreed(release, crds.len());
    }
}
