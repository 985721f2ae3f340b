//! Pairs the kinds of two sides, and reports those that only one has.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::consequence::{Effect, Usage};
use super::side::{Side, Sides};
use crate::api::revision::types::GoType;
use crate::base::wording::list;
use crate::go::graph::GoSubject;
use crate::rules::change::catalog::go::SOURCE_CHANGED;
use crate::rules::change::catalog::kinds::{
    KIND_ADDED, KIND_REMOVED, VERSION_ADDED, VERSION_DEPRECATED, VERSION_REMOVED,
};
use crate::rules::finding::{Finding, Findings, Impact};

const KEEP_IT: &str =
    "keep it, marked deprecated, until its users have moved on; then waive this finding";

pub struct Kinds<'a> {
    sides: &'a Sides<'a>,
    pub kept: Vec<KeptKind<'a>>,
    removed: Vec<GoType<'a>>,
    added: Vec<GoType<'a>>,
    /// Kinds on one side, whose namesake on the other is defined by a type that cannot be read.
    unchecked: Vec<GoType<'a>>,
    old_versions: BTreeSet<GroupVersion<'a>>,
    new_versions: BTreeSet<GroupVersion<'a>>,
}

pub struct KeptKind<'a> {
    pub old: GoType<'a>,
    pub new: GoType<'a>,
    pub usage: Usage,
}

/// A package with no group goes by its import path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct GroupVersion<'a> {
    group: &'a str,
    version: &'a str,
}

fn group_version(kind: GoType<'_>) -> GroupVersion<'_> {
    let package = kind.package();
    GroupVersion { group: package.group().unwrap_or(kind.path()), version: package.version() }
}

/// A kind is its group, version and name, in whichever package it is declared.
fn by_identity<'a>(side: &Side<'a>) -> BTreeMap<(GroupVersion<'a>, &'a str), Vec<GoType<'a>>> {
    let mut kinds: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for kind in side.types.inputs().filter(|ty| ty.is_kind()) {
        // An alias under another name keeps old Go code compiling, and is no kind of its own.
        if !kind.is_alias() || kind.declaration().name() == kind.name() {
            kinds.entry((group_version(kind), kind.name())).or_default().push(kind);
        }
    }
    kinds
}

