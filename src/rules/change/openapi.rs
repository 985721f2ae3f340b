//! Changes to the definitions of OpenAPI documents.

use crate::api::revision::Api;
use crate::rules::change::catalog::kinds::{KIND_ADDED, KIND_REMOVED};
use crate::rules::change::verdict::OBJECTS;
use crate::rules::change::{self, Found, Roots};
use crate::rules::finding::{Finding, Findings, Impact, Site};
use crate::schema::openapi::{Definition, Names, Outcome, Revision};

pub fn compare(old: &Api, new: &Api) -> Findings {
    let mut out = Findings::default();
    let sides = [old, new];
    let has_go = sides.iter().all(|side| side.packages() > 0);
    if sides.iter().any(|side| side.project.openapi.is_empty() && !side.is_empty()) {
        if !has_go {
            for document in sides.iter().flat_map(|side| &side.project.openapi) {
                out.unchecked(&document.file.name, "the other side has no OpenAPI document");
            }
        }
        return out;
    }
    // A definition that has a Go type is left to the comparison of the Go types, which says more.
    let mut in_go: Vec<Names> = Vec::new();
    if has_go {
        for Api { project, .. } in sides {
            in_go.extend(project.openapi.iter().map(|each| Names::of(each, &project.graph)));
        }
    }
    let has_go_type = |definition: Definition<'_>| {
        in_go.iter().any(|names| names.package_of(definition.name).is_some())
    };
    let mut found: Vec<Found<'_>> = Vec::new();
    for outcome in
        Revision::of(&old.project.openapi).changes_to(&Revision::of(&new.project.openapi))
    {
        match outcome {
            Outcome::Kept(each, ..) | Outcome::Removed(each) | Outcome::Added(each)
                if has_go_type(each) => {}
            Outcome::Kept(definition, old, new) => {
                let roots = Roots {
                    crds: None,
                    version: definition.version().unwrap_or_default(),
                    old,
                    new,
                };
                found.extend(roots.changes(&site(definition), &mut out));
            }
            Outcome::Removed(definition) => found.push(removed(definition).into()),
            Outcome::Added(definition) => found.push(added(definition).into()),
        }
    }
    change::unite(&mut found);
    for each in found {
        out.add(each.finding);
    }
    out
}

fn removed(definition: Definition<'_>) -> Finding {
    Finding::new(&KIND_REMOVED, format!("the definition {} was removed", definition.name))
        .impact(Impact::Breaking)
        .affects(OBJECTS)
        .site(site(definition))
        .at(&definition.schema.origin.span, "before")
        .remedy("keep it, marked deprecated, until its users have moved on")
}

fn added(definition: Definition<'_>) -> Finding {
    let finding = Finding::new(&KIND_ADDED, format!("the definition {} is new", definition.name));
    finding.impact(Impact::Compatible).site(site(definition)).at(&definition.schema.origin.span, "")
}

fn site(definition: Definition<'_>) -> Site {
    Site {
        kind: Some(definition.name.to_owned()),
        version: definition.version().map(str::to_owned),
        ..Site::default()
    }
}

#[cfg(test)]
mod tests {
    use crate::rules::finding::Snippet::{self, Fields, File};
    use crate::testing;

    fn document(definitions: &str) -> Snippet {
        let definitions = definitions.replace('@', "#/definitions/").replace('\n', "\n  ");
        File("swagger.yaml", format!("swagger: '2.0'\ndefinitions:\n  {definitions}\n").leak())
    }

    fn changes(old: &[Snippet], new: &[Snippet]) -> Vec<String> {
        let report = testing::diff("change", old, new);
        assert!(report.summary.notes.iter().any(|note| note.contains("HTTP paths")));
        report
            .findings
            .iter()
            .map(|finding| format!("{} at {}", finding.rule.id, finding.sites.len()))
            .collect()
    }

    const TREE: &str = "Tree: {properties: {left: {$ref: '@Node'}, right: {$ref: '@Node'}}}
Node: {type: object, properties: {next: {$ref: '@Node'}, name: {type: string, maxLength: 9}}}";

    #[test]
    fn a_change_to_a_shared_definition_is_one_finding() {
        let lowered = document(&TREE.replace('9', "5"));
        assert_eq!(changes(&[document(TREE)], &[lowered]), ["change/max-length-lowered at 1"]);
    }

    #[test]
    fn a_renamed_definition_is_compared_by_its_contents() {
        let renamed = TREE.replace("Node", "Branch");
        assert_eq!(changes(&[document(TREE)], &[document(&renamed)]), [""; 0]);
        let lowered = document(&renamed.replace('9', "5"));
        assert_eq!(changes(&[document(TREE)], &[lowered]), ["change/max-length-lowered at 1"]);
    }

    #[test]
    fn a_kind_goes_with_its_parts_unless_it_was_only_renamed() {
        let kind =
            "Tree: {x-kubernetes-group-version-kind: [{group: g, version: v1, kind: Tree}], ";
        let tree = TREE.replace("Tree: {", kind);
        assert_eq!(changes(&[document(&tree)], &[document("{}")]), ["change/kind-removed at 1"]);
        assert_eq!(
            changes(&[document(&tree)], &[document(&tree.replace("Tree: {", "v1.Tree: {"))]),
            [""; 0]
        );
    }

    #[test]
    fn what_go_shows_too_is_reported_once() {
        let spec = |properties: &str| {
            document(&format!("com.example.operator.api.v1.WidgetSpec: {properties}"))
        };
        let old = [
            Fields("Name string `json:\"name,omitempty\"`"),
            spec("{properties: {name: {type: string}}}"),
        ];
        assert_eq!(changes(&old, &[Fields(""), spec("{}")]), ["change/field-removed at 1"]);
    }
}
