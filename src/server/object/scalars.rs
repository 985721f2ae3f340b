//! The keywords that look at one value and not into it.

use std::cmp::Ordering;

use serde_json::{Number, Value};

use super::Problem;
use super::node::Node;
use crate::schema::{Keyword, Schema, Type, same_value};

/// From this minor release on, numbers and their bounds must fit the type and format.
const RANGES_ENFORCED: u16 = 36;

pub fn has_type(value: &Value, node: &Node) -> bool {
    let schema = &node.schema;
    let is_either = schema.int_or_string && !node.dialect.for_defaults;
    let allows = |ty: &Type| {
        if is_either { matches!(ty, Type::Integer | Type::String) } else { schema.is(ty) }
    };
    let is_typed = is_either || schema.ty.is_some();
    let fits = match value {
        Value::Null => return schema.nullable || !is_typed || node.gap_reason().is_some(),
        Value::Bool(_) => allows(&Type::Boolean),
        Value::Object(_) => allows(&Type::Object),
        Value::Number(number) => {
            let is_whole = number.is_i64() || number.as_f64().is_some_and(is_nearly_whole);
            let has_own_format =
                node.has_format && number.is_i64() && schema.format.as_deref() == Some("int64");
            allows(&Type::Number)
                || (is_whole && allows(&Type::Integer))
                || (has_own_format && !is_typed)
        }
        // Where there is a format, the server leaves strings and lists to it.
        _ if node.has_format && !allows(&Type::Integer) && !allows(&Type::Number) => true,
        Value::String(_) => allows(&Type::String),
        Value::Array(_) => allows(&Type::Array),
    };
    fits || !(is_typed || node.has_format)
}

/// The server converts the value to each member's Go type before it compares them: 1.5 becomes the
/// integer 1, and 65 the string "A". Null is never a member.
pub fn is_in_enum(value: &Value, members: &[Value]) -> bool {
    members.iter().any(|member| match (value, member) {
        (Value::Null, _) => false,
        (Value::Number(number), Value::Number(whole)) if number.is_f64() && whole.is_i64() => {
            number.as_f64().map(f64::trunc) == whole.as_f64()
        }
        (Value::Number(number), Value::String(text)) => {
            let character =
                number.as_u64().and_then(|point| char::from_u32(point.try_into().ok()?));
            character.is_some_and(|character| text.chars().eq([character]))
        }
        _ => same_value(value, member),
    })
}

/// The first of the keywords on length that `text` breaks.
pub fn length_fault(text: &str, schema: &Schema) -> Option<Keyword> {
    let counted = schema.min_length.is_some() || schema.max_length.is_some();
    let length = counted.then(|| text.chars().count())?;
    count_faults(
        length,
        (schema.min_length, Keyword::MinLength),
        (schema.max_length, Keyword::MaxLength),
    )
    .next()
}

pub fn count_faults(
    count: usize,
    (min, too_few): (Option<i64>, Keyword),
    (max, too_many): (Option<i64>, Keyword),
) -> impl Iterator<Item = Keyword> {
    let count = i64::try_from(count).unwrap_or(i64::MAX);
    let over = max.filter(|&max| count > max).map(|_| too_many);
    over.into_iter().chain(min.filter(|&min| count < min).map(|_| too_few))
}

pub fn number_faults(number: &Number, node: &Node, mut refuse: impl FnMut(Problem)) {
    let (schema, real) = (&node.schema, number.as_f64().unwrap_or_default());
    if node.dialect.is_at_least(RANGES_ENFORCED) {
        let is_exact = number.is_i64() && schema.format.as_deref() != Some("int32");
        if !is_exact && !is_in_range(real, schema) && has_type(&Value::Number(number.clone()), node)
        {
            refuse(Problem::Keyword(if node.has_format { Keyword::Format } else { Keyword::Type }));
        }
        if let Some(keyword) = unusable_bound(schema) {
            return refuse(Problem::UnusableBound(keyword));
        }
    }
    // An integer is held to bounds that have lost their fractions.
    let compare = |bound: f64| {
        number.as_i64().map_or(real.partial_cmp(&bound), |whole| Some(whole.cmp(&(bound as i64))))
    };
    for (keyword, bound, exclusive, beyond) in [
        (Keyword::Minimum, schema.minimum, schema.exclusive_minimum, Ordering::Less),
        (Keyword::Maximum, schema.maximum, schema.exclusive_maximum, Ordering::Greater),
    ] {
        if bound
            .and_then(compare)
            .is_some_and(|order| order == beyond || (exclusive && order.is_eq()))
        {
            refuse(Problem::Keyword(keyword));
        }
    }
    let divides = |factor: f64| match number.as_i64() {
        Some(whole) => factor >= 1.0 && whole % factor as i64 == 0,
        None => {
            factor > 0.0
                && is_nearly_whole(if factor < 1.0 { factor.recip() * real } else { real / factor })
        }
    };
    if !schema.multiple_of.is_none_or(divides) {
        refuse(Problem::Keyword(Keyword::MultipleOf));
    }
}

/// A bound that does not fit the node's type and format. From Kubernetes 1.36 on, such a node
/// refuses every number.
pub fn unusable_bound(schema: &Schema) -> Option<Keyword> {
    [
        (Keyword::Minimum, schema.minimum),
        (Keyword::Maximum, schema.maximum),
        (Keyword::MultipleOf, schema.multiple_of),
    ]
    .into_iter()
    .find_map(|(keyword, bound)| {
        bound.filter(|&bound| !is_in_range(bound, schema)).map(|_| keyword)
    })
}

fn is_in_range(number: f64, schema: &Schema) -> bool {
    match (schema.ty.as_ref().filter(|_| !schema.int_or_string), schema.format.as_deref()) {
        (Some(Type::Integer), Some("int32")) => f64::from(number as i32) == number,
        // The server goes by the shortest decimal form, which for either end of int64 lies outside it.
        (Some(Type::Integer), _) => number.fract() == 0.0 && number.abs() < i64::MAX as f64,
        (Some(Type::Number), Some("float")) => (number as f32).is_finite(),
        _ => true,
    }
}

/// Whole to nine digits, and small enough for every JSON reader to hold exactly.
fn is_nearly_whole(number: f64) -> bool {
    let whole = number.round();
    number.abs() < 2_f64.powi(53)
        && (number == whole || (number - whole).abs() < 1e-9 * whole.abs())
}
