//! Checks Kubernetes API types against their CRDs, their history and the cluster.

mod finding;
mod graph;
mod limits;
mod schema;
mod source;
