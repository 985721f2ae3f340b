//! The constants of a named type, which are its enum in Go.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::consequence::Effect;
use super::pair::{Pair, about};
use super::walk::Route;
use crate::api::revision::types::GoType;
use crate::base::wording::{self, list};
use crate::go::graph::Constant;
use crate::rules::change::catalog::go::SOURCE_CHANGED;
use crate::rules::change::catalog::values::{ENUM_NARROWED, ENUM_WIDENED};
use crate::rules::finding::Impact;

/// The constants of one side.
struct Constants<'a> {
    by_name: BTreeMap<&'a str, &'a Constant>,
    values: FxHashSet<&'a Value>,
}

impl<'a> Constants<'a> {
    fn of(ty: GoType<'a>) -> Self {
        let by_name = ty.constants();
        Self { values: by_name.values().filter_map(|each| each.value.as_ref()).collect(), by_name }
    }

    fn has_value_of(&self, constant: &Constant) -> bool {
        constant.value.as_ref().is_some_and(|value| self.values.contains(value))
    }

    /// Those whose value `other` lacks. One that could not be evaluated may have any value.
    fn missing_from(&self, other: &Self) -> Vec<&'a Constant> {
        let mut missing = Vec::new();
        for (name, &constant) in &self.by_name {
            let may_be_kept = other.by_name.get(name).is_some_and(|kept| kept.value.is_none());
            if constant.value.is_some() && !may_be_kept && !other.has_value_of(constant) {
                missing.push(constant);
            }
        }
        missing
    }
}

impl Pair<'_, '_> {
    pub fn constants(&mut self) {
        let (old, new) = (Constants::of(self.old), Constants::of(self.new));
        let is_same_type = self.walk.is_same(self.old, self.new);
        // A type that takes another's place and declares no constants is no enum.
        if !is_same_type && new.by_name.is_empty() {
            return;
        }
        self.values_lost(&old.missing_from(&new));
        self.values_gained(&new.missing_from(&old));
        if !is_same_type {
            return;
        }
        let mut renamed = Vec::new();
        for (&name, was) in old.by_name.iter().filter(|(_, was)| new.has_value_of(was)) {
            match new.by_name.get(name) {
                Some(is) => self.value_changed(was, is),
                None => renamed.push(name),
            }
        }
        self.constants_renamed(&renamed);
    }

    fn values_lost(&mut self, lost: &[&Constant]) {
        let Some(first) = lost.first() else { return };
        // Where a CRD enforces the enum, its own finding adds the objects and requests.
        let is_enforced = self.usage.purpose.is_judged_by_markers();
        let effect = if is_enforced { Effect::Json } else { Effect::GoSource };
        let what = format!("no longer has a constant for {}", shown(lost));
        let finding = about(&ENUM_NARROWED, Impact::Breaking, self.new.subject(), &what)
            .compared(lost.iter().filter_map(|each| each.value.clone()).collect(), Value::Null)
            .at(self.new.span(), "")
            .at(&first.span, "before")
            .remedy("keep the constant, marked deprecated");
        self.report(Route::default(), effect, finding);
    }

    fn values_gained(&mut self, gained: &[&Constant]) {
        let Some(first) = gained.first() else { return };
        let is_enum = is_marked_enum(self.old) && is_marked_enum(self.new);
        if is_enum && self.usage.purpose.is_judged_by_markers() {
            let what = format!("enum gained {}", shown(gained));
            let finding = about(&ENUM_WIDENED, Impact::Risky, self.new.subject(), &what);
            self.report(Route::default(), Effect::GoReaders, finding.at(&first.span, ""));
        }
    }

    fn value_changed(&mut self, old: &Constant, new: &Constant) {
        let (Some(was), Some(is)) = (&old.value, &new.value) else { return };
        if was == is {
            return;
        }
        let (was, is) = (wording::value(was), wording::value(is));
        let what = format!("the constant {} was {was}, and is now {is}", new.name);
        let finding = about(&SOURCE_CHANGED, Impact::Risky, self.new.subject(), &what)
            .detail(new.name.as_str())
            .at(&new.span, "")
            .at(&old.span, "before");
        self.report(Route::default(), Effect::GoSource, finding);
    }

    fn constants_renamed(&mut self, names: &[&str]) {
        let what = match names {
            _ if !self.is_own() => return,
            [] => return,
            [only] => format!("the constant {only} is gone, though another has its value"),
            _ => format!(
                "the constants {} are gone, though others have their values",
                list(names, 4)
            ),
        };
        let finding = about(&SOURCE_CHANGED, Impact::Risky, self.new.subject(), &what)
            .detail("constants")
            .at(self.new.span(), "")
            .remedy("keep the old name too");
        self.report(Route::default(), Effect::GoSource, finding);
    }
}

fn is_marked_enum(ty: GoType<'_>) -> bool {
    ty.markers().iter().any(|marker| &*marker.text == "enum" || marker.text.ends_with("k8s:enum"))
}

fn shown(constants: &[&Constant]) -> String {
    list(constants.iter().filter_map(|constant| constant.value.as_ref()).map(wording::value), 6)
}
