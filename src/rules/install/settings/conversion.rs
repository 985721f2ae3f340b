//! How a CRD's objects are converted between versions, and whether they are pruned.

use serde_json::Value;

use crate::api::project::Project;
use crate::base::document::placeholder::has_placeholder;
use crate::base::wording;
use crate::rules::Context;
use crate::rules::finding::Snippet::Crd;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Target;
use crate::schema;
use crate::server::format;
use crate::server::names::{is_dns_subdomain, is_dns1035_label};
use crate::server::url::Url;

pub const RULES: &[&Rule] = &[&CONVERSION, &PRESERVE_UNKNOWN_FIELDS];

static CONVERSION: Rule = Rule {
    id: "install/conversion",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD's conversion settings are incomplete or contradict each other.",
    rationale: "The strategy `Webhook` needs either an HTTPS URL or a service, and `conversionReviewVersions` that \
        include `v1` or `v1beta1`. The strategy `None` allows neither. In a Crossplane package the service may be \
        left out, since the package manager fills it in.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[Crd(
            "spec: {conversion: {strategy: Webhook, webhook: {clientConfig: {service: {name: hook, namespace: system}}}}}",
        )],
        bad: &[Crd("spec: {conversion: {webhook: {conversionReviewVersions: [v2]}}}")],
        good: &[Crd("spec: {conversion: {webhook: {conversionReviewVersions: [v1]}}}")],
    },
};

static PRESERVE_UNKNOWN_FIELDS: Rule = Rule {
    id: "install/preserve-unknown-fields",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD sets `spec.preserveUnknownFields` to true.",
    rationale: "Only a CRD that was created through `v1beta1` can keep this setting. To keep unknown fields, set \
        `x-kubernetes-preserve-unknown-fields: true` on the parts of the schema that need it.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Crd("spec: {preserveUnknownFields: true}")],
        good: &[Crd("spec: {preserveUnknownFields: false}")],
    },
};

pub struct ConversionFault {
    /// Which setting is at fault. It is part of fingerprints, so its spelling must not change.
    pub setting: &'static str,
    /// The rest of a sentence that starts with "the conversion".
    pub fault: String,
    pub remedy: &'static str,
}

fn fault(setting: &'static str, fault: impl Into<String>, remedy: &'static str) -> ConversionFault {
    ConversionFault { setting, fault: fault.into(), remedy }
}

pub fn check(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    // Go has no say in these settings.
    let target = Target { derived: None, ..target };
    if target.crd.preserve_unknown_fields {
        let finding = Finding::new(
            &PRESERVE_UNKNOWN_FIELDS,
            "spec.preserveUnknownFields may not be true in a new CRD",
        )
        .remedy("set `x-kubernetes-preserve-unknown-fields: true` in the schema instead");
        out.add(target.at_setting(finding, "preserveUnknownFields"));
    }
    for ConversionFault { setting, fault, remedy } in conversion_faults(cx.project, target.crd) {
        let finding = Finding::new(&CONVERSION, format!("the conversion {fault}")).remedy(remedy);
        out.add(target.at_setting(finding.detail(setting), "conversion"));
    }
}

/// This mirrors `validateCustomResourceConversion` in apiextensions-apiserver.
pub fn conversion_faults(project: &Project, crd: &schema::Crd) -> Vec<ConversionFault> {
    let Some(conversion) = &crd.conversion else { return Vec::new() };
    let client = &conversion["webhook"]["clientConfig"];
    let reviews = &conversion["webhook"]["conversionReviewVersions"];
    let reviews = reviews.as_array().map_or(&[][..], Vec::as_slice);
    match conversion["strategy"].as_str() {
        Some("Webhook") => {
            let is_filled_in = client["url"].is_null() && project.is_in_crossplane_package(crd);
            let mut faults = if is_filled_in { Vec::new() } else { client_faults(client) };
            faults.extend(review_fault(reviews));
            faults
        }
        Some("None") if client.is_null() && reviews.is_empty() => Vec::new(),
        Some("None") => {
            let remedy = "remove it, or use the strategy `Webhook`";
            vec![fault("webhook", "webhook is set, but the strategy is None", remedy)]
        }
        _ => {
            let strategy = wording::value(&conversion["strategy"]);
            vec![fault("strategy", format!("strategy is {strategy}"), "use `None` or `Webhook`")]
        }
    }
}

