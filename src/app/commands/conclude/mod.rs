//! From what the rules found to what the user is told.

mod comments;
mod waivers;

use std::cmp::Reverse;

use super::Session;
use crate::app::config::{Override, Selector};
use crate::app::report::{Report, Summary};
use crate::rules::finding::{Finding, Findings, Impact, Severity, Site};

impl Session {
    /// Applies the selection, ignore comments, waivers and severities, and sorts what is left.
    pub fn conclude(&self, findings: Findings, mut summary: Summary) -> Report {
        let (mut findings, unchecked) = findings.into_parts();
        summary.unchecked.extend(unchecked);
        findings.retain(|finding| self.is_selected(finding));
        summary.waived = comments::apply(&mut findings, &mut summary.notes);
        waivers::apply(self, &mut findings, &mut summary);
        for finding in &mut findings {
            finding.severity = self.severity(finding);
        }
        let mut report = Report {
            command: self.command,
            findings,
            summary,
            fail_on: self.config.fail_on,
            strict: self.config.strict,
            ..Report::default()
        };
        sort(&mut report.findings);
        report
    }

    fn is_selected(&self, finding: &Finding) -> bool {
        let overridden =
            self.overrides(finding).iter().rev().find_map(|entry| entry.decides(finding.rule));
        self.selection.holds(finding.rule, overridden)
    }

    fn overrides(&self, finding: &Finding) -> Vec<&Override> {
        self.config
            .overrides
            .iter()
            .filter(|entry| finding.is_in(&entry.files, &self.config.root))
            .collect()
    }

    fn severity(&self, finding: &Finding) -> Severity {
        let tables = self
            .overrides(finding)
            .into_iter()
            .rev()
            .map(|entry| &entry.severity)
            .chain([&self.config.severity]);
        let set = tables.into_iter().find_map(|table| Selector::lookup(table, finding.rule));
        set.or_else(|| self.severity_by_stability(finding)).unwrap_or(finding.severity)
    }

    /// That of the most stable version which a break shows in.
    fn severity_by_stability(&self, finding: &Finding) -> Option<Severity> {
        finding.impact.filter(|impact| *impact == Impact::Breaking)?;
        let at =
            |site: &Site| self.config.stability.of(finding.version_at(site).unwrap_or_default());
        let sites = finding.sites.iter().map(|site| at(site).unwrap_or(finding.severity));
        sites.max().or_else(|| at(&Site::default()))
    }
}

/// The gravest first, then by place.
pub fn sort(findings: &mut [Finding]) {
    findings.sort_by_cached_key(|finding| {
        let place = finding
            .locations
            .first()
            .map(|first| (first.span.file_name().to_owned(), first.span.range().start));
        (Reverse((finding.severity, finding.harm)), place, finding.identity())
    });
}
