//! Which fields a struct has, and which of them are required.

use super::prelude::*;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Target};
use crate::rules::marker;

pub static ARRAY_OF_STRUCT: Convention = Convention {
    rule: Rule {
        id: "convention/arrayofstruct",
        severity: Severity::Warning,
        by_default: false,
        summary: "A list's items are structs with no required field.",
        rationale: "In YAML one stray `-` splits an item in two. If every field is optional both halves are valid, \
            and the manifest silently means something else. A required field, or `ExactlyOneOf`, catches the slip.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[Fields("Peers []Peer `json:\"peers\"`")],
            bad: &[Go(
                "type Peer struct {\n\t// +optional\n\tName string `json:\"name,omitempty\"`\n}",
            )],
            good: &[Go(
                "type Peer struct {\n\t// +required\n\tName string `json:\"name,omitempty\"`\n}",
            )],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(list_items)],
};

pub static UNION_MEMBERS: Convention = Convention {
    rule: Rule {
        id: "convention/unionmembers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A member of a union is not optional.",
        rationale: "At most one member of a union is set, so a required member shuts out all the others. Members \
            are the fields marked `+unionMember`, `+k8s:unionMember` or `+k8s:zeroOrOneOfMember`, those that \
            `ExactlyOneOf`, `AtMostOneOf` or `AtLeastOneOf` name, and otherwise all fields of a `+union` but its \
            discriminator.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[&marker::MISFIT],
        example: Example {
            given: &[Fields("// +unionMember\nURL *string `json:\"url,omitempty\"`")],
            bad: &[Fields("// +unionMember\nPath *string `json:\"path\"`")],
            good: &[Fields(
                "// +unionMember\n// +optional\nPath *string `json:\"path,omitempty\"`",
            )],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Type(union)],
};

pub static TOP_LEVEL_FIELDS: Convention = Convention {
    rule: Rule {
        id: "convention/toplevelfields",
        severity: Severity::Warning,
        by_default: true,
        summary: "A kind with `spec` and `status` has further top-level fields.",
        rationale: "Such a field is neither desired nor observed state. It cannot be written through the status \
            subresource, and tools that copy or compare `spec` miss it.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[crate::rules::finding::Snippet::Version(
                "schema:\n  openAPIV3Schema:\n    properties:\n      status: {type: object}\n      owner: {type: string}",
            )],
            good: &[crate::rules::finding::Snippet::Version(
                "schema:\n  openAPIV3Schema:\n    properties:\n      status: {type: object}",
            )],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Type(top_level), Check::Node(top_level_node)],
};

const EXACTLY_ONE_OF: &str = "kubebuilder:validation:ExactlyOneOf";

fn list_items(member: &Member<'_>, out: &mut Findings) {
    let scope = member.scope;
    let Some(item) = member.resolved().element().map(|element| scope.resolve(element)) else {
        return;
    };
    let Some(fields) = item.fields() else { return };
    if !scope.is_imported(&item)
        && !scope.inherit(Marks::default(), &item).has(&[EXACTLY_ONE_OF])
        && scope.requires_a_field(fields) == Some(false)
    {
        let predicate =
            "lists structs with no required field, so a stray `-` in a manifest goes unnoticed";
        out.add(
            member
                .finding(&ARRAY_OF_STRUCT.rule, predicate)
                .remedy("mark a field of the items `+required`"),
        );
    }
}

fn union(declaration: &TypeOrField<'_>, out: &mut Findings) {
    const MEMBER: [&str; 3] = ["unionMember", "k8s:unionMember", "k8s:zeroOrOneOfMember"];
    const DISCRIMINATOR: [&str; 2] = ["unionDiscriminator", "k8s:unionDiscriminator"];
    let markers = &declaration.comments.markers;
    let groups: Vec<_> = kubebuilder::effective(markers, Target::Type, GeneratorVersion::NEWEST)
        .filter(|each| {
            matches!(each.kind(), Kind::ExactlyOneOf | Kind::AtMostOneOf | Kind::AtLeastOneOf)
        })
        .collect();
    let named: Vec<&str> = groups.iter().flat_map(|group| group.strings(None)).collect();
    let takes_all = declaration.marks.has(&["union"])
        && !declaration.members().any(|member| member.marks.has(&MEMBER));
    for member in declaration
        .members()
        .filter(|member| !member.view.is_inlined() && member.view.is_required())
    {
        // An unmarked discriminator gives itself away by being a required scalar.
        let is_choice = || member.is_pointer() && !member.marks.has(&DISCRIMINATOR);
        if member.marks.has(&MEMBER)
            || named.contains(&member.field.json_name())
            || takes_all && is_choice()
        {
            let edits = member.replace_marks(&member.marks.named(&REQUIRED), "optional");
            let omit = if member.has_omit_option() {
                None
            } else {
                member.set_json_options(Some("omitempty"), None)
            };
            out.add(
                member
                    .finding(
                        &UNION_MEMBERS.rule,
                        "is a required member of a union, so no other member can be chosen",
                    )
                    .remedy("mark it `+optional`, with `omitempty`")
                    .fix(member.fix(
                        Some(breaks::SCHEMA),
                        "make it optional",
                        edits.into_iter().chain(omit),
                    )),
            );
        }
    }
}

const TOP_LEVEL_REMEDY: &str = "move it into `spec` or `status`";

fn top_level(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let has = |name: &str| declaration.members().any(|member| member.json.name == name);
    if declaration.scope.graph.is_kind(declaration.owner) && has("spec") && has("status") {
        let is_usual = |member: &Member<'_>| {
            matches!(member.json.name, "metadata" | "spec" | "status")
                || member.field.name == "TypeMeta"
        };
        for member in declaration.members().filter(|member| !is_usual(member)) {
            out.add(
                member
                    .finding(&TOP_LEVEL_FIELDS.rule, "stands beside `spec` and `status`")
                    .remedy(TOP_LEVEL_REMEDY),
            );
        }
    }
}

fn top_level_node(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    let has = |name: &str| {
        node.version.schema.as_ref().is_some_and(|root| root.properties.contains_key(name))
    };
    if node.path.0.len() == 1
        && !matches!(node.name(), None | Some("spec" | "status"))
        && has("spec")
        && has("status")
    {
        out.add(
            node.finding(&TOP_LEVEL_FIELDS.rule, "stands beside `spec` and `status`")
                .remedy(TOP_LEVEL_REMEDY),
        );
    }
}
