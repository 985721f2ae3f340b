//! The `+k8s:` tags of declarative validation, checked against their scopes and Go types.

use super::names::UNKNOWN;
use super::placement::MISPLACED;
use super::refused::{MALFORMED, MISFIT};
use crate::api::view::{Declaration, Owner};
use crate::base::Gap;
use crate::base::wording::closest;
use crate::go::graph::{Basic, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::tags::{self, Fits, Kind, Link, Outcome, Scope, Selector, Tag, TagError};
use crate::go::markers::{Marker, kubebuilder};
use crate::rules::edit::{self, breaks};
use crate::rules::finding::Snippet::{Fields, Go};
use crate::rules::finding::{Example, Finding, Findings, Fix, Rule, Severity, authority};

pub static RULES: &[&Rule] = &[&UNKNOWN_FIELD];

static UNKNOWN_FIELD: Rule = Rule {
    id: "marker/unknown-field",
    severity: Severity::Error,
    by_default: true,
    summary: "A `+k8s:` tag names a field that does not exist.",
    rationale: "`item`, `subfield`, `listMapKey`, `dependentRequired` and `dependentForbidden` name fields by their \
        JSON names. validation-gen stops at a name that the struct does not have.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Go("type Port struct {\n\tName string `json:\"name\"`\n}")],
        bad: &[Fields("// +k8s:subfield(Name)=+k8s:maxLength=15\nPort Port `json:\"port\"`")],
        good: &[Fields("// +k8s:subfield(name)=+k8s:maxLength=15\nPort Port `json:\"port\"`")],
    },
};

/// Why a walk through a tag's wrappers ended early.
enum Stop {
    /// `predicate` is the end of a sentence about the tag.
    Fault {
        rule: &'static Rule,
        predicate: String,
        remedy: String,
    },
    Unchecked(Gap),
}

/// The value that a tag, or a wrapper's payload, is about.
#[derive(Clone, Copy)]
struct Tagged<'a> {
    scope: Scope,
    ty: &'a TypeExpr,
    /// The struct that holds it, for a field.
    parent: Option<TypeId>,
}

/// Returns the tag if nothing is wrong with it.
pub fn check(declaration: Declaration<'_>, marker: &Marker, out: &mut Findings) -> Option<Tag> {
    let tag = read(declaration, marker, out)?;
    let graph = declaration.view.graph;
    let named;
    let place = match declaration.owner {
        Owner::Package(_) => return None,
        Owner::Field(id) => {
            Tagged { scope: Scope::Field, ty: &graph[id].ty, parent: Some(graph[id].owner) }
        }
        Owner::Type(id) => {
            named = TypeExpr::Named(id);
            Tagged { scope: Scope::Type, ty: &named, parent: None }
        }
    };
    // controller-gen has rules of its own for the tags that it reads, such as `+k8s:optional` on a struct.
    let outcome = || kubebuilder::parse(marker, declaration.target(), declaration.view.generator());
    if declaration.is_in_crd() && matches!(outcome(), kubebuilder::Outcome::Parsed(_)) {
        return Some(tag);
    }
    match walk(graph, &tag, place) {
        Ok(()) => {}
        Err(Stop::Unchecked(gap)) => out.gap(&gap),
        Err(Stop::Fault { rule, predicate, remedy }) => {
            out.add(
                declaration
                    .finding(rule, &marker.span, predicate)
                    .severity(Severity::Error)
                    .remedy(remedy),
            );
            return None;
        }
    }
    Some(tag)
}

/// Tags that cannot go on a constant are reported as attached to nothing.
pub fn check_constants(declaration: Declaration<'_>, out: &mut Findings) {
    let Owner::Type(id) = declaration.owner else { return };
    for marker in
        declaration.view.graph[id].constants.iter().flat_map(|constant| &constant.comments.markers)
    {
        read(declaration, marker, out);
    }
}

fn read(declaration: Declaration<'_>, marker: &Marker, out: &mut Findings) -> Option<Tag> {
    match tags::parse(marker) {
        Outcome::Parsed(tag) => return Some(tag),
        Outcome::Foreign => {}
        Outcome::Unknown(name) => {
            unknown(declaration, marker, &name).into_iter().for_each(|each| out.add(each))
        }
        Outcome::Malformed(error) => {
            let may_be_new =
                matches!(error, TagError::UnknownArgument { .. } | TagError::UnknownValue { .. });
            let finding = declaration.finding(
                &MALFORMED,
                &marker.span,
                format_args!("is malformed: {error}"),
            );
            out.add(finding.severity(if may_be_new { Severity::Warning } else { Severity::Error }));
        }
    }
    None
}

