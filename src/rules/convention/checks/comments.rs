//! Doc comments of fields.

use super::prelude::*;
use crate::base::source::Span;

pub static COMMENT_START: Convention = Convention {
    rule: Rule {
        id: "convention/commentstart",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field has no doc comment, or one that does not start with its JSON name.",
        rationale: "The comment becomes the description that `kubectl explain` shows, and its readers know the \
            field by its JSON name. The fix replaces a first word that is the Go name, or the JSON name in another \
            case.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("// Size is the number of parts.\nSize int32 `json:\"size\"`")],
            good: &[Fields("// size is the number of parts.\nSize int32 `json:\"size\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(check)],
};

/// The start of a field's description.
pub struct Opening<'a> {
    line: &'a Span,
    pub word: &'a str,
    /// Where the word starts in its file.
    start: usize,
}

impl<'a> Opening<'a> {
    pub fn of(member: &Member<'a>) -> Option<Self> {
        // For kube-api-linter a marker on the first line is the start of the comment.
        let line = member
            .comments
            .doc
            .iter()
            .find(|line| member.scope.as_linter() || is_prose(line.text()))?;
        let text = line.text().trim_start_matches(['/', '*']).trim_start();
        let word = text.split(char::is_whitespace).next().unwrap_or_default();
        Some(Self { line, word, start: line.range().end - text.len() })
    }

    pub fn replace(&self, word: &str) -> Edit {
        Edit { range: self.start..self.start + self.word.len(), text: word.to_owned() }
    }
}

/// Markers and directives are no part of a description, wherever they stand.
pub fn is_prose(line: &str) -> bool {
    let text = line.trim_start_matches('/').trim_start();
    !text.is_empty()
        && !text.starts_with('+')
        && !line.starts_with("//nolint")
        && !line.starts_with("//crdcheck:")
}

fn check(member: &Member<'_>, out: &mut Findings) {
    let (rule, name) = (&COMMENT_START.rule, member.json.name);
    // Generators give `metadata` no description.
    let needs_none = member.field.is_embedded && name == "metadata" && !member.scope.as_linter();
    match Opening::of(member) {
        _ if name.is_empty() => {}
        None if needs_none => {}
        None => {
            let remedy = format!("describe it in a comment that starts with `{name}`");
            out.add(member.finding(rule, "has no doc comment").remedy(remedy));
        }
        Some(opening) if opening.word == name => {}
        Some(opening) => {
            let is_a_name =
                opening.word.eq_ignore_ascii_case(name) || opening.word == member.field.name;
            let fix = member.fix(
                None,
                format!("start the comment with `{name}`"),
                is_a_name.then(|| opening.replace(name)),
            );
            let predicate = format!("has a doc comment that does not start with `{name}`");
            let finding = member.finding_at(opening.line, rule, predicate);
            out.add(
                finding
                    .remedy("start with the JSON name, which is what users of the API see")
                    .fix(fix),
            );
        }
    }
}
