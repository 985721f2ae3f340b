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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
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
        Basic::Uint | Basic::Uint64 | Basic::Uintptr => {
            Some((0.0, EXACT, "both the type and every JSON client"))
        }
        Basic::Float32 => of_type(f32::MIN.into(), f32::MAX.into()),
        Basic::Float64 => of_type(f64::MIN, f64::MAX),
    }
}

struct Fault {
    detail: &'static str,
    /// Words that follow "has".
    what: String,
    remedy: String,
}

fn faults(basic: Basic, minimum: Option<f64>, maximum: Option<f64>) -> Vec<Fault> {
    let Some((least, most, holder)) = range(basic) else { return Vec::new() };
    let (mut faults, mut missing) = (Vec::new(), Vec::new());
    for (name, bound) in [("minimum", minimum), ("maximum", maximum)] {
        match bound {
            None => missing.push(format!("no {name}")),
            Some(bound) if (least..=most).contains(&bound) => {}
            Some(bound) => faults.push(Fault {
                detail: name,
                what: format!("a {name} of {bound}, beyond what {holder} can hold"),
                remedy: format!("keep it from {least} to {most}"),
            }),
        }
    }
    if !missing.is_empty() {
        faults.push(Fault {
            detail: "missing",
            what: missing.join(" and "),
            remedy: "set both bounds".to_owned(),
        });
    }
    faults
}

fn field(member: &Member<'_>, out: &mut Findings) {
    let (scope, outer) = (member.scope, member.resolved());
    let item = outer.item().map(|element| scope.resolve(element));
    let TypeExpr::Basic(basic) = item.as_ref().unwrap_or(&outer).ty else { return };
    let marks = member.all_marks();
    let item_marks = item.map(|item| scope.inherit(Marks::default(), &item));
    let constraint = |name: &str| match &item_marks {
        Some(item_marks) => marks.item_constraint(name).or_else(|| item_marks.constraint(name)),
        None => marks.constraint(name),
    };
    if constraint("Enum").is_some() {
        return;
    }
    let minimum = constraint("Minimum").and_then(|value| value.as_f64());
    let maximum = constraint("Maximum").and_then(|value| value.as_f64());
    let has = if item_marks.is_some() { "has items with" } else { "has" };
    for Fault { detail, what, remedy } in faults(*basic, minimum, maximum) {
        out.add(
            member
                .finding(&NUMERIC_BOUNDS.rule, format_args!("{has} {what}"))
                .detail(detail)
                .remedy(remedy),
        );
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
    for Fault { detail, what, remedy } in faults(basic, schema.minimum, schema.maximum) {
        out.add(
            node.finding(&NUMERIC_BOUNDS.rule, format_args!("has {what}"))
                .detail(detail)
                .remedy(remedy),
        );
    }
}
