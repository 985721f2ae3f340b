//! The versions of an installed CRD.

use super::{SHOWN_FIELDS, status};
use crate::base::wording::{clip, count, list};
use crate::rules::finding::Snippet::{Crd as CrdYaml, Version as VersionYaml};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::{Crd, Loss, Version};

pub static RULES: &[&Rule] = &[&UNMIGRATED, &DEPRECATED, &LOSSY];

static UNMIGRATED: Rule = Rule {
    id: "audit/migration-pending",
    severity: Severity::Warning,
    by_default: true,
    summary: "`status.storedVersions` lists a version other than the storage version.",
    rationale: "Objects that were not written since the storage version changed are still stored in the old one. The \
                server refuses any release of the CRD that drops that version, until they have been written again \
                and the version has been taken off the list.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml("status: {storedVersions: [v1beta1, v1]}")],
        good: &[CrdYaml("status: {storedVersions: [v1]}")],
    },
};

static DEPRECATED: Rule = Rule {
    id: "audit/deprecated-version-served",
    severity: Severity::Warning,
    by_default: true,
    summary: "A deprecated version is still served.",
    rationale: "Clients and manifests may still use it, and they stop working with the release that removes it.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[VersionYaml("deprecated: true")],
        good: &[VersionYaml("deprecated: false")],
    },
};

static LOSSY: Rule = Rule {
    id: "audit/lossy-versions",
    severity: Severity::Warning,
    by_default: true,
    summary: "A served version and the storage version have different fields, and nothing converts between them.",
    rationale: "Without a webhook the server only rewrites `apiVersion`, and prunes. A field that the storage version \
                lacks is never stored. A field that the served version lacks is erased when a client of that version \
                reads an object and writes it back.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml(
            "spec:\n  versions:\n  - name: v1\n    served: true\n    storage: true\n    schema: {openAPIV3Schema: {type: \
             object, properties: {size: {type: integer}}}}\n  - name: v1beta1\n    served: true\n    storage: false\n    \
             schema: {openAPIV3Schema: {type: object}}",
        )],
        good: &[CrdYaml(
            "spec:\n  versions:\n  - name: v1\n    served: true\n    storage: true\n    schema: {openAPIV3Schema: {type: \
             object, properties: {size: {type: integer}}}}\n  - name: v1beta1\n    served: false\n    storage: false\n    \
             schema: {openAPIV3Schema: {type: object}}",
        )],
    },
};

pub fn check(crd: &Crd, out: &mut Findings) {
    for version in crd.versions.iter().filter(|version| version.served && version.deprecated) {
        out.add(deprecated(crd, version));
    }
    for loss in crd.losses() {
        out.add(lossy(crd, &loss));
    }
}

/// Versions that `proposed` drops are left to the rule that reports the refusal.
pub fn check_stored(crd: &Crd, proposed: Option<&Crd>, out: &mut Findings) {
    let Some(storage) = crd.storage_version() else { return };
    let is_pending = |name: &&str| {
        *name != storage.name && proposed.is_none_or(|next| next.version(name).is_some())
    };
    for old in status::stored_versions(crd).into_iter().filter(is_pending) {
        let message = format!(
            "objects of {} may still be stored as {old}, though it now stores {}",
            crd.name, storage.name
        );
        out.add(
            Finding::new(&UNMIGRATED, message)
                .site(Site::version(crd, old))
                .remedy(migration(crd, &storage.name)),
        );
    }
}

/// How to leave `storage` as the only stored version, once it is the storage version.
pub fn migration(crd: &Crd, storage: &str) -> String {
    let name = &crd.name;
    format!(
        "write every object again, with a StorageVersionMigration or `kubectl get {name} --all-namespaces -o json | \
         kubectl replace -f -`; then {}",
        keep_only(crd, storage)
    )
}

/// How to take all but `storage` off the list of stored versions.
pub fn keep_only(crd: &Crd, storage: &str) -> String {
    let patch = serde_json::json!({"status": {"storedVersions": [storage]}});
    format!("run `kubectl patch crd {} --subresource status --type merge -p '{patch}'`", crd.name)
}

fn deprecated(crd: &Crd, version: &Version) -> Finding {
    let current = crd.versions.iter().filter(|each| each.served && !each.deprecated);
    let remedy = match current.min_by_key(|each| !each.storage) {
        Some(current) => format!("move its clients and manifests to {}", current.name),
        None => "no version is left that is not deprecated: plan to stop using the kind".to_owned(),
    };
    let mut finding = Finding::new(
        &DEPRECATED,
        format!("{} of {} is deprecated and still served", version.name, crd.name),
    );
    finding.notes.extend(version.deprecation_warning.iter().map(|warning| clip(warning, 256)));
    finding.site(Site::version(crd, &version.name)).remedy(remedy)
}

fn lossy(crd: &Crd, loss: &Loss<'_>) -> Finding {
    let (served, storage) = (&loss.served.name, &loss.storage.name);
    let lost = count(loss.unstored.len() + loss.erased.len(), "field");
    let message =
        format!("{served} of {} loses {lost}, as nothing converts it to {storage}", crd.name);
    let mut finding =
        Finding::new(&LOSSY, message).site(Site::version(crd, served)).remedy(format!(
            "use {storage} only; its authors can add a conversion webhook, or stop serving {served}"
        ));
    for (paths, fate) in
        [(&loss.unstored, "never stored"), (&loss.erased, "erased by an update through it")]
    {
        if !paths.is_empty() {
            finding = finding.note(format!("{fate}: {}", list(paths, SHOWN_FIELDS)));
        }
    }
    finding
}
