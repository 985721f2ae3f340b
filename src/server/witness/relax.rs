//! Sets aside the required fields that would hide a new rule.
//!
//! The server runs no rule while a required field is missing. If a release adds such a field above
//! a rule, every old object lacks it, and none could show what the rule refuses.

use std::sync::Arc;

use crate::schema::{Additional, CelRule, Name, Schema, Step};

/// `new` without the requirement of new fields on the way to `steps`. A field that `rule` names
/// stays required, since the rule may count on it. `None` if there is nothing to set aside.
pub fn without_new_required(
    old: &Schema,
    new: &Schema,
    steps: &[Step],
    rule: &CelRule,
) -> Option<Schema> {
    let hides_rule = |name: &Name| {
        let needs_value = new.properties.get(name).is_some_and(|field| field.default.is_none());
        needs_value && !old.properties.contains_key(name) && !rule.rule.contains(name.as_str())
    };
    let below = steps.split_first().and_then(|(step, rest)| {
        let child = without_new_required(old.child(step)?, new.child(step)?, rest, rule)?;
        Some((step, Arc::new(child)))
    });
    if below.is_none() && !new.required.iter().any(hides_rule) {
        return None;
    }
    let mut relaxed = new.clone();
    relaxed.required.retain(|name| !hides_rule(name));
    match below {
        Some((Step::Property(name), child)) => {
            relaxed.properties.insert(name.clone(), child);
        }
        Some((Step::Items, child)) => relaxed.items = Some(child),
        Some((Step::Values, child)) => {
            relaxed.additional_properties = Some(Additional::Schema(child))
        }
        None => {}
    }
    Some(relaxed)
}
