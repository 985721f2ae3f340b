//! What `kubectl get -o yaml` printed, in place of a cluster.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::Value;

use super::{Fault, Heading, Listed, Source, object_name, stored_or_served};
use crate::base::KubernetesVersion;
use crate::base::document::{self, Document};
use crate::base::source::{FileTree, InputError};
use crate::schema::{self, Crd};

/// Of two copies of a CRD or an object, the later one counts.
#[derive(Default)]
pub struct Dump {
    name: String,
    crds: BTreeMap<String, Crd>,
    /// By group and kind, then by `namespace/name`.
    objects: BTreeMap<(String, String), BTreeMap<String, Value>>,
}

impl Dump {
    pub fn read(tree: &dyn FileTree, paths: &[PathBuf]) -> Result<Self, InputError> {
        let names: Vec<String> = paths.iter().map(|path| tree.name(path)).collect();
        let mut dump = Self { name: names.join(", "), ..Self::default() };
        for path in paths {
            document::read(&tree.read(path)?)?
                .into_iter()
                .try_for_each(|document| dump.add(document))?;
        }
        Ok(dump)
    }

    fn add(&mut self, mut document: Document) -> Result<(), InputError> {
        if schema::is_crd(&document) {
            // An error names its line. A finding does not, since editing a dump mends nothing.
            let file = document.file.take();
            let crd = schema::read_crd(&document)
                .or_else(|_| schema::read_crd(&Document { file, ..document }))?;
            self.crds.insert(crd.name.clone(), crd);
        } else if document.root.get("kind").is_some() {
            let (kind, api_version) = document.type_meta();
            let group = api_version.split_once('/').map_or("", |(group, _)| group);
            let object = document.root.to_json();
            self.objects
                .entry((group.to_owned(), kind.to_owned()))
                .or_default()
                .insert(object_name(&object), object);
        }
        Ok(())
    }

    fn of_kind(&self, group: &str, kind: &str) -> Option<&BTreeMap<String, Value>> {
        self.objects.get(&(group.to_owned(), kind.to_owned()))
    }
}

impl Source for Dump {
    fn name(&self) -> &str {
        &self.name
    }

    fn kubernetes_version(&self) -> Option<KubernetesVersion> {
        None
    }

    fn crds(&self) -> Box<dyn Iterator<Item = Result<Listed, Fault>> + Send + '_> {
        let listed =
            |crd: Crd| Ok(Listed { heading: Heading::of(&crd), read: Box::new(|| Ok(crd)) });
        Box::new(self.crds.values().cloned().map(listed))
    }

    fn service_ports(&self, namespace: &str, name: &str) -> Result<Option<Vec<u64>>, Fault> {
        let services =
            self.of_kind("", "Service").ok_or(Fault::NotInDump("the dump holds no Services"))?;
        Ok(services.get(&format!("{namespace}/{name}")).map(super::ports_of))
    }

    fn natural_version<'c>(&self, crd: &'c Crd) -> Option<&'c str> {
        let first =
            self.of_kind(&crd.group, &crd.names.kind).and_then(|objects| objects.values().next());
        let dumped = first.and_then(|object| crd.version(version_of(object)));
        dumped.map(|version| version.name.as_str()).or_else(|| stored_or_served(crd))
    }

    fn objects(&self, crd: &Crd, version: &str, visit: &mut dyn FnMut(Value)) -> Result<(), Fault> {
        // A kind with no objects cannot be told from one that was left out.
        let objects = self
            .of_kind(&crd.group, &crd.names.kind)
            .ok_or(Fault::NotInDump("the dump holds none"))?;
        let mut outcome = Ok(());
        for object in objects.values() {
            match version_of(object) {
                dumped if crd.version(dumped).is_none() => {
                    let name = object_name(object);
                    outcome = Err(Fault::Conversion(format!(
                        "{name} is in {dumped}, which the CRD does not have"
                    )));
                }
                dumped if dumped != version && crd.converts_by_webhook() => {
                    outcome = Err(Fault::NotInDump(
                        "the dump has another version, which only the webhook converts",
                    ));
                }
                _ => {
                    let mut object = object.clone();
                    object["apiVersion"] = format!("{}/{version}", crd.group).into();
                    visit(object);
                }
            }
        }
        outcome
    }
}

fn version_of(object: &Value) -> &str {
    object["apiVersion"].as_str().and_then(|name| name.rsplit('/').next()).unwrap_or_default()
}
