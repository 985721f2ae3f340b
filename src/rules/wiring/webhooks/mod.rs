//! Admission webhooks, in markers and in manifests.

/// A Go file that sets up a webhook for `Widget`, for the rules' examples.
macro_rules! webhook_file {
    ($($arguments:literal),+) => {
        $crate::rules::finding::Snippet::File(
            "webhook/widget.go",
            concat!(
                "package webhook\n\nimport (\n\tctrl \"sigs.k8s.io/controller-runtime\"\n\n",
                "\tv1 \"example.com/operator/api/v1\"\n)\n\n",
                $(
                    "// +kubebuilder:webhook:", $arguments,
                    ",mutating=false,failurePolicy=fail,sideEffects=None,verbs=create,admissionReviewVersions=v1\n",
                )+
                "\nfunc Setup(mgr ctrl.Manager) error {\n",
                "\treturn ctrl.NewWebhookManagedBy(mgr).For(&v1.Widget{}).WithValidator(&validator{}).Complete()\n}\n"
            ),
        )
    };
}

pub mod path;
pub mod repeated;
pub mod stale;
pub mod target;

use crate::api::wiring::{Webhook, Wiring};
use crate::rules::finding::{Finding, Site};
use crate::rules::wiring::resources::{Resource, Resources};

/// The project's CRDs that the webhook's rules name.
fn named_resources<'r>(webhook: &Webhook, resources: &'r Resources<'_>) -> Vec<&'r Resource<'r>> {
    let mut named: Vec<&Resource<'_>> = Vec::new();
    for rule in &webhook.rules {
        for group in rule.groups.iter() {
            named.extend(
                resources
                    .in_group(group)
                    .filter(|each| rule.may_match(group, &each.crd.names.plural)),
            );
        }
    }
    named
}

fn with_sites(mut finding: Finding, webhook: &Webhook, resources: &Resources<'_>) -> Finding {
    finding
        .sites
        .extend(named_resources(webhook, resources).iter().map(|each| Site::crd(each.crd)));
    finding
}

/// The webhooks in manifests that have the marker's name. Where a manifest is written by hand and
/// is right, a slip in the marker does no harm.
fn configured_as<'w>(marker: &Webhook, wiring: &'w Wiring) -> Vec<&'w Webhook> {
    let configured = wiring.webhook_configurations.iter().flat_map(|each| &each.webhooks);
    configured.filter(|each| each.is_namesake(marker)).collect()
}

/// Mirrors `generateMutatePath` and `generateValidatePath` in controller-runtime's builder.
fn builder_path(is_mutating: bool, group: &str, version: &str, kind: &str) -> String {
    let verb = if is_mutating { "mutate" } else { "validate" };
    format!("/{verb}-{}-{version}-{}", group.replace('.', "-"), kind.to_lowercase())
}
