//! Limits on the size of strings, lists, maps and structs.

use serde_json::Value;

use super::prelude::*;
use crate::base::limits;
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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("Name string `json:\"name\"`")],
            good: &[Fields(
                "// +kubebuilder:validation:MaxLength=253\nName string `json:\"name\"`",
            )],
        },
    },
    in_linter: InLinter::Off,
    checks: &[
        Check::Field(|member, out| MOST.field(member, out)),
        Check::Node(|node, _, out| MOST.node(node, out)),
    ],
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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[Go(
                "// +kubebuilder:validation:MinProperties=1\ntype WidgetSpec struct {\n\tName Name `json:\"name\"`\n}",
            )],
            bad: &[Go("type Name string")],
            good: &[Go("// +kubebuilder:validation:MinLength=1\ntype Name string")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[
        Check::Field(|member, out| LEAST.field(member, out)),
        Check::Node(|node, _, out| LEAST.node(node, out)),
    ],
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

/// `MaxLength` gives `maxLength`.
fn keyword(marker: &str) -> String {
    marker.replacen('M', "m", 1)
}

/// A field's value, or the items of a list in it.
struct Level<'a> {
    scope: &'a Scope<'a>,
    resolved: Resolved<'a>,
    marks: Marks<'a>,
    /// The markers of the list that these are the items of.
    of_list: Option<Marks<'a>>,
}

impl<'a> Level<'a> {
    fn new(
        scope: &'a Scope<'a>,
        ty: &'a TypeExpr,
        own: Marks<'a>,
        of_list: Option<Marks<'a>>,
    ) -> Self {
        let resolved = scope.resolve(ty);
        Self { scope, marks: scope.inherit(own, &resolved), resolved, of_list }
    }

    fn constraint(&self, name: &str) -> Option<Value> {
        self.marks.constraint(name).or_else(|| self.of_list.as_ref()?.item_constraint(name))
    }

    fn has_size(&self, name: &str) -> bool {
        self.constraint(name).is_some_and(|value| value.is_i64())
    }

    fn is_short_text(&self) -> bool {
        self.constraint("Enum").is_some()
            || self
                .constraint("Format")
                .is_some_and(|format| SHORT_FORMATS.iter().any(|&short| format == short))
            || (self.scope.reading == Reading::Native && self.marks.has(&["enum"]))
    }

    fn is_imported(&self) -> bool {
        self.scope.is_imported(&self.resolved)
    }
}

impl End {
    fn rule(&self) -> &'static Rule {
        if self.is_least { &MIN_LENGTH.rule } else { &MAX_LENGTH.rule }
    }

    /// Goes down through lists of lists, and reports each level that has no limit.
    fn field(&self, member: &Member<'_>, out: &mut Findings) {
        let scope = member.scope;
        if member.view.is_inlined() && !scope.as_linter() {
            return;
        }
        let mut level = Level::new(scope, member.ty, member.marks.clone(), None);
        let mut elements = Vec::new();
        loop {
            scope.note_gap(level.resolved.ty, out);
            if let Some(marker) = self.missing(&level) {
                out.add(self.report(member, &level, marker));
            }
            let Some(element) = level.resolved.item() else {
                return;
            };
            if elements.contains(&element) || elements.len() >= limits::NESTING {
                return;
            }
            elements.push(element);
            level = Level::new(scope, element, Marks::default(), Some(level.marks));
        }
    }

    /// The marker that `level` lacks.
    fn missing(&self, level: &Level<'_>) -> Option<&'static str> {
        let (marker, is_limited_otherwise) = match level.resolved.ty {
            ty if *ty == TypeExpr::Basic(Basic::String) || level.resolved.is_bytes() => {
                (self.length, level.is_short_text() || !self.is_least && level.has_size("MaxBytes"))
            }
            TypeExpr::Slice(_) | TypeExpr::Array(_) => (self.items, false),
            TypeExpr::Map(..) if self.is_least => (MIN_PROPERTIES, false),
            TypeExpr::Struct(fields) if self.is_least && !level.is_imported() => {
                let is_union =
                    level.constraint("ExactlyOneOf").or(level.constraint("AtLeastOneOf")).is_some();
                (MIN_PROPERTIES, is_union || level.scope.requires_a_field(fields) != Some(false))
            }
            _ => return None,
        };
        (!is_limited_otherwise && !level.has_size(marker)).then_some(marker)
    }

    fn report(&self, member: &Member<'_>, level: &Level<'_>, marker: &str) -> Finding {
        let (has, prefix) =
            if level.of_list.is_some() { ("has items with", "items:") } else { ("has", "") };
        let remedy = match (member.scope.reading, level.resolved.names.first()) {
            (Reading::Native, _) => format!("add `+k8s:{}`", keyword(marker)),
            (_, Some(&id)) if !level.is_imported() => {
                format!(
                    "add `+kubebuilder:validation:{marker}` to `{}`",
                    member.scope.graph[id].name
                )
            }
            _ => format!("add `+kubebuilder:validation:{prefix}{marker}`"),
        };
        member
            .finding(self.rule(), format_args!("{has} no `{marker}`"))
            .detail(format!("{prefix}{marker}"))
            .remedy(remedy)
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
            Some(Type::Object) if self.is_least && !node.path.is_root() && may_be_empty() => {
                MIN_PROPERTIES
            }
            _ => return,
        };
        let keyword = keyword(missing);
        out.add(
            node.finding(self.rule(), format_args!("has no `{keyword}`"))
                .detail(missing)
                .remedy(format!("set `{keyword}`")),
        );
    }
}
