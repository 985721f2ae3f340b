//! The conversion webhook of an installed CRD.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use serde_json::Value;
use x509_parser::pem::Pem;

use crate::base::wording::list;
use crate::rules::finding::Snippet::{self, Crd as CrdYaml, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::Crd;

pub static RULES: &[&Rule] = &[&SERVICE_MISSING, &BUNDLE_INVALID, &BUNDLE_EXPIRED];

const BY_SERVICE: Snippet = CrdYaml(
    "spec:\n  conversion:\n    strategy: Webhook\n    webhook:\n      clientConfig: {service: {namespace: system, name: hook}}",
);
const BY_URL: Snippet = CrdYaml(
    "spec:\n  conversion:\n    strategy: Webhook\n    webhook:\n      clientConfig: {url: 'https://example.com'}",
);

pub static SERVICE_MISSING: Rule = Rule {
    id: "audit/webhook-service-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "The Service of a conversion webhook does not exist, or lacks the port.",
    rationale: "Every read or write that needs a conversion fails, which can also stall garbage collection and the \
                deletion of namespaces. A webhook that the files add is checked too, against the cluster's Services \
                and those in the files. It is a warning for a CRD with one version, where nothing is converted yet.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[
            BY_SERVICE,
            File(
                "service.yaml",
                "apiVersion: v1\nkind: Service\nmetadata: {namespace: default, name: hook}\nspec: {ports: [{port: 443}]}",
            ),
        ],
        good: &[
            BY_SERVICE,
            File(
                "service.yaml",
                "apiVersion: v1\nkind: Service\nmetadata: {namespace: system, name: hook}\nspec: {ports: [{port: 443}]}",
            ),
        ],
    },
};

static BUNDLE_INVALID: Rule = Rule {
    id: "audit/webhook-ca-invalid",
    severity: Severity::Error,
    by_default: true,
    summary: "The CA bundle of a conversion webhook holds no certificate.",
    rationale: "The server cannot trust the webhook, so conversions fail. Mostly a placeholder such as `Cg==` was never \
                replaced by its injector. It is a warning for a Service with no bundle at all, which works only if the \
                API server's own trust roots cover it, and for a served CRD with one version.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[BY_URL, CrdYaml("spec: {conversion: {webhook: {clientConfig: {caBundle: Cg==}}}}")],
        good: &[BY_URL],
    },
};

static BUNDLE_EXPIRED: Rule = Rule {
    id: "audit/webhook-ca-expired",
    severity: Severity::Error,
    by_default: true,
    summary: "No certificate in the CA bundle of a conversion webhook is valid today.",
    rationale: "The server no longer trusts the webhook, so conversions fail. An old certificate beside a current one, \
                as during a rotation, is fine. It is a warning for a CRD with one version.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[
            BY_URL,
            CrdYaml(
                "spec:\n  conversion:\n    webhook:\n      clientConfig:\n        # Valid until 2020.\n        caBundle: \
                 LS0tLS1CRUdJTiBDRVJUSUZJQ0FURS0tLS0tCk1JSEZNSG1nQXdJQkFnSUJBVEFGQmdNclpYQXdEVEVMTUFrR0ExVUVBeE1D\
                 WTJFd0hoY05NVGt3TVRBeE1EQXcKTURBd1doY05NakF3TVRBeE1EQXdNREF3V2pBTk1Rc3dDUVlEVlFRREV3SmpZVEFxTUFV\
                 R0F5dGxjQU1oQU0yZQo5Q1hTZmwrN2E1S2ZwNHVreG5KNFBOUEdmUm5oTCs3RHIzRitFczhTTUFVR0F5dGxjQU5CQU1JLzdj\
                 cEJZV1A2CklNNWpkSHlHV2ZLTWkzNUIzS20wYlZ0STY5Wm9jOEtFTXZGdGtxQWZ6MHErVERWaVFMbGlQNGNhUFQvNjh1RlIK\
                 aVZaMk82VGEzd289Ci0tLS0tRU5EIENFUlRJRklDQVRFLS0tLS0K",
            ),
        ],
        good: &[BY_URL],
    },
};

const INJECT: &str =
    "check what injects the bundle, such as cert-manager's cainjector or the operator itself";

/// The Service that a webhook is reached through.
#[derive(PartialEq, Eq)]
pub struct Service<'c> {
    pub namespace: &'c str,
    pub name: &'c str,
    port: u64,
}

fn client_config(crd: &Crd) -> Option<&Value> {
    if !crd.converts_by_webhook() {
        return None;
    }
    let conversion = crd.conversion.as_ref()?;
    conversion.pointer("/webhook/clientConfig").or_else(|| conversion.get("webhookClientConfig"))
}

impl<'c> Service<'c> {
    pub fn of(crd: &'c Crd) -> Option<Self> {
        let service = &client_config(crd)?["service"];
        let port = service["port"].as_u64().unwrap_or(443);
        Some(Self {
            namespace: service["namespace"].as_str()?,
            name: service["name"].as_str()?,
            port,
        })
    }

