//! The witnesses of `crdcheck diff`.

use crate::sandbox::Sandbox;
use crate::widget::{self, CRD, TYPES};

fn with_lower_bound() -> Sandbox {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    sandbox.edit(TYPES, "MaxLength=63", "MaxLength=4");
    sandbox.edit(CRD, "maxLength: 63", "maxLength: 4");
    sandbox
}

#[test]
fn every_format_shows_the_witness_unless_asked_not_to() {
    let sandbox = with_lower_bound();
    for format in ["text", "json", "markdown"] {
        let arguments = ["diff", "v1.0.0", "--format", format, "--no-witnesses"];
        let [with, without] = [&arguments[..4], &arguments].map(|arguments| sandbox.run(arguments));
        assert!(
            with.stdout.contains("aaaaa") && !without.stdout.contains("aaaaa"),
            "{}",
            with.stdout
        );
        assert_eq!([with.status, without.status], [1, 1]);
    }
}

#[test]
fn a_written_witness_is_a_sample_that_only_the_old_crd_accepts() {
    let sandbox = with_lower_bound();
    let run =
        sandbox.run(&["diff", "v1.0.0", "--format", "json", "--witness-dir", "out/witnesses"]);
    let fingerprint = run.json()["findings"][0]["fingerprint"].as_str().unwrap().to_owned();
    let file = format!("out/witnesses/change-max-length-lowered-{fingerprint}.yaml");
    let faults = || {
        sandbox.run(&["check", "--select", "sample", "--format", "json", CRD, &file]).rules().len()
    };
    assert_eq!(faults(), 1);
    sandbox.edit(CRD, "maxLength: 4", "maxLength: 63");
    assert_eq!(faults(), 0);
}

#[test]
fn a_directory_that_cannot_be_made_is_an_error() {
    let run = with_lower_bound().run(&["diff", "v1.0.0", "--witness-dir", CRD]);
    assert!(run.status == 2 && run.stderr.contains("cannot be written"), "{}", run.stderr);
}
