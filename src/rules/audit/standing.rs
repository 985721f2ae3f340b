//! Whether the cluster is missing the CRDs of some files, behind them or ahead of them.

use std::collections::BTreeMap;

use super::SHOWN_FIELDS;
use crate::api::cluster::Heading;
use crate::base::source::Span;
use crate::base::wording::{count, list};
use crate::rules::change::catalog::fields::DESCRIPTION_CHANGED;
use crate::rules::finding::Snippet::{self, Crd as CrdYaml, File, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::{Change, ChangeKind, Crd, Version, compare};

pub static RULES: &[&Rule] = &[&MISSING, &BEHIND, &AHEAD, &EXTRA];

const SIZE: Snippet = Spec("properties:\n  size: {type: integer}");
const SIZE_AND_COLOUR: Snippet =
    Spec("properties:\n  size: {type: integer}\n  colour: {type: string}");

static MISSING: Rule = Rule {
    id: "audit/crd-missing",
    severity: Severity::Warning,
    by_default: true,
    summary: "A CRD in the files is not installed.",
    rationale: "`helm upgrade` does not install a CRD that a chart has added to `crds/`. A controller that watches the \
                kind then fails to start. It is an error for a manifest whose kind neither the cluster nor the files have.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[SIZE],
        bad: &[CrdYaml("metadata: {name: widgets.example.org}\nspec: {group: example.org}")],
        good: &[SIZE],
    },
};

static BEHIND: Rule = Rule {
    id: "audit/crd-behind",
    severity: Severity::Warning,
    by_default: true,
    summary: "The installed CRD lacks versions, fields, subresources or other changes that the files have.",
    rationale: "`helm upgrade` leaves the CRDs in `crds/` as they were first installed. The server prunes the fields that \
                its copy does not declare, without an error, and answers 404 for a missing version or subresource. \
                It is a note where only descriptions differ.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example { given: &[SIZE_AND_COLOUR], bad: &[SIZE], good: &[SIZE_AND_COLOUR] },
};

static AHEAD: Rule = Rule {
    id: "audit/crd-ahead",
    severity: Severity::Warning,
    by_default: true,
    summary: "The installed CRD has versions, fields or subresources that the files lack.",
    rationale: "Either the files retire them, or they are an older release than the cluster runs, and applying them \
                would be a downgrade. The `change` rules say what that would break. It is silent if the files add \
                at least as much as they drop.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example { given: &[SIZE], bad: &[SIZE_AND_COLOUR], good: &[SIZE] },
};

static EXTRA: Rule = Rule {
    id: "audit/crd-extra",
    severity: Severity::Info,
    by_default: true,
    summary: "The cluster has CRDs that the files lack, in an API group of the files.",
    rationale: "They may come from a newer release, or be left over from an older one, since nothing deletes a CRD \
                that a release has dropped. They are not audited.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[SIZE],
        bad: &[
            SIZE,
            File(
                "gadgets.yaml",
                "kind: CustomResourceDefinition\nmetadata: {name: gadgets.example.com}\nspec: {group: example.com}",
            ),
        ],
        good: &[SIZE],
    },
};

const APPLY: &str = "apply the CRD with `kubectl apply --server-side --force-conflicts`, before the release that needs it";

pub fn missing(proposed: &Crd, out: &mut Findings) {
    let finding = Finding::new(&MISSING, format!("{} is not installed", proposed.name));
    out.add(finding.site(Site::crd(proposed)).at(&proposed.places.span, "").remedy(APPLY));
}

/// A manifest at `place` of a kind that neither the cluster nor the files define, in a group that
/// has other CRDs.
pub fn missing_for_manifest(group: &str, kind: &str, place: &Span) -> Finding {
    Finding::new(
        &MISSING,
        format!("no CRD of {group} has the kind {kind}, so this cannot be applied"),
    )
    .severity(Severity::Error)
    .cause(format!("{kind}.{group}"))
    .at(place, "")
    .remedy("correct the kind, or name its CRD as a path too")
}

/// `others` are installed, and not in the files.
pub fn extra<'h>(others: impl Iterator<Item = &'h Heading>, out: &mut Findings) {
    let mut by_group: BTreeMap<&str, Vec<&Heading>> = BTreeMap::new();
    for heading in others {
        by_group.entry(&heading.group).or_default().push(heading);
    }
    for (group, headings) in by_group {
        let message = format!(
            "the cluster has {} of {group} that the files lack",
            count(headings.len(), "CRD")
        );
        let site = |heading: &&Heading| Site { crd: Some(heading.name.clone()), ..Site::default() };
        let mut finding = Finding::new(&EXTRA, message).cause(group);
        finding.sites.extend(headings.iter().map(site));
        out.add(finding);
    }
}

