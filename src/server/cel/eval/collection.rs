//! Lists and maps, whether in the object under test or computed.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value;

use super::{Fault, Key, Meter, Outcome, Val};
use crate::schema::Name;
use crate::server::cel::escape::{escape, unescape};
use crate::server::cel::node::Node;

#[derive(Clone, Debug)]
pub struct List<'a> {
    items: Items<'a>,
    pub(super) topology: Topology<'a>,
}

#[derive(Clone, Debug)]
enum Items<'a> {
    Stored(&'a [Value], Node<'a>),
    Built(Rc<[Val<'a>]>),
}

/// `x-kubernetes-list-type`, which changes what `==` and `+` mean.
#[derive(Clone, Copy, Debug)]
pub(super) enum Topology<'a> {
    Atomic,
    Set,
    Map(&'a [Name]),
}

impl<'a> List<'a> {
    pub fn of(items: impl IntoIterator<Item = Val<'a>>) -> Self {
        Self { items: Items::Built(items.into_iter().collect()), topology: Topology::Atomic }
    }

    pub fn stored(items: &'a [Value], list: Node<'a>) -> Option<Self> {
        let topology = match list.schema.list_type.as_deref() {
            Some("set") => Topology::Set,
            Some("map") => Topology::Map(&list.schema.list_map_keys),
            _ => Topology::Atomic,
        };
        Some(Self { items: Items::Stored(items, list.element()?), topology })
    }

    pub fn len(&self) -> usize {
        match &self.items {
            Items::Stored(items, _) => items.len(),
            Items::Built(items) => items.len(),
        }
    }

    pub fn is_stored(&self) -> bool {
        matches!(self.items, Items::Stored(..))
    }

    pub fn get(&self, index: usize) -> Option<Outcome<'a>> {
        match &self.items {
            Items::Stored(items, node) => items.get(index).map(|item| Val::read(item, *node)),
            Items::Built(items) => items.get(index).cloned().map(Ok),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Outcome<'a>> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    pub fn to_vec(&self, meter: &Meter) -> Result<Vec<Val<'a>>, Fault> {
        meter.work(self.len())?;
        self.iter().collect()
    }

    pub fn position(&self, wanted: &Val<'a>, meter: &Meter) -> Result<Option<usize>, Fault> {
        for (index, item) in self.iter().enumerate() {
            if item?.is_same(wanted, meter)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// A set gains only what it lacks, and in a map list an item replaces the one with its keys.
    pub fn append(&self, other: &Self, meter: &Meter) -> Result<Self, Fault> {
        let (mut items, added) = (self.to_vec(meter)?, other.to_vec(meter)?);
        if matches!(self.topology, Topology::Atomic) {
            return Ok(Self::of(items.into_iter().chain(added)));
        }
        let place = |(index, item)| Ok((self.topology.identify(item, meter)?, index));
        let mut places =
            items.iter().enumerate().map(place).collect::<Result<BTreeMap<_, _>, Fault>>()?;
        for item in added {
            let identity = self.topology.identify(&item, meter)?;
            match (places.get(&identity), self.topology) {
                (Some(&index), _) => items[index] = item,
                (None, Topology::Set) => {
                    places.insert(identity, items.len());
                    items.push(item);
                }
                (None, _) => items.push(item),
            }
        }
        Ok(Self { topology: self.topology, ..Self::of(items) })
    }
}

impl Topology<'_> {
    /// What tells an item of a set or a map list from the others.
    pub(super) fn identify(self, item: &Val<'_>, meter: &Meter) -> Result<Vec<Option<Key>>, Fault> {
        meter.read(item)?;
        match (self, item) {
            (Self::Map(keys), Val::Map(object)) => {
                // The server looks for each key under its escaped name, so it misses `namespace`.
                let part = |key: &Name| {
                    let is_missed = escape(key).is_some_and(|field| field != key.as_str());
                    let value = if is_missed { None } else { object.get(&Val::text(key)) };
                    let value = value.and_then(Result::ok).unwrap_or(Val::Null);
                    meter.read(&value).map(|()| value.key())
                };
                keys.iter().map(part).collect()
            }
            _ => match item.key() {
                Some(key) => Ok(vec![Some(key)]),
                None => Err(Fault::error(
                    "listSet operations are only supported on lists of scalar values",
                )),
            },
        }
    }
}

pub type Entries<'a> = BTreeMap<Key, (Val<'a>, Val<'a>)>;

#[derive(Clone, Debug)]
pub enum Map<'a> {
    Stored(&'a serde_json::Map<String, Value>, Node<'a>),
    Built(Rc<Entries<'a>>),
}

impl<'a> Map<'a> {
    /// Adds an entry, and tells whether its key is new.
    pub fn insert(
        entries: &mut Entries<'a>,
        key: Val<'a>,
        value: Val<'a>,
        meter: &Meter,
    ) -> Result<bool, Fault> {
        meter.read(&key)?;
        let scalar = key.key().ok_or_else(|| {
            Fault::Unchecked(format!("it uses a {} as a map key", key.type_name()))
        })?;
        Ok(entries.insert(scalar, (key, value)).is_none())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Stored(entries, _) => entries.len(),
            Self::Built(entries) => entries.len(),
        }
    }

    pub fn get(&self, key: &Val<'_>) -> Option<Outcome<'a>> {
        match (self, key) {
            (Self::Built(entries), _) => {
                entries.get(&key.key()?).map(|(_, value)| Ok(value.clone()))
            }
            (Self::Stored(entries, node), Val::String(key)) => match node.element() {
                Some(values) => entries.get(&**key).map(|value| Val::read(value, values)),
                None => {
                    let name = unescape(key)?;
                    let value = entries.get(&*name).filter(|value| !value.is_null())?;
                    Some(Val::read(value, node.property(&name)?))
                }
            },
            (Self::Stored(..), _) => Some(Err(Fault::no_overload())),
        }
    }

    pub fn keys(&self, meter: &Meter) -> Result<Vec<Val<'a>>, Fault> {
        meter.work(self.len())?;
        Ok(match self {
            Self::Built(entries) => entries.values().map(|(key, _)| key.clone()).collect(),
            Self::Stored(entries, node) if node.element().is_some() => {
                entries.keys().map(|key| Val::borrowed(key.into())).collect()
            }
            Self::Stored(entries, node) => {
                let declared = entries.keys().filter(|name| node.property(name).is_some());
                declared.map(|name| Val::borrowed(escape(name).unwrap_or(name.into()))).collect()
            }
        })
    }

    pub fn entries(&self, meter: &Meter) -> Result<Vec<(Val<'a>, Val<'a>)>, Fault> {
        let entry = |key| Some(self.get(&key)?.map(|value| (key, value)));
        self.keys(meter)?.into_iter().filter_map(entry).collect()
    }
}
