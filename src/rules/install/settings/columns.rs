//! The settings of a version that point into its objects: columns, selectable fields and scale.

use crate::base::KubernetesVersion;
use crate::base::wording::{closest, list};
use crate::rules::Context;
use crate::rules::finding::Snippet::{self, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Target;
use crate::rules::install::schema::is_vague;
use crate::schema::{PrinterColumn, Schema, Type, Version};

pub const RULES: &[&Rule] = &[&PRINTER_COLUMN, &SELECTABLE_FIELD, &SCALE];

static PRINTER_COLUMN: Rule = Rule {
    id: "install/printer-column",
    severity: Severity::Error,
    by_default: true,
    summary: "A printer column lacks a name, or has a type, format or path that is not allowed.",
    rationale: "A column's type is `integer`, `number`, `string`, `boolean` or `date`, and its path starts with a dot.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Snippet::Version(
            "additionalPrinterColumns: [{name: Ready, type: bool, jsonPath: .status.ready}]",
        )],
        good: &[Snippet::Version(
            "additionalPrinterColumns: [{name: Ready, type: boolean, jsonPath: .status.ready}]",
        )],
    },
};

static SELECTABLE_FIELD: Rule = Rule {
    id: "install/selectable-field",
    severity: Severity::Error,
    by_default: true,
    summary: "A selectable field does not lead to a declared string, integer or boolean.",
    rationale: "A version may have up to eight selectable fields. Each is a different dotted path, outside `metadata` \
        and through no list. Kubernetes before 1.31 drops them, which is reported as a warning.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties: {color: {type: string}}")],
        bad: &[Snippet::Version("selectableFields: [{jsonPath: .spec.colour}]")],
        good: &[Snippet::Version("selectableFields: [{jsonPath: .spec.color}]")],
    },
};

static SCALE: Rule = Rule {
    id: "install/scale",
    severity: Severity::Error,
    by_default: true,
    summary: "A path of the scale subresource is missing or starts in the wrong place.",
    rationale: "The wanted number of replicas is read from under `.spec`, the present number from under `.status`, \
        and the optional label selector from under either.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Snippet::Version(
            "subresources: {scale: {specReplicasPath: spec.size, statusReplicasPath: .status.size}}",
        )],
        good: &[Snippet::Version(
            "subresources: {scale: {specReplicasPath: .spec.size, statusReplicasPath: .status.size}}",
        )],
    },
};

const COLUMN_TYPES: [&str; 5] = ["integer", "number", "string", "boolean", "date"];
const COLUMN_FORMATS: [&str; 8] =
    ["int32", "int64", "float", "double", "byte", "date", "date-time", "password"];
const MOST_SELECTABLE: usize = 8;

pub fn check(cx: &Context<'_>, target: Target<'_>, version: &Version, out: &mut Findings) {
    for column in &version.printer_columns {
        check_column(target, version, column, out);
    }
    check_selectable(cx, target, version, out);
    check_scale(target, version, out);
}

fn check_column(target: Target<'_>, version: &Version, column: &PrinterColumn, out: &mut Findings) {
    let PrinterColumn { name, ty, format, json_path, .. } = column;
    let mut refuse = |key: &str, fault: String, remedy: String| {
        let label = if name.is_empty() { json_path } else { name };
        let finding =
            Finding::new(&PRINTER_COLUMN, format!("the column `{label}` {fault}")).remedy(remedy);
        out.add(target.at_entry(finding.detail(format!("{label} {key}")), version, |version| {
            let is_same = |each: &&PrinterColumn| {
                (&each.name, &each.ty, &each.json_path) == (name, ty, json_path)
            };
            version.printer_columns.iter().find(is_same).map(|same| &same.span)
        }));
    };
    if name.is_empty() {
        refuse("name", "has no name".into(), "give it one".into());
    }
    if !COLUMN_TYPES.contains(&ty.as_str()) {
        refuse(
            "type",
            format!("has the type `{ty}`"),
            format!("use one of {}", list(COLUMN_TYPES, 8)),
        );
    }
    if !format.is_empty() && !COLUMN_FORMATS.contains(&format.as_str()) {
        refuse(
            "format",
            format!("has the format `{format}`"),
            format!("use one of {}, or none", list(COLUMN_FORMATS, 8)),
        );
    }
    if !json_path.starts_with('.') {
        refuse(
            "path",
            "has no path that starts with a dot".into(),
            "write the path as in `.status.phase`".into(),
        );
    }
}

