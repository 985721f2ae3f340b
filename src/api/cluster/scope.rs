//! Which CRDs a run is about.

use globset::{Glob, GlobMatcher};

/// A CRD must match one of the group globs and one of the name globs, where there are any.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    groups: Vec<GlobMatcher>,
    names: Vec<GlobMatcher>,
}

impl Scope {
    pub fn new(groups: &[Glob], names: &[Glob]) -> Self {
        let compile = |globs: &[Glob]| globs.iter().map(Glob::compile_matcher).collect();
        Self { groups: compile(groups), names: compile(names) }
    }

    pub fn is_everything(&self) -> bool {
        self.groups.is_empty() && self.names.is_empty()
    }

    pub fn holds(&self, group: &str, name: &str) -> bool {
        let allows = |globs: &[GlobMatcher], text: &str| {
            globs.is_empty() || globs.iter().any(|glob| glob.is_match(text))
        };
        allows(&self.groups, group) && allows(&self.names, name)
    }
}
