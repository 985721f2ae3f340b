//! `crdcheck test`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::Session;
use crate::api::project::{self, Needs, Project, Request};
use crate::api::suite::{self, Case, FeatureGates, Plan, Suite, Targets};
use crate::app::report::cases::{Counts, Covered, TestCase, TestResult};
use crate::app::report::{Report, Summary};
use crate::base::KubernetesVersion;
use crate::base::source::{Cause, InputError, SourceFile, absolute};
use crate::rules::finding::Findings;
use crate::rules::test::{self, CaseResult, Coverage, Runner, Verdict};
use crate::schema::Crd;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Run only the cases whose name or file holds this, in any case of letters.
    pub filter: Option<String>,
    pub from_go: bool,
    /// `None` takes a message in the words of any release.
    pub release: Option<KubernetesVersion>,
    pub measures_coverage: bool,
    pub lists_uncovered: bool,
    pub least_coverage: Option<f64>,
    /// Having no tests is no failure, since the run is to suggest the first ones.
    pub may_be_empty: bool,
}

pub struct Tested {
    pub report: Report,
    pub coverage: Coverage,
}

pub fn run(session: &Session, options: &Options) -> Tested {
    let (project, mut found) = rayon::join(|| load(session), || find(session, &session.paths));
    let crds = if options.from_go { derived(&project) } else { project.crds.clone() };
    let targets = Targets {
        project: &project,
        crds: crds.iter().collect(),
        feature_gates: &found.feature_gates,
    };
    let mut plans = Vec::new();
    for suite in std::mem::take(&mut found.suites) {
        match targets.plan(suite) {
            Ok(plan) => plans.push(plan),
            Err(problem) => found.problems.push(problem),
        }
    }
    plan_examples(session, &targets, &mut plans, &mut found.problems);

    let mut tally = Tally::default();
    tally.run(&project, &plans, options);
    let mut counts = Counts::of(&tally.cases);
    if options.measures_coverage {
        let coverage = &mut tally.coverage;
        coverage.weigh(constraints(&targets, &plans));
        counts.coverage = Some(Covered {
            covered: coverage.covered(),
            total: coverage.validations.len(),
            percent: coverage.percent(),
        });
        let uncovered = coverage.findings().filter(|_| options.lists_uncovered);
        for finding in
            uncovered.chain(options.least_coverage.and_then(|least| coverage.shortfall(least)))
        {
            tally.findings.add(finding);
        }
    }
    let tested: BTreeSet<&str> = plans.iter().map(|plan| plan.suite.crd_name.as_str()).collect();
    let summary = Summary { crds: tested.len(), tests: Some(counts), ..Summary::default() };
    let mut report = session.conclude(tally.findings, summary);
    report.problems = [project.problems.clone(), found.problems].concat();
    report.found_nothing =
        if options.may_be_empty { crds.is_empty() } else { tally.cases.is_empty() };
    report.trail = tally.trail;
    report.tests = tally.cases;
    report.crds = crds;
    Tested { report, coverage: tally.coverage }
}

/// Naming only a suite is enough: its CRD is then looked for in the whole project.
fn load(session: &Session) -> Project {
    let needs = Needs { openapi: false, ..Needs::API };
    let named =
        Project::load(&*session.tree, &Request { allow_missing: true, ..session.request(needs) });
    if !named.is_empty() || session.paths.is_empty() {
        return named;
    }
    Project::load(&*session.tree, &Request { paths: &[], ..session.request(needs) })
}

/// One CRD for each kind and variant, as the generator would write it now.
fn derived(project: &Project) -> Vec<Arc<Crd>> {
    let mut seen = BTreeSet::new();
    let mut crds = Vec::new();
    for pairing in project.pairings() {
        let Some(derived) = &pairing.derived else { continue };
        let mut crd = Crd::clone(derived);
        // The annotations say which channel or feature set this form is for.
        if let Some(published) = &pairing.published {
            crd.annotations.extend(published.annotations.clone());
        }
        if seen.insert((crd.name.clone(), crd.variant())) {
            crds.push(Arc::new(crd));
        }
    }
    crds
}

