//! How an API package registers its kinds with the scheme.

use compact_str::CompactString;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::names::TypeNames;
use super::resources::{Resource, Resources};
use crate::api::wiring::{GoFile, GoPackage};
use crate::base::is_version_name;
use crate::base::source::Span;
use crate::base::wording::list;
use crate::go::bodies::{Call, Code, TypeName};
use crate::go::graph::{GoSubject, Package, TypeGraph, TypeId};
use crate::go::syntax::{Token, is_generated};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd, Fields, File, Go};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};

pub const RULES: &[&Rule] = &[&UNREGISTERED, &GROUP_VERSION];

const REGISTERING_CALLS: [&str; 3] = ["Register", "AddKnownTypes", "AddKnownTypeWithName"];

macro_rules! register {
    ($version:literal, $objects:literal) => {
        &[File(
            "api/v1/register.go",
            concat!(
                "package v1\n\nimport (\n\t\"k8s.io/apimachinery/pkg/runtime/schema\"\n\t\"sigs.k8s.io/controller-runtime/pkg/scheme\"\n)\n\n",
                "var GroupVersion = schema.GroupVersion{Group: \"example.com\", Version: \"",
                $version,
                "\"}\nvar SchemeBuilder = &scheme.Builder{GroupVersion: GroupVersion}\n\nfunc init() {\n\tSchemeBuilder.Register(",
                $objects,
                ")\n}\n"
            ),
        )]
    };
}

static UNREGISTERED: Rule = Rule {
    id: "wiring/scheme-unregistered",
    severity: Severity::Error,
    by_default: true,
    summary: "A kind or its List is not registered with the scheme.",
    rationale: "The code compiles, and the first request or watch fails with \"no kind is registered for the type\". It \
        is an error where the kind has a CRD and the package registers its other types, and a warning otherwise.",
    authority: authority::API_MACHINERY,
    yields_to: &[],
    example: Example {
        given: &[
            Go(
                "type WidgetList struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.ListMeta `json:\"metadata,omitempty\"`\n\tItems []Widget `json:\"items\"`\n}",
            ),
            Crd(""),
        ],
        bad: register!("v1", "&Widget{}"),
        good: register!("v1", "&Widget{}, &WidgetList{}"),
    },
};

