//! How a CRD's objects are converted between versions, and whether they are pruned.

use serde_json::Value;

use crate::base::document::placeholder::has_placeholder;
use crate::base::wording;
use crate::rules::finding::Snippet::Crd;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Target;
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
        include `v1` or `v1beta1`. The strategy `None` allows neither.",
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

/// The setting at fault, what is wrong with it, and what to do.
type Fault = (&'static str, String, &'static str);

pub fn check(target: Target<'_>, out: &mut Findings) {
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
    for (setting, fault, remedy) in target.crd.conversion.iter().flat_map(faults) {
        let finding =
            Finding::new(&CONVERSION, format!("the conversion {setting} {fault}")).remedy(remedy);
        out.add(target.at_setting(finding.detail(setting), "conversion"));
    }
}

fn faults(conversion: &Value) -> Vec<Fault> {
    let (client, reviews) = (
        &conversion["webhook"]["clientConfig"],
        &conversion["webhook"]["conversionReviewVersions"],
    );
    let reviews = reviews.as_array().map_or(&[][..], Vec::as_slice);
    match conversion["strategy"].as_str() {
        Some("Webhook") => client_faults(client).into_iter().chain(review_fault(reviews)).collect(),
        Some("None") if client.is_null() && reviews.is_empty() => Vec::new(),
        Some("None") => {
            vec![(
                "webhook",
                "is set, but the strategy is None".into(),
                "remove it, or use the strategy `Webhook`",
            )]
        }
        _ => vec![(
            "strategy",
            format!("is {}", wording::value(&conversion["strategy"])),
            "use `None` or `Webhook`",
        )],
    }
}

fn review_fault(reviews: &[Value]) -> Option<Fault> {
    let is_sound = |(index, review): (usize, &Value)| {
        review.as_str().is_some_and(is_dns1035_label)
            && !reviews.iter().take(index).any(|earlier| earlier == review)
    };
    let fault = if !reviews.iter().any(|review| review == "v1" || review == "v1beta1") {
        "include neither v1 nor v1beta1"
    } else if !reviews.iter().enumerate().all(is_sound) {
        "hold a repeated or invalid name"
    } else {
        return None;
    };
    Some((
        "review versions",
        fault.into(),
        "set `conversionReviewVersions: [v1]`: they are versions of ConversionReview, not of your API",
    ))
}

fn client_faults(client: &Value) -> Vec<Fault> {
    let mut faults = match (client["url"].as_str(), &client["service"]) {
        (Some(url), Value::Null) if has_placeholder(url) => Vec::new(),
        (Some(url), Value::Null) => url_fault(url).into_iter().collect(),
        (None, service @ Value::Object(_)) => service_faults(service),
        _ => vec![(
            "webhook",
            "needs exactly one of `url` and `service`".into(),
            "set one under webhook.clientConfig",
        )],
    };
    let bundle = client["caBundle"].as_str().unwrap_or_default().replace(['\r', '\n'], "");
    if !bundle.is_empty() && !format::is_valid("byte", &bundle) && !has_placeholder(&bundle) {
        faults.push((
            "caBundle",
            "is not base64".into(),
            "leave it out until a certificate is injected",
        ));
    }
    faults
}

fn url_fault(url: &str) -> Option<Fault> {
    let fault = match Url::parse(url) {
        Some(url) if url.scheme != "https" => "does not start with https://",
        Some(url) if url.user.is_some() => "names a user",
        Some(url) if url.query.as_ref().is_some_and(|query| !query.is_empty()) => "has a query",
        Some(url) if !url.fragment.is_empty() => "has a fragment",
        Some(url) if !url.host.is_empty() => return None,
        _ => "is malformed",
    };
    Some(("URL", fault.into(), "write it as https://host[:port][/path]"))
}

fn service_faults(service: &Value) -> Vec<Fault> {
    let text = |key: &str| service[key].as_str().unwrap_or_default();
    let mut faults = Vec::new();
    if text("name").is_empty() || text("namespace").is_empty() {
        faults.push(("service", "lacks a name or a namespace".into(), "set both"));
    }
    let port = &service["port"];
    if !port.is_null()
        && !port.as_u64().is_some_and(|port| (1..=65535).contains(&port))
        && !has_placeholder(text("port"))
    {
        faults.push((
            "service's port",
            format!("is {}", wording::value(port)),
            "use a number from 1 to 65535",
        ));
    }
    let path = text("path");
    let steps = path.strip_prefix('/').map(|steps| steps.strip_suffix('/').unwrap_or(steps));
    if !matches!(path, "" | "/")
        && !steps.is_some_and(|steps| steps.split('/').all(is_dns_subdomain))
        && !has_placeholder(path)
    {
        faults.push((
            "service's path",
            format!("`{path}` is not allowed"),
            "use lower-case segments after a slash, such as `/convert`",
        ));
    }
    faults
}