/// Kubernetes gains tags with every release, so only a near miss is reported.
fn unknown(declaration: Declaration<'_>, marker: &Marker, name: &str) -> Option<Finding> {
    let (word, rest) =
        name.strip_prefix("k8s:").map(|name| name.split_once(':').unwrap_or((name, "")))?;
    let known = tags::DEFINITIONS.iter().map(|row| row.name).chain(tags::other_generators());
    let meant = closest(word, known.filter_map(|name| name.strip_prefix("k8s:")))?;
    let is_rule = tags::lookup(&format!("k8s:{meant}")).is_some();
    let meant = match rest {
        "" => format!("k8s:{meant}"),
        value if is_rule => format!("k8s:{meant}={value}"),
        more => format!("k8s:{meant}:{more}"),
    };
    let corrected = Marker::new(marker.text.replacen(name, &meant, 1), marker.span.clone());
    let is_sound = matches!(tags::parse(&corrected), Outcome::Parsed(_) | Outcome::Foreign);
    let remedy = format!("write `+{meant}`");
    let edits = is_sound.then(|| edit::replace_marker(&marker.span, &corrected.text));
    let finding = declaration
        .finding(&UNKNOWN, &marker.span, "no generator knows")
        .severity(Severity::Warning);
    Some(finding.fix(Fix::breaking(breaks::SCHEMA, &remedy, &marker.span, edits)).remedy(remedy))
}

fn walk<'a>(graph: &'a TypeGraph, tag: &Tag, mut place: Tagged<'a>) -> Result<(), Stop> {
    for link in &tag.wrappers {
        admit(graph, link, place)?;
        if let Some(selector) = link.selector() {
            place = select(graph, selector, place)?;
        }
    }
    admit(graph, &tag.leaf, place)?;
    match tag.kind() {
        Kind::ListMapKey => field(graph, element(graph, place.ty).named(), tag.text()).map(drop),
        Kind::DependentRequired | Kind::DependentForbidden => {
            field(graph, place.parent, tag.leaf.subject().unwrap_or_default()).map(drop)
        }
        Kind::Neq if !holds(resolve(graph, place.ty)?, &tag.value) => {
            let predicate = "compares with a value of another type".to_owned();
            let remedy = "quote a string, and leave numbers and booleans bare".to_owned();
            Err(Stop::Fault { rule: &MISFIT, predicate, remedy })
        }
        _ => Ok(()),
    }
}

fn admit(graph: &TypeGraph, link: &Link, place: Tagged<'_>) -> Result<(), Stop> {
    let tags::Definition { name, scopes, fits, .. } = link.definition;
    if !scopes.contains(&place.scope) {
        let allowed = scopes.iter().map(|scope| scope.noun()).collect::<Vec<_>>().join(" or ");
        let predicate = format!("cannot go on {}", place.scope.noun());
        let remedy = format!("put `+{name}` on {allowed}");
        return Err(Stop::Fault { rule: &MISPLACED, predicate, remedy });
    }
    if *fits == Fits::Any || suits(graph, *fits, place.ty)? {
        return Ok(());
    }
    let predicate = format!("applies only to {}", fits.noun());
    let remedy = format!("remove `+{name}`, or use the tag for this Go type");
    Err(Stop::Fault { rule: &MISFIT, predicate, remedy })
}

