//! The command that applies the files which were audited.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::Origin;
use super::files::{Files, rendered_from};
use super::survey::Survey;
use crate::app::report::verdict::NextStep;
use crate::base::source::{FileTree, SourceFile, archive_of};
use crate::rules::audit::helm::Packaging;
use crate::schema::Crd;

/// Without `--force-conflicts`, the server answers 409 for a CRD that Helm or anyone else created.
const APPLY_CRDS: &str = "kubectl apply --server-side --force-conflicts";
const AWAIT_CRDS: &str = "kubectl wait --for=condition=established";
const KUBECTL_FLAGS: [&str; 3] = ["--context", "--as", "--as-group"];
const APPLY_MANIFESTS: &str = "kubectl apply --server-side";

pub fn of(tree: &dyn FileTree, files: &Files, origin: &Origin, surveys: &[Survey]) -> NextStep {
    let mut commands = Vec::new();
    for survey in surveys {
        let crds = &survey.proposed;
        if crds.iter().any(|crd| crd.is_derived()) {
            return NextStep::Caveat(
                "the CRDs must first be generated from the Go types".to_owned(),
            );
        }
        let (templates, plain): (Vec<_>, Vec<_>) =
            crds.iter().partition(|crd| files.packaging(crd) == Packaging::ChartTemplate);
        let mut crd_files: Vec<_> = plain.iter().filter_map(|crd| crd.places.span.file()).collect();
        crd_files.sort_by(|a, b| a.path.cmp(&b.path));
        crd_files.dedup_by(|a, b| a.path == b.path);
        if let Some(file) = crd_files.iter().find(|file| lacks_separators(file)) {
            return NextStep::Caveat(format!(
                "kubectl cannot read {}, which has no `---` between its CRDs",
                file.name
            ));
        }
        // Applying what `helm template` printed would take the whole release from Helm.
        if plain.iter().any(|crd| rendered_from(crd).is_some()) {
            return NextStep::Caveat(
                "`helm upgrade` will not apply the CRDs in the chart's crds/".to_owned(),
            );
        }
        let target = Target { tree, origin, context: survey.context.as_deref() };
        commands.extend(target.kubectl(APPLY_CRDS, &crd_files));

        let chart =
            crds.iter().find_map(|crd| files.project.chart_of(&crd.places.span.file()?.path));
        if templates.is_empty() && chart.is_none() && survey.helm_release.is_none() {
            let manifests =
                files.manifest_kinds().flat_map(|key| files.manifests_of(&key.group, &key.kind));
            let mut manifest_files: Vec<_> =
                manifests.filter_map(|document| document.file.as_ref()).collect();
            manifest_files.retain(|file| crd_files.iter().all(|applied| applied.path != file.path));
            // A new kind is not served at once.
            let has_manifests =
                |crd: &&Arc<Crd>| !files.manifests_of(&crd.group, &crd.names.kind).is_empty();
            let awaited: String = crds
                .iter()
                .filter(has_manifests)
                .map(|crd| format!(" crd/{}", quote(&crd.name)))
                .collect();
            if !awaited.is_empty() && !manifest_files.is_empty() {
                commands.push(format!("{AWAIT_CRDS}{}{awaited}", target.flags(KUBECTL_FLAGS)));
            }
            commands.extend(target.kubectl(APPLY_MANIFESTS, &manifest_files));
        } else if !templates.is_empty() || crds.is_empty() {
            commands.push(target.helm(survey, chart));
        }
    }
    if commands.is_empty() { NextStep::Unknown } else { NextStep::Run(commands.join(" && ")) }
}

/// The cluster that a command is for.
struct Target<'t> {
    tree: &'t dyn FileTree,
    origin: &'t Origin,
    context: Option<&'t str>,
}

