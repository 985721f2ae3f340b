//! What kustomize patches make of a CRD's conversion and versions.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use memchr::memmem;
use serde_json::Value;

use crate::api::kustomize::{Build, Patch, PatchBody};
use crate::api::project::Project;
use crate::base::document::{Document, Member, Node};
use crate::base::source::Span;
use crate::base::wording::{clip, list};
use crate::rules::finding::Snippet::{self, Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::Resources;
use crate::rules::{Context, install};
use crate::schema;

pub const RULES: &[&Rule] = &[&INVALID, &REPLACES_VERSIONS, &CA_BUNDLE];

const PATCHED: &[Snippet] = &[
    Crd(""),
    File("crds/kustomization.yaml", "resources: [widgets.json]\npatches:\n- path: patch.yaml\n"),
];

macro_rules! patch {
    ($spec:literal) => {
        &[File(
            "crds/patch.yaml",
            concat!(
                "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\n",
                "metadata:\n  name: widgets.example.com\nspec:\n  ",
                $spec,
                "\n"
            ),
        )]
    };
}

static INVALID: Rule = Rule {
    id: "wiring/conversion-patch",
    severity: Severity::Error,
    by_default: true,
    summary: "A kustomize patch gives a CRD conversion settings that the API server refuses.",
    rationale: "kustomize does not validate what it builds, so the fault shows only when the CRD is applied. The \
        patched settings are checked as `install/conversion` checks those in a CRD. They pass if any overlay \
        completes them.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: PATCHED,
        bad: patch!(
            "conversion:\n    strategy: Webhook\n    webhook:\n      clientConfig: {service: {name: hook, namespace: system}}"
        ),
        good: patch!(
            "conversion:\n    strategy: Webhook\n    webhook:\n      clientConfig: {service: {name: hook, namespace: system}}\n      conversionReviewVersions: [v1]"
        ),
    },
};

static REPLACES_VERSIONS: Rule = Rule {
    id: "wiring/patch-replaces-versions",
    severity: Severity::Error,
    by_default: true,
    summary: "A merge patch changes part of a CRD's version, and so replaces the whole list of versions.",
    rationale: "`spec.versions` has no merge key, so kustomize puts the patch's list in place of the CRD's. The \
        schemas and the other versions are lost, and the API server refuses what is left. Use a JSON patch, with a \
        path such as `/spec/versions/0/served`.",
    authority: authority::KUSTOMIZE,
    yields_to: &[],
    example: Example {
        given: PATCHED,
        bad: patch!("versions:\n  - {name: v1, deprecated: true}"),
        good: patch!("names: {shortNames: [wd]}"),
    },
};

static CA_BUNDLE: Rule = Rule {
    id: "wiring/ca-bundle-placeholder",
    severity: Severity::Warning,
    by_default: true,
    summary: "The `caBundle` of a CRD's conversion webhook is a placeholder, such as `Cg==`.",
    rationale: "Since Kubernetes 1.31, a CRD whose `caBundle` holds no certificate is not established. Once a real \
        one has been injected, applying the placeholder again is refused, so upgrades fail. Leave the key out: \
        cert-manager and other injectors do not need it.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: PATCHED,
        bad: patch!("conversion:\n    webhook:\n      clientConfig: {caBundle: Cg==}"),
        good: patch!("conversion:\n    webhook:\n      clientConfig: {}"),
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    for crd in resources.iter().flat_map(|resource| &resource.copies) {
        if let Some(conversion) = &crd.conversion {
            check_ca_bundle(crd, conversion, crd.places.of("conversion"), out);
        }
        let builds = cx.project.kustomizations.patches_of(crd);
        check_conversions(cx.project, crd, &builds, out);
        for build in &builds {
            // A kustomization's own OpenAPI document can give the list a merge key.
            let kustomization = cx.project.kustomizations.get(build.folder());
            if kustomization
                .is_some_and(|each| each.file.text.lines().any(|line| line.starts_with("openapi:")))
            {
                continue;
            }
            for patch in &build.patches {
                for document in patch.merges_for(crd) {
                    check_versions(crd, patch, document, out);
                }
            }
        }
    }
}

