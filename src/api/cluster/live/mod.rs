//! A running cluster, through kube.

mod client;
mod credentials;
mod curve_p521;
mod explain;
mod kubeconfig;
mod pages;
mod progress;
mod proxy;
mod target;
mod tls;
mod transport;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use self::client::{Client, Get, escape};
use self::pages::Pages;
use self::progress::Progress;
use super::{
    ClusterError, Connection, Fault, Heading, Installed, Listed, Metadata, Source, Visit,
    object_name, ports_of,
};
use crate::base::KubernetesVersion;
use crate::base::document::Document;
use crate::base::source::{Cause, InputError};
use crate::schema::{self, Crd, Names};
use crate::server::apply::StoredObject;

/// Items in the first page of a list, before their size is known. A CRD can be a megabyte.
const FIRST_CRDS: usize = 20;
const FIRST_OBJECTS: usize = 100;

type Ports = Result<Option<Vec<u64>>, Fault>;

pub struct Live {
    name: String,
    client: Client,
    version: Option<KubernetesVersion>,
    /// Many CRDs share one webhook, whose Service is asked for once.
    services: Mutex<BTreeMap<String, Arc<OnceLock<Ports>>>>,
    progress: Progress,
}

impl Live {
    pub fn connect(connection: &Connection, context: Option<&str>) -> Result<Self, ClusterError> {
        let (name, target) = kubeconfig::resolve(connection, context)?;
        let failed = |fault| ClusterError::failed(&name, fault);
        let client = Client::new(target, connection.timeout).map_err(failed)?;
        let version = server_version(&client).map_err(failed)?;
        let progress = Progress::new(connection.progress, &name);
        Ok(Self { name, client, version, services: Mutex::default(), progress })
    }

    /// One list may hang, as behind a dead webhook. If the whole server does, it is useless to wait
    /// for every other list.
    fn or_unreachable(&self, fault: Fault) -> Fault {
        match fault {
            Fault::TimedOut(_) | Fault::Broken(_) if server_version(&self.client).is_err() => {
                Fault::Unreachable("the server stopped answering".to_owned())
            }
            fault => fault,
        }
    }
}

/// Fails only if the server does not answer at all.
fn server_version(client: &Client) -> Result<Option<KubernetesVersion>, Fault> {
    match client.get(Get { path: "/version".to_owned(), permission: "get /version".to_owned() }) {
        Ok(body) => Ok(serde_json::from_slice(&body).ok().as_ref().and_then(release)),
        Err(fault)
            if fault.is_fatal() || matches!(fault, Fault::TimedOut(_) | Fault::Broken(_)) =>
        {
            Err(fault)
        }
        Err(_) => Ok(None),
    }
}

/// A server that emulates an older release behaves as that one does.
fn release(info: &Value) -> Option<KubernetesVersion> {
    let minor = |key: &str| format!("1.{}", info[key].as_str()?).parse().ok();
    minor("emulationMinor").or_else(|| minor("minor"))
}

impl Source for Live {
    fn name(&self) -> &str {
        &self.name
    }

    fn kubernetes_version(&self) -> Option<KubernetesVersion> {
        self.version
    }

    fn crds(&self) -> Box<dyn Iterator<Item = Result<Listed, Fault>> + Send + '_> {
        let list = Get::list("apiextensions.k8s.io", "v1", "customresourcedefinitions");
        let mut pages = Pages::new(&self.client, list, FIRST_CRDS);
        let page = std::iter::from_fn(move || {
            let mut items = Vec::new();
            let outcome = pages.next(&mut |item| {
                let listed = listed(item)?;
                let name = listed.heading.name.clone();
                items.push(listed);
                Ok(name)
            })?;
            self.progress.expect_crds(pages.remaining().saturating_add(items.len()));
            let fault = outcome.err().map(|fault| match fault {
                Fault::NotFound => {
                    Fault::Malformed("it does not serve apiextensions.k8s.io/v1".to_owned())
                }
                fault => fault,
            });
            Some(items.into_iter().map(Ok).chain(fault.map(Err)))
        });
        Box::new(page.flatten().inspect(|_| self.progress.take_crd()))
    }

    fn service_ports(&self, namespace: &str, name: &str) -> Ports {
        let path = format!("/api/v1/namespaces/{}/services/{}", escape(namespace), escape(name));
        let known = Arc::clone(
            self.services
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(path.clone())
                .or_default(),
        );
        let permission = format!("get services in the namespace {namespace}");
        let ask = || match self.client.get(Get { path, permission }) {
            Ok(body) => {
                Ok(Some(ports_of(&serde_json::from_slice(&body).map_err(explain::malformed)?)))
            }
            Err(Fault::NotFound) => Ok(None),
            Err(fault) => Err(self.or_unreachable(fault)),
        };
        known.get_or_init(ask).clone()
    }

    fn objects(&self, crd: &Crd, version: &str, visit: &mut Visit<'_>) -> Result<(), Fault> {
        let mut pages = Pages::new(
            &self.client,
            Get::list(&crd.group, version, &crd.names.plural),
            FIRST_OBJECTS,
        );
        let mut take = |item: &RawValue| {
            let object: StoredObject =
                serde_json::from_str(item.get()).map_err(explain::malformed)?;
            let name = object_name(&object.body);
            visit(object);
            self.progress.take_object();
            Ok(name)
        };
        while let Some(outcome) = pages.next(&mut take) {
            outcome.map_err(|fault| self.or_unreachable(fault))?;
        }
        Ok(())
    }

    fn try_one_object(&self, crd: &Crd, version: &str) -> Result<(), Fault> {
        let mut request = Get::list(&crd.group, version, &crd.names.plural);
        request.path += "?limit=1";
        self.client.get(request).map(drop).map_err(|fault| self.or_unreachable(fault))
    }

    fn shows_managers(&self, _: &Crd) -> bool {
        true
    }
}

fn listed(item: &RawValue) -> Result<Listed, Fault> {
    #[derive(Deserialize)]
    struct Outline {
        metadata: Metadata,
        spec: Spec,
    }
    #[derive(Deserialize)]
    struct Spec {
        group: String,
        names: Names,
    }
    let Outline { metadata, spec } =
        serde_json::from_str(item.get()).map_err(explain::malformed)?;
    let heading = Heading::new(&metadata, spec.group, spec.names);
    let item = item.to_owned();
    let read = move || {
        let document = serde_json::from_str(item.get())
            .map(|json| Document::from_json(&json))
            .map_err(|error| {
                let cause = Cause::Malformed {
                    problem: error.to_string(),
                    remedy: "audit a dump of it with --from",
                };
                InputError::new(&metadata.name, cause)
            })?;
        drop(item);
        match schema::read_crd(&document) {
            Ok(crd) => Ok(Installed { crd, metadata }),
            Err(error) => Err(InputError { file: metadata.name, ..error }),
        }
    };
    Ok(Listed { heading, read: Box::new(read) })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_release_is_the_one_that_the_server_behaves_as() {
        assert_eq!(release(&json!({"minor": "29+"})), Some(KubernetesVersion::v1(29)));
        assert_eq!(
            release(&json!({"minor": "35", "emulationMinor": "33"})),
            Some(KubernetesVersion::v1(33))
        );
        assert_eq!(release(&json!({"minor": ""})), None);
    }
}
