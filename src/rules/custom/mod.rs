//! The rules that a project writes in its settings, as CEL conditions on its declarations.

mod condition;
mod definition;
mod subject;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::definition::{CustomRules, is_name};

use self::condition::Verdict;
use self::definition::{About, CustomRule};
use super::Context;
use crate::api::view::{Declaration, Owner, View};
use crate::base::wording::list;
use crate::rules::finding::{Finding, Findings, Rule};

/// The group has no rules of its own.
pub fn rules() -> Vec<&'static Rule> {
    Vec::new()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let wanted: Vec<&CustomRule> =
        cx.settings.custom.iter().filter(|custom| cx.wants(custom.rule)).collect();
    let parts: Vec<Findings> =
        wanted.into_par_iter().map(|custom| check_rule(cx, custom)).collect();
    for part in parts {
        out.append(part);
    }
}

fn check_rule(cx: &Context<'_>, custom: &CustomRule) -> Findings {
    let mut out = Findings::default();
    let id = custom.rule.id;
    if cx.project.input_packages() == 0 {
        out.unchecked(id, "it reads Go types, and none were found");
    }
    let mut failed = Vec::new();
    let mut first_error = None;
    for owner in declarations(cx.view, custom.about) {
        let declaration = cx.view.declaration(owner);
        match custom.condition.evaluate(declaration) {
            Verdict::Holds => {}
            Verdict::Fails => out.add(report(custom, declaration)),
            Verdict::Unchecked(gap) => out.gap(&gap),
            Verdict::Error(error) => {
                failed.push(declaration.subject());
                first_error.get_or_insert(error);
            }
            Verdict::TooCostly => {
                let reason = "its condition costs too much, so the rule was stopped; simplify it";
                out.unchecked(format!("{id} from {} on", declaration.subject()), reason);
                break;
            }
        }
    }
    if let Some(error) = first_error {
        let reason = format!("{error}; test an optional key with `has()` before reading it");
        out.unchecked(format!("{id} on {}", list(failed, 3)), reason);
    }
    out
}

/// Only what users of the API write or read.
fn declarations(view: &View<'_>, about: About) -> Vec<Owner> {
    let graph = view.graph;
    let mut owners = Vec::new();
    for id in graph.input_types() {
        let package = view.package(graph[id].package);
        if !package.is_api(id) {
            continue;
        }
        match about {
            About::Type => owners.push(Owner::Type(id)),
            About::Kind if graph.is_kind(id) => owners.push(Owner::Type(id)),
            About::Field if package.looks_into(id) => {
                let fields = graph.declared_fields(id).into_iter();
                owners.extend(fields.filter(|&field| !graph[field].is_hidden()).map(Owner::Field));
            }
            About::Kind | About::Field => {}
        }
    }
    owners
}

fn report(custom: &CustomRule, declaration: Declaration<'_>) -> Finding {
    let message = format!("{}: {}", declaration.subject(), custom.rule.summary);
    let mut finding = Finding::new(custom.rule, message).about(declaration);
    finding.remedy.clone_from(&custom.remedy);
    match declaration.span() {
        Some(span) => finding.at(span, ""),
        None => finding,
    }
}
