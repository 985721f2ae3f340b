//! Rules about what only Go types show.

use crate::rules::finding::Snippet::{self, Fields};

const SIZE: Snippet = Fields("Size int32 `json:\"size,omitempty\"`");
const NUMBERED: Snippet =
    Fields("Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`");
const SECOND: Snippet =
    Fields("Name string `json:\"name,omitempty\" protobuf:\"bytes,2,opt,name=name\"`");
const FIRST: Snippet =
    Fields("Count int32 `json:\"count,omitempty\" protobuf:\"varint,1,opt,name=count\"`");
const THIRD: Snippet =
    Fields("Count int32 `json:\"count,omitempty\" protobuf:\"varint,3,opt,name=count\"`");
const TOMBSTONE: Snippet = Fields(
    "// Size is tombstoned, to show why 1 is reserved.\n\
     // Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`",
);
const UP_TO_TEN: Snippet = Fields("// +k8s:maximum=10\nSize int32 `json:\"size,omitempty\"`");
const UP_TO_FIVE: Snippet = Fields("// +k8s:maximum=5\nSize int32 `json:\"size,omitempty\"`");

rules! {
    FIELD_RENAMED = "field-renamed", Error, "A field's JSON name changed.",
        "Names are case-sensitive, so even a change of case drops the value from every manifest and stored object. \
         Two fields that exchange their names each read the other's values.",
        authority: ENCODING_JSON,
        old: [SIZE], bad: [Fields("Size int32 `json:\"Size,omitempty\"`")], good: [SIZE];

    POINTER_CHANGED = "pointer-changed", Error, "A Go field became a pointer, or stopped being one.",
        "Code that uses the field no longer compiles. The meaning shifts too: only a pointer tells unset from zero.",
        old: [SIZE], bad: [Fields("Size *int32 `json:\"size,omitempty\"`")], good: [SIZE];

    OMISSION_CHANGED = "omitempty-changed", Error, "`omitempty` or `omitzero` changes what Go clients send.",
        "Without the option, a field that was left unset is sent as its zero value: it is stored, refused, or keeps \
         the default from applying. With it, a zero that was meant is dropped. It is compatible where the server sees \
         no difference, as with a nil pointer, and risky where only a zero value goes missing from stored objects.",
        authority: ENCODING_JSON,
        old: [Fields("// +optional\n// +default=1\nSize int32 `json:\"size,omitempty\"`")],
        bad: [Fields("// +optional\n// +default=1\nSize int32 `json:\"size\"`")],
        good: [Fields("// +optional\n// +default=1\nSize int32 `json:\"size,omitzero\"`")];

    SOURCE_CHANGED = "go-source-changed", Warning, "Go code must be edited, though the JSON is as before.",
        "A field, type or constant was renamed, a package moved, or a field moved into an embedded struct. Manifests \
         and stored objects are not affected. It is compatible where an alias keeps old code compiling.",
        old: [SIZE], bad: [Fields("Count int32 `json:\"size,omitempty\"`")], good: [SIZE];

    TAG_TIGHTENED = "validation-tag-tightened", Error, "A `+k8s:` validation tag was added or tightened.",
        "Requests that were valid are refused. A rule behind a feature option is risky, and so is a new one at the \
         alpha stage, which only shadows handwritten validation. A tag that restates another marker is not reported.",
        old: [UP_TO_TEN], bad: [UP_TO_FIVE], good: [UP_TO_TEN];

    TAG_LOOSENED = "validation-tag-loosened", Warning, "A `+k8s:` validation tag was removed or loosened.",
        "Clients that count on the rule will meet objects that break it.",
        old: [UP_TO_FIVE], bad: [UP_TO_TEN], good: [UP_TO_FIVE];

    NUMBER_CHANGED = "protobuf-number-changed", Error, "A field's protobuf number changed.",
        "Protobuf knows a field by its number alone. Stored objects and older clients lose the value, or read it into \
         another field.",
        authority: PROTOBUF,
        old: [FIRST], bad: [THIRD], good: [FIRST];

    NUMBER_REUSED = "protobuf-number-reused", Error, "A field takes the protobuf number of one that was removed.",
        "What stored objects and older clients hold for the old field is read into the new one, or fails to decode.",
        authority: PROTOBUF,
        old: [NUMBERED], bad: [FIRST], good: [THIRD];

    WIRE_TYPE_CHANGED = "protobuf-wire-type-changed", Error, "A field's protobuf encoding changed.",
        "Stored objects and messages from older clients fail to decode. The encoding is worked out from the Go type, \
         as the generator does: the first word of the tag is often wrong, and has no effect.",
        authority: PROTOBUF,
        old: [NUMBERED], bad: [Fields("Size string `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`")],
        good: [Fields("Size int32 `json:\"size,omitempty\" protobuf:\"bytes,1,opt,name=size\"`")];

    TOMBSTONE_REUSED = "protobuf-tombstone-reused", Error, "A new field takes a number or name that a tombstone reserves.",
        "Objects stored long ago may still hold the removed field. A tombstone on either side counts, however old.",
        authority: PROTOBUF,
        old: [SECOND, TOMBSTONE], bad: [SECOND, FIRST], good: [SECOND, THIRD, TOMBSTONE];

    TOMBSTONE_MISSING = "protobuf-tombstone-missing", Warning, "Nothing reserves the protobuf number of a removed field.",
        "The generator gives the next new field the number after the highest in use, which may be this one. Leave the \
         field commented out near the word \"tombstone\" or \"reserved\", or write `+k8s:deprecated=name,protobuf=3`.",
        authority: PROTOBUF,
        old: [SECOND, NUMBERED], bad: [SECOND], good: [SECOND, TOMBSTONE];
}