#[derive(Default)]
struct Found {
    suites: Vec<Suite>,
    feature_gates: Vec<FeatureGates>,
    problems: Vec<InputError>,
}

fn find(session: &Session, paths: &[PathBuf]) -> Found {
    let (files, problems) = manifests(session, paths);
    let read = |path: &PathBuf| {
        let mut found = Found::default();
        match session.tree.read(path) {
            Ok(file) => {
                found.suites = suite::read_suite(&file, &mut found.problems);
                found.feature_gates.extend(FeatureGates::read(&file));
            }
            Err(InputError { cause: Cause::NotText, .. }) if !mentions_suite(session, path) => {}
            Err(problem) => found.problems.push(problem),
        }
        found
    };
    let mut all = Found { problems, ..Found::default() };
    for mut found in files.par_iter().map(read).collect::<Vec<_>>() {
        all.suites.append(&mut found.suites);
        all.feature_gates.append(&mut found.feature_gates);
        all.problems.append(&mut found.problems);
    }
    let is_gated = all.suites.iter().any(|suite| !suite.feature_gates.is_empty());
    if is_gated && all.feature_gates.is_empty() && !paths.is_empty() {
        all.feature_gates = find(session, &[]).feature_gates;
    }
    all
}

fn mentions_suite(session: &Session, path: &Path) -> bool {
    session.tree.bytes(path).is_ok_and(|bytes| memchr::memmem::find(&bytes, b"crdName").is_some())
}

fn manifests(session: &Session, paths: &[PathBuf]) -> (Vec<PathBuf>, Vec<InputError>) {
    project::find_manifests(&*session.tree, &Request { paths, ..session.request(Needs::API) })
}

/// The folders of examples in the settings. Paths on the command line narrow them down.
fn plan_examples(
    session: &Session,
    all: &Targets<'_>,
    plans: &mut Vec<Plan>,
    problems: &mut Vec<InputError>,
) {
    let resolve = |paths: &[PathBuf]| -> Vec<PathBuf> {
        paths.iter().map(|path| absolute(&session.config.root, path)).collect()
    };
    let is_below =
        |file: &Path, folders: &[PathBuf]| folders.iter().any(|folder| file.starts_with(folder));
    for examples in &session.config.examples {
        let crd_folders = resolve(&examples.crds);
        let is_chosen = |crd: &&Arc<Crd>| {
            let file = crd.places.span.file();
            crd_folders.is_empty()
                || crd.is_derived()
                || file.is_some_and(|file| is_below(&file.path, &crd_folders))
        };
        let targets =
            Targets { crds: all.crds.iter().copied().filter(is_chosen).collect(), ..*all };
        for (folders, is_valid) in
            [(resolve(&examples.valid), true), (resolve(&examples.invalid), false)]
        {
            if folders.is_empty() {
                continue;
            }
            let (mut files, mut missing) = manifests(session, &folders);
            problems.append(&mut missing);
            files.retain(|file| !session.names_paths || is_below(file, &session.paths));
            let plan = |file: Arc<SourceFile>| -> Result<Vec<Plan>, InputError> {
                let suites = suite::read_examples(&file, is_valid, &targets.crds)?;
                suites.into_iter().map(|suite| targets.plan(suite)).collect()
            };
            for path in files {
                match session.tree.read(&path).and_then(plan) {
                    Ok(mut more) => plans.append(&mut more),
                    Err(problem) => problems.push(problem),
                }
            }
        }
    }
}

/// Those of every CRD, also of one with no test at all.
fn constraints(targets: &Targets<'_>, plans: &[Plan]) -> Vec<test::Constraint> {
    let mut forms: BTreeMap<&str, Vec<Arc<Crd>>> = BTreeMap::new();
    for plan in plans {
        let known = forms.entry(&plan.suite.crd_name).or_default();
        for crd in plan.crds.iter().flatten() {
            if !known.iter().any(|other| Arc::ptr_eq(other, crd)) {
                known.push(Arc::clone(crd));
            }
        }
    }
    for crd in &targets.crds {
        forms.entry(&crd.name).or_insert_with(|| targets.forms(&crd.name, Path::new("")));
    }
    let forms: Vec<Arc<Crd>> = forms.into_values().flatten().collect();
    forms.par_iter().flat_map_iter(|crd| test::constraints_of(targets.project, crd)).collect()
}

