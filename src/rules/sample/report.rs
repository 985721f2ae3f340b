//! Turns what the API server would do to a sample into findings at its lines.

use super::Judge;
use crate::base::Gap;
use crate::base::document::placeholder::{has_capitals_to_replace, has_placeholder, is_unfinished};
use crate::base::document::{Document, Node};
use crate::base::source::Span;
use crate::base::wording::{closest, list};
use crate::rules::finding::Snippet::{self, File, Spec};
use crate::rules::finding::{Example, Finding, Rule, Severity, Site, authority};
use crate::rules::install::Target;
use crate::schema::{Keyword, Schema, Type};
use crate::server::object::{Outcome, Problem, Segment, ValuePath, Violation};

pub const RULES: &[&Rule] = &[&INVALID, &UNKNOWN_FIELD, &UNSERVED_VERSION];

macro_rules! sample {
    ($version:literal, $spec:literal) => {
        &[File(
            "config/samples/widget.yaml",
            concat!(
                "apiVersion: example.com/",
                $version,
                "\nkind: Widget\nmetadata:\n  name: sample\nspec:\n  ",
                $spec,
                "\n"
            ),
        )]
    };
}

const REPLICAS: &[Snippet] = &[Spec("properties: {replicas: {type: integer, minimum: 1}}")];

static INVALID: Rule = Rule {
    id: "sample/invalid",
    severity: Severity::Warning,
    by_default: true,
    summary: "The API server would refuse to create a custom resource among the checked files.",
    rationale: "Samples are the first thing that users apply, and nothing regenerates them when the API changes. Each is \
        pruned, defaulted and validated as the server does it, CEL rules included. A mutating webhook is not taken \
        into account. Placeholders are passed over, and a patch or a template is held only to the values that it states.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: sample!("v1", "replicas: 0"),
        good: sample!("v1", "replicas: 1"),
    },
};

static UNKNOWN_FIELD: Rule = Rule {
    id: "sample/unknown-field",
    severity: Severity::Warning,
    by_default: true,
    summary: "A custom resource among the checked files has a field that its CRD does not declare.",
    rationale: "`kubectl` refuses the object. For other clients the API server prunes the field without an error, so the \
        setting silently has no effect.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: sample!("v1", "replica: 3"),
        good: sample!("v1", "replicas: 3"),
    },
};

static UNSERVED_VERSION: Rule = Rule {
    id: "sample/unserved-version",
    severity: Severity::Warning,
    by_default: true,
    summary: "A custom resource among the checked files is in a version that its CRD does not serve.",
    rationale: "Applying it fails with \"no matches for kind\". This is what is left when a version is removed and its \
        samples are not.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: REPLICAS,
        bad: sample!("v1beta1", "replicas: 1"),
        good: sample!("v1", "replicas: 1"),
    },
};

pub struct Sample<'a> {
    pub document: &'a Document,
    /// More may be merged into it before it is applied.
    pub is_fragment: bool,
}

#[derive(Default)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    pub gaps: Vec<Gap>,
}

/// As near as the document comes to a path.
struct Place<'a> {
    node: &'a Node,
    span: Span,
    is_exact: bool,
}

