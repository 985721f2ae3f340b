//! The names, group and scope of a CRD.

use std::collections::BTreeMap;

use crate::rules::finding::Snippet::{Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Target;
use crate::schema;
use crate::server::names::{is_dns_subdomain, is_dns1035_label, is_kind};

pub const RULES: &[&Rule] = &[&NAME, &NAME_CLASH];

static NAME: Rule = Rule {
    id: "install/name",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD's name, group, scope or one of its resource names is not allowed.",
    rationale: "A CRD must be named `plural.group`, and its group must be a domain with a dot in it. The plural, the \
        singular, short names and categories are lower-case DNS labels that start with a letter; so are the kind and \
        the list kind, apart from their case. The scope is `Namespaced` or `Cluster`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Crd("metadata: {name: widget.example.com}")],
        good: &[Crd("metadata: {name: widgets.example.com}")],
    },
};

static NAME_CLASH: Rule = Rule {
    id: "install/name-clash",
    severity: Severity::Warning,
    by_default: true,
    summary: "Two CRDs of one group claim the same kind or resource name.",
    rationale: "The API server stores both CRDs, but the second gets the condition `NamesAccepted=False` and is never \
        served. Plurals, singulars and short names share one set of names in a group; kinds and list kinds another.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[File(
            "crds/wagons.yaml",
            "apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: wagons.example.com}
spec:
  group: example.com
  names: {kind: Wagon, plural: wagons, shortNames: [wg]}
  scope: Namespaced
  versions:
  - {name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object}}}
",
        )],
        bad: &[Crd("spec: {names: {shortNames: [wg]}}")],
        good: &[Crd("spec: {names: {shortNames: [wd]}}")],
    },
};

const LABEL: &str =
    "use up to 63 lower-case letters, digits and inner dashes, starting with a letter";
const KIND: &str = "use up to 63 letters and digits, starting with a letter";

pub fn check(target: Target<'_>, out: &mut Findings) {
    let (crd, names) = (target.crd, &target.crd.names);
    let is_same = |derived: &schema::Crd| {
        derived.name == crd.name
            && derived.group == crd.group
            && derived.scope == crd.scope
            && derived.names == *names
    };
    let target = target.in_go_if(is_same);
    let is_known = |key: &str| !crd.places.is_unknown(key);
    let mut refuse = |key: &str, value: &str, message: String, remedy: &str| {
        if is_known(key) {
            let finding =
                Finding::new(&NAME, message).remedy(remedy).detail(format!("{key} {value}"));
            out.add(target.at_setting(finding, key));
        }
    };
    let invalid = |key: &str, value: &str| match value {
        "" => format!("the CRD has no {key}"),
        _ => format!("`{value}` is not a valid {key}"),
    };

    let has_group = is_dns_subdomain(&crd.group) && crd.group.contains('.');
    if !has_group {
        refuse(
            "group",
            "",
            invalid("group", &crd.group),
            "use a lower-case domain with a dot, such as `example.com`",
        );
    }
    if !matches!(crd.scope.as_str(), "Namespaced" | "Cluster") {
        refuse("scope", "", invalid("scope", &crd.scope), "use `Namespaced` or `Cluster`");
    }
    if !is_known("names") {
        return;
    }
    let has_plural = is_dns1035_label(&names.plural);
    if !has_plural {
        refuse("plural", "", invalid("plural", &names.plural), LABEL);
    }
    let expected = format!("{}.{}", names.plural, crd.group);
    if has_group && has_plural && crd.name != expected {
        let message =
            format!("the CRD is named `{}`, but its plural and group make `{expected}`", crd.name);
        refuse(
            "name",
            "",
            message,
            "make metadata.name agree with spec.names.plural and spec.group",
        );
    } else if has_group && has_plural && !is_dns_subdomain(&expected) {
        refuse(
            "name",
            "",
            "the CRD's name has more than 253 characters".into(),
            "shorten the plural or the group",
        );
    }
    if !is_kind(&names.kind) {
        refuse("kind", "", invalid("kind", &names.kind), KIND);
    } else if !is_kind(&names.list_kind_or_default()) {
        refuse("listKind", "", invalid("listKind", &names.list_kind_or_default()), KIND);
    } else if names.kind == names.list_kind {
        refuse(
            "listKind",
            "",
            "the kind and the listKind are the same".into(),
            "end the listKind in `List`",
        );
    }
    let singular = std::iter::once(&names.singular).filter(|name| !name.is_empty());
    let others = singular
        .map(|name| ("singular", "singular", name))
        .chain(names.short_names.iter().map(|name| ("shortNames", "short name", name)))
        .chain(names.categories.iter().map(|name| ("categories", "category", name)));
    for (key, noun, name) in others.filter(|(.., name)| !is_dns1035_label(name)) {
        refuse(key, name, format!("`{name}` is not a valid {noun}"), LABEL);
    }
}

pub fn check_clashes(targets: &[Target<'_>], out: &mut Findings) {
    let mut claimed = BTreeMap::new();
    for &target in
        targets.iter().filter(|target| !target.crd.name.is_empty() && !target.crd.group.is_empty())
    {
        let (crd, names) = (target.crd, &target.crd.names);
        if names.kind.is_empty() {
            continue;
        }
        let singular = names.singular_or_default();
        let claims = [
            ("kind", names.kind.clone()),
            ("listKind", names.list_kind_or_default()),
            ("singular", singular),
        ]
        .into_iter()
        .chain([("plural", names.plural.clone())])
        .chain(names.short_names.iter().map(|name| ("shortNames", name.clone())));
        for (key, name) in claims {
            let set = (&crd.group, matches!(key, "kind" | "listKind"));
            let (first, first_key) = *claimed.entry((set, name.clone())).or_insert((crd, key));
            if first.name != crd.name && !name.is_empty() {
                let message =
                    format!("{} and {} both claim the name `{name}`", first.name, crd.name);
                let finding = Finding::new(&NAME_CLASH, message).detail(&first.name);
                let finding = finding
                    .remedy("rename one of them: whichever is installed second is never served");
                out.add(
                    target
                        .at_setting(finding, key)
                        .at(first.places.of(first_key), "also claimed here"),
                );
                break;
            }
        }
    }
}
