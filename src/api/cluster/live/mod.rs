//! A running cluster, through kube.

mod client;
mod credentials;
mod explain;
mod kubeconfig;
mod pages;
mod progress;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use self::client::{Client, Get, escape};
use self::pages::Pages;
use self::progress::Progress;
use super::{ClusterError, Connection, Fault, Heading, Listed, Source, ports_of};
use crate::base::KubernetesVersion;
use crate::base::document::Document;
use crate::base::source::{Cause, InputError};
use crate::schema::{self, Crd, Names};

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
        let (name, config) = kubeconfig::resolve(connection, context)?;
        let failed = |fault| ClusterError::failed(&name, fault);
        let client = Client::new(config, connection.timeout).map_err(failed)?;
        let version = server_version(&client).map_err(failed)?;
        let progress = Progress::new(connection.progress, &name);
        Ok(Self { name, client, version, services: Mutex::default(), progress })
    }

    /// One list may hang, as behind a dead webhook. If the whole server does, waiting out every other list is useless.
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
                items.push(listed(item)?);
                Ok(())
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

    fn objects(&self, crd: &Crd, version: &str, visit: &mut dyn FnMut(Value)) -> Result<(), Fault> {
        let mut pages = Pages::new(
            &self.client,
            Get::list(&crd.group, version, &crd.names.plural),
            FIRST_OBJECTS,
        );
        let mut take = |item: &RawValue| {
            visit(serde_json::from_str(item.get()).map_err(explain::malformed)?);
            self.progress.take_object();
            Ok(())
        };
        while let Some(outcome) = pages.next(&mut take) {
            outcome.map_err(|fault| self.or_unreachable(fault))?;
        }
        Ok(())
    }
}

fn listed(item: &RawValue) -> Result<Listed, Fault> {
    #[derive(Deserialize)]
    struct Outline {
        metadata: Metadata,
        spec: Spec,
    }
    #[derive(Deserialize)]
    struct Metadata {
        name: String,
    }
    #[derive(Deserialize)]
    struct Spec {
        group: String,
        names: Names,
    }
    let Outline { metadata, spec } =
        serde_json::from_str(item.get()).map_err(explain::malformed)?;
    let (name, item) = (metadata.name.clone(), item.to_owned());
    let read = move || {
        let document = serde_json::from_str(item.get())
            .map(|json| Document::from_json(&json))
            .map_err(|error| {
                let cause = Cause::Malformed {
                    problem: error.to_string(),
                    remedy: "audit a dump of it with --from",
                };
                InputError::new(&name, cause)
            })?;
        drop(item);
        schema::read_crd(&document).map_err(|error| InputError { file: name, ..error })
    };
    Ok(Listed {
        heading: Heading { name: metadata.name, group: spec.group, names: spec.names },
        read: Box::new(read),
    })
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
