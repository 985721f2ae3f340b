//! The state that an installed CRD is in.

use super::status;
use crate::base::wording::clip;
use crate::rules::finding::Snippet::Crd as CrdYaml;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::Crd;

pub static RULES: &[&Rule] = &[&NOT_ESTABLISHED, &NON_STRUCTURAL, &TERMINATING, &PRESERVES];

static NOT_ESTABLISHED: Rule = Rule {
    id: "audit/not-established",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD is installed but not served.",
    rationale: "Until its `Established` condition is true, every request for the kind gets a 404. That lasts a few \
                seconds after a CRD is created. Where the cause is a clash of names or an invalid CA bundle, that is \
                reported in its place.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml(
            "status:\n  conditions:\n  - {type: Established, status: 'False', reason: Installing}",
        )],
        good: &[CrdYaml("status:\n  conditions:\n  - {type: Established, status: 'True'}")],
    },
};

static NON_STRUCTURAL: Rule = Rule {
    id: "audit/non-structural",
    severity: Severity::Warning,
    by_default: true,
    summary: "The server says that an installed CRD's schema is not structural.",
    rationale: "Such a CRD dates from `apiextensions.k8s.io/v1beta1`. It keeps working, but its schema is not \
                published for `kubectl explain`, it can have no defaults or conversion webhook, and it could not be \
                created again, as in a restore from backup.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml(
            "status:\n  conditions:\n  - type: NonStructuralSchema\n    status: 'True'\n    message: \
             'spec.versions[0].schema.openAPIV3Schema.type: Required value'",
        )],
        good: &[CrdYaml("status:\n  conditions:\n  - {type: Established, status: 'True'}")],
    },
};

static TERMINATING: Rule = Rule {
    id: "audit/terminating",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD is being deleted.",
    rationale: "No object of the kind can be created, and applying the CRD again does not stop the deletion. It mostly \
                hangs on objects with a finalizer whose controller is gone.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml("metadata: {deletionTimestamp: '2026-01-01T00:00:00Z'}")],
        good: &[CrdYaml("metadata: {name: widgets.example.com}")],
    },
};

static PRESERVES: Rule = Rule {
    id: "audit/preserves-unknown-fields",
    severity: Severity::Warning,
    by_default: true,
    summary: "An installed CRD still has `spec.preserveUnknownFields: true`.",
    rationale: "It was the default in `apiextensions.k8s.io/v1beta1`, and `kubectl apply` of a CRD that does not mention \
                it leaves it on. Misspelt fields are then stored without a word, and the server refuses an update of \
                the CRD that brings defaults or a conversion webhook.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml("spec: {preserveUnknownFields: true}")],
        good: &[CrdYaml("spec: {preserveUnknownFields: false}")],
    },
};

pub fn check(crd: &Crd, out: &mut Findings) {
    let name = &crd.name;
    let mut add = |finding: Finding| out.add(finding.site(Site::crd(crd)));
    if crd.terminating {
        let finding = Finding::new(
            &TERMINATING,
            format!("{name} is being deleted, with all its objects"),
        )
        .remedy(format!(
            "see which finalizers hold it up with `kubectl get {name} --all-namespaces -o yaml`"
        ));
        add(with_server_message(finding, crd, "Terminating"));
    }
    if !super::is_served(crd) && !has_other_cause(crd) {
        let finding = Finding::new(
            &NOT_ESTABLISHED,
            format!("{name} is not established, so its kind is not served"),
        )
        .remedy(format!(
            "if it is new, wait with `kubectl wait --for condition=established crd/{name}`"
        ));
        add(with_server_message(finding, crd, "Established"));
    }
    if crd.preserve_unknown_fields {
        let patch = r#"'{"spec":{"preserveUnknownFields":false}}'"#;
        add(Finding::new(&PRESERVES, format!("{name} keeps every unknown field, so nothing is pruned")).remedy(
            format!(
                "once the schema declares all that must be kept, run `kubectl patch crd {name} --type merge -p {patch}`"
            ),
        ));
    }
    // The server counts preserving unknown fields among the violations.
    let is_only_preserving =
        |message: &str| crd.preserve_unknown_fields && !message.contains("openAPIV3Schema");
    let structure = status::condition(crd, "NonStructuralSchema");
    if structure.is_some_and(|condition| {
        condition.status == "True" && !is_only_preserving(condition.message)
    }) {
        let finding =
            Finding::new(&NON_STRUCTURAL, format!("the schema of {name} is not structural"))
                .remedy("apply a CRD that was generated for apiextensions.k8s.io/v1");
        add(with_server_message(finding, crd, "NonStructuralSchema"));
    }
}

/// Whether another rule reports why the CRD is not established.
fn has_other_cause(crd: &Crd) -> bool {
    status::condition(crd, "NamesAccepted").is_some_and(|condition| condition.status == "False")
        || super::webhook::has_invalid_bundle(crd)
}

/// Adds what the server says in a condition.
fn with_server_message(finding: Finding, crd: &Crd, condition: &str) -> Finding {
    match status::condition(crd, condition) {
        Some(condition) if !condition.message.is_empty() => {
            finding.note(format!("the server says: {}", clip(condition.message, 400)))
        }
        _ => finding,
    }
}
