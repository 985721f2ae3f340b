//! What an object must be like to show one change, and how to tell that it does.

use std::sync::Arc;

use crate::schema::{CelRule, Change, ChangeKind, FieldPath, Keyword, Schema, same_value};
use crate::server::object::{Outcome, Segment, Violation};
use crate::server::witness::domain::{Sort, Test};
use crate::server::witness::logic::{Formula, keywords, rules};
use crate::server::witness::place::Place;

/// The key of each map on the way to the change.
const KEY: &str = "a";

pub struct Aim {
    /// Where the change shows.
    pub place: Place,
    /// What the object has, or lacks, from the start.
    pub outline: Formula,
    /// What it is then steered towards.
    pub goal: Formula,
    pub is_update: bool,
    sign: Sign,
}

enum Sign {
    /// The new schema refuses the value for this keyword.
    Keyword(Keyword),
    Rule(Arc<str>),
    /// It refuses the value or a part of it, or stores something else.
    Anything,
    /// No sign is needed: any object with the place will do.
    Nothing,
}

impl Aim {
    /// The ways in which `change` may show, best first.
    pub fn at_change(change: &Change) -> Vec<Self> {
        let place = &Place::of(&change.path, KEY);
        match change.kind {
            ChangeKind::NowRequired => vec![Self::unset(place, Sign::Keyword(Keyword::Required))],
            ChangeKind::PropertyRemoved => vec![Self::at_lost(&change.path)],
            ChangeKind::PropertyAdded => {
                let misfit = change.property().1.map(|node| Self::misfit(place, node));
                misfit.into_iter().chain([Self::unset(place, Sign::Anything)]).collect()
            }
            ChangeKind::Keyword(keyword) => Self::at_keyword(place, keyword, &change.new),
            ChangeKind::NowOptional | ChangeKind::Unchecked(_) => Vec::new(),
        }
    }

    fn at_keyword(place: &Place, keyword: Keyword, new: &Schema) -> Vec<Self> {
        let against = |keyword| keywords::keyword(new, keyword, place).negated();
        let stranger = &place.property("unknown");
        match keyword {
            Keyword::Default => vec![Self::unset(place, Sign::Anything)],
            Keyword::Nullable => {
                vec![Self::set(
                    place,
                    Formula::passes(place, Test::Is(Sort::Null), true),
                    Sign::Anything,
                )]
            }
            Keyword::Type | Keyword::IntOrString => {
                vec![Self::set(place, against(Keyword::Type), Sign::Keyword(Keyword::Type))]
            }
            Keyword::ListMapKeys => Self::at_keyword(place, Keyword::ListType, new),
            Keyword::AllOf => vec![Self::set(place, against(keyword), Sign::Anything)],
            Keyword::EmbeddedResource => vec![Self::set(place, Formula::TRUE, Sign::Anything)],
            Keyword::Items => Vec::from_iter(
                new.items.as_ref().map(|node| Self::misfit(&place.with(Segment::Index(0)), node)),
            ),
            Keyword::PreserveUnknownFields | Keyword::AdditionalProperties => match new.values() {
                Some(values) => vec![Self::misfit(&place.with(Segment::Key(KEY.into())), values)],
                None => vec![Self::set(stranger, Formula::TRUE, Sign::Anything)],
            },
            // The server refuses every number for a bound that does not fit their type.
            _ if crate::server::object::unusable_bound(new) == Some(keyword) => {
                vec![Self::set(place, Formula::TRUE, Sign::Keyword(keyword))]
            }
            _ => vec![Self::set(place, against(keyword), Sign::Keyword(keyword))],
        }
    }

    /// Any valid object that has a value at `place`.
    pub fn at_valid(place: &Place) -> Self {
        Self::set(place, Formula::TRUE, Sign::Nothing)
    }

    /// An object whose value at `path` is refused, or stored otherwise.
    pub fn at_lost(path: &FieldPath) -> Self {
        Self::set(&Place::of(path, KEY), Formula::TRUE, Sign::Anything)
    }

    /// The ways in which `rule`, on the node at `path` of the schema `root`, may give `false`.
    pub fn at_false_rule(path: &FieldPath, rule: &CelRule, root: &Schema) -> Vec<Self> {
        let place = &Place::of(path, KEY);
        let goal = rules::gives(rule, false, root, place);
        goal.map(|goal| Self::for_each_request(place, rule, &goal)).unwrap_or_default()
    }

    /// This also covers ending in an error, but is vaguer about the rest.
    pub fn at_untrue_rule(path: &FieldPath, rule: &CelRule, root: &Schema) -> Vec<Self> {
        let place = &Place::of(path, KEY);
        let goal = rules::gives(rule, true, root, place).map(|formula| formula.negated());
        goal.map(|goal| Self::for_each_request(place, rule, &goal)).unwrap_or_default()
    }

    /// One aim for a create and one for an update, where `rule` can fail in that way alone.
    fn for_each_request(place: &Place, rule: &CelRule, goal: &Formula) -> Vec<Self> {
        let aim = |is_update| Self {
            is_update,
            ..Self::set(place, goal.clone(), Sign::Rule(Arc::clone(&rule.rule)))
        };
        let mut aims = Vec::new();
        if !rules::needs_before(rule) {
            aims.push(aim(false));
        }
        if rules::is_transition(rule) {
            aims.push(aim(true));
        }
        aims
    }

    fn set(place: &Place, goal: Formula, sign: Sign) -> Self {
        Self {
            place: place.clone(),
            outline: Formula::present(place, true),
            goal,
            is_update: false,
            sign,
        }
    }

    fn unset(place: &Place, sign: Sign) -> Self {
        let parent = place.parent().map(|parent| Formula::present(&parent, true));
        let outline = Formula::all(parent.into_iter().chain([Formula::present(place, false)]));
        Self { outline, ..Self::set(place, Formula::TRUE, sign) }
    }

    /// A value of another type than `node` has.
    fn misfit(place: &Place, node: &Schema) -> Self {
        Self::set(place, keywords::keyword(node, Keyword::Type, place).negated(), Sign::Anything)
    }

    /// Whether the new schema's `violation` is the doing of this change.
    pub fn explains(&self, violation: &Violation) -> bool {
        let Some(below) = violation.path.0.strip_prefix(self.place.segments()) else {
            return false;
        };
        match &self.sign {
            Sign::Keyword(Keyword::ListType) => {
                violation.keyword() == Some(Keyword::ListType) && below.len() == 1
            }
            Sign::Keyword(keyword) => violation.keyword() == Some(*keyword) && below.is_empty(),
            Sign::Rule(text) => {
                violation.rule().is_some_and(|rule| rule.rule == *text) && below.is_empty()
            }
            Sign::Anything => true,
            Sign::Nothing => false,
        }
    }

    /// Whether the change shows in what the two CRDs make of one request.
    pub fn is_met_by(&self, old: &Outcome, new: &Outcome) -> bool {
        matches!(self.sign, Sign::Nothing)
            || new.violations.iter().any(|violation| self.explains(violation))
            || self.is_stored_otherwise(old, new)
    }

    /// Whether the change makes the server store something else.
    fn is_stored_otherwise(&self, old: &Outcome, new: &Outcome) -> bool {
        let has_parent =
            self.place.parent().is_some_and(|parent| parent.path.find(&new.stored).is_some());
        let differs = || match [old, new].map(|outcome| self.place.path.find(&outcome.stored)) {
            [Some(old), Some(new)] => !same_value(old, new),
            [old, new] => old.is_some() != new.is_some(),
        };
        matches!(self.sign, Sign::Anything) && has_parent && differs()
    }
}
