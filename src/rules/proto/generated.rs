//! A package's structs against its `generated.proto`, from which the encoder is generated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Struct, about_field};
use crate::go::graph::{FieldId, GoSubject, Package, TypeGraph};
use crate::rules::Context;
use crate::rules::finding::Snippet::{self, Fields, Go};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::proto::{self, Message, Shape, Unknown};

pub static RULES: &[&Rule] = &[
    &FIELD_MISSING,
    &FIELD_STALE,
    &NUMBER_MISMATCH,
    &TYPE_MISMATCH,
    &NAME_MISMATCH,
    &MESSAGE_MISSING,
    &MESSAGE_STALE,
    &TAG_WORDING,
];

const REGENERATE: &str = "rerun go-to-protobuf";

const SIZE: Snippet = Fields("Size int32 `json:\"size\" protobuf:\"varint,1,opt,name=size\"`");
const IN_STEP: Snippet = example_proto!("optional int32 size = 1;");

const fn against(stale: &'static [Snippet]) -> Example {
    Example { given: &[SIZE], bad: stale, good: &[IN_STEP] }
}

static FIELD_MISSING: Rule = Rule {
    id: "proto/field-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go field is missing from its message in generated.proto.",
    rationale: "The generated encoder leaves the field out. It works over JSON, and is lost for protobuf clients and \
                in protobuf storage.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: against(&[example_proto!("// No fields.")]),
};

static FIELD_STALE: Rule = Rule {
    id: "proto/field-stale",
    severity: Severity::Error,
    by_default: true,
    summary: "A message in generated.proto has a field that its Go struct does not.",
    rationale: "Clients generated from the file send a field that nothing reads. Leave a tombstone in the struct, so \
                that its number is not used again.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: against(&[example_proto!("optional int32 size = 1;\n  optional string zone = 2;")]),
};

static NUMBER_MISMATCH: Rule = Rule {
    id: "proto/number-mismatch",
    severity: Severity::Error,
    by_default: true,
    summary: "A field has one number in its Go tag and another in generated.proto.",
    rationale: "The number in generated.proto is the one on the wire. The next run of go-to-protobuf takes the tag's, \
                after which the field is lost from stored objects and for older clients.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: against(&[example_proto!("optional int32 size = 2;")]),
};

static TYPE_MISMATCH: Rule = Rule {
    id: "proto/type-mismatch",
    severity: Severity::Error,
    by_default: true,
    summary: "A field has one type in Go and another in generated.proto.",
    rationale: "Clients generated from the file decode the field as another type than the server encodes, or not at all.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: against(&[example_proto!("optional string size = 1;")]),
};

static NAME_MISMATCH: Rule = Rule {
    id: "proto/name-mismatch",
    severity: Severity::Warning,
    by_default: true,
    summary: "A field number has one name in Go and another in generated.proto.",
    rationale: "Names are not on the wire, so a renamed field loses nothing, but the file is stale. If the Go field \
                is a new one, it must not take the number of the old.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: against(&[example_proto!("optional int32 length = 1;")]),
};

static MESSAGE_MISSING: Rule = Rule {
    id: "proto/message-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A kind, or a struct with protobuf tags, has no message in generated.proto.",
    rationale: "It has no generated encoder, so a server cannot give it to protobuf clients. `+protobuf=false` leaves \
                a struct out on purpose.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example {
        given: &[
            SIZE,
            Go(
                "type Report struct {\n\tText string `json:\"text\" protobuf:\"bytes,1,opt,name=text\"`\n}",
            ),
        ],
        bad: &[IN_STEP],
        good: &[example_proto!(
            "optional int32 size = 1;",
            "message Report {\n  optional string text = 1;\n}"
        )],
    },
};

static MESSAGE_STALE: Rule = Rule {
    id: "proto/message-stale",
    severity: Severity::Error,
    by_default: true,
    summary: "generated.proto has a message whose Go type is gone.",
    rationale: "Clients generated from the file offer a type that nothing reads.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: against(&[example_proto!("optional int32 size = 1;", "message Report {}")]),
};