fn suits(graph: &TypeGraph, fits: Fits, written: &TypeExpr) -> Result<bool, Stop> {
    let is_pointer = matches!(graph.underlying(written), TypeExpr::Pointer(_));
    if is_pointer && fits == Fits::Unsettable {
        return Ok(true);
    }
    let ty = resolve(graph, written)?;
    let is = |basic| *ty == TypeExpr::Basic(basic);
    let is_integer = matches!(ty, TypeExpr::Basic(basic) if basic.integer_range().is_some());
    let is_list = matches!(ty, TypeExpr::Slice(_) | TypeExpr::Array(_));
    Ok(match fits {
        Fits::Any => true,
        Fits::Unsettable => !matches!(ty, TypeExpr::Struct(_)),
        Fits::String => is(Basic::String),
        Fits::Integer => is_integer,
        Fits::Scalar => is(Basic::String) || is(Basic::Bool) || is_integer,
        Fits::Discriminator => !is_pointer && (is(Basic::String) || is(Basic::Bool)),
        Fits::List => is_list,
        Fits::ListOfStructs => {
            is_list && matches!(resolve(graph, element(graph, ty))?, TypeExpr::Struct(_))
        }
        Fits::Map => matches!(ty, TypeExpr::Map(..)),
        Fits::ListOrMap => is_list || matches!(ty, TypeExpr::Map(..)),
        Fits::Struct => matches!(ty, TypeExpr::Struct(_)),
    })
}

fn holds(ty: &TypeExpr, value: &serde_json::Value) -> bool {
    match ty {
        TypeExpr::Basic(Basic::String) => value.is_string(),
        TypeExpr::Basic(Basic::Bool) => value.is_boolean(),
        _ => value.is_number(),
    }
}

/// The type behind all names and pointers.
fn resolve<'a>(graph: &'a TypeGraph, ty: &'a TypeExpr) -> Result<&'a TypeExpr, Stop> {
    let declared = ty.named().map(|id| graph.declaration_of(id));
    let resolved = graph.underlying(declared.map_or(ty, |id| &graph[id].definition).pointee());
    if matches!(resolved, TypeExpr::Opaque(_))
        && let Some(gap) = declared.and_then(|id| graph.gap(id))
    {
        return Err(Stop::Unchecked(gap));
    }
    Ok(resolved)
}

/// The items of a list or the values of a map; any other type as it is.
fn element<'a>(graph: &'a TypeGraph, ty: &'a TypeExpr) -> &'a TypeExpr {
    match resolve(graph, ty) {
        Ok(TypeExpr::Slice(element) | TypeExpr::Array(element) | TypeExpr::Map(_, element)) => {
            element
        }
        _ => ty,
    }
}

fn select<'a>(
    graph: &'a TypeGraph,
    selector: Selector<'_>,
    place: Tagged<'a>,
) -> Result<Tagged<'a>, Stop> {
    let within = |scope, ty| Tagged { scope, ty, parent: None };
    Ok(match (selector, resolve(graph, place.ty)?) {
        (Selector::EachKey, TypeExpr::Map(key, _)) => within(Scope::MapKey, key),
        (Selector::EachValue, TypeExpr::Map(_, value)) => within(Scope::MapValue, value),
        (Selector::Subfield(name), _) => {
            let parent = place.ty.named();
            Tagged { scope: Scope::Field, ty: field(graph, parent, name)?, parent }
        }
        (Selector::Item(keys), list) => {
            let item = element(graph, list);
            keys.iter().try_for_each(|key| field(graph, item.named(), &key.name).map(drop))?;
            within(Scope::ListValue, item)
        }
        (_, list) => within(Scope::ListValue, element(graph, list)),
    })
}

/// The type of the field of `holder` that has this JSON name.
fn field<'a>(
    graph: &'a TypeGraph,
    holder: Option<TypeId>,
    name: &str,
) -> Result<&'a TypeExpr, Stop> {
    let anonymous =
        || Gap { what: format!("the field `{name}`"), reason: "its struct has no name".into() };
    let holder = holder.ok_or_else(|| Stop::Unchecked(anonymous()))?;
    let found = graph.json_fields(holder);
    if let Some(field) = found.fields.iter().find(|field| field.name == name) {
        return Ok(&graph[field.field].ty);
    }
    if let Some(gap) = found.unchecked.iter().find_map(|&id| graph.gap(id)) {
        return Err(Stop::Unchecked(gap));
    }
    let remedy = closest(name, found.fields.iter().map(|field| field.name)).map_or_else(
        || "use the JSON name of one of its fields".to_owned(),
        |meant| format!("write `{meant}`"),
    );
    let predicate = format!("names `{name}`, a field that {} lacks", graph[holder].name);
    Err(Stop::Fault { rule: &UNKNOWN_FIELD, predicate, remedy })
}
