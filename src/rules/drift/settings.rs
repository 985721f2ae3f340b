//! Names, scope and the settings of each version.

use serde_json::{Value, json};

use super::difference::Differences;
use crate::base::wording;
use crate::go::graph::GoSubject;
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd as CrdYaml, Fields, RootMarkers, Version as VersionYaml};
use crate::rules::finding::{Example, Finding, Harm, Rule, Severity, Site, authority};
use crate::rules::install;
use crate::schema::{Crd, GENERATOR_ANNOTATION, Places, PrinterColumn, Version};

pub static RULES: &[&Rule] = &[
    &NAMES,
    &SCOPE,
    &SERVED,
    &STORAGE,
    &DEPRECATION,
    &SUBRESOURCES,
    &PRINTER_COLUMNS,
    &SELECTABLE_FIELDS,
];

static NAMES: Rule = Rule {
    id: "drift/names",
    severity: Severity::Error,
    by_default: true,
    summary: "The plural, singular, list kind, short names, categories or the kind's letter case differ.",
    rationale: "These are the names that `kubectl` and RBAC rules use. Where no marker states the plural, the CRD's is \
                taken as right.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[RootMarkers("// +kubebuilder:resource:shortName=wg")],
        bad: &[CrdYaml("spec:\n  names: {shortNames: [wd]}")],
        good: &[CrdYaml("spec:\n  names: {shortNames: [wg]}")],
    },
};

static SCOPE: Rule = Rule {
    id: "drift/scope",
    severity: Severity::Error,
    by_default: true,
    summary: "A kind is namespaced on one side and cluster-scoped on the other.",
    rationale: "Clients address the two differently. The scope of an installed CRD cannot change, so find out which \
                is meant before regenerating.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[RootMarkers("// +kubebuilder:resource:scope=Cluster")],
        bad: &[CrdYaml("spec: {scope: Namespaced}")],
        good: &[CrdYaml("spec: {scope: Cluster}")],
    },
};

static SERVED: Rule = Rule {
    id: "drift/served",
    severity: Severity::Error,
    by_default: true,
    summary: "A version is served on one side only.",
    rationale: "Requests for a version that the CRD does not serve get a 404. A version is served unless it is \
                marked `+kubebuilder:unservedversion`.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Fields("")],
        bad: &[VersionYaml("served: false")],
        good: &[VersionYaml("served: true")],
    },
};

static STORAGE: Rule = Rule {
    id: "drift/storage",
    severity: Severity::Error,
    by_default: true,
    summary: "A version is the storage version on one side only.",
    rationale: "Objects are stored in the version that the CRD names, and lose any field which that version cannot hold.",
    authority: authority::CRD_MARKERS,
    yields_to: &[&install::STORAGE_VERSION],
    example: Example {
        given: &[RootMarkers("// +kubebuilder:storageversion")],
        bad: &[VersionYaml("storage: false")],
        good: &[VersionYaml("storage: true")],
    },
};

static DEPRECATION: Rule = Rule {
    id: "drift/deprecation",
    severity: Severity::Error,
    by_default: true,
    summary: "A version's deprecation, or its warning, differs.",
    rationale: "Clients are warned only if the CRD says so, and may meet the version's removal without notice.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[RootMarkers("// +kubebuilder:deprecatedversion")],
        bad: &[VersionYaml("deprecated: false")],
        good: &[VersionYaml("deprecated: true")],
    },
};

static SUBRESOURCES: Rule = Rule {
    id: "drift/subresources",
    severity: Severity::Error,
    by_default: true,
    summary: "The status or scale subresource differs.",
    rationale: "Without the subresource in the CRD, a controller's status updates and an autoscaler's requests get a 404.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[RootMarkers("// +kubebuilder:subresource:status")],
        bad: &[VersionYaml("subresources: {}")],
        good: &[VersionYaml("subresources: {status: {}}")],
    },
};

static PRINTER_COLUMNS: Rule = Rule {
    id: "drift/printer-columns",
    severity: Severity::Error,
    by_default: true,
    summary: "The printer columns differ.",
    rationale: "`kubectl get` shows the CRD's columns, not the markers'.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[RootMarkers(
            "// +kubebuilder:printcolumn:name=Size,type=integer,JSONPath=.spec.size",
        )],
        bad: &[VersionYaml(
            "additionalPrinterColumns:\n- {name: Size, type: integer, jsonPath: .spec.count}",
        )],
        good: &[VersionYaml(
            "additionalPrinterColumns:\n- {name: Size, type: integer, jsonPath: .spec.size}",
        )],
    },
};

