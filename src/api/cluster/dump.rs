//! What `kubectl get -o yaml` printed, in place of a cluster.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{
    Fault, Heading, Installed, Listed, Metadata, Source, Visit, object_name, ports_of,
    stored_or_served,
};
use crate::base::KubernetesVersion;
use crate::base::document::{self, Content, Document, Node};
use crate::base::source::{Cause, FileTree, InputError};
use crate::schema::{self, Crd};
use crate::server::apply::StoredObject;

/// By `namespace/name`.
type Objects = BTreeMap<String, StoredObject>;

/// Of two copies of a CRD or an object, the later one counts.
#[derive(Default)]
pub struct Dump {
    name: String,
    crds: BTreeMap<String, Installed>,
    /// It has an empty list such as kubectl prints for a cluster with no CRDs.
    may_list_no_crds: bool,
    /// By group and kind. A list, such as a `WidgetList`, also leaves an empty entry of its own kind.
    objects: BTreeMap<(String, String), Objects>,
}

impl Dump {
    pub fn read(tree: &dyn FileTree, paths: &[PathBuf]) -> Result<Self, InputError> {
        let names: Vec<String> = paths.iter().map(|path| tree.name(path)).collect();
        let mut dump = Self { name: names.join(", "), ..Self::default() };
        for path in paths {
            let options = document::Options { keep_lists: true, ..document::Options::default() };
            let documents = document::read_with(&tree.read(path)?, options, |_| true);
            if documents.is_empty() {
                let remedy = "see why the command that wrote it failed";
                return Err(unusable(&tree.name(path), "the dump is empty", remedy));
            }
            for document in documents {
                dump.add(document?)?;
            }
        }
        // Otherwise a dump that was made without the CRDs would pass for a cluster that has none.
        if dump.crds.is_empty() && !dump.may_list_no_crds {
            let remedy = "add the output of `kubectl get crd --show-managed-fields -o yaml`";
            return Err(unusable(&dump.name, "the dump has no CRD", remedy));
        }
        Ok(dump)
    }

    fn add(&mut self, mut document: Document) -> Result<(), InputError> {
        let (kind, api_version) = document.type_meta();
        let group = api_version.split_once('/').map_or("", |(group, _)| group).to_owned();
        let kind = kind.to_owned();
        if !kind.ends_with("List") || document.root.member("items").is_none() {
            return self.add_item(document, (group, kind));
        }
        // Even an empty list says something: that there is nothing of its kind.
        self.objects.entry((group.clone(), kind.clone())).or_default();
        let Content::Map(members) = std::mem::take(&mut document.root).content else {
            return Ok(());
        };
        let items = members.into_iter().find(|member| member.key == "items");
        let Some(Content::List(items)) = items.map(|member| member.value.content) else {
            return Ok(());
        };
        self.may_list_no_crds |=
            items.is_empty() && matches!(kind.as_str(), "List" | "CustomResourceDefinitionList");
        for root in items {
            let item = Document { root, ..document.clone() };
            // The server states the kind of built-in objects only on their list.
            if item.root.get("kind").is_some() {
                self.add(item)?;
            } else {
                self.add_item(item, (group.clone(), kind.trim_end_matches("List").to_owned()))?;
            }
        }
        Ok(())
    }

    fn add_item(
        &mut self,
        mut document: Document,
        group_and_kind: (String, String),
    ) -> Result<(), InputError> {
        if schema::is_crd(&document) {
            let metadata = match document.root.get("metadata") {
                Some(node) => typed(&document, node)?,
                None => Metadata::default(),
            };
            // An error names its line. A finding does not, since editing a dump mends nothing.
            let file = document.file.take();
            let crd = schema::read_crd(&document)
                .or_else(|_| schema::read_crd(&Document { file, ..document }))?;
            self.crds.insert(crd.name.clone(), Installed { crd, metadata });
        } else if !group_and_kind.1.is_empty() {
            let object: StoredObject = typed(&document, &document.root)?;
            self.objects
                .entry(group_and_kind)
                .or_default()
                .insert(object_name(&object.body), object);
        }
        Ok(())
    }

