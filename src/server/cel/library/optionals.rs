//! Optional values.

use super::operators::index;
use super::prelude::*;
use crate::server::cel::syntax::Access;

const MAYBE_A: Param = Of(Optional, &[A]);
const MAYBE_B: Param = Of(Optional, &[B]);

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[
    &since(29, [
        function("optional.none", &[], MAYBE_A, |_| Ok(Val::Optional(None))),
        function("optional.of", &[A], MAYBE_A, |args| Ok(Val::optional(Some(args.value(0)?.clone())))),
        function("optional.ofNonZeroValue", &[A], MAYBE_A, |args| Ok(Val::optional(Some(args.value(0)?).filter(|value| !is_zero(value)).cloned()))),
        method("hasValue", &[MAYBE_A], BOOL, |args| Ok(Val::Bool(args.optional(0)?.is_some()))),
        method("value", &[MAYBE_A], A, |args| args.optional(0)?.cloned().ok_or_else(|| Fault::error("optional.none() dereference"))),
        // These two run only once the evaluator has found the receiver empty.
        method("or", &[MAYBE_A, MAYBE_A], MAYBE_A, |args| args.value(1).cloned()),
        method("orValue", &[MAYBE_A, A], A, |args| args.value(1).cloned()),
        function("[]", &[Of(Optional, &[LIST_A]), INT], MAYBE_A, index),
        function("[]", &[Of(Optional, &[MAP_AB]), A], MAYBE_B, index),
        function("[?]", &[LIST_A, INT], MAYBE_A, index_if_present),
        function("[?]", &[Of(Optional, &[LIST_A]), INT], MAYBE_A, index_if_present),
        function("[?]", &[MAP_AB, A], MAYBE_B, index_if_present),
        function("[?]", &[Of(Optional, &[MAP_AB]), A], MAYBE_B, index_if_present),
    ]),
    // These came with a newer CEL, and were not held back for a release.
    &since(33, [
        method("first", &[LIST_A], MAYBE_A, |args| args.list(0)?.get(0).transpose().map(Val::optional)),
        method("last", &[LIST_A], MAYBE_A, |args| args.list(0)?.get(args.list(0)?.len().saturating_sub(1)).transpose().map(Val::optional)),
        function("optional.unwrap", &[Of(List, &[MAYBE_A])], LIST_A, unwrap),
        method("unwrapOpt", &[Of(List, &[MAYBE_A])], LIST_A, unwrap),
    ]),
];

fn index_if_present<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    args.value(0)?.select(args.value(1)?, Access::Optional)
}

/// The server never takes the object's own lists and maps for zero, even when they are empty.
fn is_zero(value: &Val<'_>) -> bool {
    match value {
        Val::Null | Val::Bool(false) | Val::Int(0) | Val::Uint(0) | Val::Duration(0) => true,
        Val::Double(value) => *value == 0.0,
        Val::Timestamp(instant) => instant.is_first(),
        Val::List(list) => !list.is_stored() && value.size() == 0,
        Val::String(_) | Val::Bytes(_) | Val::Map(crate::server::cel::eval::Map::Built(_)) => {
            value.size() == 0
        }
        _ => false,
    }
}

fn unwrap<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let present = args.items(0)?.into_iter().filter_map(|item| match item {
        Val::Optional(value) => value.as_deref().cloned().map(Ok),
        _ => Some(Err(Fault::no_overload())),
    });
    present.collect::<Result<Vec<_>, _>>().map(Val::list)
}
