//! From what the rules found to what the user is told.

mod comments;
mod waivers;

use std::cmp::Reverse;

use super::Session;
use crate::app::config::{Override, Selector};
use crate::app::report::{Report, Summary};
use crate::rules::finding::{Circumstance, Finding, Findings, Impact, Severity, Site};

impl Session {
    /// Applies the selection, ignore comments, waivers and severities, and sorts what is left.
    pub fn conclude(&self, findings: Findings, mut summary: Summary) -> Report {
        let (mut findings, unchecked) = findings.into_parts();
        summary.unchecked.extend(unchecked);
        findings.retain(|finding| self.is_selected(finding));
        summary.waived = comments::apply(&mut findings, &mut summary.notes);
        waivers::apply(self, &mut findings, &mut summary);
        for finding in &mut findings {
            if is_break_in_status(finding) {
                finding.circumstances.push(Circumstance::Status);
            }
            finding.circumstances.sort();
            finding.circumstances.dedup();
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
        if let Some(set) =
            tables.into_iter().find_map(|table| Selector::lookup(table, finding.rule))
        {
            return set;
        }
        if finding.impact != Some(Impact::Breaking) {
            return finding.severity;
        }
        // These two settings only ever soften a break.
        let by_circumstances = self.config.breaks.severity(&finding.circumstances);
        let softened = self.severity_by_stability(finding).into_iter().chain(by_circumstances);
        softened.chain([finding.severity]).min().unwrap_or(finding.severity)
    }

    /// That of the most stable version which a break shows in.
    fn severity_by_stability(&self, finding: &Finding) -> Option<Severity> {
        let at =
            |site: &Site| self.config.stability.of(finding.version_at(site).unwrap_or_default());
        let sites = finding.sites.iter().map(|site| at(site).unwrap_or(finding.severity));
        sites.max().or_else(|| at(&Site::default()))
    }
}

fn is_break_in_status(finding: &Finding) -> bool {
    let is_in_status = |site: &Site| {
        let below = site.path.as_deref().and_then(|path| path.strip_prefix(".status"));
        below.is_some_and(|below| below.is_empty() || below.starts_with(['.', '[', '{']))
    };
    finding.impact == Some(Impact::Breaking)
        && !finding.sites.is_empty()
        && finding.sites.iter().all(is_in_status)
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
