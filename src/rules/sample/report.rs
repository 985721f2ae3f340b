//! Turns what the API server would do to a sample into findings at its lines.

use super::catalog::{INVALID, UNKNOWN_FIELD, UNSERVED_VERSION};
use super::fragment::Completeness;
use super::{header, stand_in};
use crate::api::project::Project;
use crate::base::Gap;
use crate::base::document::placeholder::{has_placeholder, is_unfinished};
use crate::base::document::{Document, Node};
use crate::base::source::Span;
use crate::base::wording::{closest, list};
use crate::rules::finding::{Finding, Findings, Rule, Site};
use crate::schema::{Crd, HEADER_FIELDS, Keyword, Schema, Type, Version};
use crate::server::object::{Outcome, Problem, Segment, ValuePath, Violation};

pub struct Sample<'a> {
    pub document: &'a Document,
    completeness: Completeness,
}

#[derive(Default)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    gaps: Vec<Gap>,
    /// Why there was nothing to judge in the document.
    passed_over: Option<&'static str>,
    /// Some of its values are still to be filled in, so there was nothing to judge in those.
    is_unfinished: bool,
}

/// The node at a path, or the last one on the way there that the document has.
struct Nearest<'a> {
    node: &'a Node,
    span: Span,
    is_exact: bool,
}

impl Verdict {
    pub fn of(finding: Finding) -> Self {
        Self { findings: vec![finding], ..Self::default() }
    }

    pub fn passed_over(reason: &'static str) -> Self {
        Self { passed_over: Some(reason), ..Self::default() }
    }

    /// Reports it, and enters the document's file in the ledger.
    pub fn record(self, document: &Document, project: &Project, out: &mut Findings) {
        for finding in self.findings {
            out.add(finding);
        }
        for gap in &self.gaps {
            out.gap(gap);
        }
        let Some(file) = &document.file else { return };
        match self.passed_over {
            Some(reason) => project.ledger.pass_over_part(&file.path, reason),
            None => project.ledger.checked(&file.path, "sample"),
        }
        if self.is_unfinished {
            let part = "what a patch, a template or a placeholder fills in later";
            project.ledger.pass_over_part(&file.path, part);
        }
    }
}

impl<'a> Sample<'a> {
    pub fn new(document: &'a Document, project: &Project) -> Self {
        Self { document, completeness: Completeness::of(document, &project.kustomizations) }
    }

    /// `outcome` is the answer of the server that has `crd`.
    pub fn judge(&self, crd: &Crd, version: &Version, outcome: Outcome) -> Verdict {
        let mut verdict = Verdict::default();
        let mut misspelt = Vec::new();
        for path in &outcome.pruned {
            verdict.findings.extend(self.unknown_field(crd, version, path, &outcome));
            if let Some(meant) = version.schema.as_deref().and_then(|root| path.likely_meant(root))
            {
                misspelt.push(path.sibling(meant));
            }
        }
        for violation in &outcome.violations {
            // A required field that is only misspelt has its finding already.
            if violation.keyword() == Some(Keyword::Required) && misspelt.contains(&violation.path)
            {
                continue;
            }
            let place = self.find(&violation.path);
            let depends_on_rest = depends_on_rest(violation, &place);
            if is_filled_in_later(violation, &place)
                || (depends_on_rest && self.completeness == Completeness::CompletedLater)
            {
                verdict.is_unfinished = true;
            } else if depends_on_rest && self.completeness == Completeness::Excerpt {
                if self.lacks_only_metadata(violation) {
                    continue;
                }
                verdict.gaps.push(Gap {
                    what: format!("part of {}", self.file_name()),
                    reason: "it has no `metadata`, so it is taken for an excerpt".into(),
                });
            } else {
                let site = Site::field(crd, &version.name, &violation.path.field());
                verdict.findings.push(self.invalid(violation, &place, &outcome).site(site));
            }
        }
        verdict.gaps.extend(outcome.unchecked.into_iter().map(|each| Gap {
            what: format!("{} in samples of {}", each.field, crd.name),
            reason: each.reason,
        }));
        verdict
    }

