//! The Kubernetes API conventions: kube-api-linter's rules under their own names, and some more.

mod checks;
mod exclusions;
mod node;
mod options;
mod scope;
mod settings;
mod subject;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use checks::{DEFAULTS, OPTIONAL_FIELDS};
pub use exclusions::Exclusions;
pub use options::Regexp;
pub use settings::Settings;

use self::checks::CONVENTIONS;
use self::node::{Node, for_each_node};
use self::scope::Scope;
use self::subject::{Member, TypeOrField};
use super::Context;
use crate::api::view::View;
use crate::go::graph::{PackageId, TypeId};
use crate::rules::finding::{Findings, Rule};
use crate::schema::Crd;

pub struct Convention {
    pub rule: Rule,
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
    Type(fn(&TypeOrField<'_>, &mut Findings)),
    /// Every type of an API package, even one that no field has.
    AnyType(fn(&TypeOrField<'_>, &mut Findings)),
    /// Fields, apart from the three that every `…List` type has.
    Field(fn(&Member<'_>, &mut Findings)),
    /// Those three.
    ListField(fn(&Member<'_>, &mut Findings)),
    TypeOrField(fn(&TypeOrField<'_>, &mut Findings)),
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
    let view = cx.view;
    let packages: Vec<PackageId> = view.graph.input_packages().map(|(id, _)| id).collect();
    let mut parts: Vec<Findings> =
        packages.into_par_iter().map(|id| check_package(cx, view, id, &checks)).collect();
    // kube-api-linter reads no CRDs.
    if !cx.settings.every_struct && checks.iter().any(|check| matches!(check, Check::Node(_))) {
        let crds = view.crds_without_go();
        parts.par_extend(crds.into_par_iter().map(|crd| check_crd(cx, crd, &checks)));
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

fn check_package(cx: &Context<'_>, view: &View<'_>, id: PackageId, checks: &[Check]) -> Findings {
    let mut out = Findings::default();
    let package =
        if cx.settings.every_struct { view.package_as_linter(id) } else { view.package(id) };
    let scope = Scope { package, settings: cx.settings.conventions };
    let graph = view.graph;
    let types = &graph[id].types;
    if !types.iter().any(|&id| scope.is_api(id)) {
        return out;
    }
    let may_report = |id: &TypeId| {
        let file = graph[*id].span.file();
        file.is_some_and(|file| scope.settings.exclusions.may_report(cx.settings.root, file))
    };
    let by_file = types.chunk_by(|&a, &b| graph[a].span.file_name() == graph[b].span.file_name());
    for &id in by_file.filter(|types| types.first().is_some_and(may_report)).flatten() {
        check_type(&scope.declaration(id), checks, &mut out);
    }
    out
}

fn check_type(declaration: &TypeOrField<'_>, checks: &[Check], out: &mut Findings) {
    let (scope, id) = (declaration.scope, declaration.owner);
    let is_api = scope.is_api(id);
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

fn check_members(parent: &TypeOrField<'_>, is_list: bool, checks: &[Check], out: &mut Findings) {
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

fn check_crd(cx: &Context<'_>, crd: &Crd, checks: &[Check]) -> Findings {
    let mut out = Findings::default();
    for_each_node(crd, &mut |node| {
        for check in checks {
            if let Check::Node(run) = check {
                run(node, cx, &mut out);
            }
        }
    });
    out
}
