//! Writes waivers that accept today's drift, and as little else as they can.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::rules::finding::{Finding, Site};

const REASON: &str = "Patched after generation.";

#[derive(Serialize)]
pub struct Section {
    waivers: BTreeSet<Waiver>,
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Waiver {
    rule: &'static str,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    ty: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    crd: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    reason: &'static str,
}

pub fn covering(findings: &[Finding]) -> Section {
    Section { waivers: findings.iter().flat_map(waivers_for).collect() }
}

/// A Go field is one waiver however many places use it. Anything else goes by its sites.
fn waivers_for(finding: &Finding) -> Vec<Waiver> {
    let bare = || Waiver { rule: finding.rule.id, ty: None, crd: None, path: None, reason: REASON };
    match &finding.go {
        Some(go) if go.field.is_some() || finding.sites.is_empty() => {
            vec![Waiver { ty: Some(go.to_string()), ..bare() }]
        }
        _ => {
            let at = |site: &Site| Waiver {
                crd: site.crd.as_deref().map(str::to_owned),
                path: site.path.as_deref().map(str::to_owned),
                ..bare()
            };
            finding.sites.iter().map(at).collect()
        }
    }
}
