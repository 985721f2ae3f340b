//! Webhooks whose rules miss the CRD that they are for.

use rustc_hash::FxHashMap;

use super::{builder_path, configured_as};
use crate::api::wiring::{Webhook, WebhookRule};
use crate::base::wording::list;
use crate::rules::Context;
use crate::rules::finding::Snippet::Crd;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::{Resource, Resources, without_subresource};

pub static TARGET: Rule = Rule {
    id: "wiring/webhook-target",
    severity: Severity::Error,
    by_default: true,
    summary: "A webhook's group, resource or version matches no CRD, so it is never called.",
    rationale: "The API server takes any name in a webhook's rules. With a wrong one, objects are stored without being \
        defaulted or validated, and nothing says so. It is a warning where the CRD is not among the files, or where \
        another webhook of the same sort does match it.",
    authority: authority::ADMISSION_WEBHOOKS,
    yields_to: &[],
    example: Example {
        given: &[Crd("")],
        bad: &[webhook_file!(
            "path=/validate,name=v.example.com,groups=example.com,versions=v1,resources=widget"
        )],
        good: &[webhook_file!(
            "path=/validate,name=v.example.com,groups=example.com,versions=v1,resources=widgets"
        )],
    },
};

/// A name in a webhook's rule that keeps it from matching a CRD.
struct Mismatch<'r> {
    meant: &'r Resource<'r>,
    /// Such as "the group `example.com`".
    written: String,
    correction: String,
}

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let wiring = &cx.project.wiring;
    let in_markers = wiring.packages.iter().flat_map(|package| package.webhooks());
    let in_manifests = || wiring.webhook_configurations.iter().flat_map(|each| &each.webhooks);
    let webhooks: Vec<&Webhook> = in_markers.chain(in_manifests()).collect();
    if webhooks.is_empty() {
        return;
    }
    let by_path = resources_by_path(resources);
    for webhook in webhooks.iter().filter(|webhook| !webhook.is_partial) {
        let by_its_path = webhook.path.as_ref().and_then(|path| by_path.get(path)).copied();
        for Mismatch { meant, written, correction } in mismatches(webhook, by_its_path, resources) {
            let configured = configured_as(webhook, wiring);
            let is_overruled =
                !configured.is_empty() && configured.iter().all(|each| is_called_for(each, meant));
            if is_overruled || is_called_for(webhook, meant) {
                continue;
            }
            let is_covered = in_manifests().any(|other| {
                other.is_mutating == webhook.is_mutating && is_called_for(other, meant)
            });
            let is_certain = meant.is_published() && !is_covered;
            let message = format!(
                "{written} matches no CRD, so this webhook is never called for {}",
                meant.crd.name
            );
            let finding = Finding::new(&TARGET, message)
                .severity(if is_certain { Severity::Error } else { Severity::Warning })
                .cause(format!("{} {written}", meant.crd.name))
                .site(Site::crd(meant.crd))
                .at(&webhook.span, "")
                .remedy(format!("write {correction}"));
            out.add(finding);
        }
    }
}

/// A path in the builder's form tells which kind a webhook is for.
fn resources_by_path<'r>(resources: &'r Resources<'_>) -> FxHashMap<String, &'r Resource<'r>> {
    let mut by_path = FxHashMap::default();
    for resource in resources.iter() {
        let crd = resource.crd;
        for version in &crd.versions {
            for is_mutating in [false, true] {
                by_path.insert(
                    builder_path(is_mutating, &crd.group, &version.name, &crd.names.kind),
                    resource,
                );
            }
        }
    }
    by_path
}

fn mismatches<'r>(
    webhook: &Webhook,
    by_its_path: Option<&'r Resource<'r>>,
    resources: &'r Resources<'_>,
) -> Vec<Mismatch<'r>> {
    let mut found = Vec::new();
    let mut names_a_crd = false;
    for rule in &webhook.rules {
        for group in rule.groups.iter() {
            for resource in rule.resources.iter().map(without_subresource) {
                if let Some(meant) = resources.get(group, resource) {
                    names_a_crd = true;
                    found.extend(version_mismatch(rule, meant));
                } else if let Some(miss) = resources.near_miss(group, resource) {
                    let correction = format!("`{}`", miss.correction);
                    found.push(Mismatch { meant: miss.meant, written: miss.written, correction });
                }
            }
        }
    }
    if found.is_empty()
        && !names_a_crd
        && let Some(meant) = by_its_path
        && let [rule] = &webhook.rules[..]
    {
        let (resources, groups) = (list(rule.resources.iter(), 3), list(rule.groups.iter(), 3));
        found.push(Mismatch {
            meant,
            written: format!("`{resources}` in the group `{groups}`"),
            correction: format!("`{}` and `{}`", meant.crd.names.plural, meant.crd.group),
        });
    }
    found
}

/// Go types say nothing of a version whose package is not among the paths.
fn version_mismatch<'r>(rule: &WebhookRule, meant: &'r Resource<'r>) -> Option<Mismatch<'r>> {
    if !meant.is_published() || has_version(rule, meant) {
        return None;
    }
    let served = meant.crd.versions.iter().filter(|version| version.served);
    Some(Mismatch {
        meant,
        written: format!("the version `{}`", list(rule.versions.iter(), 3)),
        correction: format!("a version that it serves: {}", list(served.map(|each| &each.name), 4)),
    })
}

/// A version that is listed and not served is switched off on purpose, and its webhook with it.
fn has_version(rule: &WebhookRule, resource: &Resource<'_>) -> bool {
    let mut copies = resource.copies.iter().chain([&resource.crd]);
    copies.any(|crd| {
        crd.places.is_unknown("versions")
            || crd.versions.iter().any(|each| rule.versions.may_match(&each.name))
    })
}

pub fn is_called_for(webhook: &Webhook, resource: &Resource<'_>) -> bool {
    let crd = resource.crd;
    webhook
        .rules
        .iter()
        .any(|rule| rule.may_match(&crd.group, &crd.names.plural) && has_version(rule, resource))
}
