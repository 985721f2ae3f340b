//! Schemas that install, and then keep or check nothing.

use super::Visit;
use crate::base::memo::Memo;
use crate::base::pattern::{self, inclusion};
use crate::base::wording::clip;
use crate::go::graph::TypeGraph;
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::derive::is_object_meta;
use crate::schema::{GENERATOR_ANNOTATION, Keyword, Schema, Step, Type};

pub const RULES: &[&Rule] = &[&KEEPS_NOTHING, &PATTERN_MATCHES_ALL];

static KEEPS_NOTHING: Rule = Rule {
    id: "install/keeps-nothing",
    severity: Severity::Warning,
    by_default: true,
    summary: "An object declares no fields and preserves none, so all that users put in it is pruned.",
    rationale: "`type: object` alone does not mean \"any object\": the write succeeds, and the server stores `{}`. An \
        empty Go struct is meant to be just that, so with Go types this reports only a type that decodes itself, and \
        without them only a CRD that controller-gen did not write. A member of a union is not reported.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {settings: {type: object}}")],
        good: &[Spec(
            "properties: {settings: {type: object, x-kubernetes-preserve-unknown-fields: true}}",
        )],
    },
};

static PATTERN_MATCHES_ALL: Rule = Rule {
    id: "install/pattern-matches-all",
    severity: Severity::Warning,
    by_default: true,
    summary: "A pattern matches every string.",
    rationale: "A pattern may match anywhere in a string. One that can match nothing at all, and is not anchored at both \
        ends, finds that empty match in every value, and so refuses none.",
    authority: authority::VALIDATION_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {tag: {type: string, pattern: '[a-z]*'}}")],
        good: &[Spec("properties: {tag: {type: string, pattern: '^[a-z]*$'}}")],
    },
};

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    if keeps_nothing(node) && is_meant_to_hold_data(visit) {
        let fault = "is an object with no fields, so the API server prunes all that it is given";
        let remedy = match visit.tree.target.derived {
            Some(_) => "mark it `+kubebuilder:pruning:PreserveUnknownFields`",
            None => "declare its properties, or set `x-kubernetes-preserve-unknown-fields: true`",
        };
        visit.refuse(&KEEPS_NOTHING, node, Keyword::Type, fault, remedy);
    }
    if let Some(text) = &node.pattern
        && matches_all_by_mistake(text)
    {
        let fault = format!("has the pattern `{}`, which matches every string", clip(text, 60));
        let remedy =
            "anchor the whole of it, as `^(…)$`, after checking that stored values still match";
        visit.refuse(&PATTERN_MATCHES_ALL, node, Keyword::Pattern, fault, remedy);
    }
}

/// An embedded resource that keeps nothing does not install, and has a rule of its own.
fn keeps_nothing(node: &Schema) -> bool {
    node.is(&Type::Object)
        && node.properties.is_empty()
        && node.additional_properties.is_none()
        && !node.preserves_unknown_fields()
        && !node.embedded_resource
        && node.max_properties != Some(0)
}

fn is_meant_to_hold_data(visit: &Visit<'_>) -> bool {
    let target = visit.tree.target;
    // An empty root, `spec` or `status` is what a scaffold leaves.
    if visit.header.is_some() || visit.path.0.len() < 2 {
        return false;
    }
    if target.derived.is_some() {
        let twin = visit.tree.twin(&visit.path);
        return twin.is_some_and(|twin| keeps_nothing(twin) && decodes_itself(target.graph, twin));
    }
    let is_generated = target.crd.annotations.contains_key(GENERATOR_ANNOTATION);
    match visit.path.0.split_last() {
        _ if is_generated => false,
        Some((Step::Property(name), parent)) => {
            let parent = visit.tree.root.at(parent);
            !matches!(name.as_str(), "metadata" | "fieldsV1")
                && !parent.is_some_and(|parent| asks_for_presence(parent, name))
        }
        _ => true,
    }
}

/// A nested `ObjectMeta` is left to `roundtrip/pruned-metadata`.
fn decodes_itself(graph: &TypeGraph, node: &Schema) -> bool {
    node.origin.named.is_some_and(|id| {
        graph[id].marshalling.unmarshal_json
            && !is_object_meta(graph, id)
            && graph[id].name != "FieldsV1"
    })
}

/// Whether a junctor or rule of `parent` asks if `name` is there, as for a member of a union.
fn asks_for_presence(parent: &Schema, name: &str) -> bool {
    let mut branches =
        parent.one_of.iter().chain(&parent.any_of).chain(&parent.all_of).chain(&parent.not);
    let test = format!("has(self.{name})");
    parent.max_properties == Some(1)
        || parent.rules.iter().any(|rule| rule.rule.contains(&test))
        || branches.any(|branch| branch.requires(name) || asks_for_presence(branch, name))
}

/// `.*` says "anything" on purpose.
fn matches_all_by_mistake(text: &str) -> bool {
    static VERDICTS: Memo<bool> = Memo::new();
    VERDICTS.get(text, || {
        if matches!(text.trim_matches(['^', '$', '(', ')']), "" | ".*") {
            return false;
        }
        let matches_empty =
            pattern::hir(text).is_ok_and(|hir| hir.properties().minimum_len() == Some(0));
        let refused = || inclusion::shortest(&[(text.to_owned(), false)], 0..=usize::MAX);
        matches_empty && refused() == inclusion::Search::Nothing
    })
}
