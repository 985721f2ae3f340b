//! CRDs that are too large to apply or to store.

use std::cmp::Reverse;
use std::sync::Arc;

use super::Target;
use super::weight::{Scales, json_bytes};
use crate::base::wording::thousands;
use crate::rules::Context;
use crate::rules::finding::Snippet::{self, Fields, Go};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{Crd, FieldPath, Version};
use crate::server::object::ANNOTATION_BYTES;

pub const RULES: &[&Rule] = &[&APPLY_SIZE, &STORAGE_SIZE];

/// A few lines that expand to a large schema, as `PodSpec` does.
const FLEET: Snippet = Go("type Region struct {
\tNorth Zone `json:\"north\"`
\tSouth Zone `json:\"south\"`
\tEast Zone `json:\"east\"`
\tWest Zone `json:\"west\"`
}

type Zone struct {
\tNorth Rack `json:\"north\"`
\tSouth Rack `json:\"south\"`
\tEast Rack `json:\"east\"`
\tWest Rack `json:\"west\"`
}

type Rack struct {
\tNorth Host `json:\"north\"`
\tSouth Host `json:\"south\"`
\tEast Host `json:\"east\"`
\tWest Host `json:\"west\"`
}

type Host struct {
\tNorth Disk `json:\"north\"`
\tSouth Disk `json:\"south\"`
\tEast Disk `json:\"east\"`
\tWest Disk `json:\"west\"`
}

type Disk struct {
\t// device is the path of the block device on the host, such as /dev/sda. It must exist before
\t// the widget is created, must not be mounted, and must not hold a partition table or a file
\t// system. Everything on it is erased when the widget first starts. Prefer a path under
\t// /dev/disk/by-id, which does not change when the host is restarted, when another device is
\t// attached, or when the kernel finds the devices in a different order. A device that is
\t// missing is reported in the status, and is looked for again once a minute until it appears.
\t// Two widgets must never be given the same device, since each would erase the other's data.
\t// The device cannot be changed later; to move to another, add a disk and remove this one.
\t// A device smaller than one gibibyte is refused, as is one that the host has mounted read-only.
\tDevice string `json:\"device\"`
}");

static APPLY_SIZE: Rule = Rule {
    id: "install/apply-size",
    severity: Severity::Warning,
    by_default: true,
    summary: "A CRD is too large for client-side `kubectl apply`.",
    rationale: "Client-side apply keeps a copy of the whole CRD in an annotation, and annotations may add up to \
        256 KiB. A larger CRD needs `kubectl apply --server-side` or `kubectl create`, and Argo CD's \
        `ServerSideApply=true`. Descriptions are most of the weight; controller-gen's `crd:maxDescLen` trims them.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[FLEET],
        bad: &[Fields("Primary Region `json:\"primary\"`\nStandby Region `json:\"standby\"`")],
        good: &[Fields("Regions map[string]Region `json:\"regions\"`")],
    },
};

static STORAGE_SIZE: Rule = Rule {
    id: "install/storage-size",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD is too large for etcd or for one request.",
    rationale: "By default etcd refuses a write above 1.5 MiB, and the API server a request above 3 MiB. A schema \
        that all versions share is stored once. Trim descriptions with controller-gen's `crd:maxDescLen`, or make a \
        large field schemaless.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[FLEET],
        bad: &[Fields(
            "Africa Region `json:\"africa\"`
America Region `json:\"america\"`
Antarctica Region `json:\"antarctica\"`
Asia Region `json:\"asia\"`
Australia Region `json:\"australia\"`
Europe Region `json:\"europe\"`
Pacific Region `json:\"pacific\"`",
        )],
        good: &[Fields("Regions map[string]Region `json:\"regions\"`")],
    },
};

const ETCD_BYTES: usize = 3 << 19;
const REQUEST_BYTES: usize = 3 << 20;
const LAST_APPLIED: &str = "kubectl.kubernetes.io/last-applied-configuration";

const TRIM: &str =
    "trim descriptions with controller-gen's `crd:maxDescLen`, or make a large field schemaless";
const APPLY_ON_SERVER: &str = "tell users to install it with `kubectl apply --server-side`, or trim descriptions with `crd:maxDescLen`";

