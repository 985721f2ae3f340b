//! The roles, webhooks, charts and bundles around an API, and the Go code that goes with them.

mod bundle;
mod chart;
mod manifests;
mod markers;
mod package;
mod role;
mod webhook;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use bundle::{Bundle, Descriptor, OwnedCrd, bundle_examples};
pub use chart::Chart;
pub use manifests::Origin;
pub use markers::{Dropped, WiringMarker};
pub use package::{GoFile, GoPackage};
pub use role::{Grant, Role};
pub use webhook::{Webhook, WebhookConfiguration, WebhookRule};

use self::manifests::Manifests;
use crate::base::source::{FileTree, SourceFile};
use crate::go::graph::TypeGraph;

/// What discovery met.
pub struct Inputs<'a> {
    pub graph: &'a TypeGraph,
    /// Every Go file, in an API package or not.
    pub go_files: &'a [PathBuf],
    /// Every YAML and JSON file.
    pub manifests: &'a [Arc<SourceFile>],
}

#[derive(Default)]
pub struct Wiring {
    /// The API packages, and those with markers, webhooks, conversions or registrations.
    pub packages: Vec<GoPackage>,
    /// Roles, ClusterRoles and the permissions of bundles.
    pub roles: Vec<Role>,
    pub webhook_configurations: Vec<WebhookConfiguration>,
    pub charts: Vec<Chart>,
    pub bundles: Vec<Bundle>,
    /// Roles, webhook configurations and bundles that do not parse.
    pub unreadable: Vec<Origin>,
    /// The names of the files in client-gen's `typed` folders, which are its kinds in lower case.
    pub typed_clients: BTreeSet<String>,
}

impl Wiring {
    pub fn read(tree: &dyn FileTree, inputs: &Inputs<'_>) -> Self {
        let charts = chart::find(tree, inputs.manifests);
        let (packages, manifests) = rayon::join(
            || package::read_all(tree, inputs),
            || Manifests::read(tree, inputs.manifests, &charts),
        );
        let Manifests { roles, webhook_configurations, bundles, unreadable } = manifests;
        let is_typed = |path: &&PathBuf| {
            path.ancestors().nth(3).is_some_and(|folder| folder.ends_with("typed"))
        };
        let stems =
            inputs.go_files.iter().filter(is_typed).filter_map(|path| path.file_stem()?.to_str());
        let typed_clients = stems.map(String::from).collect();
        Self { packages, roles, webhook_configurations, charts, bundles, unreadable, typed_clients }
    }

    /// The files that something was taken from. One may come more than once.
    pub fn files_read(&self) -> impl Iterator<Item = &Path> {
        let roles = self.roles.iter().map(|role| &role.origin);
        let webhooks = self.webhook_configurations.iter().map(|each| &each.origin);
        let bundles = self.bundles.iter().map(|bundle| &bundle.origin);
        let manifests = roles.chain(webhooks).chain(bundles).map(|origin| &origin.file);
        let go = self.packages.iter().flat_map(GoPackage::marked_files);
        manifests.chain(go).map(|file| file.path.as_path())
    }

    /// Of the bundles with one name, those of the highest version. Repositories keep past ones.
    pub fn newest_bundles(&self) -> impl Iterator<Item = &Bundle> {
        let mut newest: BTreeMap<&str, Vec<u64>> = BTreeMap::new();
        for bundle in &self.bundles {
            let release = newest.entry(bundle.package()).or_default();
            *release = bundle.release().max(std::mem::take(release));
        }
        // The base that operator-sdk fills in has the version 0.0.0, and is always current.
        self.bundles.iter().filter(move |bundle| {
            let release = bundle.release();
            release.iter().all(|number| *number == 0)
                || newest.get(bundle.package()) == Some(&release)
        })
    }
}

/// The folder of the nearest `go.mod` at or above `folder`.
fn module_root(tree: &dyn FileTree, folder: &Path) -> Option<PathBuf> {
    folder.ancestors().find(|each| tree.kind(&each.join("go.mod")).is_some()).map(PathBuf::from)
}