    /// `None` where the dump says nothing of the kind, which may just have been left out.
    fn of_kind(&self, group: &str, kind: &str, list_kind: &str) -> Option<&Objects> {
        let filed_under = |kind: &str| self.objects.get(&(group.to_owned(), kind.to_owned()));
        filed_under(kind).or_else(|| filed_under(list_kind))
    }

    fn of_crd(&self, crd: &Crd) -> Option<&Objects> {
        let names = &crd.names;
        if names.list_kind.is_empty() {
            return self.of_kind(&crd.group, &names.kind, &format!("{}List", names.kind));
        }
        self.of_kind(&crd.group, &names.kind, &names.list_kind)
    }
}

fn unusable(file: &str, problem: &str, remedy: &'static str) -> InputError {
    InputError::new(file, Cause::Malformed { problem: problem.to_owned(), remedy })
}

/// serde's own text is not passed on, since it may quote a value.
fn typed<T: DeserializeOwned>(document: &Document, node: &Node) -> Result<T, InputError> {
    serde_json::from_value(node.to_json()).map_err(|_| {
        let problem = "this object's metadata is not as an API server writes it";
        InputError::malformed(&document.span(&node.range), problem, "make the dump again")
    })
}

impl Source for Dump {
    fn name(&self) -> &str {
        &self.name
    }

    fn kubernetes_version(&self) -> Option<KubernetesVersion> {
        None
    }

    fn crds(&self) -> Box<dyn Iterator<Item = Result<Listed, Fault>> + Send + '_> {
        let listed = |installed: Installed| {
            let Installed { crd, metadata } = &installed;
            let heading = Heading::new(metadata, crd.group.clone(), crd.names.clone());
            Ok(Listed { heading, read: Box::new(|| Ok(installed)) })
        };
        Box::new(self.crds.values().cloned().map(listed))
    }

    fn service_ports(&self, namespace: &str, name: &str) -> Result<Option<Vec<u64>>, Fault> {
        let services = self.of_kind("", "Service", "ServiceList");
        let services = services.ok_or(Fault::NotInDump("the dump holds no Services"))?;
        Ok(services.get(&format!("{namespace}/{name}")).map(|service| ports_of(&service.body)))
    }

    fn natural_version<'c>(&self, crd: &'c Crd) -> Option<&'c str> {
        let first = self.of_crd(crd).and_then(|objects| objects.values().next());
        let dumped = first.and_then(|object| crd.version(version_of(&object.body)));
        dumped.map(|version| version.name.as_str()).or_else(|| stored_or_served(crd))
    }

    fn objects(&self, crd: &Crd, version: &str, visit: &mut Visit<'_>) -> Result<(), Fault> {
        let objects = self.of_crd(crd).ok_or(Fault::NotInDump(
            "the dump holds none; to show that there are none, add their list from `kubectl get --raw`",
        ))?;
        let mut outcome = Ok(());
        for (name, object) in objects {
            let dumped = version_of(&object.body);
            if crd.version(dumped).is_none() {
                let why = format!("{name} is in {dumped}, which the CRD does not have");
                outcome = Err(Fault::Conversion(why));
            } else if dumped != version && crd.converts_by_webhook() {
                let why = "the dump has another version, which only the webhook converts";
                outcome = Err(Fault::NotInDump(why));
            } else {
                let mut object = object.clone();
                object.body["apiVersion"] = format!("{}/{version}", crd.group).into();
                visit(object);
            }
        }
        outcome
    }

    /// A dump has no webhook that could fail.
    fn try_one_object(&self, _: &Crd, _: &str) -> Result<(), Fault> {
        Ok(())
    }

    /// kubectl leaves them out unless it is given `--show-managed-fields`.
    fn shows_managers(&self, crd: &Crd) -> bool {
        self.of_crd(crd).is_some_and(|objects| {
            objects.is_empty() || objects.values().any(|object| !object.managers.is_empty())
        })
    }
}

fn version_of(object: &Value) -> &str {
    object["apiVersion"].as_str().and_then(|name| name.rsplit('/').next()).unwrap_or_default()
}
