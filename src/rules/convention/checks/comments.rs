//! Doc comments of fields.

use super::prelude::*;
use crate::source::Edit;

pub static COMMENT_START: Convention = Convention {
    rule: Rule {
        id: "convention/commentstart",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field has no doc comment, or one that does not start with its JSON name.",
        rationale: "The comment becomes the description that `kubectl explain` shows, and its readers know the \
            field by its JSON name. The fix replaces a first word that is the Go name, or the JSON name in another \
            case.",
        example: Example {
            given: &[],
            bad: &[Fields("// Size is the number of parts.\nSize int32 `json:\"size\"`")],
            good: &[Fields("// size is the number of parts.\nSize int32 `json:\"size\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(check)],
};

fn check(member: &Member<'_>, out: &mut Findings) {
    let (rule, name) = (&COMMENT_START.rule, member.json.name);
    if name.is_empty() {
        return;
    }
    // Markers and directives are no part of a description, wherever they stand.
    let is_prose = |line: &str| {
        let text = line.trim_start_matches('/').trim_start();
        !text.is_empty() && !text.starts_with('+') && !line.starts_with("//nolint") && !line.starts_with("//crdcheck:")
    };
    let Some(first) = member.comments.doc.iter().find(|line| member.scope.as_linter() || is_prose(line.text())) else {
        // Generators give `metadata` no description.
        if member.scope.as_linter() || !(member.field.is_embedded && name == "metadata") {
            let remedy = format!("describe it in a comment that starts with `{name}`");
            out.add(member.finding(rule, "has no doc comment").remedy(remedy));
        }
        return;
    };
    let text = first.text().trim_start_matches(['/', '*']).trim_start();
    let word = text.split(char::is_whitespace).next().unwrap_or_default();
    if word == name {
        return;
    }
    let start = first.range().end - text.len();
    let is_a_name = word.eq_ignore_ascii_case(name) || word == member.field.name;
    let edit = is_a_name.then(|| Edit { range: start..start + word.len(), text: name.to_owned() });
    out.add(
        member
            .finding_at(first, rule, format_args!("has a doc comment that does not start with `{name}`"))
            .remedy("start with the JSON name, which is what users of the API see")
            .fix(member.fix(None, format!("start the comment with `{name}`"), edit)),
    );
}
