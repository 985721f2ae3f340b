//! Compares the CRDs of two sides.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attribute;
use super::copies::Copies;
use super::regeneration::not_regenerated;
use crate::api::revision::{Api, Definition};
use crate::rules::change::catalog::kinds::{CONVERSION_CHANGED, VERSIONS_DIVERGE};
use crate::rules::change::{self, Found, WantsWitness};
use crate::rules::finding::{Circumstance, Finding, Findings, Impact, Site};
use crate::schema::{self, Crd};

/// The variants that users get unless they ask for another.
const USUAL_VARIANTS: [&str; 2] = ["standard", "Default"];

/// One CRD on both sides.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub before: &'a Definition,
    pub after: &'a Definition,
}

pub fn compare(old: &Api, new: &Api, wants_witness: WantsWitness<'_>) -> Findings {
    let mut out = Findings::default();
    let mut pairs = pair_up(old, new, &mut out);
    // Of the findings that several variants share, the first gives the notes.
    pairs.sort_by_key(|pair| !is_usual(pair.after));

    let copies = Copies::of(old, new);
    let main: FxHashSet<_> = pairs.iter().map(Pair::addresses).collect();
    let mut other_pairs = copies.pairs.clone();
    other_pairs.retain(|pair| !main.contains(&pair.addresses()));
    copies.dropped_findings().into_iter().for_each(|finding| out.add(finding));
    copies.gaps().iter().for_each(|gap| out.gap(gap));

    let (in_main, in_copies): (Vec<_>, Vec<_>) = rayon::join(
        || pairs.par_iter().map(|pair| pair.changes(old, new)).collect(),
        || other_pairs.par_iter().map(|pair| pair.changes_as_copy(old, new)).collect(),
    );
    let mut found = Vec::new();
    for (mut some, gaps) in in_main {
        found.append(&mut some);
        out.append(gaps);
    }
    let shown: FxHashSet<Outline> = found.iter().map(Outline::of).collect();
    let shown_as_warnings = |each: &Found<'_>| {
        shown.contains(&Outline { impact: Some(Impact::Risky), ..Outline::of(each) })
    };
    for (some, gaps) in in_copies {
        let is_news =
            |each: &Found<'_>| !shown.contains(&Outline::of(each)) && !shown_as_warnings(each);
        found.extend(some.into_iter().filter(is_news));
        out.append(gaps);
    }
    change::unite(&mut found);
    change::attach_witnesses(&mut found, wants_witness);
    found.into_iter().for_each(|each| out.add(each.finding));
    out
}

/// The CRDs that both sides have. Those that came or went are reported to `out`.
fn pair_up<'a>(old: &'a Api, new: &'a Api, out: &mut Findings) -> Vec<Pair<'a>> {
    let (old_index, new_index) = (Index::of(old), Index::of(new));
    let mut pairs = Vec::new();
    for before in &old.crds {
        let after = new_index.counterpart(before);
        pairs.extend(after.map(|after| Pair { before, after }));
        // Where only the Go types are left, a file was deleted if both were there before.
        let is_deleted = before.is_published
            && before.derived.is_some()
            && after.is_some_and(|after| !after.is_published);
        if !is_deleted && (after.is_some() || new_index.leaves_out(before)) {
            continue;
        }
        if new_index.may_be_unread(before) {
            out.unchecked(&before.crd.name, "its file could not be read on one side");
        } else if is_deleted {
            out.add(in_variant(file_deleted(&before.crd, new_index.has_own_crds), before));
        } else {
            out.add(in_variant(change::removed(&before.crd), before));
        }
    }
    for after in &new.crds {
        if old_index.counterpart(after).is_none()
            && !old_index.leaves_out(after)
            && !old_index.may_be_unread(after)
        {
            out.add(in_variant(change::added(&after.crd), after));
        }
    }
    pairs
}

/// A project that has no CRD file left may generate them when it builds a release.
fn file_deleted(crd: &Crd, has_other_files: bool) -> Finding {
    let mut finding = change::removed(crd)
        .impact(if has_other_files { Impact::Breaking } else { Impact::Risky })
        .remedy("regenerate the CRD, and commit it");
    finding.message =
        format!("the CRD {} has no file any more, though its Go type remains", crd.name);
    finding
}

/// The CRDs of one side, to look up the other side's in.
pub struct Index<'a> {
    by_name: FxHashMap<&'a str, Vec<&'a Definition>>,
    by_group_and_kind: FxHashMap<(&'a str, &'a str), Vec<&'a Definition>>,
    variants: FxHashSet<Option<&'a str>>,
    /// Without their folders, which differ between sides.
    unread_files: FxHashSet<&'a str>,
    /// It publishes CRDs for its own Go types.
    has_own_crds: bool,
}

impl<'a> Index<'a> {
    pub fn of(side: &'a Api) -> Self {
        let problems = side.problems.iter().map(|problem| problem.file.as_str());
        let gaps = side.gaps.iter().map(|gap| gap.what.as_str());
        let mut index = Self {
            by_name: FxHashMap::default(),
            by_group_and_kind: FxHashMap::default(),
            variants: side.crds.iter().map(|each| each.variant.as_deref()).collect(),
            unread_files: problems.chain(gaps).map(base_name).collect(),
            has_own_crds: side.crds.iter().any(|each| each.is_published && each.derived.is_some()),
        };
        for definition in &side.crds {
            let crd = &definition.crd;
            index.by_name.entry(&crd.name).or_default().push(definition);
            index
                .by_group_and_kind
                .entry((&crd.group, &crd.names.kind))
                .or_default()
                .push(definition);
        }
        index
    }

