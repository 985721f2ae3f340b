//! OpenAPI definitions that disagree with their Go types.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::difference::Differences;
use super::target::{Published, Target};
use crate::go::graph::{GoSubject, TypeExpr, TypeGraph};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Fields, File, Go};
use crate::rules::finding::{Example, Finding, Findings, Harm, Rule, Severity, Site, authority};
use crate::schema::openapi::{self, Aligner, Document, Names};
use crate::schema::{Keyword, Schema};

pub static RULES: &[&Rule] = &[&DEFINITION_MISSING, &DEFINITION_STALE, &PATCH_STRATEGY];

const NOUN: &str = Published::OpenApi.noun();
const REGENERATE: &str = "rerun openapi-gen, and regenerate the document";

/// A document that defines `WidgetSpec` with some properties, and has some more definitions.
macro_rules! example_document {
    ($properties:literal $(, $more:literal)?) => {
        File(
            "openapi/swagger.yaml",
            concat!(
                "swagger: '2.0'\ndefinitions:\n  com.example.operator.api.v1.WidgetSpec:\n    type: object\n    properties:",
                $properties,
                "\n",
                $("  com.example.operator.api.v1.", $more, "\n")?
            ),
        )
    };
}

static DEFINITION_MISSING: Rule = Rule {
    id: "drift/definition-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go struct that asks for an OpenAPI definition has none in the document.",
    rationale: "Clients generated from the document lack the type. A server's document holds only what it serves, so \
                in a document with HTTP paths only a struct that another definition refers to counts as missing.",
    authority: authority::OPENAPI_GEN,
    yields_to: &[],
    example: Example {
        given: &[Fields(""), Go("// +k8s:openapi-gen=true\ntype Report struct{}")],
        bad: &[example_document!(" {}")],
        good: &[example_document!(" {}", "Report: {type: object}")],
    },
};

static DEFINITION_STALE: Rule = Rule {
    id: "drift/definition-stale",
    severity: Severity::Error,
    by_default: true,
    summary: "An OpenAPI document defines a struct that its Go package no longer has.",
    rationale: "Clients generated from the document offer a type that nothing reads.",
    authority: authority::OPENAPI_GEN,
    yields_to: &[],
    example: Example {
        given: &[Fields("")],
        bad: &[example_document!(" {}", "Report: {type: object}")],
        good: &[example_document!(" {}")],
    },
};

static PATCH_STRATEGY: Rule = Rule {
    id: "drift/patch-strategy",
    severity: Severity::Error,
    by_default: true,
    summary: "A field's patch strategy or merge key differs in an OpenAPI document.",
    rationale: "`kubectl apply` builds strategic merge patches from the document, and the server applies them by the \
                Go tags. Where the two differ, a list is replaced that should be merged, or the reverse.",
    authority: authority::OPENAPI_GEN,
    yields_to: &[],
    example: Example {
        given: &[Fields(
            "// +patchStrategy=merge\nNames []string `json:\"names,omitempty\" patchStrategy:\"merge\"`",
        )],
        bad: &[example_document!("\n      names: {type: array, items: {type: string}}")],
        good: &[example_document!(
            "\n      names: {type: array, items: {type: string}, x-kubernetes-patch-strategy: merge}"
        )],
    },
};

/// The rule for a keyword that only OpenAPI documents have.
pub fn rule_for(keyword: Keyword) -> Option<&'static Rule> {
    match keyword {
        Keyword::PatchStrategy | Keyword::PatchMergeKey => Some(&PATCH_STRATEGY),
        _ => None,
    }
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    // A document with no Go cannot drift.
    if cx.project.input_packages() == 0 {
        return;
    }
    let graph = &*cx.project.graph;
    for document in &cx.project.openapi {
        let names = Names::of(document, graph);
        let referenced =
            document.definitions.values().flat_map(|each| openapi::references(each)).collect();
        let aligner = Aligner::new(document, graph, &names);
        if aligner.ignores_required() {
            let reason =
                "it shows none of them; it is stale, or from an openapi-gen too old to read them";
            out.unchecked(format!("the +required tags in {}", document.file.name), reason);
        }
        let review = Review { graph, document, names: &names, aligner, referenced };
        let compared = document
            .definitions
            .par_iter()
            .map(|(name, definition)| review.definition(name, definition));
        out.append(compared.collect::<Vec<_>>().into_iter().collect());
        review.missing_definitions(out);
        review.unknown_packages(out);
    }
}

