//! Rules that fail on an object that leaves out an optional field.

use std::sync::Arc;

use super::presence::{SlotId, SymbolicObject, Value};
use super::survey::Expression;
use crate::base::wording::list;
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{CelRule, Step};
use crate::server::cel::syntax::{self, Access, Expr, Kind, Syntax};
use crate::server::cel::{Node, unescape};

pub static ABSENT_FIELD: Rule = Rule {
    id: "install/cel-absent-field",
    severity: Severity::Warning,
    by_default: true,
    summary: "A CEL rule reads an optional field without testing it with `has()`.",
    rationale: "Reading a field that is not there is an error, so the server refuses the object with \"no such key\" \
        in place of the rule's message, and ratcheting never forgives it. The field is then required in all but name. \
        Test it first with `has()`, or make it required, or give it a default.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec(
            "properties:\n  replicas: {type: integer}\nx-kubernetes-validations:\n- rule: self.replicas % 2 == 1",
        )],
        good: &[Spec(
            "properties:\n  replicas: {type: integer}\nx-kubernetes-validations:\n- rule: \"!has(self.replicas) || self.replicas % 2 == 1\"",
        )],
    },
};

pub fn check(expression: &Expression<'_>, out: &mut Findings) {
    // With `optionalOldSelf`, what is selected from `oldSelf` is optional too, and cannot fail.
    let Some(program) = expression.as_rule().filter(|program| !program.scope.optional_old_self)
    else {
        return;
    };
    let holder = expression.holder;
    let root = holder.ancestors.first().copied().unwrap_or(holder.node);
    let rule = &program.syntax.root;

    // A first search finds what may be absent, so that other rules are looked at only if need be.
    let Some((mut object, this)) = SymbolicObject::having(root, &holder.path.0) else { return };
    let mut suspects = Vec::new();
    loop {
        if let Err(place) = object.run(rule, this, true)
            && !suspects.contains(&place)
        {
            suspects.push(place);
        }
        if !object.advance() {
            break;
        }
    }
    let mut paths: Vec<_> = suspects.into_iter().map(|place| object.path(place)).collect();
    paths.retain(|path| fails_without(expression, rule, root, &path.0));
    paths.sort();

    if !paths.is_empty() {
        let fields = list(paths.iter().map(|path| format!("`{path}`")), 3);
        let message = format!(
            "{} fails with \"no such key\" on an object that leaves out {fields}",
            expression.title()
        );
        let remedy = "test the field with `has()` before reading it, or make it required, or give it a default";
        out.add(expression.place(Finding::new(&ABSENT_FIELD, message).remedy(remedy)));
    }
}

/// Whether `rule` fails on some object that lacks `path` and that the other rules let through.
fn fails_without(expression: &Expression<'_>, rule: &Expr, root: Node<'_>, path: &[Step]) -> bool {
    let guards = guards(root, path, expression.rule);
    let Some((mut object, absent)) = lacking(root, path) else { return false };
    let mut this = SymbolicObject::ROOT;
    for step in &expression.holder.path.0 {
        let Some(child) = object.child(this, step.clone()) else { return false };
        this = child;
    }
    loop {
        if object.run(rule, this, true) == Err(absent) && passes(&mut object, &guards, absent) {
            return true;
        }
        if !object.advance() {
            return false;
        }
    }
}

/// Objects that have all of `path` but its last step, and the place of that.
pub fn lacking<'a>(root: Node<'a>, path: &[Step]) -> Option<(SymbolicObject<'a>, SlotId)> {
    let (last, parents) = path.split_last()?;
    let (mut object, parent) = SymbolicObject::having(root, parents)?;
    let absent = object.child(parent, last.clone())?;
    object.suppose(absent, false);
    Some((object, absent))
}

/// A rule above a field that asks whether it is there, and so may insist on it.
pub struct Guard {
    /// How many steps above the field it is.
    height: usize,
    syntax: Arc<Syntax>,
}

/// The guards of the field at `path`, other than `own`.
pub fn guards(root: Node<'_>, path: &[Step], own: &CelRule) -> Vec<Guard> {
    let Some(Step::Property(name)) = path.last() else { return Vec::new() };
    let asks = |syntax: &Arc<Syntax>| {
        syntax.root.any(&mut |expr| {
            matches!(&expr.kind, Kind::Select { field, access, .. }
                if *access != Access::Plain && unescape(field).is_some_and(|field| field == name.as_str()))
        })
    };
    let at_depth = |depth: usize| {
        let rules = root.schema.at(&path[..depth]).into_iter().flat_map(|node| &node.rules);
        let others = rules
            .filter(|rule| !std::ptr::eq(*rule, own))
            .filter_map(|rule| syntax::parse(&rule.rule).ok());
        others.filter(asks).map(move |syntax| Guard { height: path.len() - depth, syntax })
    };
    (0..path.len()).flat_map(at_depth).collect()
}

/// Whether it is certain that no guard is false for the object.
pub fn passes<'a>(object: &mut SymbolicObject<'a>, guards: &'a [Guard], absent: SlotId) -> bool {
    guards.iter().all(|guard| {
        let this = object
            .above(absent)
            .nth(guard.height - 1)
            .map_or(SymbolicObject::ROOT, |(place, _)| *place);
        matches!(object.run(&guard.syntax.root, this, false), Ok(Value::Bool(true)) | Err(_))
    })
}
