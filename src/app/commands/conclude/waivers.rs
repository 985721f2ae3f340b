//! Applies the waivers in the settings.

use crate::app::commands::Session;
use crate::app::report::Summary;
use crate::rules::finding::{Finding, Site};

/// Removes the waived sites, and the findings that have none left.
pub fn apply(session: &Session, findings: &mut Vec<Finding>, summary: &mut Summary) {
    let config = &session.config;
    if config.waivers.is_empty() {
        return;
    }
    let today = jiff::ZonedDateTime::now().date();
    let selected = config
        .waivers
        .iter()
        .filter(|waiver| session.selection.rules().iter().any(|rule| waiver.rule.matches(rule)));
    let (current, expired): (Vec<_>, Vec<_>) =
        selected.partition(|waiver| waiver.expires.is_none_or(|last| today <= last));
    let mut used = vec![false; current.len()];
    let mut is_waived = |finding: &Finding, site: &Site| {
        let covering = current
            .iter()
            .zip(&mut used)
            .filter(|(waiver, _)| waiver.covers(finding, site, &config.root));
        covering.map(|(_, used)| *used = true).count() > 0
    };
    let before = findings.len();
    findings.retain_mut(|finding| {
        if finding.sites.is_empty() {
            return !is_waived(finding, &Site::default());
        }
        let mut sites = std::mem::take(&mut finding.sites);
        sites.retain(|site| !is_waived(finding, site));
        finding.sites = sites;
        !finding.sites.is_empty()
    });
    summary.waived += before - findings.len();
    summary.expired_waivers =
        expired.iter().map(|waiver| format!("{waiver} ({})", waiver.reason.trim())).collect();
    summary.unused_waivers = current
        .iter()
        .zip(used)
        .filter(|(_, used)| !used)
        .map(|(waiver, _)| waiver.to_string())
        .collect();
}