#[derive(Default)]
struct Tally {
    cases: Vec<TestCase>,
    findings: Findings,
    coverage: Coverage,
    trail: Vec<String>,
}

impl Tally {
    fn run(&mut self, project: &Project, plans: &[Plan], options: &Options) {
        // Suites on one CRD share its compiled rules.
        let mut runners: BTreeMap<*const Crd, Arc<Runner>> = BTreeMap::new();
        let mut jobs = Vec::new();
        for plan in plans {
            let mut own = Vec::new();
            for crd in plan.crds.iter().flatten() {
                let runner = runners
                    .entry(Arc::as_ptr(crd))
                    .or_insert_with(|| Arc::new(Runner::new(crd, options.release)));
                own.push(Arc::clone(runner));
                self.trail.push(format!(
                    "ran {} on {}",
                    plan.suite.name,
                    crd.places.span.file_name()
                ));
            }
            let cases =
                plan.suite.cases.iter().filter(|case| is_wanted(&plan.suite, case, options));
            jobs.extend(cases.map(|case| (plan, case, own.clone())));
        }
        let run = |(plan, case, runners): &(&Plan, &Case, Vec<Arc<Runner>>)| -> Vec<CaseResult> {
            let mut results: Vec<_> = runners
                .iter()
                .map(|runner| runner.run(case, plan.suite.version.as_deref()))
                .collect();
            if !options.measures_coverage {
                results.iter_mut().for_each(|result| result.requests.clear());
            }
            results
        };
        let results: Vec<Vec<CaseResult>> = jobs.par_iter().map(run).collect();
        for ((plan, case, runners), results) in jobs.iter().zip(results) {
            self.record(project, plan, case, runners.iter().map(|runner| &**runner).zip(&results));
        }
    }

    /// A case passes if it does on every form of its CRD.
    fn record<'r>(
        &mut self,
        project: &Project,
        plan: &Plan,
        case: &Case,
        results: impl Iterator<Item = (&'r Runner, &'r CaseResult)>,
    ) {
        let mut skipped = plan.crds.as_ref().err();
        let mut failure = None;
        for (runner, result) in results {
            match &result.verdict {
                Verdict::Passed => self.coverage.record(&runner.crd, result),
                Verdict::Skipped(reason) => skipped = Some(reason),
                Verdict::Failed(_) => {
                    failure = failure.or_else(|| runner.finding(project, &plan.suite, case, result))
                }
            }
        }
        let result = match (failure, skipped) {
            (Some(mut finding), _) => {
                // Two cases of one suite may have the same name.
                let namesakes =
                    self.cases.iter().rev().take_while(|each| each.suite == plan.suite.name);
                finding.detail =
                    namesakes.filter(|each| each.name == case.name).count().to_string();
                let result = TestResult::Failed { fingerprint: finding.fingerprint() };
                self.findings.add(finding);
                result
            }
            (None, Some(reason)) => {
                self.findings
                    .unchecked(format!("{}:{}", plan.suite.name, case.span.line()), reason);
                TestResult::Skipped { reason: reason.clone() }
            }
            (None, None) => TestResult::Passed,
        };
        self.cases.push(TestCase {
            suite: plan.suite.name.clone(),
            name: case.name.clone(),
            span: case.span.clone(),
            result,
        });
    }
}

fn is_wanted(suite: &Suite, case: &Case, options: &Options) -> bool {
    options.filter.as_ref().is_none_or(|filter| {
        [&case.name, &suite.name]
            .iter()
            .any(|name| name.to_lowercase().contains(&filter.to_lowercase()))
    })
}