    /// A tool's own file, such as clusterctl's `metadata.yaml`, has content and needs no name.
    fn lacks_only_metadata(&self, violation: &Violation) -> bool {
        let is_header = |key: &str| HEADER_FIELDS.contains(&key);
        matches!(violation.path.0.first(), Some(Segment::Property(key)) if key == "metadata")
            && self.document.root.members().iter().any(|member| !is_header(&member.key))
    }

    fn unknown_field(
        &self,
        crd: &Crd,
        version: &Version,
        path: &ValuePath,
        outcome: &Outcome,
    ) -> Option<Finding> {
        let root = version.schema.as_deref()?;
        let version = &version.name;
        let Some(Segment::Property(name)) = path.0.last() else { return None };
        let span = self.find(path).span;
        let written_key = span.text().split(':').next().unwrap_or_default();
        if name.starts_with('$') || has_placeholder(name) || has_placeholder(written_key) {
            return None;
        }
        let finding = match misshapen_holder(root, path) {
            Some(holder) if outcome.violations.iter().any(|violation| violation.path == holder) => {
                return None;
            }
            Some(holder) => {
                self.finding(
                    &UNKNOWN_FIELD,
                    format!("`{holder}` has another type in the schema of {version}"),
                    &holder,
                )
                .remedy("give it the declared type: the fields in it are unknown to the API server")
            }
            None => {
                let suggestion =
                    path.likely_meant(root).map(|meant| format!("did you mean `{meant}`?"));
                self.finding(
                    &UNKNOWN_FIELD,
                    format!("`{path}` is not in the schema of {version}"),
                    path,
                )
                .remedy(
                    suggestion
                        .unwrap_or_else(|| "remove it, or move it to where it is declared".into()),
                )
            }
        };
        Some(finding.site(Site::field(crd, version, &path.field())).at(&span, ""))
    }

    fn invalid(&self, violation: &Violation, place: &Nearest<'_>, outcome: &Outcome) -> Finding {
        let path = &violation.path;
        let subject = if path.0.is_empty() { "the object".into() } else { format!("`{path}`") };
        let fault = format!("{subject} {}", violation.reason_with_value(&outcome.stored));
        let broken =
            violation.rule().map(|rule| &*rule.rule).or(violation.keyword().map(Keyword::name));
        let finding = self.finding(&INVALID, fault, path).detail(broken.unwrap_or_default());
        finding.remedy(remedy(violation, place)).at(&place.span, "")
    }

    /// For a sample whose version `crd` does not serve with a schema.
    pub fn without_version(&self, crd: &Crd) -> Verdict {
        let version = header::version_of(self.document);
        if has_placeholder(version) {
            return Verdict::passed_over("a sample whose version is filled in later");
        }
        if crd.templated {
            return self.unchecked("a template decides whether its version is served");
        }
        if crd.version(version).is_some_and(|listed| listed.served) {
            return Verdict::passed_over("an object whose kind has no CRD with a schema");
        }
        let fault = format!("{} does not serve {version}", crd.name);
        let served = crd.versions.iter().filter(|each| each.served).map(|each| &each.name);
        Verdict::of(
            self.finding_at_key(&UNSERVED_VERSION, &fault, "apiVersion")
                .remedy(format!("rewrite it for a served version: {}", list(served, 4)))
                .site(Site::crd(crd)),
        )
    }

    pub fn unchecked(&self, reason: &'static str) -> Verdict {
        let gap = Gap { what: self.file_name().to_owned(), reason: reason.into() };
        Verdict { gaps: vec![gap], ..Verdict::passed_over(reason) }
    }

    /// A finding at one of the document's top-level keys.
    pub fn finding_at_key(&self, rule: &'static Rule, fault: &str, key: &str) -> Finding {
        let path = ValuePath(vec![Segment::Property(key.into())]);
        self.finding(rule, fault.to_owned(), &path).at(&self.find(&path).span, "")
    }

