//! Arithmetic, comparison, indexing and `size`.

use std::cmp::Ordering;

use super::prelude::*;
use crate::server::cel::syntax::Access;

macro_rules! comparison {
    ($name:literal, $holds:path) => {{
        const fn of(params: &'static [Param]) -> Overload {
            function($name, params, BOOL, |args| order(args).map(|order| Val::Bool($holds(order))))
        }
        [
            of(&[BOOL, BOOL]),
            of(&[INT, INT]),
            of(&[UINT, UINT]),
            of(&[DOUBLE, DOUBLE]),
            of(&[INT, UINT]).since(29),
            of(&[INT, DOUBLE]).since(29),
            of(&[UINT, INT]).since(29),
            of(&[UINT, DOUBLE]).since(29),
            of(&[DOUBLE, INT]).since(29),
            of(&[DOUBLE, UINT]).since(29),
            of(&[STRING, STRING]).costs(Cost::Compare),
            of(&[BYTES, BYTES]).costs(Cost::Compare),
            of(&[TIMESTAMP, TIMESTAMP]),
            of(&[DURATION, DURATION]),
        ]
    }};
}

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[
    &[
        function("!", &[BOOL], BOOL, |args| Ok(Val::Bool(!args.bool(0)?))),
        function("==", &[A, A], BOOL, |args| args.value(0)?.equals(args.value(1)?, args.meter).map(Val::Bool)).costs(Cost::Equal),
        function("!=", &[A, A], BOOL, |args| Ok(Val::Bool(!args.value(0)?.is_same(args.value(1)?, args.meter)?))).costs(Cost::Compare),
        function("in", &[A, LIST_A], BOOL, |args| Ok(Val::Bool(args.list(1)?.position(args.value(0)?, args.meter)?.is_some()))).costs(Cost::InList),
        function("in", &[A, MAP_AB], BOOL, |args| Ok(Val::Bool(args.map(1)?.get(args.value(0)?).transpose()?.is_some()))),
        function("[]", &[LIST_A, INT], A, index).costs(Cost::Item),
        function("[]", &[MAP_AB, A], B, index).costs(Cost::Entry),

        function("+", &[BYTES, BYTES], BYTES, add).costs(Cost::Concatenate),
        function("+", &[DOUBLE, DOUBLE], DOUBLE, add),
        function("+", &[DURATION, DURATION], DURATION, add),
        function("+", &[DURATION, TIMESTAMP], TIMESTAMP, add),
        function("+", &[TIMESTAMP, DURATION], TIMESTAMP, add),
        function("+", &[INT, INT], INT, add),
        function("+", &[LIST_A, LIST_A], LIST_A, |args| args.list(0)?.append(args.list(1)?, args.meter).map(Val::List)).costs(Cost::Append),
        function("+", &[STRING, STRING], STRING, add).costs(Cost::Concatenate),
        function("+", &[UINT, UINT], UINT, add),

        function("-", &[DOUBLE], DOUBLE, |args| Ok(Val::Double(-args.double(0)?))),
        function("-", &[INT], INT, |args| exact(args.int(0)?.checked_neg().map(Val::Int))),
        function("-", &[DOUBLE, DOUBLE], DOUBLE, |args| Ok(Val::Double(args.double(0)? - args.double(1)?))),
        function("-", &[DURATION, DURATION], DURATION, |args| exact(args.duration(0)?.checked_sub(args.duration(1)?).map(Val::Duration))),
        function("-", &[INT, INT], INT, |args| exact(args.int(0)?.checked_sub(args.int(1)?).map(Val::Int))),
        function("-", &[TIMESTAMP, DURATION], TIMESTAMP, |args| args.timestamp(0)?.shifted(-i128::from(args.duration(1)?))),
        function("-", &[TIMESTAMP, TIMESTAMP], DURATION, |args| exact((args.timestamp(0)?.nanos - args.timestamp(1)?.nanos).try_into().ok().map(Val::Duration))),
        function("-", &[UINT, UINT], UINT, |args| exact(args.uint(0)?.checked_sub(args.uint(1)?).map(Val::Uint))),

        function("*", &[DOUBLE, DOUBLE], DOUBLE, |args| Ok(Val::Double(args.double(0)? * args.double(1)?))),
        function("*", &[INT, INT], INT, |args| exact(args.int(0)?.checked_mul(args.int(1)?).map(Val::Int))),
        function("*", &[UINT, UINT], UINT, |args| exact(args.uint(0)?.checked_mul(args.uint(1)?).map(Val::Uint))),
        function("/", &[DOUBLE, DOUBLE], DOUBLE, |args| Ok(Val::Double(args.double(0)? / args.double(1)?))),
        function("/", &[INT, INT], INT, |args| quotient(args, args.int(0)?.checked_div(args.int(1)?).map(Val::Int))),
        function("/", &[UINT, UINT], UINT, |args| quotient(args, args.uint(0)?.checked_div(args.uint(1)?).map(Val::Uint))),
        function("%", &[INT, INT], INT, |args| quotient(args, args.int(0)?.checked_rem(args.int(1)?).map(Val::Int))),
        function("%", &[UINT, UINT], UINT, |args| quotient(args, args.uint(0)?.checked_rem(args.uint(1)?).map(Val::Uint))),

        function("size", &[BYTES], INT, size),
        function("size", &[LIST_A], INT, size),
        function("size", &[MAP_AB], INT, size),
        function("size", &[STRING], INT, size),
        method("size", &[BYTES], INT, size),
        method("size", &[LIST_A], INT, size),
        method("size", &[MAP_AB], INT, size),
        method("size", &[STRING], INT, size),
    ],
    &comparison!("<", Ordering::is_lt),
    &comparison!("<=", Ordering::is_le),
    &comparison!(">", Ordering::is_gt),
    &comparison!(">=", Ordering::is_ge),
];

