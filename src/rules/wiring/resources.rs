//! The project's CRDs by the names that roles and webhooks use, and the slips in those names.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::api::project::Project;
use crate::api::view::is_piece;
use crate::base::source::SourceFile;
use crate::go::graph::TypeId;
use crate::rules::finding::{Finding, Site};
use crate::schema::Crd;

const SUBRESOURCES: [&str; 3] = ["status", "finalizers", "scale"];

/// A CRD's group often starts with one of these, and its plural may be that of a built-in kind.
const BUILT_IN_GROUPS: [&str; 7] =
    ["", "core", "apps", "autoscaling", "batch", "extensions", "policy"];

pub struct Resources<'a> {
    by_group: BTreeMap<&'a str, BTreeMap<&'a str, Resource<'a>>>,
    by_type: FxHashMap<TypeId, &'a Crd>,
    /// The groups of the Go packages, some of which may be served without CRDs.
    go_groups: BTreeSet<&'a str>,
}

/// One of the project's own CRDs.
pub struct Resource<'a> {
    /// The generator's output if it is published, or else the one that the Go types give.
    pub crd: &'a Crd,
    /// Every published copy that is whole.
    pub copies: Vec<&'a Crd>,
}

/// A group and a resource that name no CRD, but were meant to.
pub struct NearMiss<'r> {
    pub meant: &'r Resource<'r>,
    /// The right resource, with its subresource.
    pub resource: String,
    /// What is wrong, such as "the group `example.com`".
    pub written: String,
    /// What to write in its place.
    pub correction: String,
}

impl<'a> Resources<'a> {
    pub fn of(project: &'a Project) -> Self {
        let packages = project.graph.input_packages();
        let go_groups: BTreeSet<&str> = packages.filter_map(|(_, each)| each.group()).collect();
        let has_own_crd = project.crds.iter().any(|crd| go_groups.contains(crd.group.as_str()));
        let mut all = Self { by_group: BTreeMap::new(), by_type: FxHashMap::default(), go_groups };
        for copies in project.copies() {
            for crd in copies.iter().map(|copy| copy.crd).filter(|crd| !is_piece(crd)) {
                if !has_own_crd || all.go_groups.contains(crd.group.as_str()) {
                    all.entry(crd).copies.push(crd);
                }
            }
        }
        let pairings = if all.go_groups.is_empty() { &[] } else { project.pairings() };
        for pairing in pairings {
            let Some(derived) = pairing.derived.as_deref() else { continue };
            if pairing.published.is_none() && !project.is_marked(derived) {
                continue;
            }
            let copy = pairing.published.as_deref().filter(|crd| !is_piece(crd));
            let crd = all.entry(copy.unwrap_or(derived)).crd;
            for root in derived.roots() {
                all.by_type.entry(root).or_insert(crd);
            }
        }
        all
    }

    fn entry(&mut self, crd: &'a Crd) -> &mut Resource<'a> {
        let group = self.by_group.entry(&crd.group).or_default();
        group.entry(&crd.names.plural).or_insert(Resource { crd, copies: Vec::new() })
    }

    pub fn iter(&self) -> impl Iterator<Item = &Resource<'a>> {
        self.by_group.values().flat_map(BTreeMap::values)
    }

