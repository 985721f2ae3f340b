//! The CRD that is being checked, and where to point at what is wrong with it.

use std::sync::Arc;

use crate::api::project::{Intent, Pairing, Project};
use crate::api::view::is_piece;
use crate::base::source::Span;
use crate::go::graph::{GoSubject, TypeGraph};
use crate::rules::finding::{Finding, Site};
use crate::schema::derive::{Problem, ProblemKind};
use crate::schema::{CelRule, Crd, FieldPath, Keyword, Schema, Version};

#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// The published CRD, or the derived one where none is published or that one is stale.
    pub crd: &'a Crd,
    /// What the Go types give; the same as `crd` where that is derived.
    pub derived: Option<&'a Crd>,
    pub graph: &'a TypeGraph,
    pub pairing: Option<&'a Pairing>,
}

/// The schema of one version.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub target: Target<'a>,
    pub version: &'a Version,
    pub root: &'a Arc<Schema>,
}

const IN_CRD: &str = "in the CRD";

/// Every published CRD, and each derived one that has no published copy but is meant to.
pub fn targets<'a>(project: &'a Project) -> Vec<Target<'a>> {
    let graph = &*project.graph;
    if project.input_packages() == 0 {
        let whole = project.crds.iter().filter(|crd| !is_piece(crd));
        return whole.map(|crd| Target { crd, derived: None, graph, pairing: None }).collect();
    }
    let target = |pairing: &'a Pairing| {
        let derived = pairing.derived.as_deref();
        let is_meant =
            |derived: &&Crd| matches!(project.intent(derived), Intent::Certain | Intent::Likely);
        let crd = pairing.published.as_deref().or_else(|| derived.filter(is_meant))?;
        Some(Target { crd, derived, graph, pairing: Some(pairing) })
    };
    project.pairings().iter().filter_map(target).filter(|target| !is_piece(target.crd)).collect()
}

/// Points at Go first, where Go says the same as the CRD.
fn locate(finding: Finding, in_go: Option<&Span>, in_crd: &Span) -> Finding {
    match in_go.filter(|span| !span.is_nowhere()) {
        Some(in_go) => finding.at(in_go, "").at(in_crd, IN_CRD),
        None => finding.at(in_crd, ""),
    }
}

impl<'a> Target<'a> {
    /// What messages call the CRD, even if a template writes its name.
    pub fn name(self) -> &'a str {
        [&self.crd.name, &self.crd.names.kind]
            .into_iter()
            .find(|name| !name.is_empty())
            .map_or("the CRD", String::as_str)
    }

    /// Whether a file holds the CRD, as opposed to Go types alone.
    pub fn is_published(self) -> bool {
        !self.crd.is_derived()
    }

    /// The same, but with findings placed in Go only if what Go gives `agrees` with the CRD.
    pub fn in_go_if(self, agrees: impl Fn(&Crd) -> bool) -> Self {
        Self { derived: self.derived.filter(|derived| agrees(derived)), ..self }
    }

    pub fn schemas(self) -> impl Iterator<Item = Tree<'a>> {
        self.crd.schemas().map(move |(version, root)| Tree { target: self, version, root })
    }

    /// Places a finding about the CRD's setting `key`, such as `scope`.
    pub fn at_setting(self, finding: Finding, key: &str) -> Finding {
        let in_go = self.derived.map(|derived| derived.places.of(key));
        let root = self
            .derived
            .and_then(|derived| derived.storage_version().or(derived.versions.first())?.root);
        let finding = finding
            .site(Site::crd(self.crd))
            .go(root.map(|root| GoSubject::of_type(self.graph, root)));
        locate(finding.cause(&self.crd.name), in_go, self.crd.places.of(key))
    }

    /// Places a finding about the setting `key` of a version, such as `scale`.
    pub fn at_version(self, finding: Finding, version: &Version, key: &str) -> Finding {
        self.at_entry(finding, version, |version| Some(version.places.of(key)))
    }

    /// Places a finding at what `find` picks from a version, and from its twin in Go.
    pub fn at_entry(
        self,
        finding: Finding,
        version: &Version,
        find: impl Fn(&Version) -> Option<&Span>,
    ) -> Finding {
        let twin = self.twin(version);
        let subject =
            twin.and_then(|twin| twin.root).map(|root| GoSubject::of_type(self.graph, root));
        let finding = finding.site(Site::version(self.crd, &version.name)).go(subject);
        let in_crd = find(version).unwrap_or(&version.places.span);
        locate(
            finding.cause(format!("{} {}", self.crd.name, version.name)),
            twin.and_then(&find),
            in_crd,
        )
    }

    /// The same version in Go.
    fn twin(self, version: &Version) -> Option<&'a Version> {
        self.derived?.version(&version.name)
    }
}

