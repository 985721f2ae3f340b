//! Updates of a CRD that the server would refuse.

use std::collections::BTreeSet;

use super::objects::APPLY_FAILS;
use super::{status, versions, webhook};
use crate::base::wording::clip;
use crate::rules::finding::Snippet::{Crd as CrdYaml, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::Crd;

pub static RULES: &[&Rule] = &[&STORED_DROPPED, &IMMUTABLE, &REFUSED];

pub static STORED_DROPPED: Rule = Rule {
    id: "audit/stored-version-dropped",
    severity: Severity::Error,
    by_default: true,
    summary: "The files drop a version that is still in `status.storedVersions`.",
    rationale: "The server refuses the CRD, since objects may still be stored in that version, and the upgrade stops \
                half way. The objects must be written again in the storage version, and then the old version taken \
                off the list. Taking it off without that leaves objects that cannot be read.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[Spec("")],
        bad: &[CrdYaml("status: {storedVersions: [v1beta1, v1]}")],
        good: &[CrdYaml("status: {storedVersions: [v1]}")],
    },
};

pub static IMMUTABLE: Rule = Rule {
    id: "audit/immutable-field",
    severity: Severity::Error,
    by_default: true,
    summary: "The files change the scope or the kind of an established CRD.",
    rationale: "The server refuses the CRD. The only way to change either is to delete the CRD, which deletes all its \
                objects.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[CrdYaml("spec: {scope: Cluster}")],
        bad: &[CrdYaml("spec: {scope: Namespaced}")],
        good: &[CrdYaml("spec: {scope: Cluster}")],
    },
};

pub static REFUSED: Rule = Rule {
    id: "audit/crd-refused",
    severity: Severity::Error,
    by_default: true,
    summary: "The server would refuse a CRD in the files as invalid.",
    rationale: "This is any error of the `install` rules that the installed CRD does not have too, judged for the \
                cluster's release of Kubernetes. It is also a placeholder in `caBundle` where the installed CRD has a \
                valid bundle, defaults or a conversion webhook while unknown fields are still preserved, and a \
                conversion webhook that is dropped while another field manager, such as an injector, owns a part of it.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[CrdYaml(
            "spec:\n  conversion:\n    strategy: Webhook\n    webhook:\n      conversionReviewVersions: [v1]\n      \
             clientConfig: {url: 'https://example.com', caBundle: Cg==}",
        )],
        bad: &[Spec("")],
        good: &[CrdYaml(
            "spec:\n  conversion:\n    strategy: Webhook\n    webhook:\n      conversionReviewVersions: [v1]\n      \
             clientConfig: {url: 'https://example.com', caBundle: Cg==}",
        )],
    },
};

/// `has_objects` is false only where the kind is known to have none.
pub fn check(installed: &Crd, proposed: &Crd, has_objects: bool, out: &mut Findings) {
    if !proposed.places.is_unknown("versions")
        && proposed.versions.iter().all(|version| !version.name.is_empty())
    {
        for version in status::stored_versions(installed) {
            if proposed.version(version).is_none() {
                out.add(stored_dropped(installed, proposed, version, has_objects));
            }
        }
    }
    if super::is_served(installed) {
        immutable(installed, proposed, out);
        if webhook::has_invalid_bundle(proposed) && !webhook::has_invalid_bundle(installed) {
            let finding = refused(proposed, "its caBundle holds no certificate").detail("caBundle");
            let remedy = "leave `caBundle` out, so that its injector's stays";
            out.add(finding.at(proposed.places.of("conversion"), "").remedy(remedy));
        }
    }
    // Applying a CRD that is silent on the setting leaves it as it is.
    let stays_preserving = installed.preserve_unknown_fields
        && proposed.places.explicit("preserveUnknownFields").is_none();
    if stays_preserving && (proposed.converts_by_webhook() || has_defaults(proposed)) {
        let why = "defaults and conversion webhooks need pruning, and the installed CRD preserves unknown fields";
        let finding =
            refused(proposed, why).detail("preserveUnknownFields").at(&proposed.places.span, "");
        out.add(finding.remedy("set `spec.preserveUnknownFields: false` in the file"));
    }
}

