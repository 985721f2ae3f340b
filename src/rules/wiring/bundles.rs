//! What a ClusterServiceVersion says of the CRDs that it owns.

use super::resources::Resources;
use crate::api::wiring::{Bundle, Descriptor, OwnedCrd};
use crate::base::wording::{closest, list};
use crate::rules::Context;
use crate::rules::finding::Snippet::{File, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::{Crd, FieldPath, Schema, Step};

pub const RULES: &[&Rule] = &[&OWNED, &DESCRIPTOR];

macro_rules! bundle {
    ($version:literal, $path:literal) => {
        &[File(
            "crds/widgets.clusterserviceversion.yaml",
            concat!(
                "apiVersion: operators.coreos.com/v1alpha1\nkind: ClusterServiceVersion\nmetadata:\n  name: widgets.v1.0.0\n",
                "spec:\n  install: {strategy: deployment, spec: {deployments: []}}\n  customresourcedefinitions:\n    owned:\n",
                "    - name: widgets.example.com\n      kind: Widget\n      version: ",
                $version,
                "\n      specDescriptors:\n      - path: ",
                $path,
                "\n"
            ),
        )]
    };
}

static OWNED: Rule = Rule {
    id: "wiring/bundle-owned",
    severity: Severity::Error,
    by_default: true,
    summary: "The CRDs that a ClusterServiceVersion owns are not the CRDs in its bundle.",
    rationale: "OLM waits for ever for an owned CRD or version that the bundle does not bring. A CRD in the bundle that \
        is not owned is not offered as an API, and bundle validation objects to it; that is a warning. So is an entry \
        with a wrong kind or version in the base that operator-sdk fills in, and a bundle that holds no CRD at all.",
    authority: authority::OLM_CSV,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties: {size: {type: integer}}")],
        bad: bundle!("v1beta1", "size"),
        good: bundle!("v1", "size"),
    },
};

static DESCRIPTOR: Rule = Rule {
    id: "wiring/bundle-descriptor",
    severity: Severity::Warning,
    by_default: true,
    summary: "A descriptor in a ClusterServiceVersion has a path that is not in the CRD.",
    rationale: "The console builds its forms and status pages from descriptors. With a wrong path it shows nothing, or \
        offers a field that the API server prunes. Paths start below `spec` or `status`.",
    authority: authority::OLM_CSV,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties: {size: {type: integer}}")],
        bad: bundle!("v1", "replicas"),
        good: bundle!("v1", "size"),
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    for bundle in cx.project.wiring.newest_bundles() {
        let is_beside = |crd: &&Crd| crd.folder() == Some(bundle.origin.folder());
        let beside: Vec<&Crd> =
            resources.iter().flat_map(|each| &each.copies).copied().filter(is_beside).collect();
        let is_whole = bundle.is_complete && !beside.is_empty();
        for owned in &bundle.owned {
            let (plural, group) = owned.name.split_once('.').unwrap_or_default();
            let in_bundle = beside.iter().copied().find(|crd| crd.name == owned.name);
            let in_project =
                resources.get(group, plural).and_then(|each| each.copies.first().copied());
            let has_its_group = beside.iter().any(|crd| crd.group == group);
            // A bundle with no CRD at all has lost them, or gets them when it is built.
            let has_lost_all = beside.is_empty()
                && in_project.is_some()
                && bundle.origin.folder().ends_with("bundle/manifests");
            if bundle.is_complete && in_bundle.is_none() && (has_its_group || has_lost_all) {
                let severity = if has_its_group { Severity::Error } else { Severity::Warning };
                out.add(not_in_bundle(bundle, owned, in_project).severity(severity));
            } else if let Some(crd) = in_bundle.or(in_project) {
                check_entry(bundle, owned, crd, is_whole, out);
            }
        }
        for crd in
            beside.iter().filter(|crd| bundle.owned.iter().all(|owned| owned.name != crd.name))
        {
            if is_whole && !bundle.required.contains(&crd.name) {
                let finding = owned_finding(
                    bundle,
                    &crd.name,
                    format!("{} is in the bundle, but is not listed as owned", crd.name),
                );
                let finding = finding
                    .severity(Severity::Warning)
                    .site(Site::crd(crd))
                    .at(&bundle.owned_span, "");
                out.add(finding.remedy("add its name, kind and version to the list"));
            }
        }
        if bundle.has_unreadable_examples {
            out.unchecked(
                format!("alm-examples in {}", bundle.origin.file.name),
                "it is not a JSON list",
            );
        }
    }
}

