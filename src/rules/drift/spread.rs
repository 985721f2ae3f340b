//! Says which copies of a CRD have a difference, and from that, what to do about it.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::difference::{Difference, Differences};
use super::handwritten;
use super::patches::Patcher;
use crate::api::project::{Copies, PublishedCopy};
use crate::base::Gap;
use crate::rules::Context;
use crate::rules::finding::{Finding, Findings, Harm, Severity};
use crate::schema::{Crd, Keyword};

const WAIVE: &str = "waive it with `crdcheck init --waive-drift`";

/// The differences in all the copies of one CRD.
#[derive(Default)]
pub struct Compared {
    occurrences: Vec<Occurrence>,
    gaps: BTreeSet<Gap>,
}

/// A difference at one site of one copy.
struct Occurrence {
    difference: Difference,
    spread: Spread,
    /// The kustomization whose patches make it.
    patched_by: Option<String>,
    /// It looks like the work of a script that runs after the generator.
    is_scripted: bool,
    /// No generator wrote the CRD.
    is_handwritten: bool,
}

/// Which copies of a CRD have a difference. The greatest says most about the remedy.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Spread {
    /// Not the generator's output, which is in this file.
    OtherCopies(String),
    /// The CRD has no other copy.
    OnlyCopy,
    /// Some of the copies, of which none is the generator's output.
    SomeTemplates,
    EveryCopy,
    /// The generator's output, which is in this file, but not every copy.
    Generated(String),
}

struct ComparedCopy<'a> {
    crd: &'a Crd,
    differences: Differences,
    identities: FxHashSet<String>,
}

impl<'a> ComparedCopy<'a> {
    fn new(cx: &Context<'_>, copy: PublishedCopy<'a>) -> Self {
        let differences = match &copy.pairing.derived {
            Some(derived) => super::compare(cx, copy.crd, derived),
            None => Differences::default(),
        };
        let identities = differences.list.iter().map(|each| each.finding.identity()).collect();
        Self { crd: copy.crd, differences, identities }
    }

    /// Whether the copy seems to be made from today's versions of the dependencies. A new version
    /// nearly always changes some comments; in a CRD without descriptions, new fields must tell.
    fn has_current_dependencies(&self) -> bool {
        let is_described = self
            .crd
            .schemas()
            .any(|(_, root)| root.properties.values().any(|field| field.description.is_some()));
        let is_out_of_date = |finding: &Finding| {
            if !is_described {
                return finding.harm == Some(Harm::Prunes);
            }
            let has_text = finding.values.as_ref().is_some_and(|values| !values.0.is_null());
            has_text && super::keywords::is_about(finding, Keyword::Description)
        };
        let mut in_dependencies = self.differences.list.iter().filter(|each| each.is_in_dependency);
        !in_dependencies.any(|each| is_out_of_date(&each.finding))
    }
}

pub fn compare<'a>(cx: &Context<'_>, patcher: &Patcher<'a>, copies: &Copies<'a>) -> Compared {
    let all: Vec<PublishedCopy<'_>> = copies.iter().collect();
    let all: Vec<ComparedCopy<'_>> =
        all.into_par_iter().map(|copy| ComparedCopy::new(cx, copy)).collect();
    let mut spreads = FxHashMap::default();
    for identity in all.iter().flat_map(|copy| &copy.identities) {
        if !spreads.contains_key(identity) {
            spreads.insert(identity.clone(), spread_of(identity, &all, copies));
        }
    }
    let builds = if spreads.is_empty() { Vec::new() } else { patcher.apply(copies) };
    let is_handwritten = !spreads.is_empty() && handwritten::is_handwritten(cx.project, copies);

    let mut compared = Compared::default();
    for copy in all {
        let has_current_dependencies = copy.has_current_dependencies();
        compared.gaps.extend(copy.differences.gaps);
        for difference in copy.differences.list {
            let finding = &difference.finding;
            let build = builds.iter().find(|build| build.explains(copy.crd, finding));
            // A field that is missing is just what a newer dependency brings.
            let is_edit = has_current_dependencies && finding.harm != Some(Harm::Prunes);
            compared.occurrences.push(Occurrence {
                spread: spreads.get(&finding.identity()).cloned().unwrap_or(Spread::OnlyCopy),
                patched_by: build.map(|build| build.kustomization.clone()),
                is_scripted: difference.is_in_dependency && (difference.is_addition || is_edit),
                is_handwritten,
                difference,
            });
        }
    }
    compared
}