pub fn exact(result: Option<Val<'_>>) -> Outcome<'_> {
    result.ok_or_else(|| Fault::error("integer overflow"))
}

fn quotient<'a>(args: &Args<'_, 'a>, result: Option<Val<'a>>) -> Outcome<'a> {
    if matches!(args.value(1)?, Val::Int(0) | Val::Uint(0)) {
        Err(Fault::error("division by zero"))
    } else {
        exact(result)
    }
}

fn order(args: &Args<'_, '_>) -> Result<Ordering, Fault> {
    args.value(0)?
        .compare(args.value(1)?)
        .ok_or_else(|| Fault::error("NaN values cannot be ordered"))
}

fn size<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    Ok(Val::count(args.value(0)?.size()))
}

pub fn index<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    args.value(0)?.select(args.value(1)?, Access::Plain)
}

fn add<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    sum(args.value(0)?, args.value(1)?)
}

pub fn sum<'a>(left: &Val<'a>, right: &Val<'a>) -> Outcome<'a> {
    match (left, right) {
        (Val::Int(a), Val::Int(b)) => exact(a.checked_add(*b).map(Val::Int)),
        (Val::Uint(a), Val::Uint(b)) => exact(a.checked_add(*b).map(Val::Uint)),
        (Val::Duration(a), Val::Duration(b)) => exact(a.checked_add(*b).map(Val::Duration)),
        (Val::Double(a), Val::Double(b)) => Ok(Val::Double(a + b)),
        (Val::Timestamp(start), Val::Duration(by)) | (Val::Duration(by), Val::Timestamp(start)) => {
            start.shifted((*by).into())
        }
        (Val::String(a), Val::String(b)) => Ok(Val::text([&**a, &**b].concat())),
        (Val::Bytes(a), Val::Bytes(b)) => Ok(Val::Bytes([&**a, &**b].concat().into())),
        _ => Err(Fault::no_overload()),
    }
}
