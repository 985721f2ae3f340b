//! Faults in what is made from the API types, and in how it is put together.

mod bundles;
mod charts;
mod conversion;
mod deep_copy;
mod dropped;
mod kinds;
mod names;
mod omitted;
mod resources;
mod roles;
mod scheme;
#[cfg(test)]
mod tests;
mod webhooks;

use rayon::prelude::*;

use self::resources::Resources;
use super::Context;
use super::finding::{Findings, Rule};

type Check = fn(&Context<'_>, &Resources<'_>, &mut Findings);

/// Each check with the rules that it reports, so that one runs only if some of them are on.
static CHECKS: [(&[&Rule], Check); 18] = [
    (&[&roles::target::TARGET], roles::target::check),
    (&[&roles::stale::STALE], roles::stale::check),
    (&[&roles::finalizers::FINALIZERS], roles::finalizers::check),
    (&[&dropped::MARKER_DROPPED], dropped::check),
    (&[&conversion::versions::UNCONVERTED], conversion::versions::check),
    (conversion::patches::RULES, conversion::patches::check),
    (&[&conversion::fields::DROPS_FIELD], conversion::fields::check),
    (&[&webhooks::target::TARGET], webhooks::target::check),
    (&[&webhooks::path::PATH], webhooks::path::check),
    (&[&webhooks::repeated::NAME_REPEATED], webhooks::repeated::check),
    (&[&webhooks::stale::STALE], webhooks::stale::check),
    (&[&omitted::CRD_OMITTED], omitted::check),
    (charts::crds_folder::RULES, charts::crds_folder::check),
    (&[&charts::braces::BRACES], charts::braces::check),
    (bundles::RULES, bundles::check),
    (&[&deep_copy::SHALLOW], deep_copy::check),
    (scheme::RULES, scheme::check),
    (kinds::RULES, kinds::check),
];

pub fn rules() -> Vec<&'static Rule> {
    CHECKS.iter().flat_map(|(rules, _)| rules.iter().copied()).collect()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let resources = Resources::of(cx.project);
    let wanted = CHECKS.par_iter().filter(|(rules, _)| rules.iter().any(|rule| cx.wants(rule)));
    let run = |(_, check): &(&[&Rule], Check)| {
        let mut findings = Findings::default();
        check(cx, &resources, &mut findings);
        findings
    };
    out.append(wanted.map(run).collect::<Vec<_>>().into_iter().collect());
    for origin in &cx.project.wiring.unreadable {
        let reason =
            "a role, a webhook configuration or a bundle in it does not parse as it stands";
        out.unchecked(origin.file.name.as_str(), reason);
    }
}
