//! Go types that an API should do without.

use super::prelude::*;

pub static INTEGERS: Convention = Convention {
    rule: Rule {
        id: "convention/integers",
        severity: Severity::Warning,
        by_default: true,
        summary: "An integer is not an `int32` or an `int64`.",
        rationale: "The size of `int` depends on the platform, and the schema says nothing of the range of a small \
            or unsigned type, so the server stores values that Go then cannot decode. Use `int32` or `int64` with \
            bounds.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("Port uint16 `json:\"port\"`")],
            good: &[Fields("// +kubebuilder:validation:Minimum=0\nPort int32 `json:\"port\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(integers)],
};

pub static NO_BOOLS: Convention = Convention {
    rule: Rule {
        id: "convention/nobools",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field is a boolean.",
        rationale: "Many switches later need a third setting, and a boolean has no room for one. An enum can grow, \
            and its values say what they mean.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("Compress bool `json:\"compress\"`")],
            good: &[Fields(
                "// +kubebuilder:validation:Enum=None;Gzip\nCompression string `json:\"compression\"`",
            )],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::TypeOrField(bools), Check::Node(boolean_nodes)],
};

pub static NO_DURATIONS: Convention = Convention {
    rule: Rule {
        id: "convention/nodurations",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field is a `metav1.Duration` or a `time.Duration`.",
        rationale: "Clients in other languages would have to parse Go's notation, or count in nanoseconds. An \
            integer with its unit in the name needs neither, and can have bounds.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("Timeout metav1.Duration `json:\"timeout\"`")],
            good: &[Fields("TimeoutSeconds int32 `json:\"timeoutSeconds\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(durations)],
};

pub static TIME_DURATION: Convention = Convention {
    rule: Rule {
        id: "convention/timeduration",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field is a `time.Duration`, which JSON holds as a count of nanoseconds.",
        rationale: "Users write `30s`, which is refused, or `30`, which is 30 nanoseconds. This is \
            the part of `convention/nodurations` that also holds in a project that uses \
            `metav1.Duration`.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[&NO_DURATIONS.rule],
        example: Example {
            given: &[File("go.mod", "module example.com/operator\n")],
            bad: &[File(
                "api/v2/types.go",
                "// +groupName=example.com\npackage v2\n\nimport \"time\"\n\n\
                 type Probe struct {\n\tTimeout time.Duration `json:\"timeout\"`\n}\n",
            )],
            good: &[Fields("Timeout metav1.Duration `json:\"timeout\"`")],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::TypeOrField(nanoseconds)],
};

pub static NO_FLOATS: Convention = Convention {
    rule: Rule {
        id: "convention/nofloats",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field is a floating-point number.",
        rationale: "A float can come back from another client or encoding as a slightly different number, which \
            then looks like a change. Use an integer in a smaller unit, or a `resource.Quantity`.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("Ratio float64 `json:\"ratio\"`")],
            good: &[Fields("Percent int32 `json:\"percent\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(floats), Check::Node(number_nodes)],
};

pub static NO_MAPS: Convention = Convention {
    rule: Rule {
        id: "convention/nomaps",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field is a map of anything but strings.",
        rationale: "In a manifest, the keys of a map look like the fields of a struct, and they can have neither \
            documentation nor validation of their own. Use a list of objects with a name, and `+listType=map`.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[Go("type Part struct {\n\tName string `json:\"name\"`\n}")],
            bad: &[Fields("Parts map[string]Part `json:\"parts\"`")],
            good: &[Fields("// +listType=map\n// +listMapKey=name\nParts []Part `json:\"parts\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(maps), Check::Node(map_nodes)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MapOptions {
    /// Which maps are allowed. The default is `AllowStringToStringMaps`.
    policy: MapPolicy,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
enum MapPolicy {
    /// None.
    Enforce,
    /// Those from string to string, such as labels.
    #[default]
    AllowStringToStringMaps,
    /// Those whose keys and values are strings, numbers or booleans.
    Ignore,
}

const BOOL_REMEDY: &str = "use an enum whose values say what they do";
const FLOAT_REMEDY: &str = "use an integer in a smaller unit, or a quantity";
const MAP_REMEDY: &str = "use a list of objects that each have a name";

/// The first part of a declaration's type that `pick` accepts. A named type answers for itself,
/// though kube-api-linter also reports each field that has it.
fn find<'a, T>(
    declaration: &TypeOrField<'a>,
    pick: impl Fn(&'a TypeExpr) -> Option<T>,
) -> Option<T> {
    let scope = declaration.scope;
    if declaration.field_id.is_none() && !scope.looks_into(declaration.owner) {
        return None;
    }
    let (mut next, mut pending, mut seen) = (Some(declaration.ty), Vec::new(), Vec::new());
    while let Some(ty) = next.take().or_else(|| pending.pop()) {
        if let Some(found) = pick(ty) {
            return Some(found);
        }
        match ty {
            TypeExpr::Pointer(inner) | TypeExpr::Slice(inner) | TypeExpr::Array(inner) => {
                next = Some(inner)
            }
            TypeExpr::Map(key, value) => pending.extend([&**value, &**key]),
            TypeExpr::Named(id) | TypeExpr::Instance(id, _)
                if scope.as_linter() && scope.looks_into(*id) && !seen.contains(id) =>
            {
                seen.push(*id);
                next = Some(&scope.graph[*id].definition);
            }
            _ => {}
        }
    }
    None
}

fn find_basic(declaration: &TypeOrField<'_>, kinds: &[Basic]) -> Option<&'static str> {
    find(declaration, |ty| match ty {
        TypeExpr::Basic(basic) if kinds.contains(basic) => Some(basic.name()),
        _ => None,
    })
}

fn integers(declaration: &TypeOrField<'_>, out: &mut Findings) {
    use Basic::{Int, Int8, Int16, Uint, Uint8, Uint16, Uint32, Uint64};
    let found = find_basic(declaration, &[Int, Int8, Int16, Uint, Uint8, Uint16, Uint32, Uint64]);
    if let Some(name) = found
        && declaration.is_stored()
    {
        let bound = if name.starts_with('u') { ", with a minimum of 0" } else { "" };
        let finding = declaration.finding(
            &INTEGERS.rule,
            format_args!("uses `{name}`, whose range the schema does not state"),
        );
        out.add(finding.remedy(format!("use `int32` or `int64`{bound}")));
    }
}

fn bools(declaration: &TypeOrField<'_>, out: &mut Findings) {
    if find_basic(declaration, &[Basic::Bool]).is_some() {
        out.add(
            declaration
                .finding(&NO_BOOLS.rule, "uses `bool`, which can never gain a third value")
                .remedy(BOOL_REMEDY),
        );
    }
}

fn floats(declaration: &TypeOrField<'_>, out: &mut Findings) {
    if let Some(name) = find_basic(declaration, &[Basic::Float32, Basic::Float64])
        && declaration.is_stored()
    {
        let predicate =
            format_args!("uses `{name}`, and a float may change on its way between clients");
        out.add(declaration.finding(&NO_FLOATS.rule, predicate).remedy(FLOAT_REMEDY));
    }
}

fn durations(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let graph = declaration.scope.graph;
    let package = find(declaration, |ty| match ty {
        TypeExpr::Named(id) if graph.is(*id, META_V1, "Duration") => Some("metav1"),
        TypeExpr::Named(id) if graph.is(*id, "time", "Duration") => Some("time"),
        _ => None,
    });
    if let Some(package) = package {
        let predicate = format_args!("uses `{package}.Duration`, whose encoding is peculiar to Go");
        let remedy = "use an integer with its unit in the name, such as `timeoutSeconds`";
        out.add(declaration.finding(&NO_DURATIONS.rule, predicate).remedy(remedy));
    }
}

fn nanoseconds(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let graph = declaration.scope.graph;
    let duration =
        find(declaration, |ty| ty.named().filter(|&id| graph.is(id, "time", "Duration")));
    if duration.is_some() {
        let predicate = "uses `time.Duration`, so users must write it in nanoseconds";
        let remedy = "use `metav1.Duration`, or an integer with its unit in the name";
        out.add(declaration.finding(&TIME_DURATION.rule, predicate).remedy(remedy));
    }
}

fn maps(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let scope = declaration.scope;
    let is_allowed = |ty: &TypeExpr| match (scope.settings.nomaps.policy, scope.resolve(ty).ty) {
        (MapPolicy::Enforce, _) => false,
        (_, TypeExpr::Named(id))
            if !scope.as_linter() && matches!(scope.graph[*id].definition, TypeExpr::Opaque(_)) =>
        {
            true
        }
        (MapPolicy::AllowStringToStringMaps, resolved) => {
            *resolved == TypeExpr::Basic(Basic::String)
        }
        (MapPolicy::Ignore, resolved) => {
            matches!(if scope.as_linter() { ty } else { resolved }, TypeExpr::Basic(_))
        }
    };
    let is_refused = |ty: &TypeExpr| matches!(ty, TypeExpr::Map(key, value) if !is_allowed(key) || !is_allowed(value));
    if find(declaration, |ty| is_refused(ty).then_some(ty)).is_some() {
        out.add(
            declaration
                .finding(&NO_MAPS.rule, "uses a map, whose keys read like field names")
                .remedy(MAP_REMEDY),
        );
    }
}

fn boolean_nodes(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    if node.schema.is(&Type::Boolean) {
        out.add(
            node.finding(&NO_BOOLS.rule, "is a boolean, which can never gain a third value")
                .remedy(BOOL_REMEDY),
        );
    }
}

fn number_nodes(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    if node.schema.is(&Type::Number) {
        let predicate = "is a float, which may change on its way between clients";
        out.add(node.finding(&NO_FLOATS.rule, predicate).remedy(FLOAT_REMEDY));
    }
}

fn map_nodes(node: &Node<'_>, cx: &Context<'_>, out: &mut Findings) {
    let Some(values) = node.schema.values() else { return };
    let is_allowed = match cx.settings.conventions.nomaps.policy {
        MapPolicy::Enforce => false,
        MapPolicy::AllowStringToStringMaps => values.is(&Type::String) || values.int_or_string,
        MapPolicy::Ignore => !values.is(&Type::Object) && !values.is(&Type::Array),
    };
    if !is_allowed {
        out.add(
            node.finding(&NO_MAPS.rule, "is a map, whose keys read like field names")
                .remedy(MAP_REMEDY),
        );
    }
}
