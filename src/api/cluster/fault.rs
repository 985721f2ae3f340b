//! Why something could not be read from a cluster. No text here holds a credential.

use std::time::Duration;

use crate::base::source::InputError;

/// Why a request gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("cannot connect: {0}; check the address, and that the cluster is up")]
    Unreachable(String),
    #[error("the secure connection failed: {0}; check the certificates in the kubeconfig")]
    Certificate(String),
    #[error("{0}")]
    Credentials(String),
    #[error("the server does not accept the credentials, which may have expired; log in again")]
    Unauthorized,
    #[error("no answer within {0:?}; check that the cluster is up, or raise --request-timeout")]
    TimedOut(Duration),
    #[error("the connection broke: {0}; try again")]
    Broken(String),
    #[error(
        "forbidden: this needs the permission to {permission}; the server answered 403{message}"
    )]
    Forbidden { permission: String, message: String },
    #[error("the server has no such resource: it was deleted during the audit, or is not served")]
    NotFound,
    #[error("the server kept asking to wait{0}; try again later, or raise --request-timeout")]
    Throttled(String),
    #[error("{0}")]
    Conversion(String),
    #[error("the list expired and could not be resumed; try again")]
    Expired {
        /// The token with which the server offers to go on.
        resume: Option<String>,
    },
    #[error("the server redirects {0}; check the address")]
    Redirected(&'static str),
    #[error("the server answered {code}{message}")]
    Status { code: u16, message: String },
    #[error("the answer is not that of a Kubernetes API server: {0}; check the address")]
    Malformed(String),
    #[error("{0}")]
    NotInDump(&'static str),
}

impl Fault {
    /// Whether every other request to the cluster would fail as well.
    pub fn is_fatal(&self) -> bool {
        matches!(
            self,
            Self::Unreachable(_) | Self::Certificate(_) | Self::Credentials(_) | Self::Unauthorized
        )
    }
}

/// Why a whole cluster could not be read.
#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    #[cfg(not(feature = "cluster"))]
    #[error(
        "this build cannot reach a cluster, as it lacks the Cargo feature `cluster`; reinstall it with the default \
         features, or audit the output of `kubectl get crd -o yaml` with --from"
    )]
    NotBuilt,
    #[error(
        "no kubeconfig{looked_at}; name one with --kubeconfig or KUBECONFIG, or audit a dump with --from"
    )]
    NoKubeconfig { looked_at: String },
    #[error("{file}: {problem}")]
    Kubeconfig { file: String, problem: String },
    #[error("{cluster}: {fault}")]
    Failed { cluster: String, fault: Fault },
    #[error(transparent)]
    Unreadable(#[from] InputError),
}

impl ClusterError {
    pub fn failed(cluster: &str, fault: Fault) -> Self {
        Self::Failed { cluster: cluster.to_owned(), fault }
    }
}
