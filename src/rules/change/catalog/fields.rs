//! Rules about which fields there are, and how they are stored and merged.

use crate::rules::finding::Snippet::{self, Spec};

const SIZE: Snippet = Spec("properties:\n  size: {type: integer}");
const NO_FIELDS: Snippet = Spec("properties: {}");
const PORTS: Snippet = Spec("properties:\n  ports: {type: array, items: {type: integer}}");

rules! {
    FIELD_REMOVED = "field-removed", Error, "A field is gone.",
        "The API server prunes it from every request, and from each stored object when that is next read. Clients \
         that ask for strict validation, as kubectl does, are refused. Deprecate the field, and drop it in the next \
         API version. Where the parent preserves unknown fields the value survives, and the change is only risky. \
         A Go field that `encoding/json` drops because its name clashes with another counts as removed.",
        old: [SIZE], bad: [NO_FIELDS], good: [Spec("properties:\n  size: {type: integer, description: Deprecated.}")];

    FIELD_ADDED = "field-added", Info, "There is a new field that old objects need not have.",
        "This is how an API is meant to grow. What the new field requires of its own children does not matter, since \
         no old object has it. Where the parent used to keep unknown fields, old objects may hold anything under \
         that name: it is then breaking if such an object is now refused, and otherwise risky. It is also breaking if \
         Go clients that leave the field unset send a zero value that its schema refuses.",
        old: [NO_FIELDS], bad: [SIZE], good: [NO_FIELDS];

    FIELD_DEPRECATED = "field-deprecated", Info, "A field's documentation now calls it deprecated.",
        "Nothing breaks yet, but it belongs in the release notes.",
        old: [SIZE],
        bad: [Spec("properties:\n  size: {type: integer, description: 'Deprecated: use replicas.'}")],
        good: [Spec("properties:\n  size: {type: integer, description: How many there are.}")];

    NOW_REQUIRED = "now-required", Error, "A field is required that old objects may lack.",
        "Manifests without it are refused, and so are updates of the object around it. With a default the server \
         fills it in first, so the change is only risky.",
        old: [SIZE], bad: [SIZE, Spec("required: [size]")],
        good: [SIZE, Spec("properties:\n  tls: {type: object, required: [key], properties: {key: {type: string}}}")];

    NOW_OPTIONAL = "now-optional", Warning, "A required field became optional.",
        "Clients that count on the field will meet objects without it.",
        old: [SIZE, Spec("required: [size]")], bad: [SIZE], good: [SIZE, Spec("required: [size]")];

    TYPE_CHANGED = "type-changed", Error, "A field has another type.",
        "Old manifests are refused, and a stored object that holds the old type cannot be decoded, which fails every \
         list that includes it. Add a field with a new name instead. A type that holds all the old values and more is \
         risky: old clients cannot read the new ones. Another Go type with the same schema affects only Go clients.",
        old: [SIZE], bad: [Spec("properties:\n  size: {type: string}")], good: [SIZE];

    DEFAULT_CHANGED = "default-changed", Error, "A default was added, changed or removed.",
        "The same manifest now means something else. Defaults also apply when an object is read, so stored objects \
         that lack the field change without anyone writing them, and controllers and GitOps tools see an edit. \
         Adding a default that is Go's zero value is only risky, since most clients read the same as before.",
        old: [SIZE], bad: [Spec("properties:\n  size: {type: integer, default: 1}")],
        good: [SIZE, Spec("properties:\n  replicas: {type: integer, default: 1}")];

    NULLABLE_CHANGED = "nullable-changed", Error, "A field stopped or started accepting `null`.",
        "Without `nullable` the server drops a `null`, or replaces it with the default. Gaining it is risky: clients \
         will meet a value they never saw.",
        authority: CRDS,
        old: [Spec("properties:\n  size: {type: integer, nullable: true}")], bad: [SIZE],
        good: [Spec("properties:\n  size: {type: integer, nullable: true}")];

    PRUNING_CHANGED = "pruning-changed", Error, "The server keeps less, or more, of what the schema does not name.",
        "Without `x-kubernetes-preserve-unknown-fields`, `additionalProperties` or `x-kubernetes-embedded-resource`, \
         the content that they kept is pruned from requests and from stored objects. Keeping more is risky: mistyped \
         fields are no longer caught.",
        authority: CRDS,
        old: [SIZE, Spec("x-kubernetes-preserve-unknown-fields: true")], bad: [SIZE],
        good: [SIZE, Spec("x-kubernetes-preserve-unknown-fields: true")];

    MERGING_CHANGED = "merging-changed", Error, "A list or map is merged in another way.",
        "The list type, its map keys, the map type and the patch strategy decide who owns what in server-side apply. \
         After a change the same request removes or keeps other entries, and a `set` or `map` list refuses the \
         duplicates that it used to take. Spelling out the default (`atomic` lists, `granular` maps) changes nothing. \
         Inside an atomic value nothing is merged, so only the duplicates matter.",
        authority: SERVER_SIDE_APPLY,
        old: [PORTS], bad: [PORTS, Spec("properties:\n  ports: {x-kubernetes-list-type: set}")], good: [PORTS];

    DESCRIPTION_CHANGED = "description-changed", Info, "A description, title, example or error message was edited.",
        "The server treats objects as before.",
        old: [SIZE], bad: [Spec("properties:\n  size: {type: integer, description: How many there are.}")], good: [SIZE];
}