    /// `ports` are those of the Service in the cluster, if it is there. One with none, such as an
    /// `ExternalName`, may take any.
    pub fn check(&self, crd: &Crd, ports: Option<&[u64]>, is_new: bool) -> Option<Finding> {
        let (name, port) = (format!("{}/{}", self.namespace, self.name), self.port);
        let (lack, remedy) = match ports {
            None if is_new => (
                "does not exist yet".to_owned(),
                "deploy the webhook before the CRD, or name its manifests too if they are applied together",
            ),
            None => (
                "does not exist".to_owned(),
                "install the operator that serves it, or correct the CRD's reference",
            ),
            Some(ports) if ports.is_empty() || ports.contains(&port) => return None,
            Some(ports) => (
                format!("has no port {port}, only {}", list(ports, 4)),
                "correct the port in the CRD or the Service",
            ),
        };
        let message = if is_new {
            format!("conversions would fail: the new webhook's Service {name} {lack}")
        } else {
            format!("conversions fail: the webhook's Service {name} {lack}")
        };
        let finding = about(crd, Finding::new(&SERVICE_MISSING, message));
        Some(
            finding
                .cause(format!("{name}:{port}"))
                .at(crd.places.of("conversion"), "")
                .remedy(remedy),
        )
    }
}

/// A bundle that the files leave out is for an injector to fill in, and one that holds no
/// certificate is refused, so only its dates are left to check.
pub fn check_new_bundle(
    installed: Option<&Crd>,
    proposed: &Crd,
    now: Timestamp,
    out: &mut Findings,
) {
    let is_new = bundle(proposed).is_some() && bundle(proposed) != installed.and_then(bundle);
    if is_new && !has_invalid_bundle(proposed) {
        check_bundle(proposed, now, out);
    }
}

pub fn check_bundle(crd: &Crd, now: Timestamp, out: &mut Findings) {
    let finding = match (bundle(crd).map(validities), Service::of(crd)) {
        (None, None) => return,
        (None, Some(_)) => {
            let message =
                "the conversion webhook has no CA bundle, so the server is unlikely to trust it";
            Finding::new(&BUNDLE_INVALID, message).severity(Severity::Warning).detail("absent")
        }
        (Some(periods), _)
            if periods.iter().any(|(from, until)| (from..=until).contains(&&now)) =>
        {
            return;
        }
        (Some(periods), _) => match periods.iter().max_by_key(|(_, until)| *until) {
            None => Finding::new(
                &BUNDLE_INVALID,
                "conversions fail: the webhook's CA bundle holds no PEM certificate",
            ),
            Some((from, until)) => {
                let when = if *until < now {
                    format!("expired at {until}")
                } else {
                    format!("is not valid before {from}")
                };
                Finding::new(
                    &BUNDLE_EXPIRED,
                    format!("conversions fail: the webhook's CA bundle {when}"),
                )
            }
        },
    };
    let mut finding = about(crd, finding).remedy(INJECT);
    if !super::is_served(crd) && has_invalid_bundle(crd) {
        finding = finding
            .severity(Severity::Error)
            .note("the server does not serve a new CRD until its bundle is valid");
    }
    // The CRDs of one operator share a webhook, and one repair mends them all.
    out.add(match Service::of(crd) {
        Some(service) => finding.cause(format!("{}/{}", service.namespace, service.name)),
        None => finding,
    });
}

fn about(crd: &Crd, finding: Finding) -> Finding {
    let severity = if crd.versions.len() > 1 { finding.severity } else { Severity::Warning };
    finding.severity(severity).site(Site::crd(crd))
}

/// As written, unless it is absent or empty.
pub fn bundle(crd: &Crd) -> Option<&str> {
    client_config(crd)?["caBundle"].as_str().filter(|bundle| !bundle.is_empty())
}

pub fn has_invalid_bundle(crd: &Crd) -> bool {
    bundle(crd).is_some_and(|bundle| validities(bundle).is_empty())
}

/// When each certificate is valid. The server, too, passes over what it cannot parse.
fn validities(bundle: &str) -> Vec<(Timestamp, Timestamp)> {
    let decoded = STANDARD.decode(bundle.replace(['\r', '\n'], "")).unwrap_or_default();
    let text = String::from_utf8_lossy(&decoded);
    let validity = |block: Pem| {
        if block.label != "CERTIFICATE" {
            return None;
        }
        let certificate = block.parse_x509().ok()?;
        // A certificate that never expires ends a little after the last timestamp.
        let time = |seconds| Timestamp::from_second(seconds).unwrap_or(Timestamp::MAX);
        let validity = certificate.validity();
        Some((time(validity.not_before.timestamp()), time(validity.not_after.timestamp())))
    };
    Pem::iter_from_buffer(text.as_bytes()).flatten().filter_map(validity).collect()
}
