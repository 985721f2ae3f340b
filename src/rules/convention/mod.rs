//! The Kubernetes API conventions: kube-api-linter's rules under their own names, and some more.

mod checks;
mod exclusions;
mod options;
mod settings;
#[cfg(test)]
mod tests;
mod view;

use rayon::prelude::*;

pub use settings::Settings;

use self::checks::CONVENTIONS;
use self::view::{Declaration, Member, Node, Scope};
use super::Context;
use crate::go::graph::TypeId;
use crate::rules::finding::{Findings, Rule};
use crate::schema::Crd;

struct Convention {
    rule: Rule,
    in_linter: InLinter,
    checks: &'static [Check],
}

/// What kube-api-linter does with a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InLinter {
    On,
    Off,
    Absent,
}

/// What a rule is run on.
#[derive(Clone, Copy)]
enum Check {
    Type(fn(&Declaration<'_>, &mut Findings)),
    /// Every type of an API package, even one that no field has.
    AnyType(fn(&Declaration<'_>, &mut Findings)),
    /// Fields, apart from the three that every `…List` type has.
    Field(fn(&Member<'_>, &mut Findings)),
    /// Those three.
    ListField(fn(&Member<'_>, &mut Findings)),
    TypeOrField(fn(&Declaration<'_>, &mut Findings)),
    /// The nodes of a CRD that has no Go types.
    Node(fn(&Node<'_>, &Context<'_>, &mut Findings)),
}

pub fn rules() -> Vec<&'static Rule> {
    CONVENTIONS.iter().map(|convention| &convention.rule).collect()
}

/// Each rule, with what kube-api-linter does with it.
pub fn in_linter() -> impl Iterator<Item = (&'static Rule, InLinter)> {
    CONVENTIONS.iter().map(|convention| (&convention.rule, convention.in_linter))
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let wanted = CONVENTIONS.iter().filter(|convention| cx.wants(&convention.rule));
    let checks: Vec<Check> = wanted.flat_map(|convention| convention.checks).copied().collect();
    let scopes = view::scopes(cx);
    let mut parts: Vec<Findings> =
        scopes.par_iter().map(|scope| check_package(scope, &checks)).collect();
    if checks.iter().any(|check| matches!(check, Check::Node(_))) {
        parts
            .par_extend(crds_without_go(cx).into_par_iter().map(|crd| check_crd(cx, crd, &checks)));
    }
    let settings = cx.settings.conventions;
    for mut part in parts {
        settings.exclusions.apply(cx.settings.root, &mut part);
        out.append(part);
    }
    for name in &settings.unknown_linters {
        out.unchecked(format!("kube-api-linter's `{name}`"), "crdcheck has no such rule");
    }
}

fn check_package(scope: &Scope<'_>, checks: &[Check]) -> Findings {
    let mut out = Findings::default();
    if scope.api.is_empty() {
        return out;
    }
    let graph = scope.graph;
    let may_report = |id: &TypeId| {
        graph[*id]
            .span
            .file()
            .is_some_and(|file| scope.settings.exclusions.may_report(scope.cx.settings.root, file))
    };
    let by_file = graph[scope.package]
        .types
        .chunk_by(|&a, &b| graph[a].span.file_name() == graph[b].span.file_name());
    for &id in by_file.filter(|types| types.first().is_some_and(may_report)).flatten() {
        check_type(&scope.declaration(id), checks, &mut out);
    }
    out
}

fn check_type(declaration: &Declaration<'_>, checks: &[Check], out: &mut Findings) {
    let (scope, id) = (declaration.scope, declaration.owner);
    let is_api = scope.api.contains(&id);
    for check in checks {
        match check {
            Check::AnyType(run) => run(declaration, out),
            Check::Type(run) | Check::TypeOrField(run) if is_api => run(declaration, out),
            _ => {}
        }
    }
    if is_api && scope.looks_into(id) {
        check_members(declaration, scope.is_list(id), checks, out);
    }
}

fn check_members(parent: &Declaration<'_>, is_list: bool, checks: &[Check], out: &mut Findings) {
    for member in parent.members() {
        for check in checks {
            match (check, is_list) {
                (Check::Field(run), false) | (Check::ListField(run), true) => run(&member, out),
                (Check::TypeOrField(run), false) => run(&member, out),
                _ => {}
            }
        }
        check_members(&member, false, checks, out);
    }
}

/// A search that finds Go types also finds the CRDs of other projects, which are not judged.
fn crds_without_go<'a>(cx: &Context<'a>) -> Vec<&'a Crd> {
    let project = cx.project;
    match project.input_packages() {
        _ if cx.settings.every_struct || project.crds.is_empty() => Vec::new(),
        0 => project.crds.iter().map(AsRef::as_ref).collect(),
        _ if project.searched => Vec::new(),
        _ => {
            let alone = project.pairings().iter().filter(|pairing| pairing.derived.is_none());
            alone.filter_map(|pairing| pairing.published.as_deref()).collect()
        }
    }
}

fn check_crd(cx: &Context<'_>, crd: &Crd, checks: &[Check]) -> Findings {
    let mut out = Findings::default();
    view::for_each_node(crd, &mut |node| {
        for check in checks {
            if let Check::Node(run) = check {
                run(node, cx, &mut out);
            }
        }
    });
    out
}
