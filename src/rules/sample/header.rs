//! Samples whose `apiVersion` and `kind` match no CRD.

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::UNKNOWN_KIND;
use super::report::{Sample, Verdict};
use crate::api::project::{Project, is_in_shared_domain};
use crate::base::document::Document;
use crate::base::document::placeholder::has_placeholder;
use crate::base::wording::{closest, list};

pub fn group_of(document: &Document) -> &str {
    document.type_meta().1.split_once('/').map_or("", |(group, _)| group)
}

pub fn version_of(document: &Document) -> &str {
    document.type_meta().1.split_once('/').map_or("", |(_, version)| version)
}

pub struct KnownKinds<'a> {
    by_group: BTreeMap<&'a str, Group<'a>>,
    /// The whole project was searched, so a kind that was not found does not exist.
    is_complete: bool,
}

#[derive(Default)]
struct Group<'a> {
    /// Those of CRDs and of Go.
    kinds: BTreeSet<&'a str>,
    /// Any Go type may be the kind of a file, such as a controller's configuration.
    go_types: BTreeSet<&'a str>,
}

impl<'a> KnownKinds<'a> {
    pub fn of(project: &'a Project) -> Self {
        let graph = &project.graph;
        let mut by_group: BTreeMap<&str, Group<'_>> = BTreeMap::new();
        for crd in &project.crds {
            by_group.entry(&crd.group).or_default().kinds.insert(&crd.names.kind);
        }
        for id in graph.input_types() {
            let Some(name) = graph.package_of(id).group() else { continue };
            let group = by_group.entry(name).or_default();
            group.go_types.insert(&graph[id].name);
            if graph.is_kind(id) {
                group.kinds.insert(&graph[id].name);
            }
        }
        Self { by_group, is_complete: project.searched }
    }

    /// For a sample that no CRD can judge.
    pub fn judge(&self, sample: &Sample<'_>) -> Verdict {
        let document = sample.document;
        let (kind, api_version) = document.type_meta();
        let name = group_of(document);
        let is_templated = document.root.get("kind").is_some_and(|kind| kind.is_templated());
        if is_templated || has_placeholder(kind) {
            return Verdict::passed_over("a sample whose kind is filled in later");
        }
        if api_version.is_empty() {
            return unknown(
                sample,
                "kind",
                "it has no `apiVersion`",
                "correct the name of that key",
            );
        }
        let Some(group) = self.by_group.get(name) else { return self.in_unknown_group(sample) };
        if kind.is_empty() {
            return unknown(sample, "apiVersion", "it has no `kind`", "add one");
        }
        if group.kinds.contains(kind) || group.go_types.contains(kind) {
            return Verdict::passed_over("an object whose kind has no CRD with a schema");
        }
        let meant = closest(kind, group.kinds.iter().copied());
        let is_plain_slip = meant.is_some_and(|meant| {
            strsim::osa_distance(&kind.to_lowercase(), &meant.to_lowercase()) <= 1
        });
        if is_in_shared_domain(name) && !is_plain_slip {
            return Verdict::passed_over("an object of a group that other projects add kinds to");
        }
        // A template may write the kind of a CRD, and it could be this one.
        let is_complete = self.is_complete && !group.kinds.contains("");
        if !is_complete && !is_plain_slip {
            return sample.unchecked("no CRD of its kind is among the paths");
        }
        let remedy = match meant {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if group.kinds.is_empty() => "correct or remove the sample".to_owned(),
            None => format!("use one of its kinds: {}", list(&group.kinds, 4)),
        };
        unknown(sample, "kind", &format!("{name} has no such kind"), &remedy)
    }

    fn in_unknown_group(&self, sample: &Sample<'_>) -> Verdict {
        let (kind, _) = sample.document.type_meta();
        let name = group_of(sample.document);
        let with_kind = self.by_group.iter().filter(|(_, group)| group.kinds.contains(kind));
        match closest(name, with_kind.map(|(name, _)| *name)) {
            Some(meant) => {
                let fault = format!("there is no group {name} here");
                unknown(sample, "apiVersion", &fault, &format!("did you mean `{meant}`?"))
            }
            None => Verdict::passed_over("an object whose kind has no CRD with a schema"),
        }
    }
}

fn unknown(sample: &Sample<'_>, key: &str, fault: &str, remedy: &str) -> Verdict {
    Verdict::of(sample.finding_at_key(&UNKNOWN_KIND, fault, key).remedy(remedy))
}
