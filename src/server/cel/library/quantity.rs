//! Resource quantities, such as `1.5Gi`.

use std::cmp::Ordering;

use super::prelude::*;

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[&since(29, [
    function("isQuantity", &[STRING], BOOL, |args| Ok(Val::Bool(Written::parse(args.str(0)?).is_some()))).costs(Cost::Scan(0)),
    function("quantity", &[STRING], QUANTITY, quantity).costs(Cost::Scan(0)),
    function("sign", &[QUANTITY], INT, |args| Ok(Val::Int(args.quantity(0)?.digits.signum() as i64))),
    method("isGreaterThan", &[QUANTITY, QUANTITY], BOOL, |args| Ok(Val::Bool(order(args)?.is_gt()))),
    method("isLessThan", &[QUANTITY, QUANTITY], BOOL, |args| Ok(Val::Bool(order(args)?.is_lt()))),
    method("compareTo", &[QUANTITY, QUANTITY], INT, |args| Ok(Val::Int(order(args)? as i64))),
    method("asApproximateFloat", &[QUANTITY], DOUBLE, |args| Ok(Val::Double(args.quantity(0)?.to_double()))),
    method("isInteger", &[QUANTITY], BOOL, |args| Ok(Val::Bool(args.quantity(0)?.to_integer().is_some()))),
    method("asInteger", &[QUANTITY], INT, |args| args.quantity(0)?.to_integer().map(Val::Int).ok_or_else(|| Fault::error("cannot convert value to integer"))),
    method("add", &[QUANTITY, QUANTITY], QUANTITY, |args| combine(args, 1)),
    method("add", &[QUANTITY, INT], QUANTITY, |args| combine(args, 1)),
    method("sub", &[QUANTITY, QUANTITY], QUANTITY, |args| combine(args, -1)),
    method("sub", &[QUANTITY, INT], QUANTITY, |args| combine(args, -1)),
])];

/// Anything finer is rounded up.
const FINEST: i64 = -9;

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    digits: i128,
    exponent: i64,
    /// The server holds it in 64 bits. Only then can it be an integer, so `1.5Gi` is not one.
    is_compact: bool,
    /// The server's `==` fails when the result of `add` or `sub` is on its right.
    pub is_computed: bool,
}

struct Written<'t> {
    is_negative: bool,
    /// Without leading zeros.
    whole: &'t str,
    fraction: &'t str,
    /// The suffix, as a power of ten and a power of two.
    exponent: i64,
    shift: u32,
}

impl<'t> Written<'t> {
    fn parse(text: &'t str) -> Option<Self> {
        let digits = |text: &'t str| {
            text.split_at(text.find(|each: char| !each.is_ascii_digit()).unwrap_or(text.len()))
        };
        let (whole, rest) = digits(text.strip_prefix(['+', '-']).unwrap_or(text));
        let (fraction, suffix) = rest.strip_prefix('.').map_or(("", rest), digits);
        let place = |suffixes: &[&str]| {
            (0_u32..).zip(suffixes).find(|(_, each)| **each == suffix).map(|(place, _)| place)
        };
        let (exponent, shift) = match (
            place(&["n", "u", "m", "", "k", "M", "G", "T", "P", "E"]),
            place(&["Ki", "Mi", "Gi", "Ti", "Pi", "Ei"]),
        ) {
            (Some(place), _) => (FINEST + 3 * i64::from(place), 0),
            (_, Some(place)) => (0, 10 * (place + 1)),
            _ => (i64::from(suffix.strip_prefix(['e', 'E'])?.parse::<i64>().ok()? as i32), 0),
        };
        let written = Self {
            is_negative: text.starts_with('-'),
            whole: whole.trim_start_matches('0'),
            fraction,
            exponent,
            shift,
        };
        let has_digits = !whole.is_empty() || !fraction.is_empty();
        if text.is_empty() || !(has_digits || written.is_compact()) {
            return None;
        }
        Some(written)
    }

    fn is_compact(&self) -> bool {
        let whole = self.whole.len().max(1);
        match self.shift {
            0 => {
                whole + self.fraction.len() <= 18
                    && self.exponent - self.fraction.len() as i64 >= FINEST
            }
            shift => self.fraction.is_empty() && whole + shift as usize * 3 / 10 <= 14,
        }
    }

    /// `None` if it has too many digits to hold.
    fn to_quantity(&self) -> Option<Quantity> {
        let mut digits = format!("0{}{}", self.whole, self.fraction)
            .parse::<i128>()
            .ok()?
            .checked_mul(1 << self.shift)?;
        let mut exponent = self.exponent - self.fraction.len() as i64;
        if exponent < FINEST && digits != 0 {
            digits = power(FINEST - exponent).map_or(1, |unit| (digits - 1) / unit + 1);
            exponent = FINEST;
        }
        let largest = Quantity::of(i64::MAX);
        let mut quantity = Quantity { digits, exponent, ..largest };
        if self.shift > 0 && quantity.compare(largest).is_gt() {
            quantity = largest;
        } else if !self.is_compact()
            && let Some(finest) = quantity.digits_at(FINEST)
        {
            quantity = Quantity { digits: finest, exponent: FINEST, ..quantity };
        }
        let sign = if self.is_negative { -1 } else { 1 };
        Some(Quantity { digits: sign * quantity.digits, is_compact: self.is_compact(), ..quantity })
    }
}

