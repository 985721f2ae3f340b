//! Why a command could not do its job.

use std::fmt;

use crate::api::cluster::ClusterError;
use crate::base::source::InputError;

/// A failure that stopped a command. Its text gives the cause and the remedy.
#[derive(Debug)]
pub struct Error(Box<dyn std::error::Error + Send + Sync>);

impl Error {
    /// Wraps the typed error of a module.
    pub(crate) fn new(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self(Box::new(cause))
    }

    pub(crate) fn writing(file: &str, cause: std::io::Error) -> Self {
        Self::new(WriteError { file: file.to_owned(), cause })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{file}: cannot be written: {cause}; check that its folder exists and is writable")]
struct WriteError {
    file: String,
    cause: std::io::Error,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

impl From<InputError> for Error {
    fn from(cause: InputError) -> Self {
        Self::new(cause)
    }
}

impl From<ClusterError> for Error {
    fn from(cause: ClusterError) -> Self {
        Self::new(cause)
    }
}
