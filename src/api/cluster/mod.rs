//! Reads CRDs and objects from a cluster, or from a dump of one. Knows nothing of rules.

#[cfg_attr(
    not(feature = "cluster"),
    expect(dead_code, reason = "only the client reads a connection")
)]
mod connection;
mod dump;
#[cfg_attr(
    not(feature = "cluster"),
    allow(dead_code, reason = "only the client meets most faults")
)]
mod fault;
mod filled;
#[cfg(feature = "cluster")]
mod live;
mod scope;

use std::sync::Arc;

use serde_json::Value;

pub use connection::Connection;
#[cfg(feature = "cluster")]
pub use connection::{DEFAULT_TIMEOUT, Pod};
pub use dump::Dump;
pub use fault::{ClusterError, Fault};
pub use filled::without_server_defaults;
pub use scope::Scope;

use crate::base::KubernetesVersion;
use crate::base::source::InputError;
use crate::schema::{Crd, Names};

/// Where CRDs and objects come from. Everything is streamed, so that memory does not grow with the cluster.
pub trait Source: Send + Sync {
    /// What to call it in a report.
    fn name(&self) -> &str;

    fn kubernetes_version(&self) -> Option<KubernetesVersion>;

    /// Ends after the first fault.
    fn crds(&self) -> Box<dyn Iterator<Item = Result<Listed, Fault>> + Send + '_>;

    /// The ports of a Service, or `None` if there is no such Service.
    fn service_ports(&self, namespace: &str, name: &str) -> Result<Option<Vec<u64>>, Fault>;

    /// The version in which the objects of `crd` can be had with the least conversion.
    fn natural_version<'c>(&self, crd: &'c Crd) -> Option<&'c str> {
        stored_or_served(crd)
    }

    /// Gives each object once, in `version`. After a fault, some may not have been given.
    fn objects(&self, crd: &Crd, version: &str, visit: &mut dyn FnMut(Value)) -> Result<(), Fault>;
}

/// A CRD whose schemas have not been read, since most of a cluster's may be of no interest.
pub struct Listed {
    pub heading: Heading,
    read: Box<dyn FnOnce() -> Result<Crd, InputError> + Send>,
}

/// The names that a CRD claims.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: String,
    pub group: String,
    pub names: Names,
}

impl Listed {
    pub fn read(self) -> Result<Crd, InputError> {
        (self.read)()
    }
}

impl Heading {
    pub fn of(crd: &Crd) -> Self {
        Self { name: crd.name.clone(), group: crd.group.clone(), names: crd.names.clone() }
    }
}

fn stored_or_served(crd: &Crd) -> Option<&str> {
    let served = || crd.versions.iter().filter(|version| version.served);
    served()
        .find(|version| version.storage)
        .or_else(|| served().next())
        .map(|version| version.name.as_str())
}

fn ports_of(service: &Value) -> Vec<u64> {
    service["spec"]["ports"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|port| port["port"].as_u64())
        .collect()
}

/// `namespace/name`, or the name alone for an object in no namespace.
pub fn object_name(object: &Value) -> String {
    let metadata = &object["metadata"];
    let name = metadata["name"].as_str().unwrap_or_default();
    match metadata["namespace"].as_str() {
        None | Some("") => name.to_owned(),
        Some(namespace) => format!("{namespace}/{name}"),
    }
}

/// Connects to a kubeconfig context, or to the current one.
#[cfg(feature = "cluster")]
pub fn connect(
    connection: &Connection,
    context: Option<&str>,
) -> Result<Box<dyn Source>, ClusterError> {
    Ok(Box::new(live::Live::connect(connection, context)?))
}

#[cfg(not(feature = "cluster"))]
pub fn connect(_: &Connection, _: Option<&str>) -> Result<Box<dyn Source>, ClusterError> {
    Err(ClusterError::NotBuilt)
}

/// Every CRD of a kubeconfig context, as a side of a diff. An empty name is the current context.
pub fn context_crds(name: &str) -> Result<Vec<Arc<Crd>>, ClusterError> {
    let source =
        connect(&Connection::from_environment(), Some(name).filter(|name| !name.is_empty()))?;
    let read = |listed: Result<Listed, Fault>| {
        let listed = listed.map_err(|fault| ClusterError::failed(source.name(), fault))?;
        Ok(Arc::new(without_server_defaults(listed.read()?)))
    };
    source.crds().map(read).collect()
}
