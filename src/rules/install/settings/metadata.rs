//! The labels and annotations of a CRD.

use crate::base::document::placeholder::has_placeholder;
use crate::rules::finding::Snippet::Crd;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Target;
use crate::server::object::{self, ANNOTATION_BYTES};
use crate::server::url::Url;

pub const RULES: &[&Rule] = &[&METADATA, &PROTECTED_GROUP];

static METADATA: Rule = Rule {
    id: "install/metadata",
    severity: Severity::Error,
    by_default: true,
    summary: "A label or annotation of a CRD is not allowed.",
    rationale: "A CRD's metadata is validated like that of any object. Keys are qualified names, a label's value has at \
        most 63 characters and no spaces, and the annotations add up to at most 256 KiB.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Crd("metadata: {labels: {version: 1.2.0+build7}}")],
        good: &[Crd("metadata: {labels: {version: 1.2.0_build7}}")],
    },
};

static PROTECTED_GROUP: Rule = Rule {
    id: "install/protected-group",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD in a group of the Kubernetes project lacks the approval annotation.",
    rationale: "Groups under `k8s.io` and `kubernetes.io` are reserved for reviewed APIs. The API server takes a CRD in \
        one only if its annotation `api-approved.kubernetes.io` is the URL of the review, or starts with `unapproved`. \
        `x-k8s.io` is open to all.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Crd("{metadata: {name: widgets.toys.k8s.io}, spec: {group: toys.k8s.io}}")],
        bad: &[Crd("metadata: {annotations: {api-approved.kubernetes.io: pending}}")],
        good: &[Crd(
            "metadata: {annotations: {api-approved.kubernetes.io: 'unapproved, experimental'}}",
        )],
    },
};

const APPROVAL: &str = "api-approved.kubernetes.io";

pub fn check(target: Target<'_>, out: &mut Findings) {
    let crd = target.crd;
    let mut refuse = |key: &str, detail: &str, message: String| {
        let finding = Finding::new(&METADATA, message).remedy("correct it, or remove it");
        let target = target.in_go_if(|derived| {
            derived.labels.contains_key(detail) || derived.annotations.contains_key(detail)
        });
        out.add(target.at_setting(finding.detail(format!("{key} {detail}")), key));
    };
    let labels = crd.labels.iter().map(|(key, value)| (key.as_str(), value.as_str()));
    for (key, reason) in object::label_faults(labels.filter(|(_, value)| !has_placeholder(value))) {
        refuse("labels", key, format!("the label `{key}` {reason}"));
    }
    for (key, reason) in object::annotation_faults(crd.annotations.keys().map(String::as_str)) {
        refuse("annotations", key, format!("the annotation `{key}` {reason}"));
    }
    if crd.annotations.iter().map(|(key, value)| key.len() + value.len()).sum::<usize>()
        > ANNOTATION_BYTES
    {
        refuse("annotations", "", "the annotations add up to more than 256 KiB".into());
    }
    check_approval(target, out);
}

fn check_approval(target: Target<'_>, out: &mut Findings) {
    let (crd, dotted) = (target.crd, format!(".{}", target.crd.group));
    if !dotted.ends_with(".k8s.io") && !dotted.ends_with(".kubernetes.io") {
        return;
    }
    let is_url = |text: &str| Url::parse_request(text).is_some_and(|url| !url.host.is_empty());
    let (key, message) = match crd.annotations.get(APPROVAL) {
        Some(approval) if approval.starts_with("unapproved") || is_url(approval) => return,
        Some(_) => (
            "annotations",
            format!("the annotation `{APPROVAL}` neither is a URL nor starts with `unapproved`"),
        ),
        None if crd.places.is_unknown("annotations") => {
            return out.unchecked(
                format!("{APPROVAL} of {}", crd.name),
                "a template action writes the annotations",
            );
        }
        None if !target.is_published() => {
            let reason = "Go does not set it, but it is often added after generation; check the generated CRD too";
            return out.unchecked(format!("{APPROVAL} of {}", crd.name), reason);
        }
        None => (
            "group",
            format!(
                "the group `{}` is protected, and the CRD has no `{APPROVAL}` annotation",
                crd.group
            ),
        ),
    };
    let remedy = "use a group of your own, or set the annotation to the URL of the API review or to `unapproved, REASON`";
    out.add(target.at_setting(Finding::new(&PROTECTED_GROUP, message).remedy(remedy), key));
}
