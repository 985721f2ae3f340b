//! Sends the requests of one case, as openshift/api's test harness sends them to a real server.

use std::sync::{Arc, OnceLock};

use serde_json::Value;

use super::{FAILED, constraints, difference};
use crate::api::project::Project;
use crate::api::suite::{Case, Expectation, Suite};
use crate::base::KubernetesVersion;
use crate::base::document::Document;
use crate::base::wording::{clip, list};
use crate::rules::finding::{Finding, Site};
use crate::schema::{self, Crd, Schema};
use crate::server::object::{Endpoint, Outcome, Refusal, Violation, WORDINGS};

const MOST_DIFFERENCES: usize = 6;

/// Runs cases on one form of a CRD. It may be shared between threads.
pub struct Runner {
    pub crd: Arc<Crd>,
    /// `None` takes the words of any release, and the behaviour of the newest.
    release: Option<KubernetesVersion>,
    /// For each version.
    endpoints: Vec<OnceLock<Option<Endpoint>>>,
}

pub enum Verdict {
    Passed,
    Failed(Box<Failure>),
    /// It cannot be judged, for this reason.
    Skipped(String),
}

pub struct Failure {
    /// What happened, after the case's name.
    problem: String,
    notes: Vec<String>,
    violations: Vec<Violation>,
}

/// What became of one case on one form of the CRD.
pub struct CaseResult {
    pub verdict: Verdict,
    pub version: String,
    /// The requests that were answered, in order.
    pub requests: Vec<Request>,
}

pub struct Request {
    pub outcome: Outcome,
    /// For an update, the object that it replaces.
    pub old: Option<Value>,
    pub is_status: bool,
}

struct Exchange<'a> {
    case: &'a Case,
    root: &'a Schema,
    release: Option<KubernetesVersion>,
    requests: Vec<Request>,
}

impl Runner {
    pub fn new(crd: &Arc<Crd>, release: Option<KubernetesVersion>) -> Self {
        let endpoints = crd.versions.iter().map(|_| OnceLock::new()).collect();
        Self { crd: Arc::clone(crd), release, endpoints }
    }

    pub fn run(&self, case: &Case, default_version: Option<&str>) -> CaseResult {
        let api_version = case.initial["apiVersion"].as_str();
        let stated = api_version.map(|text| text.rsplit('/').next().unwrap_or(text));
        let stored = self.crd.storage_version().map(|version| version.name.as_str());
        let version = stated.or(default_version).or(stored).unwrap_or_default().to_owned();
        let mut requests = Vec::new();
        let verdict = self.judge(case, &version, &mut requests).err().unwrap_or(Verdict::Passed);
        CaseResult { verdict, version, requests }
    }

    fn judge(&self, case: &Case, name: &str, requests: &mut Vec<Request>) -> Result<(), Verdict> {
        let crd = &*self.crd;
        let Some(position) = crd.versions.iter().position(|each| each.name == name && each.served)
        else {
            return Err(failed(format!("{} does not serve the version `{name}`", crd.name)));
        };
        let version = &crd.versions[position];
        let release = self.release.unwrap_or_default();
        let endpoint =
            self.endpoints[position].get_or_init(|| Endpoint::new(crd, version, release));
        let (Some(endpoint), Some(root)) = (endpoint, &version.schema) else {
            return Err(Verdict::Skipped("the CRD has no schema for its version".to_owned()));
        };
        let initial = self.complete(&case.initial, name, &Value::Null)?;
        let mut exchange = Exchange { case, root, release: self.release, requests: Vec::new() };
        let verdict = match &case.updated {
            None => exchange.create(endpoint, initial),
            Some(updated) => {
                let updated = self.complete(updated, name, &initial)?;
                let patched = self.patched(case, name)?;
                let first = patched.as_ref().unwrap_or(endpoint);
                exchange.update([first, endpoint], initial, updated, version.status_subresource)
            }
        };
        *requests = exchange.requests;
        verdict
    }

