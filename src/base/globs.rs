//! File globs in the settings.

use std::path::Path;

use globset::{GlobBuilder, GlobSet};
use schemars::JsonSchema;
use serde::Deserialize;

/// Globs as in `.gitignore`: one without a slash matches at any depth, and one that matches a
/// folder matches all that is in it.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(try_from = "Vec<String>")]
pub struct Globs(#[schemars(with = "Vec<String>")] GlobSet);

impl TryFrom<Vec<String>> for Globs {
    type Error = globset::Error;

    fn try_from(patterns: Vec<String>) -> Result<Self, Self::Error> {
        let mut set = GlobSet::builder();
        for pattern in &patterns {
            let pattern = pattern.trim_end_matches('/');
            let anchored = pattern.trim_start_matches("./").trim_start_matches('/');
            let pattern =
                if pattern.contains('/') { anchored.to_owned() } else { format!("**/{pattern}") };
            set.add(GlobBuilder::new(&pattern).literal_separator(true).build()?);
        }
        set.build().map(Self)
    }
}

impl Globs {
    pub fn matches(&self, root: &Path, path: &Path) -> bool {
        !self.0.is_empty()
            && path.strip_prefix(root).unwrap_or(path).ancestors().any(|part| self.0.is_match(part))
    }
}
