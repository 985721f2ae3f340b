//! Limits on the size of strings, lists, maps and structs.

use super::prelude::*;
use crate::limits;
use crate::schema::Schema;

pub static MAX_LENGTH: Convention = Convention {
    rule: Rule {
        id: "convention/maxlength",
        severity: Severity::Warning,
        by_default: false,
        summary: "A string or a list has no greatest size.",
        rationale: "Without a limit one value can fill the whole request, and the server must assume that it does \
            when it estimates the cost of CEL rules. A limit cannot be added later without breaking someone. Enums, \
            dates and durations need none.",
        example: Example {
            given: &[],
            bad: &[Fields("Name string `json:\"name\"`")],
            good: &[Fields("// +kubebuilder:validation:MaxLength=253\nName string `json:\"name\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Field(|member, out| MOST.field(member, out)), Check::Node(|node, _, out| MOST.node(node, out))],
};

pub static MIN_LENGTH: Convention = Convention {
    rule: Rule {
        id: "convention/minlength",
        severity: Severity::Warning,
        by_default: false,
        summary: "Nothing says whether a string, list, map or struct may be empty.",
        rationale: "Go clients drop or add empty values as they please, so an empty value should not mean anything. \
            Set a minimum of 1 to refuse it, or of 0 to show that it is meant. A struct with a required field needs \
            neither.",
        example: Example {
            given: &[Go(
                "// +kubebuilder:validation:MinProperties=1\ntype WidgetSpec struct {\n\tName Name `json:\"name\"`\n}",
            )],
            bad: &[Go("type Name string")],
            good: &[Go("// +kubebuilder:validation:MinLength=1\ntype Name string")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Field(|member, out| LEAST.field(member, out)), Check::Node(|node, _, out| LEAST.node(node, out))],
};

/// One end of the range of sizes, and the markers that set it.
struct End {
    is_least: bool,
    length: &'static str,
    items: &'static str,
}

const MOST: End = End { is_least: false, length: "MaxLength", items: "MaxItems" };
const LEAST: End = End { is_least: true, length: "MinLength", items: "MinItems" };
const MIN_PROPERTIES: &str = "MinProperties";

/// Formats whose values are short by nature, and never empty.
const SHORT_FORMATS: [&str; 3] = ["date", "date-time", "duration"];

impl End {
    fn rule(&self) -> &'static Rule {
        if self.is_least { &MIN_LENGTH.rule } else { &MAX_LENGTH.rule }
    }

    /// Goes down through lists of lists, and reports each level that has no limit.
    fn field(&self, member: &Member<'_>, out: &mut Findings) {
        let scope = member.scope;
        if member.is_inline() && !scope.as_linter() {
            return;
        }
        let (mut ty, mut own, mut of_list) = (member.ty, member.marks.clone(), Marks::default());
        let mut lists = Vec::new();
        while !lists.contains(&ty) && lists.len() < limits::NESTING {
            let resolved = scope.resolve(ty);
            let marks = scope.inherit(own, &resolved);
            scope.note_unseen(resolved.ty, out);
            let limit = |name: &str| {
                marks.constraint(name, false).or_else(|| of_list.constraint(name, true)).map(|(_, value)| value)
            };
            let has = |name: &str| limit(name).is_some_and(|value| value.parse::<i64>().is_ok());
            let is_unlimited_text = || {
                !has(self.length)
                    && (self.is_least || !has("MaxBytes"))
                    && limit("Enum").is_none()
                    && !limit("Format").is_some_and(|format| SHORT_FORMATS.contains(&format))
                    && (scope.flavour != Flavour::Native || !marks.has(&["enum"]))
            };
            let is_imported = || resolved.names.last().is_some_and(|&id| !scope.graph.package_of(id).is_input);
            let missing = match resolved.ty {
                TypeExpr::Basic(Basic::String) => is_unlimited_text().then_some(self.length),
                _ if resolved.is_bytes() => is_unlimited_text().then_some(self.length),
                TypeExpr::Slice(_) | TypeExpr::Array(_) => (!has(self.items)).then_some(self.items),
                TypeExpr::Map(..) if self.is_least => (!has(MIN_PROPERTIES)).then_some(MIN_PROPERTIES),
                TypeExpr::Struct(fields) if self.is_least && !is_imported() => {
                    let needs_one = has(MIN_PROPERTIES) || limit("ExactlyOneOf").or(limit("AtLeastOneOf")).is_some();
                    (!needs_one && scope.requires_a_field(fields) == Some(false)).then_some(MIN_PROPERTIES)
                }
                _ => None,
            };
            if let Some(marker) = missing {
                let (whose, level) = if lists.is_empty() { ("has", "") } else { ("has items with", "items:") };
                let remedy = match (scope.flavour, resolved.names.first()) {
                    (Flavour::Native, _) => format!("add `+k8s:m{}`", marker.trim_start_matches('M')),
                    (_, Some(&id)) if !is_imported() => {
                        format!("add `+kubebuilder:validation:{marker}` to `{}`", scope.graph[id].name)
                    }
                    _ => format!("add `+kubebuilder:validation:{level}{marker}`"),
                };
                let finding = member.finding(self.rule(), format_args!("{whose} no `{marker}`"));
                out.add(finding.detail(format!("{level}{marker}")).remedy(remedy));
            }
            let Some(element) = resolved.element().filter(|_| !resolved.is_bytes()) else { return };
            lists.push(ty);
            (ty, own, of_list) = (element, Marks::default(), marks);
        }
    }

    fn node(&self, node: &Node<'_>, out: &mut Findings) {
        let schema: &Schema = node.schema;
        let (length, items) = match self.is_least {
            true => (schema.min_length, schema.min_items),
            false => (schema.max_length, schema.max_items),
        };
        let is_short = !schema.enum_values.is_empty()
            || schema.format.as_deref().is_some_and(|format| SHORT_FORMATS.contains(&format));
        let may_be_empty = || {
            schema.min_properties.is_none()
                && schema.required.is_empty()
                && schema.one_of.is_empty()
                && schema.rules.is_empty()
        };
        let missing = match schema.ty {
            Some(Type::String) if length.is_none() && !is_short => self.length,
            Some(Type::Array) if items.is_none() => self.items,
            Some(Type::Object) if self.is_least && !node.path.is_root() && may_be_empty() => MIN_PROPERTIES,
            _ => return,
        };
        let keyword = missing.replacen('M', "m", 1);
        out.add(
            node.finding(self.rule(), format_args!("has no `{keyword}`"))
                .detail(missing)
                .remedy(format!("set `{keyword}`")),
        );
    }
}
