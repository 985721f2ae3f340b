//! Whether a Go field's zero value is valid.

mod encode;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde_json::Value;

use self::encode::Encoder;
pub use self::encode::is_omitted_when_zero;
use crate::base::{Gap, KubernetesVersion, limits};
use crate::go::graph::{FieldId, GoSubject, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::kubebuilder::{self, Target};
use crate::go::markers::tags::{self, Kind, Tag};
use crate::schema::derive::Deriver;
use crate::schema::{Keyword, Schema, Type};
use crate::server::object::{Segment, Validator, Violation};

/// The empty value of a field's type, behind any pointer and whatever the field's own tag says.
#[derive(Clone, Debug)]
pub struct Zero {
    /// `""`, `0`, `false`, `[]` or `{}`; for a struct, what Go encodes for one with nothing set.
    pub value: Value,
    pub verdict: Verdict,
    /// The schema speaks about the low end, so that the verdict is the author's choice and not an
    /// oversight.
    pub is_complete: bool,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Valid,
    /// Never empty.
    Invalid(Vec<Violation>),
    Unknown(Gap),
}

/// Judges zero values as the API server would.
#[derive(Clone, Copy)]
pub struct Zeros<'a> {
    pub graph: &'a TypeGraph,
    pub deriver: &'a Deriver,
    pub release: KubernetesVersion,
    /// Whether `+k8s:` bounds count even where controller-gen ignores them, as for native types.
    pub heeds_tags: bool,
}

impl Zeros<'_> {
    pub fn of_field(&self, id: FieldId) -> Zero {
        let mut encoder = Encoder::new(self.graph, self.deriver);
        let value = encoder.empty(self.graph[id].ty.pointee());
        let schema = self.schema(id);
        let verdict = self.judge(id, &schema, &value, encoder.gaps);
        let is_complete =
            matches!(verdict, Verdict::Invalid(_)) || self.speaks_of_low_end(id, &schema, &value);
        Zero { value, verdict, is_complete }
    }

    /// What Go encodes for the field while it is unset, if it is not left out. `None` if that
    /// depends on a type that could not be read, or that encodes itself.
    pub fn unset_value(&self, id: FieldId) -> Option<Value> {
        let mut encoder = Encoder::new(self.graph, self.deriver);
        let value = encoder.zero(&self.graph[id].ty);
        if value.is_null() && !encoder.gaps.is_empty() {
            return None;
        }
        Some(value)
    }

    fn schema(&self, id: FieldId) -> Arc<Schema> {
        let mut schema = self.deriver.of_field(id);
        if !self.heeds_tags {
            return schema;
        }
        for named in self.names_of(id).map(|named| &self.graph[named]) {
            for tag in tags::effective(&named.comments.markers).filter(Tag::is_plain) {
                let node = Arc::make_mut(&mut schema);
                if tag.kind() == Kind::Enum {
                    node.enum_values =
                        named.constants.iter().filter_map(|each| each.value.clone()).collect();
                } else {
                    node.apply_tag(&tag);
                }
            }
        }
        for tag in tags::effective(&self.graph[id].comments.markers).filter(Tag::is_plain) {
            Arc::make_mut(&mut schema).apply_tag(&tag);
        }
        schema
    }

    /// The field's named type, and those that it is declared as.
    fn names_of(&self, id: FieldId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(self.graph[id].ty.named(), |&named| {
            self.graph[named].definition.named()
        })
        .take(limits::NESTING)
    }

    /// `gaps` are the parts of `value` whose encoding is not known.
    fn judge(
        &self,
        id: FieldId,
        schema: &Arc<Schema>,
        value: &Value,
        gaps: Vec<(Vec<&str>, Gap)>,
    ) -> Verdict {
        let mut outcome = Validator::new(schema, self.release).admit(value.clone(), None);
        let is_about = |violation: &Violation, part: &[&str]| {
            let is_key = |(segment, key): (&Segment, &&str)| matches!(segment, Segment::Property(name) if name == key);
            violation.path.0.iter().zip(part).all(is_key)
        };
        outcome
            .violations
            .retain(|violation| !gaps.iter().any(|(part, _)| is_about(violation, part)));
        if !outcome.violations.is_empty() {
            return Verdict::Invalid(outcome.violations);
        }
        if let Some((_, gap)) = gaps.into_iter().next() {
            return Verdict::Unknown(gap);
        }
        // A gap that the encoder did not meet is controller-gen's own, such as a field with no tag.
        let is_gap = |steps| schema.at(steps).is_some_and(|node| node.gap.is_some());
        match outcome.unchecked.iter().find(|each| !is_gap(&each.field.0)) {
            Some(unchecked) => {
                let subject = GoSubject::of_field(self.graph, id);
                Verdict::Unknown(Gap {
                    what: format!("{}.{subject}", subject.package),
                    reason: unchecked.reason.clone(),
                })
            }
            None => Verdict::Valid,
        }
    }

    fn speaks_of_low_end(&self, id: FieldId, schema: &Schema, value: &Value) -> bool {
        match value {
            _ if !schema.enum_values.is_empty() => true,
            Value::Null | Value::Bool(_) => true,
            Value::String(_) => schema.min_length.is_some(),
            Value::Number(_) => match (schema.minimum, schema.maximum) {
                (Some(_), Some(_)) => true,
                (minimum, maximum) => {
                    minimum.is_some_and(|low| low >= 0.0) || maximum.is_some_and(|high| high <= 0.0)
                }
            },
            Value::Array(_) => schema.min_items.is_some(),
            Value::Object(sent) => {
                schema.min_properties.is_some()
                    || !sent.is_empty()
                    || !schema.required.is_empty()
                    || self.is_union(id)
            }
        }
    }

    fn is_union(&self, id: FieldId) -> bool {
        let generator = self.deriver.options().generator;
        let structs = self
            .names_of(id)
            .filter(|&named| matches!(self.graph[named].definition, TypeExpr::Struct(_)));
        structs
            .flat_map(|named| {
                kubebuilder::effective(&self.graph[named].comments.markers, Target::Type, generator)
            })
            .any(|marker| {
                matches!(
                    marker.kind(),
                    kubebuilder::Kind::ExactlyOneOf | kubebuilder::Kind::AtLeastOneOf
                )
            })
    }
}

