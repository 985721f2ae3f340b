//! Really makes an upgrade, and then does what the users of the objects would.

use serde_json::{Value, json};

use super::super::path_of;
use super::generate::{Method, NEW_COLUMN, NEW_FIELD, Upgrade, Write};
use crate::conformance::support::apiserver::{Resource, Response, Run, Server, wait_until};

/// One object, as one version shows it.
struct Handle<'s> {
    server: &'s Server,
    resource: Resource<'s>,
    /// Its `apiVersion`, `kind` and name.
    header: Value,
}

impl<'s> Handle<'s> {
    fn new(server: &'s Server, upgrade: &Upgrade, number: usize, version: &str) -> Self {
        let header = json!({
            "apiVersion": format!("{}/{version}", upgrade.group),
            "kind": "Widget",
            "metadata": {"namespace": "default", "name": format!("widget{number}")},
        });
        Self { server, resource: server.resource(&upgrade.old, version), header }
    }

    fn with(&self, key: &str, content: &Value) -> Value {
        let mut object = self.header.clone();
        object[key] = content.clone();
        object
    }

    fn read(&self) -> Result<Value, String> {
        succeeded("reading", self.resource.get(&self.header))
    }

    /// An updating client creates the object if it is not there, and otherwise writes back what it read.
    fn write(&self, write: &Write) -> Result<Value, String> {
        let (path, manager) =
            (self.resource.path(&self.header), format!("fieldManager={}", write.manager));
        let response = match (write.method, self.read()) {
            (Method::Apply, _) => {
                self.server.apply(&path, &manager, &self.with("spec", &write.content))
            }
            (Method::Update, Ok(stored)) => {
                self.server.request("PUT", &format!("{path}?{manager}"), Some(&stored))
            }
            (Method::Update, Err(_)) => {
                let path = format!("{}?{manager}", self.resource.collection(&self.header));
                self.server.request("POST", &path, Some(&self.with("spec", &write.content)))
            }
            (Method::Status, _) => {
                let patch = json!({"status": write.content});
                self.server.request("PATCH", &format!("{path}/status?{manager}"), Some(&patch))
            }
        };
        succeeded(&format!("the write of {}", write.manager), response)
    }

    /// Restores a copy as from a backup, and changes a label with an apply and with an update.
    fn use_it(&self) -> Result<(), String> {
        let mut stored = self.read()?;
        let mut copy = self.with("spec", &stored["spec"]);
        copy["metadata"]["name"] = "restored".into();
        succeeded("restoring", self.resource.create(&copy, Run::Dry))?;

        let mut labelled = self.header.clone();
        labelled["metadata"]["labels"] = json!({"applied": "true"});
        let path = self.resource.path(&self.header);
        succeeded(
            "applying a label",
            self.server.apply(&path, "fieldManager=labeller&dryRun=All", &labelled),
        )?;

        stored["metadata"]["labels"] =
            json!({"updated-as": self.header["apiVersion"].as_str().unwrap().rsplit('/').next()});
        succeeded("updating a label", self.resource.update(&stored, Run::Real)).map(drop)
    }
}

fn succeeded(what: &str, response: Response) -> Result<Value, String> {
    if response.is_accepted() {
        return Ok(response.body);
    }
    Err(format!("{what} failed with {}: {}", response.status, response.message()))
}

/// What its users put into an object. The order of a set or a keyed list is not part of that.
fn content(mut object: Value) -> Value {
    if let Some(spec) = object["spec"].as_object_mut() {
        spec.remove(NEW_FIELD);
        for list in spec.values_mut().filter_map(Value::as_array_mut) {
            list.sort_by_key(Value::to_string);
        }
    }
    json!({"spec": object["spec"], "status": object["status"]})
}

/// Installs the old CRD and makes the objects. Gives the content of each.
pub fn populate(server: &Server, upgrade: &Upgrade) -> Vec<Value> {
    server.install(&upgrade.old);
    let mut contents = Vec::new();
    for (number, writes) in upgrade.objects.iter().enumerate() {
        let mut last = Value::Null;
        for write in writes {
            last = Handle::new(server, upgrade, number, write.version).write(write).unwrap();
        }
        contents.push(content(last));
    }
    contents
}

/// Gives the first failure or loss.
pub fn apply_and_use(server: &Server, upgrade: &Upgrade, before: &[Value]) -> Result<(), String> {
    let applied =
        server.apply(&path_of(&upgrade.new), "fieldManager=kubectl&force=true", &upgrade.new);
    succeeded("applying the CRD", applied)?;
    let versions = upgrade.new["spec"]["versions"].as_array().unwrap().iter();
    let served: Vec<&str> = versions
        .filter(|version| version["served"] == true)
        .map(|version| version["name"].as_str().unwrap())
        .collect();
    wait_until("the new CRD is served", || {
        server.resource(&upgrade.new, served[0]).table_head().contains(NEW_COLUMN)
    });

    for (number, (writes, before)) in upgrade.objects.iter().zip(before).enumerate() {
        let in_version = |version: &str| Handle::new(server, upgrade, number, version);
        let is_intact = |object: Value| match content(object) {
            after if after == *before => Ok(()),
            after => Err(format!("{before} became {after}")),
        };
        for write in writes {
            is_intact(in_version(write.version).write(write)?)?;
        }
        for version in &served {
            in_version(version).use_it()?;
        }
        for version in &served {
            is_intact(in_version(version).read()?)?;
        }
    }
    Ok(())
}
