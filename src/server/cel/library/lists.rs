//! Functions on lists, and on lists taken as sets.

use std::cmp::Ordering;

use super::operators;
use super::prelude::*;
use crate::server::cel::eval::Meter;

/// What the `sortBy` macro is checked and costed as: a method of the list, given the list of keys.
pub const SORT_BY: &str = "@sortBy";

macro_rules! ordered {
    ($item:ident, is_text: $is_text:literal) => {
        [
            method("isSorted", &[Of(List, &[$item])], BOOL, is_sorted).costs(Cost::Traverse),
            method("min", &[Of(List, &[$item])], $item, |args| extreme(args, Ordering::Less))
                .costs(Cost::Traverse),
            method("max", &[Of(List, &[$item])], $item, |args| extreme(args, Ordering::Greater))
                .costs(Cost::Traverse),
            method("sort", &[Of(List, &[$item])], Of(List, &[$item]), sort)
                .costs(Cost::Sort { is_text: $is_text })
                .since(35),
            method(SORT_BY, &[LIST_A, Of(List, &[$item])], LIST_A, sort)
                .costs(Cost::Sort { is_text: $is_text })
                .since(35),
        ]
    };
}

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[
    &ordered!(INT, is_text: false),
    &ordered!(UINT, is_text: false),
    &ordered!(DOUBLE, is_text: false),
    &ordered!(BOOL, is_text: false),
    &ordered!(DURATION, is_text: false),
    &ordered!(TIMESTAMP, is_text: false),
    &ordered!(STRING, is_text: true),
    &ordered!(BYTES, is_text: true),
    &[
        method("sum", &[Of(List, &[INT])], INT, |args| sum(args, Val::Int(0))).costs(Cost::Traverse),
        method("sum", &[Of(List, &[UINT])], UINT, |args| sum(args, Val::Uint(0))).costs(Cost::Traverse),
        method("sum", &[Of(List, &[DOUBLE])], DOUBLE, |args| sum(args, Val::Double(0.0))).costs(Cost::Traverse),
        method("sum", &[Of(List, &[DURATION])], DURATION, |args| sum(args, Val::Duration(0))).costs(Cost::Traverse),
        method("indexOf", &[LIST_A, A], INT, |args| Ok(args.list(0)?.position(args.value(1)?, args.meter)?.map_or(Val::Int(-1), Val::count))).costs(Cost::Traverse),
        method("lastIndexOf", &[LIST_A, A], INT, last_index_of).costs(Cost::Traverse),
        method("includes", &[DYN, DYN], BOOL, includes).costs(Cost::Includes).since(38),
    ],
    &since(30, [
        function("sets.contains", &[LIST_A, LIST_A], BOOL, |args| Ok(Val::Bool(!any_is(args, 1, 0, false)?))).costs(Cost::Pairs(1)),
        function("sets.intersects", &[LIST_A, LIST_A], BOOL, |args| any_is(args, 0, 1, true).map(Val::Bool)).costs(Cost::Pairs(1)),
        function("sets.equivalent", &[LIST_A, LIST_A], BOOL, |args| Ok(Val::Bool(!any_is(args, 1, 0, false)? && !any_is(args, 0, 1, false)?))).costs(Cost::Pairs(2)),
    ]),
    &since(35, [
        method("slice", &[LIST_A, INT, INT], LIST_A, slice).costs(Cost::Slice),
        method("flatten", &[Of(List, &[LIST_A])], LIST_A, flatten).costs(Cost::Flatten),
        method("flatten", &[Of(List, &[DYN]), INT], Of(List, &[DYN]), flatten).costs(Cost::Flatten),
        method("reverse", &[LIST_A], LIST_A, |args| Ok(Val::list(args.items(0)?.into_iter().rev()))).costs(Cost::Reverse),
        method("distinct", &[LIST_A], LIST_A, distinct).costs(Cost::Distinct),
        function("lists.range", &[INT], Of(List, &[INT]), range).costs(Cost::Range),
    ]),
];

fn is_sorted<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    Ok(Val::Bool(args.items(0)?.is_sorted_by(|a, b| a.compare(b) != Some(Ordering::Greater))))
}