    /// Fills in what a case may leave out. An update has the name of `earlier`.
    fn complete(&self, object: &Value, version: &str, earlier: &Value) -> Result<Value, Verdict> {
        let mut object = object.clone();
        let api_version = format!("{}/{version}", self.crd.group);
        for (key, own) in [("apiVersion", &api_version), ("kind", &self.crd.names.kind)] {
            match &object[key] {
                Value::Null => object[key] = own.as_str().into(),
                stated if stated == own => {}
                stated => {
                    return Err(failed(format!(
                        "the object has the {key} {stated}, and not \"{own}\""
                    )));
                }
            }
        }
        if object["metadata"].is_null() {
            object["metadata"] = serde_json::Map::new().into();
        }
        if let Some(metadata) = object["metadata"].as_object_mut() {
            match earlier["metadata"].get("name") {
                Some(name) => drop(metadata.insert("name".to_owned(), name.clone())),
                None => drop(metadata.entry("name").or_insert("test-xxxxx".into())),
            }
        }
        Ok(object)
    }

    /// The endpoint that stores `initial`, where the case patches the CRD for that.
    fn patched(&self, case: &Case, version: &str) -> Result<Option<Endpoint>, Verdict> {
        if case.crd_patches.is_empty() {
            return Ok(None);
        }
        let refused = |why: String| failed(format!("`initialCRDPatches` do not apply: {why}"));
        let mut manifest = self.crd.to_json();
        for operation in &case.crd_patches {
            crate::api::kustomize::apply_operation(&mut manifest, operation.clone())
                .map_err(refused)?;
        }
        let crd = schema::read_crd(&Document::from_json(&manifest));
        let crd = crd.map_err(|problem| refused(problem.cause.to_string()))?;
        let release = self.release.unwrap_or_default();
        Ok(crd.version(version).and_then(|version| Endpoint::new(&crd, version, release)))
    }

    pub fn finding(
        &self,
        project: &Project,
        suite: &Suite,
        case: &Case,
        result: &CaseResult,
    ) -> Option<Finding> {
        let Verdict::Failed(failure) = &result.verdict else { return None };
        let mut finding = Finding::new(&FAILED, format!("{}: {}", case.name, failure.problem))
            .cause(format!("{}\0{}\0{}", suite.name, case.updated.is_some(), case.name))
            .at(&case.span, "");
        finding.notes.clone_from(&failure.notes);
        let mut site = Site::version(&self.crd, &result.version);
        if let Some(violation) = failure.violations.first() {
            site = Site::field(&self.crd, &result.version, &violation.field());
            let refuser = constraints::violated(project, &self.crd, &result.version, violation);
            finding = finding.at(&refuser, "this refuses it");
        }
        if self.crd.variant().is_some() && !self.crd.is_derived() {
            finding = finding.note(format!("the CRD is {}", self.crd.places.span.file_name()));
        }
        Some(finding.site(site))
    }
}

