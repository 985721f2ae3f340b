//! The real API server confirms the cases that `crdcheck test --suggest` finds.

use std::path::Path;

use serde_json::{Value, json};

use super::support::apiserver::{Resource, Response, Run, Server};
use crate::api::suite::{Case, Expectation};
use crate::app::commands::{self, Session, test};
use crate::app::report::Command;
use crate::rules::test::suggest;

/// The answer to the last request of `case`, or to the first that is refused.
fn send(resource: &Resource<'_>, case: &Case, name: &str) -> Response {
    let named = |object: &Value, earlier: &Value| {
        let mut object = object.clone();
        object["metadata"] =
            json!({"name": name, "resourceVersion": earlier["metadata"]["resourceVersion"]});
        object
    };
    let mut answer = resource.create(&named(&case.initial, &Value::Null), Run::Real);
    let Some(updated) = &case.updated else { return answer };
    for (object, is_status) in [(&case.initial, true), (updated, false), (updated, true)] {
        if !answer.is_accepted() || (is_status && object.get("status").is_none()) {
            continue;
        }
        let object = named(object, &answer.body);
        answer = if is_status {
            resource.update_status(&object, Run::Real)
        } else {
            resource.update(&object, Run::Real)
        };
    }
    answer
}

#[test]
fn suggested_cases_get_the_expected_answers() {
    let paths = vec!["testdata/example/api".into(), "crds".into()];
    let options = commands::Options { paths, ..commands::Options::default() };
    let session =
        Session::open(Path::new(env!("CARGO_MANIFEST_DIR")), Command::Test, options).unwrap();
    let options = test::Options { measures_coverage: true, ..test::Options::default() };
    let suggestions = suggest(&test::run(&session, &options).coverage);
    assert!(suggestions.len() > 30, "{}", suggestions.len());

    let server = Server::start();
    let mut installed = std::collections::BTreeMap::new();
    for (number, suggestion) in suggestions.iter().enumerate() {
        let (crd, case) = (&suggestion.crd, &suggestion.case);
        let resource = installed.entry(&crd.name).or_insert_with(|| server.install(&crd.to_json()));
        let answer = send(resource, case, &format!("case-{number}"));
        match &case.expectation {
            Expectation::Accepted(expected) => {
                let (stored, expected) = (answer.expect_accepted(), expected.as_ref().unwrap());
                assert_eq!(
                    [&stored["spec"], &stored["status"]],
                    [&expected["spec"], &expected["status"]],
                    "{}",
                    case.name
                );
            }
            Expectation::Refused(text) | Expectation::StatusRefused(text) => {
                assert!(
                    answer.message().contains(text),
                    "{}: {text}\n{}",
                    case.name,
                    answer.message()
                );
            }
        }
    }
}
