//! Reads CRDs and objects from a cluster, or from a dump of one. Knows nothing of rules.

#[cfg_attr(
    not(feature = "cluster"),
    expect(dead_code, reason = "only the client reads a connection")
)]
mod connection;
mod dump;
mod fault;
mod filled;
mod installed;
#[cfg(feature = "cluster")]
mod live;
mod scope;

use std::sync::Arc;

use serde_json::Value;

pub use connection::Connection;
#[cfg(feature = "cluster")]
pub use connection::{DEFAULT_TIMEOUT, Pod, ProxyVariables};
pub use dump::Dump;
pub use fault::{ClusterError, Fault};
pub use filled::without_server_defaults;
pub use installed::{Heading, HelmRelease, Installed, Listed, Metadata};
pub use scope::Scope;

use crate::base::KubernetesVersion;
use crate::schema::Crd;
use crate::server::apply::StoredObject;

pub type Visit<'v> = dyn FnMut(StoredObject) + 'v;

/// Where CRDs and objects come from. Everything is streamed, so that memory does not grow with the
/// cluster.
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
    fn objects(&self, crd: &Crd, version: &str, visit: &mut Visit<'_>) -> Result<(), Fault>;

    /// Reads one object in `version`, which shows whether the conversion works.
    fn try_one_object(&self, crd: &Crd, version: &str) -> Result<(), Fault>;

    /// Whether an object of `crd` that comes with no field managers really has none.
    fn shows_managers(&self, crd: &Crd) -> bool;
}

fn stored_or_served(crd: &Crd) -> Option<&str> {
    let served = || crd.versions.iter().filter(|version| version.served);
    served()
        .find(|version| version.storage)
        .or_else(|| served().next())
        .map(|version| version.name.as_str())
}

pub fn ports_of(service: &Value) -> Vec<u64> {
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
    let context = if name.is_empty() { None } else { Some(name) };
    let source = connect(&Connection::from_environment(), context)?;
    let read = |listed: Result<Listed, Fault>| {
        let listed = listed.map_err(|fault| ClusterError::failed(source.name(), fault))?;
        Ok(Arc::new(without_server_defaults(listed.read()?.crd)))
    };
    source.crds().map(read).collect()
}