/// The comparison of one document with the Go types.
struct Review<'a> {
    graph: &'a TypeGraph,
    document: &'a Document,
    names: &'a Names,
    aligner: Aligner<'a>,
    /// What the document's definitions refer to.
    referenced: BTreeSet<&'a str>,
}

impl Review<'_> {
    fn definition(&self, name: &str, definition: &Schema) -> Findings {
        let (graph, mut out) = (self.graph, Findings::default());
        let id = self.names.type_of(name).map(|id| graph.unaliased(id));
        match id.map(|id| (id, graph.underlying(&graph[id].definition))) {
            Some((id, TypeExpr::Opaque(_))) => {
                if let Some(gap) = graph.gap(graph.declaration_of(id)) {
                    out.gap(&gap);
                }
            }
            Some((id, TypeExpr::Struct(_))) => {
                let (published, derived) = &self.aligner.pair(definition, id);
                let file = Published::OpenApi;
                let mut differences = Differences::default();
                Target { graph, site: site(name), file, published, derived }
                    .compare(&mut differences);
                for gap in &differences.gaps {
                    out.gap(gap);
                }
                for difference in differences.list {
                    out.add(difference.finding.remedy(REGENERATE));
                }
            }
            _ => {
                if let Some(finding) = self.stale(name, definition) {
                    out.add(finding);
                }
            }
        }
        out
    }

    /// A definition that another refers to shows as drift in the field that did.
    fn stale(&self, name: &str, definition: &Schema) -> Option<Finding> {
        let package = &self.graph[self.names.package_of(name)?];
        if !package.is_input || self.referenced.contains(name) {
            return None;
        }
        let type_name = openapi::split(name).1;
        let subject = GoSubject {
            package: package.path.to_string(),
            ty: Some(type_name.into()),
            ..Default::default()
        };
        let message =
            format!("the {NOUN} defines {type_name}, which is no struct of {}", package.path);
        let finding = Finding::new(&DEFINITION_STALE, message).go(subject).site(site(name));
        Some(finding.harm(Harm::Text).at(&definition.origin.span, "").remedy(REGENERATE))
    }

    /// A struct that only a new field refers to shows as that field's drift.
    fn missing_definitions(&self, out: &mut Findings) {
        let graph = self.graph;
        let packages =
            self.names.packages().map(|id| &graph[id]).filter(|package| package.is_input);
        let structs = packages
            .flat_map(|package| &package.types)
            .copied()
            .filter(|&id| graph.is_exported_struct(id));
        for id in
            structs.filter(|&id| !self.names.is_defined(id) && openapi::is_opted_in(graph, id))
        {
            let name = self.names.name_of(graph, id);
            let is_root = graph.is_kind(id) || !graph.is_referred_to(id);
            let is_list = graph.embeds_meta(id, "ListMeta");
            if self.referenced.contains(&*name) || (is_root && !is_list && !self.document.has_paths)
            {
                let finding = Finding::new(
                    &DEFINITION_MISSING,
                    format!("{} is missing from the {NOUN}", graph[id].name),
                )
                .go(GoSubject::of_type(graph, id))
                .site(site(&name))
                .at(&graph[id].span, "")
                .at(&self.document.span, format!("has no `{name}`"));
                out.add(finding.harm(Harm::Text).remedy(REGENERATE));
            }
        }
    }

    fn unknown_packages(&self, out: &mut Findings) {
        let file = &self.document.file.name;
        if self.names.packages().next().is_none() {
            return out.unchecked(
                file,
                "openapi-gen made no definition in it from the Go packages among the paths",
            );
        }
        let unknown =
            self.document.definitions.keys().filter(|name| self.names.package_of(name).is_none());
        for prefix in unknown.map(|name| openapi::split(name).0).collect::<BTreeSet<_>>() {
            out.unchecked(
                format!("{prefix}.* in {file}"),
                "no Go package among the paths has these definitions",
            );
        }
    }
}

fn site(definition: &str) -> Site {
    Site { kind: Some(definition.to_owned()), ..Site::default() }
}
