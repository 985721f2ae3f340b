//! Tells a project's own CRDs from those of other projects, which repositories keep for their
//! tests and charts.
//!
//! A CRD is the project's own if its Go types are here, or in a sister module: one of the same
//! owner that the project imports, whose group is in the project's domain.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use memchr::memmem;
use rayon::prelude::*;

use super::Project;
use crate::api::ledger::FileType;
use crate::base::Gap;
use crate::base::source::FileTree;
use crate::schema::Crd;

/// Hosts of import paths whose next element names the owner.
const FORGES: &[&str] = &["github.com", "gitlab.com", "bitbucket.org", "codeberg.org"];

/// Domains that unrelated projects share, in import paths and in groups.
const SHARED_DOMAINS: &[&str] = &["k8s.io", "x-k8s.io", "kubernetes.io", "github.io"];

impl Project {
    /// The import paths of the packages in sister modules that may declare some CRD's kind.
    pub(super) fn sister_packages(&self, tree: &dyn FileTree) -> Vec<String> {
        let groups = self.go_groups();
        let domains = own_domains(&groups);
        let mut versions = BTreeSet::new();
        for crd in &self.crds {
            let is_related = !is_in(crd, &groups) && domains.contains(domain(&crd.group));
            if is_related && !is_vendored(tree, crd) {
                versions.extend(crd.versions.iter().map(|version| version.name.as_str()));
            }
        }
        if versions.is_empty() {
            return Vec::new();
        }
        let packages = self.graph.input_packages();
        let modules: BTreeSet<&str> =
            packages.filter_map(|(_, package)| Some(&*package.module.as_ref()?.path)).collect();
        let owners: BTreeSet<&str> = modules.iter().filter_map(|module| owner(module)).collect();
        let imports_of = |path: &PathBuf| {
            let mut imports = quoted_paths(&tree.bytes(path).unwrap_or_default(), &owners);
            imports.retain(|import| {
                versions.contains(last_element(import))
                    && !modules.iter().any(|module| is_below(import, module))
            });
            imports
        };
        let files = self.ledger.files(FileType::Go);
        let imports: BTreeSet<String> = files.par_iter().flat_map_iter(imports_of).collect();
        imports.into_iter().collect()
    }

    pub(super) fn drop_foreign_crds(&mut self) {
        let groups = self.go_groups();
        let domains = own_domains(&groups);
        let sisters = self.graph.packages().filter(|(_, package)| package.is_further);
        let (missing, present): (Vec<_>, Vec<_>) = sisters
            .map(|(_, package)| package)
            .partition(|package| package.directory.as_os_str().is_empty());
        let sister_groups = present.iter().filter_map(|package| package.group()).collect();

        let mut own: Vec<Arc<Crd>> = Vec::new();
        let mut foreign: Vec<Arc<Crd>> = Vec::new();
        let mut gaps = BTreeSet::new();
        for crd in &self.crds {
            let is_in_domain = domains.contains(domain(&crd.group));
            let may_declare_it =
                missing.iter().find(|package| crd.version(last_element(&package.path)).is_some());
            if is_in(crd, &groups) || (is_in_domain && is_in(crd, &sister_groups)) {
                own.push(Arc::clone(crd));
            } else if is_in_domain && let Some(package) = may_declare_it {
                let reason = match &package.download_failure {
                    Some(failure) => format!("module not downloaded: {failure}"),
                    None => "module not downloaded; rerun with --download".to_owned(),
                };
                gaps.insert(Gap { what: package.path.to_string(), reason });
                own.push(Arc::clone(crd));
            } else {
                foreign.push(Arc::clone(crd));
            }
        }
        self.gaps.extend(gaps);
        // With no CRD left, the groups were more likely misread than the CRDs all foreign.
        if own.is_empty() {
            return;
        }
        self.crds = own;
        for crd in foreign {
            let Some(file) = crd.places.span.file() else { continue };
            self.ledger.pass_over(&file.path, "CRDs of other projects");
            let part = format!("CRD {}, whose group no Go package here declares", crd.name);
            self.ledger.pass_over_part(&file.path, part);
        }
    }
}

/// A link into `vendor` leads to a file that the other module maintains.
fn is_vendored(tree: &dyn FileTree, crd: &Crd) -> bool {
    let Some(file) = crd.places.span.file() else { return false };
    tree.real_path(&file.path).starts_with(tree.real_path(tree.base()).join("vendor"))
}

/// A CRD's name ends in its group too, so a slip in one of the two does not make it foreign.
fn is_in(crd: &Crd, groups: &BTreeSet<&str>) -> bool {
    groups.contains(crd.group.as_str())
        || crd.name.split_once('.').is_some_and(|(_, group)| groups.contains(group))
}

/// Whether a group or host is in a domain that unrelated projects share. The providers of Cluster
/// API even share groups.
pub fn is_in_shared_domain(name: &str) -> bool {
    SHARED_DOMAINS.contains(&domain(name))
}

fn own_domains<'a>(groups: &BTreeSet<&'a str>) -> BTreeSet<&'a str> {
    groups.iter().filter(|group| !is_in_shared_domain(group)).map(|group| domain(group)).collect()
}

/// The last two labels of a group or host.
fn domain(name: &str) -> &str {
    name.rmatch_indices('.').nth(1).map_or(name, |(dot, _)| &name[dot + 1..])
}

/// The start of a module's path that its owner's other modules share, with the final slash.
fn owner(module: &str) -> Option<&str> {
    let (host, _) = module.split_once('/')?;
    if is_in_shared_domain(host) {
        return None;
    }
    let (slash, _) = module.match_indices('/').nth(usize::from(FORGES.contains(&host)))?;
    Some(&module[..=slash])
}

/// The string literals in Go source that start with one of `prefixes`.
fn quoted_paths(source: &[u8], prefixes: &BTreeSet<&str>) -> Vec<String> {
    let mut paths = Vec::new();
    for prefix in prefixes {
        for quote in memmem::find_iter(source, format!("\"{prefix}").as_bytes()) {
            let rest = &source[quote + 1..];
            let end = memchr::memchr2(b'"', b'\n', rest).unwrap_or(rest.len());
            paths.push(String::from_utf8_lossy(&rest[..end]).into_owned());
        }
    }
    paths
}

fn is_below(import: &str, module: &str) -> bool {
    import.strip_prefix(module).is_some_and(|rest| rest.starts_with('/'))
}

fn last_element(import: &str) -> &str {
    import.rsplit('/').next().unwrap_or(import)
}