/// `compatible` are the changes that break nobody, which are told here and not one by one.
pub fn check(installed: &Crd, proposed: &Crd, compatible: &[Finding], out: &mut Findings) {
    let (mut behind, mut ahead) = (Lack::of(installed, proposed), Lack::of(proposed, installed));
    for (old, old_schema) in installed.schemas() {
        let Some(new_schema) =
            proposed.version(&old.name).and_then(|version| version.schema.as_ref())
        else {
            continue;
        };
        let changes = compare(old_schema, new_schema);
        let sites = |holds: &dyn Fn(&Change) -> bool| -> Vec<Site> {
            let changes = changes.iter().filter(|change| holds(change));
            changes.map(|change| Site::field(installed, &old.name, &change.path)).collect()
        };
        behind.fields.extend(sites(&|change| {
            !installed.preserve_unknown_fields && change.is_pruned_by_old()
        }));
        ahead.fields.extend(sites(&|change| change.kind == ChangeKind::PropertyRemoved));
    }
    let name = &installed.name;
    let about = |rule, message| {
        Finding::new(rule, message).site(Site::crd(installed)).at(&proposed.places.span, "")
    };
    if let Some(lack) = behind.in_short() {
        let finding = about(&BEHIND, format!("{name} is behind the files: it lacks {lack}"));
        out.add(behind.detail(finding, "fields being pruned").remedy(APPLY));
    } else if ahead.size() == 0
        && let Some(finding) = lesser_lag(name, proposed, compatible)
    {
        out.add(finding.site(Site::crd(installed)).at(&proposed.places.span, ""));
    }
    // A newer release retires a little as it adds more, and the `change` rules tell of that.
    if ahead.size() > behind.size()
        && let Some(lack) = ahead.in_short()
    {
        let finding = about(&AHEAD, format!("{name} is ahead of the files: they lack {lack}"));
        out.add(
            ahead
                .detail(finding, "fields")
                .remedy("make sure that the files are not an older release"),
        );
    }
}

/// The finding for a CRD that lacks no field, version or subresource.
fn lesser_lag(name: &str, proposed: &Crd, compatible: &[Finding]) -> Option<Finding> {
    let (wordings, others): (Vec<&Finding>, Vec<&Finding>) =
        compatible.iter().partition(|finding| finding.rule.id == DESCRIPTION_CHANGED.id);
    if let Some(first) = others.first() {
        let message = format!(
            "{name} differs from the files in {}",
            count(others.len(), "compatible change")
        );
        return Some(
            Finding::new(&BEHIND, message).note(format!("such as {}", first.message)).remedy(APPLY),
        );
    }
    // Go types do not say how their comments were shortened on the way to the cluster.
    if wordings.is_empty() || proposed.is_derived() {
        return None;
    }
    let message =
        format!("{name} differs from the files in {}", count(wordings.len(), "description"));
    Some(Finding::new(&BEHIND, message).severity(Severity::Info))
}

/// What one side lacks of the other.
#[derive(Default)]
struct Lack {
    versions: Vec<String>,
    subresources: Vec<String>,
    fields: Vec<Site>,
}

impl Lack {
    /// All but the fields.
    fn of(side: &Crd, other: &Crd) -> Self {
        let mut lack = Self::default();
        for theirs in other.versions.iter().filter(|version| version.served) {
            match side.version(&theirs.name) {
                None if side.places.is_unknown("versions") => {}
                None => lack.versions.push(theirs.name.clone()),
                Some(own) => lack.add_subresources(own, theirs),
            }
        }
        lack
    }

    fn add_subresources(&mut self, own: &Version, theirs: &Version) {
        let lacks_status = theirs.status_subresource && !own.status_subresource;
        let lacks_scale = theirs.scale.is_some() && own.scale.is_none();
        for (name, lacks) in [("status", lacks_status), ("scale", lacks_scale)] {
            if lacks && !own.places.is_unknown("subresources") && !own.places.is_unknown(name) {
                self.subresources.push(format!("the {name} subresource of {}", own.name));
            }
        }
    }

    fn paths(&self) -> Vec<&str> {
        let mut paths: Vec<&str> =
            self.fields.iter().filter_map(|site| site.path.as_deref()).collect();
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    fn size(&self) -> usize {
        self.versions.len() + self.subresources.len() + self.paths().len()
    }

    fn in_short(&self) -> Option<String> {
        let mut parts = Vec::new();
        if !self.fields.is_empty() {
            parts.push(count(self.paths().len(), "field"));
        }
        parts.extend(self.versions.iter().map(|name| format!("the version {name}")));
        parts.extend_from_slice(&self.subresources);
        if parts.is_empty() { None } else { Some(list(parts, 6)) }
    }

    /// Each field becomes a site, so that JSON has them all.
    fn detail(&self, mut finding: Finding, label: &str) -> Finding {
        if !self.fields.is_empty() {
            finding.sites.extend_from_slice(&self.fields);
            finding = finding.note(format!("{label}: {}", list(self.paths(), SHOWN_FIELDS)));
        }
        finding
    }
}