    /// The same slip in each item of a list is one finding.
    fn finding(&self, rule: &'static Rule, fault: String, path: &ValuePath) -> Finding {
        let kind = self.document.root.text("kind").unwrap_or("the object");
        let name = self.document.root.get("metadata").and_then(|metadata| metadata.text("name"));
        let object = name.map_or(kind.to_owned(), |name| format!("{kind} `{name}`"));
        let cause = format!("{} {object} {}", self.file_name(), path.field());
        Finding::new(rule, format!("{object}: {fault}")).cause(cause)
    }

    fn file_name(&self) -> &str {
        self.document.file.as_ref().map_or("", |file| &file.name)
    }

    fn find(&self, path: &ValuePath) -> Nearest<'_> {
        let Document { root, .. } = self.document;
        let start = |node: &Node| {
            node.members().first().map_or_else(
                || self.document.span(&node.range),
                |first| self.document.span_of(first),
            )
        };
        let mut place = Nearest { node: root, span: start(root), is_exact: true };
        for segment in &path.0 {
            let next = match segment {
                Segment::Property(key) | Segment::Key(key) => place
                    .node
                    .member(key)
                    .map(|member| (&member.value, self.document.span_of(member))),
                Segment::Index(index) => {
                    place.node.items().get(*index).map(|item| (item, start(item)))
                }
            };
            let Some((node, span)) = next else { return Nearest { is_exact: false, ..place } };
            (place.node, place.span) = (node, span);
        }
        place
    }
}

/// Whether merging more into the object could put the fault right.
fn depends_on_rest(violation: &Violation, place: &Nearest<'_>) -> bool {
    let is_about_contents =
        place.node.as_str().is_none() && violation.keyword().is_some_and(looks_inside);
    !place.is_exact || place.node.is_null() || is_about_contents
}

/// Whether the fault is in a placeholder.
fn is_filled_in_later(violation: &Violation, place: &Nearest<'_>) -> bool {
    // A placeholder elsewhere in the object does not supply a missing field.
    if violation.problem == Problem::Keyword(Keyword::Required) && !place.is_exact {
        return place.node.members().iter().any(|member| has_placeholder(&member.key));
    }
    let mut segments = violation.path.0.iter();
    is_unfinished(place.node)
        || segments.any(|each| matches!(each, Segment::Key(key) if has_placeholder(key)))
        || place.node.as_str().is_some_and(|text| stand_in::explains(text, violation))
}

/// The declared value that holds the pruned field at `path`, if it is a list or an object where
/// the schema wants something else. All that is pruned from it is then one mistake.
fn misshapen_holder(root: &Schema, path: &ValuePath) -> Option<ValuePath> {
    let steps = path.field().0;
    let mut holders = (0..steps.len()).rev();
    let (depth, holder) = holders.find_map(|depth| Some((depth, root.at(steps.get(..depth)?)?)))?;
    let is_misshapen = match path.0.get(depth)? {
        Segment::Index(_) => !holder.is(&Type::Array),
        Segment::Property(_) | Segment::Key(_) => !holder.is(&Type::Object),
    };
    is_misshapen.then(|| ValuePath(path.0.iter().take(depth).cloned().collect()))
}

fn looks_inside(keyword: Keyword) -> bool {
    use Keyword::*;
    matches!(
        keyword,
        Required
            | MinItems
            | MaxItems
            | MinProperties
            | MaxProperties
            | ListType
            | AnyOf
            | OneOf
            | Not
            | Rules
    )
}

fn remedy(violation: &Violation, place: &Nearest<'_>) -> String {
    let members = violation.schema.enum_values.iter().filter_map(|member| member.as_str());
    match (violation.keyword(), place.node.as_str().and_then(|written| closest(written, members))) {
        (Some(Keyword::Enum), Some(meant)) => format!("did you mean `{meant}`?"),
        (Some(Keyword::Required), _) if place.is_exact => {
            "give it a value: a null counts as absent".into()
        }
        (Some(Keyword::Required), _) => "add it to the sample".into(),
        _ => "correct the sample: the API server refuses it".into(),
    }
}
