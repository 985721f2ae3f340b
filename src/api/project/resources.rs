//! Finds the custom resources among the manifests, once the API's groups are known.

use std::collections::BTreeSet;
use std::sync::Arc;

use memchr::memmem;
use rayon::prelude::*;

use super::crd_files::{is_slip_for, key_before};
use super::documents::{Contents, Manifest};
use super::{Needs, Project};
use crate::api::ledger::Ledger;
use crate::api::wiring;
use crate::base::document::{self, Document};
use crate::base::source::SourceFile;
use crate::schema;

struct Search<'a> {
    ledger: &'a Ledger,
    groups: BTreeSet<&'a str>,
    kinds: BTreeSet<&'a str>,
    /// Take the objects of every group.
    takes_all: bool,
    options: document::Options<'a>,
}

impl Project {
    pub(super) fn read_resources(&mut self, contents: &Contents, needs: Needs) {
        let mut search = Search {
            ledger: &self.ledger,
            groups: self.go_groups(),
            kinds: self.graph.kinds().map(|id| self.graph[id].name.as_str()).collect(),
            takes_all: needs.every_resource,
            options: needs.document_options(),
        };
        search.groups.extend(self.crds.iter().map(|crd| crd.group.as_str()));
        search.groups.remove("");
        search.kinds.extend(self.crds.iter().map(|crd| crd.names.kind.as_str()));
        for file in &contents.undecodable {
            if search.may_hold_resource(&file.legible_part) {
                self.ledger.unchecked_for(&file.problem);
            }
        }
        let manifests = contents.manifests.par_iter().filter(|each| !each.has_only_crds);
        self.resources =
            manifests.flat_map_iter(|Manifest { file, .. }| search.read(file)).collect();
    }
}

impl Search<'_> {
    fn read(&self, file: &Arc<SourceFile>) -> Vec<Document> {
        let mut resources = Vec::new();
        for document in document::read_with(file, self.options, |text| self.may_hold_resource(text))
        {
            match document {
                Ok(document) if self.takes(&document) => resources.push(document),
                Ok(_) => {}
                // A template may be sound and still not parse once it is masked.
                Err(_) if file.text.contains("{{") => {
                    self.ledger
                        .pass_over_part(&file.path, "a template that must be rendered first");
                }
                Err(problem) => self.ledger.unchecked_for(&problem),
            }
        }
        if !self.takes_all {
            let examples = wiring::bundle_examples(file);
            resources.extend(examples.into_iter().filter(|example| self.takes(example)));
        }
        resources
    }

    /// Whether `text` has an `apiVersion` in one of the groups, with or without a slip in it.
    fn may_hold_resource(&self, text: &str) -> bool {
        if self.takes_all {
            return text.contains("apiVersion");
        }
        let is_in_name = |each: char| each.is_ascii_alphanumeric() || matches!(each, '.' | '-');
        memmem::find_iter(text.as_bytes(), "/").any(|slash| {
            let start = text[..slash].trim_end_matches(is_in_name).len();
            let Some(key) = key_before(text, start) else { return false };
            let group = &text[start..slash];
            if key == "apiVersion" {
                self.groups.contains(group) || self.is_slip_for_group(group)
            } else {
                is_slip_for(key, "apiVersion") && self.groups.contains(group)
            }
        })
    }

    /// Takes an object of one of the groups, and one of a known kind whose `apiVersion` is misspelt.
    fn takes(&self, document: &Document) -> bool {
        let (kind, api_version) = document.type_meta();
        let group = api_version.split_once('/').map_or("", |(group, _)| group);
        if self.takes_all {
            return !kind.is_empty() && !api_version.is_empty() && !schema::is_crd(document);
        }
        if self.groups.contains(group) {
            return true;
        }
        let mut keys = document.root.members().iter().map(|member| member.key.as_str());
        self.kinds.contains(kind)
            && (self.is_slip_for_group(group) || keys.any(|key| is_slip_for(key, "apiVersion")))
    }

    /// Real groups differ in as little as two letters, so only one may be wrong.
    fn is_slip_for_group(&self, written: &str) -> bool {
        self.groups.iter().any(|group| {
            group.len().abs_diff(written.len()) <= 1 && strsim::osa_distance(written, group) == 1
        })
    }
}
