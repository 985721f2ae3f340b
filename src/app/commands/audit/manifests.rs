//! Whether the custom resources among the paths can be applied.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::examine::Examiner;
use crate::api::cluster::Fault;
use crate::base::document::Document;
use crate::rules::audit;
use crate::rules::finding::{Findings, Severity};
use crate::schema::{Crd, Version};
use crate::server::apply::{self, StoredObject};
use crate::server::object::{Endpoint, Outcome, Violation};

/// The stored objects that have the name of some manifest, by that name.
type Namesakes = BTreeMap<String, Vec<StoredObject>>;

impl Examiner<'_> {
    /// Judges the manifests of one kind by `crd`, as it will be. Gives their number.
    pub(super) fn check_manifests(
        &self,
        crd: &Crd,
        installed: Option<&Crd>,
        out: &mut Findings,
    ) -> Result<usize, Fault> {
        let (Some(files), Some(manifests)) = (self.plan.files, &self.manifests) else {
            return Ok(0);
        };
        let mut by_version: BTreeMap<&str, Vec<&Document>> = BTreeMap::new();
        let documents = files.manifests_of(&crd.group, &crd.names.kind);
        for document in &documents {
            let version = document.type_meta().1.rsplit('/').next().unwrap_or_default();
            by_version.entry(version).or_default().push(document);
        }

        for (name, documents) in by_version {
            let release = self.config.kubernetes_version;
            let endpoint =
                crd.version(name).and_then(|version| Endpoint::new(crd, version, release));
            let namesakes = match installed {
                Some(installed) if endpoint.is_some() => {
                    self.namesakes(installed, crd, name, &documents, out)?
                }
                _ => Namesakes::new(),
            };
            for document in documents {
                let is_refused = Cell::new(false);
                let answer = |version: &Version, manifest: Value| {
                    let outcome = send(endpoint.as_ref()?, version, manifest, &namesakes);
                    is_refused.set(!outcome.is_accepted() || !outcome.pruned.is_empty());
                    Some(outcome)
                };
                let mut found = Findings::default();
                manifests.check(document, crd, &answer, &mut found);
                report(document, found, is_refused.get(), out);
            }
        }
        Ok(documents.len())
    }

    fn namesakes(
        &self,
        installed: &Crd,
        proposed: &Crd,
        version: &str,
        documents: &[&Document],
        out: &mut Findings,
    ) -> Result<Namesakes, Fault> {
        let mut namesakes = Namesakes::new();
        let names: BTreeSet<&str> = documents
            .iter()
            .filter_map(|document| document.root.get("metadata")?.text("name"))
            .collect();
        let is_served = installed.version(version).is_some_and(|version| version.served);
        let listed = if is_served { Some(version) } else { self.source.natural_version(installed) };
        let (Some(listed), true) = (listed, audit::is_served(installed)) else {
            return Ok(namesakes);
        };
        let outcome = self.source.objects(installed, listed, &mut |mut stored| {
            let name = stored.body["metadata"]["name"].as_str().unwrap_or_default().to_owned();
            if names.contains(name.as_str()) {
                stored.body["apiVersion"] = format!("{}/{version}", proposed.group).into();
                namesakes.entry(name).or_default().push(stored);
            }
        });
        let what = format!("the manifests of {} as updates", installed.name);
        match outcome {
            Err(fault) if fault.is_fatal() => return Err(fault),
            Err(fault) => out.unchecked(what, fault.to_string()),
            Ok(())
                if listed != version && proposed.converts_by_webhook() && !namesakes.is_empty() =>
            {
                out.unchecked(what, "only the new webhook can convert the stored objects");
                namesakes.clear();
            }
            Ok(()) => {}
        }
        Ok(namesakes)
    }
}

/// A sample in a repository may be out of date and harm nobody, but a manifest is about to be applied.
fn report(document: &Document, found: Findings, is_refused: bool, out: &mut Findings) {
    let (findings, gaps) = found.into_parts();
    if is_refused && findings.is_empty() {
        out.unchecked(
            format!("part of {}", document.span(&document.root.range).file_name()),
            "it is refused as it stands, but looks like a patch or a template; name the rendered files",
        );
    }
    for finding in findings {
        out.add(finding.severity(Severity::Error));
    }
    for gap in gaps {
        out.gap(&gap);
    }
}

/// What the server would answer. A manifest with no namespace is taken for an update of the only
/// object with its name.
fn send(endpoint: &Endpoint, version: &Version, manifest: Value, namesakes: &Namesakes) -> Outcome {
    let metadata = &manifest["metadata"];
    let candidates = metadata["name"].as_str().and_then(|name| namesakes.get(name));
    let stored = match (candidates.map(Vec::as_slice).unwrap_or_default(), &metadata["namespace"]) {
        ([only], Value::Null) => Some(only),
        (all, namespace) => all.iter().find(|stored| {
            let stored = &stored.body["metadata"]["namespace"];
            stored.is_null() || stored == namespace
        }),
    };
    let (Some(stored), Some(schema)) = (stored, &version.schema) else {
        return endpoint.create(manifest);
    };

    let mut outcome =
        endpoint.update(apply::reapplied(manifest.clone(), stored, schema), &stored.body);
    // Server-side apply refuses a wrong type or a repeated item even where it is not new.
    let obstacles = apply::obstacles(&manifest, schema);
    let blocks_apply = |violation: &mut Violation| {
        obstacles.iter().any(|obstacle| obstacle.path == violation.path)
    };
    outcome.violations.extend(outcome.forgiven.extract_if(.., blocks_apply));
    // What only the stored object holds is not the manifest's fault, and may be a secret.
    outcome.pruned.retain(|path| path.find(&manifest).is_some());
    outcome.violations.retain(|violation| {
        violation.path.find(&manifest).is_some() || violation.path.find(&outcome.stored).is_none()
    });
    outcome
}
