//! Numbers within bounds.

use serde_json::Value;

use super::test::divides;
use super::{Slice, Test};
use crate::schema::number;

/// Whole numbers that are tried one by one, to show that none passes.
const MOST_TRIED: usize = 256;

#[derive(Clone, Copy)]
struct Bound {
    value: f64,
    is_included: bool,
}

pub fn is_empty(slice: &Slice) -> bool {
    let (low, high) = bounds(slice);
    let is_void = low.value > high.value
        || (low.value == high.value && !(low.is_included && high.is_included));
    let is_contradictory =
        factors(slice, false).any(|refused| factors(slice, true).any(|own| divides(refused, own)));
    let is_exhausted = || {
        let tried: Vec<_> = whole_numbers(slice).take(MOST_TRIED).collect();
        tried.len() < MOST_TRIED && !tried.iter().any(|value| slice.contains(value))
    };
    is_void || is_contradictory || (whole_factor(slice).is_some() && is_exhausted())
}

pub fn examples(slice: &Slice, count: usize) -> Vec<Value> {
    let (low, high) = bounds(slice);
    let step = factors(slice, true).next().unwrap_or(0.5);
    let multiples = [0.0, low.value, high.value]
        .map(|near| [1.0, 0.0, -1.0].map(|by| ((near / step).round() + by) * step));
    let edges =
        [low.value, high.value, low.value.midpoint(high.value), low.value * 2.0, high.value * 2.0];
    let others =
        multiples.into_iter().flatten().chain(edges).filter(|each| each.is_finite()).map(number);
    let whole = whole_numbers(slice).take(count.saturating_add(MOST_TRIED));
    if whole_factor(slice).is_some() {
        return slice.first(count, whole);
    }
    slice.first(count, whole.chain(others))
}

/// From the one nearest to 1 upwards, and then downwards.
fn whole_numbers(slice: &Slice) -> impl Iterator<Item = Value> {
    let (low, high) = bounds(slice);
    let step = whole_factor(slice).map_or(1, |factor| i128::from(factor as i64));
    let least = if low.is_included {
        low.value.ceil() as i128
    } else {
        (low.value.floor() as i128).saturating_add(1)
    };
    let most = if high.is_included {
        high.value.floor() as i128
    } else {
        (high.value.ceil() as i128).saturating_sub(1)
    };
    let (least, most) =
        (least.clamp(i64::MIN.into(), 1 << 64), most.clamp(-(1 << 64), i64::MAX.into()));
    let start = (most.min(1).max(least) + step - 1).div_euclid(step) * step;
    let run = move |from: i128, by: i128| {
        std::iter::successors(Some(from), move |last| Some(last + by))
            .take_while(move |each| (least..=most).contains(each))
    };
    run(start, step)
        .chain(run(start - step, -step))
        .filter_map(|each| i64::try_from(each).ok())
        .map(Value::from)
}

fn bounds(slice: &Slice) -> (Bound, Bound) {
    let [mut low, mut high] =
        [f64::NEG_INFINITY, f64::INFINITY].map(|value| Bound { value, is_included: true });
    for (test, holds) in &slice.tests {
        let (Test::AtMost(value) | Test::Below(value)) = *test else { continue };
        let bound = Bound { value, is_included: matches!(test, Test::AtMost(_)) == *holds };
        let (own, is_tighter) = if *holds {
            (&mut high, f64::lt as fn(&f64, &f64) -> bool)
        } else {
            (&mut low, f64::gt as _)
        };
        if is_tighter(&value, &own.value) || (value == own.value && !bound.is_included) {
            *own = bound;
        }
    }
    (low, high)
}

/// What the number must, or must not, be a multiple of.
fn factors(slice: &Slice, must_be: bool) -> impl Iterator<Item = f64> {
    slice.tests.iter().filter_map(move |(test, holds)| match test {
        Test::MultipleOf(factor) if *holds == must_be && *factor > 0.0 => Some(*factor),
        _ => None,
    })
}

fn whole_factor(slice: &Slice) -> Option<f64> {
    factors(slice, true).filter(|factor| factor.fract() == 0.0).max_by(f64::total_cmp)
}