static TAG_WORDING: Rule = Rule {
    id: "proto/tag-wording",
    severity: Severity::Info,
    by_default: false,
    summary: "The wire type or the label in a protobuf tag is not that of the field in generated.proto.",
    rationale: "go-to-protobuf takes both from the Go type, so the tag's words do no harm, and Kubernetes itself has \
                hundreds that are wrong. They only mislead a reader, or a library that encodes by reflection.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example {
        given: &[IN_STEP],
        bad: &[Fields("Size int32 `json:\"size\" protobuf:\"bytes,1,rep,name=size\"`")],
        good: &[SIZE],
    },
};

pub struct Review<'a> {
    pub cx: &'a Context<'a>,
    pub package: &'a Package,
    pub file: &'a proto::File,
    /// Fields whose tag has a finding already.
    pub reported: FxHashSet<FieldId>,
}

impl Review<'_> {
    fn graph(&self) -> &TypeGraph {
        &self.cx.project.graph
    }

    pub fn check(&self, structs: &[Struct], out: &mut Findings) {
        let messages: FxHashMap<&str, &Message> =
            self.file.messages.iter().map(|each| (each.name(), each)).collect();
        for go in structs {
            match messages.get(self.graph()[go.id].name.as_str()) {
                Some(message) => self.compare(go, message, out),
                None => {
                    if let Some(finding) = self.missing_message(go) {
                        out.add(finding);
                    }
                }
            }
        }
        self.stale_messages(out);
    }

    /// A struct that a field refers to shows as that field's finding.
    fn missing_message(&self, go: &Struct) -> Option<Finding> {
        let (graph, ty) = (self.graph(), &self.graph()[go.id]);
        let is_tagged = go.fields.iter().any(|&field| graph[field].protobuf().is_some());
        let is_root = !graph.is_referred_to(go.id) && !graph.embeds_meta(go.id, "ListMeta");
        let needs_own_finding = graph.is_kind(go.id) || (is_tagged && is_root);
        if !needs_own_finding {
            return None;
        }
        let message = format!("{} has no message in {}", ty.name, self.file.source.name);
        let finding = Finding::new(&MESSAGE_MISSING, message).go(GoSubject::of_type(graph, go.id));
        Some(
            finding
                .at(&ty.span, "")
                .remedy("rerun go-to-protobuf, or tag the type `+protobuf=false`"),
        )
    }

    /// A message that a field refers to shows as that field's finding.
    fn stale_messages(&self, out: &mut Findings) {
        let fields = self.file.messages.iter().flat_map(|message| &message.fields);
        let declared = self.package.types.iter().map(|&id| self.graph()[id].name.as_str());
        let accounted_for: FxHashSet<&str> =
            declared.chain(fields.map(|field| field.shape.element())).collect();
        for message in
            self.file.messages.iter().filter(|message| !accounted_for.contains(message.name()))
        {
            let (package, name) = (self.package.path.to_string(), message.name());
            let finding = Finding::new(
                &MESSAGE_STALE,
                format!("the message {name} has no Go type in {package}"),
            )
            .go(GoSubject {
                package,
                ty: Some(name.to_owned()),
                ..GoSubject::default()
            });
            out.add(finding.at(&message.span, "").remedy(REGENERATE));
        }
    }

    /// Fields are paired by name, and those left over by number.
    fn compare(&self, go: &Struct, message: &Message, out: &mut Findings) {
        let graph = self.graph();
        let mut unpaired: Vec<&proto::Field> = message.fields.iter().collect();
        let mut take = |test: &dyn Fn(&proto::Field) -> bool| {
            unpaired.iter().position(|each| test(each)).map(|at| unpaired.remove(at))
        };
        let names = go.fields.iter().map(|&field| proto::name_of(&graph[field]));
        let by_name: Vec<_> = names.map(|name| take(&|each| each.name == name)).collect();
        for (&field, named) in go.fields.iter().zip(by_name) {
            let number = graph[field].protobuf().map(|tag| tag.number);
            let finding = match named.or_else(|| take(&|each| Some(each.number) == number)) {
                _ if self.reported.contains(&field) => None,
                Some(counterpart) => self.difference(field, counterpart, out),
                None => Some(self.missing_field(field, message)),
            };
            if let Some(finding) = finding {
                out.add(finding);
            }
        }
        // The Go field may be among those that do not parse.
        if !graph[graph.declaration_of(go.id)].is_partial {
            for field in unpaired {
                out.add(self.stale_field(go, field));
            }
        }
    }

    fn missing_field(&self, field: FieldId, message: &Message) -> Finding {
        about_field(
            &FIELD_MISSING,
            self.graph(),
            field,
            "is missing from generated.proto, so protobuf drops it",
        )
        .at(&message.span, format!("has no `{}`", proto::name_of(&self.graph()[field])))
        .remedy(REGENERATE)
    }

    fn stale_field(&self, go: &Struct, field: &proto::Field) -> Finding {
        let (ty, name) = (&self.graph()[go.id], field.name.as_str());
        Finding::new(
            &FIELD_STALE,
            format!("generated.proto has a field `{name}` that {} does not", ty.name),
        )
        .go(GoSubject {
            json_name: Some(name.to_owned()),
            ..GoSubject::of_type(self.graph(), go.id)
        })
        .detail(name)
        .at(&field.span, "")
        .at(&ty.span, format!("has no field {}", field.number))
        .remedy(format!(
            "leave a tombstone for number {} in the struct, and rerun go-to-protobuf",
            field.number
        ))
    }

    /// The gravest way in which a Go field differs from its counterpart.
    fn difference(
        &self,
        id: FieldId,
        published: &proto::Field,
        out: &mut Findings,
    ) -> Option<Finding> {
        let (graph, field) = (self.graph(), &self.graph()[id]);
        let differs = |rule: &'static Rule,
                       what: &str,
                       in_go: &dyn ToString,
                       in_proto: &dyn ToString| {
            let (in_go, in_proto) = (in_go.to_string(), in_proto.to_string());
            let predicate =
                format!("has {what} `{in_go}` in Go, but `{in_proto}` in generated.proto");
            Some(
                about_field(rule, graph, id, &predicate).at(&published.span, "").remedy(REGENERATE),
            )
        };
        if let Some(tag) = field.protobuf().filter(|tag| tag.number != published.number) {
            let remedy = format!(
                "if {} was ever released, put it back in the tag; else {REGENERATE}",
                published.number
            );
            return Some(
                differs(&NUMBER_MISMATCH, "number", &tag.number, &published.number)?.remedy(remedy),
            );
        }
        match proto::shape_of(graph, field, &published.shape) {
            Ok(shape) if shape != published.shape => {
                return differs(&TYPE_MISMATCH, "type", &shape, &published.shape);
            }
            Err(Unknown::Unchecked(ty)) => {
                if let Some(gap) = graph.gap(ty) {
                    out.gap(&gap);
                }
            }
            Ok(_) | Err(Unknown::Unsupported) => {}
        }
        let name = proto::name_of(field);
        if name != published.name {
            return differs(&NAME_MISMATCH, "the protobuf name", &name, &published.name);
        }
        let tag = field
            .protobuf()
            .filter(|tag| self.cx.wants(&TAG_WORDING) && proto::is_wire_type(tag.wire_type))?;
        let (wire_type, is_repeated) = wording(&published.shape);
        let label = if is_repeated {
            "rep"
        } else {
            tag.label.filter(|label| *label != "rep").unwrap_or("opt")
        };
        let [written, right] = [(tag.wire_type, tag.label.unwrap_or(label)), (wire_type, label)]
            .map(|(wire_type, label)| format!("{wire_type},{},{label}", tag.number));
        if written == right {
            return None;
        }
        let finding = differs(&TAG_WORDING, "the encoding", &written, &right)?;
        Some(finding.remedy(format!("start the tag with `{right}`")))
    }
}

/// The wire type that a tag should give, and whether its label should be `rep`.
fn wording(shape: &Shape) -> (&'static str, bool) {
    let wire_type = match (shape, shape.element()) {
        (Shape::Map(..), _) => "bytes",
        (_, "bool" | "int32" | "int64" | "uint32" | "uint64") => "varint",
        (_, "double") => "fixed64",
        (_, "float") => "fixed32",
        _ => "bytes",
    };
    (wire_type, !matches!(shape, Shape::Single(_)))
}
