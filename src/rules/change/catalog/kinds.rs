//! Rules about whole kinds, their versions and their settings.

use crate::rules::finding::Snippet::{self, Crd, File, Spec, Version};

const WIDGET: Snippet = Crd("");
const GADGET: Snippet = File(
    "crds/gadgets.yaml",
    "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: {name: gadgets.example.com}\nspec:\n  \
     group: example.com\n  names: {kind: Gadget, plural: gadgets}\n  scope: Cluster\n  versions:\n  - {name: v1, served: \
     true, storage: true, schema: {openAPIV3Schema: {type: object}}}\n",
);

/// A CRD with the versions `v1` and `v2`, each with these settings and this root schema.
macro_rules! versions {
    ($v1:literal, $v2:literal) => {
        versions!($v1, "type: object", $v2, "type: object")
    };
    ($v1:literal, $v1_root:literal, $v2:literal, $v2_root:literal) => {
        Crd(concat!(
            "spec:\n  versions:\n",
            concat!("  - {name: v1, ", $v1, ", schema: {openAPIV3Schema: {", $v1_root, "}}}\n"),
            concat!("  - {name: v2, ", $v2, ", schema: {openAPIV3Schema: {", $v2_root, "}}}"),
        ))
    };
}

const BOTH_SERVED: Snippet =
    versions!("served: true, storage: true", "served: true, storage: false");
const V1_SERVED: Snippet =
    versions!("served: true, storage: true", "served: false, storage: false");
const SELECTABLE: Snippet = Version("selectableFields: [{jsonPath: .spec.color}]");

rules! {
    KIND_REMOVED = "kind-removed", Error, "A CRD or a kind is gone.",
        "Its manifests and clients stop working. A tool that prunes what a release no longer ships deletes the CRD, \
         and every object with it. A CRD whose file was deleted counts too, even if its Go type remains. A copy \
         that left a chart or bundle is risky. The rule also covers the `List` type of a Go kind.",
        old: [WIDGET, GADGET], bad: [WIDGET], good: [WIDGET, GADGET];

    KIND_ADDED = "kind-added", Info, "There is a new CRD or kind.",
        "Nothing breaks, but it belongs in the release notes.",
        old: [WIDGET], bad: [WIDGET, GADGET], good: [WIDGET];

    VERSION_REMOVED = "version-removed", Error, "A version is no longer served.",
        "Its manifests and clients get 404. A cluster that ever stored objects in it also refuses a CRD that lacks \
         it, until they have been migrated. That makes it risky to drop even a version that was not served.",
        authority: CRD_VERSIONS,
        old: [BOTH_SERVED], bad: [V1_SERVED], good: [BOTH_SERVED];

    VERSION_ADDED = "version-added", Info, "A new version is served.",
        "Nothing breaks, but it belongs in the release notes.",
        authority: CRD_VERSIONS,
        old: [V1_SERVED], bad: [BOTH_SERVED], good: [V1_SERVED];

    VERSION_DEPRECATED = "version-deprecated", Info, "A version or a kind became deprecated.",
        "It still works, and its clients get a warning.",
        authority: CRD_VERSIONS,
        old: [WIDGET], bad: [Version("deprecated: true")], good: [WIDGET];

    STORAGE_CHANGED = "storage-version-changed", Warning, "Objects are stored in another version.",
        "Existing objects stay in the old version until they are written again, so it cannot be dropped before a \
         migration. Once one is stored in the new version, a release that lacks that version cannot be installed.",
        authority: CRD_VERSIONS,
        old: [BOTH_SERVED], bad: [versions!("served: true, storage: false", "served: true, storage: true")],
        good: [BOTH_SERVED];

    VERSIONS_DIVERGE = "versions-diverge", Warning, "Served versions newly differ, and nothing converts between them.",
        "Without a webhook the server only rewrites `apiVersion`, and prunes. A field that the storage version lacks \
         is never stored, and one that a served version lacks is erased by an update through it. It is breaking \
         when a new storage version or a dropped webhook prunes a field that used to be stored, or leaves it with \
         two types. Differences that the old side already had are not reported.",
        authority: CRD_VERSIONS,
        old: [BOTH_SERVED],
        bad: [versions!(
            "served: true, storage: true", "type: object",
            "served: true, storage: false", "type: object, properties: {size: {type: integer}}"
        )],
        good: [BOTH_SERVED];

    CONVERSION_CHANGED = "conversion-changed", Warning, "A CRD gained or lost its conversion webhook.",
        "With a webhook, requests in other versions fail whenever it is down. Without one, objects stored in another \
         version are read with no conversion.",
        authority: CRD_VERSIONS,
        old: [BOTH_SERVED], bad: [BOTH_SERVED, Crd("spec: {conversion: {strategy: Webhook}}")],
        good: [BOTH_SERVED, Crd("spec: {conversion: {strategy: None}}")];

    NOT_INSTALLABLE = "not-installable", Error, "The API server would refuse the new CRD.",
        "Nobody can install or upgrade to this release. The `install` rules run on both sides, for the setting \
         `kubernetesVersion`, and each error that only the new side has is reported.",
        authority: CRDS,
        old: [WIDGET], bad: [Spec("properties:\n  size: {type: integer, minimum: 1, default: 0}")],
        good: [Spec("properties:\n  size: {type: integer, minimum: 1, default: 1}")];

    SCOPE_CHANGED = "scope-changed", Error, "A kind moved between namespaced and cluster scope.",
        "Every URL changes, and the server refuses the update: the CRD must be deleted, with all its objects.",
        authority: CRDS,
        old: [WIDGET], bad: [Crd("spec: {scope: Cluster}")], good: [WIDGET];

    NAMES_CHANGED = "names-changed", Error, "A kind's names, short names or categories changed.",
        "Manifests, RBAC rules and scripts that use the old name stop working. A new short name or category is \
         compatible.",
        authority: CRDS,
        old: [Crd("spec: {names: {shortNames: [wd]}}")], bad: [WIDGET], good: [Crd("spec: {names: {shortNames: [wd]}}")];

    SUBRESOURCE_CHANGED = "subresource-changed", Error, "The `status` or `scale` subresource changed.",
        "Clients of a removed subresource get 404. Adding `status` to a kind that had the field is risky: from then \
         on, a plain create or update silently ignores it.",
        authority: CRDS,
        old: [Version("subresources: {status: {}}")], bad: [WIDGET], good: [Version("subresources: {status: {}}")];

    SELECTABLE_CHANGED = "selectable-field-changed", Error, "A selectable field was removed or added.",
        "Lists and watches that select by a removed field are refused. A new one is compatible.",
        authority: CRDS,
        old: [SELECTABLE], bad: [WIDGET], good: [SELECTABLE];

    COLUMNS_CHANGED = "printer-columns-changed", Info, "`kubectl get` shows other columns.",
        "Tables are for people, and are no part of an API's promise.",
        authority: CRDS,
        old: [WIDGET], bad: [Version("additionalPrinterColumns: [{name: Size, type: integer, jsonPath: .spec.size}]")],
        good: [WIDGET];
}
