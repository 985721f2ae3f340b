//! What is derived from Go equals what controller-gen generates, and each difference is drift.

mod mutations;
mod random;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value;

use super::support::controller_gen::{
    NEWEST, OLDEST, RELEASES, Release, Workspace, read_folder, repository,
};
use crate::api::project::Project;
use crate::base::source::Span;
use crate::go::graph::{FieldId, TypeId};
use crate::go::markers::kubebuilder::{self, Outcome, Target};
use crate::schema::derive::{Deriver, Options};
use crate::schema::{Keyword, Schema, same_value};
use crate::testing;

fn fixture(name: &str) -> Workspace {
    let files = read_folder(&repository().join("testdata/generator").join(name));
    Workspace::new(files.into_iter().map(|(path, text)| (format!("{name}/{path}"), text)))
}

/// Generates, then requires each CRD to equal the derived one, with the options inferred.
fn assert_derived_as_generated(workspace: &Workspace, release: Release, options: &str) {
    let generated = workspace.generate(release, options).crds();
    let project = workspace.project();
    assert!(!generated.is_empty() && project.problems.is_empty(), "{:?}", project.problems);
    assert_eq!(project.pairings().len(), generated.len());
    let mut found = Vec::new();
    for pairing in project.pairings() {
        let (published, derived) =
            (pairing.published.as_ref().unwrap(), pairing.derived.as_ref().unwrap());
        let mut expected = published.to_json();
        for (at, (_, root)) in derived.schemas().enumerate() {
            forget_unknown_descriptions(
                root,
                &mut expected["spec"]["versions"][at]["schema"]["openAPIV3Schema"],
            );
        }
        differences(&published.name, &expected, &derived.to_json(), &mut found);
    }
    found.truncate(20);
    assert!(found.is_empty(), "{} {options}:\n{}", release.version, found.join("\n"));
}

/// The standard library's comments are not at hand.
fn forget_unknown_descriptions(derived: &Schema, generated: &mut Value) {
    if derived.unknown.contains(Keyword::Description) && derived.description.is_none() {
        generated.as_object_mut().unwrap().remove("description");
    }
    for (name, child) in &derived.properties {
        if let Some(counterpart) =
            generated.get_mut("properties").and_then(|all| all.get_mut(name.as_str()))
        {
            forget_unknown_descriptions(child, counterpart);
        }
    }
}

/// Stricter than `schema::compare`: only the lists whose order is random may differ in it.
fn differences(path: &str, generated: &Value, derived: &Value, out: &mut Vec<String>) {
    let sorted = |items: &[Value]| {
        let mut texts: Vec<_> = items.iter().map(Value::to_string).collect();
        texts.sort();
        texts
    };
    let is_unordered = path.ends_with("/required") || path.ends_with("/x-kubernetes-validations");
    match (generated, derived) {
        _ if same_value(generated, derived) => {}
        (Value::Object(a), Value::Object(b)) => {
            for key in a.keys().chain(b.keys()).collect::<BTreeSet<_>>() {
                differences(&format!("{path}/{key}"), &generated[key], &derived[key], out);
            }
        }
        (Value::Array(a), Value::Array(b)) if is_unordered && sorted(a) == sorted(b) => {}
        (Value::Array(a), Value::Array(b)) if !is_unordered && a.len() == b.len() => {
            a.iter()
                .zip(b)
                .enumerate()
                .for_each(|(at, (a, b))| differences(&format!("{path}/{at}"), a, b, out));
        }
        _ => out.push(format!("{path}\n  generated {generated}\n  derived   {derived}")),
    }
}

#[test]
fn every_form_of_declaration_is_derived_as_generated() {
    let workspace = fixture("forms");
    for release in RELEASES {
        assert_derived_as_generated(&workspace, release, "");
    }
}

#[test]
fn options_are_inferred() {
    let workspace = fixture("forms");
    for options in [
        "maxDescLen=0,generateEmbeddedObjectMeta=true",
        "maxDescLen=70,ignoreUnexportedFields=true",
    ] {
        for release in [NEWEST, OLDEST] {
            assert_derived_as_generated(&workspace, release, options);
        }
    }
    assert_derived_as_generated(&workspace, NEWEST, "maxDescLen=4");
}

#[test]
fn pod_and_job_specs_are_derived_as_generated() {
    let workspace = fixture("pods");
    // Older releases stop at the empty `+groupName=` of today's k8s.io/api.
    for release in RELEASES.into_iter().filter(|release| release.version.since(19, 0)) {
        assert_derived_as_generated(&workspace, release, "");
    }
    assert_derived_as_generated(
        &workspace,
        NEWEST,
        "maxDescLen=500,generateEmbeddedObjectMeta=true",
    );
}

#[test]
fn the_example_crds_are_current() {
    let workspace = Workspace::new(read_folder(&repository().join("testdata/example")));
    assert_eq!(workspace.generate(NEWEST, "").files, read_folder(&repository().join("crds")));
    assert_eq!(testing::messages(&workspace.check("drift")), [""; 0]);
}

const SEEDS: u64 = 40;
const FLOATS: &str = "allowDangerousTypes=true";

