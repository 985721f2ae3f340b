//! Markers for which a project's settings prefer another spelling.

use super::prelude::*;
use crate::rules::convention::options::MarkerName;

pub static PREFERRED: Convention = Convention {
    rule: Rule {
        id: "convention/preferredmarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A declaration has a marker for which the project's settings prefer another spelling.",
        rationale: "One spelling for each meaning keeps markers easy to search for. The fix keeps the arguments, \
            and counts as safe only where the schema is proven to stay the same.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[File(
                ".crdcheck.yaml",
                "conventions:\n  preferredmarkers:\n    markers:\n    - preferredIdentifier: optional\n      \
                 equivalentIdentifiers:\n      - identifier: kubebuilder:validation:Optional\n",
            )],
            bad: &[Fields("// +kubebuilder:validation:Optional\nName string `json:\"name\"`")],
            good: &[Fields("// +optional\nName string `json:\"name\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::TypeOrField(preferences)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PreferenceOptions {
    /// The markers to prefer.
    markers: Vec<Preference>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct Preference {
    preferred_identifier: MarkerName,
    /// The markers that it replaces.
    equivalent_identifiers: Vec<Equivalent>,
    /// The advice to give.
    message: Option<String>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Equivalent {
    identifier: MarkerName,
}

fn preferences(declaration: &TypeOrField<'_>, out: &mut Findings) {
    for preference in &declaration.scope.settings.preferredmarkers.markers {
        let preferred = &*preference.preferred_identifier;
        let with_its_name = |&mark: &_| Some((mark, preference.equivalent_name(mark)?));
        let found: Vec<(Mark<'_>, &str)> =
            declaration.marks.all().iter().filter_map(with_its_name).collect();
        if found.is_empty() {
            continue;
        }
        let shown = list_markers(found.iter().map(|(mark, _)| mark.text));
        let title = format!("write `+{preferred}`");
        out.add(
            declaration
                .finding(
                    &PREFERRED.rule,
                    format_args!("has {shown}, where this project writes `+{preferred}`"),
                )
                .detail(preferred)
                .remedy(preference.message.as_ref().unwrap_or(&title))
                .fix(declaration.fix(None, &title, replacements(declaration, &found, preferred))),
        );
    }
}

impl Preference {
    fn equivalent_name(&self, mark: Mark<'_>) -> Option<&str> {
        self.equivalent_identifiers
            .iter()
            .map(|other| &*other.identifier)
            .find(|name| mark.is(name))
    }
}

/// Respells each of `found`, or removes it where the result is there already.
fn replacements(
    declaration: &TypeOrField<'_>,
    found: &[(Mark<'_>, &str)],
    preferred: &str,
) -> Vec<Edit> {
    let mut present: Vec<String> =
        declaration.marks.named(&[preferred]).iter().map(|mark| mark.text.to_owned()).collect();
    let mut edits = Vec::new();
    for &(mark, name) in found {
        let text = respell(mark, name, preferred);
        if present.contains(&text) {
            edits.push(edit::remove_lines(mark.span()));
            continue;
        }
        // Only a `+k8s:` tag can stay inside `+k8s:alpha` or `+k8s:beta`.
        let stage = if preferred.starts_with("k8s:") {
            mark.written.text.strip_suffix(mark.text).unwrap_or_default()
        } else {
            ""
        };
        edits.push(edit::replace_marker(mark.span(), &format!("{stage}{text}")));
        present.push(text);
    }
    edits
}

/// The marker `old` under the name `new`, with its arguments in the grammar of that name.
fn respell(mark: Mark<'_>, old: &str, new: &str) -> String {
    let rest = mark.after(old).unwrap_or_default();
    let arguments = |separator: &str| -> Vec<String> {
        let write = |(key, value): (&str, &str)| {
            if key.is_empty() { value.to_owned() } else { format!("{key}{separator}{value}") }
        };
        mark.arguments(old).map(write).collect()
    };
    match (rest.strip_prefix(":="), new.starts_with("k8s:")) {
        (Some(value), _) => format!("{new}={value}"),
        (_, true) if rest.starts_with(':') => format!("{new}({})", arguments(": ").join(", ")),
        (_, false) if rest.starts_with('(') && rest.ends_with(')') => {
            format!("{new}:{}", arguments("=").join(","))
        }
        _ => format!("{new}{rest}"),
    }
}
