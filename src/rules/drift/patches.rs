//! The differences that the patches of a committed kustomization make on purpose.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::kustomize::Build;
use crate::api::project::{Copies, PublishedCopy};
use crate::rules::Context;
use crate::rules::finding::{Finding, Site};
use crate::schema::Crd;

/// What one run of `kustomize build` changes in one CRD.
pub struct Patched {
    /// The kustomization that lists the last of the patches.
    pub kustomization: String,
    /// The file that is patched. A difference there was made before the patches.
    input: PathBuf,
    effects: FxHashSet<Effect>,
}

/// A difference from Go, without the file that shows it.
#[derive(PartialEq, Eq, Hash)]
struct Effect {
    identity: String,
    sites: Vec<Site>,
    published_value: Option<String>,
}

impl Effect {
    fn of(finding: &Finding) -> Self {
        Self {
            identity: finding.identity(),
            sites: finding.sites.clone(),
            published_value: finding.values.as_ref().map(|values| values.0.to_string()),
        }
    }
}

impl Patched {
    /// Whether the patches make exactly this difference, which `copy` has.
    pub fn explains(&self, copy: &Crd, finding: &Finding) -> bool {
        copy.path() != Some(&self.input) && self.effects.contains(&Effect::of(finding))
    }
}

pub struct Patcher<'a> {
    cx: Context<'a>,
    /// The files that kustomizations take in, by their names.
    resources: FxHashMap<&'a OsStr, Vec<&'a Path>>,
}

impl<'a> Patcher<'a> {
    pub fn new(cx: Context<'a>) -> Self {
        let mut resources: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for resource in cx.project.kustomizations.iter().flat_map(|each| &each.resources) {
            if let Some(name) = resource.path.file_name() {
                resources.entry(name).or_default().push(resource.path.as_path());
            }
        }
        Self { cx, resources }
    }

    /// Each build that patches the CRD. Patches that do not apply explain nothing.
    pub fn apply(&self, copies: &Copies<'a>) -> Vec<Patched> {
        let mut all = Vec::new();
        for (input, copy) in self.inputs(copies) {
            for build in self.cx.project.kustomizations.patches_at(input, copy.crd) {
                let Some(last) = build.patches.last() else { continue };
                let Some(effects) = effects(&self.cx, &build, copy) else { continue };
                let kustomization = last.span.file_name().to_owned();
                all.push(Patched { kustomization, input: input.to_owned(), effects });
            }
        }
        all
    }

    /// The files that a build may start from, each with the copy that stands for it. Some projects
    /// commit only what kustomize builds, so the generator's file counts even if it is not there.
    fn inputs(&self, copies: &Copies<'a>) -> BTreeMap<&'a Path, PublishedCopy<'a>> {
        let mut inputs: BTreeMap<_, _> =
            copies.iter().filter_map(|copy| Some((copy.crd.path()?, copy))).collect();
        if let Some(first) = copies.iter().next() {
            let name = first.crd.generated_file_name();
            for &path in self.resources.get(OsStr::new(&name)).into_iter().flatten() {
                inputs.entry(path).or_insert(first);
            }
        }
        inputs
    }
}

/// Patches are applied to what Go gives, so that a stale input excuses nothing. They may not apply
/// to that, as when they reach into a module that is missing, and are then applied to the input.
fn effects(
    cx: &Context<'_>,
    build: &Build<'_>,
    input: PublishedCopy<'_>,
) -> Option<FxHashSet<Effect>> {
    let derived = input.pairing.derived.as_deref()?;
    // Most patches only add a webhook, and the schemas are nearly all of a CRD.
    if !build.patches.iter().any(|patch| patch.may_reach_versions()) {
        let mut bare = derived.clone();
        for schema in bare.versions.iter_mut().flat_map(|version| &mut version.schema) {
            *schema = Arc::default();
        }
        if let Ok(patched) = build.apply(&Crd { name: input.crd.name.clone(), ..bare.clone() }) {
            let differences = super::compare(cx, &patched?, &bare);
            return Some(differences.list.iter().map(|each| Effect::of(&each.finding)).collect());
        }
    }
    let effects_in = |crd: &Crd| -> FxHashSet<Effect> {
        let differences = super::compare(cx, crd, derived);
        differences.list.iter().map(|each| Effect::of(&each.finding)).collect()
    };
    let named = Crd { name: input.crd.name.clone(), ..derived.clone() };
    if let Ok(patched) = build.apply(&named) {
        return Some(effects_in(&patched?));
    }
    let mut effects = effects_in(&build.apply(input.crd).ok()??);
    for earlier in effects_in(input.crd) {
        effects.remove(&earlier);
    }
    Some(effects)
}