fn owned_finding(bundle: &Bundle, subject: &str, message: String) -> Finding {
    Finding::new(&OWNED, message).cause(format!("{} {subject}", bundle.package()))
}

fn not_in_bundle(bundle: &Bundle, owned: &OwnedCrd, elsewhere: Option<&Crd>) -> Finding {
    let finding = owned_finding(
        bundle,
        &owned.name,
        format!("{} is owned, but is not in the bundle", owned.name),
    );
    let site = elsewhere
        .map_or_else(|| Site { crd: Some(owned.name.clone()), ..Site::default() }, Site::crd);
    finding
        .site(site)
        .at(&owned.span, "")
        .remedy("copy the CRD into the bundle, or remove this entry")
}

fn check_entry(bundle: &Bundle, owned: &OwnedCrd, crd: &Crd, is_whole: bool, out: &mut Findings) {
    let version = crd.version(&owned.version);
    let mut report = |fault: String, remedy: String| {
        let subject = format!("{} {} {}", owned.name, owned.kind, owned.version);
        let finding = owned_finding(bundle, &subject, format!("{} is owned {fault}", owned.name))
            .severity(if is_whole { Severity::Error } else { Severity::Warning });
        out.add(finding.site(Site::crd(crd)).at(&owned.span, "").remedy(remedy));
    };
    if !owned.kind.is_empty() && owned.kind != crd.names.kind {
        report(format!("as the kind {}", owned.kind), format!("write `{}`", crd.names.kind));
    }
    if !owned.version.is_empty() && version.is_none() {
        let names = list(crd.versions.iter().map(|version| &version.name), 4);
        report(
            format!("in the version {}, which it does not have", owned.version),
            format!("it has {names}"),
        );
    }
    let Some(root) = version.and_then(|version| version.schema.as_deref()) else { return };
    for descriptor in &owned.descriptors {
        let Some((path, parent, name)) = unknown_step(root, descriptor) else { continue };
        let message = format!("{} {} has no field `{path}`", crd.names.kind, owned.version);
        let remedy = match closest(name, parent.properties.keys().map(|key| key.as_str())) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "correct the descriptor's path, or remove it".to_owned(),
        };
        let finding =
            Finding::new(&DESCRIPTOR, message).site(Site::field(crd, &owned.version, &path));
        out.add(finding.at(&descriptor.span, "").remedy(remedy));
    }
}

/// The first name in the descriptor's path that is not declared: its path, its parent, and itself.
fn unknown_step<'a>(
    root: &'a Schema,
    descriptor: &'a Descriptor,
) -> Option<(FieldPath, &'a Schema, &'a str)> {
    let mut node = root;
    let mut path = FieldPath::default();
    for step in std::iter::once(descriptor.section).chain(descriptor.path.split('.')) {
        let name = step.split('[').next().unwrap_or(step);
        while let Some(items) = &node.items {
            node = items;
            path = path.with(Step::Items);
        }
        let is_index = name.bytes().all(|byte| byte.is_ascii_digit());
        if is_index {
            continue;
        }
        path = path.property(name);
        let is_open = node.preserves_unknown_fields()
            || node.additional_properties.is_some()
            || node.gap.is_some();
        match node.properties.get(name) {
            Some(child) => node = child,
            None if is_open => return None,
            None => return Some((path, node, name)),
        }
    }
    None
}
