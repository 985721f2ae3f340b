//! The CRD that is being judged, and where to point at what is wrong with it.

use std::sync::Arc;

use crate::finding::{Finding, GoSubject, Site};
use crate::graph::TypeGraph;
use crate::schema::{CelRule, Crd, FieldPath, Keyword, Schema, Version};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// The published CRD, or the derived one where none is published.
    pub crd: &'a Crd,
    /// What the Go types give; the same as `crd` where none is published.
    pub derived: Option<&'a Crd>,
    pub graph: &'a TypeGraph,
}

/// The schema of one version.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub target: Target<'a>,
    pub version: &'a Version,
    pub root: &'a Arc<Schema>,
}

const IN_CRD: &str = "in the CRD";

/// Points at Go first, where Go says the same as the CRD.
fn locate(finding: Finding, in_go: Option<&Span>, in_crd: &Span) -> Finding {
    match in_go.filter(|span| !span.is_nowhere()) {
        Some(in_go) => finding.at(in_go, "").at(in_crd, IN_CRD),
        None => finding.at(in_crd, ""),
    }
}

impl<'a> Target<'a> {
    pub fn schemas(self) -> impl Iterator<Item = Tree<'a>> {
        self.crd.schemas().map(move |(version, root)| Tree { target: self, version, root })
    }

    /// Places a finding about the CRD's setting `key`, such as `scope`.
    pub fn at_setting(self, finding: Finding, key: &str) -> Finding {
        let in_go = self.derived.map(|derived| derived.places.of(key));
        let root = self.derived.and_then(|derived| derived.storage_version().or(derived.versions.first())?.root);
        let finding = finding.site(Site::crd(self.crd)).go(root.map(|root| GoSubject::of_type(self.graph, root)));
        locate(finding.cause(&self.crd.name), in_go, self.crd.places.of(key))
    }

    /// Places a finding about the setting `key` of a version, such as `scale`.
    pub fn at_version(self, finding: Finding, version: &Version, key: &str) -> Finding {
        self.at_entry(finding, version, |version| Some(version.places.of(key)))
    }

    /// Places a finding at what `find` picks from a version, and from its twin in Go.
    pub fn at_entry(self, finding: Finding, version: &Version, find: impl Fn(&Version) -> Option<&Span>) -> Finding {
        let twin = self.twin(version);
        let subject = twin.and_then(|twin| twin.root).map(|root| GoSubject::of_type(self.graph, root));
        let finding = finding.site(Site::version(self.crd, &version.name)).go(subject);
        let in_crd = find(version).unwrap_or(&version.places.span);
        locate(finding.cause(format!("{} {}", self.crd.name, version.name)), twin.and_then(&find), in_crd)
    }

    fn twin(self, version: &Version) -> Option<&'a Version> {
        self.derived?.version(&version.name)
    }
}

impl<'a> Tree<'a> {
    /// Places a finding about `keyword` of the node at `path`, or about its absence.
    pub fn at_keyword(self, finding: Finding, path: &FieldPath, keyword: Keyword) -> Finding {
        let Some(node) = self.root.at(&path.0) else { return self.place(finding, path, None, &self.root.origin.span) };
        let has_children = matches!(keyword, Keyword::Properties | Keyword::Items | Keyword::AdditionalProperties);
        let twin = self.twin(path).filter(|twin| has_children || twin.value_of(keyword) == node.value_of(keyword));
        self.place(finding, path, twin.map(|twin| (twin, twin.origin.of(keyword))), node.origin.of(keyword))
    }

    /// Places a finding about one CEL rule of the node at `path`.
    pub fn at_rule(self, finding: Finding, path: &FieldPath, rule: &CelRule) -> Finding {
        let in_go = self.twin(path).and_then(|twin| {
            let same = twin.rules.iter().find(|each| each.rule.trim() == rule.rule.trim())?;
            Some((twin, same.span.or(&twin.origin.span)))
        });
        self.place(finding.detail(&*rule.rule), path, in_go, &rule.span)
    }

    fn twin_root(self) -> Option<&'a Schema> {
        self.target.twin(self.version)?.schema.as_deref()
    }

    fn twin(self, path: &FieldPath) -> Option<&'a Schema> {
        self.twin_root()?.at(&path.0)
    }

    /// The cause is the Go type or field that carries the marker. Without Go it is the path, so
    /// that the versions and copies of a CRD share one finding.
    fn place(self, finding: Finding, path: &FieldPath, in_go: Option<(&Schema, &Span)>, in_crd: &Span) -> Finding {
        let Target { crd, graph, .. } = self.target;
        let subject = in_go.and_then(|(twin, span)| {
            let named = twin
                .origin
                .named
                .filter(|&id| graph[id].comments.markers.iter().any(|marker| overlaps(&marker.span, span)));
            named.map(|id| GoSubject::of_type(graph, id)).or_else(|| GoSubject::at(graph, self.twin_root()?, path))
        });
        let finding = finding.site(Site::field(crd, &self.version.name, path));
        let finding =
            if subject.is_some() { finding.go(subject) } else { finding.cause(format!("{} {path}", crd.name)) };
        locate(finding, in_go.map(|(_, span)| span), in_crd)
    }
}

fn overlaps(a: &Span, b: &Span) -> bool {
    a.range().start < b.range().end && b.range().start < a.range().end && a.file_name() == b.file_name()
}
