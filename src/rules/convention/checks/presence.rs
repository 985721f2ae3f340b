//! The markers that say whether a field must be there.

use super::prelude::*;
use crate::rules::convention::options::{OptionalMarker, RequiredMarker};
use crate::rules::marker;

pub static OPTIONAL_OR_REQUIRED: Convention = Convention {
    rule: Rule {
        id: "convention/optionalorrequired",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field is not marked as exactly one of optional and required.",
        rationale: "Without a marker, `omitempty` decides whether users must set a field, so a change to how Go \
            encodes it silently changes the API. On a type these markers do nothing. The fix writes down what holds \
            today.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[&marker::CONTRADICTION, &marker::MISPLACED],
        example: Example {
            given: &[],
            bad: &[Fields("Name string `json:\"name,omitempty\"`")],
            good: &[Fields("// +optional\nName string `json:\"name,omitempty\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(field_presence), Check::Type(type_presence)],
};

pub static NON_POINTER_STRUCTS: Convention = Convention {
    rule: Rule {
        id: "convention/nonpointerstructs",
        severity: Severity::Warning,
        by_default: false,
        summary: "In a native API, a struct field's marker disagrees with the fields inside it.",
        rationale: "Validation in Go cannot tell an empty struct from a missing one. So a struct that is not a \
            pointer is required exactly when something inside it is. CRDs are validated as JSON, and are not \
            checked.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[File("go.mod", "module example.com/operator\n")],
            bad: &[File(
                "api/v2/types.go",
                "// +groupName=example.com\npackage v2\n\ntype Part struct {\n\t// +optional\n\t\
                 Size Size `json:\"size\" protobuf:\"bytes,1,opt,name=size\"`\n}\n\ntype Size struct {\n\t\
                 // +required\n\tBytes int64 `json:\"bytes\" protobuf:\"varint,1,opt,name=bytes\"`\n}\n",
            )],
            good: &[File(
                "api/v2/types.go",
                "// +groupName=example.com\npackage v2\n\ntype Part struct {\n\t// +required\n\t\
                 Size Size `json:\"size\" protobuf:\"bytes,1,opt,name=size\"`\n}\n\ntype Size struct {\n\t\
                 // +required\n\tBytes int64 `json:\"bytes\" protobuf:\"varint,1,opt,name=bytes\"`\n}\n",
            )],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(struct_presence)],
};

pub static NO_NULLABLE: Convention = Convention {
    rule: Rule {
        id: "convention/nonullable",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field is nullable.",
        rationale: "In a merge patch `null` means \"remove\", and Go decodes it like a missing field, so a stored \
            `null` cannot be set or kept reliably. Leave the field out instead.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("// +optional\n// +nullable\nName *string `json:\"name,omitempty\"`")],
            good: &[Fields("// +optional\nName *string `json:\"name,omitempty\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(nullable), Check::Node(nullable_nodes)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct SpellingOptions {
    /// The spelling to insist on. By default the plain and the kubebuilder one are both accepted.
    preferred_optional_marker: Option<OptionalMarker>,
    /// The spelling to insist on. By default the plain and the kubebuilder one are both accepted.
    preferred_required_marker: Option<RequiredMarker>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct StructMarkerOptions {
    /// The marker that fixes write. The default is `optional`.
    preferred_optional_marker: OptionalMarker,
    /// The marker that fixes write. The default is `required`.
    preferred_required_marker: RequiredMarker,
}

fn field_presence(member: &Member<'_>, out: &mut Findings) {
    if member.view.is_inlined() {
        return;
    }
    if let Some((optional, required)) =
        member.marks.first(&OPTIONAL).zip(member.marks.first(&REQUIRED))
    {
        let finding =
            member.finding(&OPTIONAL_OR_REQUIRED.rule, "is marked both optional and required");
        return out.add(
            finding
                .at(optional.span(), "")
                .at(required.span(), "")
                .remedy("keep the one that is meant"),
        );
    }
    let options = &member.scope.settings.optionalorrequired;
    // This rule is about what is written. `marker/too-new` reports a marker that goes unheeded.
    let is_required =
        member.marks.has(&REQUIRED) || (!member.marks.has(&OPTIONAL) && member.view.is_required());
    let ([plain, kubebuilder, declarative], preferred) = if is_required {
        (REQUIRED, options.preferred_required_marker.map(RequiredMarker::name))
    } else {
        (OPTIONAL, options.preferred_optional_marker.map(OptionalMarker::name))
    };
    // openapi-gen does not read the `+k8s:` spellings.
    let tag_is_enough = member.scope.reading == Reading::Crd || preferred == Some(declarative);
    let (mut markers, tag) =
        (member.marks.named(&[plain, kubebuilder]), member.marks.first(&[declarative]));
    if markers.is_empty() && !(tag_is_enough && tag.is_some()) {
        out.add(unmarked(member, preferred.unwrap_or(plain), tag));
    } else if let Some(preferred) = preferred {
        markers.retain(|mark| !mark.is(preferred));
        if !markers.is_empty() {
            out.add(spelt_otherwise(member, preferred, &markers));
        }
    }
}

/// `name` is the marker that says what holds today, and `tag` its `+k8s:` spelling.
fn unmarked(member: &Member<'_>, name: &str, tag: Option<Mark<'_>>) -> Finding {
    let predicate = match tag {
        Some(tag) => {
            format!(
                "is marked `+{}` alone, which not every generator reads as optional or required",
                tag.text
            )
        }
        None => "is marked neither optional nor required".to_owned(),
    };
    let would_contradict_default = member.view.is_required() && member.marks.has(&DEFAULT);
    let generators_disagree = member.json.omit_zero && !member.json.omit_empty;
    let is_clear =
        !would_contradict_default && !generators_disagree && !member.json.name.is_empty();
    let finding = member.finding(&OPTIONAL_OR_REQUIRED.rule, predicate).topic(topic::PRESENCE);
    if !is_clear {
        return finding.remedy("add `+optional` or `+required`");
    }
    let fix = member.fix(None, format!("add `+{name}`"), member.add_markers(&[name]));
    finding.remedy(format!("add `+{name}`, which is how it behaves today")).fix(fix)
}

fn spelt_otherwise(member: &Member<'_>, name: &str, others: &[Mark<'_>]) -> Finding {
    let edits = if member.marks.has(&[name]) {
        member.remove_marks(others)
    } else {
        member.replace_marks(others, name)
    };
    let shown = list_markers(others.iter().map(|mark| mark.text));
    member
        .finding(
            &OPTIONAL_OR_REQUIRED.rule,
            format_args!("has {shown}, where this project writes `+{name}`"),
        )
        .detail("spelling")
        .remedy(format!("write `+{name}` alone"))
        .fix(member.fix(None, format!("write `+{name}`"), edits))
}

fn type_presence(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let marks = declaration.marks.named(&[OPTIONAL, REQUIRED].concat());
    let Some(first) = marks.first() else { return };
    out.add(
        declaration
            .finding(
                &OPTIONAL_OR_REQUIRED.rule,
                format_args!("is marked `+{}`, which only a field can be", first.text),
            )
            .at(first.span(), "")
            .remedy("mark the fields that have this type")
            .fix(declaration.fix(None, "remove the marker", declaration.remove_marks(&marks))),
    );
}

fn struct_presence(member: &Member<'_>, out: &mut Findings) {
    let (scope, resolved) = (member.scope, member.resolved());
    let is_exempt =
        scope.reading == Reading::Crd || member.is_pointer() || member.view.is_inlined();
    let Some(fields) = resolved.fields() else { return };
    if is_exempt {
        return;
    }
    let minimum = scope.inherit(Marks::default(), &resolved).constraint("MinProperties");
    let has_minimum = minimum.is_some_and(|value| value != 0);
    let Some(is_required) = scope.requires_a_field(fields).map(|requires| requires || has_minimum)
    else {
        return;
    };
    let options = &scope.settings.nonpointerstructs;
    let (right, wrong, name, contents) = match is_required {
        true => (REQUIRED, OPTIONAL, options.preferred_required_marker.name(), "something"),
        false => (OPTIONAL, REQUIRED, options.preferred_optional_marker.name(), "nothing"),
    };
    if member.marks.has(&right) || !scope.as_linter() && member.view.is_required() == is_required {
        return;
    }
    let breaks = (member.view.is_required() != is_required).then_some(breaks::SCHEMA);
    let predicate = format!(
        "is not marked {}, though it is not a pointer and {contents} in it is required",
        right[0]
    );
    out.add(
        member
            .finding(&NON_POINTER_STRUCTS.rule, predicate)
            .remedy(format!("mark it `+{name}`, or make it a pointer"))
            .fix(member.fix(
                breaks,
                format!("mark it `+{name}`"),
                member.replace_marks(&member.marks.named(&wrong), name),
            )),
    );
}

const NULL_PREDICATE: &str =
    "is nullable, though patches and Go clients cannot tell `null` from unset";
const NULL_REMEDY: &str = "make it optional, and leave it out when it has no value";

fn nullable(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let marks = declaration.all_marks().named(&["nullable"]);
    if let Some(first) = marks.first().filter(|&&mark| declaration.answers_for(mark)) {
        let fix = declaration.fix(
            Some(breaks::SCHEMA),
            "remove `+nullable`",
            declaration.remove_marks(&marks),
        );
        out.add(
            declaration
                .finding(&NO_NULLABLE.rule, NULL_PREDICATE)
                .at(first.span(), "")
                .remedy(NULL_REMEDY)
                .fix(fix),
        );
    }
}

fn nullable_nodes(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    if node.schema.nullable {
        out.add(node.finding(&NO_NULLABLE.rule, NULL_PREDICATE).remedy(NULL_REMEDY));
    }
}
