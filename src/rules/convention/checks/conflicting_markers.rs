//! Markers that a project's settings keep apart.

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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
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

fn two_or_more<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<Vec<MarkerName>>, D::Error> {
    let sets: Vec<Vec<MarkerName>> = Vec::deserialize(deserializer)?;
    if sets.len() < 2 || sets.iter().any(Vec::is_empty) {
        return Err(serde::de::Error::custom(
            "a conflict needs two or more sets, each with a marker in it",
        ));
    }
    Ok(sets)
}

fn conflicts(member: &Member<'_>, out: &mut Findings) {
    for conflict in &member.scope.settings.conflictingmarkers.conflicts {
        let marks = member.all_marks();
        let first_in = |set: &Vec<MarkerName>| {
            marks.all().iter().find(|mark| set.iter().any(|name| mark.fits(name)))
        };
        let found: Vec<&str> =
            conflict.sets.iter().filter_map(first_in).map(|mark| mark.text).collect();
        if found.len() < 2 {
            continue;
        }
        let predicate = format!("has {}, which conflict ({})", list_markers(found), conflict.name);
        let finding = member
            .finding(&CONFLICTING.rule, predicate)
            .detail(&conflict.name)
            .remedy("keep one of them");
        out.add(if conflict.description.is_empty() {
            finding
        } else {
            finding.note(&conflict.description)
        });
    }
}
