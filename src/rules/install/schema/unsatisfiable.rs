//! Schemas that install, and then refuse whatever is written.

use serde_json::Value;

use super::Visit;
use crate::base::wording::{self, closest, list};
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::rules::marker;
use crate::schema::{Additional, HEADER_FIELDS, Keyword, Schema, Type, number};

pub const RULES: &[&Rule] = &[&UNSATISFIABLE];

static UNSATISFIABLE: Rule = Rule {
    id: "install/unsatisfiable",
    severity: Severity::Warning,
    by_default: true,
    summary: "A schema asks for something that no object can have.",
    rationale: "The CRD installs, but the server refuses every value of the field. It prunes undeclared fields \
        before it validates, so a required name that is not among the properties is always missing. With a status \
        subresource it drops `status` from a new object, so the root cannot require that. An enum value of the wrong \
        type never matches, and no value lies between a minimum and a lower maximum.",
    authority: authority::CRDS,
    yields_to: &[&marker::UNSATISFIABLE],
    example: Example {
        given: &[Spec("properties: {homePort: {type: string}}")],
        bad: &[Spec("required: [homeport]")],
        good: &[Spec("required: [homePort]")],
    },
};

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    if visit.path.is_root() && visit.tree.version.status_subresource && node.requires("status") {
        report_required_status(visit, node);
    }
    check_required_names(visit, node);
    check_enum(visit, node);
    check_bounds(visit, node);
}

/// This mirrors `PrepareForCreate` in apiextensions-apiserver's customresource strategy.
fn report_required_status(visit: &mut Visit<'_>, root: &Schema) {
    let fault = "requires `status`, which the status subresource drops from every new object, so none \
        can be created";
    let finding = visit.finding(&UNSATISFIABLE, fault).detail("status");
    let finding = finding.remedy("make `status` optional (in Go, `+optional` and `omitempty`)");
    let field = visit.tree.twin(&visit.path.property("status"));
    let finding = match field {
        Some(field) => finding.at(&field.origin.span, ""),
        None => finding,
    };
    visit.add(finding, root, Keyword::Required);
}

fn check_required_names(visit: &mut Visit<'_>, node: &Schema) {
    let keeps_undeclared = node.preserves_unknown_fields()
        || !matches!(node.additional_properties, None | Some(Additional::Allowed(false)));
    if node.required.is_empty()
        || keeps_undeclared
        || visit.header.is_some()
        || !node.is(&Type::Object)
    {
        return;
    }
    let is_resource = visit.path.is_root() || node.embedded_resource;
    for name in &node.required {
        let is_header = is_resource && HEADER_FIELDS.contains(&name.as_str());
        if is_header || name.is_empty() || node.properties.contains_key(name) {
            continue;
        }
        let remedy = match closest(name, node.properties.keys().map(|name| name.as_str())) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("declare `{name}` under `properties`, or remove it from `required`"),
        };
        let fault =
            format!("requires `{name}`, which it does not declare, so the server prunes it first");
        let finding = visit.finding(&UNSATISFIABLE, fault);
        visit.add(
            finding.remedy(remedy).detail(format!("required {name}")),
            node,
            Keyword::Required,
        );
    }
}

fn check_enum(visit: &mut Visit<'_>, node: &Schema) {
    let Some(ty) = &node.ty else { return };
    let wrong: Vec<&Value> =
        node.enum_values.iter().filter(|value| !may_have_type(value, ty)).collect();
    if wrong.is_empty() || node.int_or_string {
        return;
    }
    let values = list(wrong.iter().map(|value| wording::value(value)), 3);
    let fault =
        format!("has the type {}, so it can never be {values}, as its enum allows", ty.as_str());
    let remedy = match ty {
        Type::Array => "put the enum on the items (in Go, `+kubebuilder:validation:items:Enum`)",
        Type::String => "put the values in quotes",
        _ => "give the values the field's type",
    };
    visit.refuse(&UNSATISFIABLE, node, Keyword::Enum, fault, remedy);
}

/// Null is listed to go with `nullable`, and does no harm.
fn may_have_type(value: &Value, ty: &Type) -> bool {
    match ty {
        _ if value.is_null() => true,
        Type::Object => value.is_object(),
        Type::Array => value.is_array(),
        Type::String => value.is_string(),
        Type::Integer | Type::Number => value.is_number(),
        Type::Boolean => value.is_boolean(),
        Type::Invalid(_) => true,
    }
}

fn check_bounds(visit: &mut Visit<'_>, node: &Schema) {
    let mut check = |low: Keyword, least: Option<f64>, high: Keyword, most: Option<f64>| {
        let (Some(least), Some(most)) = (least, most) else { return };
        if least > most {
            let fault = format!(
                "has {} {}, which is greater than {} {}",
                low.name(),
                number(least),
                high.name(),
                number(most)
            );
            let finding = visit.finding(&UNSATISFIABLE, fault);
            visit.add(finding.remedy("correct one of the two").detail(low.name()), node, low);
        }
    };
    let size = |bound: Option<i64>| bound.map(|bound| bound as f64);
    match node.ty {
        Some(Type::Integer | Type::Number) => {
            check(Keyword::Minimum, node.minimum, Keyword::Maximum, node.maximum)
        }
        Some(Type::String) => {
            check(
                Keyword::MinLength,
                size(node.min_length),
                Keyword::MaxLength,
                size(node.max_length),
            );
        }
        Some(Type::Array) => {
            check(Keyword::MinItems, size(node.min_items), Keyword::MaxItems, size(node.max_items))
        }
        Some(Type::Object) => {
            check(
                Keyword::MinProperties,
                size(node.min_properties),
                Keyword::MaxProperties,
                size(node.max_properties),
            );
        }
        _ => {}
    }
}
