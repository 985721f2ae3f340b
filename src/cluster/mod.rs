//! Reads CRDs and objects from a cluster.
