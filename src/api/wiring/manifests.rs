//! Finds the roles, webhook configurations and bundles among YAML files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use memchr::memmem;
use rayon::prelude::*;

use super::{Bundle, Chart, Role, WebhookConfiguration, module_root};
use crate::base::document::{self, Document, Node, placeholder::has_placeholder};
use crate::base::source::{FileTree, SourceFile, Span};

pub(super) const BUNDLE_KIND: &str = "ClusterServiceVersion";
const ROLE_KINDS: [&str; 2] = ["Role", "ClusterRole"];
const WEBHOOK_KINDS: [&str; 2] = ["MutatingWebhookConfiguration", "ValidatingWebhookConfiguration"];

/// Where a manifest is.
#[derive(Clone, Debug)]
pub struct Origin {
    pub file: Arc<SourceFile>,
    /// The folder of the Go module that the file is in.
    pub module: Option<PathBuf>,
    /// The folder of the outermost chart that the file is in.
    pub chart: Option<PathBuf>,
}

/// A list of strings, to which a template may add others.
#[derive(Clone, Debug, Default)]
pub struct Strings {
    pub values: Vec<String>,
    pub is_partial: bool,
}

#[derive(Default)]
pub(super) struct Manifests {
    pub roles: Vec<Role>,
    pub webhook_configurations: Vec<WebhookConfiguration>,
    pub bundles: Vec<Bundle>,
    pub unreadable: Vec<Origin>,
}

impl Manifests {
    pub fn read(tree: &dyn FileTree, files: &[Arc<SourceFile>], charts: &[Chart]) -> Self {
        let wanted = files.par_iter().filter(|file| is_wanted(&file.text));
        let parts: Vec<Self> = wanted.map(|file| Self::read_one(tree, file, charts)).collect();
        let mut all = Self::default();
        for part in parts {
            all.roles.extend(part.roles);
            all.webhook_configurations.extend(part.webhook_configurations);
            all.bundles.extend(part.bundles);
            all.unreadable.extend(part.unreadable);
        }
        all
    }

    fn read_one(tree: &dyn FileTree, file: &Arc<SourceFile>, charts: &[Chart]) -> Self {
        let chart = charts.iter().find(|chart| file.path.starts_with(&chart.folder));
        let origin = Origin {
            file: Arc::clone(file),
            module: file.path.parent().and_then(|folder| module_root(tree, folder)),
            chart: chart.map(|chart| chart.folder.clone()),
        };
        let mut found = Self::default();
        for document in document::read_matching(file, is_wanted) {
            match document {
                Ok(document) => found.add(&document, &origin),
                Err(_) => found.unreadable.push(origin.clone()),
            }
        }
        found
    }

    fn add(&mut self, document: &Document, origin: &Origin) {
        let (kind, _) = document.type_meta();
        // A chart may choose between `Role` and `ClusterRole`.
        let may_be_role = kind.is_empty() && document.root.member("rules").is_some();
        if ROLE_KINDS.contains(&kind) || may_be_role {
            self.roles.push(Role::read(document, origin));
        } else if WEBHOOK_KINDS.contains(&kind) {
            self.webhook_configurations.push(WebhookConfiguration::read(document, origin));
        } else if kind == BUNDLE_KIND {
            self.roles.extend(Role::of_bundle(document, origin));
            self.bundles.push(Bundle::read(document, origin));
        }
    }
}

fn is_wanted(text: &str) -> bool {
    stated_kinds(text).any(|kind| {
        ROLE_KINDS.contains(&kind)
            || WEBHOOK_KINDS.contains(&kind)
            || kind == BUNDLE_KIND
            || (kind.contains("{{") && text.contains("apiGroups"))
            || (kind == "List" && text.contains("apiGroups"))
    })
}

/// The value of each `kind` key that opens a line.
pub(super) fn stated_kinds(text: &str) -> impl Iterator<Item = &str> {
    let later = memmem::find_iter(text.as_bytes(), "\nkind:").map(|feed| feed + 1);
    std::iter::once(0).chain(later).filter_map(|start| {
        let line = text[start..].strip_prefix("kind:")?.lines().next()?;
        Some(line.split('#').next()?.trim().trim_matches(['"', '\'']))
    })
}

impl Origin {
    pub fn folder(&self) -> &Path {
        self.file.path.parent().unwrap_or(&self.file.path)
    }
}

impl Strings {
    /// The list under `key`.
    pub(super) fn read(parent: &Node, key: &str) -> Self {
        let Some(list) = parent.get(key) else {
            return Self { values: Vec::new(), is_partial: parent.partial };
        };
        let texts = list.items().iter().filter_map(Node::as_str);
        let values: Vec<String> =
            texts.filter(|text| !has_placeholder(text)).map(String::from).collect();
        let is_partial =
            parent.partial || list.holds_template() || values.len() < list.items().len();
        Self { values, is_partial }
    }

    pub(super) fn of<'a>(values: impl Iterator<Item = &'a str>) -> Self {
        Self { values: values.map(String::from).collect(), is_partial: false }
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(String::as_str)
    }

    /// Whether it lists `value` or the wildcard.
    pub fn matches(&self, value: &str) -> bool {
        self.iter().any(|each| each == value || each == "*")
    }

    pub fn may_match(&self, value: &str) -> bool {
        self.is_partial || self.matches(value)
    }
}

/// The items of the list under `key`.
pub(super) fn items<'n>(parent: &'n Node, key: &str) -> &'n [Node] {
    parent.get(key).map(Node::items).unwrap_or_default()
}

/// Where `key` is set in the map `parent`, or else where the map starts.
pub(super) fn span_of_key(document: &Document, parent: &Node, key: &str) -> Span {
    match parent.member(key).or(parent.members().first()) {
        Some(member) => document.span_of(member),
        None => document.span(&parent.range),
    }
}

/// `metadata.name`; empty where a template writes it.
pub(super) fn object_name(document: &Document) -> &str {
    document.root.get("metadata").and_then(|metadata| metadata.text("name")).unwrap_or_default()
}

/// Where `metadata.name` is set.
pub(super) fn name_span(document: &Document) -> Span {
    span_of_key(document, document.root.get("metadata").unwrap_or(&document.root), "name")
}