    pub fn in_group(&self, group: &str) -> impl Iterator<Item = &Resource<'a>> {
        self.by_group.get(group).into_iter().flat_map(BTreeMap::values)
    }

    /// `resource` may have a subresource.
    pub fn get(&self, group: &str, resource: &str) -> Option<&Resource<'a>> {
        self.by_group.get(group)?.get(without_subresource(resource))
    }

    /// Whether a file that holds CRDs may hold the project's own. With none known, any may.
    pub fn may_be_in(&self, file: &SourceFile) -> bool {
        self.by_group.is_empty() || self.by_group.keys().any(|group| file.text.contains(group))
    }

    /// The CRD of which the Go type is a version.
    pub fn crd_of(&self, id: TypeId) -> Option<&'a Crd> {
        self.by_type.get(&id).copied()
    }

    /// Adds the site of the CRD of which the Go type is a version, if there is one.
    pub fn with_site(&self, mut finding: Finding, id: TypeId) -> Finding {
        finding.sites.extend(self.crd_of(id).map(Site::crd));
        finding
    }

    pub fn near_miss(&self, group: &str, resource: &str) -> Option<NearMiss<'_>> {
        let plural = without_subresource(resource);
        let suffix = &resource[plural.len()..];
        if let Some(meant) = self.get(group, resource) {
            let subresource = suffix.strip_prefix('/')?;
            let is_slip =
                |right: &&str| (1..=2).contains(&strsim::osa_distance(right, subresource));
            let right = format!("{plural}/{}", SUBRESOURCES.into_iter().find(is_slip)?);
            let written = format!("the subresource `{resource}`");
            return Some(NearMiss { meant, correction: right.clone(), resource: right, written });
        }
        if let Some(meant) = self.in_group(group).find(|each| is_slip_for_plural(plural, each.crd))
        {
            let correction = meant.crd.names.plural.clone();
            let written = format!("the resource `{plural}`");
            return Some(NearMiss {
                meant,
                resource: format!("{correction}{suffix}"),
                written,
                correction,
            });
        }
        if self.go_groups.contains(group) {
            return None;
        }
        let namesakes = self.by_group.values().filter_map(|resources| resources.get(plural));
        let meant = namesakes.into_iter().find(|each| is_slip_for_group(group, &each.crd.group))?;
        Some(NearMiss {
            meant,
            resource: resource.to_owned(),
            written: format!("the group `{group}`"),
            correction: meant.crd.group.clone(),
        })
    }
}

impl Resource<'_> {
    pub fn is_published(&self) -> bool {
        !self.copies.is_empty()
    }
}

pub fn without_subresource(resource: &str) -> &str {
    resource.split_once('/').map_or(resource, |(plural, _)| plural)
}

/// Other projects may have kinds in the same group, so a name that is merely like the plural is not
/// enough. It must be another name of the CRD, a wrong ending, or one letter too many or too few.
fn is_slip_for_plural(written: &str, crd: &Crd) -> bool {
    let (written, plural) = (written.to_lowercase(), crd.names.plural.as_str());
    let kind = crd.names.kind.to_lowercase();
    let has_wrong_ending = [kind.as_str(), plural, kind.trim_end_matches('y')]
        .iter()
        .any(|stem| matches!(written.strip_prefix(stem), Some("" | "s" | "es" | "ies")));
    let sorted = |word: &str| {
        let mut letters: Vec<char> = word.chars().collect();
        letters.sort_unstable();
        letters
    };
    let is_mistyped = plural.len() > 5
        && written.get(..1) == plural.get(..1)
        && strsim::osa_distance(&written, plural) == 1
        && (written.len() != plural.len() || sorted(&written) == sorted(plural));
    has_wrong_ending
        || is_mistyped
        || crd.names.short_names.contains(&written)
        || written == crd.name
}

/// Labels left out at either end, a domain or a version added, or a mistyped letter or two. A
/// further label in front makes another group, as in `visibility.example.com`.
fn is_slip_for_group(written: &str, group: &str) -> bool {
    if BUILT_IN_GROUPS.contains(&written)
        || (written.ends_with(".k8s.io") && !group.ends_with(".k8s.io"))
    {
        return false;
    }
    let starts = |long: &str, short: &str| {
        long.strip_prefix(short).is_some_and(|rest| rest.starts_with(['.', '/']))
    };
    let is_domain = group.strip_suffix(written).is_some_and(|rest| rest.ends_with('.'));
    // `networking.x-k8s.io` is the experimental twin of `networking.k8s.io`, and no slip for it.
    let is_twin = written.replace("x-k8s.io", "k8s.io") == group.replace("x-k8s.io", "k8s.io");
    starts(written, group)
        || starts(group, written)
        || is_domain
        || (!is_twin && strsim::osa_distance(written, group) <= 2)
}
