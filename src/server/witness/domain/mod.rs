//! The values that a node admits and that pass some further tests: whether there are any, and which.

mod containers;
mod formats;
mod numbers;
mod test;
mod texts;

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;
use serde_json::Value;
pub use test::{Requirement, Sort, Test, requirements, size};

use crate::base::pattern;
use crate::schema::{Keyword, Name, Schema};

/// Leaves out junctors and CEL rules, and of a value's parts knows only which are required.
pub struct Domain<'a> {
    node: &'a Schema,
    /// One for each sort that is left.
    slices: Vec<Slice>,
}

/// The values of one sort that give each test its result.
struct Slice {
    sort: Sort,
    tests: Vec<(Test, bool)>,
}

impl<'a> Domain<'a> {
    pub fn of(node: &'a Schema) -> Self {
        Self::new(node, [])
    }

    pub fn new(node: &'a Schema, tests: impl IntoIterator<Item = (Test, bool)>) -> Self {
        let stating = std::iter::once(node).chain(node.all_of.iter().map(AsRef::as_ref));
        let own = stating
            .flat_map(|each| Keyword::ALL.iter().flat_map(|keyword| requirements(each, *keyword)));
        let further =
            tests.into_iter().map(|(test, holds)| Requirement { sort: None, test, holds });
        let all: Vec<_> = own.chain(further).collect();
        Self {
            node,
            slices: Sort::allowed_by(node)
                .into_iter()
                .filter_map(|sort| Slice::new(sort, &all))
                .collect(),
        }
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.slices.iter().any(|slice| slice.contains(value))
    }

    /// Whether it is certain that there is no such value.
    pub fn is_empty(&self) -> bool {
        self.slices.iter().all(|slice| match (slice.choices(), slice.sort) {
            (Some(choices), _) => {
                !choices.iter().any(|value| slice.contains(value)) && slice.has_sound_patterns()
            }
            (_, Sort::Number) => numbers::is_empty(slice),
            (_, Sort::Text) => texts::is_empty(slice),
            _ => containers::is_empty(self.node, slice),
        })
    }

    pub fn example(&self) -> Option<Value> {
        self.examples(1).pop()
    }

    /// Up to `count` different values, small and plain ones first.
    pub fn examples(&self, count: usize) -> Vec<Value> {
        self.examples_with(count, &[])
    }

    /// Objects also have, and differ in, the properties that are their list's `keys`.
    fn examples_with(&self, count: usize, keys: &[Name]) -> Vec<Value> {
        let of_slice = |slice: &Slice| match (slice.choices(), slice.sort) {
            (Some(choices), _) => slice.first(count, choices),
            (_, Sort::Number) => numbers::examples(slice, count),
            (_, Sort::Text) => texts::examples(slice, count),
            (_, Sort::Object) => containers::objects(self.node, slice, count, keys),
            _ => containers::list(self.node, slice, Vec::new()).into_iter().collect(),
        };
        self.slices.iter().flat_map(of_slice).take(count).collect()
    }

    /// A value that keeps what it can of `current`.
    pub fn nearest(&self, current: Value) -> Option<Value> {
        let slice = self
            .slices
            .iter()
            .find(|slice| slice.sort == Sort::of(&current) && slice.choices().is_none());
        match (current, slice) {
            (current, _) if self.contains(&current) => Some(current),
            (Value::Array(items), Some(slice)) => containers::list(self.node, slice, items),
            (Value::Object(members), Some(slice)) => containers::object(self.node, slice, members),
            _ => self.example(),
        }
    }
}

impl Slice {
    /// `None` if the requirements rule out the whole sort, or plainly contradict each other.
    fn new(sort: Sort, requirements: &[Requirement]) -> Option<Self> {
        let mut tests: Vec<(Test, bool)> = Vec::new();
        for Requirement { test, holds, .. } in
            requirements.iter().filter(|each| each.sort.is_none_or(|own| own == sort))
        {
            let known = match test {
                _ if !test.applies_to(sort) => Some(false),
                Test::Is(_) => Some(true),
                _ => tests.iter().find(|(each, _)| each == test).map(|(_, holds)| *holds),
            };
            match known {
                Some(known) if known != *holds => return None,
                Some(_) => {}
                None => tests.push((test.clone(), *holds)),
            }
        }
        Some(Self { sort, tests })
    }

    fn contains(&self, value: &Value) -> bool {
        Sort::of(value) == self.sort
            && self.tests.iter().all(|(test, holds)| test.holds(value) == *holds)
    }

    fn has_sound_patterns(&self) -> bool {
        self.tests.iter().all(
            |(test, _)| !matches!(test, Test::Matches(text) if pattern::compile(text).is_err()),
        )
    }

    /// All the candidates, where they can be listed.
    fn choices(&self) -> Option<Vec<Value>> {
        match self.sort {
            Sort::Null => Some(vec![Value::Null]),
            Sort::Boolean => Some(vec![true.into(), false.into()]),
            _ => self.tests.iter().find_map(|test| match test {
                (Test::Among(members), true) => Some(members.clone()),
                _ => None,
            }),
        }
    }

    fn sizes(&self) -> RangeInclusive<usize> {
        let (mut least, mut most) = (0, usize::MAX);
        for (test, holds) in &self.tests {
            let Test::SizeAtMost(bound) = test else { continue };
            let bound = usize::try_from(*bound).unwrap_or(usize::MAX);
            if *holds {
                most = most.min(bound);
            } else {
                least = least.max(bound.saturating_add(1));
            }
        }
        least..=most
    }

    /// The first `count` different `candidates` that belong. Gives up after a run of misses.
    fn first(&self, count: usize, candidates: impl IntoIterator<Item = Value>) -> Vec<Value> {
        const MOST_MISSES: usize = 300;
        let (mut found, mut seen, mut misses) = (Vec::new(), FxHashSet::default(), 0);
        for candidate in candidates {
            if self.contains(&candidate) && (count == 1 || seen.insert(candidate.clone())) {
                found.push(candidate);
                misses = 0;
            } else {
                misses += 1;
            }
            if found.len() >= count || misses > MOST_MISSES {
                break;
            }
        }
        found
    }
}

/// About how many bytes `value` takes as JSON.
pub fn weight(value: &Value) -> usize {
    match value {
        Value::String(text) => text.len() + 3,
        Value::Array(items) => 3 + items.iter().map(weight).sum::<usize>(),
        Value::Object(members) => {
            3 + members.iter().map(|(key, member)| key.len() + 3 + weight(member)).sum::<usize>()
        }
        _ => 4,
    }
}
