//! Fields that have a default.

use serde_json::Value;

use super::prelude::*;
use super::presence::OPTIONAL_OR_REQUIRED;
use crate::markers::kubebuilder::{self, GeneratorVersion, Outcome, Target};
use crate::rules::convention::options::{OmitEmpty, OmitZero, OmitZeroPolicy, Policy};

pub static DEFAULT_OR_REQUIRED: Convention = Convention {
    rule: Rule {
        id: "convention/defaultorrequired",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field is marked as required and has a default.",
        rationale: "The server fills in the default before it validates, so the field is never missed. Yet \
            documentation and client-side validation tell users that they must set it.",
        example: Example {
            given: &[],
            bad: &[Fields("// +required\n// +default=1\nSize *int32 `json:\"size,omitempty\"`")],
            good: &[Fields("// +optional\n// +default=1\nSize *int32 `json:\"size,omitempty\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(default_or_required)],
};

pub static DEFAULTS: Convention = Convention {
    rule: Rule {
        id: "convention/defaults",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field with a default is not optional, is always sent by Go, or uses the wrong marker.",
        rationale: "A default applies only to a field that is left out. Without `omitempty`, or `omitzero` on a \
            struct, Go clients send the zero value and never get the default.",
        example: Example {
            given: &[],
            bad: &[Fields("// +optional\n// +default=\"Fast\"\nMode string `json:\"mode\"`")],
            good: &[Fields("// +optional\n// +default=\"Fast\"\nMode string `json:\"mode,omitempty\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(defaults)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct DefaultsOptions {
    /// The marker to insist on. By default CRDs may use either, and native APIs `default`.
    preferred_default_marker: Option<DefaultMarker>,
    omitempty: OmitEmpty,
    omitzero: OmitZero,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
enum DefaultMarker {
    #[serde(rename = "default")]
    Plain,
    #[serde(rename = "kubebuilder:default")]
    Kubebuilder,
}

const CONTRADICTION: &str = "is marked required, yet has a default for when it is left out";
const CONTRADICTION_REMEDY: &str = "mark it optional, or remove the default";

fn default_or_required(member: &Member<'_>, out: &mut Findings) {
    let marks = if member.scope.as_linter() { &member.all_marks() } else { &member.marks };
    if let Some((default, required)) = marks.first(&DEFAULT).zip(marks.first(&REQUIRED)) {
        let finding = member.finding(&DEFAULT_OR_REQUIRED.rule, CONTRADICTION);
        out.add(finding.at(default.span(), "").at(required.span(), "").remedy(CONTRADICTION_REMEDY));
    }
}

fn defaults(member: &Member<'_>, out: &mut Findings) {
    let (rule, scope) = (&DEFAULTS.rule, member.scope);
    let Some(default) = member.marks.first(&DEFAULT).filter(|_| !member.field.is_embedded) else { return };
    spelling(member, out);
    if member.marks.has(&REQUIRED) {
        if scope.defers_to(&DEFAULT_OR_REQUIRED.rule) {
            return;
        }
        out.add(member.finding(rule, CONTRADICTION).detail("required").remedy(CONTRADICTION_REMEDY));
    } else if !member.marks.has(&OPTIONAL)
        && !scope.defers_to(&OPTIONAL_OR_REQUIRED.rule)
        // In a CRD, `omitempty` is all that it takes; its absence is reported below.
        && (scope.flavour != Flavour::Crd || member.is_required() && scope.settings.defaults.omitempty.policy == Policy::Ignore)
    {
        let breaks = member.is_required().then_some(breaks::SCHEMA);
        let fix = member.fix(breaks, "add `+optional`", member.add_markers(&["optional"]));
        let finding = member.finding(rule, "has a default but is not marked optional");
        out.add(finding.detail("optional").remedy("add `+optional`").fix(fix));
    }
    omission(member, default, out);
}

fn spelling(member: &Member<'_>, out: &mut Findings) {
    let scope = member.scope;
    let preferred = scope.settings.defaults.preferred_default_marker;
    let (name, other) = match preferred {
        Some(DefaultMarker::Kubebuilder) => (DEFAULT[1], DEFAULT[0]),
        _ => (DEFAULT[0], DEFAULT[1]),
    };
    let (others, has_preferred) = (member.marks.named(&[other]), member.marks.has(&[name]));
    let respelt = |mark: Mark<'_>| Some(format!("{name}={}", value_for(name, mark)?));
    let (found, breaks, edits) = match (others.first(), member.marks.first(&DEFAULT[2..])) {
        (Some(_), _) if preferred.is_none() && scope.flavour == Flavour::Crd => return,
        (Some(&first), _) if has_preferred => (first, None, member.remove_marks(&others)),
        (Some(&first), _) => {
            (first, None, respelt(first).map(|text| member.replace_marks(&others, &text)).unwrap_or_default())
        }
        (None, Some(tag)) if !has_preferred => {
            (tag, Some(breaks::SCHEMA), respelt(tag).map(|text| member.replace_marks(&[], &text)).unwrap_or_default())
        }
        _ => return,
    };
    let (predicate, remedy) = match breaks {
        None => (format!("has `+{other}`, where this project writes `+{name}`"), format!("write `+{name}` alone")),
        Some(_) => {
            (format!("has `+k8s:default` without `+{name}`, so nothing sets the default"), format!("add `+{name}`"))
        }
    };
    let fix = member.fix(breaks, &remedy, edits);
    out.add(member.finding(&DEFAULTS.rule, predicate).at(found.span(), "").detail("spelling").remedy(remedy).fix(fix));
}

/// The default in `mark` as the marker `name` takes it: JSON, or kubebuilder's own notation.
fn value_for(name: &str, mark: Mark<'_>) -> Option<String> {
    let value = match kubebuilder::parse(mark.written, Target::Field, GeneratorVersion::NEWEST) {
        Outcome::Parsed(parsed) => parsed.value,
        _ => serde_json::from_str(mark.after(DEFAULT[2])?.strip_prefix('=')?).ok()?,
    };
    match value {
        Value::Null => None,
        _ if name == DEFAULT[0] => Some(value.to_string()),
        _ => Some(in_braces(&value)),
    }
}

fn in_braces(value: &Value) -> String {
    let parts: Vec<String> = match value {
        Value::Array(items) => items.iter().map(in_braces).collect(),
        Value::Object(members) => {
            members.iter().map(|(key, value)| format!("{}: {}", Value::from(&**key), in_braces(value))).collect()
        }
        scalar => return scalar.to_string(),
    };
    format!("{{{}}}", parts.join(", "))
}

fn omission(member: &Member<'_>, default: Mark<'_>, out: &mut Findings) {
    let (scope, options) = (member.scope, &member.scope.settings.defaults);
    let is_struct = !member.is_pointer() && member.resolved().fields().is_some();
    // The server prunes the `null` that Go sends for a nil value, and then applies the default.
    let is_nil = member.is_pointer() || matches!(member.resolved().ty, TypeExpr::Slice(_) | TypeExpr::Map(..));
    let gets_it_anyway =
        member.json.omit_zero || default.text.ends_with("={}") && is_struct || is_nil && !member.is_required();
    if member.is_inline() || gets_it_anyway && !scope.as_linter() {
        return;
    }
    let (option, replaced, is_fixed) = match (options.omitzero.policy, options.omitempty.policy) {
        (policy, _) if is_struct && policy != OmitZeroPolicy::Forbid => {
            ("omitzero", Some("omitempty"), policy == OmitZeroPolicy::SuggestFix)
        }
        (_, Policy::Ignore) => return,
        (_, policy) => ("omitempty", None, policy == Policy::SuggestFix),
    };
    if if option == "omitzero" { member.json.omit_zero } else { member.json.omit_empty } {
        return;
    }
    // Older generators take a field without `omitempty` for a required one.
    let replaced = replaced.filter(|_| member.marks.has(&OPTIONAL));
    let edit = member.set_json_options(Some(option), replaced).filter(|_| is_fixed);
    let harm = if is_nil { "Go clients send `null` for it" } else { "Go clients send a zero in its place" };
    out.add(
        member
            .finding(&DEFAULTS.rule, format_args!("has a default but no `{option}`, so {harm}"))
            .detail("omission")
            .remedy(format!("add `{option}` to its tag"))
            .fix(member.fix(Some(breaks::ENCODING), format!("add `{option}`"), edit)),
    );
}
