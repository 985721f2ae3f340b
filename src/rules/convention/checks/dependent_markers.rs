//! Markers that a project's settings pair with others.

use super::prelude::*;
use crate::rules::convention::options::MarkerName;

pub static DEPENDENT: Convention = Convention {
    rule: Rule {
        id: "convention/dependenttags",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field has a marker without the others that the project's settings pair it with.",
        rationale: "Some markers must go together, such as the two spellings that different generators read. Only \
            their presence is checked, on the field or its type.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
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

fn dependencies(member: &Member<'_>, out: &mut Findings) {
    for dependency in &member.scope.settings.dependenttags.rules {
        let (marks, name) = (member.all_marks(), &*dependency.identifier);
        let has = |pattern: &str| marks.all().iter().any(|mark| mark.fits(pattern));
        if !has(name) {
            continue;
        }
        let needed = dependency.depends_on.iter().map(|other| &**other);
        let missing: Vec<&str> = needed.filter(|other| !has(other)).collect();
        let remedy = match dependency.needs {
            _ if missing.is_empty() => continue,
            Needs::Any if missing.len() < dependency.depends_on.len() => continue,
            Needs::Any => "add one of them",
            Needs::All => "add what is missing",
        };
        let finding = member.finding(
            &DEPENDENT.rule,
            format_args!("has `+{name}` without {}", list_markers(missing)),
        );
        out.add(finding.detail(format!("{name} {:?}", dependency.needs)).remedy(remedy));
    }
}
