//! Findings that still know the change behind them, and their grouping by cause.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Case;
use crate::rules::finding::Finding;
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

/// Gives the sites of one cause one identity, and starts each message with its subject.
///
/// The cause is the Go field where one is known. Without Go, nodes are taken to come from one
/// field if they have its name and its documentation, and changed in the same way.
pub fn unite(all: &mut [Found<'_>]) {
    let mut first_sites: FxHashMap<Likeness, (String, String)> = FxHashMap::default();
    for Found { finding, case } in all {
        let Some(case) = case else { continue };
        let path = &case.change.path;
        let subject = if let Some(go) = &finding.go {
            format!("{go}{}", FieldPath(inner_steps(path).to_vec()))
                .trim_end_matches('.')
                .to_owned()
        } else {
            let first = || {
                (
                    finding.sites.first().map(ToString::to_string).unwrap_or_default(),
                    short_name(case),
                )
            };
            let (cause, name) =
                first_sites.entry(Likeness::of(finding, case)).or_insert_with(first).clone();
            *finding = finding.clone().cause(cause);
            name
        };
        finding.message = format!("{subject}: {}", finding.message);
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    rule: &'static str,
    message: String,
    /// The field's name, and the steps into its value.
    steps: Vec<Step>,
    documentation: [Option<Arc<str>>; 2],
    /// Of an undocumented field, which tell one struct from another.
    siblings: Vec<Name>,
}

impl Likeness {
    fn of(finding: &Finding, case: &Case<'_>) -> Self {
        let steps = &case.change.path.0;
        let field = &steps[..steps.len() - inner_steps(&case.change.path).len()];
        let parent = &field[..field.len().saturating_sub(1)];
        let documentation =
            [&case.roots.old, &case.roots.new].map(|root| root.at(field)?.description.clone());
        let names = |node: &Schema| node.properties.keys().cloned().collect();
        let is_documented = documentation.iter().any(Option::is_some);
        let siblings =
            case.roots.old.at(parent).filter(|_| !is_documented).map(names).unwrap_or_default();
        let steps = steps[parent.len()..].to_vec();
        Self {
            rule: finding.rule.id,
            message: finding.message.clone(),
            steps,
            documentation,
            siblings,
        }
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
