//! Makes one finding of a change that shows both in the schemas and in Go.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::go::graph::GoSubject;
use crate::rules::change::catalog::fields::{
    DESCRIPTION_CHANGED, FIELD_ADDED, FIELD_DEPRECATED, FIELD_REMOVED, NOW_REQUIRED, TYPE_CHANGED,
};
use crate::rules::change::catalog::go::{
    FIELD_RENAMED, TAG_LOOSENED, TAG_TIGHTENED, WIRE_TYPE_CHANGED,
};
use crate::rules::change::catalog::values::FORMAT_CHANGED;
use crate::rules::finding::{Circumstance, Finding, Findings, Impact, Rule, Site};

/// Go's findings under these rules say more than the schema's about the same change.
const BETTER_IN_GO: [&Rule; 6] = [
    &FIELD_RENAMED,
    &TYPE_CHANGED,
    &WIRE_TYPE_CHANGED,
    &TAG_TIGHTENED,
    &TAG_LOOSENED,
    &FIELD_DEPRECATED,
];

/// `is_dependency` says whether a Go declaration is out of the user's hands.
pub fn merge(
    in_schemas: Findings,
    in_go: Findings,
    is_dependency: impl Fn(&GoSubject) -> bool,
) -> Findings {
    let (schema_findings, schema_gaps) = in_schemas.into_parts();
    let (go_findings, go_gaps) = in_go.into_parts();
    let mut by_field: FxHashMap<Site, Vec<usize>> = FxHashMap::default();
    for (index, finding) in schema_findings.iter().enumerate() {
        for site in &finding.sites {
            by_field.entry(field_of(site)).or_default().push(index);
        }
    }
    let new_names: FxHashSet<Site> = go_findings.iter().flat_map(sites_of_new_name).collect();

    let mut unmerged: Vec<Option<Finding>> = schema_findings.into_iter().map(Some).collect();
    let mut out = Findings::default();
    for mut finding in go_findings {
        let at_its_fields = finding.sites.iter().filter_map(|site| by_field.get(&field_of(site)));
        for index in at_its_fields.flatten().copied().collect::<Vec<_>>() {
            if let Some(other) = unmerged[index].take_if(|other| is_one_change(&finding, other)) {
                let go_is_first = !finding.go.as_ref().is_some_and(&is_dependency);
                finding = merged(finding, other, go_is_first);
            }
        }
        out.add(finding);
    }
    for finding in unmerged.into_iter().flatten() {
        // In a schema, the new name of a field is a field that was added.
        let is_new_name = is(&finding, &[&FIELD_ADDED, &NOW_REQUIRED])
            && finding.sites.iter().any(|site| new_names.contains(site));
        if !is_new_name {
            out.add(finding);
        }
    }
    for gap in schema_gaps.iter().chain(&go_gaps) {
        out.gap(gap);
    }
    out
}

fn is(finding: &Finding, rules: &[&Rule]) -> bool {
    rules.iter().any(|rule| rule.id == finding.rule.id)
}

/// The site of the field whose value, or whose value's elements, `site` is about.
fn field_of(site: &Site) -> Site {
    let path =
        site.path.as_ref().map(|path| path.trim_end_matches(['[', ']', '{', '}']).to_owned());
    Site { path, ..site.clone() }
}

/// Where a renamed field is now.
fn sites_of_new_name(finding: &Finding) -> Vec<Site> {
    let Some((old, new)) = finding.values.as_deref() else { return Vec::new() };
    if !is(finding, &[&FIELD_RENAMED]) {
        return Vec::new();
    }
    let renamed = |site: &Site| {
        let parent = site.path.as_ref()?.strip_suffix(old.as_str()?)?;
        Some(Site { path: Some(format!("{parent}{}", new.as_str()?)), ..site.clone() })
    };
    finding.sites.iter().filter_map(renamed).collect()
}

/// Whether the two, which share a field, have one cause.
fn is_one_change(in_go: &Finding, in_schema: &Finding) -> bool {
    let are = |go_rules: &[&Rule], schema_rules: &[&Rule]| {
        is(in_go, go_rules) && is(in_schema, schema_rules)
    };
    let is_constraint = in_schema.impact > Some(Impact::Compatible)
        && !is(in_schema, &[&TYPE_CHANGED, &FIELD_REMOVED]);
    let is_tighter = in_schema.impact == Some(Impact::Breaking);
    in_go.rule.id == in_schema.rule.id
        || are(&[&FIELD_RENAMED], &[&FIELD_REMOVED])
        || are(&[&FIELD_ADDED], &[&NOW_REQUIRED])
        || are(&[&FIELD_DEPRECATED], &[&DESCRIPTION_CHANGED])
        || are(&[&TYPE_CHANGED, &WIRE_TYPE_CHANGED], &[&TYPE_CHANGED, &FORMAT_CHANGED])
        || (is(in_go, &[&TAG_TIGHTENED]) && is_constraint && is_tighter)
        || (is(in_go, &[&TAG_LOOSENED]) && is_constraint && !is_tighter)
}

/// The graver finding gives the wording. If they are equally grave the schema's does, except under
/// the rules that are [better in Go](BETTER_IN_GO).
fn merged(in_go: Finding, in_schema: Finding, go_is_first: bool) -> Finding {
    let are_equally_grave = in_go.impact == in_schema.impact;
    let go_leads =
        in_go.impact > in_schema.impact || (are_equally_grave && is(&in_go, &BETTER_IN_GO));
    let locations = if go_is_first {
        [&in_go.locations[..], &in_schema.locations].concat()
    } else {
        [&in_schema.locations[..], &in_go.locations].concat()
    };
    let subject = in_schema.go.clone().or(in_go.go.clone());
    let (mut kept, mut other) =
        if go_leads { (in_go, in_schema) } else { (in_schema.go(subject), in_go) };
    if are_equally_grave && !other.circumstances.contains(&Circumstance::GoOnly) {
        kept.circumstances.retain(|&each| each != Circumstance::GoOnly);
    }
    kept.locations = locations;
    kept.sites.append(&mut other.sites);
    kept.affects.append(&mut other.affects);
    kept.witness = kept.witness.or(other.witness);
    kept
}
