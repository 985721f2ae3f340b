//! `crdcheck sync`: brings the copies of each CRD in line with the generator's output.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::Session;
use super::changes::Changes;
use crate::Error;
use crate::api::project::{Copies, Needs, Project, PublishedCopy};
use crate::api::sync::{self, Kept, KeptPart, Obstacle, Plan};
use crate::app::report::Summary;
use crate::base::source::{Edit, InputError, SourceFile};
use crate::rules::finding::{Finding, Findings, Severity, Site};
use crate::rules::{Context, drift};
use crate::schema::Keyword;

/// The keys of a CRD or a version that each rule on settings is about.
const SETTING_KEYS: [(&str, &[&str]); 8] = [
    ("names", &["names"]),
    ("scope", &["scope"]),
    ("served", &["served"]),
    ("storage", &["storage"]),
    ("deprecation", &["deprecated", "deprecationWarning"]),
    ("subresources", &["subresources"]),
    ("printer-columns", &["additionalPrinterColumns"]),
    ("selectable-fields", &["selectableFields"]),
];

pub struct Synced {
    pub changes: Changes,
    /// The copies that were held against the generator's output.
    pub copies: usize,
    /// Places that still differ.
    pub obstacles: Vec<Obstacle>,
    /// Each file or folder of copies with a CRD that it lacks, and that was not added.
    pub not_added: Vec<(String, String)>,
    /// Inputs that could not be read.
    pub problems: Vec<InputError>,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error(
        "{file} is the generator's output, and it is stale itself: {difference}; {remedy}, then run \
         `crdcheck sync` again"
    )]
    StaleSource { file: String, difference: String, remedy: String },
    #[error("nothing to sync: found no CRDs; name the generator's output and its copies as paths")]
    NoCrds,
}

/// `session` selects the `drift` rules.
pub fn plan(session: &Session) -> Result<Synced, Error> {
    let project = session.load(&*session.tree, Needs { openapi: false, ..Needs::API });
    if project.crds.is_empty() && project.problems.is_empty() {
        return Err(Error::new(Refusal::NoCrds));
    }
    let all = project.copies();
    let settings = session.config.for_rules();
    let plans = Context::with(&project, settings, &session.selection, |cx| {
        all.par_iter().map(|copies| plan_copies(session, cx, copies)).collect::<Vec<_>>()
    });
    let mut synced = Synced {
        changes: Changes::new(&session.tree),
        copies: 0,
        obstacles: Vec::new(),
        not_added: Vec::new(),
        problems: project.problems.clone(),
    };
    let mut by_file: BTreeMap<&Path, (&SourceFile, Vec<Edit>)> = BTreeMap::new();
    for plans in plans {
        for (file, mut plan) in plans.map_err(Error::new)? {
            synced.copies += 1;
            synced.obstacles.append(&mut plan.obstacles);
            by_file.entry(&file.path).or_insert((file, Vec::new())).1.append(&mut plan.edits);
        }
    }
    for (file, mut edits) in by_file.into_values().filter(|(_, edits)| !edits.is_empty()) {
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        synced.changes.replace(file, file.edited(&edits));
    }
    for missing in sync::missing_copies(&*session.tree, &all) {
        match missing.file.filter(|_| missing.place.is_dir()) {
            Some(file) => synced.changes.create(&file.path, file.bytes),
            None => synced.not_added.push((session.tree.name(&missing.place), missing.crd)),
        }
    }
    Ok(synced)
}

