//! Which constraints the passing cases meet and violate.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::constraints::{Constraint, Demand};
use super::run::{CaseResult, Request};
use super::{LOW_COVERAGE, UNCOVERED};
use crate::base::source::Span;
use crate::base::wording::thousands;
use crate::rules::finding::{Finding, Site};
use crate::schema::{Crd, FieldPath, Schema, Step};
use crate::server::witness::is_transition;

/// What the cases on one version of one CRD have done.
#[derive(Default)]
struct Traffic {
    /// The fields that an accepted request had a value in.
    accepted: FxHashSet<FieldPath>,
    /// Those of them whose value replaced an earlier one, so that transition rules ran.
    updated: FxHashSet<FieldPath>,
    violated: FxHashSet<(FieldPath, Demand)>,
}

/// One marker, with every place that it constrains. A test of any of them counts.
pub struct Validation {
    pub sites: Vec<Constraint>,
    pub is_met: bool,
    pub is_violated: bool,
}

#[derive(Default)]
pub struct Coverage {
    /// By CRD and version. The forms of one CRD share an entry.
    traffic: FxHashMap<(String, String), Traffic>,
    pub validations: Vec<Validation>,
}

impl Coverage {
    /// Only a case that passed shows that anything works.
    pub fn record(&mut self, crd: &Crd, passed: &CaseResult) {
        let Some(version) = crd.version(&passed.version) else { return };
        let Some(root) = &version.schema else { return };
        let traffic = self.traffic.entry((crd.name.clone(), passed.version.clone())).or_default();
        for Request { outcome, old, is_status } in &passed.requests {
            for violation in &outcome.violations {
                traffic
                    .violated
                    .extend(Demand::of(violation).map(|demand| (violation.field(), demand)));
            }
            if !outcome.is_accepted() || !outcome.forgiven.is_empty() {
                continue;
            }
            let mut object = outcome.stored.clone();
            // The status that is kept through an update of the rest is not a test of its rules.
            if version.status_subresource
                && !is_status
                && let Some(members) = object.as_object_mut()
            {
                members.remove("status");
            }
            traffic.note(root, &object, old.as_ref(), &FieldPath::default());
        }
    }

    /// Call it once every case is recorded.
    pub fn weigh(&mut self, constraints: Vec<Constraint>) {
        let mut positions = FxHashMap::default();
        for constraint in constraints {
            let position =
                *positions.entry(constraint.identity()).or_insert(self.validations.len());
            if position == self.validations.len() {
                self.validations.push(Validation {
                    sites: Vec::new(),
                    is_met: false,
                    is_violated: false,
                });
            }
            let validation = &mut self.validations[position];
            if let Some(traffic) =
                self.traffic.get(&(constraint.crd.name.clone(), constraint.version.clone()))
            {
                let met =
                    if constraint.is_transition() { &traffic.updated } else { &traffic.accepted };
                validation.is_met |= met.contains(&constraint.path);
                validation.is_violated |= traffic
                    .violated
                    .contains(&(constraint.path.clone(), constraint.demand.clone()));
            }
            validation.sites.push(constraint);
        }
    }

    pub fn covered(&self) -> usize {
        self.validations.iter().filter(|each| each.is_covered()).count()
    }

    /// Rounded down to a tenth, so that 100 means all.
    pub fn percent(&self) -> f64 {
        (self.covered() * 1000)
            .checked_div(self.validations.len())
            .map_or(100.0, |tenths| tenths as f64 / 10.0)
    }

    pub fn findings(&self) -> impl Iterator<Item = Finding> {
        self.validations.iter().filter(|each| !each.is_covered()).filter_map(Validation::finding)
    }

    pub fn shortfall(&self, least: f64) -> Option<Finding> {
        if self.percent() >= least {
            return None;
        }
        let message = format!(
            "the tests cover {}% of the {} validations, which is less than {least}%",
            self.percent(),
            thousands(self.validations.len() as u64),
        );
        let remedy = "`crdcheck test --suggest` prints cases for the rest";
        Some(Finding::new(&LOW_COVERAGE, message).cause("coverage").remedy(remedy))
    }

