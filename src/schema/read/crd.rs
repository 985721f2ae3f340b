//! Reads a CustomResourceDefinition of either API version.

use std::collections::BTreeMap;

use super::Reader;
use crate::base::document::{Document, Member, Node};
use crate::base::source::{InputError, Span};
use crate::schema::{Crd, Places, PrinterColumn, SelectableField, Version};

const METADATA_KEYS: &[&str] = &["name", "labels", "annotations"];
const SPEC_KEYS: &[&str] =
    &["group", "scope", "names", "versions", "conversion", "preserveUnknownFields"];
const NAME_KEYS: &[&str] = &["kind", "listKind", "plural", "singular", "shortNames", "categories"];
const VERSION_KEYS: &[&str] = &[
    "name",
    "served",
    "storage",
    "deprecated",
    "deprecationWarning",
    "schema",
    "subresources",
    "additionalPrinterColumns",
    "selectableFields",
];

/// Where a template may add entries to `map`, those of `keys` that it lacks are unknown.
fn note_absent(places: &mut Places, map: &Node, keys: &[&str]) {
    if map.partial || map.is_templated() {
        let absent = keys.iter().filter(|key| map.get(key).is_none());
        places.unknown.extend(absent.map(|&key| key.into()));
    }
}

/// Whether a document is a whole CRD. A kustomize patch has the kind too, but names no group.
pub fn is_crd(document: &Document) -> bool {
    let has = |key: &str| document.root.get("spec").is_some_and(|spec| spec.get(key).is_some());
    let (kind, api_version) = document.type_meta();
    // The items of a list from the API server state no kind.
    let is_listed = kind.is_empty() && has("group") && has("names") && has("scope");
    (kind == "CustomResourceDefinition" || is_listed)
        && (api_version.is_empty() || api_version.starts_with("apiextensions.k8s.io/"))
        && (has("group") || (has("names") && has("scope")))
}

pub fn read_crd(document: &Document) -> Result<Crd, InputError> {
    let reader = Reader::new(document);
    let root = &document.root;
    let legacy = document.type_meta().1.ends_with("/v1beta1");
    let mut crd = Crd {
        legacy,
        preserve_unknown_fields: legacy,
        templated: document.templated,
        status: root.get("status").map(Node::to_json),
        ..Crd::default()
    };
    crd.places.span = document.span(&root.range);
    for member in root.members() {
        match member.key.as_str() {
            "metadata" if member.value.is_templated() => {
                note_absent(&mut crd.places, &member.value, METADATA_KEYS);
            }
            "metadata" if !member.value.is_null() => reader.metadata(&mut crd, member)?,
            "spec" => reader.spec(&mut crd, member)?,
            "apiVersion"
                if member
                    .value
                    .as_str()
                    .is_some_and(|text| !legacy && text != "apiextensions.k8s.io/v1") =>
            {
                let problem = "no API server has this `apiVersion` of CRDs";
                return Err(InputError::malformed(
                    &document.span_of(member),
                    problem,
                    "write `apiextensions.k8s.io/v1`",
                ));
            }
            "apiVersion" => reader.place(&mut crd.places, member),
            _ => {}
        }
    }
    Ok(crd)
}

