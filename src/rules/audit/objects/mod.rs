//! The custom resources in a cluster, under the installed CRD and under the one to be applied.

mod breaks;
mod census;
mod differences;
mod routes;
mod signs;
mod tally;
mod trial;
mod wording;

pub use breaks::{Break, weigh};
pub use census::{Census, Hit, Question};
pub use tally::Tally;
pub use wording::{conversion_failed, report};

use crate::rules::finding::Snippet::{self, Crd as CrdYaml, File, Spec};
use crate::rules::finding::{Example, Rule, Severity, authority};

pub static RULES: &[&Rule] =
    &[&INVALID, &REFUSED, &PRUNED, &APPLY_FAILS, &MANAGED_FIELDS, &VERSION_IN_USE, &UNREADABLE];

const ANY_SIZE: Snippet = Spec("properties:\n  size: {type: integer}");
const SMALL_SIZE: Snippet = Spec("properties:\n  size: {type: integer, maximum: 10}");

const ANY_PORTS: Snippet = Spec("properties:\n  ports: {type: array, items: {type: object}}");
const BOTH_SERVED: Snippet = CrdYaml(
    "spec:\n  versions:\n  - {name: v1, served: true, storage: true}\n  - {name: v1beta1, served: true, storage: false}",
);

macro_rules! widget {
    ($rest:literal) => {
        File(
            "widget.yaml",
            concat!("apiVersion: example.com/v1\nkind: Widget\nmetadata:\n  name: first\n", $rest),
        )
    };
}

static INVALID: Rule = Rule {
    id: "audit/object-invalid",
    severity: Severity::Warning,
    by_default: true,
    summary: "Stored objects are invalid under the installed schema.",
    rationale: "The server validates on writing only, so objects outlive a tightened schema. From Kubernetes 1.30, \
                ratcheting lets through an update that leaves the invalid value alone; where it does not, this is an \
                error, as not even a finalizer can be removed. Either way the object cannot be restored from a \
                backup. Needs `--objects`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[SMALL_SIZE, widget!("spec: {size: 11}")],
        good: &[SMALL_SIZE, widget!("spec: {size: 10}")],
    },
};

static REFUSED: Rule = Rule {
    id: "audit/object-refused",
    severity: Severity::Error,
    by_default: true,
    summary: "The schema in the files would refuse stored objects.",
    rationale: "Applying the CRD succeeds, and the objects become invalid, so they cannot be created again from their \
                manifests or a backup. They are checked in every served version. The finding says whether ratcheting \
                still lets an unrelated update through, and whether server-side apply fails, which is never ratcheted. \
                Needs `--objects`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[SMALL_SIZE],
        bad: &[ANY_SIZE, widget!("spec: {size: 11}")],
        good: &[ANY_SIZE, widget!("spec: {size: 10}")],
    },
};

static PRUNED: Rule = Rule {
    id: "audit/object-pruned",
    severity: Severity::Error,
    by_default: true,
    summary: "The schema in the files would prune data from stored objects.",
    rationale: "A field that the schema no longer declares vanishes from every read at once, and from storage with the \
                next write. Where no webhook converts, a write also loses a field that the storage version lacks, or \
                that the version of the write lacks. Needs `--objects`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties:\n  colour: {type: string}")],
        bad: &[ANY_SIZE, widget!("spec: {size: 1}")],
        good: &[ANY_SIZE, widget!("spec: {}")],
    },
};

pub static APPLY_FAILS: Rule = Rule {
    id: "audit/server-side-apply-fails",
    severity: Severity::Error,
    by_default: true,
    summary: "Server-side apply would fail on a CRD in the files, or on stored objects that are valid.",
    rationale: "Server-side apply reads each document by stricter rules than validation does. It refuses a CRD that has \
                the same CEL rule twice on one node. With `--objects`, it is also reported for a `set` of objects or \
                lists, and for a value of the wrong type in a version that is no longer served but that a field manager \
                wrote in. It is a warning where that is so under the installed CRD already.",
    authority: authority::SERVER_SIDE_APPLY,
    yields_to: &[],
    example: Example {
        given: &[Spec(
            "properties:\n  ports:\n    type: array\n    x-kubernetes-list-type: set\n    items: {type: object, \
             x-kubernetes-map-type: atomic}",
        )],
        bad: &[ANY_PORTS, widget!("spec: {ports: [{}]}")],
        good: &[ANY_PORTS, widget!("spec: {}")],
    },
};

static VERSION_IN_USE: Rule = Rule {
    id: "audit/version-in-use",
    severity: Severity::Error,
    by_default: true,
    summary: "Stored objects are still written in a version that the files stop serving.",
    rationale: "Each entry of an object's `managedFields` names a client and the version that it wrote in. Those \
                clients get 404 once the version is not served. An entry does not count if the same client has since \
                written the object in another version. Clients that only read leave no entry. Needs `--objects`.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[CrdYaml(
            "spec:\n  versions:\n  - {name: v1, served: true, storage: true}\n  - {name: v1beta1, served: false, storage: false}",
        )],
        bad: &[
            BOTH_SERVED,
            widget!("  managedFields:\n  - {manager: helm, apiVersion: example.com/v1beta1}"),
        ],
        good: &[
            BOTH_SERVED,
            widget!("  managedFields:\n  - {manager: helm, apiVersion: example.com/v1}"),
        ],
    },
};

static MANAGED_FIELDS: Rule = Rule {
    id: "audit/managed-fields-version",
    severity: Severity::Error,
    by_default: true,
    summary: "The `managedFields` of stored objects name a version that is being removed, or is gone.",
    rationale: "The server converts an object to the version of each field manager. Once that version is out of the \
                CRD, server-side apply fails with \"request to convert CR to an invalid group/version\". Migrating the \
                storage version does not touch these entries. Needs `--objects`.",
    authority: authority::SERVER_SIDE_APPLY,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[
            Spec(""),
            widget!("  managedFields:\n  - {manager: helm, apiVersion: example.com/v1beta1}"),
        ],
        good: &[
            Spec(""),
            widget!("  managedFields:\n  - {manager: helm, apiVersion: example.com/v1}"),
        ],
    },
};

static UNREADABLE: Rule = Rule {
    id: "audit/conversion-failing",
    severity: Severity::Error,
    by_default: true,
    summary: "Stored objects cannot be converted, so they cannot be read.",
    rationale: "Either the conversion webhook failed when the objects were read in a served version, or an object is stored in a version \
                that the CRD no longer has. Controllers, backups and the deletion of namespaces fail in the same \
                way. Needs `--objects`.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[
            CrdYaml("spec:\n  versions:\n  - {name: v2, served: true, storage: true}"),
            widget!(""),
        ],
        good: &[
            CrdYaml("spec:\n  versions:\n  - {name: v1, served: true, storage: true}"),
            widget!(""),
        ],
    },
};
