//! Braces in a CRD's descriptions, which Helm takes for actions under `templates/`.

use std::sync::Arc;

use super::{CHART, crd_at, is_in_description};
use crate::api::project::Project;
use crate::base::document::template_actions;
use crate::base::source::{SourceFile, Span};
use crate::base::wording::clip;
use crate::rules::Context;
use crate::rules::finding::Snippet::File;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::Resources;

/// What Helm gives a template as `.`.
const HELM_OBJECTS: [&str; 7] =
    ["Values", "Release", "Chart", "Capabilities", "Files", "Template", "Subcharts"];

/// The keywords and functions that make sense with no argument.
const LONE_WORDS: [&str; 11] =
    ["end", "else", "break", "continue", "nil", "true", "false", "now", "uuidv4", "list", "dict"];

macro_rules! template {
    ($description:literal) => {
        &[File(
            "chart/templates/widgets.yaml",
            concat!(
                "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata:\n  name: widgets.example.com\n",
                "spec:\n  group: example.com\n  names: {kind: Widget, plural: widgets}\n  scope: Namespaced\n  versions:\n",
                "  - name: v1\n    served: true\n    storage: true\n    schema:\n      openAPIV3Schema:\n        type: object\n",
                "        description: ",
                $description,
                "\n"
            ),
        )]
    };
}

pub static BRACES: Rule = Rule {
    id: "wiring/chart-description-braces",
    severity: Severity::Error,
    by_default: true,
    summary: "A description in a CRD under a chart's `templates/` holds braces, which Helm renders.",
    rationale: "A Go comment that quotes a template becomes a description, and the CRD is then copied into the chart. \
        Helm fails on a function that it does not have, or on a field of something that is not there. It puts \
        nothing in place of a single unknown field, which only spoils the description, and is a warning.",
    authority: authority::HELM_CRDS,
    yields_to: &[],
    example: Example {
        given: &[CHART],
        bad: template!("The name may hold {{cluster}}."),
        good: template!("The name may hold {{ \"{{\" }}cluster}}."),
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let templates = cx.project.wiring.charts.iter().flat_map(|chart| chart.files_in("templates"));
    for file in
        templates.filter(|file| file.text.contains("openAPIV3Schema") && resources.may_be_in(file))
    {
        check_file(cx.project, file, out);
    }
}

fn check_file(project: &Project, file: &Arc<SourceFile>, out: &mut Findings) {
    // For each open block, whether `.` is something else inside it.
    let mut blocks: Vec<bool> = Vec::new();
    for action in template_actions(&file.text) {
        match action.body.split_whitespace().next() {
            Some("if") => blocks.push(false),
            Some("with" | "range" | "define" | "block") => blocks.push(true),
            Some("end") => drop(blocks.pop()),
            _ => {}
        }
        let Some((severity, result)) = rendering(action.body, blocks.contains(&true)) else {
            continue;
        };
        if !is_in_description(file, action.range.start) {
            continue;
        }
        let crd = crd_at(project, &file.path, action.range.start);
        let span = Span::new(file, action.range);
        let written = clip(span.text(), 40);
        let mut finding = Finding::new(
            &BRACES,
            format!("Helm renders `{written}` in this description, and {result}"),
        )
        .severity(severity)
        .cause(format!("{} {severity}", file.name))
        .at(&span, "")
        .remedy("write the opening braces as `{{ \"{{\" }}` when copying the CRD");
        finding.sites.extend(crd.map(Site::crd));
        out.add(finding);
    }
}

/// What goes wrong with an action, if it was plainly not written for Helm.
fn rendering(body: &str, is_dot_changed: bool) -> Option<(Severity, &'static str)> {
    let stage = body.split('|').next()?.trim();
    let first = stage.split_whitespace().next()?;
    if let Some(fields) = first.strip_prefix('.') {
        let object = fields.split('.').next()?;
        if is_dot_changed || object.is_empty() || HELM_OBJECTS.contains(&object) {
            return None;
        }
        return Some(match fields.contains('.') {
            true => (Severity::Error, "fails as there is no such object"),
            false => (Severity::Warning, "puts nothing in its place"),
        });
    }
    // Helm has hundreds of functions, so a word with arguments is taken to be one of them.
    let is_no_function = first.contains('.') || (first == stage && !LONE_WORDS.contains(&first));
    if first.starts_with(char::is_alphabetic) && is_no_function && !first.contains('(') {
        return Some((Severity::Error, "fails as it has no such function"));
    }
    None
}