/// The kind that `list` is the list of, if it is one.
pub fn item_of(list: GoType<'_>) -> Option<GoType<'_>> {
    list.types.find(list.path(), list.name().strip_suffix("List")?).filter(|item| item.is_kind())
}

impl<'a> Kinds<'a> {
    pub fn pair(sides: &'a Sides<'a>) -> Self {
        let (old, new) = (by_identity(&sides.old), by_identity(&sides.new));
        let mut kinds = Self {
            sides,
            kept: Vec::new(),
            removed: Vec::new(),
            added: Vec::new(),
            unchecked: Vec::new(),
            old_versions: old.keys().map(|(version, _)| *version).collect(),
            new_versions: new.keys().map(|(version, _)| *version).collect(),
        };
        for (identity, declarations) in &old {
            let namesakes = new.get(identity).map_or(&[][..], Vec::as_slice);
            for &kind in declarations {
                let in_place = namesakes.iter().find(|each| each.path() == kind.path());
                match in_place.or(namesakes.first()) {
                    Some(&counterpart) => kinds.keep(kind, counterpart),
                    None => kinds.removed.push(kind),
                }
            }
        }
        for (identity, declarations) in &new {
            if !old.contains_key(identity) {
                kinds.added.extend(declarations);
            }
        }
        for (listed, other) in [(&mut kinds.removed, &sides.new), (&mut kinds.added, &sides.old)] {
            let is_unread_there =
                |kind: &mut GoType<'a>| other.types.has_unread(kind.path(), kind.name());
            kinds.unchecked.extend(listed.extract_if(.., is_unread_there));
        }
        kinds.follow_ungrouped();
        kinds
    }

    fn keep(&mut self, old: GoType<'a>, new: GoType<'a>) {
        self.kept.push(KeptKind { old, new, usage: self.sides.usage(&self.sides.old, old) });
    }

    /// With no group to go by, a kind has moved if one other package now has its version and name.
    fn follow_ungrouped(&mut self) {
        let name_of = |kind: GoType<'a>| (kind.package().version(), kind.name());
        let mut added: FxHashMap<_, Vec<GoType<'a>>> = FxHashMap::default();
        for &kind in &self.added {
            added.entry(name_of(kind)).or_default().push(kind);
        }
        for kind in std::mem::take(&mut self.removed) {
            let may_be_it = |each: &GoType<'a>| {
                kind.package().group().is_none() || each.package().group().is_none()
            };
            let namesakes = added.entry(name_of(kind)).or_default();
            if namesakes.iter().filter(|each| may_be_it(each)).count() == 1
                && let Some(position) = namesakes.iter().position(may_be_it)
            {
                self.keep(kind, namesakes.remove(position));
            } else {
                self.removed.push(kind);
            }
        }
        self.added.retain(|&kind| added[&name_of(kind)].iter().any(|each| each.id == kind.id));
    }

    /// The new import path of each package whose kinds are now in another.
    pub fn moves(&self) -> FxHashMap<&'a str, &'a str> {
        let paths = self.kept.iter().map(|kind| (kind.old.path(), kind.new.path()));
        paths.filter(|(old, new)| old != new).collect()
    }

    /// Leaves out what the comparison of the CRDs reports.
    pub fn report(&self, out: &mut Findings) {
        let Sides { old, new } = self.sides;
        for kind in &self.unchecked {
            let reason = "on one side it is defined by a type that could not be read";
            out.unchecked(format!("{}.{}", kind.path(), kind.name()), reason);
        }
        for kinds in by_package(&self.removed, |kind| !old.serves(kind) || new.serves(kind)) {
            self.report_removed(&kinds, out);
        }
        for kinds in by_package(&self.added, |kind| new.crd_of(kind).is_none()) {
            self.report_added(&kinds, out);
        }
        let kept: FxHashMap<_, _> = self.kept.iter().map(|kind| (kind.old.id, kind)).collect();
        for &list in &self.removed {
            if let Some(item) = item_of(list).and_then(|item| kept.get(&item.id)) {
                item.usage.report(Effect::GoSource, list_removed(list, item, old), out);
            }
        }
        for kind in self.kept.iter().filter(|kind| item_of(kind.old).is_none()) {
            // Outside a module, an import path is only the name of a folder.
            if kind.old.path() != kind.new.path() && kind.old.package().module.is_some() {
                let finding = moved(kind.old, kind.new).site(old.site(kind.old));
                kind.usage.report(Effect::GoSource, finding, out);
            }
            if kind.new.is_deprecated() && !kind.old.is_deprecated() {
                kind.usage.report(
                    Effect::Stated,
                    deprecated(kind.new).site(old.site(kind.old)),
                    out,
                );
            }
        }
    }

    /// `kinds` are of one package.
    fn report_removed(&self, kinds: &[GoType<'a>], out: &mut Findings) {
        let side = &self.sides.old;
        for &kind in kinds {
            let version = api_version(kind);
            let finding = if self.new_versions.contains(&group_version(kind)) {
                let message = format!("the kind {} was removed from {version}", kind.name());
                Finding::new(&KIND_REMOVED, message).go(kind.subject()).at(kind.span(), "before")
            } else {
                // The findings about one version have one subject, and so become one.
                let message = format!("{version} was removed, with {}", names(kinds));
                let finding = Finding::new(&VERSION_REMOVED, message).go(package_subject(kind));
                finding.at(kinds[0].span(), "before")
            };
            let finding = finding.impact(Impact::Breaking).site(side.site(kind)).remedy(KEEP_IT);
            // With a CRD, the server is not affected by what Go declares.
            let effect = if side.crd_of(kind).is_some() { Effect::GoSource } else { Effect::Json };
            self.sides.usage(side, kind).report(effect, finding, out);
        }
    }

    fn report_added(&self, kinds: &[GoType<'a>], out: &mut Findings) {
        let side = &self.sides.new;
        for &kind in kinds {
            let version = api_version(kind);
            let finding = if self.old_versions.contains(&group_version(kind)) {
                let message = format!("the kind {} is new in {version}", kind.name());
                Finding::new(&KIND_ADDED, message).go(kind.subject()).at(kind.span(), "")
            } else {
                let message = format!("{version} is new, with {}", names(kinds));
                Finding::new(&VERSION_ADDED, message)
                    .go(package_subject(kind))
                    .at(kinds[0].span(), "")
            };
            let finding = finding.impact(Impact::Compatible).site(side.site(kind));
            self.sides.usage(side, kind).report(Effect::Stated, finding, out);
        }
    }
}

/// The kinds that are `wanted`, without their lists.
fn by_package<'a>(
    kinds: &[GoType<'a>],
    wanted: impl Fn(GoType<'a>) -> bool,
) -> impl Iterator<Item = Vec<GoType<'a>>> {
    let mut packages: BTreeMap<&str, Vec<GoType<'a>>> = BTreeMap::new();
    for &kind in kinds {
        if item_of(kind).is_none() && wanted(kind) {
            packages.entry(kind.path()).or_default().push(kind);
        }
    }
    packages.into_values()
}

/// The first few, and how many more there are.
fn names(kinds: &[GoType<'_>]) -> String {
    list(kinds.iter().map(|kind| kind.name()), 4)
}

/// `apps/v1`, or `v1` for the core group.
fn api_version(kind: GoType<'_>) -> String {
    let version = kind.package().version();
    match kind.package().group() {
        Some("") => version.to_owned(),
        Some(group) => format!("{group}/{version}"),
        None => kind.path().to_owned(),
    }
}

fn package_subject(kind: GoType<'_>) -> GoSubject {
    GoSubject { package: kind.path().to_owned(), ..GoSubject::default() }
}

fn list_removed(list: GoType<'_>, item: &KeptKind<'_>, side: &Side<'_>) -> Finding {
    let message = format!(
        "{} was removed, so Go clients can no longer list or watch {}",
        list.name(),
        item.new.name()
    );
    Finding::new(&KIND_REMOVED, message)
        .impact(Impact::Breaking)
        .go(list.subject())
        .site(side.site(item.old))
        .at(item.new.span(), "")
        .at(list.span(), "before")
        .remedy("declare the list type again")
}

fn deprecated(kind: GoType<'_>) -> Finding {
    let message = format!("{} {} is now deprecated", kind.name(), kind.package().version());
    let finding = Finding::new(&VERSION_DEPRECATED, message).impact(Impact::Compatible);
    finding.go(kind.subject()).at(kind.span(), "")
}

fn moved(old: GoType<'_>, new: GoType<'_>) -> Finding {
    let message = format!("the Go package {} moved to {}", old.path(), new.path());
    let finding =
        Finding::new(&SOURCE_CHANGED, message).go(package_subject(old)).at(new.span(), "");
    if new.types.find(old.path(), old.name()).is_some_and(GoType::is_alias) {
        return finding.impact(Impact::Compatible);
    }
    finding.impact(Impact::Risky).remedy("leave aliases in the old package")
}
