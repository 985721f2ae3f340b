//! Places where Go's encoding and the schema disagree.

mod decoding;
mod member;
mod metadata;
mod names;
#[cfg(test)]
mod tests;
mod zeros;

use rayon::prelude::*;

use self::member::Member;
use super::Context;
use super::usage::{Owner, Usage};
use crate::go::graph::{Package, TypeId};
use crate::rules::finding::{Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    [zeros::RULES, decoding::RULES, metadata::RULES, names::RULES].concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    if cx.project.input_packages() == 0 {
        return;
    }
    let usage = Usage::new(*cx);
    let packages: Vec<&Package> =
        usage.graph.packages().map(|(_, each)| each).filter(|each| each.is_input).collect();
    let check_package = |package: &Package| {
        let mut out = Findings::default();
        package.types.iter().for_each(|&id| check_type(&usage, id, &mut out));
        out
    };
    out.append(
        packages.into_par_iter().map(check_package).collect::<Vec<_>>().into_iter().collect(),
    );
    metadata::check(&usage, out);
}

fn check_type(usage: &Usage<'_>, id: TypeId, out: &mut Findings) {
    // Nothing can be said of the fields of a type that has an encoding of its own.
    if usage.graph[id].marshalling.marshal_json || usage.graph[id].marshalling.marshal_text {
        return;
    }
    names::check(usage, id, out);
    if usage.is_in_crd(Owner::Type(id)) {
        for member in usage
            .graph
            .declared_fields(id)
            .into_iter()
            .filter_map(|field| Member::new(usage, field))
        {
            zeros::check(&member, out);
            decoding::check(&member, out);
        }
    }
}
