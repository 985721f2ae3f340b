//! The ClusterServiceVersions of Operator Lifecycle Manager bundles.

use std::ops::Range;
use std::sync::Arc;

use super::Origin;
use super::manifests::{BUNDLE_KIND, items, name_span, object_name, span_of_key, stated_kinds};
use crate::base::document::{self, Content, Document, Member, Node};
use crate::base::source::{SourceFile, Span};

#[derive(Debug)]
pub struct Bundle {
    pub origin: Origin,
    /// Such as `widgets.v1.2.0`.
    pub name: String,
    /// The key of the owned list, or else the name.
    pub owned_span: Span,
    pub owned: Vec<OwnedCrd>,
    /// The names of the CRDs that another operator is to provide.
    pub required: Vec<String>,
    /// The names of the CRDs to which OLM adds a conversion webhook.
    pub converted: Vec<String>,
    /// It has an install strategy, unlike the base that operator-sdk fills in.
    pub is_complete: bool,
    /// `alm-examples` is there, and is not JSON.
    pub has_unreadable_examples: bool,
}

#[derive(Debug)]
pub struct OwnedCrd {
    pub name: String,
    pub kind: String,
    pub version: String,
    pub span: Span,
    pub descriptors: Vec<Descriptor>,
}

/// Tells the console how to show one field.
#[derive(Debug)]
pub struct Descriptor {
    /// `spec` or `status`.
    pub section: &'static str,
    /// Below the section, such as `ports[0].name`.
    pub path: String,
    pub span: Span,
}

impl Bundle {
    pub(super) fn read(document: &Document, origin: &Origin) -> Self {
        let absent = Node::default();
        let spec = document.root.get("spec").unwrap_or(&absent);
        let crds = spec.get("customresourcedefinitions").unwrap_or(&absent);
        let required = items(crds, "required").iter().filter_map(|entry| entry.text("name"));
        let webhooks = items(spec, "webhookdefinitions").iter();
        let converted = webhooks.flat_map(|webhook| items(webhook, "conversionCRDs"));
        let install = spec.get("install").and_then(|install| install.get("spec"));
        let examples = examples_member(document).and_then(|member| member.value.as_str());
        Self {
            origin: origin.clone(),
            name: object_name(document).to_owned(),
            owned_span: match crds.member("owned") {
                Some(member) => document.span_of(member),
                None => name_span(document),
            },
            owned: items(crds, "owned").iter().map(|each| OwnedCrd::read(document, each)).collect(),
            required: required.map(String::from).collect(),
            converted: converted.filter_map(Node::as_str).map(String::from).collect(),
            is_complete: !document.templated
                && install.is_some_and(|install| install.get("deployments").is_some()),
            has_unreadable_examples: examples
                .is_some_and(|text| !text.trim().is_empty() && parse_list(text).is_none()),
        }
    }

    /// The name without its version.
    pub fn package(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }

    /// The numbers of the version in its name, for ordering.
    pub fn release(&self) -> Vec<u64> {
        let parts = self.name[self.package().len()..].split(|each: char| !each.is_ascii_digit());
        parts.filter_map(|part| part.parse().ok()).collect()
    }
}

impl OwnedCrd {
    fn read(document: &Document, entry: &Node) -> Self {
        let mut descriptors = Vec::new();
        for (key, section) in [("specDescriptors", "spec"), ("statusDescriptors", "status")] {
            for node in items(entry, key) {
                let Some(path) = node.text("path") else { continue };
                let span = span_of_key(document, node, "path");
                descriptors.push(Descriptor { section, path: path.to_owned(), span });
            }
        }
        let text = |key: &str| entry.text(key).unwrap_or_default().to_owned();
        Self {
            name: text("name"),
            kind: text("kind"),
            version: text("version"),
            span: span_of_key(document, entry, "name"),
            descriptors,
        }
    }
}

/// The objects in the `alm-examples` of the ClusterServiceVersions in `file`.
pub fn bundle_examples(file: &Arc<SourceFile>) -> Vec<Document> {
    let is_bundle = |text: &str| stated_kinds(text).any(|kind| kind == BUNDLE_KIND);
    if !is_bundle(&file.text) {
        return Vec::new();
    }
    let mut examples = Vec::new();
    for document in document::read_matching(file, is_bundle).into_iter().flatten() {
        let objects = examples_member(&document).and_then(|member| read_examples(file, member));
        for root in objects.into_iter().flatten() {
            let file = Some(Arc::clone(file));
            examples.push(Document { file, root, templated: false, included: Vec::new() });
        }
    }
    examples
}

fn examples_member(document: &Document) -> Option<&Member> {
    document.root.get("metadata")?.get("annotations")?.member("alm-examples")
}

/// In a block scalar, the JSON stands in the file as it is, so each node gets its own place. In a
/// quoted string, every node is placed at the annotation's key.
fn read_examples(file: &SourceFile, member: &Member) -> Option<Vec<Node>> {
    let mut objects = parse_list(member.value.as_str()?)?;
    let written = file.text.get(member.key_range.end as usize..member.value.range.end as usize)?;
    let bracket = written.find('[')?;
    let same_in_place = parse_list(&written[bracket..])
        .filter(|nodes| nodes.iter().map(Node::to_json).eq(objects.iter().map(Node::to_json)));
    if let Some(mut in_place) = same_in_place {
        let offset = member.key_range.end + u32::try_from(bracket).ok()?;
        for node in &mut in_place {
            relocate(node, &|range| range.start + offset..range.end + offset);
        }
        return Some(in_place);
    }
    for node in &mut objects {
        relocate(node, &|_| member.key_range.clone());
    }
    Some(objects)
}

fn parse_list(json: &str) -> Option<Vec<Node>> {
    let document = document::read(&SourceFile::from_text("alm-examples", json)).ok()?.pop()?;
    match document.root.content {
        Content::List(items) => Some(items),
        _ => None,
    }
}

fn relocate(node: &mut Node, place: &impl Fn(&Range<u32>) -> Range<u32>) {
    node.range = place(&node.range);
    match &mut node.content {
        Content::List(items) => items.iter_mut().for_each(|item| relocate(item, place)),
        Content::Map(members) => {
            for member in members {
                member.key_range = place(&member.key_range);
                relocate(&mut member.value, place);
            }
        }
        _ => {}
    }
}
