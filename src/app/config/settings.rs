//! The contents of `.crdcheck.yaml`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::breaks::Breaks;
use super::{Selector, Waiver};
use crate::api::project::{self, GeneratorSettings};
use crate::api::suite::Examples;
use crate::base::source::absolute;
use crate::base::{Globs, KubernetesVersion, Maturity};
use crate::rules::finding::Severity;
use crate::rules::{self, code, convention, custom};

/// Settings for crdcheck. Paths and globs start at the folder that holds this file.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Config {
    /// The version of this format.
    #[schemars(range(min = 1, max = 1))]
    pub version: Option<u32>,
    /// What to read when the command line names no path.
    pub paths: Vec<PathBuf>,
    /// Files and folders that are not read, unless named on the command line.
    pub exclude: Globs,
    /// The rules to run, in place of the default set.
    pub select: Option<Vec<Selector>>,
    /// Rules to run beside the selected ones.
    pub extend_select: Vec<Selector>,
    /// Rules not to run.
    pub ignore: Vec<Selector>,
    /// Severities by rule or group.
    pub severity: BTreeMap<Selector, Severity>,
    /// Rules for some files only. Later entries win.
    pub overrides: Vec<Override>,
    /// The severity of a breaking change, by the stability of the API version it is in.
    pub stability: Stability,
    /// The severity of a breaking change, by its circumstances.
    pub breaks: Breaks,
    /// Findings that are accepted, each with its reason.
    pub waivers: Vec<Waiver>,
    /// The lowest severity that fails a run.
    pub fail_on: Option<Severity>,
    /// Whether anything unchecked fails a run.
    pub strict: bool,
    /// A baseline for `check`, as `--baseline` takes it.
    pub baseline: Option<PathBuf>,
    /// The oldest Kubernetes release that the CRDs must install on.
    pub kubernetes_version: KubernetesVersion,
    /// Go build tags to set when reading packages.
    pub build_tags: Vec<String>,
    /// How the CRDs are generated, where that should not be inferred.
    pub generator: GeneratorSettings,
    /// Folders of valid and invalid objects, for `crdcheck test`.
    pub examples: Vec<Examples>,
    /// Options of the `convention` rules.
    pub conventions: convention::Settings,
    /// Options of the `code` rules.
    pub code: code::Settings,
    /// Rules of the project's own. Each runs as `custom/NAME`.
    pub custom: custom::CustomRules,
    /// The folder that paths and globs start at.
    #[serde(skip)]
    pub root: PathBuf,
    /// Run the conventions on every struct of every package, as kube-api-linter does.
    #[serde(skip)]
    pub every_struct: bool,
}

impl Config {
    pub fn for_rules(&self) -> rules::Settings<'_> {
        rules::Settings {
            root: &self.root,
            kubernetes_version: self.kubernetes_version,
            conventions: &self.conventions,
            code: &self.code,
            custom: &self.custom,
            every_struct: self.every_struct,
        }
    }

    pub fn for_loading(&self) -> project::Settings<'_> {
        project::Settings {
            root: &self.root,
            exclude: &self.exclude,
            build_tags: &self.build_tags,
            generator: &self.generator,
            every_package: self.every_struct,
        }
    }

    /// The absolute form of `baseline`.
    pub fn baseline_path(&self) -> Option<PathBuf> {
        self.baseline.as_deref().map(|path| absolute(&self.root, path))
    }
}

/// Rules for the findings in some files.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Override {
    /// The files, by the first location of a finding.
    pub files: Globs,
    /// Rules to run there too.
    #[serde(default)]
    pub extend_select: Vec<Selector>,
    /// Rules not to run there.
    #[serde(default)]
    pub ignore: Vec<Selector>,
    /// Severities there, by rule or group.
    #[serde(default)]
    pub severity: BTreeMap<Selector, Severity>,
}

/// Each is `error` unless set, since many operators ship alpha versions for years.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Stability {
    /// For versions such as `v1alpha1`.
    pub alpha: Option<Severity>,
    /// For versions such as `v1beta1`.
    pub beta: Option<Severity>,
    /// For all other versions.
    pub stable: Option<Severity>,
}

impl Stability {
    pub fn of(&self, version: &str) -> Option<Severity> {
        match Maturity::of(version) {
            Maturity::Alpha => self.alpha,
            Maturity::Beta => self.beta,
            Maturity::Stable => self.stable,
        }
    }
}