fn extreme<'a>(args: &Args<'_, 'a>, better: Ordering) -> Outcome<'a> {
    let best = args
        .items(0)?
        .into_iter()
        .reduce(|best, next| if next.compare(&best) == Some(better) { next } else { best });
    best.ok_or_else(|| {
        Fault::error(format!("{} called on empty list", if better.is_lt() { "min" } else { "max" }))
    })
}

fn sum<'a>(args: &Args<'_, 'a>, zero: Val<'a>) -> Outcome<'a> {
    args.items(0)?.iter().try_fold(zero, |total, item| operators::sum(&total, item))
}

/// Sorts the first argument by the last, which may be the same.
fn sort<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    sort_by_keys(
        args.items(args.values.len().saturating_sub(1))?.into_iter().zip(args.items(0)?).collect(),
    )
}

pub fn sort_by_keys<'a>(mut keyed: Vec<(Val<'a>, Val<'a>)>) -> Outcome<'a> {
    let comparable =
        |(a, b): (&Val<'a>, &Val<'a>)| a.simple() == b.simple() && a.compare(b).is_some();
    if !keyed.iter().zip(keyed.iter().skip(1)).map(|((a, _), (b, _))| (a, b)).all(comparable) {
        return Err(Fault::error("list elements must be comparable and have the same type"));
    }
    keyed.sort_by(|(a, _), (b, _)| a.compare(b).unwrap_or(Ordering::Equal));
    Ok(Val::list(keyed.into_iter().map(|(_, item)| item)))
}

fn last_index_of<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    for (index, item) in args.items(0)?.iter().enumerate().rev() {
        if item.is_same(args.value(1)?, args.meter)? {
            return Ok(Val::count(index));
        }
    }
    Ok(Val::Int(-1))
}

fn includes<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    match args.value(0)? {
        Val::List(list) => Ok(Val::Bool(list.position(args.value(1)?, args.meter)?.is_some())),
        single => single.is_same(args.value(1)?, args.meter).map(Val::Bool),
    }
}

/// Whether any item of the argument `from` is present in the argument `within`, or any is absent.
fn any_is(args: &Args<'_, '_>, from: usize, within: usize, present: bool) -> Result<bool, Fault> {
    for item in args.list(from)?.iter() {
        if args.list(within)?.position(&item?, args.meter)?.is_some() == present {
            return Ok(true);
        }
    }
    Ok(false)
}

fn slice<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (list, start, end) = (args.list(0)?, args.int(1)?, args.int(2)?);
    match (usize::try_from(start), usize::try_from(end)) {
        (Ok(start), Ok(end)) if start <= end && end <= list.len() => (start..end)
            .filter_map(|index| list.get(index))
            .collect::<Result<Vec<_>, _>>()
            .map(Val::list),
        _ => Err(Fault::error(format!(
            "cannot slice({start}, {end}) a list of length {}",
            list.len()
        ))),
    }
}

fn flatten<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    fn gather<'a>(
        value: Val<'a>,
        depth: i64,
        flat: &mut Vec<Val<'a>>,
        meter: &Meter,
    ) -> Result<(), Fault> {
        match value {
            Val::List(list) if depth >= 0 => {
                list.to_vec(meter)?
                    .into_iter()
                    .try_for_each(|item| gather(item, depth - 1, flat, meter))?;
            }
            _ => flat.push(value),
        }
        Ok(())
    }
    let (depth, mut flat) = (args.int(1).unwrap_or(1), Vec::new());
    if depth < 0 {
        return Err(Fault::error("level must be non-negative"));
    }
    gather(args.value(0)?.clone(), depth, &mut flat, args.meter)?;
    Ok(Val::list(flat))
}

fn distinct<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let mut kept: Vec<Val<'a>> = Vec::new();
    for item in args.items(0)? {
        let repeat = kept
            .iter()
            .map(|earlier| item.is_same(earlier, args.meter))
            .find(|same| *same != Ok(false));
        if repeat.transpose()?.is_none() {
            kept.push(item);
        }
    }
    Ok(Val::list(kept))
}

fn range<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    match args.int(0)? {
        count @ 0..=1_000_000 => Ok(Val::list((0..count).map(Val::Int))),
        count => {
            Err(Fault::error(format!("lists.range: size {count} is not between 0 and 1000000")))
        }
    }
}
