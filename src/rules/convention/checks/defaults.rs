//! Fields that have a default.

use serde_json::Value;

use super::prelude::*;
use super::presence::OPTIONAL_OR_REQUIRED;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Outcome, Target};
use crate::rules::convention::options::{OmitEmpty, OmitZero, OmitZeroPolicy, Policy};

pub static DEFAULT_OR_REQUIRED: Convention = Convention {
    rule: Rule {
        id: "convention/defaultorrequired",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field is marked as required and has a default.",
        rationale: "The server fills in the default before it validates, so the field is never missed. Yet \
            documentation and client-side validation tell users that they must set it.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[&DEFAULT_OR_REQUIRED.rule, &OPTIONAL_OR_REQUIRED.rule],
        example: Example {
            given: &[],
            bad: &[Fields("// +optional\n// +default=\"Fast\"\nMode string `json:\"mode\"`")],
            good: &[Fields(
                "// +optional\n// +default=\"Fast\"\nMode string `json:\"mode,omitempty\"`",
            )],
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
    // kube-api-linter also counts the markers of the field's type, which no generator does.
    let as_linter = member.scope.as_linter();
    let marks = if as_linter { &member.all_marks() } else { &member.marks };
    if let Some(default) = marks.first(&DEFAULT)
        && let Some(required) = marks.first(&REQUIRED)
        && (as_linter || member.view.is_required())
    {
        let finding =
            member.finding(&DEFAULT_OR_REQUIRED.rule, CONTRADICTION).topic(topic::DEFAULT);
        out.add(
            finding.at(default.span(), "").at(required.span(), "").remedy(CONTRADICTION_REMEDY),
        );
    }
}

fn defaults(member: &Member<'_>, out: &mut Findings) {
    let Some(default) = member.marks.first(&DEFAULT) else { return };
    if member.field.is_embedded {
        return;
    }
    spelling(member, out);
    let is_marked_required = member.view.is_marked_required();
    if is_marked_required {
        let finding = member.finding(&DEFAULTS.rule, CONTRADICTION).detail("required");
        out.add(finding.topic(topic::DEFAULT).remedy(CONTRADICTION_REMEDY));
    } else {
        optional(member, out);
    }
    if let Some(finding) = omission(member, default) {
        // Until the contradiction is settled, it is not clear that Go should leave the field out.
        out.add(finding.topic(if is_marked_required { topic::DEFAULT } else { topic::OMISSION }));
    }
}

fn optional(member: &Member<'_>, out: &mut Findings) {
    let scope = member.scope;
    // In a CRD `omitempty` is all that it takes, and its absence is a finding of its own.
    let is_left_to_tag = scope.reading == Reading::Crd
        && (!member.view.is_required()
            || scope.settings.defaults.omitempty.policy != Policy::Ignore);
    if member.view.is_marked_optional() || is_left_to_tag {
        return;
    }
    let breaks = member.view.is_required().then_some(breaks::SCHEMA);
    let fix = member.fix(breaks, "add `+optional`", member.add_markers(&["optional"]));
    let finding = member.finding(&DEFAULTS.rule, "has a default but is not marked optional");
    out.add(finding.detail("optional").topic(topic::PRESENCE).remedy("add `+optional`").fix(fix));
}

fn spelling(member: &Member<'_>, out: &mut Findings) {
    let [plain, kubebuilder, declarative] = DEFAULT;
    let preferred = member.scope.settings.defaults.preferred_default_marker;
    let (name, other) = match preferred {
        Some(DefaultMarker::Kubebuilder) => (kubebuilder, plain),
        _ => (plain, kubebuilder),
    };
    let (others, has_preferred) = (member.marks.named(&[other]), member.marks.has(&[name]));
    // Writes the value of `source` under the preferred name, in place of the other spelling.
    let respell = |source: Mark<'_>| match value_for(name, source) {
        Some(value) => member.replace_marks(&others, &format!("{name}={value}")),
        None => Vec::new(),
    };
    let mut report =
        |found: Mark<'_>, predicate: String, remedy: String, breaks, edits: Vec<Edit>| {
            let fix = member.fix(breaks, &remedy, edits);
            let finding = member.finding(&DEFAULTS.rule, predicate).at(found.span(), "");
            out.add(finding.detail("spelling").remedy(remedy).fix(fix));
        };
    match (others.first(), member.marks.first(&[declarative])) {
        // A native type that CRDs embed has both, for older releases of controller-gen.
        (Some(_), _)
            if preferred.is_none() && (has_preferred || member.scope.reading == Reading::Crd) => {}
        (Some(&first), _) => {
            let predicate = format!("has `+{other}`, where this project writes `+{name}`");
            let edits = if has_preferred { member.remove_marks(&others) } else { respell(first) };
            report(first, predicate, format!("write `+{name}` alone"), None, edits);
        }
        (None, Some(tag)) if !has_preferred => {
            let predicate =
                format!("has `+{declarative}` without `+{name}`, so nothing sets the default");
            report(tag, predicate, format!("add `+{name}`"), Some(breaks::SCHEMA), respell(tag));
        }
        (None, _) => {}
    }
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
        Value::Object(members) => members
            .iter()
            .map(|(key, value)| format!("{}: {}", Value::from(&**key), in_braces(value)))
            .collect(),
        scalar => return scalar.to_string(),
    };
    format!("{{{}}}", parts.join(", "))
}

