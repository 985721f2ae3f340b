//! Served versions that lose fields, with nothing to convert them.

use crate::api::project::Project;
use crate::api::wiring::GoPackage;
use crate::base::wording::count;
use crate::rules::finding::Snippet::{self, Crd};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::wiring::resources::{Resource, Resources};
use crate::rules::{Context, change};
use crate::schema;

const TWO_VERSIONS: Snippet = Crd("spec:
  versions:
  - name: v1beta1
    served: true
    storage: false
    schema: {openAPIV3Schema: {type: object, properties: {spec: {type: object}}}}
  - name: v1
    served: true
    storage: true
    schema: {openAPIV3Schema: {type: object, properties: {spec: {type: object, properties: {size: {type: integer}}}}}}");

pub static UNCONVERTED: Rule = Rule {
    id: "wiring/versions-unconverted",
    severity: Severity::Warning,
    by_default: true,
    summary: "A CRD serves versions with different fields, and nothing converts between them.",
    rationale: "Without a conversion webhook, the API server changes only `apiVersion` and prunes the rest. A field \
        that the storage version lacks is never stored. A field that another version lacks is erased by any update \
        through that version. A webhook counts if any copy of the CRD, a kustomize patch or a bundle sets it.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[TWO_VERSIONS],
        bad: &[],
        good: &[Crd(
            "spec: {conversion: {strategy: Webhook, webhook: {conversionReviewVersions: [v1], clientConfig: {url: 'https://example.com/convert'}}}}",
        )],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    for resource in resources.iter() {
        let serves_several =
            |crd: &&&schema::Crd| crd.versions.iter().any(|each| each.served && !each.storage);
        let Some(crd) =
            resource.copies.iter().filter(serves_several).min_by_key(|crd| crd.templated)
        else {
            continue;
        };
        if is_converted(cx.project, resource) {
            continue;
        }
        let losses = crd.losses();
        if losses.is_empty() {
            continue;
        }
        if let Some(reason) = reason_unchecked(cx.project, resource) {
            out.unchecked(format!("the conversion of {}", crd.name), reason);
            continue;
        }
        for loss in &losses {
            let lost = count(loss.unstored.len() + loss.erased.len(), "field");
            let (served, storage) = (&loss.served.name, &loss.storage.name);
            let message = format!(
                "{} {served} and {storage} differ in {lost}, and nothing converts between them",
                crd.names.kind
            );
            let finding =
                Finding::new(&UNCONVERTED, message).cause(format!("{} {served}", crd.name));
            out.add(change::describe_loss(finding, crd, loss));
        }
    }
}

fn is_converted(project: &Project, resource: &Resource<'_>) -> bool {
    let has_webhook = |crd: &&schema::Crd| {
        crd.converts_by_webhook() || project.kustomizations.conversion_webhook(crd).is_some()
    };
    resource.copies.iter().any(has_webhook)
        || project.wiring.bundles.iter().any(|bundle| bundle.converted.contains(&resource.crd.name))
}

fn reason_unchecked(project: &Project, resource: &Resource<'_>) -> Option<&'static str> {
    if resource.copies.iter().any(|crd| crd.places.is_unknown("conversion")) {
        return Some("a template may set it");
    }
    // Where kustomize installs the CRD, a missing patch is the fault, unless Go code makes up for it.
    let mut files = resource.copies.iter().filter_map(|crd| crd.places.span.file());
    let is_built = files.any(|file| !project.kustomizations.builds(&file.path).is_empty());
    let converts = |package: &GoPackage| {
        let method = format!("*{}) ConvertTo(", resource.crd.names.kind);
        package.api.is_some_and(|id| project.graph[id].group() == Some(&resource.crd.group))
            && package.files.iter().any(|file| file.mentions(&method))
    };
    let packages = &project.wiring.packages;
    let mut go_files = packages.iter().flat_map(|package| &package.files);
    let may_be_set_later = !is_built || go_files.any(|file| file.mentions(".WebhookConversion{"));
    if may_be_set_later && packages.iter().any(converts) {
        return Some("Go converts it, and the controller or an installer may set the webhook");
    }
    None
}