fn check_selectable(cx: &Context<'_>, target: Target<'_>, version: &Version, out: &mut Findings) {
    let (Some(root), fields) = (&version.schema, &version.selectable_fields) else { return };
    let release = cx.settings.kubernetes_version;
    let mut report = |message: String, remedy: &str, severity| {
        let finding = Finding::new(&SELECTABLE_FIELD, message).remedy(remedy).severity(severity);
        out.add(target.at_version(finding, version, "selectableFields"));
    };
    if !fields.is_empty() && release < KubernetesVersion::v1(31) {
        let message = format!("selectable fields need Kubernetes 1.31, and {release} drops them");
        return report(message, "select by label on older clusters", Severity::Warning);
    }
    if fields.len() > MOST_SELECTABLE {
        let message = format!("{} has {} selectable fields", version.name, fields.len());
        report(message, "keep at most eight", Severity::Error);
    }
    for (index, path) in fields.iter().map(|field| &field.json_path).enumerate() {
        let is_repeat = fields.iter().take(index).any(|earlier| earlier.json_path == *path);
        let (fault, remedy) = match selection_fault(root, path) {
            Some(fault) => fault,
            None if is_repeat => ("is listed twice".into(), "remove one of the two".into()),
            None => continue,
        };
        let finding =
            Finding::new(&SELECTABLE_FIELD, format!("the selectable field `{path}` {fault}"))
                .remedy(remedy);
        out.add(target.at_entry(finding.detail(path), version, |version| {
            version
                .selectable_fields
                .iter()
                .rfind(|each| each.json_path == *path)
                .map(|same| &same.span)
        }));
    }
}

fn selection_fault(root: &Schema, path: &str) -> Option<(String, String)> {
    let Some(names) = path.strip_prefix('.').filter(|names| !names.contains(['[', ']'])) else {
        return Some((
            "is not a dotted path".into(),
            "write it as in `.spec.color`, with no index".into(),
        ));
    };
    if names.split('.').next() == Some("metadata") {
        return Some((
            "is in metadata".into(),
            "remove it: the name and the namespace are always selectable".into(),
        ));
    }
    let mut node = root;
    for name in names.split('.') {
        let values = if name.is_empty() { None } else { node.values() };
        node = match node.properties.get(name).or(values) {
            Some(child) => child,
            None if is_vague(node) => return None,
            None => {
                let remedy = closest(name, node.properties.keys().map(|name| name.as_str()))
                    .map_or("point it at a declared field outside any list".into(), |near| {
                        format!("did you mean `{near}`?")
                    });
                return Some((
                    format!("names `{name}`, which the schema does not declare there"),
                    remedy,
                ));
            }
        };
    }
    let is_allowed =
        is_vague(node) || matches!(node.ty, Some(Type::String | Type::Integer | Type::Boolean));
    if is_allowed {
        return None;
    }
    Some(("is not a string, an integer or a boolean".into(), "select by a field that is".into()))
}

fn check_scale(target: Target<'_>, version: &Version, out: &mut Findings) {
    let Some(scale) = &version.scale else { return };
    let target = target.in_go_if(|derived| {
        derived.version(&version.name).is_some_and(|twin| twin.scale == version.scale)
    });
    let selector = scale.label_selector_path.as_ref().filter(|path| !path.is_empty());
    for (key, path, starts) in [
        ("specReplicasPath", Some(&scale.spec_replicas_path), &[".spec."][..]),
        ("statusReplicasPath", Some(&scale.status_replicas_path), &[".status."]),
        ("labelSelectorPath", selector, &[".spec.", ".status."]),
    ] {
        if let Some(path) = path.filter(|path| !starts.iter().any(|start| path.starts_with(start)))
        {
            let fault = if path.is_empty() { "is missing".into() } else { format!("is `{path}`") };
            let finding = Finding::new(&SCALE, format!("the scale subresource's {key} {fault}"))
                .remedy(format!("give a path that starts with `{}`", starts.join("` or `")));
            out.add(target.at_version(finding.detail(key), version, "scale"));
        }
    }
}
