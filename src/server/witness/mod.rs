//! Settles whether a change to a schema loses any object: by a proof that it does not, or by a
//! witness that it does.
//!
//! Keywords and CEL rules are read as formulas of one [`logic`], over the [`domain`]s of single
//! values. [`Premise`] proves such a formula, and the [`search`] steers an object by it.

mod domain;
mod local;
mod logic;
mod place;
mod relax;
mod search;
mod show;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use domain::{Domain, Sort, Test};
pub use logic::rules::is_transition;
use logic::{Formula, Prover, keywords, rules};
use place::Place;
use search::{Aim, Endpoints, Search};
use serde_json::Value;
pub use show::Witness;

use crate::base::limits;
use crate::schema::{CelRule, Change, Crd, FieldPath, Keyword, Schema, Version};

/// Stands for any key of a map. No rule can name it by chance.
const ANY_KEY: &str = "\0";

/// Most rules are shown by the first few drafts. The rest are searched for on their own node.
const FIRST_DRAFTS: usize = 12;

/// The values that one schema admits at one path. Every answer of `false` means "not proved".
pub struct Premise<'a> {
    given: &'a Schema,
    other: &'a Schema,
    place: Place,
    /// What else is known of them.
    assumed: Formula,
}

impl<'a> Premise<'a> {
    /// Takes the roots of the schema that admits the values, and of the one that asks something of them.
    pub fn new(given: &'a Schema, other: &'a Schema, path: &FieldPath) -> Self {
        Self { given, other, place: Place::of(path, ANY_KEY), assumed: Formula::TRUE }
    }

    /// Only those of the values that are numbers in `range`.
    pub fn between(self, range: RangeInclusive<f64>) -> Self {
        let bounds = [(Test::Below(*range.start()), false), (Test::AtMost(*range.end()), true)];
        Self {
            assumed: Formula::all(
                bounds.map(|(test, holds)| Formula::passes(&self.place, test, holds)),
            ),
            ..self
        }
    }

    /// Whether all meet `keyword` as `node` has it. Nothing is proved of keywords on what is stored.
    pub fn implies(&self, node: &Schema, keyword: Keyword) -> bool {
        use Keyword::*;
        if matches!(
            keyword,
            Default
                | Nullable
                | ListMapKeys
                | PreserveUnknownFields
                | AdditionalProperties
                | Items
                | Rules
        ) {
            return false;
        }
        // Losing null is a change of its own.
        let premise = if node.nullable { Formula::TRUE } else { self.is_not_null() };
        self.proves(premise, &keywords::keyword(node, keyword, &self.place))
    }

    pub fn implies_rule(&self, rule: &CelRule) -> bool {
        let has_before = if rules::needs_before(rule) {
            Formula::present(&self.place.before(), true)
        } else {
            Formula::TRUE
        };
        let goal = rules::gives(rule, true, self.other, &self.place);
        goal.is_some_and(|goal| self.proves(Formula::all([self.is_not_null(), has_before]), &goal))
    }

    /// Whether `rule` follows from `stricter` and the keywords, without the node's other rules.
    pub fn implies_rule_by(&self, stricter: Option<&CelRule>, rule: &CelRule) -> bool {
        let given = stricter.and_then(|own| rules::gives(own, true, self.given, &self.place));
        let Some(goal) = rules::gives(rule, true, self.other, &self.place) else { return false };
        let premise = Formula::all(given.into_iter().chain([self.is_not_null()]));
        Prover::new(self.given, self.other, &self.place).proves_without_own_rules(premise, &goal)
    }

    /// Whether all are objects that have `property`.
    pub fn implies_presence(&self, property: &str) -> bool {
        self.proves(self.is_not_null(), &Formula::present(&self.place.property(property), true))
    }

    /// The smallest value that its own node's keywords admit and `keyword` of `node` refuses.
    pub fn lost_to(&self, node: &Schema, keyword: Keyword) -> Option<Value> {
        let own = self.place.node(self.given)?;
        domain::requirements(node, keyword).into_iter().find_map(|requirement| {
            let sort = requirement.sort.map(|sort| (Test::Is(sort), true));
            Domain::new(own, sort.into_iter().chain([(requirement.test, !requirement.holds)]))
                .example()
        })
    }

    fn proves(&self, premise: Formula, goal: &Formula) -> bool {
        Prover::new(self.given, self.other, &self.place)
            .proves(Formula::all([self.assumed.clone(), premise]), goal)
    }

    fn is_not_null(&self) -> Formula {
        Formula::passes(&self.place, Test::Is(Sort::Null), false)
    }
}

