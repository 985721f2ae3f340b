//! The validations of a schema that a test can meet and violate, each at its Go marker.

use std::fmt;
use std::sync::Arc;

use crate::api::project::Project;
use crate::base::source::Span;
use crate::base::wording::{self, clip};
use crate::go::graph::GoSubject;
use crate::schema::{Crd, FieldPath, HEADER_FIELDS, Keyword, Schema, Step};
use crate::server::object::Violation;

const KEYWORDS: [Keyword; 11] = [
    Keyword::Enum,
    Keyword::Pattern,
    Keyword::Minimum,
    Keyword::Maximum,
    Keyword::MultipleOf,
    Keyword::MinLength,
    Keyword::MaxLength,
    Keyword::MinItems,
    Keyword::MaxItems,
    Keyword::MinProperties,
    Keyword::MaxProperties,
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Demand {
    Keyword(Keyword),
    /// The field at the constraint's path must be there.
    Required,
    /// A CEL rule, by its text.
    Rule(Arc<str>),
}

#[derive(Clone)]
pub struct Constraint {
    pub crd: Arc<Crd>,
    pub version: String,
    pub path: FieldPath,
    pub demand: Demand,
    /// The node that has the keyword or rule. For a requirement, that is the field's parent.
    pub node: Arc<Schema>,
    /// Its marker, or else its line in the CRD.
    pub span: Span,
    pub go: Option<GoSubject>,
}

impl Demand {
    pub fn of(violation: &Violation) -> Option<Self> {
        Some(match (violation.rule(), violation.keyword()?) {
            (Some(rule), _) => Self::Rule(Arc::clone(&rule.rule)),
            (None, Keyword::Required) => Self::Required,
            (None, keyword) => Self::Keyword(keyword),
        })
    }

    /// Where it is set in the schema `root`, for the value at `path`.
    fn span(&self, root: &Schema, path: &FieldPath) -> Option<Span> {
        let node = root.at(&path.0)?;
        let mut parts = [node].into_iter().chain(node.all_of.iter().map(|branch| &**branch));
        match self {
            Self::Required => Some(node.origin.span.clone()),
            Self::Keyword(keyword) => {
                let part = parts.find(|part| part.value_of(*keyword).is_some())?;
                Some(part.origin.of(*keyword).clone())
            }
            Self::Rule(text) => {
                let rule = parts.flat_map(|part| &part.rules).find(|rule| rule.rule == *text)?;
                Some(rule.span.clone())
            }
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.demand {
            Demand::Required => write!(formatter, "the requirement of {}", self.path),
            Demand::Rule(text) => {
                write!(formatter, "the rule `{}` on {}", clip(text.trim(), 60), self.path)
            }
            Demand::Keyword(keyword @ (Keyword::Enum | Keyword::Pattern)) => {
                write!(formatter, "the {} of {}", keyword.name(), self.path)
            }
            Demand::Keyword(keyword) => {
                let limit = wording::value(&self.node.value_of(*keyword).unwrap_or_default());
                write!(formatter, "{} {limit} on {}", keyword.name(), self.path)
            }
        }
    }
}

/// What the Go types give for `crd`.
fn derived<'p>(project: &'p Project, crd: &'p Arc<Crd>) -> Option<&'p Crd> {
    if crd.is_derived() {
        return Some(crd);
    }
    let mut pairings = project.pairings().iter();
    let pairing =
        pairings.find(|each| each.published.as_ref().is_some_and(|own| Arc::ptr_eq(own, crd)))?;
    pairing.derived.as_deref()
}

fn root<'c>(crd: &'c Crd, version: &str) -> Option<&'c Schema> {
    crd.version(version)?.schema.as_deref()
}

/// The marker, or else the line of the CRD, that `violation` breaks.
pub fn violated(project: &Project, crd: &Arc<Crd>, version: &str, violation: &Violation) -> Span {
    let span_in = |crd: &Crd| {
        let span = Demand::of(violation)?.span(root(crd, version)?, &violation.field())?;
        (!span.is_nowhere()).then_some(span)
    };
    derived(project, crd).and_then(span_in).or_else(|| span_in(crd)).unwrap_or_default()
}

/// Those of every served version. The constraints inside other modules' types are left out, since
/// they are not this project's to test.
pub fn constraints_of(project: &Project, crd: &Arc<Crd>) -> Vec<Constraint> {
    let mut found = Vec::new();
    for (version, schema) in crd.schemas().filter(|(version, _)| version.served) {
        let from_go = derived(project, crd).and_then(|derived| root(derived, &version.name));
        let mut walk =
            Walk { project, crd, version: &version.name, root: schema, from_go, found: &mut found };
        walk.node(schema, &FieldPath::default());
    }
    found
}

struct Walk<'a> {
    project: &'a Project,
    crd: &'a Arc<Crd>,
    version: &'a str,
    root: &'a Schema,
    from_go: Option<&'a Schema>,
    found: &'a mut Vec<Constraint>,
}

impl Walk<'_> {
    fn node(&mut self, node: &Arc<Schema>, path: &FieldPath) {
        for part in [node].into_iter().chain(&node.all_of) {
            for keyword in KEYWORDS.into_iter().filter(|&keyword| can_be_violated(part, keyword)) {
                self.add(part, path, Demand::Keyword(keyword));
            }
            for rule in &part.rules {
                self.add(part, path, Demand::Rule(Arc::clone(&rule.rule)));
            }
        }
        for (step, child) in node.children() {
            let path = path.with(step.clone());
            if self.is_in_dependency(&path) {
                continue;
            }
            // A default fills in a required field that is left out.
            if let Step::Property(name) = &step
                && node.required.contains(name)
                && child.default.is_none()
                && !(path.0.len() == 1 && HEADER_FIELDS.contains(&name.as_str()))
            {
                self.add(node, &path, Demand::Required);
            }
            self.node(child, &path);
        }
    }

    fn is_in_dependency(&self, path: &FieldPath) -> bool {
        let graph = &self.project.graph;
        let field = self.from_go.and_then(|root| root.at(&path.0)?.origin.field);
        field.is_some_and(|field| graph.package_of(graph[field].owner).is_dependency)
    }

    fn add(&mut self, node: &Arc<Schema>, path: &FieldPath, demand: Demand) {
        let marker = self.from_go.and_then(|root| demand.span(root, path));
        // The pattern of a quantity, for one, comes from the generator and has no marker.
        if marker.as_ref().is_some_and(Span::is_nowhere) {
            return;
        }
        self.found.push(Constraint {
            crd: Arc::clone(self.crd),
            version: self.version.to_owned(),
            path: path.clone(),
            node: Arc::clone(node),
            span: marker.or_else(|| demand.span(self.root, path)).unwrap_or_default(),
            go: self.from_go.and_then(|root| root.go_subject_at(&self.project.graph, path)),
            demand,
        });
    }
}

/// No size is less than zero.
fn can_be_violated(node: &Schema, keyword: Keyword) -> bool {
    let is_least_size =
        matches!(keyword, Keyword::MinLength | Keyword::MinItems | Keyword::MinProperties);
    node.value_of(keyword).is_some_and(|limit| !is_least_size || limit != 0)
}
