//! Protobuf tags that clash, or that disagree with `generated.proto`.

/// A `generated.proto` whose message `WidgetSpec` has these fields, for a rule's example.
macro_rules! example_proto {
    ($fields:literal $(, $more:literal)?) => {
        $crate::rules::finding::Snippet::File(
            "api/v1/generated.proto",
            concat!(
                "message Widget {\n  optional ObjectMeta metadata = 1;\n  optional WidgetSpec spec = 2;\n}\n\n",
                "message WidgetSpec {\n  ",
                $fields,
                "\n}\n",
                $("\n", $more, "\n")?
            ),
        )
    };
}

mod generated;
mod tags;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::Context;
use crate::go::graph::{FieldId, GoSubject, Package, TypeGraph, TypeId};
use crate::rules::finding::{Finding, Findings, Rule, Severity};
use crate::schema::proto;

pub fn rules() -> Vec<&'static Rule> {
    [tags::RULES, generated::RULES].concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let packages: Vec<&Package> =
        cx.project.graph.packages().map(|(_, each)| each).filter(|each| each.is_input).collect();
    let of_package = |package: &&Package| check_package(cx, package);
    out.append(packages.par_iter().map(of_package).collect::<Vec<_>>().into_iter().collect());
}

/// A Go struct that becomes a message.
struct Struct {
    id: TypeId,
    fields: Vec<FieldId>,
}

fn check_package(cx: &Context<'_>, package: &Package) -> Findings {
    let (graph, mut out) = (&*cx.project.graph, Findings::default());
    let with_message = package.types.iter().copied().filter(|&id| proto::has_message(graph, id));
    let structs: Vec<Struct> = with_message
        .filter_map(|id| Some(Struct { id, fields: proto::fields_of(graph, id)? }))
        .collect();
    let file =
        cx.project.protos.iter().find(|file| file.source.path.parent() == Some(&package.directory));
    let asks_for_file =
        package.markers.iter().any(|marker| marker.value_of("k8s:protobuf-gen").is_some());
    let severity = match file {
        Some(_) => Severity::Error,
        None if asks_for_file => {
            out.unchecked(
                &*package.path,
                "it asks for protobuf, but no generated.proto was read beside it",
            );
            Severity::Error
        }
        None if is_mostly_tagged(graph, &structs) => Severity::Warning,
        // CRD types often carry tags that were copied along with a field, and that nothing reads.
        None => return out,
    };
    let faults: Vec<(FieldId, Finding)> =
        structs.iter().flat_map(|each| tags::faults(graph, each)).collect();
    if let Some(file) = file {
        let reported = faults
            .iter()
            .filter(|(_, finding)| cx.wants(finding.rule))
            .map(|(field, _)| *field)
            .collect();
        generated::Review { cx, package, file, reported }.check(&structs, &mut out);
    }
    faults.into_iter().for_each(|(_, finding)| out.add(finding.severity(severity)));
    out
}

/// The fields of kinds come from a scaffold, and say nothing either way.
fn is_mostly_tagged(graph: &TypeGraph, structs: &[Struct]) -> bool {
    let fields =
        structs.iter().filter(|each| !graph.is_kind(each.id)).flat_map(|each| &each.fields);
    let tagged = fields.clone().filter(|&&field| graph[field].tag("protobuf").is_some()).count();
    tagged * 2 >= fields.count()
}

/// A finding at the tag of `field`, whose message starts with the field's name.
fn about_field(rule: &'static Rule, graph: &TypeGraph, field: FieldId, predicate: &str) -> Finding {
    let subject = GoSubject::of_field(graph, field);
    let place = graph[field].tag_span.or(&graph[field].span);
    Finding::new(rule, format!("{subject} {predicate}")).go(subject).at(place, "")
}