fn power(exponent: i64) -> Option<i128> {
    10_i128.checked_pow(exponent.try_into().ok()?)
}

impl Quantity {
    fn of(whole: i64) -> Self {
        Self { digits: whole.into(), exponent: 0, is_compact: true, is_computed: false }
    }

    /// The digits that give the same value with a smaller exponent.
    fn digits_at(self, exponent: i64) -> Option<i128> {
        if self.digits == 0 {
            Some(0)
        } else {
            self.digits.checked_mul(power(self.exponent - exponent)?)
        }
    }

    pub fn compare(self, other: Self) -> Ordering {
        let exponent = self.exponent.min(other.exponent);
        match (self.digits_at(exponent), other.digits_at(exponent)) {
            (Some(own), Some(others)) => own.cmp(&others),
            (None, _) => self.digits.cmp(&0),
            (_, None) => 0.cmp(&other.digits),
        }
    }

    fn to_integer(self) -> Option<i64> {
        if !self.is_compact || self.exponent < 0 {
            return None;
        }
        self.digits_at(0)?.try_into().ok()
    }

    fn to_double(self) -> f64 {
        self.digits as f64 * format!("1e{}", self.exponent).parse().unwrap_or(f64::NAN)
    }

    fn plus(self, other: Self) -> Option<Self> {
        let is_compact = self.is_compact && other.is_compact;
        let exponent = match (self.digits, other.digits) {
            (_, 0) if is_compact => self.exponent,
            (0, _) if is_compact => other.exponent,
            _ => self.exponent.min(other.exponent),
        };
        let (own, others) = (self.digits_at(exponent)?, other.digits_at(exponent)?);
        let digits = own.checked_add(others)?;
        let is_compact =
            is_compact && [own, others, digits].iter().all(|digits| i64::try_from(*digits).is_ok());
        Some(Self { digits, exponent, is_compact, is_computed: true })
    }
}

fn held<'a>(quantity: Option<Quantity>) -> Outcome<'a> {
    quantity
        .map(Val::Quantity)
        .ok_or_else(|| Fault::Unchecked("a quantity has more than 38 digits".to_owned()))
}

fn quantity<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let written = Written::parse(args.str(0)?)
        .ok_or_else(|| Fault::error("a quantity is a number and a suffix, such as 1.5Gi"))?;
    held(written.to_quantity())
}

fn order(args: &Args<'_, '_>) -> Result<Ordering, Fault> {
    Ok(args.quantity(0)?.compare(args.quantity(1)?))
}

fn combine<'a>(args: &Args<'_, 'a>, sign: i128) -> Outcome<'a> {
    let (own, other) =
        (args.quantity(0)?, args.quantity(1).or_else(|_| args.int(1).map(Quantity::of))?);
    held(other.digits.checked_mul(sign).and_then(|digits| own.plus(Quantity { digits, ..other })))
}