impl Schema {
    /// Adds the bound that a `+k8s:` tag sets, if it sets one, whatever the tag's wrappers.
    pub fn apply_tag(&mut self, tag: &Tag) {
        let (count, number) = (tag.value.as_i64(), tag.value.as_f64());
        let keyword = match tag.kind() {
            Kind::Minimum => set(&mut self.minimum, number, Keyword::Minimum),
            Kind::Maximum => set(&mut self.maximum, number, Keyword::Maximum),
            Kind::MinLength => set(&mut self.min_length, count, Keyword::MinLength),
            Kind::MaxLength | Kind::MaxBytes => {
                set(&mut self.max_length, count, Keyword::MaxLength)
            }
            Kind::MinItems => set(&mut self.min_items, count, Keyword::MinItems),
            Kind::MaxItems => set(&mut self.max_items, count, Keyword::MaxItems),
            Kind::MinProperties => set(&mut self.min_properties, count, Keyword::MinProperties),
            Kind::MaxProperties => set(&mut self.max_properties, count, Keyword::MaxProperties),
            // Of the formats, only a label's value may be empty.
            Kind::Format if tag.text() != "k8s-label-value" && self.is(&Type::String) => {
                let least = self.min_length.max(Some(1));
                set(&mut self.min_length, least, Keyword::MinLength)
            }
            Kind::Neq => {
                let excluded =
                    Self::default().with(|node| node.enum_values = vec![tag.value.clone()]);
                let branch = Self::default().with(|node| node.not = Some(Arc::new(excluded)));
                self.all_of.push(Arc::new(branch));
                Keyword::Not
            }
            _ => return,
        };
        self.origin.keywords.push((keyword, tag.span.clone()));
    }
}

fn set<T>(bound: &mut Option<T>, value: Option<T>, keyword: Keyword) -> Keyword {
    *bound = value;
    keyword
}
