//! What can be wrong with a field's pointer and tag, and how to mend it.

use super::PointerPolicy;
use super::style::Style;
use crate::rules::convention::checks::prelude::*;
use crate::rules::convention::options::{OmitZeroPolicy, Policy};

pub(super) enum Fault {
    /// With the consequence.
    NoPointer(String),
    /// With the reason.
    NeedlessPointer(&'static str),
    NoOmitEmpty,
    NoOmitZero,
    ForbiddenOmitZero,
}

impl Fault {
    pub fn finding(&self, member: &Member<'_>, style: &Style) -> Finding {
        let (detail, breaks) = match self {
            Self::NoPointer(_) | Self::NeedlessPointer(_) => ("pointer", breaks::CALLERS),
            Self::NoOmitEmpty => ("omitempty", breaks::ENCODING),
            Self::NoOmitZero | Self::ForbiddenOmitZero => ("omitzero", breaks::ENCODING),
        };
        let (predicate, remedy) = self.wording();
        let edit = if self.offers_fix(style) { self.edit(member) } else { None };
        let finding = member.finding(style.rule, predicate).detail(detail).topic(topic::OMISSION);
        finding.remedy(remedy).fix(member.fix(Some(breaks), remedy, edit))
    }

    fn wording(&self) -> (String, &'static str) {
        match self {
            Self::NoPointer(consequence) => {
                (format!("is not a pointer, so {consequence}"), "make it a pointer")
            }
            Self::NeedlessPointer(reason) => {
                (format!("need not be a pointer, since {reason}"), "remove the pointer")
            }
            Self::NoOmitEmpty => {
                ("has no `omitempty`, so Go sends it when it is unset".into(), "add `omitempty`")
            }
            Self::NoOmitZero => (
                "has a zero value that is not valid, and no `omitzero` to leave it out".into(),
                "add `omitzero`",
            ),
            Self::ForbiddenOmitZero => {
                ("has `omitzero`, which this project does without".into(), "remove `omitzero`")
            }
        }
    }

    fn offers_fix(&self, style: &Style) -> bool {
        match self {
            Self::NoPointer(_) | Self::NeedlessPointer(_) => {
                style.pointers == PointerPolicy::SuggestFix
            }
            Self::NoOmitEmpty => style.omit_empty != Policy::Warn,
            Self::NoOmitZero | Self::ForbiddenOmitZero => style.omit_zero != OmitZeroPolicy::Warn,
        }
    }

    fn edit(&self, member: &Member<'_>) -> Option<Edit> {
        let ty = &member.field.type_span;
        let start = ty.range().start;
        match self {
            Self::NoPointer(_) | Self::NeedlessPointer(_) if shares_its_type(member) => None,
            Self::NoPointer(_) => Some(edit::insert(start, "*")),
            Self::NeedlessPointer(_) => ty
                .text()
                .starts_with('*')
                .then(|| Edit { range: start..start + 1, text: String::new() }),
            Self::NoOmitEmpty => member.set_json_options(Some("omitempty"), None),
            Self::NoOmitZero => member.set_json_options(Some("omitzero"), None),
            Self::ForbiddenOmitZero => member.set_json_options(None, Some("omitzero")),
        }
    }
}

/// One type serves all the names in `A, B int32`.
fn shares_its_type(member: &Member<'_>) -> bool {
    let mut others = member.siblings().iter().filter(|&&id| id != member.id);
    others.any(|&id| member.scope.graph[id].type_span == member.field.type_span)
}
