//! The rules of the group `sample`.

use crate::rules::finding::Snippet::{self, File, Spec};
use crate::rules::finding::{Example, Rule, Severity, authority};

pub const RULES: &[&Rule] = &[&INVALID, &UNKNOWN_FIELD, &UNKNOWN_KIND, &UNSERVED_VERSION];

macro_rules! sample {
    ($version:literal, $spec:literal) => {
        &[File(
            "config/samples/widget.yaml",
            concat!(
                "apiVersion: example.com/",
                $version,
                "\nkind: Widget\nmetadata:\n  name: sample\nspec:\n  ",
                $spec,
                "\n"
            ),
        )]
    };
}

const REPLICAS: &[Snippet] = &[Spec("properties: {replicas: {type: integer, minimum: 1}}")];

pub static INVALID: Rule = Rule {
    id: "sample/invalid",
    severity: Severity::Warning,
    by_default: true,
    summary: "The API server would refuse to create a custom resource among the checked files.",
    rationale: "Samples are the first thing that users apply, and nothing regenerates them when the API changes. Each is \
        pruned, defaulted and validated as the server does it, CEL rules included. A mutating webhook is not taken \
        into account. Placeholders are passed over, and in a patch or a template only the values that it states are checked.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: sample!("v1", "replicas: 0"),
        good: sample!("v1", "replicas: 1"),
    },
};

pub static UNKNOWN_FIELD: Rule = Rule {
    id: "sample/unknown-field",
    severity: Severity::Warning,
    by_default: true,
    summary: "A custom resource among the checked files has a field that its CRD does not declare.",
    rationale: "`kubectl` refuses the object. For other clients the API server prunes the field without an error, so the \
        setting silently has no effect.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: sample!("v1", "replica: 3"),
        good: sample!("v1", "replicas: 3"),
    },
};

pub static UNKNOWN_KIND: Rule = Rule {
    id: "sample/unknown-kind",
    severity: Severity::Warning,
    by_default: true,
    summary: "A custom resource among the checked files is of a kind that its API group does not have.",
    rationale: "Applying it fails with \"no matches for kind\", and no other rule can check it. The cause is a misspelt \
        `kind` or `apiVersion`, or a kind that was removed. Where PATHs are named, the kind may be defined elsewhere, so \
        only a near miss is reported and any other is listed as unchecked. Projects share the groups under `k8s.io` and \
        `x-k8s.io`, so there any other is passed over.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: &[File(
            "config/samples/widget.yaml",
            "apiVersion: example.com/v1\nkind: Widgit\nmetadata:\n  name: sample\nspec:\n  replicas: 1\n",
        )],
        good: sample!("v1", "replicas: 1"),
    },
};

pub static UNSERVED_VERSION: Rule = Rule {
    id: "sample/unserved-version",
    severity: Severity::Warning,
    by_default: true,
    summary: "A custom resource among the checked files is in a version that its CRD does not serve.",
    rationale: "Applying it fails with \"no matches for kind\". This is what is left when a version is removed and its \
        samples are not.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: sample!("v1beta1", "replicas: 1"),
        good: sample!("v1", "replicas: 1"),
    },
};