static SELECTABLE_FIELDS: Rule = Rule {
    id: "drift/selectable-fields",
    severity: Severity::Error,
    by_default: true,
    summary: "The selectable fields differ.",
    rationale: "The server refuses a list or watch whose field selector the CRD does not declare.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[RootMarkers("// +kubebuilder:selectablefield:JSONPath=.spec.colour")],
        bad: &[VersionYaml("selectableFields: []")],
        good: &[VersionYaml("selectableFields: [{jsonPath: .spec.colour}]")],
    },
};

const COLUMN_KEYS: [&str; 5] = ["jsonPath", "type", "format", "priority", "description"];

pub fn check(cx: &Context<'_>, published: &Crd, derived: &Crd, out: &mut Differences) {
    // The marker may be on a version that was not read.
    let is_partial =
        published.versions.iter().any(|version| derived.version(&version.name).is_none());
    let subject =
        |version: &Version| version.root.map(|root| GoSubject::of_type(&cx.project.graph, root));
    // `controller-gen schemapatch` fills the schemas into CRDs that are otherwise written by hand.
    let is_handwritten = !published.annotations.contains_key(GENERATOR_ANNOTATION)
        && !cx.project.states_settings(derived);
    let whole = Sides {
        is_handwritten,
        site: Site::crd(published),
        subject: derived.storage_version().or(derived.versions.first()).and_then(subject),
        published: &published.places,
        derived: &derived.places,
    };
    for (in_crd, in_go) in of_crd(published).iter().zip(&of_crd(derived)) {
        if !is_partial || derived.places.explicit(in_go.key).is_some() {
            whole.compare(in_crd, &in_go.value, out);
        }
    }
    // A CRD with fewer versions must store one of those, whichever Go prefers.
    let lacks = |version: &Version| published.version(&version.name).is_none();
    let stores_another =
        derived.storage_version().map_or_else(|| derived.versions.iter().any(lacks), lacks);
    for from_go in &derived.versions {
        let Some(version) = published.version(&from_go.name) else { continue };
        let site = Site::version(published, &version.name);
        let sides = Sides {
            site,
            subject: subject(from_go),
            published: &version.places,
            derived: &from_go.places,
            is_handwritten,
        };
        let is_storage_known =
            !stores_another && (!is_partial || from_go.places.explicit("storage").is_some());
        for (in_crd, in_go) in of_version(version).iter().zip(&of_version(from_go)) {
            if in_go.key != "storage" || is_storage_known {
                sides.compare(in_crd, &in_go.value, out);
            }
        }
        sides.compare_columns(&version.printer_columns, &from_go.printer_columns, out);
    }
}

struct Setting {
    rule: &'static Rule,
    /// Its key in a document.
    key: &'static str,
    /// With the server's defaults filled in.
    value: Value,
}

fn setting(rule: &'static Rule, key: &'static str, value: Value) -> Setting {
    Setting { rule, key, value }
}

fn of_crd(crd: &Crd) -> [Setting; 7] {
    let names = &crd.names;
    [
        setting(&NAMES, "kind", json!(names.kind)),
        setting(&NAMES, "plural", json!(names.plural)),
        setting(&NAMES, "singular", json!(names.singular_or_default())),
        setting(&NAMES, "listKind", json!(names.list_kind_or_default())),
        setting(&NAMES, "shortNames", sorted(&names.short_names)),
        setting(&NAMES, "categories", sorted(&names.categories)),
        setting(&SCOPE, "scope", json!(crd.scope)),
    ]
}

fn of_version(version: &Version) -> [Setting; 7] {
    [
        setting(&SERVED, "served", json!(version.served)),
        setting(&STORAGE, "storage", json!(version.storage)),
        setting(&DEPRECATION, "deprecated", json!(version.deprecated)),
        setting(&DEPRECATION, "deprecationWarning", json!(version.deprecation_warning)),
        setting(&SUBRESOURCES, "status", json!(version.status_subresource)),
        setting(&SUBRESOURCES, "scale", json!(version.scale)),
        setting(
            &SELECTABLE_FIELDS,
            "selectableFields",
            sorted(version.selectable_fields.iter().map(|field| &field.json_path)),
        ),
    ]
}

fn sorted<'a>(names: impl IntoIterator<Item = &'a String>) -> Value {
    json!(names.into_iter().collect::<std::collections::BTreeSet<_>>())
}

/// A CRD or one of its versions, on both sides.
struct Sides<'a> {
    site: Site,
    subject: Option<GoSubject>,
    published: &'a Places,
    derived: &'a Places,
    is_handwritten: bool,
}

