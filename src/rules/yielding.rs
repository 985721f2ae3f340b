//! Reports a cause once, where several rules see it.
//!
//! A finding is dropped if a rule that its own rule [yields to](Rule::yields_to) has found the same
//! cause. That rule must really have reported it, and no more mildly, so nothing is lost.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::finding::{Finding, Findings, Rule, Site};
use crate::base::source::Span;
use crate::go::graph::GoSubject;

/// The values of [`Finding::topic`], for rules that find several causes in one declaration.
pub mod topic {
    pub const DEFAULT: &str = "default";
    pub const JSON_TAG: &str = "json tag";
    pub const LIST_TYPE: &str = "list type";
    /// Whether Go leaves a field out while it is unset.
    pub const OMISSION: &str = "omission";
    /// Whether a field is optional or required.
    pub const PRESENCE: &str = "presence";
}

/// Something that two findings with one cause have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Anchor<'a> {
    Position { file: &'a str, offset: usize },
    Go(&'a GoSubject),
    Site(&'a Site),
}

pub fn apply(cx: &Context<'_>, findings: &mut Findings) {
    let (list, gaps) = std::mem::take(findings).into_parts();
    let yielding = yielding_positions(cx, &list);
    for (position, finding) in list.into_iter().enumerate() {
        if !yielding.contains(&position) {
            findings.add(finding);
        }
    }
    gaps.iter().for_each(|gap| findings.gap(gap));
}

fn yielding_positions(cx: &Context<'_>, findings: &[Finding]) -> FxHashSet<usize> {
    let mut preferred = FxHashMap::default();
    for rule in findings.iter().flat_map(|finding| finding.rule.yields_to) {
        preferred.entry(rule.id).or_insert_with(|| cx.wants(rule));
    }
    let mut by_anchor = BTreeMap::<_, Vec<&Finding>>::new();
    for finding in findings.iter().filter(|each| preferred.get(each.rule.id) == Some(&true)) {
        for anchor in anchors(finding) {
            by_anchor.entry(anchor).or_default().push(finding);
        }
    }
    let mut positions = FxHashSet::default();
    for (position, finding) in findings.iter().enumerate() {
        if !may_yield(cx, finding.rule) {
            continue;
        }
        let mut neighbours = anchors(finding).filter_map(|anchor| by_anchor.get(&anchor)).flatten();
        if neighbours.any(|other| yields(finding, other)) {
            positions.insert(position);
        }
    }
    positions
}

/// kube-api-linter reports a cause under each of its rules that sees it.
fn may_yield(cx: &Context<'_>, rule: &Rule) -> bool {
    let is_as_linter = cx.settings.every_struct && rule.group() == "convention";
    !rule.yields_to.is_empty() && !is_as_linter
}

fn anchors(finding: &Finding) -> impl Iterator<Item = Anchor<'_>> {
    let positions = finding.locations.iter().map(|location| Anchor::Position {
        file: location.span.file_name(),
        offset: location.span.range().start,
    });
    let subjects = [finding.go.as_ref().map(Anchor::Go), finding.sites.first().map(Anchor::Site)];
    positions.chain(subjects.into_iter().flatten())
}

fn yields(finding: &Finding, other: &Finding) -> bool {
    finding.rule.yields_to.iter().any(|rule| rule.id == other.rule.id)
        && other.severity >= finding.severity
        && other.topic == finding.topic
        && has_same_cause(finding, other)
}

/// A finding that points at markers is about those, and any other is about its subject.
fn has_same_cause(finding: &Finding, other: &Finding) -> bool {
    let is_shared = |span: &Span| other.locations.iter().any(|location| location.span == *span);
    let spans = || finding.locations.iter().map(|location| &location.span);
    if spans().any(is_marker) {
        return spans().filter(|span| is_marker(span)).all(is_shared);
    }
    if finding.go.is_some() && other.go.is_some() {
        return finding.go == other.go;
    }
    let has_same_site = !finding.sites.is_empty() && finding.sites.first() == other.sites.first();
    has_same_site || spans().next().is_some_and(is_shared)
}

fn is_marker(span: &Span) -> bool {
    span.file_name().ends_with(".go") && span.text().starts_with('+')
}

#[cfg(test)]
mod tests {
    use crate::rules::{self, finding::Rule};
    use crate::testing::fixture::assert_findings;

    fn leads_to(from: &Rule, to: &Rule, steps_left: usize) -> bool {
        steps_left > 0
            && from
                .yields_to
                .iter()
                .any(|next| next.id == to.id || leads_to(next, to, steps_left - 1))
    }

    #[test]
    fn no_rule_yields_to_itself_through_others() {
        for rule in rules::all() {
            assert!(!leads_to(rule, rule, 8), "{}", rule.id);
        }
    }

    #[test]
    fn a_rule_yields_only_to_what_was_reported() {
        let fixture = r#"
A InCrd `json:"a"`
---
// +kubebuilder:validation:ExactlyOneOf=a;b
type InCrd struct {
	// +required <- error misfit
	A *string `json:"a,omitempty"`
	// +unionMember
	C *string `json:"c"` <- warning unionmembers
	B *string `json:"b,omitempty"`
}"#;
        assert_findings("marker,convention/unionmembers", &[], fixture);
    }

    #[test]
    fn another_cause_in_the_same_field_is_kept() {
        let fixture = r#"
// +kubebuilder:validation:MaxLength=1
// +kubebuilder:validation:MaxLength=1
A string `json:"a"` <- warning duplicatemarkers
// +kubebuilder:validation:MaxLength=1
// +kubebuilder:validation:MaxLength=1
// +kubebuilder:validation:MaxLength=2
B string `json:"b"` <- warning duplicatemarkers <- warning uniquemarkers"#;
        assert_findings("convention/duplicatemarkers,convention/uniquemarkers", &[], fixture);
    }
}