/// A line of a file in a workspace.
type Place = (String, usize);

fn place(span: &Span) -> Place {
    (span.file_name().to_owned(), span.line())
}

/// Random packages hold bad markers on purpose. controller-gen must refuse just the ones that
/// crdcheck does, first for their arguments and then for where they are; and with those taken out,
/// it must generate what crdcheck derives.
fn hold_random_packages_to(release: Release) {
    let files: BTreeMap<_, _> =
        (0..SEEDS).flat_map(|seed| random::api(seed, release.version)).collect();
    let mut packages = RandomPackages { workspace: Workspace::new(&files), files, release };

    let malformed = malformed(&packages.workspace.project(), release);
    // A package whose markers all parse goes on to have its declarations judged.
    packages.assert_refused(&malformed, |line| line.starts_with("// +"));
    packages.remove_lines(&malformed);

    let (declarations, markers) =
        misplaced(&packages.workspace.project(), release).into_iter().unzip();
    packages.assert_refused(&declarations, |_| true);
    packages.remove_lines(&markers);

    assert_derived_as_generated(&packages.workspace, release, FLOATS);
}

struct RandomPackages {
    workspace: Workspace,
    files: BTreeMap<String, String>,
    release: Release,
}

impl RandomPackages {
    /// Among the lines that `counts` accepts, controller-gen complains of exactly those `blamed`.
    fn assert_refused(&self, blamed: &BTreeSet<Place>, counts: fn(&str) -> bool) {
        let errors = self.workspace.generate(self.release, FLOATS).errors.unwrap();
        let mut complaints = complaints(&errors);
        complaints
            .retain(|(name, line)| self.files[name].lines().nth(line - 1).is_some_and(counts));
        let disputed = blamed.symmetric_difference(&complaints).take(10);
        let disputed: Vec<_> = disputed.map(|place| self.excerpt(place, &errors)).collect();
        assert!(
            disputed.is_empty(),
            "{}: only one side refuses\n{}",
            self.release.version,
            disputed.join("\n\n")
        );
        assert!(blamed.len() > 50, "only {} refusals:\n{errors}", blamed.len());
    }

    /// A line, the comments above it, and what `errors` say of it.
    fn excerpt(&self, (name, line): &Place, errors: &str) -> String {
        let lines: Vec<_> = self.files[name].lines().take(*line).collect();
        let comments = lines.iter().rev().skip(1).take_while(|line| line.contains("//")).count();
        let said = errors.lines().filter(|error| error.contains(&format!("{name}:{line}:")));
        lines[line - 1 - comments..].iter().copied().chain(said).collect::<Vec<_>>().join("\n")
    }

    fn remove_lines(&mut self, places: &BTreeSet<Place>) {
        for (name, text) in &mut self.files {
            let kept =
                text.lines().zip(1..).filter(|(_, line)| !places.contains(&(name.clone(), *line)));
            *text = kept.map(|(line, _)| format!("{line}\n")).collect();
            self.workspace.write(name, &text);
        }
    }
}

/// The places in messages such as `/tmp/work/p1/v1/types.go:12:2: must apply…`.
fn complaints(errors: &str) -> BTreeSet<Place> {
    let place = |line: &str| {
        let (path, rest) = line.split_once(".go:")?;
        let name = path
            .rsplit('/')
            .take(3)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .collect::<Vec<_>>()
            .join("/");
        Some((format!("{name}.go"), rest.split(':').next()?.parse().ok()?))
    };
    errors.lines().filter_map(place).collect()
}

fn malformed(project: &Project, release: Release) -> BTreeSet<Place> {
    let graph = &project.graph;
    let on_types = graph.input_types().map(|id| (&graph[id].comments, Target::Type));
    let on_fields = graph
        .input_types()
        .flat_map(|id| graph.fields_of(id))
        .map(|id| (&graph[*id].comments, Target::Field));
    let markers = on_types
        .chain(on_fields)
        .flat_map(|(comments, target)| comments.markers.iter().map(move |each| (each, target)));
    let refused = markers.filter(|(marker, target)| {
        matches!(kubebuilder::parse(marker, *target, release.version), Outcome::Malformed(..))
    });
    refused.map(|(marker, _)| place(&marker.span)).collect()
}

/// Each declaration at fault, with the marker that is.
fn misplaced(project: &Project, release: Release) -> Vec<(Place, Place)> {
    let graph = &project.graph;
    let options =
        Options { generator: release.version, allow_dangerous_types: true, ..Options::default() };
    let problems = Deriver::new(Arc::clone(graph), options).problems(graph.input_types());
    let declaration = |field: Option<FieldId>, ty: TypeId| {
        field.map_or(&graph[ty].span, |field| &graph[field].span)
    };
    problems
        .iter()
        .map(|problem| (place(declaration(problem.field, problem.ty)), place(&problem.span)))
        .collect()
}

#[test]
fn random_packages_under_the_newest_release() {
    hold_random_packages_to(NEWEST);
}

#[test]
fn random_packages_under_older_releases() {
    RELEASES[1..].iter().copied().for_each(hold_random_packages_to);
}
