//! Pairs the definitions of two revisions of some documents.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::align::element;
use super::names::could_be_generated;
use super::{Document, references, split};
use crate::base::{Gap, is_version_name, limits};
use crate::schema::{Keyword, KeywordSet, Schema};

/// The definitions of all the documents on one side.
pub struct Revision<'a> {
    definitions: BTreeMap<&'a str, Definition<'a>>,
    referenced: FxHashSet<&'a str>,
}

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub name: &'a str,
    pub schema: &'a Schema,
    is_v3: bool,
    stripped: KeywordSet,
}

pub enum Outcome<'a> {
    /// The new definition, and the old and the new schema ready to be compared.
    Kept(Definition<'a>, Arc<Schema>, Arc<Schema>),
    Removed(Definition<'a>),
    Added(Definition<'a>),
}

impl<'a> Revision<'a> {
    /// Where several documents have a definition, OpenAPI 3 wins, since it says more.
    pub fn of(documents: &'a [Document]) -> Self {
        let mut documents: Vec<&Document> = documents.iter().collect();
        documents.sort_by_key(|document| document.is_v3);
        let mut definitions = BTreeMap::new();
        for document in documents {
            let (is_v3, stripped) = (document.is_v3, document.stripped());
            let own = document.definitions.iter().map(|(name, schema)| Definition {
                name,
                schema,
                is_v3,
                stripped,
            });
            definitions.extend(own.map(|definition| (definition.name, definition)));
        }
        let others = |each: &Definition<'a>| {
            let name = each.name;
            references(each.schema).into_iter().filter(move |target| *target != name)
        };
        Self { referenced: definitions.values().flat_map(others).collect(), definitions }
    }

    /// What became of each definition. One that only others use comes and goes with their fields.
    pub fn changes_to(&self, new: &Self) -> Vec<Outcome<'a>> {
        let mut walk = Walk { old: self, new, expanded: FxHashSet::default() };
        let mut outcomes = Vec::new();
        for &definition in self.definitions.values() {
            match new.counterpart(definition) {
                Some(counterpart) => outcomes.push(walk.pair(definition, counterpart)),
                None if self.is_root(definition) => outcomes.push(Outcome::Removed(definition)),
                None => {}
            }
        }
        let added = new
            .definitions
            .values()
            .filter(|&&each| new.is_root(each) && self.counterpart(each).is_none());
        outcomes.extend(added.copied().map(Outcome::Added));
        outcomes
    }

    fn counterpart(&self, other: Definition<'_>) -> Option<Definition<'a>> {
        let of_same_kind = || {
            other
                .kind()
                .and_then(|kind| self.definitions.values().find(|each| each.kind() == Some(kind)))
        };
        self.definitions.get(other.name).or_else(of_same_kind).copied()
    }

    /// A kind's list comes and goes with the kind.
    fn is_root(&self, definition: Definition<'_>) -> bool {
        let is_list = definition
            .name
            .strip_suffix("List")
            .is_some_and(|item| self.definitions.contains_key(item));
        let has_list =
            || self.definitions.contains_key(format!("{}List", definition.name).as_str());
        !is_list
            && (definition.kind().is_some()
                || !self.referenced.contains(definition.name)
                || has_list())
    }

    fn target(&self, node: &Schema) -> Option<Definition<'a>> {
        self.definitions.get(node.reference.as_deref()?).copied()
    }
}

impl<'a> Definition<'a> {
    fn kind(self) -> Option<&'a Value> {
        self.schema.other.get("x-kubernetes-group-version-kind")?.get(0)
    }

    /// The API version that it states, or that its name holds.
    pub fn version(self) -> Option<&'a str> {
        let in_name =
            split(self.name).0.rsplit(['.', '/']).next().filter(|word| is_version_name(word));
        in_name.or_else(|| self.kind()?.get("version")?.as_str())
    }
}

