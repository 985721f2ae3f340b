//! Words that field names should not have.

use super::comments::Opening;
use super::prelude::*;
use crate::rules::convention::options::Regexp;

pub static NAMING_CONVENTIONS: Convention = Convention {
    rule: Rule {
        id: "convention/namingconventions",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field's name breaks one of the project's own naming rules.",
        rationale: "Each naming rule is a regular expression that neither the Go name nor the JSON name may match. \
            With none set, nothing is reported.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[File(
                ".crdcheck.yaml",
                "conventions:\n  namingconventions:\n    conventions:\n    - name: no-abbreviations\n      \
                 violationMatcher: Cfg\n      operation: Replacement\n      replacement: Config\n      \
                 message: spell words out\n",
            )],
            bad: &[Fields("ProxyCfg string `json:\"proxyCfg\"`")],
            good: &[Fields("ProxyConfig string `json:\"proxyConfig\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Field(own_conventions)],
};

pub static NO_PHASE: Convention = Convention {
    rule: Rule {
        id: "convention/nophase",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field's name has `phase` in it.",
        rationale: "Clients switch on a phase, so adding one breaks them, and one word cannot say that two things \
            hold at once. Conditions have neither limit.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("Phase string `json:\"phase\"`")],
            good: &[Fields("Conditions []metav1.Condition `json:\"conditions\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(phase)],
};

pub static NO_REFERENCES: Convention = Convention {
    rule: Rule {
        id: "convention/noreferences",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field's name starts or ends with `Reference` rather than `Ref`.",
        rationale: "Kubernetes names a reference to a Secret `secretRef`, and a list of them `secretRefs`.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("SecretReference string `json:\"secretReference\"`")],
            good: &[Fields("SecretRef string `json:\"secretRef\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(references)],
};

pub static NO_TIMESTAMP: Convention = Convention {
    rule: Rule {
        id: "convention/notimestamp",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field's name has `Timestamp` rather than `Time`.",
        rationale: "Kubernetes names the moment of an event `somethingTime`, as in `lastTransitionTime`.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("StartTimestamp metav1.Time `json:\"startTimestamp\"`")],
            good: &[Fields("StartTime metav1.Time `json:\"startTime\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(timestamp)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NamingOptions {
    /// The naming rules.
    conventions: Vec<NamingRule>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct NamingRule {
    /// What findings call this rule.
    name: String,
    /// Matches the part of a name that is not allowed.
    violation_matcher: Regexp,
    /// What the fix does.
    operation: Operation,
    /// For `Replacement`, the new text; `$1` stands for the first group.
    #[serde(default)]
    replacement: String,
    /// The advice to give.
    message: String,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
enum Operation {
    /// There is no fix.
    Inform,
    /// Removes the match from the name.
    Drop,
    /// Removes the field.
    DropField,
    /// Replaces the match.
    Replacement,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ReferenceOptions {
    /// What to allow. The default is `PreferAbbreviatedReference`.
    policy: ReferencePolicy,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
enum ReferencePolicy {
    /// `Ref` and `Refs`.
    #[default]
    PreferAbbreviatedReference,
    /// Neither `Ref` nor `Reference`.
    NoReferences,
}

fn is_called(member: &Member<'_>, test: impl Fn(&str) -> bool) -> bool {
    !member.field.is_embedded && (test(&member.field.name) || test(member.json.name))
}

/// Adds a fix that renames the field in Go, in JSON and at the start of its comment.
fn with_rename(finding: Finding, member: &Member<'_>, rename: impl Fn(&str) -> String) -> Finding {
    let (old_go, old_json) = (member.field.name.as_str(), member.json.name);
    let go = with_first(&rename(old_go), char::to_ascii_uppercase);
    let json = with_first(&rename(old_json), char::to_ascii_lowercase);
    let is_identifier = go.starts_with(char::is_uppercase)
        && go.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let is_final = rename(&go).eq_ignore_ascii_case(&go);
    if !is_identifier
        || !is_final
        || json.is_empty() != old_json.is_empty()
        || is_taken(member, &go, &json)
    {
        return finding;
    }
    let in_go = (go != old_go).then(|| edit::replace(member.span, &go));
    let in_json = if json == old_json { None } else { member.set_json_name(&json) };
    let in_comment = Opening::of(member).and_then(|opening| match opening.word {
        word if word == old_json => Some(opening.replace(&json)),
        word => (word == old_go).then(|| opening.replace(&go)),
    });
    let breaks = if in_json.is_some() || json.is_empty() { breaks::NAME } else { breaks::CALLERS };
    let edits = [in_comment, in_go, in_json].into_iter().flatten();
    finding.fix(member.fix(Some(breaks), format!("rename it to `{go}`"), edits))
}

fn with_first(name: &str, recase: fn(&char) -> char) -> String {
    let mut letters = name.chars();
    letters.next().iter().map(recase).chain(letters).collect()
}

fn is_taken(member: &Member<'_>, go: &str, json: &str) -> bool {
    let mut others =
        member.siblings().iter().filter(|&&id| id != member.id).map(|&id| &member.scope.graph[id]);
    others.any(|other| other.name == go || other.json_name() == json)
}

fn own_conventions(member: &Member<'_>, out: &mut Findings) {
    for own in &member.scope.settings.namingconventions.conventions {
        let matcher = &own.violation_matcher;
        if !is_called(member, |name| matcher.is_match(name)) {
            continue;
        }
        let finding = member
            .finding(
                &NAMING_CONVENTIONS.rule,
                format_args!("breaks the naming rule `{}`", own.name),
            )
            .detail(&own.name)
            .remedy(&own.message);
        out.add(match own.operation {
            Operation::Inform => finding,
            Operation::Drop => with_rename(finding, member, |name| matcher.replace_all(name, "")),
            Operation::Replacement => {
                with_rename(finding, member, |name| matcher.replace_all(name, &own.replacement))
            }
            Operation::DropField => finding.fix(member.fix(
                Some(breaks::NAME),
                "remove the field",
                remove_field(member),
            )),
        });
    }
}

/// With its comments; nothing for a field that shares a line with another.
fn remove_field(member: &Member<'_>) -> Vec<Edit> {
    let (field, graph) = (member.field, member.scope.graph);
    let mut lines =
        member.siblings().iter().filter(|&&id| id != member.id).map(|&id| graph[id].span.line());
    if graph[member.owner].span.line() == field.span.line()
        || lines.any(|line| line == field.span.line())
    {
        return Vec::new();
    }
    let first = edit::remove_lines(member.comments.doc.first().unwrap_or(&field.span));
    let last = edit::remove_lines(field.tag_span.or(&field.type_span));
    let detached = member.marks.all().iter().map(|mark| edit::remove_lines(mark.span()));
    let mut edits: Vec<Edit> =
        detached.filter(|edit| edit.range.end <= first.range.start).collect();
    edits.push(Edit { range: first.range.start..last.range.end, text: String::new() });
    edits
}

fn find_ignoring_case(name: &str, word: &str) -> Option<usize> {
    name.as_bytes()
        .windows(word.len())
        .position(|window| window.eq_ignore_ascii_case(word.as_bytes()))
}

fn phase(member: &Member<'_>, out: &mut Findings) {
    if is_called(member, |name| find_ignoring_case(name, "phase").is_some()) {
        let finding = member
            .finding(&NO_PHASE.rule, "names a phase, and clients break when a new phase is added");
        out.add(finding.remedy("report the state as conditions"));
    }
}

fn timestamp(member: &Member<'_>, out: &mut Findings) {
    const WORD: &str = "timestamp";
    if is_called(member, |name| find_ignoring_case(name, WORD).is_some()) {
        let finding = member
            .finding(&NO_TIMESTAMP.rule, "has `Timestamp` in its name")
            .remedy("write `Time`");
        out.add(with_rename(finding, member, |name| match find_ignoring_case(name, WORD) {
            Some(at) => format!("{}{}", &name[..at + "time".len()], &name[at + WORD.len()..]),
            None => name.to_owned(),
        }));
    }
}

fn references(member: &Member<'_>, out: &mut Findings) {
    let rule = &NO_REFERENCES.rule;
    let ends_in = |name: &str, word: &str| name.strip_suffix('s').unwrap_or(name).ends_with(word);
    match member.scope.settings.noreferences.policy {
        ReferencePolicy::PreferAbbreviatedReference => {
            // "Referenced" is another word, but kube-api-linter does not tell them apart.
            let starts = |name: &str| match member.scope.as_linter() {
                true => name.starts_with("Reference") || name.starts_with("reference"),
                false => first_word_is(name, &["reference", "references"]),
            };
            if is_called(member, |name| starts(name) || ends_in(name, "Reference")) {
                let finding =
                    member.finding(rule, "has `Reference` in its name").remedy("write `Ref`");
                out.add(with_rename(finding, member, |name| {
                    match name.strip_prefix("reference") {
                        Some(rest) => format!("ref{rest}"),
                        None => name.replace("Reference", "Ref"),
                    }
                }));
            }
        }
        ReferencePolicy::NoReferences => {
            let starts =
                |name: &str| first_word_is(name, &["ref", "refs", "reference", "references"]);
            if is_called(member, |name| {
                starts(name) || ends_in(name, "Ref") || ends_in(name, "Reference")
            }) {
                out.add(
                    member
                        .finding(rule, "calls itself a reference")
                        .remedy("name it after what it refers to"),
                );
            }
        }
    }
}

fn first_word_is(name: &str, words: &[&str]) -> bool {
    let end = name
        .char_indices()
        .skip(1)
        .find(|(_, letter)| !letter.is_lowercase())
        .map_or(name.len(), |(at, _)| at);
    words.iter().any(|word| name[..end].eq_ignore_ascii_case(word))
}
