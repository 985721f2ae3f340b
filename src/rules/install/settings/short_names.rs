//! Short names that do not lead to their own kind.

use crate::rules::finding::Snippet::Crd;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Target;

pub const RULES: &[&Rule] = &[&SHORT_NAME];

static SHORT_NAME: Rule = Rule {
    id: "install/short-name",
    severity: Severity::Warning,
    by_default: true,
    summary: "A short name is the name of a built-in resource, or the CRD's own plural or singular.",
    rationale: "`kubectl` gives the name to the built-in resource, so it never reaches the custom one. A short name that \
        repeats the CRD's own plural or singular adds nothing, and a cluster that already has the CRD answers with \
        `NamesAccepted=False`, since the name is taken.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Crd("spec: {names: {shortNames: [svc]}}")],
        good: &[Crd("spec: {names: {shortNames: [wg]}}")],
    },
};

/// The plural of each built-in resource, then its singular and its short names.
const BUILT_IN: &[(&str, &[&str])] = &[
    ("certificatesigningrequests", &["certificatesigningrequest", "csr"]),
    ("clusterrolebindings", &["clusterrolebinding"]),
    ("clusterroles", &["clusterrole"]),
    ("componentstatuses", &["componentstatus", "cs"]),
    ("configmaps", &["configmap", "cm"]),
    ("cronjobs", &["cronjob", "cj"]),
    ("customresourcedefinitions", &["customresourcedefinition", "crd", "crds"]),
    ("daemonsets", &["daemonset", "ds"]),
    ("deployments", &["deployment", "deploy"]),
    ("endpoints", &["ep"]),
    ("events", &["event", "ev"]),
    ("horizontalpodautoscalers", &["horizontalpodautoscaler", "hpa"]),
    ("ingresses", &["ingress", "ing"]),
    ("ipaddresses", &["ipaddress", "ip"]),
    ("jobs", &["job"]),
    ("leases", &["lease"]),
    ("limitranges", &["limitrange", "limits"]),
    ("namespaces", &["namespace", "ns"]),
    ("networkpolicies", &["networkpolicy", "netpol"]),
    ("nodes", &["node", "no"]),
    ("persistentvolumeclaims", &["persistentvolumeclaim", "pvc"]),
    ("persistentvolumes", &["persistentvolume", "pv"]),
    ("poddisruptionbudgets", &["poddisruptionbudget", "pdb"]),
    ("pods", &["pod", "po"]),
    ("priorityclasses", &["priorityclass", "pc"]),
    ("replicasets", &["replicaset", "rs"]),
    ("replicationcontrollers", &["replicationcontroller", "rc"]),
    ("resourcequotas", &["resourcequota", "quota"]),
    ("rolebindings", &["rolebinding"]),
    ("roles", &["role"]),
    ("secrets", &["secret"]),
    ("serviceaccounts", &["serviceaccount", "sa"]),
    ("services", &["service", "svc"]),
    ("statefulsets", &["statefulset", "sts"]),
    ("storageclasses", &["storageclass", "sc"]),
    ("volumeattributesclasses", &["volumeattributesclass", "vac"]),
];

pub fn check(target: Target<'_>, out: &mut Findings) {
    let names = &target.crd.names;
    let target = target.in_go_if(|derived| derived.names.short_names == names.short_names);
    for name in &names.short_names {
        let built_in = BUILT_IN
            .iter()
            .find(|(plural, others)| plural == name || others.contains(&name.as_str()));
        let (fault, remedy) = if let Some((plural, _)) = built_in {
            (format!("already means the built-in {plural}"), "choose another")
        } else if *name == names.plural {
            ("is also its plural".to_owned(), "remove it")
        } else if *name == names.singular_or_default() {
            ("is also its singular".to_owned(), "remove it")
        } else {
            continue;
        };
        let message = format!("the short name `{name}` of {} {fault}", names.kind);
        let finding = Finding::new(&SHORT_NAME, message).remedy(remedy).detail(name);
        out.add(target.at_setting(finding, "shortNames"));
    }
}