fn check_conversions(
    project: &Project,
    crd: &schema::Crd,
    builds: &[Build<'_>],
    out: &mut Findings,
) {
    let mut refused = Vec::new();
    let mut is_completed = false;
    for build in builds {
        let Some(span) = build.patches.iter().rev().find_map(|patch| conversion_span(patch, crd))
        else {
            continue;
        };
        let conversion = build.conversion(crd);
        if conversion.is_null() {
            continue;
        }
        check_ca_bundle(crd, &conversion, &span, out);
        let patched = schema::Crd { conversion: Some(conversion), ..crd.clone() };
        let faults = install::conversion_faults(project, &patched);
        is_completed |= faults.is_empty();
        refused.extend(faults.into_iter().map(|fault| (fault, span.clone())));
    }
    for (fault, span) in refused {
        // kustomize's `namespace` and `replacements` fill in the service.
        if is_completed || fault.setting == "service" {
            continue;
        }
        let message = format!("after this patch, the conversion {}", fault.fault);
        let finding = Finding::new(&INVALID, message).detail(fault.setting).remedy(fault.remedy);
        out.add(finding.site(Site::crd(crd)).at(&span, ""));
    }
}

/// Where `patch` touches `spec.conversion`, if it does.
fn conversion_span(patch: &Patch, crd: &schema::Crd) -> Option<Span> {
    let span = match &patch.body {
        PatchBody::Operations(document) => {
            let touches = |node: &&Node| {
                node.text("path").is_some_and(|path| path.starts_with("/spec/conversion"))
            };
            document.span_of(document.root.items().iter().find(touches)?.member("path")?)
        }
        _ => patch
            .merges_for(crd)
            .find_map(|each| Some(each.span_of(spec_member(each, "conversion")?)))?,
    };
    Some(span.or(&patch.span).clone())
}

fn spec_member<'d>(document: &'d Document, key: &str) -> Option<&'d Member> {
    document.root.get("spec")?.member(key)
}

/// One that is not base64 at all is refused outright, or is still to be substituted.
fn check_ca_bundle(crd: &schema::Crd, conversion: &Value, span: &Span, out: &mut Findings) {
    let Some(written) = conversion["webhook"]["clientConfig"]["caBundle"].as_str() else { return };
    let Ok(bytes) = STANDARD.decode(written.replace(['\r', '\n'], "")) else { return };
    if bytes.is_empty() || memmem::find(&bytes, b"-----BEGIN CERTIFICATE-----").is_some() {
        return;
    }
    let written = clip(written, 20);
    let finding = Finding::new(
        &CA_BUNDLE,
        format!("the conversion webhook's caBundle `{written}` holds no certificate"),
    );
    out.add(
        finding
            .cause(written)
            .site(Site::crd(crd))
            .at(span, "")
            .remedy("remove `caBundle`; an injector adds it"),
    );
}

fn check_versions(crd: &schema::Crd, patch: &Patch, document: &Document, out: &mut Findings) {
    let Some(member) = spec_member(document, "versions") else { return };
    let versions = member.value.items();
    let has_schema = |version: &Node| {
        let root = version.get("schema").and_then(|schema| schema.get("openAPIV3Schema"));
        root.is_some_and(|root| {
            root.get("type").is_some() || root.get("x-kubernetes-preserve-unknown-fields").is_some()
        })
    };
    let has_storage = versions.iter().any(|version| version.get("storage").is_some());
    // A list that can stand by itself is replaced on purpose.
    if crd.legacy || versions.is_empty() || (has_storage && versions.iter().all(has_schema)) {
        return;
    }
    let names = list(crd.versions.iter().map(|version| &version.name), 4);
    let finding = Finding::new(
        &REPLACES_VERSIONS,
        format!("this patch replaces all of {names} in {}, and is not complete itself", crd.name),
    )
    .site(Site::crd(crd))
    .at(document.span_of(member).or(&patch.span), "")
    .remedy("use a JSON patch with a `target`, and paths such as `/spec/versions/0/served`");
    out.add(finding);
}
