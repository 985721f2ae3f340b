//! File globs in the settings.

use std::path::Path;

use globset::{GlobBuilder, GlobSet};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::finding::Finding;
use crate::source::Span;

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
            let pattern = if pattern.contains('/') { anchored.to_owned() } else { format!("**/{pattern}") };
            set.add(GlobBuilder::new(&pattern).literal_separator(true).build()?);
        }
        set.build().map(Self)
    }
}

impl Globs {
    /// Whether they match a finding's Go line, or else every copy that it shows in.
    pub fn cover(&self, root: &Path, finding: &Finding) -> bool {
        let holds = |span: &Span| span.file().is_some_and(|file| self.matches(root, &file.path));
        let (first, copies) = (finding.locations.first().map(|location| &location.span), finding.copies());
        first.is_some_and(|first| first.file_name().ends_with(".go") && holds(first))
            || (!copies.is_empty() && copies.into_iter().all(holds))
    }

    pub fn matches(&self, root: &Path, path: &Path) -> bool {
        !self.0.is_empty() && path.strip_prefix(root).unwrap_or(path).ancestors().any(|part| self.0.is_match(part))
    }
}
