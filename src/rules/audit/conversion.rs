//! What applying a CRD leaves of the installed `spec.conversion`.
//!
//! Server-side apply removes a field only if no other manager owns it. An injector mostly owns
//! `caBundle`, and Helm owns all of a CRD that it created.

use std::collections::BTreeSet;

use super::refusal;
use crate::api::cluster::Installed;
use crate::base::wording::list;
use crate::rules::finding::Snippet::{Crd as CrdYaml, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::Crd;
use crate::server::apply::Manager;

pub static RULES: &[&Rule] = &[&WEBHOOK_STAYS];

macro_rules! with_webhook_of {
    ($manager:literal) => {
        CrdYaml(concat!(
            "metadata:\n  managedFields:\n  - ",
            $manager,
            "\n    fieldsV1: {'f:spec': {'f:conversion': {'f:strategy': {}, 'f:webhook': {}}}}\nspec:\n  conversion:\n    \
             strategy: Webhook\n    webhook: {clientConfig: {url: 'https://example.com'}}"
        ))
    };
}

static WEBHOOK_STAYS: Rule = Rule {
    id: "audit/webhook-stays",
    severity: Severity::Error,
    by_default: true,
    summary: "The files drop the conversion webhook, but applying them would leave it in place.",
    rationale: "Server-side apply removes only the fields that no other manager owns, and Helm owns all of a CRD that it \
                created. The apply succeeds, the server goes on calling the webhook, and conversions fail once the \
                new release stops serving it. It is a warning for a CRD with one version, where nothing is converted.",
    authority: authority::SERVER_SIDE_APPLY,
    yields_to: &[],
    example: Example {
        given: &[Spec("")],
        bad: &[Spec(""), with_webhook_of!("manager: helm\n    operation: Update")],
        good: &[Spec(""), with_webhook_of!("manager: kubectl\n    operation: Apply")],
    },
};

/// What writes the new CRD.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Applier {
    /// `kubectl apply --server-side --force-conflicts`.
    Kubectl,
    /// `helm upgrade`, for a CRD among the templates.
    Helm,
}

impl Applier {
    /// Whether the fields of `manager` go when the new CRD lacks them.
    fn replaces(self, manager: &Manager) -> bool {
        match self {
            // kubectl takes over the fields of its own client-side apply.
            Self::Kubectl => {
                (manager.name == "kubectl" && manager.applies())
                    || manager.name == "kubectl-client-side-apply"
            }
            Self::Helm => manager.name == "helm",
        }
    }

    /// Helm 3 sends a merge patch, which removes the whole of `spec.conversion`, whoever owns it.
    pub fn is_server_side(self, managers: &[Manager]) -> bool {
        self == Self::Kubectl
            || managers.iter().any(|manager| self.replaces(manager) && manager.applies())
    }
}

pub fn check(installed: &Installed, proposed: &Crd, applier: Applier, out: &mut Findings) {
    let (old, managers) = (&installed.crd, installed.metadata.managers());
    if !old.converts_by_webhook() || proposed.places.is_unknown("conversion") {
        return;
    }
    if managers.is_empty() && !proposed.converts_by_webhook() {
        out.unchecked(
            format!("whether the conversion webhook of {} can be dropped", old.name),
            "the dump has no managedFields; make it with --show-managed-fields",
        );
    }
    if !applier.is_server_side(managers) {
        return;
    }
    let other_owners = |path: &[&str]| -> BTreeSet<&str> {
        let path = [&["spec", "conversion"], path].concat();
        let others = managers.iter().filter(|manager| !applier.replaces(manager));
        others
            .filter(|manager| manager.fields().has(&path))
            .map(|manager| manager.name.as_str())
            .collect()
    };
    let states = |pointer: &str| {
        proposed.conversion.as_ref().is_some_and(|conversion| conversion.pointer(pointer).is_some())
    };
    let patch = |patch: &str| {
        format!(
            "first run `kubectl patch crd {} --type merge -p '{{\"spec\":{{\"conversion\":{patch}}}}}'`",
            old.name
        )
    };
    let place = proposed.places.of("conversion");

    if proposed.converts_by_webhook() {
        for (new_key, old_key) in [("service", "url"), ("url", "service")] {
            let owners = other_owners(&["webhook", "clientConfig", old_key]);
            if states(&format!("/webhook/clientConfig/{new_key}")) && !owners.is_empty() {
                let why = format!(
                    "its webhook gets a `{new_key}`, and the `{old_key}` that {} set would stay",
                    list(owners, 3)
                );
                let wanted = proposed
                    .conversion
                    .as_ref()
                    .map(|conversion| conversion["webhook"]["clientConfig"][new_key].to_string());
                let change = format!(
                    r#"{{"webhook":{{"clientConfig":{{"{old_key}":null,"{new_key}":{}}}}}}}"#,
                    wanted.unwrap_or_default().replace('\'', r"\u0027")
                );
                out.add(
                    refusal::refused(proposed, &why)
                        .detail("conversion")
                        .at(place, "")
                        .remedy(patch(&change)),
                );
            }
        }
        return;
    }

    let remedy = patch(r#"{"strategy":"None","webhook":null}"#);
    let strategy_owners = other_owners(&["strategy"]);
    let webhook_owners = other_owners(&["webhook"]);
    if !states("/strategy") && !strategy_owners.is_empty() {
        let message = format!(
            "{} would keep its conversion webhook, which {} set",
            old.name,
            list(strategy_owners, 3)
        );
        let severity =
            if proposed.versions.len() > 1 { Severity::Error } else { Severity::Warning };
        out.add(
            Finding::new(&WEBHOOK_STAYS, message)
                .severity(severity)
                .site(Site::crd(old))
                .at(place, "")
                .remedy(remedy),
        );
    } else if !webhook_owners.is_empty() {
        let why = format!(
            "it drops the conversion webhook, and the part that {} set would stay",
            list(webhook_owners, 3)
        );
        out.add(refusal::refused(proposed, &why).detail("conversion").at(place, "").remedy(remedy));
    }
}
