//! Applies markers to a node.

use serde_json::{Value, json};

use super::ProblemKind;
use super::draft::Draft;
use super::keywords::{group_rule, keyword_of, set};
use super::markers::Markers;
use super::walk::Walk;
use crate::go::graph::{Basic, TypeExpr};
use crate::go::markers::kubebuilder::{Kind, Parsed};
use crate::schema::{Keyword, Schema, Type};

impl Walk<'_> {
    pub(super) fn constrain(&mut self, draft: &mut Draft, markers: &Markers) {
        draft.own.unknown = draft.own.unknown.union(markers.malformed);
        draft.own.origin.keywords.extend_from_slice(&markers.gated);
        // controller-gen applies these two in no fixed order, so either may have had the last word.
        if markers.find(Kind::ConstantsEnum).and(markers.find(Kind::Enum)).is_some() {
            draft.own.unknown.insert(Keyword::Enum);
        }
        for marker in &markers.parsed {
            if !marker.definition.on_items() {
                self.apply(draft, marker);
            } else if let Some(items) = &mut draft.items {
                self.apply(items, marker);
            } else {
                self.refuse_on_items(draft, marker);
            }
        }
    }

    fn apply(&mut self, draft: &mut Draft, marker: &Parsed) {
        if marker.definition.name == "k8s:required" && self.generator.since(23, 0) {
            return forbid_empty(draft, marker);
        }
        let Some(keyword) =
            keyword_of(marker.kind()).filter(|keyword| *keyword != Keyword::Required)
        else {
            return;
        };
        if !self.accepts(draft, marker) {
            draft.own.unknown.insert(keyword);
        }
        let is_list = draft.visible_type() == Some(&Type::Array);
        let is_empty_default = marker.kind() == Kind::Default && marker.value == json!({});
        if is_empty_default && draft.is_unchecked() {
            draft.own.unknown.insert(Keyword::Default);
        }
        let node = &mut draft.own;
        match marker.kind() {
            Kind::Default if is_empty_default && is_list => node.default = Some(json!([])),
            Kind::ConstantsEnum => self.gather_constants(node, marker),
            Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf => {
                node.rules.extend(group_rule(marker, self.generator));
            }
            _ => set(node, marker),
        }
        node.origin.keywords.push((keyword, marker.span.clone()));
    }

    fn gather_constants(&mut self, node: &mut Schema, marker: &Parsed) {
        let declared = &self.graph[self.frame.ty];
        let literals = declared.constants.iter().filter(|constant| constant.is_literal);
        let mut values: Vec<Value> =
            literals.filter_map(|each| each.value.clone().filter(Value::is_string)).collect();
        values.sort_by_cached_key(Value::to_string);
        let is_string =
            matches!(self.graph.underlying(&declared.definition), TypeExpr::Basic(Basic::String));
        if values.is_empty() || !is_string {
            node.unknown.insert(Keyword::Enum);
            let message = "has `+k8s:enum`, but no constants that are string literals".to_owned();
            let remedy =
                "declare its values as string constants, or use `+kubebuilder:validation:Enum`";
            return self.report(ProblemKind::MarkerValue, &marker.span, message, remedy);
        }
        (node.ty, node.enum_values) = (Some(Type::String), values);
    }
}

/// From v0.23, `+k8s:required` also rules out the empty value. Any named type that is not known to
/// be a string or a list is taken for an object.
fn forbid_empty(draft: &mut Draft, marker: &Parsed) {
    if draft.is_unchecked() {
        return;
    }
    let (keyword, bound) = match draft.visible_type() {
        Some(Type::String) => (Keyword::MinLength, &mut draft.own.min_length),
        Some(Type::Array) => (Keyword::MinItems, &mut draft.own.min_items),
        ty if ty == Some(&Type::Object) || draft.named.is_some() => {
            (Keyword::MinProperties, &mut draft.own.min_properties)
        }
        _ => return,
    };
    if bound.is_none() {
        *bound = Some(1);
        draft.own.origin.keywords.push((keyword, marker.span.clone()));
    }
}
