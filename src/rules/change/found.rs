//! Findings that still know the change behind them, and their grouping by cause.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::{Case, consequence};
use crate::rules::finding::{Finding, Impact};
use crate::schema::{ChangeKind, FieldPath, Name, Schema, Step};

/// A finding at one site. Until [`unite`] names its subject, the message of a change to a schema
/// says only what happened.
#[derive(Clone, Debug)]
pub struct Found<'a> {
    pub finding: Finding,
    /// `None` for a change to the settings of a CRD or a version.
    pub case: Option<Case<'a>>,
}

impl From<Finding> for Found<'_> {
    fn from(finding: Finding) -> Self {
        Self { finding, case: None }
    }
}

impl<'a> Found<'a> {
    /// Points at the lines of the change, unless the verdict already does.
    pub(super) fn in_schema(finding: Finding, case: Case<'a>) -> Self {
        let change = &case.change;
        let finding = match (&change.kind, change.property()) {
            _ if !finding.locations.is_empty() => finding,
            (ChangeKind::Keyword(keyword), _) => {
                let finding = finding.at(change.new.origin.of(*keyword), "");
                match change.old.origin.explicit(*keyword) {
                    Some(before) => finding.at(before, "before"),
                    None => finding,
                }
            }
            (_, (_, Some(new))) => finding.at(&new.origin.span, ""),
            (_, (Some(old), None)) => {
                finding.at(&change.new.origin.span, "").at(&old.origin.span, "before")
            }
            (_, (None, None)) => finding.at(&change.new.origin.span, ""),
        };
        Self { finding, case: Some(case) }
    }
}

/// Gives the sites of one cause one identity, and completes each message with its subject and,
/// for a break, its consequence.
///
/// The cause is the Go field where one is known. Without Go, nodes are taken to come from one
/// field if they have its name and its documentation, and changed in the same way.
pub fn unite(all: &mut [Found<'_>]) {
    let mut first_sites: FxHashMap<Likeness, FirstSite> = FxHashMap::default();
    let mut shapes = Shapes::default();
    for Found { finding, case } in all {
        let Some(case) = case else { continue };
        let subject = if let Some(go) = &finding.go {
            let inner = FieldPath(inner_steps(&case.change.path).to_vec());
            format!("{go}{inner}").trim_end_matches('.').to_owned()
        } else {
            let likeness = Likeness::of(finding, case, &mut shapes);
            let first = first_sites.entry(likeness).or_insert_with(|| FirstSite {
                site: finding.sites.first().map(ToString::to_string).unwrap_or_default(),
                name: short_name(case),
            });
            *finding = finding.clone().cause(&first.site);
            first.name.clone()
        };
        finding.message = format!("{subject}: {}", finding.message);
        if finding.impact == Some(Impact::Breaking)
            && let Some(consequence) = consequence::of(case)
        {
            finding.message = format!("{}, so {consequence}", finding.message);
        }
    }
}

struct FirstSite {
    site: String,
    name: String,
}

/// It decides fingerprints, so it holds nothing of a finding's wording.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    rule_and_detail: String,
    change: Discriminant<ChangeKind>,
    keyword: Option<&'static str>,
    impact: Option<Impact>,
    values: Option<Box<(Value, Value)>>,
    /// The field's name, and the steps into its value.
    steps: Vec<Step>,
    documentation: [Option<Arc<str>>; 2],
    /// For an undocumented field, the shape of its parent tells one struct from another.
    parent: Option<usize>,
}

impl Likeness {
    fn of(finding: &Finding, case: &Case<'_>, shapes: &mut Shapes) -> Self {
        let steps = &case.change.path.0;
        let field = &steps[..steps.len() - inner_steps(&case.change.path).len()];
        let parent = &field[..field.len().saturating_sub(1)];
        let documentation =
            [&case.roots.old, &case.roots.new].map(|root| root.at(field)?.description.clone());
        let is_documented = documentation.iter().any(Option::is_some);
        Self {
            rule_and_detail: finding.clone().cause("").identity(),
            change: discriminant(&case.change.kind),
            keyword: match case.change.kind {
                ChangeKind::Keyword(keyword) => Some(keyword.name()),
                _ => None,
            },
            impact: finding.impact,
            values: finding.values.clone(),
            steps: steps[parent.len()..].to_vec(),
            documentation,
            parent: match case.roots.old.at(parent) {
                Some(node) if !is_documented => Some(shapes.number(node)),
                _ => None,
            },
        }
    }
}

/// Numbers the lists of field names that objects have. Each object is looked at once.
#[derive(Default)]
struct Shapes {
    by_node: FxHashMap<*const Schema, usize>,
    by_names: FxHashMap<Vec<Name>, usize>,
}

impl Shapes {
    fn number(&mut self, node: &Schema) -> usize {
        *self.by_node.entry(std::ptr::from_ref(node)).or_insert_with(|| {
            let next = self.by_names.len();
            *self.by_names.entry(node.properties.keys().cloned().collect()).or_insert(next)
        })
    }
}

/// The `[]` and `{}` that end the path.
fn inner_steps(path: &FieldPath) -> &[Step] {
    let field = path.0.iter().rposition(|step| matches!(step, Step::Property(_)));
    &path.0[field.map_or(0, |at| at + 1)..]
}

/// The field and its parent, such as `httpConfig.proxyURL`; for the root, the kind.
fn short_name(case: &Case<'_>) -> String {
    let steps = &case.change.path.0;
    let mut properties =
        steps.iter().enumerate().filter(|(_, step)| matches!(step, Step::Property(_)));
    let start = properties.nth_back(1).map_or(0, |(at, _)| at);
    match case.roots.crds {
        Some((_, new)) if steps.is_empty() => new.names.kind.clone(),
        None if steps.is_empty() => "the object".to_owned(),
        _ => FieldPath(steps[start..].to_vec()).to_string().trim_start_matches('.').to_owned(),
    }
}
