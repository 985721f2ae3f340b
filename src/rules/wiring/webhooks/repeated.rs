//! Two webhooks with one name.

use rustc_hash::FxHashMap;

use super::with_sites;
use crate::api::wiring::Webhook;
use crate::rules::Context;
use crate::rules::finding::Snippet::Crd;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::wiring::resources::Resources;

pub static NAME_REPEATED: Rule = Rule {
    id: "wiring/webhook-name-repeated",
    severity: Severity::Error,
    by_default: true,
    summary: "Two webhooks in one configuration have the same name.",
    rationale: "The API server refuses the whole configuration. controller-gen puts all the mutating webhooks in one \
        configuration and all the validating ones in another, and does not check their names.",
    authority: authority::ADMISSION_WEBHOOKS,
    yields_to: &[],
    example: Example {
        given: &[Crd("")],
        bad: &[webhook_file!(
            "path=/size,name=v.example.com,groups=example.com,versions=v1,resources=widgets",
            "path=/quota,name=v.example.com,groups=example.com,versions=v1,resources=widgets"
        )],
        good: &[webhook_file!(
            "path=/size,name=size.example.com,groups=example.com,versions=v1,resources=widgets",
            "path=/quota,name=quota.example.com,groups=example.com,versions=v1,resources=widgets"
        )],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let wiring = &cx.project.wiring;
    // Markers in two packages may go to two configurations, so only a manifest tells of those.
    for package in &wiring.packages {
        check_names(package.webhooks(), resources, out);
    }
    // A template may hold a webhook in both branches of an `if`.
    for configuration in wiring.webhook_configurations.iter().filter(|each| !each.is_templated) {
        check_names(configuration.webhooks.iter(), resources, out);
    }
}

fn check_names<'a>(
    webhooks: impl Iterator<Item = &'a Webhook>,
    resources: &Resources<'_>,
    out: &mut Findings,
) {
    let mut seen: FxHashMap<(bool, &str), &Webhook> = FxHashMap::default();
    for webhook in webhooks.filter(|webhook| !webhook.name.is_empty()) {
        let Some(earlier) = seen.insert((webhook.is_mutating, &webhook.name), webhook) else {
            continue;
        };
        let sort = if webhook.is_mutating { "mutating" } else { "validating" };
        let finding = Finding::new(
            &NAME_REPEATED,
            format!("two {sort} webhooks are named `{}`", webhook.name),
        )
        .cause(format!("{sort} {}", webhook.name))
        .at(&webhook.span, "")
        .at(&earlier.span, "first used here")
        .remedy("give each its own name");
        out.add(with_sites(finding, webhook, resources));
    }
}
