//! Functions from the models to findings: one folder a group. They do no I/O.

pub mod audit;
pub mod change;
pub mod code;
mod context;
pub mod convention;
pub mod custom;
mod declaration;
mod dependencies;
pub mod drift;
pub mod edit;
#[cfg(test)]
mod examples;
pub mod finding;
pub mod install;
pub mod marker;
pub mod proto;
pub mod roundtrip;
pub mod sample;
mod selection;
pub mod test;
pub mod wiring;
mod yielding;

use std::sync::LazyLock;

use rayon::prelude::*;

pub use self::context::{Context, Settings};
use self::finding::{Findings, Rule};
pub use self::selection::Selection;

pub struct Group {
    pub name: &'static str,
    pub summary: &'static str,
    pub rules: fn() -> Vec<&'static Rule>,
    /// `None` for the groups that `diff` and `audit` run.
    check: Option<fn(&Context<'_>, &mut Findings)>,
}

macro_rules! group {
    ($name:ident, $summary:literal) => {
        Group { name: stringify!($name), summary: $summary, rules: $name::rules, check: None }
    };
    (check $name:ident, $summary:literal) => {
        Group { check: Some($name::check), ..group!($name, $summary) }
    };
}

pub static GROUPS: [Group; 13] = [
    group!(check drift, "Generated files that disagree with the Go types"),
    group!(check install, "CRDs that the API server would refuse"),
    group!(check marker, "Markers that are mistaken, or that do nothing"),
    group!(check roundtrip, "Places where Go's encoding and the schema disagree"),
    group!(check convention, "The Kubernetes API conventions"),
    group!(check proto, "Protobuf tags, and their agreement with generated.proto"),
    group!(check sample, "Custom resources among the checked files"),
    group!(check wiring, "Roles, webhooks, conversion, charts and generated Go that do not fit the API"),
    group!(check code, "The Go code around an API, tests included"),
    group!(check custom, "The rules that a project writes in its settings"),
    group!(change, "What differs between two revisions, and whom it breaks"),
    group!(audit, "The CRDs and objects in a cluster"),
    group!(test, "A project's own validation tests, and what they cover"),
];

pub fn all() -> &'static [&'static Rule] {
    static ALL: LazyLock<Vec<&'static Rule>> =
        LazyLock::new(|| GROUPS.iter().flat_map(|group| (group.rules)()).collect());
    &ALL
}

/// The groups that `check` runs.
pub fn check_groups() -> Vec<&'static str> {
    GROUPS.iter().filter(|group| group.check.is_some()).map(|group| group.name).collect()
}

/// Runs every selected group of `check`.
pub fn check(cx: &Context<'_>) -> Findings {
    let selected: Vec<_> = GROUPS
        .iter()
        .filter(|group| cx.selection.wants_group(group.name))
        .filter_map(|group| group.check)
        .collect();
    let run = |check: fn(&Context<'_>, &mut Findings)| {
        let mut findings = Findings::default();
        check(cx, &mut findings);
        findings
    };
    let mut findings: Findings =
        selected.into_par_iter().map(run).collect::<Vec<_>>().into_iter().collect();
    yielding::apply(cx, &mut findings);
    dependencies::soften(cx, &mut findings);
    findings
}