struct Walk<'r, 'a> {
    old: &'r Revision<'a>,
    new: &'r Revision<'a>,
    /// Pairs of differently named definitions that were compared at some field. This ends cycles.
    expanded: FxHashSet<(&'a str, &'a str)>,
}

/// What is no change between two definitions.
#[derive(Clone, Copy)]
struct Leeway {
    stripped: KeywordSet,
    /// A default that is a zero value only follows from the Go type.
    has_implied_defaults: bool,
    /// Swagger 2.0 gives one type where OpenAPI 3 gives several.
    crosses_formats: bool,
}

impl<'a> Walk<'_, 'a> {
    fn pair(&mut self, old: Definition<'a>, new: Definition<'a>) -> Outcome<'a> {
        let leeway = Leeway {
            stripped: old.stripped.union(new.stripped),
            has_implied_defaults: could_be_generated(old.schema) && could_be_generated(new.schema),
            crosses_formats: old.is_v3 != new.is_v3,
        };
        self.expanded.insert((old.name, new.name));
        let (mut before, mut after) = (old.schema.clone(), new.schema.clone());
        self.align(&mut before, &mut after, leeway, 0);
        Outcome::Kept(new, Arc::new(before), Arc::new(after))
    }

    fn align(&mut self, old: &mut Schema, new: &mut Schema, leeway: Leeway, depth: usize) {
        if old.reference != new.reference {
            self.follow_references(old, new, depth);
        }
        leeway.apply(old, new);
        for (name, before) in old.properties.iter_mut() {
            if let Some(after) = new.properties.get_mut(name) {
                self.align(Arc::make_mut(before), Arc::make_mut(after), leeway, depth + 1);
            }
        }
        if let (Some(before), Some(after)) = (element(old), element(new)) {
            self.align(before, after, leeway, depth + 1);
        }
    }

    /// Names are not on the wire, so what they stand for is compared in their place.
    fn follow_references(&mut self, old: &mut Schema, new: &mut Schema, depth: usize) {
        let targets = (self.old.target(old), self.new.target(new));
        let leads_nowhere = |node: &Schema, target: Option<Definition<'_>>| {
            node.reference.is_some() && target.is_none()
        };
        if leads_nowhere(old, targets.0) || leads_nowhere(new, targets.1) || depth > limits::NESTING
        {
            let what = format!("{}:{}", new.origin.span.file_name(), new.origin.span.line());
            let gap = Gap { what, reason: "a reference changed, and could not be followed".into() };
            *new = Schema { gap: Some(Arc::new(gap)), ..old.clone() };
        } else if matches!(targets, (Some(before), Some(after)) if !self.expanded.insert((before.name, after.name)))
        {
            new.reference.clone_from(&old.reference);
        } else {
            for (node, target) in [(old, targets.0), (new, targets.1)] {
                if let Some(target) = target {
                    expand(node, target.schema);
                }
            }
        }
    }
}

/// Replaces a reference by its target. What stands beside the reference stays.
fn expand(node: &mut Schema, target: &Schema) {
    node.reference = None;
    node.all_of.push(Arc::new(target.clone()));
    *node = Arc::unwrap_or_clone(Arc::new(std::mem::take(node)).effective());
}

impl Leeway {
    fn apply(self, old: &Schema, new: &mut Schema) {
        new.unknown = new.unknown.union(self.stripped);
        if self.has_implied_defaults
            && [old, &*new].iter().all(|node| node.default.as_ref().is_none_or(is_zero))
        {
            new.unknown.insert(Keyword::Default);
        }
        if self.crosses_formats && old.one_of.is_empty() != new.one_of.is_empty() {
            new.unknown.insert(Keyword::Type);
            new.unknown.insert(Keyword::OneOf);
        }
    }
}

fn is_zero(value: &Value) -> bool {
    *value == ""
        || *value == 0
        || *value == false
        || value.as_object().is_some_and(|members| members.is_empty())
}
