//! The versions of a CRD, and the version of the CRD API that it is written in.

use crate::base::wording::list;
use crate::base::{KubernetesVersion, pattern};
use crate::rules::Context;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Snippet, authority};
use crate::rules::install::Target;
use crate::schema::Version;
use crate::server::names::is_dns1035_label;

pub const RULES: &[&Rule] = &[&VERSION, &STORAGE_VERSION, &LEGACY_API];

static VERSION: Rule = Rule {
    id: "install/version",
    severity: Severity::Error,
    by_default: true,
    summary: "A version of a CRD has a bad or repeated name, no schema, or a deprecation warning that is not allowed.",
    rationale: "Each version needs a schema, and a name of its own that is a lower-case DNS label. A deprecation \
        warning is sent to clients in an HTTP header, so it is one line of at most 256 bytes, and only a deprecated \
        version may have one.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Snippet::Version("deprecationWarning: use v2")],
        good: &[Snippet::Version("deprecated: true\ndeprecationWarning: use v2")],
    },
};

pub static STORAGE_VERSION: Rule = Rule {
    id: "install/storage-version",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD does not have exactly one storage version.",
    rationale: "Objects are stored in one version. In Go, mark that version's type with `+kubebuilder:storageversion` \
        once there is more than one.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Snippet::Version("storage: false")],
        good: &[Snippet::Version("storage: true")],
    },
};

static LEGACY_API: Rule = Rule {
    id: "install/legacy-api",
    severity: Severity::Warning,
    by_default: true,
    summary: "A CRD is written for `apiextensions.k8s.io/v1beta1`, which Kubernetes 1.22 removed.",
    rationale: "Only a cluster older than 1.22 installs it. That API asked less of a schema, so the schema and the \
        conversion settings of such a CRD are not checked.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Snippet::Crd("apiVersion: apiextensions.k8s.io/v1beta1")],
        good: &[Snippet::Crd("apiVersion: apiextensions.k8s.io/v1")],
    },
};

pub fn check(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    let crd = target.crd;
    if crd.legacy {
        out.unchecked(
            format!("the schema of {}", target.name()),
            "the CRD is written for apiextensions.k8s.io/v1beta1",
        );
        if cx.settings.kubernetes_version >= KubernetesVersion::v1(22) {
            let message = format!(
                "{} is written for apiextensions.k8s.io/v1beta1, which Kubernetes 1.22 removed",
                target.name()
            );
            let finding =
                Finding::new(&LEGACY_API, message).remedy("publish it as apiextensions.k8s.io/v1");
            out.add(Target { derived: None, ..target }.at_setting(finding, "apiVersion"));
        }
    }
    check_storage(cx, target, out);
    for (index, version) in crd.versions.iter().enumerate() {
        let name = &version.name;
        let mut refuse = |key: &str, message: String, remedy: &str| {
            // A template may give the whole entry.
            let is_templated = crd.templated && name.is_empty();
            if !version.places.is_unknown(key) && !is_templated {
                out.add(target.at_version(
                    Finding::new(&VERSION, message).remedy(remedy).detail(key),
                    version,
                    key,
                ));
            }
        };
        if !is_dns1035_label(name) {
            refuse(
                "name",
                format!("`{name}` is not a valid version"),
                "use a name such as `v1` or `v2beta1`",
            );
        } else if !crd.templated
            && crd.versions.iter().take(index).any(|earlier| earlier.name == *name)
        {
            refuse("name", format!("version {name} is listed twice"), "remove one of the two");
        }
        if version.schema.is_none() && !crd.legacy && !crd.templated {
            let remedy = "add schema.openAPIV3Schema; `{type: object, x-kubernetes-preserve-unknown-fields: true}` allows anything";
            refuse("schema", format!("version {name} has no schema"), remedy);
        }
        if let Some((fault, remedy)) = warning_fault(version) {
            refuse(
                "deprecationWarning",
                format!("the deprecation warning of {name} {fault}"),
                remedy,
            );
        }
    }
}

fn check_storage(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    let crd = target.crd;
    let stored: Vec<_> = crd
        .versions
        .iter()
        .filter(|version| version.storage)
        .map(|version| &version.name)
        .collect();
    let is_unknown = crd.places.is_unknown("versions")
        || crd.versions.iter().any(|version| version.places.is_unknown("storage"));
    let message = match stored.len() {
        1 => return,
        // Both branches of a template's `if` are read.
        _ if is_unknown || crd.templated => {
            return out.unchecked(
                format!("the storage version of {}", target.name()),
                "it depends on a template",
            );
        }
        0 if !target.is_published() && may_have_unread_version(cx, target) => {
            let reason = "it may be in a Go package that is not among the paths";
            return out.unchecked(format!("the storage version of {}", target.name()), reason);
        }
        0 if crd.versions.is_empty() => format!("{} has no versions", target.name()),
        0 => format!("no version of {} is the storage version", target.name()),
        _ => format!("{} has more than one storage version: {}", target.name(), list(stored, 4)),
    };
    let target = target
        .in_go_if(|derived| derived.versions.iter().filter(|version| version.storage).count() != 1);
    let remedy = match target.derived {
        Some(_) => "put `+kubebuilder:storageversion` on the type of exactly one version",
        None => "set `storage: true` on exactly one version",
    };
    let finding = Finding::new(&STORAGE_VERSION, message).remedy(remedy);
    let marked = crd.versions.iter().rfind(|version| version.storage).or(crd.versions.last());
    let Some(marked) = marked else { return out.add(target.at_setting(finding, "versions")) };
    let mut finding = target.at_version(finding, marked, "storage").cause(&crd.name);
    for version in target.derived.unwrap_or(crd).versions.iter().filter(|each| each.storage) {
        finding = finding.at(version.places.of("storage"), "also the storage version");
    }
    out.add(finding);
}

fn may_have_unread_version(cx: &Context<'_>, target: Target<'_>) -> bool {
    target.crd.roots().any(|root| cx.project.has_unread_version(target.graph.package_of(root)))
}

fn warning_fault(version: &Version) -> Option<(&'static str, &'static str)> {
    let warning = version.deprecation_warning.as_deref()?;
    let is_printable = || {
        warning.bytes().all(|byte| (b' '..=b'~').contains(&byte))
            || pattern::compile(r"^[\pL\pM\pN\pP\pS ]*$")
                .is_ok_and(|printable| printable.is_match(warning))
    };
    if !version.deprecated && !version.places.is_unknown("deprecated") {
        Some((
            "is set, but the version is not deprecated",
            "set `deprecated: true`, or remove the warning",
        ))
    } else if warning.is_empty() {
        Some(("is empty", "remove it, to get the server's own wording"))
    } else if warning.len() > 256 {
        Some(("is longer than 256 bytes", "shorten it"))
    } else if !is_printable() {
        Some((
            "holds a line break or another character that does not print",
            "write it on one line",
        ))
    } else {
        None
    }
}
