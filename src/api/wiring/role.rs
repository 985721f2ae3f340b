//! What roles grant, and what markers ask for.

use super::Origin;
use super::manifests::{Strings, items, name_span, object_name, span_of_key};
use crate::base::document::{Document, Node};
use crate::base::source::Span;
use crate::go::markers::kubebuilder::Parsed;

/// Words in the names of roles that are meant for people.
const USER_ROLE_WORDS: [&str; 6] = ["editor", "viewer", "admin", "edit", "view", "user"];

#[derive(Debug)]
pub struct Role {
    pub origin: Origin,
    /// Empty where a template writes it.
    pub name: String,
    pub span: Span,
    pub grants: Vec<Grant>,
    /// A template may add grants.
    pub is_partial: bool,
    /// It is meant for the API's users, as kubebuilder's editor and viewer roles are.
    pub is_for_users: bool,
    /// It stands for all the permissions of a ClusterServiceVersion.
    pub is_of_bundle: bool,
}

/// One rule of a role, or one `+kubebuilder:rbac` marker.
#[derive(Debug)]
pub struct Grant {
    pub groups: Strings,
    pub resources: Strings,
    pub verbs: Strings,
    pub span: Span,
}

impl Role {
    pub(super) fn read(document: &Document, origin: &Origin) -> Self {
        let root = &document.root;
        let span = name_span(document);
        let labels = root.get("metadata").and_then(|metadata| metadata.get("labels"));
        let mut label_keys = labels.into_iter().flat_map(Node::members).map(|label| &label.key);
        let is_aggregated_for_users =
            label_keys.any(|key| key.starts_with("rbac.authorization.k8s.io/aggregate-to-"));
        // The text of the line is used, since a template may write part of the name.
        let mut words = span.text().rsplit(|each: char| !each.is_ascii_alphabetic());
        let last_word = words.find(|word| !matches!(*word, "" | "role" | "clusterrole"));
        let has_hole = |list: &Node| {
            list.partial || list.is_templated() || list.items().iter().any(Node::is_templated)
        };
        Self {
            origin: origin.clone(),
            name: object_name(document).to_owned(),
            grants: items(root, "rules").iter().map(|rule| Grant::read(document, rule)).collect(),
            is_partial: root.partial || root.get("rules").is_some_and(has_hole),
            is_for_users: is_aggregated_for_users
                || last_word.is_some_and(|word| USER_ROLE_WORDS.contains(&word)),
            is_of_bundle: false,
            span,
        }
    }

    /// Whether it has the file name or the role name that controller-gen's output usually has.
    pub fn is_generated(&self) -> bool {
        self.origin.chart.is_none()
            && !self.is_of_bundle
            && (self.origin.file.path.ends_with("role.yaml") || self.name == "manager-role")
    }

    /// `None` for the base that operator-sdk fills in, which has no permissions yet.
    pub(super) fn of_bundle(document: &Document, origin: &Origin) -> Option<Self> {
        let install = document.root.get("spec")?.get("install")?.get("spec")?;
        let accounts =
            items(install, "clusterPermissions").iter().chain(items(install, "permissions"));
        let rules = accounts.flat_map(|account| items(account, "rules"));
        let grants: Vec<Grant> = rules.map(|rule| Grant::read(document, rule)).collect();
        if grants.is_empty() {
            return None;
        }
        Some(Self {
            origin: origin.clone(),
            name: object_name(document).to_owned(),
            span: span_of_key(document, install, "clusterPermissions"),
            grants,
            is_partial: document.templated,
            is_for_users: false,
            is_of_bundle: true,
        })
    }
}

impl Grant {
    fn read(document: &Document, rule: &Node) -> Self {
        Self {
            groups: Strings::read(rule, "apiGroups"),
            resources: Strings::read(rule, "resources"),
            verbs: Strings::read(rule, "verbs"),
            span: span_of_key(document, rule, "resources"),
        }
    }

    pub(super) fn of_marker(marker: &Parsed) -> Self {
        // controller-gen writes the group `core` as the empty string.
        let groups =
            marker.strings(Some("groups")).map(|group| if group == "core" { "" } else { group });
        Self {
            groups: Strings::of(groups),
            resources: Strings::of(marker.strings(Some("resources"))),
            verbs: Strings::of(marker.strings(Some("verbs"))),
            span: marker.span.clone(),
        }
    }

    /// Mirrors `RuleAllows` in Kubernetes' RBAC authorizer, but takes a grant for certain
    /// `resourceNames` as one for all. `resource` may have a subresource.
    pub fn allows(&self, group: &str, resource: &str, verb: &str) -> bool {
        self.groups.matches(group) && self.verbs.matches(verb) && self.has_resource(resource)
    }

    /// Whether it would allow that, if a template filled in the right values.
    pub fn may_allow(&self, group: &str, resource: &str, verb: &str) -> bool {
        self.groups.may_match(group)
            && self.verbs.may_match(verb)
            && (self.resources.is_partial || self.has_resource(resource))
    }

    fn has_resource(&self, resource: &str) -> bool {
        let subresource = resource.split_once('/').map(|(_, subresource)| subresource);
        let is_its_wildcard =
            |each: &str| subresource.is_some() && each.strip_prefix("*/") == subresource;
        self.resources.matches(resource) || self.resources.iter().any(is_its_wildcard)
    }
}