impl Target<'_> {
    fn kubectl(&self, apply: &str, files: &[&Arc<SourceFile>]) -> Option<String> {
        let paths: BTreeSet<&Path> = files.iter().map(|file| file.path.as_path()).collect();
        let archive = archive_of(paths.first()?);
        let mut command = String::new();
        if let Some(archive) = archive {
            command += &format!(
                r#"chart=$(mktemp -d) && tar -xzf {} -C "$chart" && "#,
                self.name(archive)
            );
        }
        command += &format!("{apply}{}", self.flags(KUBECTL_FLAGS));
        let mut arguments = BTreeSet::new();
        let folders: BTreeSet<&Path> = paths.iter().filter_map(|path| path.parent()).collect();
        let whole: Vec<&Path> =
            folders.into_iter().filter(|folder| self.is_whole(folder, &paths)).collect();
        for path in &paths {
            let path = whole.iter().find(|folder| path.parent() == Some(folder)).unwrap_or(path);
            arguments.insert(match archive.and_then(|archive| path.strip_prefix(archive).ok()) {
                Some(inside) => format!(r#""$chart"/{}"#, quote(&inside.to_string_lossy())),
                None => self.name(path),
            });
        }
        command.extend(arguments.iter().map(|argument| format!(" -f {argument}")));
        Some(command)
    }

    /// Whether several files of `folder` are among `paths`, and kubectl would read no other in it.
    fn is_whole(&self, folder: &Path, paths: &BTreeSet<&Path>) -> bool {
        if paths.iter().filter(|path| path.parent() == Some(folder)).count() < 2 {
            return false;
        }
        let is_manifest = |path: &Path| {
            path.extension()
                .is_some_and(|ending| ending == "yaml" || ending == "yml" || ending == "json")
        };
        match self.tree.list(folder) {
            Ok(entries) => entries
                .iter()
                .all(|entry| is_manifest(&entry.path) == paths.contains(entry.path.as_path())),
            // Helm, too, applies all of a chart's `crds/`.
            Err(_) => archive_of(folder).is_some(),
        }
    }

    /// The values that a chart was rendered with are not known here.
    fn helm(&self, survey: &Survey, chart: Option<&Path>) -> String {
        let mut command = match &survey.helm_release {
            Some(release) => format!("helm upgrade {}", quote(&release.name)),
            None => "helm upgrade --install RELEASE".to_owned(),
        };
        command += &match chart {
            Some(chart) => format!(
                " {} --reset-then-reuse-values",
                self.name(archive_of(chart).unwrap_or(chart))
            ),
            None => " CHART --values VALUES".to_owned(),
        };
        if let Some(release) = &survey.helm_release
            && !release.namespace.is_empty()
        {
            command += &format!(" --namespace {}", quote(&release.namespace));
        }
        command + &self.flags(["--kube-context", "--kube-as-user", "--kube-as-group"])
    }

    /// The flags that reach the same cluster as the same user, by their names in the tool.
    fn flags(&self, [context_flag, user_flag, group_flag]: [&str; 3]) -> String {
        let Origin::Live { connection, .. } = self.origin else { return String::new() };
        let kubeconfig = connection.kubeconfig.as_ref().map(|path| path.to_string_lossy());
        let mut flags = vec![
            ("--kubeconfig", kubeconfig.as_deref()),
            (context_flag, self.context),
            (user_flag, connection.impersonated_user.as_deref()),
        ];
        flags.extend(
            connection.impersonated_groups.iter().map(|group| (group_flag, Some(group.as_str()))),
        );
        flags
            .into_iter()
            .filter_map(|(flag, value)| Some(format!(" {flag}={}", quote(value?))))
            .collect()
    }

    fn name(&self, path: &Path) -> String {
        match self.tree.name(path) {
            name if name == "<stdin>" => "-".to_owned(),
            name if name.is_empty() || name.starts_with('-') => quote(&format!("./{name}")),
            name => quote(&name),
        }
    }
}

/// Helm 3's `show crds` joins files with nothing between them.
fn lacks_separators(file: &SourceFile) -> bool {
    let kinds = |document: &str| document.lines().filter(|line| line.starts_with("kind:")).count();
    file.text.split("\n---").any(|document| kinds(document) > 1)
}

/// As one word of a POSIX shell.
fn quote(word: &str) -> String {
    let is_plain =
        |character: char| character.is_ascii_alphanumeric() || "_-+.,/:@=".contains(character);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
