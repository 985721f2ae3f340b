//! Pairs the kinds of two sides, and reports those that only one has.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::api::revision::Api;
use crate::api::revision::outline::{Decl, Outline};
use crate::base::wording::list;
use crate::go::graph::GoSubject;
use crate::rules::change::catalog::go::SOURCE_CHANGED;
use crate::rules::change::catalog::kinds::{
    KIND_ADDED, KIND_REMOVED, VERSION_ADDED, VERSION_DEPRECATED, VERSION_REMOVED,
};
use crate::rules::change::verdict::GO_CLIENTS;
use crate::rules::finding::{Audience, Finding, Findings, Impact, Site};

const EVERYONE: &[Audience] = &[Audience::StoredObjects, Audience::Requests, Audience::GoClients];

pub struct Kinds<'a> {
    old: &'a Api,
    new: &'a Api,
    pub kept: Vec<(Decl<'a>, Decl<'a>)>,
    removed: Vec<Decl<'a>>,
    added: Vec<Decl<'a>>,
}

/// A kind is its group, version and name, in whichever package it is declared.
fn key(kind: Decl<'_>) -> (&str, &str, &str) {
    (kind.package.group.as_deref().unwrap_or(kind.path), &kind.package.version, kind.name)
}

fn by_key(outline: &Outline) -> BTreeMap<(&str, &str, &str), Vec<Decl<'_>>> {
    let mut kinds: BTreeMap<_, Vec<_>> = BTreeMap::new();
    // An alias under another name keeps old Go code compiling, and is no kind of its own.
    let is_own =
        |decl: &Decl<'_>| decl.ty.kind && (!decl.ty.alias || decl.declaration().name == decl.name);
    outline.inputs().filter(is_own).for_each(|kind| kinds.entry(key(kind)).or_default().push(kind));
    kinds
}

/// A list comes and goes with the kind of its items.
pub fn is_list(kind: Decl<'_>) -> bool {
    item_of(kind).is_some()
}

pub fn item_of(list: Decl<'_>) -> Option<Decl<'_>> {
    list.outline.find(list.path, list.name.strip_suffix("List")?).filter(|item| item.ty.kind)
}

pub fn site(side: &Api, kind: Decl<'_>) -> Site {
    let crd = side.crd_of(kind).map(|definition| definition.crd.name.clone());
    Site {
        crd,
        kind: Some(kind.name.to_owned()),
        version: Some(kind.package.version.clone()),
        ..Site::default()
    }
}

impl<'a> Kinds<'a> {
    pub fn pair(old: &'a Api, new: &'a Api) -> Self {
        let (before, after) = (by_key(&old.go), by_key(&new.go));
        let mut kinds = Self { old, new, kept: Vec::new(), removed: Vec::new(), added: Vec::new() };
        for &kind in before.values().flatten() {
            let namesakes = after.get(&key(kind)).map_or(&[][..], Vec::as_slice);
            match namesakes.iter().find(|each| each.path == kind.path).or(namesakes.first()) {
                Some(&counterpart) => kinds.kept.push((kind, counterpart)),
                None => kinds.removed.push(kind),
            }
        }
        kinds.added = after
            .iter()
            .filter(|(key, _)| !before.contains_key(key))
            .flat_map(|(_, all)| all)
            .copied()
            .collect();
        kinds.follow_ungrouped();
        kinds
    }

    /// With no group to go by, a kind has moved if its version and name now stand in one other package.
    fn follow_ungrouped(&mut self) {
        for kind in std::mem::take(&mut self.removed) {
            let is_it = |each: &Decl<'_>| {
                [kind, *each].iter().any(|side| side.package.group.is_none())
                    && (each.name, &each.package.version) == (kind.name, &kind.package.version)
            };
            match self
                .added
                .iter()
                .position(is_it)
                .filter(|_| self.added.iter().filter(|each| is_it(each)).count() == 1)
            {
                Some(at) => self.kept.push((kind, self.added.remove(at))),
                None => self.removed.push(kind),
            }
        }
    }

    /// The new import path of each package whose kinds are now in another.
    pub fn moves(&self) -> FxHashMap<&'a str, &'a str> {
        let moved = self.kept.iter().filter(|(old, new)| old.path != new.path);
        moved.map(|(old, new)| (old.path, new.path)).collect()
    }

    pub fn report(&self, out: &mut Findings) {
        for kinds in
            by_package(&self.removed, |kind| self.old.serves(kind) && !self.new.serves(kind))
        {
            removed(self.old, self.new, &kinds).into_iter().for_each(|finding| out.add(finding));
        }
        for kinds in by_package(&self.added, |kind| self.new.crd_of(kind).is_some()) {
            added(self.old, self.new, &kinds).into_iter().for_each(|finding| out.add(finding));
        }
        for &(old, new) in self.kept.iter().filter(|(old, _)| !is_list(*old)) {
            let site = || site(self.old, old);
            // Outside a module, an import path is only the name of a folder.
            if old.path != new.path
                && old.package.module.is_some()
                && !old.path.contains("/internal/")
            {
                out.add(moved(old, new).site(site()));
            }
            if new.ty.deprecated && !old.ty.deprecated {
                let message = format!("{} {} is now deprecated", new.name, new.package.version);
                let finding = Finding::new(&VERSION_DEPRECATED, message).impact(Impact::Compatible);
                out.add(finding.go(new.subject()).site(site()).at(&new.ty.span, ""));
            }
        }
    }
}