/// The API declares `x-kubernetes-validations` as a list keyed by `rule`, and server-side apply
/// refuses a document that repeats a key.
pub fn repeated_rules(proposed: &Crd, is_server_side: bool, out: &mut Findings) {
    let severity = if is_server_side { Severity::Error } else { Severity::Warning };
    for (version, schema) in proposed.schemas() {
        schema.walk(&mut |path, node| {
            let mut texts = BTreeSet::new();
            let Some(repeat) = node.rules.iter().find(|rule| !texts.insert(&rule.rule)) else {
                return;
            };
            let message = format!(
                "server-side apply would refuse {}: it has the rule `{}` twice on one field",
                proposed.name,
                clip(repeat.rule.trim(), 80)
            );
            let finding = Finding::new(&APPLY_FAILS, message)
                .severity(severity)
                .cause(format!("{} {}", proposed.name, repeat.rule))
                .site(Site::field(proposed, &version.name, path))
                .at(&repeat.span, "");
            out.add(
                finding.remedy(
                    "remove one of the two; or ignore this rule, and use `kubectl replace`",
                ),
            );
        });
    }
}

/// Whether an error of the `install` rules holds for what would be applied. Go types do not settle
/// a CRD's annotations or its size.
pub fn is_certain(proposed: &Crd, error: &Finding) -> bool {
    let is_about_document =
        matches!(error.rule.id, "install/protected-group" | "install/storage-size");
    error.severity == Severity::Error && !(is_about_document && proposed.is_derived())
}

/// Restates an error of the `install` rules.
pub fn invalid(proposed: &Crd, error: Finding) -> Finding {
    let mut finding = refused(proposed, &error.message).cause(error.identity());
    if !error.sites.is_empty() {
        finding.sites = error.sites;
    }
    finding.locations = error.locations;
    finding.remedy = error.remedy;
    finding.notes = error.notes;
    finding.note(format!("`crdcheck explain {}` says more", error.rule.id))
}

pub(super) fn refused(proposed: &Crd, why: &str) -> Finding {
    Finding::new(&REFUSED, format!("the server would refuse {}: {why}", proposed.name))
        .site(Site::crd(proposed))
}

fn has_defaults(crd: &Crd) -> bool {
    let mut found = false;
    for (_, schema) in crd.schemas() {
        schema.walk(&mut |_, node| found |= node.default.is_some());
    }
    found
}

fn stored_dropped(installed: &Crd, proposed: &Crd, version: &str, has_objects: bool) -> Finding {
    let name = &installed.name;
    let current = installed.storage_version().map(|storage| storage.name.as_str());
    let steps = match current {
        Some(current) if proposed.version(current).is_some() && has_objects => {
            format!("first {}", versions::migration(installed, current))
        }
        Some(current) if proposed.version(current).is_some() => {
            format!(
                "there are no objects to migrate: first {}",
                versions::keep_only(installed, current)
            )
        }
        _ if !has_objects => {
            format!("there are no objects to lose: first run `kubectl delete crd {name}`")
        }
        _ => {
            let next =
                proposed.storage_version().map_or("the new version", |storage| &storage.name);
            let migration = versions::migration(installed, next);
            format!(
                "first apply a release that has {version} too and stores {next}; then {migration}"
            )
        }
    };
    let message = format!(
        "the server would refuse {name}: it drops {version}, which is still in status.storedVersions"
    );
    Finding::new(&STORED_DROPPED, message)
        .site(Site::version(installed, version))
        .at(proposed.places.of("versions"), "")
        .remedy(steps)
}

fn immutable(installed: &Crd, proposed: &Crd, out: &mut Findings) {
    let settings = [
        ("scope", &installed.scope, &proposed.scope),
        ("kind", &installed.names.kind, &proposed.names.kind),
    ];
    for (key, old, new) in
        settings.into_iter().filter(|(_, old, new)| old != new && !new.is_empty())
    {
        let message = format!(
            "the server would refuse {}: its {key} cannot change from {old} to {new}",
            installed.name
        );
        let remedy =
            format!("keep the {key}; or back the objects up, delete the CRD and create them again");
        let finding = Finding::new(&IMMUTABLE, message).detail(key).site(Site::crd(installed));
        out.add(finding.at(proposed.places.of(key), "").remedy(remedy));
    }
}
