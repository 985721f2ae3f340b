//! Admission webhooks, as manifests configure them and as markers ask for them.

use super::Origin;
use super::manifests::{Strings, items, name_span, object_name, span_of_key};
use crate::base::document::{Document, Node};
use crate::base::source::Span;
use crate::go::markers::kubebuilder::Parsed;

#[derive(Debug)]
pub struct WebhookConfiguration {
    pub origin: Origin,
    pub span: Span,
    pub is_mutating: bool,
    pub is_templated: bool,
    /// It has the file name and the object name that controller-gen gives.
    pub is_generated: bool,
    pub webhooks: Vec<Webhook>,
}

#[derive(Debug)]
pub struct Webhook {
    /// Empty where a template writes it.
    pub name: String,
    pub is_mutating: bool,
    /// The path on its service. `None` where it has a URL, or a template writes the path.
    pub path: Option<String>,
    /// In lower case. `None` where it is left out, or a template writes it.
    pub failure_policy: Option<String>,
    pub rules: Vec<WebhookRule>,
    /// A template may add rules.
    pub is_partial: bool,
    /// The marker, or the name in the manifest.
    pub span: Span,
}

#[derive(Debug)]
pub struct WebhookRule {
    pub groups: Strings,
    pub versions: Strings,
    pub resources: Strings,
    /// In upper case.
    pub operations: Strings,
}

impl WebhookConfiguration {
    pub(super) fn read(document: &Document, origin: &Origin) -> Self {
        let is_mutating = document.type_meta().0.starts_with("Mutating");
        let has_usual_name = matches!(
            object_name(document),
            "mutating-webhook-configuration" | "validating-webhook-configuration"
        );
        let webhooks = items(&document.root, "webhooks").iter();
        Self {
            origin: origin.clone(),
            span: name_span(document),
            is_mutating,
            is_templated: document.templated,
            is_generated: has_usual_name
                && origin.chart.is_none()
                && origin.file.path.ends_with("manifests.yaml"),
            webhooks: webhooks.map(|node| Webhook::read(document, node, is_mutating)).collect(),
        }
    }
}

impl Webhook {
    fn read(document: &Document, node: &Node, is_mutating: bool) -> Self {
        let service = node.get("clientConfig").and_then(|client| client.get("service"));
        let rule = |rule: &Node| WebhookRule {
            groups: Strings::read(rule, "apiGroups"),
            versions: Strings::read(rule, "apiVersions"),
            resources: Strings::read(rule, "resources"),
            operations: Strings::read(rule, "operations"),
        };
        Self {
            name: node.text("name").unwrap_or_default().to_owned(),
            is_mutating,
            path: service.and_then(|service| service.text("path")).map(String::from),
            failure_policy: node.text("failurePolicy").map(str::to_lowercase),
            rules: items(node, "rules").iter().map(rule).collect(),
            is_partial: node.get("rules").is_none_or(Node::holds_template),
            span: span_of_key(document, node, "name"),
        }
    }

    pub(super) fn of_marker(marker: &Parsed) -> Self {
        let list = |name: &str| Strings::of(marker.strings(Some(name)));
        let mut operations = list("verbs");
        for operation in &mut operations.values {
            operation.make_ascii_uppercase();
        }
        let rule = WebhookRule {
            groups: list("groups"),
            versions: list("versions"),
            resources: list("resources"),
            operations,
        };
        Self {
            name: marker.argument("name").unwrap_or_default().to_owned(),
            is_mutating: marker.value["mutating"] == true,
            path: marker.argument("path").map(String::from),
            failure_policy: marker.argument("failurePolicy").map(str::to_lowercase),
            rules: vec![rule],
            is_partial: false,
            span: marker.span.clone(),
        }
    }

    /// A mutating and a validating webhook may share a name.
    pub fn is_namesake(&self, other: &Self) -> bool {
        self.is_mutating == other.is_mutating && self.name == other.name
    }
}

impl WebhookRule {
    /// Whether it matches `resource`, or a subresource of it, in some version.
    pub fn may_match(&self, group: &str, resource: &str) -> bool {
        let names_it =
            |each: &str| each.split('/').next().is_some_and(|base| base == resource || base == "*");
        self.groups.may_match(group)
            && (self.resources.is_partial || self.resources.iter().any(names_it))
    }
}