/// Without the lists, and without the kinds whose CRDs tell the same.
fn by_package<'a>(
    kinds: &[Decl<'a>],
    is_told: impl Fn(Decl<'a>) -> bool,
) -> impl Iterator<Item = Vec<Decl<'a>>> {
    let mut packages: BTreeMap<&str, Vec<Decl<'a>>> = BTreeMap::new();
    for &kind in kinds.iter().filter(|&&kind| !is_list(kind) && !is_told(kind)) {
        packages.entry(kind.path).or_default().push(kind);
    }
    packages.into_values()
}

fn has_version(side: &Api, kind: Decl<'_>) -> bool {
    let (group, version, _) = key(kind);
    side.go
        .inputs()
        .any(|other| other.ty.kind && matches!(key(other), (g, v, _) if g == group && v == version))
}

/// `apps/v1`, or `v1` for the core group.
fn api_version(kind: Decl<'_>) -> String {
    match kind.package.group.as_deref() {
        Some("") => kind.package.version.clone(),
        Some(group) => format!("{group}/{}", kind.package.version),
        None => kind.path.to_owned(),
    }
}

/// One finding about the package of `kinds`, with a site for each.
fn about_version(finding: Finding, side: &Api, kinds: &[Decl<'_>], first: Decl<'_>) -> Finding {
    let package = GoSubject { package: first.path.to_owned(), ..GoSubject::default() };
    kinds.iter().fold(finding.go(package), |finding, &kind| finding.site(site(side, kind)))
}

fn removed(old: &Api, new: &Api, kinds: &[Decl<'_>]) -> Vec<Finding> {
    let Some(&first) = kinds.first() else { return Vec::new() };
    let place = |finding: Finding, kind: Decl<'_>| {
        // With a CRD, the server is not affected by what Go declares.
        let affects = if old.crd_of(kind).is_some() { GO_CLIENTS } else { EVERYONE };
        let finding = finding.impact(Impact::Breaking).affects(affects).at(&kind.ty.span, "before");
        finding.remedy(
            "keep it, marked deprecated, until its users have moved on; then waive this finding",
        )
    };
    if !has_version(new, first) {
        let message = format!(
            "{} was removed, with {}",
            api_version(first),
            list(kinds.iter().map(|kind| kind.name), 4)
        );
        return vec![place(
            about_version(Finding::new(&VERSION_REMOVED, message), old, kinds, first),
            first,
        )];
    }
    let of_kind = |&kind: &Decl<'_>| {
        let message = format!("the kind {} was removed from {}", kind.name, api_version(kind));
        place(Finding::new(&KIND_REMOVED, message).go(kind.subject()).site(site(old, kind)), kind)
    };
    kinds.iter().map(of_kind).collect()
}

fn added(old: &Api, new: &Api, kinds: &[Decl<'_>]) -> Vec<Finding> {
    let Some(&first) = kinds.first() else { return Vec::new() };
    let place =
        |finding: Finding, kind: Decl<'_>| finding.impact(Impact::Compatible).at(&kind.ty.span, "");
    if !has_version(old, first) {
        let message = format!(
            "{} is new, with {}",
            api_version(first),
            list(kinds.iter().map(|kind| kind.name), 4)
        );
        return vec![place(
            about_version(Finding::new(&VERSION_ADDED, message), new, kinds, first),
            first,
        )];
    }
    let of_kind = |&kind: &Decl<'_>| {
        let message = format!("the kind {} is new in {}", kind.name, api_version(kind));
        place(Finding::new(&KIND_ADDED, message).go(kind.subject()).site(site(new, kind)), kind)
    };
    kinds.iter().map(of_kind).collect()
}

fn moved(old: Decl<'_>, new: Decl<'_>) -> Finding {
    let has_alias = new.outline.find(old.path, old.name).is_some_and(|left| left.ty.alias);
    let finding =
        Finding::new(&SOURCE_CHANGED, format!("the Go package {} moved to {}", old.path, new.path));
    let finding = finding
        .go(GoSubject { package: old.path.to_owned(), ..GoSubject::default() })
        .at(&new.ty.span, "");
    if has_alias {
        return finding.impact(Impact::Compatible);
    }
    finding.impact(Impact::Risky).affects(GO_CLIENTS).remedy("leave aliases in the old package")
}