pub fn check(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    if !cx.wants(&APPLY_SIZE) && !cx.wants(&STORAGE_SIZE) {
        return;
    }
    let (crd, mut scales) = (target.crd, Scales::default());
    let weights: Vec<_> = crd.schemas().map(|(_, root)| scales.weigh(root)).collect();
    let schemas: usize = weights.iter().map(|weight| weight.all).sum();
    let descriptions: usize = weights.iter().map(|weight| weight.descriptions).sum();
    let size = schemas + without_schemas(crd);
    let Some((rule, limit, remedy)) = broken_limit(crd, size, schemas) else { return };

    let heaviest = heaviest(crd, schemas, &mut scales);
    let heaviest: Vec<_> = heaviest
        .into_iter()
        .map(|(bytes, version, path)| format!("{version} {path} ({})", kib(bytes)))
        .collect();
    let mut finding =
        Finding::new(rule, format!("{} is {} as JSON, and {limit}", target.name(), kib(size)))
            .note(format!("heaviest: {}", heaviest.join(", ")))
            .note(format!("descriptions take {}", kib(descriptions)));
    // Go types do not say whether their CRD is generated with descriptions.
    if !target.is_published() && size - descriptions <= ETCD_BYTES {
        finding = finding.severity(Severity::Warning);
    }
    out.add(target.at_setting(finding.remedy(remedy), "name"));
}

/// The gravest limit that a CRD of `size` bytes breaks, with a remedy. `schemas` is their share of it.
fn broken_limit(
    crd: &Crd,
    size: usize,
    schemas: usize,
) -> Option<(&'static Rule, &'static str, &'static str)> {
    let annotations = crd.annotations.iter().filter(|(key, _)| *key != LAST_APPLIED);
    let applied = size
        + LAST_APPLIED.len()
        + annotations.map(|(key, value)| key.len() + value.len()).sum::<usize>();
    let stored = || {
        if shares_one_schema(crd) { size - schemas + schemas / crd.schemas().count() } else { size }
    };
    if size > REQUEST_BYTES {
        Some((&STORAGE_SIZE, "the API server takes at most 3,072 KiB", TRIM))
    } else if size > ETCD_BYTES && stored() > ETCD_BYTES {
        Some((&STORAGE_SIZE, "etcd stores at most 1,536 KiB", TRIM))
    } else if applied >= ANNOTATION_BYTES {
        Some((&APPLY_SIZE, "client-side `kubectl apply` takes at most 256 KiB", APPLY_ON_SERVER))
    } else {
        None
    }
}

fn kib(bytes: usize) -> String {
    format!("{} KiB", thousands(bytes.div_ceil(1024) as u64))
}

fn shares_one_schema(crd: &Crd) -> bool {
    let mut schemas = crd.schemas().map(|(_, root)| root.to_json());
    schemas.next().is_some_and(|first| schemas.all(|other| other == first))
}

fn without_schemas(crd: &Crd) -> usize {
    let emptied = |version: &Version| Version {
        schema: version.schema.as_ref().map(|_| Arc::default()),
        ..version.clone()
    };
    let bare = Crd { versions: crd.versions.iter().map(emptied).collect(), ..crd.clone() };
    json_bytes(&bare.to_json()) - "{}".len() * crd.schemas().count()
}

/// The three heaviest subtrees, where one that holds over a third of `total` gives way to its
/// children as long as they account for most of it.
fn heaviest<'a>(
    crd: &'a Crd,
    total: usize,
    scales: &mut Scales<'a>,
) -> Vec<(usize, &'a str, FieldPath)> {
    let roots = crd.schemas().map(|(version, root)| {
        (scales.weigh(root).all, version.name.as_str(), FieldPath::default(), root)
    });
    let (mut pending, mut found): (Vec<_>, Vec<_>) = (roots.collect(), Vec::new());
    while let Some((bytes, version, path, node)) = pending.pop() {
        let is_split = path.0.len() < 2 || bytes > total / 3;
        if !is_split {
            found.push((bytes, version, path));
            continue;
        }
        let children: Vec<_> = node
            .children()
            .map(|(step, child)| (scales.weigh(child).all, version, path.with(step), child))
            .collect();
        if children.iter().map(|(bytes, ..)| bytes).sum::<usize>() > bytes / 2 {
            pending.extend(children);
        } else {
            found.push((bytes, version, path));
        }
    }
    found.sort_by_key(|(bytes, version, path)| (Reverse(*bytes), *version, path.clone()));
    found.truncate(3);
    found
}
