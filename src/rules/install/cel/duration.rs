//! Immutability that Go's own spelling of a duration breaks.

use super::survey::Expression;
use crate::go::graph::META_V1;
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::FieldPath;
use crate::server::cel::syntax::{Access, Expr, Kind, OLD_SELF, SELF};
use crate::server::cel::unescape;

macro_rules! wait_with_rule {
    ($rule:literal) => {
        &[Fields(concat!(
            "// +kubebuilder:validation:MaxLength=32\n// +kubebuilder:validation:Type=string\n\
             // +kubebuilder:validation:XValidation:rule=\"",
            $rule,
            "\"\nWait metav1.Duration `json:\"wait\"`"
        ))]
    };
}

pub static REWRITTEN_DURATION: Rule = Rule {
    id: "install/cel-immutable-duration",
    severity: Severity::Warning,
    by_default: true,
    summary: "A rule compares the text of a `metav1.Duration` with its old text.",
    rationale: "Go reads `1h` and writes it back as `1h0m0s`. The rule takes that for a change, so a controller cannot \
        update the object, even to add a finalizer. Compare the durations and not their spellings.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: wait_with_rule!("self == oldSelf"),
        good: wait_with_rule!("duration(self) == duration(oldSelf)"),
    },
};

pub fn check(expression: &Expression<'_>, out: &mut Findings) {
    let Some(program) = expression.as_rule() else { return };
    if expression.holder.tree.target.derived.is_none() || !expression.text.contains(OLD_SELF) {
        return;
    }
    let mut found = None;
    program.syntax.root.any(&mut |expr| {
        found = compared_with_old(expr).and_then(|compared| first_duration(expression, &compared));
        found.is_some()
    });
    let Some(Duration { path, is_compared_alone }) = found else { return };
    let message = format!(
        "{} refuses updates from Go, which rewrites `1h` in `{path}` as `1h0m0s`",
        expression.title()
    );
    let remedy = if is_compared_alone {
        "put `duration(…)` around each side of the comparison"
    } else {
        "give the duration `+kubebuilder:validation:Format=duration`, so that rules compare its value"
    };
    out.add(expression.place(Finding::new(&REWRITTEN_DURATION, message).remedy(remedy)));
}

struct Duration {
    path: FieldPath,
    /// The rule compares the duration itself, and not an object that holds it.
    is_compared_alone: bool,
}

/// The path below `self` that `expr` compares with the same path below `oldSelf`.
fn compared_with_old(expr: &Expr) -> Option<FieldPath> {
    let ("==", [left, right]) = expr.as_call()? else { return None };
    let new = selected(left, SELF).or_else(|| selected(right, SELF))?;
    let old = selected(left, OLD_SELF).or_else(|| selected(right, OLD_SELF))?;
    if new == old { Some(new) } else { None }
}

fn selected(expr: &Expr, global: &str) -> Option<FieldPath> {
    match &expr.kind {
        Kind::Select { operand, field, access: Access::Plain | Access::Optional } => {
            Some(selected(operand, global)?.property(&unescape(field)?))
        }
        _ if expr.is_global(global) => Some(FieldPath::default()),
        _ => None,
    }
}

/// The first duration at or below `compared` that rules see as a string.
fn first_duration(expression: &Expression<'_>, compared: &FieldPath) -> Option<Duration> {
    let tree = expression.holder.tree;
    let start = FieldPath([&expression.holder.path.0[..], &compared.0].concat());
    let in_crd = tree.root.at(&start.0)?;
    let mut found = None;
    tree.twin(&start)?.walk(&mut |inner, node| {
        let is_duration =
            node.origin.named.is_some_and(|id| tree.target.graph.is(id, META_V1, "Duration"));
        if found.is_none()
            && is_duration
            && in_crd.at(&inner.0).is_some_and(|node| node.format.as_deref() != Some("duration"))
        {
            let path = FieldPath([&start.0[..], &inner.0].concat());
            found = Some(Duration { path, is_compared_alone: inner.is_root() });
        }
    });
    found
}
