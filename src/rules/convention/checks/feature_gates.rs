//! What the description of an alpha field tells its users.

use super::comments::is_prose;
use super::prelude::*;

pub static FEATURE_GATES: Convention = Convention {
    rule: Rule {
        id: "convention/featuregates",
        severity: Severity::Warning,
        by_default: false,
        summary: "An alpha field's description names no feature gate.",
        rationale: "A field behind a gate that is off is dropped or ignored, and its description is \
            the only place where users learn why. A field counts as alpha if its description says \
            so, or if it has a `+featureGate` marker.",
        authority: authority::API_CHANGES,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("// burst is an alpha field.\nBurst *int32 `json:\"burst,omitempty\"`")],
            good: &[Fields(
                "// burst is an alpha field, and needs the Bursting feature gate.\n\
                 Burst *int32 `json:\"burst,omitempty\"`",
            )],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Field(check)],
};

fn check(member: &Member<'_>, out: &mut Findings) {
    let description =
        member.comments.doc.iter().map(|line| line.text()).filter(|line| is_prose(line));
    let description = description.collect::<Vec<_>>().join(" ").to_lowercase();
    let words: Vec<&str> = description
        .split(|each: char| !each.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let gates = member.marks.values(&["featureGate"]);
    let names_a_gate = words.iter().any(|word| {
        matches!(*word, "gate" | "gates" | "gated" | "flag" | "featuregate")
            || gates.iter().any(|gate| gate.eq_ignore_ascii_case(word))
    });
    if names_a_gate || (gates.is_empty() && !says_alpha(&words)) {
        return;
    }
    let remedy = match gates.first() {
        Some(gate) => format!("say that it needs the `{gate}` feature gate"),
        None => "say which feature gate it needs".to_owned(),
    };
    let predicate = "is alpha or gated, but its description names no feature gate";
    out.add(member.finding(&FEATURE_GATES.rule, predicate).remedy(remedy));
}

/// "Alpha-numeric" and "alpha characters" are about letters.
fn says_alpha(words: &[&str]) -> bool {
    let is_about_letters = |next: &&str| next.starts_with("num") || next.starts_with("char");
    let mut positions = (0..words.len()).filter(|&at| words[at] == "alpha");
    positions.any(|at| !words.get(at + 1).is_some_and(is_about_letters))
}
