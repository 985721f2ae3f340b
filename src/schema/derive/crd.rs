//! A whole CRD: names, versions and what the root types' markers say.

use std::sync::Arc;

use super::{Deriver, GoKind};
use crate::go::graph::TypeId;
use crate::go::markers::kubebuilder::{self, Kind, Outcome, Parsed, Target};
use crate::schema::{
    Crd, GENERATOR_ANNOTATION, Names, Origin, Places, PrinterColumn, Scale, Schema,
    SelectableField, Type, Version,
};

impl Deriver {
    /// `None` if every version is skipped. `published` settles what Go leaves open: the plural, and
    /// whose names count where the versions disagree.
    pub fn crd(&self, kind: &GoKind, published: Option<&Crd>) -> Option<Crd> {
        let mut crd = Crd {
            annotations: [(GENERATOR_ANNOTATION.to_owned(), self.options.generator.to_string())]
                .into(),
            group: kind.group.clone(),
            names: Names {
                kind: kind.kind.clone(),
                list_kind: format!("{}List", kind.kind),
                singular: kind.kind.to_lowercase(),
                ..Names::default()
            },
            scope: "Namespaced".to_owned(),
            ..Crd::default()
        };
        let mut resources = Vec::new();
        for (name, root) in self.generated_together(kind, published) {
            let markers = self.root_markers(*root, &mut crd.places);
            markers
                .parsed
                .iter()
                .filter(|marker| marker.is(Kind::Metadata))
                .for_each(|each| label(&mut crd, each));
            if !markers.parsed.iter().any(|marker| marker.is(Kind::SkipVersion)) {
                crd.versions.push(self.version(name, *root, &markers));
            }
            resources.push(
                markers
                    .parsed
                    .into_iter()
                    .filter(|marker| marker.is(Kind::Resource))
                    .collect::<Vec<_>>(),
            );
        }
        // The generator visits versions in no fixed order, so any of them may have had the last word.
        resources.sort_by_key(|markers| {
            markers.last().zip(published).map(|(last, crd)| agreement(last, crd))
        });
        resources.iter().flatten().for_each(|marker| name(&mut crd, marker));

        if crd.names.plural.is_empty() {
            let stated =
                published.map(|crd| crd.names.plural.clone()).filter(|plural| !plural.is_empty());
            crd.names.plural = stated.unwrap_or_else(|| pluralise(&kind.kind.to_lowercase()));
            crd.places.unknown.push("plural".into());
        }
        crd.name = format!("{}.{}", crd.names.plural, crd.group);
        if let [only] = &mut crd.versions[..] {
            only.storage = true;
        }
        crd.places.span = crd.storage_version().or(crd.versions.last())?.places.span.clone();
        Some(crd)
    }

    /// controller-gen refuses several versions of which none is stored. If the CRD then lies in the
    /// folder of one of them, each package has a CRD of its own.
    fn generated_together<'k>(
        &self,
        kind: &'k GoKind,
        published: Option<&Crd>,
    ) -> &'k [(String, TypeId)] {
        let is_stored = |(_, root): &(String, TypeId)| {
            let markers = &self.graph[*root].comments.markers;
            kubebuilder::effective(markers, Target::Type, self.options.generator)
                .any(|each| each.is(Kind::StorageVersion))
        };
        let file = published.and_then(|crd| crd.places.span.file());
        let holds_crd = |(_, root): &&(String, TypeId)| {
            file.is_some_and(|file| file.path.starts_with(&self.graph.package_of(*root).directory))
        };
        match kind.versions.iter().find(holds_crd) {
            Some(own) if !kind.versions.iter().any(is_stored) => std::slice::from_ref(own),
            _ => &kind.versions,
        }
    }

    fn root_markers(&self, root: TypeId, places: &mut Places) -> RootMarkers {
        let mut markers = RootMarkers::default();
        for marker in &self.graph[root].comments.markers {
            match kubebuilder::parse(marker, Target::Type, self.options.generator) {
                Outcome::Parsed(parsed) => markers.parsed.push(parsed),
                Outcome::Malformed(definition, _) if definition.kind == Kind::Resource => {
                    places.unknown.extend(["names", "scope"].map(Into::into));
                }
                Outcome::Malformed(definition, _) => {
                    markers.malformed.extend(key_of(definition.kind))
                }
                _ => {}
            }
        }
        markers
    }

    fn version(&self, name: &str, root: TypeId, markers: &RootMarkers) -> Version {
        let mut schema = Schema::clone(&self.resolve(root).schema);
        if let Some(metadata) = schema.properties.get_mut("metadata") {
            let origin = Origin { keywords: Vec::new(), ..metadata.origin.clone() };
            *metadata = Arc::new(Schema { origin, ..Schema::of_type(Type::Object) });
        }
        let unknown = markers.malformed.iter().copied().map(Into::into).collect();
        let mut version = Version {
            name: name.to_owned(),
            served: true,
            schema: Some(Arc::new(schema)),
            root: Some(root),
            places: Places { span: self.graph[root].span.clone(), keys: Vec::new(), unknown },
            ..Version::default()
        };
        markers.parsed.iter().for_each(|marker| configure(&mut version, marker));
        version
    }
}