/// `all` starts with the generator's output, if there is one.
fn spread_of(identity: &str, all: &[ComparedCopy<'_>], copies: &Copies<'_>) -> Spread {
    let has_it = |copy: &ComparedCopy<'_>| copy.identities.contains(identity);
    if all.len() == 1 {
        return Spread::OnlyCopy;
    }
    if all.iter().all(has_it) {
        return Spread::EveryCopy;
    }
    let Some(generated) = copies.generated else { return Spread::SomeTemplates };
    let file = generated.crd.places.span.file_name().to_owned();
    if all.first().is_some_and(has_it) {
        Spread::Generated(file)
    } else {
        Spread::OtherCopies(file)
    }
}

/// Gives one finding for each cause, over all CRDs, since they may share a Go type.
pub fn report(all: Vec<Compared>, out: &mut Findings) {
    let mut causes: Vec<Vec<Occurrence>> = Vec::new();
    let mut positions = FxHashMap::default();
    for compared in all {
        for gap in &compared.gaps {
            out.gap(gap);
        }
        for occurrence in compared.occurrences {
            let identity = occurrence.difference.finding.identity();
            let position = *positions.entry(identity).or_insert(causes.len());
            match causes.get_mut(position) {
                Some(cause) => cause.push(occurrence),
                None => causes.push(vec![occurrence]),
            }
        }
    }
    for cause in causes {
        report_cause(cause, out);
    }
}

fn report_cause(mut occurrences: Vec<Occurrence>, out: &mut Findings) {
    // What a patch explains must not distract from what it does not.
    if occurrences.iter().any(|each| each.patched_by.is_none()) {
        occurrences.retain(|each| each.patched_by.is_none());
    }
    let Some(spread) = occurrences.iter().map(|each| &each.spread).max().cloned() else { return };
    let is_scripted = occurrences.iter().all(|each| each.is_scripted);
    let values = merged_values(&occurrences);
    for Occurrence { difference, patched_by, is_handwritten, .. } in occurrences {
        let mut finding = match patched_by {
            Some(kustomization) => put_down_to_patch(difference, &kustomization),
            None if is_handwritten && !matches!(spread, Spread::OtherCopies(_)) => {
                handwritten::weigh(difference)
            }
            None => advise(difference, &spread, is_scripted),
        };
        if let Some((in_crd, in_go)) = &values {
            finding = finding.compared(in_crd.clone(), in_go.clone());
        }
        out.add(finding);
    }
}

/// Where the copies or sites disagree, each side is the list of its values, so that a waiver pins
/// them all. `None` where they agree.
fn merged_values(occurrences: &[Occurrence]) -> Option<(Value, Value)> {
    let pairs: Vec<&(Value, Value)> =
        occurrences.iter().filter_map(|each| each.difference.finding.values.as_deref()).collect();
    if pairs.windows(2).all(|pair| pair[0] == pair[1]) {
        return None;
    }
    let merge = |mut values: Vec<&Value>| {
        values.sort_by_cached_key(ToString::to_string);
        values.dedup();
        match values[..] {
            [only] => only.clone(),
            _ => values.into_iter().cloned().collect(),
        }
    };
    let in_crd = merge(pairs.iter().map(|(in_crd, _)| in_crd).collect());
    let in_go = merge(pairs.iter().map(|(_, in_go)| in_go).collect());
    Some((in_crd, in_go))
}

/// Nobody means an object to keep nothing, so a patch is no excuse for that.
fn put_down_to_patch(difference: Difference, kustomization: &str) -> Finding {
    let finding =
        difference.finding.note(format!("a patch in {kustomization} makes this difference"));
    if difference.empties_object {
        return finding.remedy(
            "correct the patch: an object without properties needs \
             `x-kubernetes-preserve-unknown-fields: true`",
        );
    }
    let mut finding = finding.severity(Severity::Info);
    finding.remedy = None;
    finding
}

fn advise(difference: Difference, spread: &Spread, is_scripted: bool) -> Finding {
    let Difference { mut finding, is_in_dependency, .. } = difference;
    let regenerate = match spread {
        Spread::OtherCopies(generated) => {
            let note = format!("only copies have this difference, and not {generated}");
            let remedy = format!(
                "run `crdcheck sync` to update the copies; or, if they differ on purpose, {WAIVE}"
            );
            return finding.note(note).remedy(remedy);
        }
        Spread::OnlyCopy => "regenerate the CRDs",
        Spread::SomeTemplates => "regenerate the CRDs, and update their copies",
        Spread::EveryCopy => {
            finding = finding.note("every copy of the CRD has this difference");
            "regenerate the CRDs, then run `crdcheck sync` for their copies"
        }
        Spread::Generated(file) => {
            finding =
                finding.note(format!("{file} has this difference, and some copy of it does not"));
            "regenerate the CRDs"
        }
    };
    if finding.remedy.is_some() {
        finding
    } else if is_scripted {
        finding
            .remedy(format!("if a script edits the CRDs on purpose, {WAIVE}; if not, {regenerate}"))
    } else if is_in_dependency {
        finding.remedy(format!("{regenerate}; or, if they are edited on purpose, {WAIVE}"))
    } else {
        finding.remedy(regenerate)
    }
}
