//! Values that the schema admits and the Go type cannot hold.

use super::field_finding;
use crate::api::view::{FieldView, Owner};
use crate::base::{limits, pattern, wording};
use crate::go::graph::{Basic, META_V1, Marshalling, TypeExpr, TypeGraph};
use crate::rules::Context;
use crate::rules::edit::{self, breaks};
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Fix, Rule, Severity, authority};
use crate::schema::{Keyword, Schema, Type};
use crate::server::format;

pub static RULES: &[&Rule] = &[&DURATION, &INTEGER_RANGE, &TYPE_MISMATCH];

static DURATION: Rule = Rule {
    id: "roundtrip/duration",
    severity: Severity::Warning,
    by_default: true,
    summary: "A `metav1.Duration` admits strings that Go cannot parse.",
    rationale: "Its schema is any string, and `Format=duration` still allows `1d`. One stored object with such a value \
        makes every typed list of the kind fail to decode, which stops the controller for all objects. A pattern, an \
        enum or a CEL rule on the field prevents that.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Timeout metav1.Duration `json:\"timeout\"`")],
        good: &[Fields(
            "// +kubebuilder:validation:Type=string\n\
             // +kubebuilder:validation:Pattern=`^([0-9]+(\\.[0-9]+)?(ns|us|ms|s|m|h))+$`\n\
             Timeout metav1.Duration `json:\"timeout\"`",
        )],
    },
};

static INTEGER_RANGE: Rule = Rule {
    id: "roundtrip/integer-range",
    severity: Severity::Warning,
    by_default: true,
    summary: "An integer's schema admits numbers outside the range of its Go type.",
    rationale: "controller-gen adds no bounds for unsigned or small integers. One stored object with `-1` in a `uint32` \
        makes every typed list of the kind fail to decode. The formats `int32` and `int64` count as bounds.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Weight uint32 `json:\"weight\"`")],
        good: &[Fields("// +kubebuilder:validation:Minimum=0\nWeight uint32 `json:\"weight\"`")],
    },
};

static TYPE_MISMATCH: Rule = Rule {
    id: "roundtrip/type-mismatch",
    severity: Severity::Error,
    by_default: true,
    summary: "Go encodes a field as another JSON type than the schema gives it.",
    rationale: "controller-gen ignores the `string` option of a `json` tag, takes `[]uint8` for a list where Go writes \
        base64, and believes any `Type` marker. The server then refuses every value that Go sends.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Serial int64 `json:\"serial,string\"`")],
        good: &[Fields(
            "// +kubebuilder:validation:Type=string\nSerial int64 `json:\"serial,string\"`",
        )],
    },
};

const DURATION_PATTERN: &str = r"^(0|([0-9]+(\.[0-9]+)?(ns|us|µs|ms|s|m|h))+)$";

/// What people write for a duration, and Go does not read.
const BAD_DURATIONS: [&str; 7] = ["1d", "1w", "1y", "30", "1 h", "1hr", ""];

pub fn check(cx: &Context<'_>, member: FieldView<'_>, out: &mut Findings) {
    let graph = member.view.graph;
    let (mut ty, mut node) = (&member.field.ty, member.schema());
    for depth in 0..limits::NESTING {
        if ty.named().is_some_and(|id| graph.is(graph.unaliased(id), META_V1, "Duration")) {
            if cx.wants(&DURATION) {
                check_duration(member, &node, depth == 0, out);
            }
            return;
        }
        if decodes_itself(graph, ty) {
            return;
        }
        let resolved = graph.underlying(ty.pointee());
        if !check_type(member, resolved, &node, depth == 0, out) {
            return;
        }
        let (element, child) = match resolved {
            TypeExpr::Basic(basic) => {
                return check_range(member, ty, *basic, &node, depth == 0, out);
            }
            TypeExpr::Slice(item) | TypeExpr::Array(item) => (item, node.items.as_ref()),
            TypeExpr::Map(_, value) => (value, node.values()),
            _ => return,
        };
        let Some(child) = child.map(Schema::effective) else { return };
        (ty, node) = (element, child);
    }
}

fn decodes_itself(graph: &TypeGraph, ty: &TypeExpr) -> bool {
    ty.named().is_some_and(|id| graph[graph.unaliased(id)].marshalling != Marshalling::default())
}

/// `is_whole` is false for the items of a list and the values of a map.
fn check_duration(member: FieldView<'_>, node: &Schema, is_whole: bool, out: &mut Findings) {
    if !node.enum_values.is_empty() || is_read_by_rule(member, node) {
        return;
    }
    let patterns = std::iter::once(node).chain(node.all_of.iter().map(AsRef::as_ref));
    let matchers: Vec<_> =
        patterns.filter_map(|each| pattern::compile(each.pattern.as_ref()?).ok()).collect();
    let is_admitted = |text: &&str| {
        matchers.iter().all(|matcher| matcher.is_match(text))
            && node.format.as_ref().is_none_or(|name| format::is_valid(name, text))
    };
    let Some(sample) = BAD_DURATIONS.into_iter().find(is_admitted) else { return };
    let mut markers = vec![format!("kubebuilder:validation:Pattern=`{DURATION_PATTERN}`")];
    if node.origin.explicit(Keyword::Type).is_none() {
        markers.insert(0, "kubebuilder:validation:Type=string".to_owned());
    }
    let can_add = is_whole && matchers.is_empty() && !node.unknown.contains(Keyword::Pattern);
    let remedy = format!(
        "give it `+kubebuilder:validation:Type=string` and the pattern `{DURATION_PATTERN}`"
    );
    let finding = field_finding(
        member,
        &DURATION,
        format_args!("admits \"{sample}\", which Go cannot decode as a duration"),
    );
    let fix = if can_add { add_markers(member, "add a pattern", &markers) } else { None };
    out.add(finding.remedy(remedy).fix(fix));
}

