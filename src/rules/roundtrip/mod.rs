//! Places where Go's encoding and the schema disagree.

mod decoding;
mod metadata;
mod names;
#[cfg(test)]
mod tests;
mod zeros;

use std::fmt::Display;

use rayon::prelude::*;

use super::Context;
use crate::api::view::{FieldView, Owner, View};
use crate::go::graph::{Package, TypeId};
use crate::rules::finding::{Finding, Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    [zeros::RULES, decoding::RULES, metadata::RULES, names::RULES].concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    if cx.project.input_packages() == 0 {
        return;
    }
    let view = cx.view;
    let packages: Vec<&Package> = view.graph.input_packages().map(|(_, each)| each).collect();
    let check_package = |package: &Package| {
        let mut out = Findings::default();
        for &id in &package.types {
            check_type(cx, view, id, &mut out);
        }
        out
    };
    let parts: Vec<Findings> = packages.into_par_iter().map(check_package).collect();
    out.append(parts.into_iter().collect());
    metadata::check(cx, view, out);
}

fn check_type(cx: &Context<'_>, view: &View<'_>, id: TypeId, out: &mut Findings) {
    // Nothing can be said of the fields of a type that has an encoding of its own.
    let marshalling = view.graph[id].marshalling;
    if marshalling.marshal_json || marshalling.marshal_text {
        return;
    }
    names::check(cx, view, id, out);
    if !view.declaration(Owner::Type(id)).is_in_crd() {
        return;
    }
    for field in view.graph.declared_fields(id) {
        let member = view.field(field);
        if member.field.json().is_some() && member.json_name().is_some() {
            zeros::check(cx, member, out);
            decoding::check(cx, member, out);
        }
    }
}

/// A finding that reads "Type.Field `predicate`".
fn field_finding(member: FieldView<'_>, rule: &'static Rule, predicate: impl Display) -> Finding {
    let declaration = member.declaration();
    let finding = Finding::new(rule, format!("{} {predicate}", declaration.subject()));
    finding.at(&member.field.span, "").about(declaration)
}