fn review_fault(reviews: &[Value]) -> Option<ConversionFault> {
    let is_sound = |(index, review): (usize, &Value)| {
        review.as_str().is_some_and(is_dns1035_label)
            && !reviews.iter().take(index).any(|earlier| earlier == review)
    };
    let problem = if !reviews.iter().any(|review| review == "v1" || review == "v1beta1") {
        "review versions include neither v1 nor v1beta1"
    } else if !reviews.iter().enumerate().all(is_sound) {
        "review versions hold a repeated or invalid name"
    } else {
        return None;
    };
    let remedy = "set `conversionReviewVersions: [v1]`: they are versions of ConversionReview, not of your API";
    Some(fault("review versions", problem, remedy))
}

fn client_faults(client: &Value) -> Vec<ConversionFault> {
    let mut faults = match (client["url"].as_str(), &client["service"]) {
        (Some(url), Value::Null) if has_placeholder(url) => Vec::new(),
        (Some(url), Value::Null) => url_fault(url).into_iter().collect(),
        (None, service @ Value::Object(_)) => service_faults(service),
        _ => {
            let problem = "webhook needs exactly one of `url` and `service`";
            vec![fault("webhook", problem, "set one under webhook.clientConfig")]
        }
    };
    let bundle = client["caBundle"].as_str().unwrap_or_default().replace(['\r', '\n'], "");
    if !bundle.is_empty() && !format::is_valid("byte", &bundle) && !has_placeholder(&bundle) {
        let remedy = "leave it out until a certificate is injected";
        faults.push(fault("caBundle", "caBundle is not base64", remedy));
    }
    faults
}

fn url_fault(url: &str) -> Option<ConversionFault> {
    let problem = match Url::parse(url) {
        Some(url) if url.scheme != "https" => "URL does not start with https://",
        Some(url) if url.user.is_some() => "URL names a user",
        Some(url) if url.query.as_ref().is_some_and(|query| !query.is_empty()) => "URL has a query",
        Some(url) if !url.fragment.is_empty() => "URL has a fragment",
        Some(url) if !url.host.is_empty() => return None,
        _ => "URL is malformed",
    };
    Some(fault("URL", problem, "write it as https://host[:port][/path]"))
}

fn service_faults(service: &Value) -> Vec<ConversionFault> {
    let text = |key: &str| service[key].as_str().unwrap_or_default();
    let mut faults = Vec::new();
    if text("name").is_empty() || text("namespace").is_empty() {
        faults.push(fault("service", "service lacks a name or a namespace", "set both"));
    }
    let port = &service["port"];
    if !port.is_null()
        && !port.as_u64().is_some_and(|port| (1..=65535).contains(&port))
        && !has_placeholder(text("port"))
    {
        let problem = format!("service's port is {}", wording::value(port));
        faults.push(fault("service's port", problem, "use a number from 1 to 65535"));
    }
    let path = text("path");
    let steps = path.strip_prefix('/').map(|steps| steps.strip_suffix('/').unwrap_or(steps));
    if !matches!(path, "" | "/")
        && !steps.is_some_and(|steps| steps.split('/').all(is_dns_subdomain))
        && !has_placeholder(path)
    {
        let remedy = "use lower-case segments after a slash, such as `/convert`";
        faults.push(fault(
            "service's path",
            format!("service's path `{path}` is not allowed"),
            remedy,
        ));
    }
    faults
}