fn plan_copies<'p>(
    session: &Session,
    cx: &Context<'_>,
    copies: &Copies<'p>,
) -> Result<Vec<(&'p Arc<SourceFile>, Plan)>, Refusal> {
    let Some(generated) = copies.generated else { return Ok(Vec::new()) };
    let in_generated = Differences::of(session, cx, generated);
    if let Some(first) = in_generated.open.iter().find(|each| each.severity > Severity::Info)
        && !is_patched_on_purpose(cx.project, generated)
    {
        return Err(Refusal::StaleSource {
            file: generated.crd.places.span.file_name().to_owned(),
            difference: first.message.clone(),
            remedy: regeneration(session),
        });
    }
    let mut plans = Vec::new();
    for &copy in &copies.others {
        let Some(file) = copy.crd.places.span.file() else { continue };
        let mut kept = Differences::of(session, cx, copy).waived;
        // Where the generator's output is patched too, the copy follows that patch.
        kept.retain(|each| !in_generated.waived.contains(each));
        let mut plan = sync::plan(&*session.tree, cx.project, generated, copy, &kept);
        if !plan.edits.is_empty() && !file.path.is_file() {
            let reason = "it is in an archive or a pipe, and not in a file of its own";
            let obstacles = vec![Obstacle { span: copy.crd.places.span.clone(), reason }];
            plan = Plan { edits: Vec::new(), obstacles };
        }
        plans.push((file, plan));
    }
    Ok(plans)
}

/// How this project brings the generator's output up to date.
fn regeneration(session: &Session) -> String {
    if let Ok(makefile) = session.tree.read(&session.config.root.join("Makefile")) {
        for target in ["manifests", "generate-crds", "crds", "generate"] {
            if makefile
                .text
                .lines()
                .any(|line| line.split_once(':').is_some_and(|(name, _)| name == target))
            {
                return format!("run `make {target}`");
            }
        }
    }
    "run `controller-gen crd` or your project's own generator".to_owned()
}

/// Whether it is what a committed kustomization makes of the Go types.
fn is_patched_on_purpose(project: &Project, generated: PublishedCopy<'_>) -> bool {
    let Some(derived) = &generated.pairing.derived else { return false };
    project.kustomizations.patches_of(generated.crd).iter().any(|build| {
        let patched = build.apply(derived).ok().flatten();
        patched.is_some_and(|patched| patched.distance_to(generated.crd).substance == 0)
            && derived.distance_to(generated.crd).substance > 0
    })
}

/// How one copy differs from the Go types.
struct Differences {
    open: Vec<Finding>,
    waived: Vec<Kept>,
}

impl Differences {
    fn of(session: &Session, cx: &Context<'_>, copy: PublishedCopy<'_>) -> Self {
        let all = drift::differences(cx, copy);
        let mut findings = Findings::default();
        for finding in &all {
            findings.add(finding.clone());
        }
        let open = session.conclude(findings, Summary::default()).findings;
        let mut open_sites = BTreeSet::new();
        for finding in &open {
            open_sites.extend(finding.sites.iter().map(|site| (finding.rule.id, site)));
        }
        let mut waived = Vec::new();
        for finding in &all {
            for site in &finding.sites {
                if !open_sites.contains(&(finding.rule.id, site)) {
                    waived.extend(kept_by(finding, site));
                }
            }
        }
        Self { open, waived }
    }
}

/// The parts of a copy that a waived finding is about.
fn kept_by(finding: &Finding, site: &Site) -> Vec<Kept> {
    let name = finding.rule.name();
    let mut parts = Vec::new();
    if let Some((_, keys)) = SETTING_KEYS.iter().find(|(rule, _)| *rule == name) {
        parts.extend(keys.iter().map(|key| KeptPart::Key(key)));
    } else if name == "required" {
        parts.push(KeptPart::Requirement);
    } else if !matches!(name, "type" | "preserve-unknown-fields") {
        let is_its = |keyword: &&Keyword| {
            drift::rule_for(**keyword).is_some_and(|rule| rule.id == finding.rule.id)
        };
        parts.extend(
            Keyword::ALL.iter().filter(is_its).map(|keyword| KeptPart::Key(keyword.name())),
        );
    }
    if parts.is_empty() {
        parts.push(KeptPart::Whole);
    }
    let kept = |part| Kept { version: site.version.clone(), path: site.path.clone(), part };
    parts.into_iter().map(kept).collect()
}
