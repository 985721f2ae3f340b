//! What the rules of `check` are given.

use std::path::Path;

use super::finding::Rule;
use super::{Selection, code, convention, custom};
use crate::api::project::Project;
use crate::api::view::View;
use crate::base::KubernetesVersion;

/// What the rules of `check` work on.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub project: &'a Project,
    pub view: &'a View<'a>,
    pub settings: Settings<'a>,
    pub selection: &'a Selection,
}

/// The part of the settings that rules may read.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The folder that paths and globs start at.
    pub root: &'a Path,
    pub kubernetes_version: KubernetesVersion,
    pub conventions: &'a convention::Settings,
    pub code: &'a code::Settings,
    pub custom: &'a custom::CustomRules,
    /// Run the conventions on every struct of every package, as kube-api-linter does.
    pub every_struct: bool,
}

impl Context<'_> {
    /// Runs `work` with a context, whose view is shared by all the rules that `work` runs.
    pub fn with<T>(
        project: &Project,
        settings: Settings<'_>,
        selection: &Selection,
        work: impl FnOnce(&Context<'_>) -> T,
    ) -> T {
        let view = &View::new(project, settings.kubernetes_version);
        work(&Context { project, view, settings, selection })
    }

    /// The findings of other rules are dropped later; asking saves the work.
    pub fn wants(&self, rule: &Rule) -> bool {
        self.selection.wants(rule)
    }
}