/// Finds witnesses for the changes to one version of a CRD. It may be shared between threads.
pub struct Finder<'a> {
    endpoints: Endpoints,
    old_side: (&'a Crd, &'a Version),
    new_side: (&'a Crd, &'a Version),
    old: &'a Schema,
    new: &'a Schema,
    api_version: String,
    kind: &'a str,
}

impl fmt::Debug for Finder<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Finder({} {})", self.api_version, self.kind)
    }
}

impl<'a> Finder<'a> {
    /// `None` unless both CRDs serve the version, with a schema.
    pub fn new(old: &'a Crd, new: &'a Crd, version: &str) -> Option<Self> {
        let new_version = new.version(version).filter(|version| version.served)?;
        Self::between(old, old.version(version)?, new, new_version)
    }

    /// For objects that are sent in `version`, and that `new` keeps unconverted in its storage version.
    pub fn through_storage(old: &'a Crd, new: &'a Crd, version: &str) -> Option<Self> {
        Self::between(old, old.version(version)?, new, new.storage_version()?)
    }

    fn between(
        old: &'a Crd,
        old_version: &'a Version,
        new: &'a Crd,
        new_version: &'a Version,
    ) -> Option<Self> {
        if !old_version.served {
            return None;
        }
        Some(Self {
            endpoints: Endpoints::new((old, old_version), (new, new_version))?,
            old_side: (old, old_version),
            new_side: (new, new_version),
            old: old_version.schema.as_deref()?,
            new: new_version.schema.as_deref()?,
            api_version: format!("{}/{}", old.group, old_version.name),
            kind: &old.names.kind,
        })
    }

    /// For a change to the rules of a node, `rule` is the one that is to fail.
    pub fn find(&self, change: &Change, rule: Option<&CelRule>) -> Option<Witness> {
        match rule {
            Some(rule) => self.refused_by(&change.path, rule),
            None => Aim::at_change(change).iter().find_map(|aim| self.steered(aim)),
        }
    }

    /// An object that the old CRD accepts and that `rule`, at `path` of the new one, refuses. Where
    /// possible, nothing else in the new CRD refuses it.
    pub fn refused_by(&self, path: &FieldPath, rule: &CelRule) -> Option<Witness> {
        let Some(root) = relax::without_new_required(self.old, self.new, &path.0, rule) else {
            return self.search_for(path, rule);
        };
        let ((old, old_version), (new, new_version)) = (self.old_side, self.new_side);
        let relaxed = Version { schema: Some(Arc::new(root)), ..new_version.clone() };
        let mut witness =
            Finder::between(old, old_version, new, &relaxed)?.search_for(path, rule)?;
        witness.outcome.push_str(", once it has the fields that are newly required");
        Some(witness)
    }

    fn search_for(&self, path: &FieldPath, rule: &CelRule) -> Option<Witness> {
        if path.is_root() {
            return self.search_in_full(path, rule);
        }
        let aims = Aim::at_false_rule(path, rule, self.new);
        for aim in &aims {
            if let Some(trial) = self.search(aim).run(FIRST_DRAFTS) {
                return Some(show::witness(aim, trial));
            }
        }
        let refused = local::refused_value(self.old.at(&path.0)?, self.new.at(&path.0)?, rule)?;
        for aim in aims.iter().filter(|aim| aim.is_update == refused.before.is_some()) {
            if let Some(trial) = self.search(aim).run_from(&refused) {
                return Some(show::witness(aim, trial));
            }
        }
        // Something above the node rules that value out.
        self.search_in_full(path, rule)
    }

    fn search_in_full(&self, path: &FieldPath, rule: &CelRule) -> Option<Witness> {
        let is_false = Aim::at_false_rule(path, rule, self.new);
        let is_untrue = Aim::at_untrue_rule(path, rule, self.new);
        if let Some(witness) = is_false.iter().chain(&is_untrue).find_map(|aim| self.steered(aim)) {
            return Some(witness);
        }
        is_false
            .iter()
            .find_map(|aim| Some(show::witness(aim, self.search(aim).run_guessing(rule)?)))
    }

    /// An object whose value at `path` the old CRD keeps and the new one does not.
    pub fn losing(&self, path: &FieldPath) -> Option<Witness> {
        self.steered(&Aim::at_lost(path))
    }

    fn steered(&self, aim: &Aim) -> Option<Witness> {
        Some(show::witness(aim, self.search(aim).run(limits::WITNESS_DRAFTS)?))
    }

    fn search<'aim>(&self, aim: &'aim Aim) -> Search<'_, 'aim> {
        Search {
            endpoints: &self.endpoints,
            old: self.old,
            new: self.new,
            aim,
            api_version: &self.api_version,
            kind: self.kind,
        }
    }
}