impl<'a> Tree<'a> {
    /// Places a finding about `keyword` of the node at `path`, or about its absence.
    pub fn at_keyword(self, finding: Finding, path: &FieldPath, keyword: Keyword) -> Finding {
        self.at_branch(finding, path, self.root.at(&path.0).unwrap_or(self.root), keyword)
    }

    /// The same for `branch`, which is the node at `path` or lies in one of its junctors.
    pub fn at_branch(
        self,
        finding: Finding,
        path: &FieldPath,
        branch: &Schema,
        keyword: Keyword,
    ) -> Finding {
        let has_children =
            matches!(keyword, Keyword::Properties | Keyword::Items | Keyword::AdditionalProperties);
        let agrees = |each: &&Schema| match keyword {
            // It also stands for the keywords that have no place of their own on record.
            Keyword::Reference => each.reference == branch.reference && each.other == branch.other,
            _ => has_children || each.value_of(keyword) == branch.value_of(keyword),
        };
        let in_go = self.twin(path).and_then(|twin| {
            let same =
                std::iter::once(twin).chain(twin.all_of.iter().map(Arc::as_ref)).find(agrees)?;
            Some((twin, same.origin.explicit(keyword).unwrap_or(twin.origin.of(keyword))))
        });
        self.place(finding, path, in_go, branch.origin.of(keyword))
    }

    /// Places a finding about one CEL rule of the node at `path`.
    pub fn at_rule(self, finding: Finding, path: &FieldPath, rule: &CelRule) -> Finding {
        let in_go = self.twin(path).and_then(|twin| {
            let same = twin.rules.iter().find(|each| each.rule.trim() == rule.rule.trim())?;
            Some((twin, same.span.or(&twin.origin.span)))
        });
        self.place(finding.detail(&*rule.rule), path, in_go, &rule.span)
    }

    /// The Go type's recursion that leaves the node at `path` without a type, if that is why it has none.
    pub fn recursion_at(self, path: &FieldPath) -> Option<Problem> {
        if self.twin(path)?.ty.is_some() {
            return None;
        }
        let subject = self.twin_root()?.go_subject_at(self.target.graph, path)?;
        let named =
            path.0.split_last().and_then(|(_, parent)| self.twin_root()?.at(parent)?.origin.named);
        self.target.pairing?.problems().into_iter().find(|problem| {
            let is_here = problem.subject(self.target.graph) == subject
                || (problem.field.is_none() && named == Some(problem.ty));
            problem.kind == ProblemKind::Recursive && is_here
        })
    }

    fn twin_root(self) -> Option<&'a Schema> {
        self.target.twin(self.version)?.schema.as_deref()
    }

    /// The node that Go gives at `path`.
    pub fn twin(self, path: &FieldPath) -> Option<&'a Schema> {
        self.twin_root()?.at(&path.0)
    }

    /// The cause is the Go type or field that carries the marker. Without Go it is the path, so
    /// that the versions and copies of a CRD share one finding.
    fn place(
        self,
        finding: Finding,
        path: &FieldPath,
        in_go: Option<(&Schema, &Span)>,
        in_crd: &Span,
    ) -> Finding {
        let Target { crd, graph, .. } = self.target;
        let subject = in_go.and_then(|(twin, span)| {
            let named = twin.origin.named.filter(|&id| {
                graph[id].comments.markers.iter().any(|marker| overlaps(&marker.span, span))
            });
            named
                .map(|id| GoSubject::of_type(graph, id))
                .or_else(|| self.twin_root()?.go_subject_at(graph, path))
        });
        let finding = finding.site(Site::field(crd, &self.version.name, path));
        let finding = if subject.is_some() {
            finding.go(subject)
        } else {
            finding.cause(format!("{} {path}", crd.name))
        };
        locate(finding, in_go.map(|(_, span)| span), in_crd)
    }
}

fn overlaps(a: &Span, b: &Span) -> bool {
    a.range().start < b.range().end
        && b.range().start < a.range().end
        && a.file_name() == b.file_name()
}
