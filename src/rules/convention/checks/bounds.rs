//! Limits on numbers.

use super::prelude::*;

pub static NUMERIC_BOUNDS: Convention = Convention {
    rule: Rule {
        id: "convention/numericbounds",
        severity: Severity::Warning,
        by_default: false,
        summary: "A number lacks a minimum or a maximum, or has one that its type or JSON cannot hold.",
        rationale: "A bound cannot be added later without breaking someone. It should lie within the range of the Go \
            type, and for 64 bits within ±(2^53−1), past which clients that read JSON numbers as doubles lose digits.",
        example: Example {
            given: &[],
            bad: &[Fields("// +kubebuilder:validation:Minimum=1\nPort int32 `json:\"port\"`")],
            good: &[Fields(
                "// +kubebuilder:validation:Minimum=1\n// +kubebuilder:validation:Maximum=65535\nPort int32 `json:\"port\"`",
            )],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Field(field), Check::Node(node)],
};

/// The greatest integer that a double holds along with all below it.
const EXACT: f64 = 9_007_199_254_740_991.0;

/// The range that bounds must stay in, and what sets it.
fn range(basic: Basic) -> Option<(f64, f64, &'static str)> {
    let of_type = |least: f64, most: f64| Some((least, most, basic.name()));
    match basic {
        Basic::Bool | Basic::String => None,
        Basic::Int8 => of_type(i8::MIN.into(), i8::MAX.into()),
        Basic::Int16 => of_type(i16::MIN.into(), i16::MAX.into()),
        Basic::Int32 | Basic::Rune => of_type(i32::MIN.into(), i32::MAX.into()),
        Basic::Uint8 | Basic::Byte => of_type(0.0, u8::MAX.into()),
        Basic::Uint16 => of_type(0.0, u16::MAX.into()),
        Basic::Uint32 => of_type(0.0, u32::MAX.into()),
        Basic::Int | Basic::Int64 => Some((-EXACT, EXACT, "every JSON client")),
        Basic::Uint | Basic::Uint64 | Basic::Uintptr => Some((0.0, EXACT, "both the type and every JSON client")),
        Basic::Float32 => of_type(f32::MIN.into(), f32::MAX.into()),
        Basic::Float64 => of_type(f64::MIN, f64::MAX),
    }
}

/// What is wrong with a minimum and a maximum: a detail, a predicate and a remedy for each fault.
fn faults(basic: Basic, bounds: [Option<f64>; 2]) -> Vec<(&'static str, String, String)> {
    let Some((least, most, holder)) = range(basic) else { return Vec::new() };
    let named = || ["minimum", "maximum"].into_iter().zip(bounds);
    let missing: Vec<&str> = named().filter(|(_, bound)| bound.is_none()).map(|(name, _)| name).collect();
    let absent = (!missing.is_empty())
        .then(|| ("missing", format!("no {}", missing.join(" and no ")), "set both bounds".to_owned()));
    let outside = named().filter_map(|(name, bound)| {
        let bound = bound.filter(|bound| !(least..=most).contains(bound))?;
        Some((
            name,
            format!("a {name} of {bound}, beyond what {holder} can hold"),
            format!("keep it from {least} to {most}"),
        ))
    });
    absent.into_iter().chain(outside).collect()
}

fn field(member: &Member<'_>, out: &mut Findings) {
    let (scope, outer) = (member.scope, member.resolved());
    let element = outer.element().filter(|_| !outer.is_bytes()).map(|element| scope.resolve(element));
    let TypeExpr::Basic(basic) = element.as_ref().unwrap_or(&outer).ty else { return };
    let (marks, of_element) =
        (member.all_marks(), element.as_ref().map(|element| scope.inherit(Marks::default(), element)));
    let limit =
        |name: &str| marks.constraint(name, element.is_some()).or_else(|| of_element.as_ref()?.constraint(name, false));
    let bound = |names: [&str; 2]| names.into_iter().find_map(|name| limit(name)?.1.parse::<f64>().ok());
    if limit("Enum").is_some() {
        return;
    }
    let whose = if element.is_some() { "has items with" } else { "has" };
    for (detail, fault, remedy) in
        faults(*basic, [bound(["Minimum", "ExclusiveMinimum"]), bound(["Maximum", "ExclusiveMaximum"])])
    {
        out.add(member.finding(&NUMERIC_BOUNDS.rule, format_args!("{whose} {fault}")).detail(detail).remedy(remedy));
    }
}

fn node(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    let schema = node.schema;
    let basic = match (&schema.ty, schema.format.as_deref()) {
        _ if !schema.enum_values.is_empty() => return,
        (Some(Type::Integer), Some("int32")) => Basic::Int32,
        (Some(Type::Integer), _) => Basic::Int64,
        (Some(Type::Number), _) => Basic::Float64,
        _ => return,
    };
    for (detail, fault, remedy) in faults(basic, [schema.minimum, schema.maximum]) {
        out.add(node.finding(&NUMERIC_BOUNDS.rule, format_args!("has {fault}")).detail(detail).remedy(remedy));
    }
}
