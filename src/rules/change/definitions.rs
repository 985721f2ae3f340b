//! Compares the CRDs of two sides.

use rayon::prelude::*;

use super::attribute;
use crate::api::revision::{Api, Definition};
use crate::rules::change::catalog::kinds::{CONVERSION_CHANGED, VERSIONS_DIVERGE};
use crate::rules::change::{self, Found, WantsWitness};
use crate::rules::finding::{Finding, Findings, Impact};
use crate::schema::{self, Crd};

/// The variants that users get unless they ask for another.
const USUAL_VARIANTS: [&str; 2] = ["standard", "Default"];

pub fn compare(old: &Api, new: &Api, wants_witness: WantsWitness<'_>) -> Findings {
    let mut out = Findings::default();
    let mut pairs = Vec::new();
    for before in &old.crds {
        match counterpart(before, new) {
            Some(after) => pairs.push((before, after)),
            None if may_be_unread(before, new) => {
                out.unchecked(&before.crd.name, "its file could not be read on one side")
            }
            None => out.add(in_variant(change::removed(&before.crd), before)),
        }
    }
    for after in new
        .crds
        .iter()
        .filter(|after| counterpart(after, old).is_none() && !may_be_unread(after, old))
    {
        out.add(in_variant(change::added(&after.crd), after));
    }
    // Of the findings that several variants share, the first gives the notes.
    pairs.sort_by_key(|(_, after)| !is_usual(after));

    let compared: Vec<_> =
        pairs.par_iter().map(|(before, after)| between(old, new, before, after)).collect();
    let mut found = Vec::new();
    for (mut some, gaps) in compared {
        found.append(&mut some);
        out.append(gaps);
    }
    change::unite(&mut found);
    change::attach_witnesses(&mut found, wants_witness);
    found.into_iter().for_each(|each| out.add(each.finding));
    out
}

/// The same CRD on the `other` side, in the same variant where there is a choice.
fn counterpart<'a>(definition: &Definition, other: &'a Api) -> Option<&'a Definition> {
    let crd = &definition.crd;
    let all_where = |test: &dyn Fn(&Crd) -> bool| {
        other.crds.iter().filter(|each| test(&each.crd)).collect::<Vec<_>>()
    };
    let mut candidates = all_where(&|each| each.name == crd.name);
    if candidates.is_empty() {
        candidates =
            all_where(&|each| each.group == crd.group && each.names.kind == crd.names.kind);
    }
    let with_variant =
        |variant: &Option<String>| candidates.iter().find(|each| each.variant == *variant);
    // A CRD can leave a channel. Other variants come and go as they differ from the rest or not.
    let is_in_channel =
        crd.channel().is_some() && other.crds.iter().any(|each| each.variant == definition.variant);
    let nearest = || {
        candidates
            .iter()
            .min_by_key(|each| is_usual(each) != is_usual(definition))
            .filter(|_| !is_in_channel)
    };
    with_variant(&definition.variant).or_else(|| with_variant(&None)).or_else(nearest).copied()
}

fn is_usual(definition: &Definition) -> bool {
    definition
        .variant
        .as_ref()
        .is_none_or(|variant| USUAL_VARIANTS.iter().any(|usual| variant.starts_with(usual)))
}

fn in_variant(mut finding: Finding, definition: &Definition) -> Finding {
    if let Some(variant) = definition.variant.as_ref().filter(|_| !is_usual(definition)) {
        finding.notes.push(format!("in the variant {variant}"));
    }
    finding
}

/// Whether the file of a CRD is one that the `other` side has, and could not read.
fn may_be_unread(definition: &Definition, other: &Api) -> bool {
    let file_name = |path: &str| path.rsplit('/').next().map(str::to_owned);
    let own = file_name(definition.crd.places.span.file_name());
    let mut unread = other
        .problems
        .iter()
        .map(|problem| &problem.file)
        .chain(other.gaps.iter().map(|gap| &gap.what));
    unread.any(|file| file_name(file) == own)
}

fn between<'a>(
    old: &Api,
    new: &Api,
    before: &'a Definition,
    after: &'a Definition,
) -> (Vec<Found<'a>>, Findings) {
    let mut gaps = Findings::default();
    let mut found = if is_same_text(before, after) {
        Vec::new()
    } else {
        change::between(&before.crd, &after.crd, &mut gaps)
    };
    if !before.is_published || !after.is_published {
        // Go does not say how versions are converted.
        found.retain(|each| {
            ![CONVERSION_CHANGED.id, VERSIONS_DIVERGE.id].contains(&each.finding.rule.id)
        });
    }
    found.extend(not_regenerated(before, after, &found));
    let placed = |each| {
        let Found { finding, case } = attribute::to_go(each, old, new);
        Found { finding: in_variant(finding, after), case }
    };
    (found.into_iter().map(placed).collect(), gaps)
}

fn is_same_text(before: &Definition, after: &Definition) -> bool {
    let [old, new] = [before, after]
        .map(|definition| definition.crd.places.span.file().filter(|_| definition.is_published));
    let is_whole = !before.crd.templated && before.crd.conversion == after.crd.conversion;
    is_whole
        && before.crd.name == after.crd.name
        && old.zip(new).is_some_and(|(old, new)| old.text == new.text)
        && before.variant == after.variant
}

/// What the Go types changed and the new CRD does not show yet. It will, once it is regenerated.
fn not_regenerated<'a>(
    before: &'a Definition,
    after: &'a Definition,
    shown: &[Found<'_>],
) -> Vec<Found<'a>> {
    let (Some(old), Some(new)) = (&before.derived, &after.derived) else { return Vec::new() };
    let is_shown = |found: &Found<'_>| {
        shown.iter().any(|each| {
            each.finding.rule.id == found.finding.rule.id
                && each.finding.sites == found.finding.sites
        })
    };
    let mut found = change::between(old, new, &mut Findings::default());
    found.retain(|each| {
        each.finding.impact > Some(Impact::Compatible)
            && !is_shown(each)
            && is_drift(each, &after.crd, new)
    });
    for each in &mut found {
        each.finding
            .notes
            .push("only the Go types have changed: the CRD was not regenerated".to_owned());
    }
    found
}

/// Whether the published CRD differs from the derived one in just what `found` is about.
fn is_drift(found: &Found<'_>, published: &Crd, derived: &Crd) -> bool {
    let Some(case) = &found.case else {
        let repeats = |other: &Found<'_>| other.finding.identity() == found.finding.identity();
        let is_about_conversion = found.finding.rule.id == VERSIONS_DIVERGE.id;
        return !is_about_conversion
            && change::between(published, derived, &mut Findings::default()).iter().any(repeats);
    };
    let Some(root) =
        published.version(case.roots.version).and_then(|version| version.schema.as_ref())
    else {
        return false;
    };
    let drift = schema::compare(root, &case.roots.new);
    drift.iter().any(|each| each.path == case.change.path && each.kind == case.change.kind)
}