    /// The same CRD on this side, in the same variant where there is a choice.
    pub fn counterpart(&self, definition: &'a Definition) -> Option<&'a Definition> {
        let crd = &definition.crd;
        let candidates = self.by_name.get(crd.name.as_str()).or_else(|| {
            self.by_group_and_kind.get(&(crd.group.as_str(), crd.names.kind.as_str()))
        })?;
        for variant in [&definition.variant, &None] {
            if let Some(same) = candidates.iter().find(|each| each.variant == *variant) {
                return Some(same);
            }
        }
        // A CRD can leave a channel. Other variants come and go as they differ from the rest or not.
        if crd.channel().is_some() && self.variants.contains(&definition.variant.as_deref()) {
            return None;
        }
        candidates.iter().copied().min_by_key(|each| is_usual(each) != is_usual(definition))
    }

    /// Whether this side would derive no CRD for the kind even if it had the Go type.
    fn leaves_out(&self, definition: &Definition) -> bool {
        self.has_own_crds && !definition.is_published && !states_settings(&definition.crd)
    }

    /// Whether the file of a CRD is one that this side has, and could not read.
    fn may_be_unread(&self, definition: &Definition) -> bool {
        self.unread_files.contains(base_name(definition.crd.places.span.file_name()))
    }
}

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Whether markers gave a derived CRD something that only a CRD can use. A snapshot has no more
/// than the CRD to tell that by.
pub fn states_settings(crd: &Crd) -> bool {
    let has_extras = |version: &schema::Version| {
        version.status_subresource || version.scale.is_some() || !version.printer_columns.is_empty()
    };
    crd.scope == "Cluster"
        || !crd.names.short_names.is_empty()
        || !crd.names.categories.is_empty()
        || crd.versions.iter().any(has_extras)
}

fn is_usual(definition: &Definition) -> bool {
    definition
        .variant
        .as_ref()
        .is_none_or(|variant| USUAL_VARIANTS.iter().any(|usual| variant.starts_with(usual)))
}

/// Gateway API's experimental channel, or one of OpenShift's preview feature sets or feature gates.
pub fn is_experimental(definition: &Definition) -> bool {
    let Some(variant) = &definition.variant else { return false };
    variant == "experimental"
        || variant.contains("NoUpgrade")
        || (definition.crd.is_gate_share() && !variant.contains("ungated"))
}

pub fn in_variant(mut finding: Finding, definition: &Definition) -> Finding {
    if let Some(variant) = &definition.variant
        && !is_usual(definition)
    {
        finding.notes.push(format!("in the variant {variant}"));
    }
    if is_experimental(definition) {
        finding = finding.circumstance(Circumstance::Experimental);
    }
    finding
}

/// What a finding says, apart from the file that it was found in and the value that was there.
#[derive(PartialEq, Eq, Hash)]
struct Outline {
    rule: &'static str,
    sites: Vec<Site>,
    impact: Option<Impact>,
    new_value: Option<serde_json::Value>,
}

impl Outline {
    fn of(found: &Found<'_>) -> Self {
        let finding = &found.finding;
        Self {
            rule: finding.rule.id,
            sites: finding.sites.clone(),
            impact: finding.impact,
            new_value: finding.values.as_ref().map(|values| values.1.clone()),
        }
    }
}

fn is_about_conversion(found: &Found<'_>) -> bool {
    [CONVERSION_CHANGED.id, VERSIONS_DIVERGE.id].contains(&found.finding.rule.id)
}

impl<'a> Pair<'a> {
    fn addresses(&self) -> [*const Definition; 2] {
        [self.before, self.after].map(std::ptr::from_ref)
    }

    pub fn is_same_text(self) -> bool {
        let Self { before, after } = self;
        let (Some(old), Some(new)) = (before.crd.places.span.file(), after.crd.places.span.file())
        else {
            return false;
        };
        before.is_published
            && after.is_published
            && !before.crd.templated
            && before.crd.conversion == after.crd.conversion
            && before.crd.name == after.crd.name
            && before.variant == after.variant
            && old.text == new.text
    }

    fn between(self, gaps: &mut Findings) -> Vec<Found<'a>> {
        if self.is_same_text() {
            return Vec::new();
        }
        change::between(&self.before.crd, &self.after.crd, gaps)
    }

    fn changes(self, old: &Api, new: &Api) -> (Vec<Found<'a>>, Findings) {
        let mut gaps = Findings::default();
        let mut found = self.between(&mut gaps);
        if !self.before.is_published || !self.after.is_published {
            // Go does not say how versions are converted.
            found.retain(|each| !is_about_conversion(each));
        }
        found.extend(not_regenerated(self, &found));
        (found.into_iter().map(|each| self.attributed(each, old, new)).collect(), gaps)
    }

    /// The changes that may hurt those who install this copy.
    fn changes_as_copy(self, old: &Api, new: &Api) -> (Vec<Found<'a>>, Findings) {
        let mut gaps = Findings::default();
        let mut found = self.between(&mut gaps);
        found.retain(|each| each.finding.impact > Some(Impact::Compatible));
        // A copy that never had a webhook may be given one when it is installed.
        if !self.before.crd.converts_by_webhook() {
            found.retain(|each| !is_about_conversion(each));
        }
        let file = self.after.crd.places.span.file_name();
        let in_copy = |each| {
            let mut each = self.attributed(each, old, new);
            each.finding.locations.retain(|place| !place.span.file_name().ends_with(".go"));
            each.finding.notes.push(format!("in the copy {file}, and not in the main CRD"));
            each
        };
        (found.into_iter().map(in_copy).collect(), gaps)
    }

    fn attributed(self, found: Found<'a>, old: &Api, new: &Api) -> Found<'a> {
        let Found { finding, case } = attribute::to_go(found, old, new);
        Found { finding: in_variant(finding, self.after), case }
    }
}