impl Exchange<'_> {
    fn create(&mut self, endpoint: &Endpoint, object: Value) -> Result<(), Verdict> {
        let outcome = endpoint.create(object);
        if let Some(stored) = self.answer(Request { outcome, old: None, is_status: false })? {
            self.compare(&stored)?;
        }
        Ok(())
    }

    /// `initial` goes to the first endpoint, and `updated` to the second.
    fn update(
        &mut self,
        [first, endpoint]: [&Endpoint; 2],
        initial: Value,
        updated: Value,
        has_status: bool,
    ) -> Result<(), Verdict> {
        let mut old = self.prepare(first.create(initial.clone()), false)?;
        if has_status && initial.get("status").is_some() {
            old = self.prepare(first.update_status(initial, &old), true)?;
        }
        let outcome = endpoint.update(updated.clone(), &old);
        let request = Request { outcome, old: Some(old), is_status: false };
        let Some(mut stored) = self.answer(request)? else { return Ok(()) };
        if has_status && updated.get("status").is_some() {
            let outcome = endpoint.update_status(updated, &stored);
            let request = Request { outcome, old: Some(stored), is_status: true };
            let Some(with_status) = self.answer(request)? else { return Ok(()) };
            stored = with_status;
        }
        self.compare(&endpoint.read(stored).stored)
    }

    /// Stores the object that an update starts from.
    fn prepare(&mut self, outcome: Outcome, is_status: bool) -> Result<Value, Verdict> {
        let request = Request { outcome, old: None, is_status };
        if !request.outcome.is_accepted() {
            return Err(self.refused("`initial` was refused", &request));
        }
        is_certain(&request.outcome)?;
        let stored = request.outcome.stored.clone();
        // What a patched CRD accepts shows nothing about the real one.
        if self.case.crd_patches.is_empty() {
            self.requests.push(request);
        }
        Ok(stored)
    }

    /// The stored object, or `None` if the request was refused as expected.
    fn answer(&mut self, request: Request) -> Result<Option<Value>, Verdict> {
        let expected = match &self.case.expectation {
            Expectation::Refused(text) if !request.is_status => Some(text),
            Expectation::StatusRefused(text) if request.is_status => Some(text),
            _ => None,
        };
        let outcome = &request.outcome;
        let is_unknown = self.case.is_strict && !outcome.pruned.is_empty();
        let stored = match expected {
            None if is_unknown => {
                return Err(failed(format!("it has unknown fields: {}", list(&outcome.pruned, 5))));
            }
            None if !outcome.is_accepted() => return Err(self.refused("it was refused", &request)),
            None => {
                is_certain(outcome)?;
                Some(outcome.stored.clone())
            }
            Some(_) if is_unknown => None,
            Some(text) if outcome.is_accepted() => {
                is_certain(outcome)?;
                return Err(accepted(text, outcome));
            }
            Some(text) => {
                self.check_words(text, &request)?;
                None
            }
        };
        self.requests.push(request);
        Ok(stored)
    }

    fn check_words(&self, expected: &str, request: &Request) -> Result<(), Verdict> {
        let releases = if self.release.is_some() { self.release.as_slice() } else { &WORDINGS };
        if releases.iter().any(|&release| self.refusal(request, release).says(expected)) {
            return Ok(());
        }
        is_certain(&request.outcome)?;
        let refusal = self.refusal(request, self.release.unwrap_or_default());
        if !refusal.is_exact() {
            let reason =
                format!("it is refused, but the server's words for that are not known: {refusal}");
            return Err(Verdict::Skipped(clip(&reason, 400)));
        }
        let mut verdict = self.refused("it was refused for another reason", request);
        if let Verdict::Failed(failure) = &mut verdict {
            failure.notes.insert(0, format!("expected: {expected}"));
        }
        Err(verdict)
    }

    fn compare(&self, stored: &Value) -> Result<(), Verdict> {
        let differences = match &self.case.expectation {
            Expectation::Accepted(None) => return Ok(()),
            Expectation::Accepted(Some(expected)) => difference::between(expected, stored),
            Expectation::Refused(_) | Expectation::StatusRefused(_) => {
                return Err(failed("no status was sent to a status subresource, so `expectedStatusError` cannot be met".to_owned()));
            }
        };
        if differences.is_empty() {
            return Ok(());
        }
        let more = differences.len().saturating_sub(MOST_DIFFERENCES);
        let mut notes: Vec<String> = differences.into_iter().take(MOST_DIFFERENCES).collect();
        notes.extend((more > 0).then(|| format!("and {more} more")));
        let problem = "the stored object is not the expected one".to_owned();
        Err(Verdict::Failed(Box::new(Failure { problem, notes, violations: Vec::new() })))
    }

    fn refusal(&self, request: &Request, release: KubernetesVersion) -> Refusal {
        Refusal::of(&request.outcome, self.root, request.is_status, release)
    }

    fn refused(&self, problem: &str, request: &Request) -> Verdict {
        let refusal = self.refusal(request, self.release.unwrap_or_default());
        Verdict::Failed(Box::new(Failure {
            problem: problem.to_owned(),
            notes: vec![format!("the server says: {refusal}")],
            violations: request.outcome.violations.clone(),
        }))
    }
}

fn accepted(expected: &str, outcome: &Outcome) -> Verdict {
    let mut notes = Vec::new();
    if !expected.is_empty() {
        notes.push(format!("expected: {expected}"));
    }
    if !outcome.pruned.is_empty() {
        notes
            .push(format!("these unknown fields were dropped first: {}", list(&outcome.pruned, 5)));
    }
    if let Some(forgiven) = outcome.forgiven.first() {
        notes.push(format!("{} is invalid, but the update does not change it", forgiven.path));
    }
    let problem = "it was accepted, and should be refused".to_owned();
    Verdict::Failed(Box::new(Failure { problem, notes, violations: Vec::new() }))
}

fn failed(problem: String) -> Verdict {
    Verdict::Failed(Box::new(Failure { problem, notes: Vec::new(), violations: Vec::new() }))
}

/// A case is never passed on an answer that the server might not give.
fn is_certain(outcome: &Outcome) -> Result<(), Verdict> {
    match outcome.unchecked.first() {
        Some(first) => Err(Verdict::Skipped(format!("at {}, {}", first.field, first.reason))),
        None => Ok(()),
    }
}