#[derive(Default)]
struct RootMarkers {
    parsed: Vec<Parsed>,
    /// The keys that markers with bad arguments were meant to set.
    malformed: Vec<&'static str>,
}

/// The key of a version that a marker sets.
fn key_of(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::StorageVersion => "storage",
        Kind::UnservedVersion => "served",
        Kind::DeprecatedVersion => "deprecated",
        Kind::StatusSubresource => "status",
        Kind::ScaleSubresource => "scale",
        Kind::PrintColumn => "additionalPrinterColumns",
        Kind::SelectableField => "selectableFields",
        _ => return None,
    })
}

fn configure(version: &mut Version, marker: &Parsed) {
    let given =
        |name: &str| marker.value.get(name).and_then(|value| value.as_str()).map(str::to_owned);
    let text = |name: &str| given(name).unwrap_or_default();
    let span = marker.span.clone();
    version.places.keys.extend(key_of(marker.kind()).map(|key| (key.into(), span.clone())));
    match marker.kind() {
        Kind::StorageVersion => version.storage = true,
        Kind::UnservedVersion => version.served = false,
        Kind::DeprecatedVersion => {
            (version.deprecated, version.deprecation_warning) = (true, given("warning"));
            version.places.keys.push(("deprecationWarning".into(), span));
        }
        Kind::StatusSubresource => version.status_subresource = true,
        Kind::ScaleSubresource => {
            version.scale = Some(Scale {
                spec_replicas_path: text("specpath"),
                status_replicas_path: text("statuspath"),
                label_selector_path: given("selectorpath"),
            });
        }
        Kind::PrintColumn => version.printer_columns.push(PrinterColumn {
            name: text("name"),
            ty: text("type"),
            json_path: text("JSONPath"),
            description: text("description"),
            format: text("format"),
            priority: marker
                .value
                .get("priority")
                .and_then(|value| value.as_i64()?.try_into().ok())
                .unwrap_or(0),
            span,
        }),
        Kind::SelectableField => {
            version.selectable_fields.push(SelectableField { json_path: text("JSONPath"), span })
        }
        _ => {}
    }
}

/// Each `resource` marker resets the scope, short names and categories, whether it gives them or not.
fn name(crd: &mut Crd, marker: &Parsed) {
    let list = |name| marker.strings(Some(name)).map(str::to_owned).collect();
    (crd.names.short_names, crd.names.categories) = (list("shortName"), list("categories"));
    crd.scope = marker.argument("scope").unwrap_or("Namespaced").to_owned();
    let mut keys = vec!["shortNames", "categories", "scope"];
    for (argument, key, name) in [
        ("path", "plural", &mut crd.names.plural),
        ("singular", "singular", &mut crd.names.singular),
    ] {
        if let Some(given) = marker.argument(argument) {
            *name = given.to_owned();
            keys.push(key);
        }
    }
    crd.places.keys.extend(keys.into_iter().map(|key| (key.into(), marker.span.clone())));
}

/// On how many of the things that it resets a `resource` marker agrees with `published`.
fn agreement(marker: &Parsed, published: &Crd) -> usize {
    let same = |name, names: &[String]| marker.strings(Some(name)).eq(names);
    usize::from(marker.argument("scope").unwrap_or("Namespaced") == published.scope)
        + usize::from(same("shortName", &published.names.short_names))
        + usize::from(same("categories", &published.names.categories))
}

fn label(crd: &mut Crd, marker: &Parsed) {
    for (name, entries) in [("annotations", &mut crd.annotations), ("labels", &mut crd.labels)] {
        let pairs = marker.strings(Some(name)).filter_map(|entry| entry.split_once('='));
        entries.extend(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())));
        crd.places.keys.push((name.into(), marker.span.clone()));
    }
}

/// Regular English plurals, to name a kind that has no CRD. Nothing is judged by the result.
fn pluralise(word: &str) -> String {
    let ends_in = |endings: &[&str]| endings.iter().any(|ending| word.ends_with(ending));
    match word.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'i', 'o', 'u']) => format!("{stem}ies"),
        _ if ends_in(&["ss", "us", "ias", "x", "z", "ch", "sh"]) => format!("{word}es"),
        _ if ends_in(&["s"]) => word.to_owned(),
        _ => format!("{word}s"),
    }
}