impl Sides<'_> {
    fn is_unknown(&self, key: &str) -> bool {
        let parent = match key {
            "status" | "scale" => "subresources",
            "kind" | "plural" | "singular" | "listKind" | "shortNames" | "categories" => "names",
            _ => key,
        };
        [self.published, self.derived]
            .iter()
            .any(|places| places.is_unknown(key) || places.is_unknown(parent))
    }

    fn compare(&self, published: &Setting, in_go: &Value, out: &mut Differences) {
        let (rule, key, in_crd) = (published.rule, published.key, &published.value);
        if in_crd == in_go || self.is_unknown(key) {
            return;
        }
        let (has_in_go, has_in_crd) = (is_set(in_go), is_set(in_crd));
        let (go, crd) = if has_in_go { ("Go", "the CRD") } else { ("the CRD", "Go") };
        let difference = match key {
            "served" | "deprecated" => format!("is {key} in {go}, but not in {crd}"),
            "storage" => format!("is the storage version in {go}, but not in {crd}"),
            "status" | "scale" if has_in_go != has_in_crd => {
                format!("has the {key} subresource in {go}, but not in {crd}")
            }
            _ => {
                let show = |value: &Value| {
                    if is_set(value) {
                        wording::clip(&value.to_string(), 160)
                    } else {
                        "none".into()
                    }
                };
                format!("has {key} {} in Go, but {} in the CRD", show(in_go), show(in_crd))
            }
        };
        // A warning that comes and goes with the deprecation is the same finding.
        let detail = if key == "deprecationWarning" { "deprecated" } else { key };
        out.add(
            self.finding(rule, detail, &difference)
                .harm(harm_of(key, in_crd, in_go))
                .compared(in_crd.clone(), in_go.clone())
                .at(self.derived.of(key), "")
                .at(self.published.of(key), ""),
        );
    }

    fn compare_columns(
        &self,
        published: &[PrinterColumn],
        derived: &[PrinterColumn],
        out: &mut Differences,
    ) {
        const KEY: &str = "additionalPrinterColumns";
        if self.is_unknown(KEY) {
            return;
        }
        let only = |own: &[PrinterColumn], other: &[PrinterColumn]| -> Vec<PrinterColumn> {
            own.iter()
                .filter(|column| other.iter().all(|each| json!(each) != json!(column)))
                .cloned()
                .collect()
        };
        let (in_crd, in_go) = (only(published, derived), only(derived, published));
        for name in in_go.iter().chain(&in_crd).map(|column| &column.name) {
            let [from_go, from_crd] =
                [&in_go, &in_crd].map(|columns| columns.iter().find(|column| column.name == *name));
            let difference = match (from_go, from_crd) {
                (Some(from_go), Some(from_crd)) => {
                    let (from_go, from_crd) = (json!(from_go), json!(from_crd));
                    let keys = COLUMN_KEYS.iter().filter(|key| from_go[**key] != from_crd[**key]);
                    let keys = wording::list(keys, COLUMN_KEYS.len());
                    format!(
                        "gives the printer column `{name}` a different {keys} in Go than in the CRD"
                    )
                }
                (Some(_), None) => {
                    format!("has the printer column `{name}` in Go, but not in the CRD")
                }
                (None, _) => format!("has the printer column `{name}` in the CRD, but not in Go"),
            };
            let finding = self
                .finding(&PRINTER_COLUMNS, name, &difference)
                .harm(Harm::Text)
                .compared(json!(from_crd), json!(from_go));
            let finding = finding.at(from_go.map_or(&self.derived.span, |column| &column.span), "");
            out.add(finding.at(from_crd.map_or(self.published.of(KEY), |column| &column.span), ""));
        }
    }

    fn finding(&self, rule: &'static Rule, detail: &str, difference: &str) -> Finding {
        let name = [&self.site.kind, &self.site.version]
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join(" ");
        let finding = Finding::new(rule, format!("{name} {difference}")).site(self.site.clone());
        let finding = finding.go(self.subject.clone()).detail(detail);
        if self.is_handwritten && self.derived.explicit(detail).is_none() {
            return finding
                .severity(Severity::Warning)
                .remedy("add the marker, unless this part of the CRD is written by hand");
        }
        finding
    }
}

/// A request for a name, version, subresource or selector that the CRD lacks is refused.
fn harm_of(key: &str, in_crd: &Value, in_go: &Value) -> Harm {
    match key {
        "kind" | "plural" | "listKind" | "scope" => Harm::Refuses,
        "served" | "status" | "scale" if is_set(in_go) => Harm::Refuses,
        "selectableFields" => {
            let paths = |value: &Value| value.as_array().cloned().unwrap_or_default();
            let declared = paths(in_crd);
            let has_all = paths(in_go).iter().all(|path| declared.contains(path));
            if has_all { Harm::Accepts } else { Harm::Refuses }
        }
        "served" | "status" | "scale" | "storage" => Harm::Accepts,
        _ => Harm::Text,
    }
}

fn is_set(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::Bool(false))
        && value.as_array().is_none_or(|items| !items.is_empty())
}