static GROUP_VERSION: Rule = Rule {
    id: "wiring/scheme-group-version",
    severity: Severity::Error,
    by_default: true,
    summary: "A package's `GroupVersion` is not the group and version that its CRDs get.",
    rationale: "controller-gen takes the group from `+groupName` and the version from the package's name, while \
        clients use the variable. Where they differ, as after copying a package to start a new version, clients ask \
        for an API that is not served, or two types claim the same one. It is a warning where no CRD is among the \
        files.",
    authority: authority::API_MACHINERY,
    yields_to: &[],
    example: Example {
        given: &[Fields(""), Crd("")],
        bad: register!("v1beta1", "&Widget{}"),
        good: register!("v1", "&Widget{}"),
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let (graph, packages) = (&*cx.project.graph, &cx.project.wiring.packages);
    let names = TypeNames::new(graph);
    let registered: FxHashSet<TypeId> =
        packages.par_iter().flat_map_iter(|each| registered_by(each, &names)).collect();
    for package in packages {
        let Some(api) = package.api.map(|id| &graph[id]) else { continue };
        let is_served = |id: &TypeId| {
            let Some(crd) = resources.crd_of(*id) else { return false };
            // Among published CRDs, a kind without one is a helper type, or has a finding of `drift`.
            let is_left_out =
                crd.is_derived() && resources.in_group(&crd.group).any(Resource::is_published);
            !is_left_out && crd.version(api.version()).is_some_and(|each| each.served)
        };
        let kinds: Vec<TypeId> = api.types.iter().copied().filter(is_served).collect();
        if kinds.is_empty() {
            continue;
        }
        check_group_version(package, api, &kinds, resources, out);
        let registers_some = api.types.iter().any(|id| registered.contains(id));
        // A package with no scheme of its own leaves registering to its users.
        if !registers_some && !package.files.iter().any(|file| file.mentions("scheme.Builder{")) {
            continue;
        }
        for &kind in &kinds {
            let list_name = format!("{}List", graph[kind].name);
            let its_list = api
                .types
                .iter()
                .copied()
                .find(|&id| graph[id].name == list_name && graph.embeds_meta(id, "TypeMeta"));
            let is_missing = |id: &TypeId| !registered.contains(&graph.unaliased(*id));
            let missing: Vec<TypeId> =
                std::iter::once(kind).chain(its_list).filter(is_missing).collect();
            let is_certain =
                registers_some && resources.crd_of(kind).is_some_and(|crd| !crd.is_derived());
            if let Some(finding) = unregistered(graph, &missing) {
                let severity = if is_certain { Severity::Error } else { Severity::Warning };
                out.add(resources.with_site(finding.severity(severity), kind));
            }
        }
    }
}

fn unregistered(graph: &TypeGraph, missing: &[TypeId]) -> Option<Finding> {
    let first = *missing.first()?;
    let names = list(missing.iter().map(|&id| &graph[id].name), 2);
    let verb = if missing.len() == 1 { "is" } else { "are" };
    let objects: Vec<String> =
        missing.iter().map(|&id| format!("&{}{{}}", graph[id].name)).collect();
    let finding =
        Finding::new(&UNREGISTERED, format!("{names} {verb} not registered with the scheme"))
            .go(GoSubject::of_type(graph, first))
            .at(&graph[first].span, "")
            .remedy(format!(
                "pass `{}` to `SchemeBuilder.Register` or `AddKnownTypes`",
                objects.join(", ")
            ));
    Some(finding)
}

/// The types that `package` may register. Projects gather them in slices and helpers, so where a
/// call has an argument that is not spelled out, every empty value outside a method counts.
fn registered_by(package: &GoPackage, names: &TypeNames<'_>) -> Vec<TypeId> {
    let mut found = Vec::new();
    let mut add = |file: &GoFile, types: Vec<TypeName>| {
        found.extend(types.iter().filter_map(|name| names.resolve(package, file, name)));
    };
    let mut is_indirect = false;
    for file in package
        .files
        .iter()
        .filter(|file| file.mentions("Register(") || file.mentions("AddKnownType"))
    {
        let declarations = file.declarations();
        let bodies = declarations.functions.iter().map(|function| &function.body);
        for span in bodies.chain(declarations.values.iter().map(|each| &each.value)) {
            if !REGISTERING_CALLS.iter().any(|name| span.text().contains(name)) {
                continue;
            }
            for call in Code::new(span).calls(|name| REGISTERING_CALLS.contains(&name)) {
                let types = call.empty_values();
                is_indirect |= types.len() < object_count(package, &call);
                add(file, types);
            }
        }
    }
    if !is_indirect {
        return found;
    }
    for file in package.files.iter().filter(|file| !is_generated(&file.source)) {
        let declarations = file.declarations();
        let functions =
            declarations.functions.iter().filter(|function| function.receiver.is_none());
        let values = declarations.values.iter().filter(|each| each.name.text() != "_");
        for span in functions.map(|function| &function.body).chain(values.map(|each| &each.value)) {
            add(file, Code::new(span).empty_values());
        }
    }
    found
}

/// How many of the call's arguments are objects to be registered.
fn object_count(package: &GoPackage, call: &Call<'_, '_>) -> usize {
    if call.name != "Register" {
        // The group and version come first.
        return call.arguments.len().saturating_sub(1);
    }
    // Outside an API package, it is mostly metrics or webhooks that are registered.
    if package.api.is_none() {
        return 0;
    }
    let names_function = |argument: &[Token<'_>]| match argument {
        [Token::Word(name)] => {
            package.files.iter().any(|file| file.mentions(&format!("func {name}(")))
        }
        _ => false,
    };
    call.arguments.iter().filter(|argument| !names_function(argument)).count()
}

fn check_group_version(
    package: &GoPackage,
    api: &Package,
    kinds: &[TypeId],
    resources: &Resources<'_>,
    out: &mut Findings,
) {
    let Some(group) = api.marked_group() else { return };
    let version = api.version();
    let stated = stated_group_versions(package);
    let agrees = |each: &StatedGroupVersion<'_>| {
        each.group.as_ref().is_none_or(|stated| stated == group)
            && each.version.as_ref().is_none_or(|stated| stated == version)
    };
    let Some(first) = stated.first() else { return };
    if !is_version_name(version) || stated.iter().any(agrees) {
        return;
    }
    let crds: Vec<_> = kinds.iter().filter_map(|&kind| resources.crd_of(kind)).collect();
    let written = format!(
        "{}/{}",
        first.group.as_deref().unwrap_or(group),
        first.version.as_deref().unwrap_or(version)
    );
    let message =
        format!("{} is {written}, but the package's CRDs are {group}/{version}", first.name.text());
    let mut finding = Finding::new(&GROUP_VERSION, message)
        .severity(if crds.iter().all(|crd| crd.is_derived()) {
            Severity::Warning
        } else {
            Severity::Error
        })
        .go(GoSubject { package: api.path.to_string(), ..GoSubject::default() })
        .at(first.name, "")
        .remedy("make the variable agree with `+groupName` and the package's name");
    finding.sites.extend(crds.into_iter().map(|crd| Site::version(crd, version)));
    out.add(finding);
}

/// A part is `None` where it is not a string or a constant of the package.
struct StatedGroupVersion<'a> {
    name: &'a Span,
    group: Option<CompactString>,
    version: Option<CompactString>,
}

fn stated_group_versions(package: &GoPackage) -> Vec<StatedGroupVersion<'_>> {
    let files = package.files.iter().filter(|file| file.mentions("GroupVersion{"));
    let mut found = Vec::new();
    for variable in files.flat_map(|file| &file.declarations().values) {
        if !matches!(variable.name.text(), "GroupVersion" | "SchemeGroupVersion") {
            continue;
        }
        let code = Code::new(&variable.value);
        let Some(entries) = code.literal_of("GroupVersion") else { continue };
        let value_of = |key: &str| {
            let value = entries
                .iter()
                .find_map(|entry| entry.strip_prefix(&[Token::Word(key), Token::Symbol(b':')]))?;
            package.string_value(value)
        };
        found.push(StatedGroupVersion {
            name: &variable.name,
            group: value_of("Group"),
            version: value_of("Version"),
        });
    }
    found
}