fn can_be_nil(member: &Member<'_>) -> bool {
    member.is_pointer() || matches!(member.resolved().ty, TypeExpr::Slice(_) | TypeExpr::Map(..))
}

/// Whether nothing is lost when Go sends the field although it is unset.
fn is_harmless_to_send(member: &Member<'_>, default: Mark<'_>) -> bool {
    let value = default.text.split_once('=').map(|(_, value)| value.trim());
    let default_is_zero = matches!(value, Some("0" | "false" | "\"\"" | "{}"));
    // The server prunes a `null`, and then applies the default.
    let is_pruned = can_be_nil(member) && !member.all_marks().has(&["nullable"]);
    // Defaults for a whole `spec` or `status` are meant for manifests.
    default_is_zero || is_pruned || member.is_spec_or_status()
}

fn omission(member: &Member<'_>, default: Mark<'_>) -> Option<Finding> {
    let (scope, options) = (member.scope, &member.scope.settings.defaults);
    let is_exempt =
        !scope.as_linter() && (member.json.omit_zero || is_harmless_to_send(member, default));
    if is_exempt || member.view.is_inlined() {
        return None;
    }
    let is_struct = !member.is_pointer() && member.resolved().fields().is_some();
    let (option, edit, offers_fix);
    if is_struct && options.omitzero.policy != OmitZeroPolicy::Forbid {
        if member.json.omit_zero {
            return None;
        }
        // Older generators take an unmarked field without `omitempty` for a required one.
        let needless = member.view.is_marked_optional().then_some("omitempty");
        option = "omitzero";
        edit = member.set_json_options(Some(option), needless);
        offers_fix = options.omitzero.policy == OmitZeroPolicy::SuggestFix;
    } else {
        if member.json.omit_empty || options.omitempty.policy == Policy::Ignore {
            return None;
        }
        option = "omitempty";
        edit = member.set_json_options(Some(option), None);
        offers_fix = options.omitempty.policy == Policy::SuggestFix;
    }
    let sent = if can_be_nil(member) { "`null`" } else { "a zero" };
    let predicate =
        format!("has a default but no `{option}`, so Go clients send {sent} in its place");
    let finding = member.finding(&DEFAULTS.rule, predicate).detail("omission");
    let finding = finding.remedy(format!("add `{option}` to its tag"));
    if !offers_fix {
        return Some(finding);
    }
    Some(finding.fix(member.fix(Some(breaks::ENCODING), format!("add `{option}`"), edit)))
}