/// A rule that parses or matches the value fails for one that is no duration.
fn is_read_by_rule(member: FieldView<'_>, node: &Schema) -> bool {
    let parent = member.view.deriver().of_type(member.field.owner);
    let from_parent = format!("duration(self.{})", member.json().name);
    let whole = member.schema();
    let mut own = node.rules.iter().chain(&whole.rules);
    own.any(|each| each.rule.contains("duration(") || each.rule.contains("matches("))
        || parent.rules.iter().any(|each| each.rule.contains(&from_parent))
}

/// Returns whether the types agree.
fn check_type(
    member: FieldView<'_>,
    ty: &TypeExpr,
    node: &Schema,
    is_whole: bool,
    out: &mut Findings,
) -> bool {
    let graph = member.view.graph;
    let is_byte = |item| {
        matches!(graph.underlying(item), TypeExpr::Basic(Basic::Byte | Basic::Uint8))
            && !decodes_itself(graph, item)
    };
    let sent = match ty {
        TypeExpr::Basic(Basic::String) => Type::String,
        TypeExpr::Basic(_) if member.json().as_string && is_whole => Type::String,
        TypeExpr::Basic(Basic::Bool) => Type::Boolean,
        TypeExpr::Basic(_) => Type::Number,
        TypeExpr::Slice(item) if is_byte(item) => Type::String,
        TypeExpr::Slice(_) | TypeExpr::Array(_) => Type::Array,
        TypeExpr::Map(..) => Type::Object,
        _ => return true,
    };
    let agrees = |declared: &&Type| {
        **declared == sent || (sent == Type::Number && **declared == Type::Integer)
    };
    let Some(declared) =
        node.ty.as_ref().filter(|declared| !agrees(declared) && !node.int_or_string)
    else {
        return true;
    };
    let (sent, declared) = (sent.as_str(), declared.as_str());
    let remedy = match node.origin.explicit(Keyword::Type) {
        Some(_) => "correct or remove the `Type` marker",
        None if member.json().as_string => {
            "add `+kubebuilder:validation:Type=string`, or remove `string` from the tag"
        }
        None => "declare it as `[]byte`",
    };
    let finding = field_finding(
        member,
        &TYPE_MISMATCH,
        format_args!("is sent by Go as type {sent}, but its schema says {declared}"),
    );
    out.add(finding.at(node.origin.of(Keyword::Type), "").remedy(remedy));
    false
}

/// One end of a Go integer's range that the schema does not hold to.
struct OpenEnd {
    marker: String,
    /// The first number beyond it.
    beyond: i128,
    /// The schema has a bound there, but one that is too wide.
    is_bounded: bool,
}

fn open_ends(basic: Basic, node: &Schema) -> Option<Vec<OpenEnd>> {
    let widest = if node.format.as_deref() == Some("int32") { Basic::Int32 } else { Basic::Int64 };
    let ((least, most), (floor, ceiling)) = basic.integer_range().zip(widest.integer_range())?;
    let low = node.minimum.map_or(floor, |bound| {
        (bound as i128).clamp(floor, ceiling) + i128::from(node.exclusive_minimum)
    });
    let high = node.maximum.map_or(ceiling, |bound| {
        (bound as i128).clamp(floor, ceiling) - i128::from(node.exclusive_maximum)
    });
    let end = |name: &str, bound: i128, beyond, stated: Option<f64>| OpenEnd {
        marker: format!("kubebuilder:validation:{name}={bound}"),
        beyond,
        is_bounded: stated.is_some(),
    };
    let below = (low < least).then(|| end("Minimum", least, least - 1, node.minimum));
    let above = (high > most).then(|| end("Maximum", most, most + 1, node.maximum));
    Some(below.into_iter().chain(above).collect())
}

fn check_range(
    member: FieldView<'_>,
    ty: &TypeExpr,
    basic: Basic,
    node: &Schema,
    is_whole: bool,
    out: &mut Findings,
) {
    let is_only_bounded =
        node.is(&Type::Integer) && node.enum_values.is_empty() && node.rules.is_empty();
    if !is_only_bounded {
        return;
    }
    let ends = open_ends(basic, node).unwrap_or_default();
    let Some(first) = ends.first() else { return };
    let graph = member.view.graph;
    let markers: Vec<String> = ends.iter().map(|end| end.marker.clone()).collect();
    let predicate = format!("admits {}, which Go cannot decode as {}", first.beyond, basic.name());
    let mut remedy =
        format!("set {}", wording::list(markers.iter().map(|marker| format!("`+{marker}`")), 2));
    // The bounds belong on a named type, where all its fields get them.
    let finding = if let Some(id) = ty.named().filter(|&id| graph.package_of(id).is_input) {
        Finding::new(&INTEGER_RANGE, format!("{} {predicate}", graph[id].name))
            .at(&graph[id].span, "")
            .at(&member.field.span, "used here")
            .about(member.view.declaration(Owner::Type(id)))
    } else {
        remedy.push_str(if is_whole { "" } else { " for its elements" });
        let can_add = is_whole && ty.named().is_none() && !ends.iter().any(|end| end.is_bounded);
        let fix = if can_add { add_markers(member, "add bounds", &markers) } else { None };
        field_finding(member, &INTEGER_RANGE, predicate).fix(fix)
    };
    out.add(finding.remedy(remedy));
}

fn add_markers(member: FieldView<'_>, title: &str, markers: &[String]) -> Option<Fix> {
    let edits = edit::add_markers(&member.field.comments, &member.field.span, markers);
    Fix::breaking(breaks::SCHEMA, title, &member.field.span, edits)
}