impl Sample<'_> {
    pub fn judge(&self, judge: &Judge<'_>) -> Verdict {
        let (crd, version) = (judge.target.crd, judge.version);
        if !version.served && !version.places.is_unknown("served") {
            return self.without_version(&version.name, std::iter::once(judge.target));
        }
        let outcome = judge.endpoint.create(self.document.root.to_json());
        let mut verdict = Verdict::default();
        verdict.findings.extend(
            outcome.pruned.iter().filter_map(|path| self.unknown_field(judge, path, &outcome)),
        );

        // A required field that is only misspelt has its finding already.
        let meant =
            |path: &ValuePath| Some(path.sibling(path.likely_meant(version.schema.as_deref()?)?));
        let misspelt: Vec<_> = outcome.pruned.iter().filter_map(meant).collect();
        let is_misspelt = |violation: &Violation| {
            violation.keyword() == Some(Keyword::Required) && misspelt.contains(&violation.path)
        };
        for violation in outcome.violations.iter().filter(|violation| !is_misspelt(violation)) {
            let place = self.find(&violation.path);
            if self.may_be_mended(violation, &place) {
                let reason =
                    "it is an excerpt, or a patch, a template or a placeholder completes it later";
                verdict.gaps.push(Gap {
                    what: format!("part of {}", self.file_name()),
                    reason: reason.into(),
                });
            } else {
                verdict.findings.push(
                    self.invalid(violation, &place, &outcome).site(site(judge, &violation.path)),
                );
            }
        }
        verdict.gaps.extend(outcome.unjudged.into_iter().map(|unjudged| Gap {
            what: format!("{} in samples of {}", unjudged.field, crd.name),
            reason: unjudged.reason,
        }));
        verdict
    }

    fn unknown_field(
        &self,
        judge: &Judge<'_>,
        path: &ValuePath,
        outcome: &Outcome,
    ) -> Option<Finding> {
        let (root, version) = (judge.version.schema.as_deref()?, &judge.version.name);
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
        Some(finding.site(site(judge, path)).at(&span, ""))
    }

    fn invalid(&self, violation: &Violation, place: &Place<'_>, outcome: &Outcome) -> Finding {
        let path = &violation.path;
        let subject = if path.0.is_empty() { "the object".into() } else { format!("`{path}`") };
        let fault = format!("{subject} {}", violation.reason_with_value(&outcome.stored));
        let broken =
            violation.rule().map(|rule| &*rule.rule).or(violation.keyword().map(Keyword::name));
        let finding = self.finding(&INVALID, fault, path).detail(broken.unwrap_or_default());
        finding.remedy(remedy(violation, place)).at(&place.span, "")
    }

    /// `copies` are those of its kind's CRD, none of which serves `version` with a schema.
    pub fn without_version<'t>(
        &self,
        version: &str,
        mut copies: impl Iterator<Item = Target<'t>>,
    ) -> Verdict {
        // Go types say nothing of a version whose package was not among the paths.
        let is_certain = |target: &Target<'_>| {
            target.is_published()
                && !target.crd.templated
                && target.crd.version(version).is_none_or(|listed| !listed.served)
        };
        let Some(Target { crd, .. }) =
            copies.next().filter(is_certain).filter(|_| !has_placeholder(version))
        else {
            return Verdict::default();
        };
        let path = ValuePath(vec![Segment::Property("apiVersion".into())]);
        let served = crd.versions.iter().filter(|each| each.served).map(|each| &each.name);
        let finding = self.finding(
            &UNSERVED_VERSION,
            format!("{} does not serve {version}", crd.name),
            &path,
        );
        let finding =
            finding.remedy(format!("rewrite it for a served version: {}", list(served, 4)));
        Verdict {
            findings: vec![finding.site(Site::crd(crd)).at(&self.find(&path).span, "")],
            ..Verdict::default()
        }
    }

    /// The same slip in each item of a list is one finding.
    fn finding(&self, rule: &'static Rule, fault: String, path: &ValuePath) -> Finding {
        let (kind, _) = self.document.type_meta();
        let name = self.document.root.get("metadata").and_then(|metadata| metadata.text("name"));
        let object = name.map_or(kind.to_owned(), |name| format!("{kind} `{name}`"));
        let cause = format!("{} {object} {}", self.file_name(), path.field());
        Finding::new(rule, format!("{object}: {fault}")).cause(cause)
    }

    fn file_name(&self) -> &str {
        self.document.file.as_ref().map_or("", |file| &file.name)
    }

    fn find(&self, path: &ValuePath) -> Place<'_> {
        let Document { root, .. } = self.document;
        let start = |node: &Node| {
            node.members().first().map_or_else(
                || self.document.span(&node.range),
                |first| self.document.span_of(first),
            )
        };
        let mut place = Place { node: root, span: start(root), is_exact: true };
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
            let Some((node, span)) = next else { return Place { is_exact: false, ..place } };
            (place.node, place.span) = (node, span);
        }
        place
    }

    /// Whether what is still to be merged or filled in could put the fault right.
    fn may_be_mended(&self, violation: &Violation, place: &Place<'_>) -> bool {
        let is_about_whole = !place.is_exact
            || place.node.as_str().is_none() && violation.keyword().is_some_and(looks_inside);
        let has_placeholder_key = violation
            .path
            .0
            .iter()
            .any(|each| matches!(each, Segment::Key(key) if has_placeholder(key)));
        let is_stand_in = place.node.as_str().is_some_and(has_capitals_to_replace)
            && violation.keyword() != Some(Keyword::Enum);
        match violation.problem {
            _ if self.is_fragment && (is_about_whole || place.node.is_null()) => true,
            // A placeholder elsewhere in the object does not supply a missing field.
            Problem::Keyword(Keyword::Required) if !place.is_exact => {
                place.node.members().iter().any(|member| has_placeholder(&member.key))
            }
            _ => is_unfinished(place.node) || has_placeholder_key || is_stand_in,
        }
    }
}

fn site(judge: &Judge<'_>, path: &ValuePath) -> Site {
    Site::field(judge.target.crd, &judge.version.name, &path.field())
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

fn remedy(violation: &Violation, place: &Place<'_>) -> String {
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
