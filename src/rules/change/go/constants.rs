//! The constants of a named type, which are its enum in Go.

use serde_json::Value;

use super::fields::JSON_USERS;
use super::pair::{Pair, about};
use super::walk::Coverage;
use crate::api::revision::outline::{Constant, Type};
use crate::base::wording::{self, list};
use crate::rules::change::catalog::go::SOURCE_CHANGED;
use crate::rules::change::catalog::values::{ENUM_NARROWED, ENUM_WIDENED};
use crate::rules::change::verdict::GO_CLIENTS;
use crate::rules::finding::Impact;

impl Pair<'_, '_> {
    pub fn constants(&mut self) {
        let (old, new) = (self.old.ty, self.new.ty);
        let is_same_type = self.walk.is_same(self.old, self.new);
        // A type that takes another's place and declares no constants is no enum.
        if !is_same_type && new.constants.is_empty() {
            return;
        }
        self.dropped(&only_in(old, new));
        let gained = only_in(new, old);
        if !gained.is_empty()
            && self.coverage == Coverage::None
            && is_marked_enum(old)
            && is_marked_enum(new)
        {
            let finding = about(
                &ENUM_WIDENED,
                Impact::Risky,
                self.new.subject(),
                &format!("enum gained {}", values(&gained)),
            );
            self.report(Vec::new(), finding.affects(GO_CLIENTS).at(&gained[0].span, ""));
        }
        for (name, was) in
            old.constants.iter().filter(|(_, was)| is_same_type && has_value(new, &was.value))
        {
            let Some(is) =
                new.constants.get(name).filter(|is| !is.value.is_null() && is.value != was.value)
            else {
                continue;
            };
            let what = format!(
                "the constant {name} was {}, and is now {}",
                wording::value(&was.value),
                wording::value(&is.value)
            );
            let finding = about(&SOURCE_CHANGED, Impact::Risky, self.new.subject(), &what)
                .detail(name.as_str());
            self.report(
                Vec::new(),
                finding.affects(GO_CLIENTS).at(&is.span, "").at(&was.span, "before"),
            );
        }
        let is_renamed = |name: &str, constant: &Constant| {
            !new.constants.contains_key(name) && has_value(new, &constant.value)
        };
        let renamed: Vec<_> = old
            .constants
            .iter()
            .filter(|(name, each)| is_renamed(name, each))
            .map(|(name, _)| name)
            .collect();
        if !renamed.is_empty() && is_same_type && self.is_public() {
            let what = match &renamed[..] {
                [only] => format!("the constant {only} is gone, though another has its value"),
                _ => format!(
                    "the constants {} are gone, though others have their values",
                    list(renamed, 4)
                ),
            };
            let finding = about(&SOURCE_CHANGED, Impact::Risky, self.new.subject(), &what)
                .detail("constants");
            self.report(
                Vec::new(),
                finding.affects(GO_CLIENTS).at(&new.span, "").remedy("keep the old name too"),
            );
        }
    }

    fn dropped(&mut self, lost: &[&Constant]) {
        let Some(first) = lost.first() else { return };
        // Where a CRD enforces the enum, its own finding adds the objects and requests.
        let affects = if self.coverage == Coverage::None { JSON_USERS } else { GO_CLIENTS };
        let what = format!("no longer has a constant for {}", values(lost));
        let finding =
            about(&ENUM_NARROWED, Impact::Breaking, self.new.subject(), &what).affects(affects);
        let finding = finding.at(&self.new.ty.span, "").at(&first.span, "before");
        self.report(Vec::new(), finding.remedy("keep the constant, marked deprecated"));
    }
}

/// The constants whose value `other` lacks. One that could not be evaluated may have any value.
fn only_in<'a>(ty: &'a Type, other: &Type) -> Vec<&'a Constant> {
    let may_be_kept =
        |name: &str| other.constants.get(name).is_some_and(|kept| kept.value.is_null());
    let own = ty
        .constants
        .iter()
        .filter(|(name, each)| !may_be_kept(name) && !has_value(other, &each.value));
    own.map(|(_, constant)| constant).filter(|constant| !constant.value.is_null()).collect()
}

fn has_value(ty: &Type, value: &Value) -> bool {
    !value.is_null() && ty.constants.values().any(|constant| constant.value == *value)
}

fn is_marked_enum(ty: &Type) -> bool {
    ty.markers.iter().any(|marker| &*marker.text == "enum" || marker.text.ends_with("k8s:enum"))
}

fn values(constants: &[&Constant]) -> String {
    list(constants.iter().map(|constant| wording::value(&constant.value)), 6)
}
