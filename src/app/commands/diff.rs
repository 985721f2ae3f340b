//! `crdcheck diff` and `crdcheck snapshot`.

use std::sync::Arc;

use super::Session;
use crate::Error;
use crate::api::project::Needs;
use crate::api::revision::Api;
use crate::app::commands::sides::Sides;
use crate::app::report::{Report, Summary};
use crate::base::progress::Task;
use crate::rules::change;
use crate::rules::change::catalog::kinds::NOT_INSTALLABLE;
use crate::rules::finding::{Findings, Rule};

/// Compares two sides. Without `new`, that is the working tree.
pub fn run(session: &Session, old: &str, new: Option<&str>) -> Result<Report, Error> {
    Ok(judge(session, &Sides::load(session, old, new)?))
}

pub fn judge(session: &Session, sides: &Sides) -> Report {
    let _progress = Task::start("Comparing");
    let Sides { old, new, names } = sides;
    let mut summary = Summary {
        packages: old.packages().max(new.packages()),
        crds: old.published().max(new.published()),
        openapi_documents: old.project.openapi.len().max(new.project.openapi.len()),
        ..Summary::default()
    };
    if summary.openapi_documents > 0 {
        summary.notes.push(
            "The HTTP paths of OpenAPI documents were not compared, only their schemas.".to_owned(),
        );
    }
    for (side, other, name) in [(old, new, &names.0), (new, old, &names.1)] {
        if side.is_empty() && !other.is_empty() {
            summary.notes.push(format!("Found no API in {name}."));
        } else if side.packages() == 0 && other.packages() > 0 {
            summary
                .notes
                .push(format!("Found no Go types in {name}, so only schemas were compared."));
            summary.packages = 0;
        }
    }
    let wants_witness = |rule: &Rule| session.finds_witnesses && session.selection.wants(rule);
    let (mut findings, refusals) = rayon::join(
        || change::compare(old, new, &wants_witness),
        || newly_refused(session, old, new),
    );
    findings.append(refusals);
    let mut report = session.conclude(change::mark_experimental(findings, old, new), summary);
    report.crds = new.crds.iter().map(|definition| Arc::clone(&definition.crd)).collect();
    report.problems = [&old.problems[..], &new.problems].concat();
    report.found_nothing = old.is_empty() && new.is_empty();
    for (side, name) in [(old, &names.0), (new, &names.1)] {
        report.trail.extend(side.trail.iter().map(|line| format!("{name}: {line}")));
    }
    report.sides = Some(names.clone());
    sides.account(session, &mut report);
    report
}

/// An `install` rule that the settings ignore for `check` is ignored here too.
fn newly_refused(session: &Session, old: &Api, new: &Api) -> Findings {
    if !session.selection.wants(&NOT_INSTALLABLE) {
        return Findings::default();
    }
    let install_rules = session.config.selection(None, &[], &[], &["install"]);
    change::newly_refused(old, new, session.config.for_rules(), &install_rules)
}

/// The API in the working tree, as a snapshot would hold it.
pub fn current(session: &Session) -> Api {
    Api::of(session.load(&*session.tree, Needs::API))
}
