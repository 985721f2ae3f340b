//! What stands beside a rule: its message, reason, `fieldPath` and `optionalOldSelf`.

use super::compile::too_new;
use super::survey::Holder;
use crate::base::KubernetesVersion;
use crate::base::wording::{clip, list};
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{CelRule, Keyword};
use crate::server::cel::{FieldPathError, Need, gap_in, resolve_field_path, syntax};

pub static OPTION: Rule = Rule {
    id: "install/cel-option",
    severity: Severity::Error,
    by_default: true,
    summary: "A CEL rule is blank, or its `message`, `reason`, `fieldPath` or `optionalOldSelf` is refused.",
    rationale: "A message is one line and not blank, and a rule of several lines needs one. `reason` is one of four \
        words. `fieldPath` leads from the rule's node through declared fields and map keys, never into a list. \
        `optionalOldSelf`, even when false, may stand only beside a rule that reads `oldSelf`.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec(
            "required: [size]\nproperties:\n  size: {type: integer}\nx-kubernetes-validations:\n- {rule: self.size > 0, fieldPath: size}",
        )],
        good: &[Spec(
            "required: [size]\nproperties:\n  size: {type: integer}\nx-kubernetes-validations:\n- {rule: self.size > 0, fieldPath: .size}",
        )],
    },
};

const REASONS: [&str; 4] =
    ["FieldValueInvalid", "FieldValueForbidden", "FieldValueRequired", "FieldValueDuplicate"];

pub fn check(holder: &Holder<'_>, version: KubernetesVersion, out: &mut Findings) {
    let schema = holder.node.schema;
    if schema.unknown.contains(Keyword::Rules) {
        gap_in(schema, &[Keyword::Rules]).inspect(|gap| out.gap(gap));
    }
    for rule in &schema.rules {
        let place = |finding, option: &str| {
            holder
                .tree
                .at_rule(finding, &holder.path, rule)
                .detail(format!("{}\0{option}", rule.rule))
        };
        let mut refusals = refusals(rule);
        match rule.field_path.as_deref().map(|path| (path, resolve_field_path(path, schema))) {
            Some((path, Err(error @ FieldPathError::Unknown))) => {
                out.unchecked(format!("the fieldPath `{path}`"), error.to_string())
            }
            Some((path, Err(error))) => {
                let message =
                    format!("the fieldPath `{}` does not resolve: {error}", clip(path, 60));
                refusals.push((
                    "fieldPath",
                    message,
                    format!("give a path from `{}`, such as `.a.b`", holder.path),
                ));
            }
            _ => {}
        }
        for (option, message, remedy) in refusals {
            out.add(place(Finding::new(&OPTION, message).remedy(remedy), option));
        }
        if let Some((option, needed)) = newest_option(rule, version) {
            out.add(place(too_old_for(option, needed, version), option));
        }
    }
}

/// The part of `rule` that a server of `release` does not know, and the first release that does.
fn newest_option(
    rule: &CelRule,
    release: KubernetesVersion,
) -> Option<(&'static str, KubernetesVersion)> {
    let options = [
        ("x-kubernetes-validations", true, 25),
        ("optionalOldSelf", rule.optional_old_self == Some(true), 30),
        ("reason", rule.reason.is_some(), 28),
        ("fieldPath", rule.field_path.is_some(), 28),
        ("messageExpression", rule.message_expression.is_some(), 27),
    ];
    for (option, is_set, minor) in options {
        if is_set && release < KubernetesVersion::v1(minor) {
            return Some((option, KubernetesVersion::v1(minor)));
        }
    }
    None
}

/// kubectl refuses a manifest with a key that the server does not know, and other clients lose the key.
fn too_old_for(option: &str, needed: KubernetesVersion, release: KubernetesVersion) -> Finding {
    let mut finding = too_new(&Need { feature: format!("`{option}`"), version: needed }, release);
    if option == "x-kubernetes-validations" {
        finding.message =
            format!("CEL rules need Kubernetes {needed}, and {release} does not enforce them");
    }
    finding
}

/// The option, what is wrong with it, and what to do.
fn refusals(rule: &CelRule) -> Vec<(&'static str, String, String)> {
    let is_blank = |text: &str| !text.is_empty() && text.trim().is_empty();
    let has_lines = |text: &str| text.trim().contains(['\n', '\r']);
    let message = rule.message.as_deref().unwrap_or_default();
    let is_unused = rule.optional_old_self.is_some()
        && syntax::parse(&rule.rule).is_ok_and(|syntax| !syntax.reads_old_self());
    let checks = [
        (rule.rule.trim().is_empty(), "rule", "a rule is blank", "write one, or remove the entry"),
        (
            is_blank(message),
            "message",
            "a rule's message is blank",
            "write one, or remove `message`",
        ),
        (has_lines(message), "message", "a rule's message has a line break", "put it on one line"),
        (
            has_lines(&rule.rule) && message.is_empty(),
            "message",
            "a rule of several lines has no message",
            "add `message`",
        ),
        (
            rule.message_expression.as_deref().is_some_and(is_blank),
            "messageExpression",
            "a rule's messageExpression is blank",
            "write one, or remove `messageExpression`",
        ),
        (
            is_unused,
            "optionalOldSelf",
            "`optionalOldSelf` is set on a rule that does not read `oldSelf`",
            "remove it",
        ),
    ];
    let failed = checks.into_iter().filter(|(fails, ..)| *fails);
    let reason = rule.reason.as_deref().filter(|reason| !REASONS.contains(reason)).map(|reason| {
        (
            "reason",
            format!("the server knows no reason `{}`", clip(reason, 60)),
            format!("choose among {}", list(REASONS, 4)),
        )
    });
    failed
        .map(|(_, option, message, remedy)| (option, message.to_owned(), remedy.to_owned()))
        .chain(reason)
        .collect()
}
