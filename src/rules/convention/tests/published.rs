//! Conventions on a CRD alone.

use crate::app::report::Report;
use crate::rules::finding::Snippet::{Fields, Spec, Version};
use crate::testing::check;

fn found(report: &Report) -> Vec<String> {
    let mut found: Vec<String> = report
        .findings
        .iter()
        .map(|finding| {
            format!("{} {}", finding.rule.name(), finding.sites[0].path.as_deref().unwrap())
        })
        .collect();
    found.sort();
    found
}

#[test]
fn what_a_schema_shows_is_checked() {
    let spec = "
required: [name]
properties:
  name: {type: string, minLength: 1, maxLength: 8}
  paused: {type: boolean, nullable: true}
  ratio: {type: number, minimum: 0}
  mode: {type: string, enum: [fast]}
  weights: {type: object, minProperties: 1, additionalProperties: {type: integer, minimum: 0, maximum: 9}}
  zones: {type: array, minItems: 1, maxItems: 3, items: {type: string, minLength: 1}}
";
    assert_eq!(
        found(&check("convention", &[Spec(spec)])),
        [
            "enumcase .spec.mode",
            "maxlength .spec.zones[]",
            "nobools .spec.paused",
            "nofloats .spec.ratio",
            "nomaps .spec.weights",
            "nonullable .spec.paused",
            "numericbounds .spec.ratio",
            "ssatags .spec.zones",
        ]
    );
}

#[test]
fn a_status_needs_its_subresource_and_keyed_conditions() {
    let version = "
schema:
  openAPIV3Schema:
    properties:
      status:
        type: object
        properties:
          conditions:
            type: array
            items:
              type: object
              properties: {type: {type: string}, status: {type: string}, reason: {}, message: {}, lastTransitionTime: {}}
";
    let report = check(
        "convention/conditions,convention/ssatags,convention/statussubresource",
        &[Version(version)],
    );
    assert_eq!(found(&report), ["conditions .status.conditions", "statussubresource ."]);
}

#[test]
fn one_field_at_two_paths_is_one_finding() {
    let spec = "
properties:
  a: {type: object, properties: {paused: {type: boolean, description: Stops it.}}}
  b: {type: object, properties: {paused: {type: boolean, description: Stops it.}}}
";
    let report = check("convention/nobools", &[Spec(spec)]);
    assert_eq!(report.findings.iter().map(|finding| finding.sites.len()).collect::<Vec<_>>(), [2]);
}

#[test]
fn go_types_are_judged_in_place_of_their_crd() {
    let snippets =
        [Fields("Paused bool `json:\"paused\"`"), Spec("properties: {paused: {type: boolean}}")];
    let report = check("convention/nobools", &snippets);
    assert_eq!(
        report.findings.iter().map(|finding| finding.go.is_some()).collect::<Vec<_>>(),
        [true]
    );
}
