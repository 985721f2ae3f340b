//! The differences that the patches of a committed kustomization make on purpose.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::api::kustomize::{Build, Kustomizations};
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
        path_of(copy) != Some(&self.input) && self.effects.contains(&Effect::of(finding))
    }
}

/// Each build that patches the CRD. Patches that do not apply explain nothing.
pub fn apply(cx: &Context<'_>, copies: &Copies<'_>) -> Vec<Patched> {
    let kustomizations = &cx.project.kustomizations;
    let Some(first) = copies.iter().next() else { return Vec::new() };
    let mut inputs: Vec<(&Path, PublishedCopy<'_>)> =
        copies.iter().filter_map(|copy| Some((path_of(copy.crd)?, copy))).collect();
    for path in generated_files(kustomizations, first.crd) {
        if inputs.iter().all(|(input, _)| *input != path) {
            inputs.push((path, first));
        }
    }
    let mut all = Vec::new();
    for (input, copy) in inputs {
        let mut builds: Vec<Build<'_>> = kustomizations.builds(input);
        for build in &mut builds {
            build.patches.retain(|patch| patch.is_aimed_at(copy.crd));
        }
        // An overlay that adds no patch of its own builds the same CRD as its base.
        let mut last_patches = Vec::new();
        for build in &builds {
            let Some(last) = build.patches.last() else { continue };
            if last_patches.contains(&(&last.span, build.patches.len())) {
                continue;
            }
            last_patches.push((&last.span, build.patches.len()));
            all.extend(effects(cx, build, copy).map(|effects| Patched {
                kustomization: last.span.file_name().to_owned(),
                input: input.to_owned(),
                effects,
            }));
        }
    }
    all
}

/// Patches are applied to what Go gives, so that a stale input excuses nothing. They may not apply
/// to that, as when they reach into a module that is missing, and are then applied to the input.
fn effects(
    cx: &Context<'_>,
    build: &Build<'_>,
    input: PublishedCopy<'_>,
) -> Option<FxHashSet<Effect>> {
    let derived = input.pairing.derived.as_deref()?;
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

/// The resources that are named as controller-gen names the CRD's file. Some projects commit only
/// what kustomize builds from that file.
fn generated_files<'a>(kustomizations: &'a Kustomizations, crd: &Crd) -> Vec<&'a Path> {
    let name = crd.generated_file_name();
    let resources = kustomizations.iter().flat_map(|each| &each.resources);
    resources.map(|resource| resource.path.as_path()).filter(|path| path.ends_with(&name)).collect()
}

fn path_of(crd: &Crd) -> Option<&Path> {
    Some(&crd.places.span.file()?.path)
}
