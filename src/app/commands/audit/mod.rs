//! `crdcheck audit`.

mod examine;
mod files;
mod listing;
mod manifests;
mod next_step;
mod object_list;
mod survey;

use std::path::PathBuf;

use self::files::Files;
use self::object_list::ObjectList;
use self::survey::Survey;
use super::Session;
use crate::Error;
use crate::api::cluster::{self, ClusterError, Connection, Dump, Scope};
use crate::app::report::verdict::Verdict;
use crate::app::report::{Report, Summary};
use crate::base::source::write_atomically_with;
use crate::base::wording::list;
use crate::base::{KubernetesVersion, limits};
use crate::rules::finding::Findings;

/// Contexts of a fleet that are audited at a time.
const CONTEXTS_AT_ONCE: usize = 4;

pub enum Origin {
    /// Absolute paths.
    Dump(Vec<PathBuf>),
    /// With no context, the current one.
    Live { connection: Box<Connection>, contexts: Vec<String> },
}

#[derive(Default)]
pub struct Options {
    pub scope: Scope,
    pub objects: bool,
    pub show_values: bool,
    /// The absolute path of a file for every object that a finding counts.
    pub list_objects: Option<PathBuf>,
    /// Overrides what the cluster says, and the settings.
    pub kubernetes_version: Option<KubernetesVersion>,
}

#[derive(Debug, thiserror::Error)]
pub enum AuditError {
    #[error("standard input cannot be both the dump and a path; save one of the two to a file")]
    StdinTwice,
    #[error("nothing to audit: {place} no CRD{}", if *.is_narrowed { " that --group and --crd match" } else { "" })]
    Nothing { place: String, is_narrowed: bool },
    #[error("nothing to audit: the paths hold no CRD, and {0} has none for the manifests in them")]
    NoCrdForPaths(String),
    #[error("no context could be audited:\n{}", .0.join("\n"))]
    FleetDown(Vec<String>),
}

/// What is the same for every CRD of a cluster.
#[derive(Clone, Copy)]
struct Plan<'p> {
    session: &'p Session,
    options: &'p Options,
    /// `None` for an audit of what is installed.
    files: Option<&'p Files>,
    object_list: Option<&'p ObjectList>,
    /// The context that the cluster was named by.
    context: Option<&'p str>,
}

pub fn run(session: &Session, origin: &Origin, options: &Options) -> Result<Report, Error> {
    let Some(path) = &options.list_objects else { return audit(session, origin, options, None) };
    let mut failure = None;
    let written = write_atomically_with(path, |file| {
        let list = ObjectList::new(file.try_clone()?);
        match audit(session, origin, options, Some(&list)) {
            Ok(report) => list.finish().map(|()| report),
            // A list from an audit that failed is not to replace an earlier one.
            Err(error) => {
                failure = Some(error);
                Err(std::io::ErrorKind::Other.into())
            }
        }
    });
    written
        .map_err(|cause| failure.unwrap_or_else(|| Error::writing(&session.tree.name(path), cause)))
}

fn audit(
    session: &Session,
    origin: &Origin,
    options: &Options,
    object_list: Option<&ObjectList>,
) -> Result<Report, Error> {
    let nothing = |place: String| {
        Error::new(AuditError::Nothing { place, is_narrowed: !options.scope.is_everything() })
    };
    let mut findings = Findings::default();
    let files = session.names_paths.then(|| Files::load(session, &options.scope, &mut findings));
    if let Some(files) = &files
        && files.is_empty()
    {
        return Err(match files.project.problems.first() {
            Some(problem) => problem.clone().into(),
            None => nothing("the paths hold".to_owned()),
        });
    }
    let plan = Plan { session, options, files: files.as_ref(), object_list, context: None };
    let surveys = match origin {
        Origin::Dump(paths) => vec![Survey::of(plan, &Dump::read(&*session.tree, paths)?)?],
        Origin::Live { connection, contexts } if contexts.len() > 1 => {
            fleet(plan, connection, contexts, &mut findings)?
        }
        Origin::Live { connection, contexts } => {
            vec![live(Plan { context: contexts.first().map(String::as_str), ..plan }, connection)?]
        }
    };
    if surveys.iter().all(Survey::is_empty) {
        let names = list(surveys.iter().map(|survey| &survey.name), 4);
        let verb = if surveys.len() == 1 { "has" } else { "have" };
        return Err(match files {
            Some(_) => Error::new(AuditError::NoCrdForPaths(names)),
            None => nothing(format!("{names} {verb}")),
        });
    }

    let next_step =
        files.as_ref().map(|files| next_step::of(&*session.tree, files, origin, &surveys));
    let mut summary = Summary::default();
    let (mut problems, mut crds) = (Vec::new(), Vec::new());
    for mut survey in surveys {
        summary.crds += survey.crds;
        summary.objects += survey.objects;
        summary.notes.push(survey.provenance());
        problems.append(&mut survey.problems);
        findings.append(survey.findings);
        if crds.is_empty() {
            crds = survey.proposed;
        }
    }
    let mut report = Report { problems, crds, ..session.conclude(findings, summary) };
    if let (Some(Files { project, .. }), Some(next_step)) = (&files, next_step) {
        report.summary.packages = project.input_packages();
        report.problems.splice(0..0, project.problems.iter().cloned());
        report.trail = project.ledger.lines();
        let lacks_objects = !options.objects && !report.crds.is_empty();
        report.summary.verdict = Some(Verdict::of(&report, lacks_objects, next_step));
    }
    Ok(report)
}

fn live(plan: Plan<'_>, connection: &Connection) -> Result<Survey, ClusterError> {
    Survey::of(plan, &*cluster::connect(connection, plan.context)?)
}

/// A context that cannot be read is listed as unchecked, unless none can.
fn fleet(
    plan: Plan<'_>,
    connection: &Connection,
    named: &[String],
    out: &mut Findings,
) -> Result<Vec<Survey>, Error> {
    let mut contexts: Vec<&str> = Vec::new();
    for name in named {
        if !contexts.contains(&name.as_str()) {
            contexts.push(name);
        }
    }
    let mut outcomes =
        in_turns(contexts.iter().enumerate(), CONTEXTS_AT_ONCE, |(position, &context)| {
            (position, live(Plan { context: Some(context), ..plan }, connection))
        });
    outcomes.sort_by_key(|(position, _)| *position);
    let (mut surveys, mut failures) = (Vec::new(), Vec::new());
    for (context, (_, outcome)) in contexts.into_iter().zip(outcomes) {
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
