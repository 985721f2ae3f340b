//! Immutability that an update can get round.

use super::absent::{guards, lacking, passes};
use super::presence::SymbolicObject;
use super::survey::{Expression, Holder, selection};
use crate::rules::finding::Snippet::{Fields, Go};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{CelRule, Step};
use crate::server::cel::syntax::{self, Expr, Kind, OLD_SELF, SELF};

pub static IMMUTABLE_BYPASS: Rule = Rule {
    id: "install/cel-immutable-bypass",
    severity: Severity::Warning,
    by_default: true,
    summary: "A field with `self == oldSelf` can still be changed, by unsetting it first.",
    rationale: "A rule that reads `oldSelf` runs only when the old and the new object both have the field. One update \
        can remove an optional field and the next can set it to anything. Forbid the removal with a rule on the parent, \
        or make the field required, or give it a default.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields(
            "// +optional\n// +kubebuilder:validation:XValidation:rule=\"self == oldSelf\"\nZone string `json:\"zone,omitempty\"`",
        )],
        good: &[Go(
            "// +kubebuilder:validation:XValidation:rule=\"!has(oldSelf.zone) || has(self.zone)\"\ntype WidgetSpec struct {\n\
            \t// +optional\n\t// +kubebuilder:validation:XValidation:rule=\"self == oldSelf\"\n\tZone string `json:\"zone,omitempty\"`\n}",
        )],
    },
};

pub fn check(expression: &Expression<'_>, out: &mut Findings) {
    let holder = expression.holder;
    if !expression.as_rule().is_some_and(|program| freezes(&program.syntax.root)) {
        return;
    }
    // Removing an item removes the thing itself, and so in effect does removing all of `spec`.
    let steps = &holder.path.0;
    let fields = steps.iter().rev().take_while(|step| matches!(step, Step::Property(_))).count();
    let mut lengths =
        (1..=steps.len()).rev().take(fields).filter(|length| *length > 1 || steps.len() == 1);
    let Some(length) = lengths.find(|length| is_removable(holder, *length, expression.rule)) else {
        return;
    };

    let (removed, parent) = (holder.path_to(length), holder.path_to(length - 1));
    let what = if removed == holder.path { "it".to_owned() } else { format!("`{removed}`") };
    let message = format!(
        "`{}` is meant to be immutable, but one update can unset {what} and the next set any value",
        holder.path
    );
    let remedy = selection(&steps[length - 1..length]).map_or_else(
        || format!("make `{removed}` required"),
        |field| {
            let parent = if parent.is_root() { "the root".to_owned() } else { format!("`{parent}`") };
            format!("add the rule `!has(oldSelf{field}) || has(self{field})` to {parent}, or make `{removed}` required")
        },
    );
    out.add(expression.place(Finding::new(&IMMUTABLE_BYPASS, message).remedy(remedy)));
}

fn freezes(rule: &Expr) -> bool {
    match (&rule.kind, rule.as_call()) {
        (Kind::And(terms), _) => terms.iter().any(freezes),
        (_, Some(("==", sides))) => {
            [SELF, OLD_SELF].iter().all(|name| sides.iter().any(|side| side.is_global(name)))
        }
        _ => false,
    }
}

/// Whether an update is sure to be allowed to drop the field `length` steps along the holder's path.
fn is_removable(holder: &Holder<'_>, length: usize, own: &CelRule) -> bool {
    let (path, Some(&root)) = (&holder.path.0[..length], holder.ancestors.first()) else {
        return false;
    };
    let is_watched = |depth: usize| {
        let rules = holder.ancestors[depth]
            .schema
            .rules
            .iter()
            .filter_map(|rule| syntax::parse(&rule.rule).ok());
        // A read cannot tell a list's items from a map's values.
        let is_same = |(read, step): (&Step, &Step)| read == step || *step == Step::Values;
        rules.flat_map(|syntax| syntax.reads(OLD_SELF)).any(|read| {
            let is_above = read.path.0.len() < length - depth;
            read.path.0.iter().zip(&path[depth..]).all(is_same) && !(is_above && read.is_test)
        })
    };
    let is_optional =
        SymbolicObject::having(root, path).is_some_and(|(object, place)| object.is_optional(place));
    if !is_optional || (0..length).any(is_watched) {
        return false;
    }
    let guards = guards(root, path, own);
    let Some((mut object, absent)) = lacking(root, path) else { return false };
    while passes(&mut object, &guards, absent) {
        if !object.advance() {
            return object.is_exhausted();
        }
    }
    false
}
