//! Webhook manifests that are behind their markers.

use std::collections::BTreeSet;

use super::{named_resources, with_sites};
use crate::api::wiring::{GoPackage, Webhook, WebhookConfiguration};
use crate::base::wording::list;
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::wiring::resources::Resources;
use crate::rules::wiring::roles::packages_by_module;

const REGENERATE: &str = "run controller-gen's `webhook` generator again";

macro_rules! manifest {
    ($path:literal) => {
        &[File(
            "config/webhook/manifests.yaml",
            concat!(
                "apiVersion: admissionregistration.k8s.io/v1\nkind: ValidatingWebhookConfiguration\n",
                "metadata:\n  name: validating-webhook-configuration\nwebhooks:\n- name: v.example.com\n",
                "  clientConfig:\n    service: {name: webhook-service, namespace: system, path: ",
                $path,
                "}\n  rules:\n  - {apiGroups: [example.com], apiVersions: [v1], resources: [widgets], operations: [CREATE]}\n"
            ),
        )]
    };
}

pub static STALE: Rule = Rule {
    id: "wiring/webhook-stale",
    severity: Severity::Warning,
    by_default: true,
    summary: "A webhook manifest lacks a marker's webhook, or differs from the marker.",
    rationale: "The cluster follows the manifest, so a new webhook or operation is never checked, and an old path \
        gets a 404. The path, the failure policy and what the rules match are compared. It is an error in \
        controller-gen's own `manifests.yaml`. In a chart or another copy, only the path and the rules of webhooks \
        that are in that file too are compared.",
    authority: authority::ADMISSION_WEBHOOKS,
    yields_to: &[],
    example: Example {
        given: &[
            Crd(""),
            webhook_file!(
                "path=/validate,name=v.example.com,groups=example.com,versions=v1,resources=widgets"
            ),
        ],
        bad: manifest!("/check"),
        good: manifest!("/validate"),
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let wiring = &cx.project.wiring;
    for (module, packages) in packages_by_module(wiring) {
        let markers: Vec<&Webhook> = packages.iter().flat_map(|each| each.webhooks()).collect();
        let configurations = wiring.webhook_configurations.iter();
        let configurations: Vec<&WebhookConfiguration> =
            configurations.filter(|each| each.origin.module.as_deref() == module).collect();
        let mut report = |finding: Finding, webhook: &Webhook| {
            if !named_resources(webhook, resources).is_empty() {
                out.add(with_sites(finding, webhook, resources));
            }
        };
        for configuration in &configurations {
            let has_marker =
                |webhook: &Webhook| markers.iter().any(|each| each.is_namesake(webhook));
            // Only a search of the whole project is sure to have met every marker.
            let has_all_markers = cx.project.searched
                && configuration.is_generated
                && configuration.webhooks.iter().any(has_marker);
            // Without a generated manifest, the others are written by hand and the markers are unused.
            let is_generated = |webhook: &&Webhook| {
                let generated = configurations.iter().filter(|each| each.is_generated);
                generated.flat_map(|each| &each.webhooks).any(|each| each.is_namesake(webhook))
            };
            for webhook in configuration.webhooks.iter().filter(is_generated) {
                if let Some(finding) = changed(configuration, webhook, &markers) {
                    report(finding, webhook);
                } else if has_all_markers && !has_marker(webhook) && !is_renamed(webhook, &markers)
                {
                    report(left_over(configuration, webhook), webhook);
                }
            }
        }
        for package in &packages {
            for marker in package.webhooks() {
                if let Some(finding) = missing(marker, package, &configurations) {
                    report(finding, marker);
                }
            }
        }
    }
}

fn changed(
    configuration: &WebhookConfiguration,
    webhook: &Webhook,
    markers: &[&Webhook],
) -> Option<Finding> {
    // Two controllers in one module may each have a webhook of this name.
    let namesakes = markers.iter().filter(|marker| marker.is_namesake(webhook));
    let compared =
        namesakes.map(|marker| (marker, differences(marker, webhook, configuration.is_generated)));
    let (marker, differences) = compared.min_by_key(|(_, differences)| differences.len())?;
    if differences.is_empty() {
        return None;
    }
    let message = format!("the webhook `{}` {}", webhook.name, list(differences, 3));
    let finding = finding(configuration, webhook, message)
        .at(&webhook.span, "")
        .at(&marker.span, "its marker");
    if configuration.is_generated {
        return Some(finding.severity(Severity::Error).remedy(REGENERATE));
    }
    Some(finding.remedy("bring it in line with the generated manifest"))
}

fn differences(marker: &Webhook, webhook: &Webhook, is_generated: bool) -> Vec<String> {
    let mut found = Vec::new();
    if let (Some(wanted), Some(path)) = (&marker.path, &webhook.path)
        && wanted != path
    {
        found.push(format!("has the path `{path}` where its marker has `{wanted}`"));
    }
    if let (Some(wanted), Some(policy)) = (&marker.failure_policy, &webhook.failure_policy)
        && wanted != policy
        && is_generated
    {
        found.push(format!("has the failure policy `{policy}` where its marker has `{wanted}`"));
    }
    if webhook.is_partial {
        return found;
    }
    let (wanted, matched) = (matched_names(marker), matched_names(webhook));
    let is_covered = |(noun, _): &&(&str, &str)| matched.contains(&(noun, "*"));
    let lacking = wanted.difference(&matched).filter(|name| !is_covered(name));
    found.extend(lacking.map(|(noun, name)| format!("lacks the {noun} `{name}`")));
    if is_generated {
        found.extend(
            matched
                .difference(&wanted)
                .map(|(noun, name)| format!("still has the {noun} `{name}`")),
        );
    }
    found
}

/// Each name in the webhook's rules, after what it is the name of.
fn matched_names(webhook: &Webhook) -> BTreeSet<(&'static str, &str)> {
    let mut names = BTreeSet::new();
    for rule in &webhook.rules {
        // controller-gen writes the group `core` as the empty string.
        names.extend(
            rule.groups
                .iter()
                .map(|group| ("group", if group.is_empty() { "core" } else { group })),
        );
        names.extend(rule.versions.iter().map(|version| ("version", version)));
        names.extend(rule.resources.iter().map(|resource| ("resource", resource)));
        names.extend(rule.operations.iter().map(|operation| ("operation", operation)));
    }
    names
}

fn missing(
    marker: &Webhook,
    package: &GoPackage,
    configurations: &[&WebhookConfiguration],
) -> Option<Finding> {
    let holds = |configuration: &WebhookConfiguration, marker: &Webhook| {
        configuration.webhooks.iter().any(|webhook| webhook.is_namesake(marker))
    };
    let generated = || configurations.iter().copied().filter(|each| each.is_generated);
    if generated().any(|each| holds(each, marker)) {
        return None;
    }
    // If no marker of the package is in it, the package may be left out of `paths=` on purpose.
    let is_from_package =
        |each: &WebhookConfiguration| package.webhooks().any(|other| holds(each, other));
    let nearest = generated()
        .max_by_key(|each| (is_from_package(each), each.is_mutating == marker.is_mutating))?;
    let is_certain = is_from_package(nearest);
    if !is_certain && configurations.iter().any(|each| holds(each, marker)) {
        return None;
    }
    let message = format!("{} lacks the webhook `{}`", nearest.origin.file.name, marker.name);
    let finding = finding(nearest, marker, message)
        .severity(if is_certain { Severity::Error } else { Severity::Warning })
        .at(&nearest.span, "")
        .at(&marker.span, "its marker")
        .remedy(REGENERATE);
    Some(finding)
}

/// The marker with the new name has its own finding.
fn is_renamed(webhook: &Webhook, markers: &[&Webhook]) -> bool {
    markers.iter().any(|marker| marker.path == webhook.path)
}

fn left_over(configuration: &WebhookConfiguration, webhook: &Webhook) -> Finding {
    let message = format!("the webhook `{}` has no marker any more", webhook.name);
    finding(configuration, webhook, message).at(&webhook.span, "").remedy(REGENERATE)
}

fn finding(configuration: &WebhookConfiguration, webhook: &Webhook, message: String) -> Finding {
    let sort = if webhook.is_mutating { "mutating" } else { "validating" };
    Finding::new(&STALE, message)
        .cause(format!("{} {sort} {}", configuration.origin.file.name, webhook.name))
}
