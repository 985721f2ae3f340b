//! Reads kube-api-linter's section of a golangci-lint configuration.

use std::path::Path;

use super::Config;
use crate::document::Document;
use crate::source::InputError;

/// `None` unless `document` is such a configuration. `folder` holds it.
pub fn import(_document: &Document, _folder: &Path, _current: &Path) -> Option<Result<Config, InputError>> {
    None
}
