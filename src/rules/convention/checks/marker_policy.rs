//! A project's own rules about markers. Each is silent until it is given some.

use super::prelude::*;
use crate::rules::convention::options::MarkerName;

pub static CONFLICTING: Convention = Convention {
    rule: Rule {
        id: "convention/conflictingmarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field has markers that the project's settings keep apart.",
        rationale: "Each conflict lists sets of markers, and a field may draw on only one of them, counting the \
            markers of its type. An entry with a value, such as `listType=set`, matches that value only.",
        example: Example {
            given: &[File(
                ".crdcheck.yaml",
                "conventions:\n  conflictingmarkers:\n    conflicts:\n    - name: nullable-required\n      \
                 sets: [[nullable], [required]]\n      description: a required field must have a value\n",
            )],
            bad: &[Fields("// +required\n// +nullable\nName *string `json:\"name\"`")],
            good: &[Fields("// +required\nName *string `json:\"name\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Field(conflicts)],
};

pub static DEPENDENT: Convention = Convention {
    rule: Rule {
        id: "convention/dependenttags",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field has a marker without the others that the project's settings pair it with.",
        rationale: "Some markers must go together, such as the two spellings that different generators read. Only \
            their presence is checked, on the field or its type.",
        example: Example {
            given: &[File(
                ".crdcheck.yaml",
                "conventions:\n  dependenttags:\n    rules:\n    - {identifier: \"k8s:optional\", type: All, dependsOn: [optional]}\n",
            )],
            bad: &[Fields("// +k8s:optional\nName string `json:\"name\"`")],
            good: &[Fields("// +optional\n// +k8s:optional\nName string `json:\"name\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Field(dependencies)],
};

pub static FORBIDDEN: Convention = Convention {
    rule: Rule {
        id: "convention/forbiddenmarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A declaration has a marker that the project's settings forbid.",
        rationale: "A marker can be forbidden outright, or only with certain arguments or values. The fix removes it.",
        example: Example {
            given: &[File(
                ".crdcheck.yaml",
                "conventions:\n  forbiddenmarkers:\n    markers:\n    - identifier: kubebuilder:default\n",
            )],
            bad: &[Fields("// +optional\n// +kubebuilder:default=3\nSize *int32 `json:\"size\"`")],
            good: &[Fields("// +optional\nSize *int32 `json:\"size\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::TypeOrField(forbidden)],
};

pub static PREFERRED: Convention = Convention {
    rule: Rule {
        id: "convention/preferredmarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A declaration has a marker for which the project's settings prefer another spelling.",
        rationale: "One spelling for each meaning keeps markers easy to search for. The fix keeps the arguments, \
            and counts as safe only where the schema is proven to stay the same.",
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
pub struct ConflictOptions {
    /// The markers to keep apart.
    conflicts: Vec<Conflict>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Conflict {
    /// What findings call this conflict.
    name: String,
    /// Two or more sets of markers, of which a field may use one.
    #[serde(deserialize_with = "two_or_more")]
    sets: Vec<Vec<MarkerName>>,
    /// Why they conflict.
    #[serde(default)]
    description: String,
}

fn two_or_more<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<Vec<MarkerName>>, D::Error> {
    let sets: Vec<Vec<MarkerName>> = Vec::deserialize(deserializer)?;
    if sets.len() < 2 || sets.iter().any(Vec::is_empty) {
        return Err(serde::de::Error::custom("a conflict needs two or more sets, each with a marker in it"));
    }
    Ok(sets)
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DependencyOptions {
    /// The markers that need others.
    rules: Vec<Dependency>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct Dependency {
    identifier: MarkerName,
    /// The markers that it needs.
    depends_on: Vec<MarkerName>,
    /// How many of them.
    #[serde(rename = "type")]
    needs: Needs,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
enum Needs {
    All,
    Any,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ForbiddenOptions {
    /// The markers to forbid.
    markers: Vec<ForbiddenMarker>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct ForbiddenMarker {
    identifier: MarkerName,
    /// Forbid it only where it meets one of these.
    #[serde(default)]
    rule_sets: Vec<RuleSet>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RuleSet {
    /// Arguments that the marker must all have.
    attributes: Vec<Attribute>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Attribute {
    /// The argument's name; empty for a marker's single value.
    #[serde(default)]
    name: String,
    /// The values that count; with none, any does.
    #[serde(default)]
    values: Vec<String>,
}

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

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    wording::list(names.into_iter().map(|name| format!("`+{}`", wording::clip(name, 80))), 5)
}

fn conflicts(member: &Member<'_>, out: &mut Findings) {
    for conflict in &member.scope.settings.conflictingmarkers.conflicts {
        let marks = member.all_marks();
        let from =
            |set: &Vec<MarkerName>| marks.all().iter().copied().find(|mark| set.iter().any(|name| mark.fits(name)));
        let found: Vec<Mark<'_>> = conflict.sets.iter().filter_map(from).collect();
        if found.len() > 1 {
            let names = listed(found.iter().map(|mark| mark.text));
            let mut finding = member
                .finding(&CONFLICTING.rule, format_args!("has {names}, which conflict ({})", conflict.name))
                .detail(&conflict.name)
                .remedy("keep one of them");
            finding.notes.extend(Some(conflict.description.clone()).filter(|text| !text.is_empty()));
            out.add(finding);
        }
    }
}

fn dependencies(member: &Member<'_>, out: &mut Findings) {
    for dependency in &member.scope.settings.dependenttags.rules {
        let (marks, name) = (member.all_marks(), &*dependency.identifier);
        let missing: Vec<&str> =
            dependency.depends_on.iter().map(|name| &**name).filter(|name| !marks.has(&[name])).collect();
        let (is_met, remedy) = match dependency.needs {
            Needs::All => (false, "add what is missing"),
            Needs::Any => (missing.len() < dependency.depends_on.len(), "add one of them"),
        };
        if !is_met && !missing.is_empty() && marks.has(&[name]) {
            let finding = member.finding(&DEPENDENT.rule, format_args!("has `+{name}` without {}", listed(missing)));
            out.add(finding.detail(format!("{name} {:?}", dependency.needs)).remedy(remedy));
        }
    }
}

fn forbidden(declaration: &Declaration<'_>, out: &mut Findings) {
    for banned in &declaration.scope.settings.forbiddenmarkers.markers {
        let name = &*banned.identifier;
        for mark in declaration.all_marks().named(&[name]) {
            let has = |attribute: &Attribute| {
                let value = mark.argument(name, &attribute.name);
                let is_listed = |value: &str| attribute.values.iter().any(|each| each.trim_matches('"') == value);
                value.is_some_and(|value| attribute.values.is_empty() || is_listed(value))
            };
            let is_banned =
                banned.rule_sets.is_empty() || banned.rule_sets.iter().any(|set| set.attributes.iter().all(has));
            if is_banned && declaration.answers_for(mark) {
                let shown = listed([mark.text]);
                let edits = declaration.remove_marks(&[mark]);
                out.add(
                    declaration
                        .finding(&FORBIDDEN.rule, format_args!("has {shown}, which this project forbids"))
                        .at(mark.span(), "")
                        .detail(mark.text)
                        .remedy("remove the marker")
                        .fix(declaration.fix(Some(breaks::MARKER), format!("remove {shown}"), edits)),
                );
            }
        }
    }
}

fn preferences(declaration: &Declaration<'_>, out: &mut Findings) {
    for preference in &declaration.scope.settings.preferredmarkers.markers {
        let preferred = &*preference.preferred_identifier;
        let others: Vec<&str> = preference.equivalent_identifiers.iter().map(|other| &*other.identifier).collect();
        let found = declaration.marks.named(&others);
        if found.is_empty() {
            continue;
        }
        let mut present: Vec<String> =
            declaration.marks.named(&[preferred]).iter().map(|mark| mark.text.to_owned()).collect();
        let edits = found.iter().filter_map(|&mark| {
            let text = respell(mark, others.iter().find(|name| mark.is(name))?, preferred);
            if present.contains(&text) {
                return Some(edit::remove_lines(mark.span()));
            }
            let wrapper = mark.written.text.strip_suffix(mark.text).filter(|_| preferred.starts_with("k8s:"));
            let edit = edit::replace_marker(mark.span(), &format!("{}{text}", wrapper.unwrap_or_default()));
            present.push(text);
            Some(edit)
        });
        let predicate =
            format!("has {}, where this project writes `+{preferred}`", listed(found.iter().map(|mark| mark.text)));
        out.add(
            declaration
                .finding(&PREFERRED.rule, predicate)
                .detail(preferred)
                .remedy(preference.message.clone().unwrap_or_else(|| format!("write `+{preferred}`")))
                .fix(declaration.fix(None, format!("write `+{preferred}`"), edits)),
        );
    }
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
        (_, false) if rest.starts_with('(') && rest.ends_with(')') => format!("{new}:{}", arguments("=").join(",")),
        _ => format!("{new}{rest}"),
    }
}