    /// An LCOV trace file. Each validation is two branches of its line: met, and violated.
    pub fn lcov(&self) -> String {
        let mut files: BTreeMap<&str, BTreeMap<usize, Vec<&Validation>>> = BTreeMap::new();
        for validation in &self.validations {
            if let Some(span) = validation.span().filter(|span| !span.is_nowhere()) {
                files
                    .entry(span.file_name())
                    .or_default()
                    .entry(span.line())
                    .or_default()
                    .push(validation);
            }
        }
        let mut text = String::new();
        for (file, lines) in files {
            text += &format!("TN:\nSF:{}\n", file.replace(char::is_control, "?"));
            let (mut branches, mut taken, mut covered) = (0, 0, 0);
            for (line, validations) in &lines {
                for (block, validation) in validations.iter().enumerate() {
                    for (branch, is_taken) in
                        [validation.is_met, validation.is_violated].into_iter().enumerate()
                    {
                        text += &format!("BRDA:{line},{block},{branch},{}\n", u8::from(is_taken));
                        branches += 1;
                        taken += usize::from(is_taken);
                    }
                }
                let is_covered = validations.iter().all(|each| each.is_covered());
                text += &format!("DA:{line},{}\n", u8::from(is_covered));
                covered += usize::from(is_covered);
            }
            text += &format!(
                "BRF:{branches}\nBRH:{taken}\nLF:{}\nLH:{covered}\nend_of_record\n",
                lines.len()
            );
        }
        text
    }
}

impl Traffic {
    fn note(&mut self, node: &Schema, value: &Value, old: Option<&Value>, path: &FieldPath) {
        if value.is_null() {
            return;
        }
        self.accepted.insert(path.clone());
        if old.is_some_and(|old| !old.is_null()) {
            self.updated.insert(path.clone());
        }
        for (key, member) in value.as_object().into_iter().flatten() {
            let step = if node.properties.contains_key(key.as_str()) {
                Step::Property(key.into())
            } else {
                Step::Values
            };
            if let Some(child) = node.child(&step) {
                self.note(child, member, old.and_then(|old| old.get(key)), &path.with(step));
            }
        }
        let (Some(items), Some(child)) = (value.as_array(), &node.items) else { return };
        let keys = &node.list_map_keys;
        for item in items {
            // Only the items of a keyed list are paired with their earlier selves.
            let is_same = |other: &&Value| {
                !keys.is_empty() && keys.iter().all(|key| other[key.as_str()] == item[key.as_str()])
            };
            let earlier = old.and_then(Value::as_array).and_then(|old| old.iter().find(is_same));
            self.note(child, item, earlier, &path.with(Step::Items));
        }
    }
}

impl Constraint {
    /// A marker is one validation however many fields have its type. Without one, each place is.
    fn identity(&self) -> (String, Demand) {
        let place = match self.span.file_name() {
            file if file.ends_with(".go") => format!("{file}\0{}", self.span.range().start),
            _ => self.site().to_string(),
        };
        (place, self.demand.clone())
    }

    fn site(&self) -> Site {
        Site::field(&self.crd, &self.version, &self.path)
    }

    /// Whether it is a rule that runs only on an update.
    pub fn is_transition(&self) -> bool {
        let Demand::Rule(text) = &self.demand else { return false };
        let rule = self.node.rules.iter().find(|rule| rule.rule == *text);
        rule.is_some_and(|rule| is_transition(rule) && rule.optional_old_self != Some(true))
    }
}

impl Validation {
    pub fn is_covered(&self) -> bool {
        self.is_met && self.is_violated
    }

    fn span(&self) -> Option<&Span> {
        self.sites.first().map(|first| &first.span)
    }

    fn finding(&self) -> Option<Finding> {
        let first = self.sites.first()?;
        let lack = match (self.is_met, self.is_violated) {
            (true, _) => "violates",
            (false, true) => "meets",
            (false, false) => "meets or violates",
        };
        let detail = match &first.demand {
            Demand::Keyword(keyword) => keyword.name(),
            Demand::Required => "required",
            Demand::Rule(text) => text,
        };
        let mut finding = Finding::new(&UNCOVERED, format!("no test {lack} {first}"))
            .cause(first.site().to_string())
            .detail(detail)
            .go(first.go.clone())
            .at(&first.span, "");
        finding.sites = self.sites.iter().map(Constraint::site).collect();
        Some(finding)
    }
}
