//! Reads crdify's configuration.

use super::Config;
use crate::document::Document;
use crate::source::InputError;

/// `None` unless `document` is such a configuration.
pub fn import(_document: &Document) -> Option<Result<Config, InputError>> {
    None
}
