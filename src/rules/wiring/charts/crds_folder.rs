//! Files under a chart's `crds/`, which Helm sends to the API server as they are.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;

use super::{CHART, crd_at, is_in_description, text_before};
use crate::api::project::Project;
use crate::api::wiring::Chart;
use crate::base::document::{self, Document, template_actions};
use crate::base::source::{SourceFile, Span};
use crate::rules::Context;
use crate::rules::finding::Snippet::File;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::Resources;

pub const RULES: &[&Rule] = &[&TEMPLATE, &STRAY];

macro_rules! crd {
    ($path:literal, $before:literal, $after:literal) => {
        File(
            $path,
            concat!(
                $before,
                "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata:\n  name: widgets.example.com\n",
                "spec:\n  group: example.com\n  names: {kind: Widget, plural: widgets}\n  scope: Namespaced\n  versions:\n",
                "  - {name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object}}}\n",
                $after
            ),
        )
    };
}

static TEMPLATE: Rule = Rule {
    id: "wiring/chart-crds-template",
    severity: Severity::Error,
    by_default: true,
    summary: "A file under a chart's `crds/` holds a template action, which Helm never renders there.",
    rationale: "Helm sends these files to the API server as they are. An action that breaks the YAML makes `helm \
        install` fail, and is an error. One inside a string reaches the cluster with its braces, and is a warning. \
        `helm template` and `helm lint` show neither. Braces in a description are fine here.",
    authority: authority::HELM_CRDS,
    yields_to: &[],
    example: Example {
        given: &[CHART],
        bad: &[crd!("chart/crds/widgets.yaml", "{{- if .Values.installCRDs }}\n", "{{- end }}\n")],
        good: &[crd!(
            "chart/templates/widgets.yaml",
            "{{- if .Values.installCRDs }}\n",
            "{{- end }}\n"
        )],
    },
};

static STRAY: Rule = Rule {
    id: "wiring/chart-crds-stray",
    severity: Severity::Error,
    by_default: true,
    summary: "A YAML or JSON file under a chart's `crds/` is not an object that can be installed.",
    rationale: "Helm installs every such file there, at any depth, so a kustomization or a patch that was copied along \
        with the CRDs makes `helm install` fail. Move it away, or list it in `.helmignore`.",
    authority: authority::HELM_CRDS,
    yields_to: &[],
    example: Example {
        given: &[CHART, crd!("chart/crds/widgets.yaml", "", "")],
        bad: &[File("chart/crds/kustomization.yaml", "resources:\n- widgets.yaml\n")],
        good: &[File("kustomization.yaml", "resources:\n- chart/crds/widgets.yaml\n")],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let is_own = |chart: &&Chart| chart.files_in("crds").any(|file| resources.may_be_in(file));
    let charts = cx.project.wiring.charts.iter().filter(is_own);
    for file in charts.flat_map(|chart| chart.files_in("crds")) {
        if let Some(finding) = unrendered(cx.project, file) {
            out.add(finding);
            continue;
        }
        // Whole CRDs have been read already, and are most of the text.
        let is_other = |text: &str| memmem::find(text.as_bytes(), b"openAPIV3Schema").is_none();
        for document in document::read_matching(file, is_other).iter().flatten() {
            let Some(what) = stray_kind(document) else { continue };
            let first = document.root.member("kind").or(document.root.members().first());
            let span = first
                .map_or_else(|| document.span(&document.root.range), |each| document.span_of(each));
            let finding =
                Finding::new(&STRAY, format!("Helm tries to install this file, which is {what}"));
            out.add(
                finding.at(&span, "").remedy("move it out of `crds/`, or list it in `.helmignore`"),
            );
        }
    }
}

/// The first action that is meant for Helm.
fn unrendered(project: &Project, file: &Arc<SourceFile>) -> Option<Finding> {
    memmem::find(file.text.as_bytes(), b"{{")?;
    let is_for_helm = |range: &Range<usize>, body: &str| {
        let before = text_before(file, range.start);
        let uses_helm =
            [".Values", ".Release", ".Chart", "include "].iter().any(|word| body.contains(word));
        // A default or an example may be a template for the controller to render.
        let is_data = ["#", "default:", "example:"]
            .iter()
            .any(|start| before.trim_start().starts_with(start));
        before.is_empty() || (uses_helm && !is_data && !is_in_description(file, range.start))
    };
    let action =
        template_actions(&file.text).find(|action| is_for_helm(&action.range, action.body))?;
    let crd = crd_at(project, &file.path, action.range.start);
    let breaks_yaml =
        text_before(file, action.range.start).is_empty() || crd.is_some_and(|crd| crd.templated);
    let (severity, result) = match breaks_yaml {
        true => (Severity::Error, "so the file does not parse"),
        false => (Severity::Warning, "so this reaches the cluster as it is"),
    };
    let mut finding =
        Finding::new(&TEMPLATE, format!("Helm does not render files under `crds/`, {result}"))
            .severity(severity)
            .cause(&file.name)
            .at(&Span::new(file, action.range), "")
            .remedy("move the file to `templates/`, or write the values out");
    finding.sites.extend(crd.map(Site::crd));
    Some(finding)
}

fn stray_kind(document: &Document) -> Option<&'static str> {
    let (kind, api_version) = document.type_meta();
    let has_group = document.root.get("spec").is_some_and(|spec| spec.get("group").is_some());
    if api_version.starts_with("kustomize.config.k8s.io/")
        || (kind.is_empty() && document.root.get("resources").is_some())
    {
        Some("a kustomization")
    } else if kind.is_empty() || api_version.is_empty() {
        Some("not a Kubernetes object")
    } else if kind == "CustomResourceDefinition" && !has_group {
        Some("only a patch for a CRD")
    } else {
        None
    }
}
