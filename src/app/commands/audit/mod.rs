//! `crdcheck audit`.

mod examine;
mod files;
mod survey;

use std::path::PathBuf;

use self::files::Files;
use self::survey::Survey;
use super::Session;
use crate::Error;
use crate::api::cluster::{self, ClusterError, Connection, Dump, Scope};
use crate::app::report::{Report, Summary};
use crate::base::wording::list;
use crate::base::{KubernetesVersion, limits};
use crate::rules::finding::Findings;

/// Contexts of a fleet that are audited at a time.
const CONTEXTS_AT_ONCE: usize = 4;

pub enum Origin {
    /// Absolute paths.
    Dump(Vec<PathBuf>),
    /// With no context, the current one.
    Live { connection: Connection, contexts: Vec<String> },
}

#[derive(Default)]
pub struct Options {
    pub scope: Scope,
    pub objects: bool,
    pub show_values: bool,
    /// Overrides what the cluster says, and the settings.
    pub kubernetes_version: Option<KubernetesVersion>,
}

#[derive(Debug, thiserror::Error)]
pub enum AuditError {
    #[error("standard input cannot be both the dump and a path; save one of the two to a file")]
    StdinTwice,
    #[error("nothing to audit: {place} no CRD{}", if *.is_narrowed { " that --group and --crd match" } else { "" })]
    Nothing { place: String, is_narrowed: bool },
    #[error("no context could be audited:\n{}", .0.join("\n"))]
    FleetDown(Vec<String>),
}

/// What is the same for every cluster of a run.
#[derive(Clone, Copy)]
struct Plan<'p> {
    session: &'p Session,
    options: &'p Options,
    /// `None` for an audit of what is installed.
    files: Option<&'p Files>,
}

pub fn run(session: &Session, origin: &Origin, options: &Options) -> Result<Report, Error> {
    let nothing = |place: String| {
        Error::new(AuditError::Nothing { place, is_narrowed: !options.scope.is_everything() })
    };
    let mut findings = Findings::default();
    let files = session.names_paths.then(|| Files::load(session, &options.scope, &mut findings));
    if let Some(files) = files.as_ref().filter(|files| files.is_empty()) {
        let problem = files.project.problems.first().cloned();
        return Err(problem.map_or_else(|| nothing("the paths hold".to_owned()), Error::from));
    }
    let plan = Plan { session, options, files: files.as_ref() };
    let surveys = match origin {
        Origin::Dump(paths) => vec![Survey::of(plan, &Dump::read(&*session.tree, paths)?)?],
        Origin::Live { connection, contexts } if contexts.len() > 1 => {
            fleet(plan, connection, contexts, &mut findings)?
        }
        Origin::Live { connection, contexts } => {
            vec![live(plan, connection, contexts.first().map(String::as_str))?]
        }
    };
    if surveys.iter().all(|survey| survey.crds == 0 && survey.problems.is_empty()) {
        let verb = if surveys.len() == 1 { "has" } else { "have" };
        return Err(nothing(format!(
            "{} {verb}",
            list(surveys.iter().map(|survey| &survey.name), 4)
        )));
    }

    let project = files.as_ref().map(|files| &files.project);
    let mut summary = Summary {
        packages: project.map_or(0, |project| project.input_packages()),
        ..Summary::default()
    };
    let mut problems = project.map(|project| project.problems.clone()).unwrap_or_default();
    for mut survey in surveys {
        summary.crds += survey.crds;
        summary.objects += survey.objects;
        summary.notes.push(survey.provenance());
        problems.append(&mut survey.problems);
        findings.append(survey.findings);
    }
    let trail = project.map(|project| project.trail.clone()).unwrap_or_default();
    Ok(Report { problems, trail, ..session.conclude(findings, summary) })
}

fn live(
    plan: Plan<'_>,
    connection: &Connection,
    context: Option<&str>,
) -> Result<Survey, ClusterError> {
    Survey::of(plan, &*cluster::connect(connection, context)?)
}

/// A context that cannot be read is listed as unchecked, unless none can.
fn fleet(
    plan: Plan<'_>,
    connection: &Connection,
    named: &[String],
    out: &mut Findings,
) -> Result<Vec<Survey>, Error> {
    let contexts: Vec<&String> = named
        .iter()
        .enumerate()
        .filter(|(at, name)| !named[..*at].contains(name))
        .map(|(_, name)| name)
        .collect();
    let mut outcomes =
        in_turns(contexts.iter().enumerate(), CONTEXTS_AT_ONCE, |(position, &context)| {
            (position, context, live(plan, connection, Some(context)))
        });
    outcomes.sort_by_key(|(position, ..)| *position);
    let (mut surveys, mut failures) = (Vec::new(), Vec::new());
    for (_, context, outcome) in outcomes {
        match outcome {
            Ok(survey) => surveys.push(survey.in_context(context)),
            Err(error) => {
                failures.push(error.to_string());
                match error {
                    ClusterError::Failed { cluster, fault } => {
                        out.unchecked(cluster, fault.to_string())
                    }
                    other => out.unchecked(format!("context {context}"), other.to_string()),
                }
            }
        }
    }
    failures.dedup();
    if surveys.is_empty() { Err(Error::new(AuditError::FleetDown(failures))) } else { Ok(surveys) }
}

/// Works on at most `most` items at a time, and gives the results in any order.
///
/// The work mostly waits for a server, so it has threads of its own, however many cores there are.
fn in_turns<I: Send, R: Send>(
    items: impl Iterator<Item = I> + Send,
    most: usize,
    work: impl Fn(I) -> R + Sync,
) -> Vec<R> {
    use rayon::iter::{ParallelBridge, ParallelIterator};
    match rayon::ThreadPoolBuilder::new().num_threads(most).stack_size(limits::STACK_BYTES).build()
    {
        Ok(pool) => pool.install(|| items.par_bridge().map(&work).collect()),
        Err(_) => items.map(work).collect(),
    }
}
