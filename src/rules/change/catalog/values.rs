//! Rules about the values that a field accepts.

use crate::rules::finding::Snippet::{self, Spec};

const TIGHTER: &str = "Manifests that worked are refused. A stored object past the new bound stays readable, but before \
                       Kubernetes 1.30 it cannot be updated at all, and since then only while the value is left alone. \
                       Keep the old bound until the next API version.";

const NAME: Snippet = Spec("properties:\n  name: {type: string}");
const SIZE: Snippet = Spec("properties:\n  size: {type: integer}");
const PORTS: Snippet = Spec("properties:\n  ports: {type: array, items: {type: integer}}");
const LABELS: Snippet =
    Spec("properties:\n  labels: {type: object, additionalProperties: {type: string}}");
const POSITIVE: Snippet =
    Spec("properties:\n  size: {x-kubernetes-validations: [{rule: self > 0}]}");

/// A snippet that adds keywords to one field.
macro_rules! with {
    ($field:literal, $keywords:literal) => {
        Spec(concat!("properties:\n  ", $field, ": {", $keywords, "}"))
    };
}

rules! {
    MAXIMUM_LOWERED = "maximum-lowered", Error, "`maximum` was added or lowered.", TIGHTER,
        old: [SIZE], bad: [SIZE, with!("size", "maximum: 8")], good: [SIZE];

    MINIMUM_RAISED = "minimum-raised", Error, "`minimum` was added or raised.", TIGHTER,
        old: [SIZE], bad: [SIZE, with!("size", "minimum: 2")], good: [SIZE];

    MAX_LENGTH_LOWERED = "max-length-lowered", Error, "`maxLength` was added or lowered.", TIGHTER,
        old: [NAME], bad: [NAME, with!("name", "maxLength: 8")], good: [NAME];

    MIN_LENGTH_RAISED = "min-length-raised", Error, "`minLength` was added or raised.", TIGHTER,
        old: [NAME], bad: [NAME, with!("name", "minLength: 2")], good: [NAME];

    MAX_ITEMS_LOWERED = "max-items-lowered", Error, "`maxItems` was added or lowered.", TIGHTER,
        old: [PORTS], bad: [PORTS, with!("ports", "maxItems: 8")], good: [PORTS];

    MIN_ITEMS_RAISED = "min-items-raised", Error, "`minItems` was added or raised.", TIGHTER,
        old: [PORTS], bad: [PORTS, with!("ports", "minItems: 2")], good: [PORTS];

    MAX_PROPERTIES_LOWERED = "max-properties-lowered", Error, "`maxProperties` was added or lowered.", TIGHTER,
        old: [LABELS], bad: [LABELS, with!("labels", "maxProperties: 8")], good: [LABELS];

    MIN_PROPERTIES_RAISED = "min-properties-raised", Error, "`minProperties` was added or raised.", TIGHTER,
        old: [LABELS], bad: [LABELS, with!("labels", "minProperties: 2")], good: [LABELS];

    BOUND_LOOSENED = "bound-loosened", Warning, "A bound on a number, a length or a count was widened or removed.",
        "Every old object is still valid, but clients that count on the old bound will meet values past it, and such \
         objects block a rollback.",
        old: [NAME, with!("name", "maxLength: 63")], bad: [NAME, with!("name", "maxLength: 253")],
        good: [NAME, with!("name", "maxLength: 63")];

    MULTIPLE_CHANGED = "multiple-of-changed", Error, "`multipleOf` changed.",
        "Numbers that are no multiple of the new factor are refused. A factor that divides the old one only loosens \
         the field, which is risky.",
        old: [SIZE], bad: [SIZE, with!("size", "multipleOf: 2")], good: [SIZE];

    ENUM_NARROWED = "enum-narrowed", Error, "An enum lost a value, or a field became an enum.",
        "Manifests and stored objects with another value are refused, and Go code that names a dropped constant no \
         longer compiles. Keep accepting the value, and document it as deprecated.",
        old: [NAME, with!("name", "enum: [Fast, Slow]")], bad: [NAME, with!("name", "enum: [Fast]")],
        good: [NAME, with!("name", "enum: [Slow, Fast]")];

    ENUM_WIDENED = "enum-widened", Warning, "An enum gained a value, or is no longer enforced.",
        "Clients that handle each value they know will meet one that they do not.",
        old: [NAME, with!("name", "enum: [Fast, Slow]")], bad: [NAME, with!("name", "enum: [Fast, Slow, Auto]")],
        good: [NAME, with!("name", "enum: [Slow, Fast]")];

    PATTERN_NARROWED = "pattern-narrowed", Error, "A pattern refuses strings that used to be valid.",
        "Patterns are compared by the strings they accept, as Go reads them. The finding gives the shortest one that \
         is lost.",
        old: [NAME, with!("name", "pattern: '^[a-z0-9]+$'")], bad: [NAME, with!("name", "pattern: '^[a-z]+$'")],
        good: [NAME, with!("name", "pattern: '^[0-9a-z]+$'")];

    PATTERN_WIDENED = "pattern-widened", Warning, "A pattern accepts all that it did, and more.",
        "Clients that parse the value will meet forms that they do not know.",
        old: [NAME, with!("name", "pattern: '^[a-z]+$'")], bad: [NAME, with!("name", "pattern: '^[a-z0-9]+$'")],
        good: [NAME, with!("name", "pattern: '^[a-z][a-z]*$'")];

    PATTERN_EDITED = "pattern-edited", Warning, "A pattern was edited, and is neither narrower nor wider for certain.",
        "A pattern that accepts the same strings is compatible. One that is invalid, or too large to compare, is \
         risky, and the finding shows both.",
        old: [NAME, with!("name", "pattern: '^[a-z]+$'")], bad: [NAME, with!("name", "pattern: '^[a-z][a-z]*$'")],
        good: [NAME, with!("name", "pattern: '^[a-z]+$'")];

    FORMAT_CHANGED = "format-changed", Error, "A field has another `format`.",
        "A format that the server validates refuses values that used to pass, as does a narrower integer. Dropping \
         one, or widening an integer, is risky. A format that the server does not know changes nothing.",
        old: [NAME], bad: [NAME, with!("name", "format: ipv4")], good: [NAME];

    JUNCTOR_CHANGED = "junctor-changed", Error, "`allOf`, `anyOf`, `oneOf` or `not` changed.",
        "A new condition, or one alternative fewer, refuses objects that used to pass. The reverse is risky, and so \
         is an edit that cannot be decided.",
        old: [NAME, SIZE], bad: [NAME, SIZE, Spec("oneOf: [{required: [name]}, {required: [size]}]")],
        good: [NAME, SIZE];

    CEL_ADDED = "cel-added", Error, "There is a new CEL rule.",
        "Requests that it fails were valid before. A rule that reads `oldSelf` is the worst: it can make a field \
         immutable, and it is never relaxed for stored objects. A rule that every old object passes, such as one \
         about fields that are new, is compatible. One with neither that proof nor a witness is risky.",
        old: [SIZE], bad: [SIZE, POSITIVE], good: [SIZE];

    CEL_REMOVED = "cel-removed", Warning, "A CEL rule is gone.",
        "Clients that count on what it enforced, such as a field never changing, will meet objects that break it.",
        old: [SIZE, POSITIVE], bad: [SIZE], good: [SIZE, POSITIVE];

    CEL_EDITED = "cel-edited", Warning, "A CEL rule was edited.",
        "With a witness, an object that only the old form accepts, it is breaking. A rewrite that is proved to accept \
         the same objects is compatible. One that accepts more, or that cannot be decided, is risky.",
        old: [SIZE, POSITIVE], bad: [SIZE, with!("size", "x-kubernetes-validations: [{rule: self % 2 == 1}]")],
        good: [SIZE, POSITIVE];
}
