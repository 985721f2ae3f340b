//! The properties of an object's schema.

use std::ops::{Index, RangeInclusive};
use std::sync::Arc;
use std::{mem, slice, vec};

use super::{Name, Schema};

type Property = (Name, Arc<Schema>);

/// A map in order of name. Most objects have a few properties, and a `BTreeMap` would give each of
/// them room for eleven. Inserting moves all that follow, so collect a large one.
#[derive(Clone, Debug, Default)]
pub struct Properties(Box<[Property]>);

#[derive(Clone)]
pub struct Iter<'a>(slice::Iter<'a, Property>);

impl Properties {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Where `name` is, or else where it would go.
    fn position(&self, name: &str) -> Result<usize, usize> {
        self.0.binary_search_by(|(each, _)| each.as_str().cmp(name))
    }

    pub fn contains_key(&self, name: &str) -> bool {
        self.position(name).is_ok()
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Schema>> {
        Some(&self.0[self.position(name).ok()?].1)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut Arc<Schema>> {
        let at = self.position(name).ok()?;
        Some(&mut self.0[at].1)
    }

    /// Returns the schema that `node` replaces.
    pub fn insert(&mut self, name: Name, node: Arc<Schema>) -> Option<Arc<Schema>> {
        match self.position(&name) {
            Ok(at) => Some(mem::replace(&mut self.0[at].1, node)),
            Err(at) => {
                let mut all = mem::take(&mut self.0).into_vec();
                all.reserve_exact(1);
                all.insert(at, (name, node));
                self.0 = all.into();
                None
            }
        }
    }

    pub fn remove(&mut self, name: &str) -> Option<Arc<Schema>> {
        let at = self.position(name).ok()?;
        let mut all = mem::take(&mut self.0).into_vec();
        let (_, node) = all.remove(at);
        self.0 = all.into();
        Some(node)
    }

    pub fn iter(&self) -> Iter<'_> {
        Iter(self.0.iter())
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&Name, &mut Arc<Schema>)> {
        self.0.iter_mut().map(|(name, node)| (&*name, node))
    }

    pub fn range(&self, names: RangeInclusive<Name>) -> Iter<'_> {
        let start = self.0.partition_point(|(name, _)| name < names.start());
        let end = self.0.partition_point(|(name, _)| name <= names.end());
        Iter(self.0.get(start..end).unwrap_or_default().iter())
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Name> + ExactSizeIterator + Clone {
        self.0.iter().map(|(name, _)| name)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Arc<Schema>> + Clone {
        self.0.iter().map(|(_, node)| node)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Arc<Schema>> {
        self.0.iter_mut().map(|(_, node)| node)
    }
}

/// Of two with one name, the later is kept.
impl From<Vec<Property>> for Properties {
    fn from(mut all: Vec<Property>) -> Self {
        if !all.is_sorted_by(|a, b| a.0 < b.0) {
            all.reverse();
            all.sort_by(|a, b| a.0.cmp(&b.0));
            all.dedup_by(|a, b| a.0 == b.0);
        }
        Self(all.into())
    }
}

impl FromIterator<Property> for Properties {
    fn from_iter<I: IntoIterator<Item = Property>>(properties: I) -> Self {
        Vec::from_iter(properties).into()
    }
}

impl Extend<Property> for Properties {
    fn extend<I: IntoIterator<Item = Property>>(&mut self, more: I) {
        if self.is_empty() {
            *self = more.into_iter().collect();
        } else {
            *self = mem::take(self).into_iter().chain(more).collect();
        }
    }
}

impl IntoIterator for Properties {
    type Item = Property;
    type IntoIter = vec::IntoIter<Property>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_vec().into_iter()
    }
}

impl<'a> IntoIterator for &'a Properties {
    type Item = (&'a Name, &'a Arc<Schema>);
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = (&'a Name, &'a Arc<Schema>);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|(name, node)| (name, node))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

/// For tests and fixed schemas: it panics if there is no such property.
impl Index<&str> for Properties {
    type Output = Arc<Schema>;

    fn index(&self, name: &str) -> &Arc<Schema> {
        &self.0[self.position(name).unwrap_or(usize::MAX)].1
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    fn addresses<'a>(all: impl Iterator<Item = (&'a Name, &'a Arc<Schema>)>) -> Vec<String> {
        all.map(|(name, node)| format!("{name} {:p}", Arc::as_ptr(node))).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn it_behaves_as_a_map(names in prop::collection::vec("[a-f]", 0..9), added in "[a-f]", removed in "[a-f]") {
            let all: Vec<Property> = names.iter().map(|name| (name.into(), Arc::default())).collect();
            let mut map: BTreeMap<Name, Arc<Schema>> = all.iter().cloned().collect();
            let mut properties = Properties::from(all);
            let node = Arc::<Schema>::default();
            map.insert(Name::from(&added), Arc::clone(&node));
            properties.insert(Name::from(&added), node);
            prop_assert_eq!(properties.remove(&removed).is_some(), map.remove(removed.as_str()).is_some());
            prop_assert_eq!(addresses(properties.iter()), addresses(map.iter()));
            let middle = Name::from("b")..=Name::from("d");
            prop_assert_eq!(addresses(properties.range(middle.clone())), addresses(map.range(middle)));
        }
    }
}
