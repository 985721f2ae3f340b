//! Webhook markers whose path controller-runtime's builder does not serve.

use rustc_hash::FxHashSet;

use super::target::is_called_for;
use super::{builder_path, configured_as, named_resources};
use crate::api::wiring::{GoPackage, Webhook, Wiring};
use crate::base::source::Span;
use crate::go::bodies::{Function, TypeName};
use crate::go::graph::{TypeGraph, TypeId};
use crate::go::syntax::Token;
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd, Fields};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::names::TypeNames;
use crate::rules::wiring::resources::Resources;

const BUILDER: &str = "WebhookManagedBy";

pub static PATH: Rule = Rule {
    id: "wiring/webhook-path",
    severity: Severity::Error,
    by_default: true,
    summary: "A webhook marker has a path that controller-runtime's builder does not serve.",
    rationale: "`NewWebhookManagedBy` makes the path from the group, version and kind, whatever the marker says. The \
        API server gets a 404 from any other, and so refuses every object, or with `failurePolicy=ignore` checks \
        none. A path that stands as a string anywhere in the webhook code is taken to be served. It is a warning \
        where some code registers a path that cannot be worked out.",
    authority: authority::WEBHOOK_BUILDER,
    yields_to: &[],
    example: Example {
        given: &[Fields(""), Crd("")],
        bad: &[webhook_file!(
            "path=/validate-widget,name=v.example.com,groups=example.com,versions=v1,resources=widgets"
        )],
        good: &[webhook_file!(
            "path=/validate-example-com-v1-widget,name=v.example.com,groups=example.com,versions=v1,resources=widgets"
        )],
    },
};

/// One call of the builder.
struct Registration<'a> {
    package: &'a GoPackage,
    ty: TypeId,
    function: &'a Span,
}

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let (wiring, graph) = (&cx.project.wiring, &*cx.project.graph);
    if wiring.packages.iter().all(|package| package.webhooks().next().is_none()) {
        return;
    }
    let registrations = registrations(wiring, graph);
    for package in &wiring.packages {
        for webhook in package.webhooks() {
            let Some(path) = &webhook.path else { continue };
            let mut named = named_resources(webhook, resources);
            // The path of a webhook that is never called does not matter yet.
            named.retain(|resource| is_called_for(webhook, resource));
            let is_for_it = |each: &&Registration<'_>| {
                let crd = resources.crd_of(each.ty);
                named.iter().any(|resource| crd.is_some_and(|crd| crd.name == resource.crd.name))
            };
            let candidates: Vec<&Registration<'_>> =
                registrations.iter().filter(is_for_it).collect();
            let paths_of =
                |each: &&Registration<'_>| [false, true].map(|sort| each.path(graph, sort));
            if candidates.iter().flat_map(paths_of).any(|served| served == *path) {
                continue;
            }
            // Without a call beside the marker, the path may be served in some other way.
            let Some(registration) = beside(webhook, package, &candidates, graph) else { continue };
            let configured = configured_as(webhook, wiring);
            let is_overruled =
                !configured.is_empty() && configured.iter().all(|each| each.path != webhook.path);
            if is_overruled || is_spelled_out(wiring, path) {
                continue;
            }
            if registers_computed_path(package) {
                let what = format!("the path of the webhook {}", webhook.name);
                out.unchecked(what, "its package registers a path that is worked out at run time");
                continue;
            }
            let is_certain = !wiring.packages.iter().any(registers_computed_path);
            let served = registration.path(graph, webhook.is_mutating);
            let mut finding = Finding::new(
                &PATH,
                format!("the builder serves this webhook at `{served}`, not at `{path}`"),
            )
            .severity(if is_certain { Severity::Error } else { Severity::Warning })
            .cause(format!("{path} {served}"))
            .at(&webhook.span, "")
            .at(registration.function, "registers it")
            .remedy(format!("write `path={served}`, and generate the manifests again"));
            finding.sites.extend(resources.crd_of(registration.ty).map(Site::crd));
            out.add(finding);
        }
    }
}

/// The call in the marker's own package, for the marker's version if there are several.
fn beside<'r, 'a>(
    webhook: &Webhook,
    package: &GoPackage,
    candidates: &[&'r Registration<'a>],
    graph: &TypeGraph,
) -> Option<&'r Registration<'a>> {
    let has_its_version = |each: &&Registration<'_>| {
        webhook.rules.iter().any(|rule| rule.versions.matches(graph.package_of(each.ty).version()))
    };
    let own = candidates.iter().copied().filter(|each| each.package.directory == package.directory);
    own.max_by_key(has_its_version)
}

fn registrations<'a>(wiring: &'a Wiring, graph: &TypeGraph) -> Vec<Registration<'a>> {
    let names = TypeNames::new(graph);
    let mut found = Vec::new();
    for package in &wiring.packages {
        for (file, function) in package.functions_near(BUILDER) {
            if function.body.text().contains(BUILDER) {
                let types = registered_types(function).into_iter();
                let types = types.filter_map(|name| names.resolve(package, file, &name));
                found.extend(types.map(|ty| Registration {
                    package,
                    ty,
                    function: &function.name,
                }));
            }
        }
    }
    found
}

/// The object is an argument of `For`, or since controller-runtime v0.23 of the builder itself.
fn registered_types(function: &Function) -> Vec<TypeName> {
    let code = function.code();
    let mut types = Vec::new();
    for call in code.calls(|name| name == "For" || name.ends_with(BUILDER)) {
        types.extend(call.empty_values());
        if let Some(receiver) = &function.receiver
            && call.arguments.last().is_some_and(|last| **last == [Token::Word(&receiver.name)])
        {
            types.extend(receiver.ty.clone());
        }
    }
    types
}

impl Registration<'_> {
    fn path(&self, graph: &TypeGraph, is_mutating: bool) -> String {
        let package = graph.package_of(self.ty);
        builder_path(
            is_mutating,
            package.group().unwrap_or_default(),
            package.version(),
            &graph[self.ty].name,
        )
    }
}

fn is_spelled_out(wiring: &Wiring, path: &str) -> bool {
    let literals = [format!("\"{path}\""), format!("`{path}`")];
    let mut files = wiring.packages.iter().flat_map(|package| &package.files);
    files.any(|file| literals.iter().any(|literal| file.mentions(literal)))
}

/// Whether it gives the builder or the webhook server a path that is not a constant of its own.
fn registers_computed_path(package: &GoPackage) -> bool {
    package.functions_near("ebhook").any(|(_, function)| {
        let code = function.code();
        let words: FxHashSet<&str> = code.words().collect();
        let has_server =
            ["GetWebhookServer", "Admission", "Webhook"].iter().any(|word| words.contains(word));
        let calls =
            code.calls(|name| name.ends_with("CustomPath") || (has_server && name == "Register"));
        calls
            .iter()
            .filter_map(|call| call.arguments.first())
            .any(|path| package.string_value(path).is_none())
    })
}
