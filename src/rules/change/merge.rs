//! Makes one finding of a change that shows both in the schemas and in Go.

use rustc_hash::FxHashMap;

use crate::rules::change::catalog::fields::{
    DESCRIPTION_CHANGED, FIELD_ADDED, FIELD_DEPRECATED, FIELD_REMOVED, NOW_REQUIRED, TYPE_CHANGED,
};
use crate::rules::change::catalog::go::{
    FIELD_RENAMED, TAG_LOOSENED, TAG_TIGHTENED, WIRE_TYPE_CHANGED,
};
use crate::rules::change::catalog::values::FORMAT_CHANGED;
use crate::rules::finding::{Finding, Findings, Impact, Site};

/// `finish` has the last word on each finding.
pub fn levels(
    in_schemas: Findings,
    in_go: Findings,
    finish: impl Fn(Finding) -> Finding,
) -> Findings {
    let ((schema_findings, schema_gaps), (go_findings, go_gaps)) =
        (in_schemas.into_parts(), in_go.into_parts());
    let mut by_field: FxHashMap<Site, Vec<usize>> = FxHashMap::default();
    for (index, finding) in schema_findings.iter().enumerate() {
        finding
            .sites
            .iter()
            .for_each(|site| by_field.entry(field_of(site)).or_default().push(index));
    }
    let mut unmerged: Vec<Option<Finding>> = schema_findings.into_iter().map(Some).collect();
    let mut out = Findings::default();
    for mut finding in go_findings {
        let beside: Vec<usize> = finding
            .sites
            .iter()
            .filter_map(|site| by_field.get(&field_of(site)))
            .flatten()
            .copied()
            .collect();
        for index in beside {
            if let Some(other) = unmerged[index].take_if(|other| is_one_change(&finding, other)) {
                finding = merged(finding, other);
            }
        }
        if finding.rule.id == FIELD_RENAMED.id {
            unmerged
                .iter_mut()
                .for_each(|other| drop(other.take_if(|other| is_new_name(&finding, other))));
        }
        out.add(finish(finding));
    }
    unmerged.into_iter().flatten().for_each(|finding| out.add(finish(finding)));
    schema_gaps.iter().chain(&go_gaps).for_each(|gap| out.gap(gap));
    out
}

/// The site of the field whose value, or whose value's elements, `site` is about.
fn field_of(site: &Site) -> Site {
    let path =
        site.path.as_ref().map(|path| path.trim_end_matches(['[', ']', '{', '}']).to_owned());
    Site { path, ..site.clone() }
}

/// Whether the two, which share a field, have one cause.
fn is_one_change(in_go: &Finding, in_schema: &Finding) -> bool {
    let is = |finding: &Finding, rules: &[&str]| rules.contains(&finding.rule.id);
    let is_constraint = in_schema.impact > Some(Impact::Compatible)
        && !is(in_schema, &[TYPE_CHANGED.id, FIELD_REMOVED.id]);
    let is_tighter = in_schema.impact == Some(Impact::Breaking);
    in_go.rule.id == in_schema.rule.id
        || (is(in_go, &[FIELD_RENAMED.id]) && is(in_schema, &[FIELD_REMOVED.id]))
        || (is(in_go, &[FIELD_ADDED.id]) && is(in_schema, &[NOW_REQUIRED.id]))
        || (is(in_go, &[FIELD_DEPRECATED.id]) && is(in_schema, &[DESCRIPTION_CHANGED.id]))
        || (is(in_go, &[TYPE_CHANGED.id, WIRE_TYPE_CHANGED.id])
            && is(in_schema, &[TYPE_CHANGED.id, FORMAT_CHANGED.id]))
        || (is(in_go, &[TAG_TIGHTENED.id]) && is_constraint && is_tighter)
        || (is(in_go, &[TAG_LOOSENED.id]) && is_constraint && !is_tighter)
}

/// In a schema, the new name of a field is a field that was added.
fn is_new_name(renamed: &Finding, other: &Finding) -> bool {
    let line = |finding: &Finding| finding.locations.first().map(|location| location.span.clone());
    let go_field = |finding: &Finding| finding.go.clone().map(|go| (go.package, go.ty, go.field));
    [FIELD_ADDED.id, NOW_REQUIRED.id].contains(&other.rule.id)
        && (go_field(renamed) == go_field(other)
            || (line(other).is_some() && line(renamed) == line(other)))
}

/// The graver gives the wording. At a draw Go does if it knows more, and otherwise the schema.
fn merged(in_go: Finding, in_schema: Finding) -> Finding {
    let go_knows_more = [
        FIELD_RENAMED.id,
        TYPE_CHANGED.id,
        WIRE_TYPE_CHANGED.id,
        TAG_TIGHTENED.id,
        TAG_LOOSENED.id,
        FIELD_DEPRECATED.id,
    ];
    let go_leads = in_go.impact > in_schema.impact
        || (in_go.impact == in_schema.impact && go_knows_more.contains(&in_go.rule.id));
    // Go gives the subject and the first place either way.
    let locations = [&in_go.locations[..], &in_schema.locations].concat();
    let subject = in_schema.go.clone().or(in_go.go.clone());
    let (mut kept, mut other) =
        if go_leads { (in_go, in_schema) } else { (in_schema.go(subject), in_go) };
    kept.locations = locations;
    kept.sites.append(&mut other.sites);
    kept.affects.append(&mut other.affects);
    kept.witness = kept.witness.or(other.witness);
    kept
}
