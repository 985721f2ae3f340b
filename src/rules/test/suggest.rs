//! Finds cases for the validations that no test covers.

use std::sync::Arc;

use rayon::prelude::*;
use serde_json::Value;

use super::constraints::{Constraint, Demand};
use super::coverage::{Coverage, Validation};
use super::difference::without_header;
use super::run::{Runner, Verdict};
use crate::api::suite::{Case, Expectation};
use crate::base::KubernetesVersion;
use crate::base::source::Span;
use crate::schema::{self, Crd, Keyword, Schema, Step};
use crate::server::object::Wording;
use crate::server::witness::{Finder, Witness};

/// A type may stand at dozens of places, and what fails at the first few fails at all.
const MOST_SITES_TRIED: usize = 3;

pub struct Suggestion {
    pub crd: Arc<Crd>,
    pub case: Case,
}

/// Each case has been run, and passes.
pub fn suggest(coverage: &Coverage) -> Vec<Suggestion> {
    let uncovered = coverage.validations.par_iter().filter(|each| !each.is_covered());
    let found: Vec<Suggestion> = uncovered.flat_map_iter(cases_for).collect();
    // One valid object often meets many validations.
    let mut seen = rustc_hash::FxHashSet::default();
    let is_new = |each: &Suggestion| {
        let Case { initial, updated, expectation, .. } = &each.case;
        !matches!(expectation, Expectation::Accepted(_))
            || seen.insert((initial.clone(), updated.clone()))
    };
    found.into_iter().filter(is_new).collect()
}

fn cases_for(validation: &Validation) -> Vec<Suggestion> {
    let mut sites: Vec<&Constraint> = validation.sites.iter().collect();
    sites.sort_by_key(|site| site.path.0.len());
    sites.truncate(MOST_SITES_TRIED);
    let first = |find: fn(&Constraint) -> Option<Case>| {
        sites
            .iter()
            .find_map(|site| Some(Suggestion { case: find(site)?, crd: Arc::clone(&site.crd) }))
    };
    let mut cases = Vec::new();
    if !validation.is_met {
        cases.extend(first(meeting));
    }
    if !validation.is_violated {
        cases.extend(first(violating));
    }
    cases
}

/// A valid object with a value at the constraint's place: one that a schema which refuses every
/// value there would lose.
fn meeting(constraint: &Constraint) -> Option<Case> {
    let refusing = edited(constraint, &constraint.path.0, |node| node.not = Some(Arc::default()))?;
    let finder = Finder::new(&constraint.crd, &refusing, &constraint.version)?;
    let mut witness = finder.losing(&constraint.path)?;
    if constraint.is_transition() {
        witness.before = Some(witness.object.clone());
    }
    let name = format!("{} accepts a value at {}", constraint.crd.names.kind, constraint.path);
    let suffix = if constraint.is_transition() { " that stays the same" } else { "" };
    let mut case = case_of(name + suffix, witness, Expectation::Accepted(None));
    let result = Runner::new(&constraint.crd, None).run(&case, None);
    let stored = &result.requests.last()?.outcome.stored;
    let mut expected = without_header(stored);
    for key in schema::HEADER_FIELDS {
        expected[key] = case.initial[key].clone();
    }
    case.expectation = Expectation::Accepted(Some(expected));
    passes(constraint, &case).then_some(case)
}

/// An object that is valid but for this constraint: the witness of adding it.
fn violating(constraint: &Constraint) -> Option<Case> {
    let Constraint { crd, version, path, demand, .. } = constraint;
    let relaxed = match (demand, path.0.split_last()) {
        (Demand::Required, Some((Step::Property(name), parent))) => {
            edited(constraint, parent, |node| node.required.retain(|each| each != name))?
        }
        _ => edited(constraint, &path.0, |node| relax(node, demand))?,
    };
    let finder = Finder::new(&relaxed, crd, version)?;
    let witness = match demand {
        Demand::Rule(text) => {
            finder.refused_by(path, constraint.node.rules.iter().find(|rule| rule.rule == *text)?)
        }
        _ => {
            let [old, new] = [&relaxed, &**crd].map(|crd| crd.version(version)?.schema.as_ref());
            schema::compare(old?, new?).iter().find_map(|change| finder.find(change, None))
        }
    }?;
    let refused = if witness.is_status { Expectation::StatusRefused } else { Expectation::Refused };
    let name = format!("{} refuses what breaks {constraint}", crd.names.kind);
    let mut case = case_of(name, witness, refused(String::new()));
    let result = Runner::new(crd, None).run(&case, None);
    let last = result.requests.last()?;
    let is_its = |violation: &&crate::server::object::Violation| {
        violation.field() == *path && Demand::of(violation).as_ref() == Some(demand)
    };
    let violation = last.outcome.violations.iter().find(is_its)?;
    let wording = Wording {
        object: &last.outcome.stored,
        is_status: last.is_status,
        release: KubernetesVersion::NEWEST,
    };
    case.expectation = refused(wording.lasting_part(violation));
    passes(constraint, &case).then_some(case)
}

fn passes(constraint: &Constraint, case: &Case) -> bool {
    matches!(Runner::new(&constraint.crd, None).run(case, None).verdict, Verdict::Passed)
}

fn case_of(name: String, witness: Witness, expectation: Expectation) -> Case {
    let (initial, updated): (Value, _) = match witness.before {
        Some(before) => (before, Some(witness.object)),
        None => (witness.object, None),
    };
    Case {
        name,
        span: Span::default(),
        initial,
        updated,
        crd_patches: Vec::new(),
        expectation,
        is_strict: false,
    }
}

fn relax(node: &mut Schema, demand: &Demand) {
    match demand {
        Demand::Rule(text) => node.rules.retain(|rule| rule.rule != *text),
        Demand::Keyword(Keyword::Enum) => node.enum_values.clear(),
        Demand::Keyword(Keyword::Pattern) => node.pattern = None,
        Demand::Keyword(Keyword::Minimum) => (node.minimum, node.exclusive_minimum) = (None, false),
        Demand::Keyword(Keyword::Maximum) => (node.maximum, node.exclusive_maximum) = (None, false),
        Demand::Keyword(Keyword::MultipleOf) => node.multiple_of = None,
        Demand::Keyword(Keyword::MinLength) => node.min_length = None,
        Demand::Keyword(Keyword::MaxLength) => node.max_length = None,
        Demand::Keyword(Keyword::MinItems) => node.min_items = None,
        Demand::Keyword(Keyword::MaxItems) => node.max_items = None,
        Demand::Keyword(Keyword::MinProperties) => node.min_properties = None,
        Demand::Keyword(Keyword::MaxProperties) => node.max_properties = None,
        Demand::Keyword(_) | Demand::Required => {}
    }
    for branch in &mut node.all_of {
        relax(Arc::make_mut(branch), demand);
    }
}

/// The constraint's CRD, with the node at `steps` of its version edited.
fn edited(constraint: &Constraint, steps: &[Step], edit: impl FnOnce(&mut Schema)) -> Option<Crd> {
    let mut crd = Crd::clone(&constraint.crd);
    let version = crd.versions.iter_mut().find(|each| each.name == constraint.version)?;
    let mut node = Arc::make_mut(version.schema.as_mut()?);
    for step in steps {
        node = Arc::make_mut(match (step, &mut node.additional_properties) {
            (Step::Property(name), _) => node.properties.get_mut(name)?,
            (Step::Items, _) => node.items.as_mut()?,
            (Step::Values, Some(schema::Additional::Schema(values))) => values,
            (Step::Values, _) => return None,
        });
    }
    edit(node);
    Some(crd)
}
