//! Applies the waivers in the settings.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::app::commands::Session;
use crate::app::config::Waiver;
use crate::app::report::Summary;
use crate::rules::finding::{Finding, Site};

/// Removes the waived sites, and the findings that have none left.
pub fn apply(session: &Session, findings: &mut Vec<Finding>, summary: &mut Summary) {
    let config = &session.config;
    if config.waivers.is_empty() {
        return;
    }
    let today = jiff::ZonedDateTime::now().date();
    let mut current = Vec::new();
    for waiver in &config.waivers {
        if !session.selection.rules().iter().any(|rule| waiver.rule.matches(rule)) {
            continue;
        }
        if waiver.expires.is_some_and(|last| last < today) {
            summary.expired_waivers.push(format!("{waiver} ({})", waiver.reason.trim()));
        } else {
            current.push(waiver);
        }
    }

    let mut index = Index::new(current, &config.root);
    let before = findings.len();
    findings.retain_mut(|finding| {
        if finding.sites.is_empty() {
            return !index.waives(finding, &Site::default());
        }
        let mut sites = std::mem::take(&mut finding.sites);
        sites.retain(|site| !index.waives(finding, site));
        finding.sites = sites;
        !finding.sites.is_empty()
    });
    summary.waived += before - findings.len();
    summary.unused_waivers = index.unused().map(ToString::to_string).collect();
}

/// The names that a waiver gives in full. A name that it leaves out, or that has a star, is `None`.
#[derive(PartialEq, Eq, Hash)]
struct Names<'a> {
    crd: Option<&'a str>,
    path: Option<&'a str>,
    ty: Option<&'a str>,
}

/// Waivers by their names, so that a site meets only those that may cover it. `init` and
/// `--accept` write one for each finding, and there can be thousands.
struct Index<'a> {
    waivers: Vec<&'a Waiver>,
    is_used: Vec<bool>,
    by_names: FxHashMap<Names<'a>, Vec<usize>>,
    root: &'a Path,
}

impl<'a> Index<'a> {
    fn new(waivers: Vec<&'a Waiver>, root: &'a Path) -> Self {
        let literal = |name: &'a Option<String>| name.as_deref().filter(|name| !name.contains('*'));
        let mut by_names: FxHashMap<Names<'a>, Vec<usize>> = FxHashMap::default();
        for (position, waiver) in waivers.iter().enumerate() {
            let names = Names {
                crd: literal(&waiver.crd),
                path: literal(&waiver.path),
                ty: literal(&waiver.ty),
            };
            by_names.entry(names).or_default().push(position);
        }
        Self { is_used: vec![false; waivers.len()], waivers, by_names, root }
    }

    /// Whether any waiver covers the site. Each one that does is marked as used.
    fn waives(&mut self, finding: &Finding, site: &Site) -> bool {
        let go_type = finding.go.as_ref().and_then(|go| go.ty.as_deref());
        let go_field = finding.go.as_ref().map(ToString::to_string);
        let mut is_waived = false;
        for crd in [None, site.crd.as_deref(), site.kind.as_deref()] {
            for path in [None, site.path.as_deref()] {
                for ty in [None, go_type, go_field.as_deref()] {
                    let Some(candidates) = self.by_names.get(&Names { crd, path, ty }) else {
                        continue;
                    };
                    for &position in candidates {
                        if self.waivers[position].covers(finding, site, self.root) {
                            self.is_used[position] = true;
                            is_waived = true;
                        }
                    }
                }
            }
        }
        is_waived
    }

    fn unused(&self) -> impl Iterator<Item = &'a Waiver> {
        let with_use = self.waivers.iter().zip(&self.is_used);
        with_use.filter(|(_, is_used)| !**is_used).map(|(waiver, _)| *waiver)
    }
}
