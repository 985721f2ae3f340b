//! The declaration of a rule: the one source of `explain`, the rule pages, SARIF and its test.

use super::Severity;

#[derive(Debug)]
pub struct Rule {
    /// `group/name`.
    pub id: &'static str,
    pub severity: Severity,
    /// Whether it runs when no rule is selected.
    pub by_default: bool,
    /// One sentence on what it reports.
    pub summary: &'static str,
    /// Why that matters and what to do, as Markdown.
    pub rationale: &'static str,
    /// A link to the document that the rule rests on.
    pub authority: &'static str,
    /// Rules whose finding on the same subject says it better, and so replaces this one's.
    pub yields_to: &'static [&'static Rule],
    pub example: Example,
}

/// The rule must fire on `bad` and stay silent on `good`, each together with `given`.
///
/// For `change/*`, `given` is the old side and the others are new sides. For `audit/*`, `given`
/// is the user's files, if any, and the others are what the cluster holds.
#[derive(Debug)]
pub struct Example {
    pub given: &'static [Snippet],
    pub bad: &'static [Snippet],
    pub good: &'static [Snippet],
}

/// Part of a project whose one kind is `Widget`, in `example.com/v1`. Go snippets may use
/// `metav1`, `intstr`, `resource` and `runtime` without importing them.
#[derive(Clone, Copy, Debug)]
pub enum Snippet {
    /// The fields of `WidgetSpec`, unindented.
    Fields(&'static str),
    /// Markers on `Widget`.
    RootMarkers(&'static str),
    /// Go declarations. One that declares `Widget` or `WidgetSpec` replaces the usual one.
    Go(&'static str),
    /// The CRD's schema of `.spec`, as YAML; `type: object` is implied.
    Spec(&'static str),
    /// YAML merged into the CRD's one version.
    Version(&'static str),
    /// YAML merged into the whole CRD; lists replace, and `null` removes.
    Crd(&'static str),
    /// Any other file, by path and text. `.crdcheck.yaml` is used as the settings.
    File(&'static str, &'static str),
}

impl Rule {
    pub fn group(&self) -> &'static str {
        self.id.split_once('/').map_or(self.id, |(group, _)| group)
    }

    pub fn name(&self) -> &'static str {
        self.id.split_once('/').map_or(self.id, |(_, name)| name)
    }
}