impl Reader<'_> {
    fn place(&self, places: &mut Places, member: &Member) {
        places.keys.push((member.key.clone(), self.document.span_of(member)));
    }

    /// Records where each member is, and gives those whose value is there and known. Members
    /// named in `nested` are given even if a template has a say somewhere inside them.
    fn known<'m>(
        &self,
        places: &mut Places,
        members: &'m [Member],
        nested: &[&str],
    ) -> Vec<&'m Member> {
        let mut known = Vec::new();
        for member in members.iter().filter(|member| !member.value.is_null()) {
            self.place(places, member);
            let is_unknown = if nested.contains(&member.key.as_str()) {
                member.value.is_templated()
            } else {
                self.document.templated && member.value.holds_template()
            };
            if is_unknown {
                places.unknown.push(member.key.clone());
            } else {
                known.push(member);
            }
        }
        known
    }

    fn metadata(&self, crd: &mut Crd, metadata: &Member) -> Result<(), InputError> {
        note_absent(&mut crd.places, &metadata.value, METADATA_KEYS);
        for member in self.known(&mut crd.places, self.map(metadata)?, &["labels", "annotations"]) {
            match member.key.as_str() {
                "name" => {
                    crd.name = self.text(member)?;
                    crd.places.span = self.document.span_of(member);
                }
                "labels" => crd.labels = self.strings(&mut crd.places, member)?,
                "annotations" => crd.annotations = self.strings(&mut crd.places, member)?,
                "deletionTimestamp" => crd.terminating = true,
                _ => {}
            }
        }
        Ok(())
    }

    fn strings(
        &self,
        places: &mut Places,
        map: &Member,
    ) -> Result<BTreeMap<String, String>, InputError> {
        if map.value.holds_template() {
            places.unknown.push(map.key.clone());
        }
        let known = self
            .map(map)?
            .iter()
            .filter(|member| !member.value.is_templated() && !member.value.is_null());
        known.map(|member| Ok((member.key.to_string(), self.text(member)?))).collect()
    }

    fn spec(&self, crd: &mut Crd, spec: &Member) -> Result<(), InputError> {
        let members =
            self.known(&mut crd.places, self.map(spec)?, &["names", "versions", "validation"]);
        note_absent(&mut crd.places, &spec.value, SPEC_KEYS);
        // In v1beta1, what is set for the whole CRD holds for each version.
        let mut shared = Version::default();
        if crd.legacy {
            self.version_settings(&mut shared, self.map(spec)?)?;
        }
        for member in members {
            match member.key.as_str() {
                "group" => crd.group = self.text(member)?,
                "scope" => crd.scope = self.text(member)?,
                "names" => self.names(crd, member)?,
                "conversion" => crd.conversion = Some(member.value.to_json()),
                "preserveUnknownFields" => crd.preserve_unknown_fields = self.flag(member)?,
                "version" if crd.legacy && spec.value.get("versions").is_none() => {
                    let mut only = Version {
                        name: self.text(member)?,
                        served: true,
                        storage: true,
                        ..shared.clone()
                    };
                    only.places.span = self.document.span_of(member);
                    crd.versions.push(only);
                }
                "versions" => {
                    let nodes = self.list(member)?;
                    if member.value.partial || nodes.iter().any(Node::is_templated) {
                        crd.places.unknown.push(member.key.clone());
                    }
                    for node in nodes.iter().filter(|node| !node.is_templated()) {
                        let mut version = shared.clone();
                        note_absent(&mut version.places, node, VERSION_KEYS);
                        version.places.span = self.document.span(&node.range);
                        self.version_settings(&mut version, node.members())?;
                        crd.versions.push(version);
                    }
                }
                _ => {}
            }
        }
        if crd.legacy && crd.scope.is_empty() {
            crd.scope = "Namespaced".into();
        }
        Ok(())
    }

    fn names(&self, crd: &mut Crd, names: &Member) -> Result<(), InputError> {
        note_absent(&mut crd.places, &names.value, NAME_KEYS);
        for member in self.known(&mut crd.places, self.map(names)?, &[]) {
            match member.key.as_str() {
                "kind" => crd.names.kind = self.text(member)?,
                "listKind" => crd.names.list_kind = self.text(member)?,
                "plural" => crd.names.plural = self.text(member)?,
                "singular" => crd.names.singular = self.text(member)?,
                "shortNames" => crd.names.short_names = self.texts(member)?,
                "categories" => crd.names.categories = self.texts(member)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn version_settings(
        &self,
        version: &mut Version,
        members: &[Member],
    ) -> Result<(), InputError> {
        for member in self.known(&mut version.places, members, &["schema", "validation"]) {
            match member.key.as_str() {
                "name" => {
                    version.name = self.text(member)?;
                    version.places.span = self.document.span_of(member);
                }
                "served" => version.served = self.flag(member)?,
                "storage" => version.storage = self.flag(member)?,
                "deprecated" => version.deprecated = self.flag(member)?,
                "deprecationWarning" => version.deprecation_warning = Some(self.text(member)?),
                "schema" | "validation" => {
                    let root = self
                        .map(member)?
                        .iter()
                        .find(|each| each.key == "openAPIV3Schema" && !each.value.is_null());
                    if root.is_none() && member.value.partial {
                        version.places.unknown.push(member.key.clone());
                    }
                    version.schema = root.map(|root| self.child(root)).transpose()?;
                }
                "subresources" => self.subresources(version, member)?,
                "additionalPrinterColumns" => {
                    let column = |node: &Node| {
                        Ok(PrinterColumn { span: self.entry(node), ..self.record(member, node)? })
                    };
                    version.printer_columns =
                        self.list(member)?.iter().map(column).collect::<Result<_, _>>()?;
                }
                "selectableFields" => {
                    let field = |node: &Node| {
                        Ok(SelectableField { span: self.entry(node), ..self.record(member, node)? })
                    };
                    version.selectable_fields =
                        self.list(member)?.iter().map(field).collect::<Result<_, _>>()?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn subresources(&self, version: &mut Version, subresources: &Member) -> Result<(), InputError> {
        for member in self.known(&mut version.places, self.map(subresources)?, &[]) {
            match member.key.as_str() {
                "status" => version.status_subresource = true,
                "scale" => version.scale = Some(self.record(member, &member.value)?),
                _ => {}
            }
        }
        Ok(())
    }

    /// The first line of a list's entry.
    fn entry(&self, node: &Node) -> Span {
        node.members()
            .first()
            .map_or_else(|| self.document.span(&node.range), |first| self.document.span_of(first))
    }
}
