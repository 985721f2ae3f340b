//! What `==` means. Between the object's own lists and maps it follows their schema.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::collection::Topology;
use super::{Fault, List, Map, Meter, Val};

impl<'a> Val<'a> {
    /// Unlike scalars, the object's collections and Kubernetes' own types fail against another type.
    pub fn equals(&self, other: &Self, meter: &Meter) -> Result<bool, Fault> {
        meter.read(self)?;
        Ok(match (self, other) {
            (Self::Null, _) | (_, Self::Null) => matches!((self, other), (Self::Null, Self::Null)),
            (Self::List(a), Self::List(b)) => a.len() == b.len() && lists_equal(a, b, meter)?,
            (Self::Map(a), Self::Map(b)) => a.len() == b.len() && maps_equal(a, b, meter)?,
            (Self::Optional(Some(a)), Self::Optional(Some(b))) => a.equals(b, meter)?,
            (Self::Optional(a), Self::Optional(b)) => a.is_none() && b.is_none(),
            (Self::Type(a), Self::Type(b)) => a == b,
            (Self::Url(a), Self::Url(b)) => a == b,
            (Self::Quantity(a), Self::Quantity(b)) if !b.is_computed => a.compare(*b).is_eq(),
            (Self::Ip(a), Self::Ip(b)) => a == b,
            (Self::Cidr(a), Self::Cidr(b)) => a == b,
            (Self::Format(a), Self::Format(b)) => a.name == b.name,
            (Self::Semver(a), Self::Semver(b)) => a == b,
            (Self::Opaque(a), Self::Opaque(b)) => meter.same_json(a, b)?,
            (Self::List(list), _) if list.is_stored() => return Err(Fault::no_overload()),
            (
                Self::Map(Map::Stored(..))
                | Self::Url(_)
                | Self::Quantity(_)
                | Self::Ip(_)
                | Self::Cidr(_),
                _,
            )
            | (Self::Format(_) | Self::Semver(_), _) => return Err(Fault::no_overload()),
            _ => self.compare(other).is_some_and(Ordering::is_eq),
        })
    }

    /// As [`Self::equals`], but values that fail to compare differ.
    pub fn is_same(&self, other: &Self, meter: &Meter) -> Result<bool, Fault> {
        match self.equals(other, meter) {
            Err(Fault::Error(_)) => Ok(false),
            outcome => outcome,
        }
    }
}

/// Only the topology of the left side counts.
fn lists_equal<'a>(left: &List<'a>, right: &List<'a>, meter: &Meter) -> Result<bool, Fault> {
    if matches!(left.topology, Topology::Atomic) {
        for (a, b) in left.iter().zip(right.iter()) {
            if !a?.equals(&b?, meter)? {
                return Ok(false);
            }
        }
        return Ok(true);
    }
    let identified = |item: Val<'a>| Ok((left.topology.identify(&item, meter)?, item));
    let own =
        left.iter().map(|item| identified(item?)).collect::<Result<BTreeMap<_, _>, Fault>>()?;
    let mut seen = BTreeSet::new();
    for item in right.iter() {
        let (identity, item) = identified(item?)?;
        match own.get(&identity) {
            Some(partner) if partner.equals(&item, meter)? => seen.insert(identity),
            _ => return Ok(false),
        };
    }
    Ok(seen.len() == own.len())
}

fn maps_equal<'a>(left: &Map<'a>, right: &Map<'a>, meter: &Meter) -> Result<bool, Fault> {
    for key in left.keys(meter)? {
        let is_equal = match (left.get(&key), right.get(&key)) {
            (Some(a), Some(b)) => a?.equals(&b?, meter)?,
            (a, b) => a.is_none() && b.is_none(),
        };
        if !is_equal {
            return Ok(false);
        }
    }
    // Preserved fields count only where both sides have them.
    if let (Map::Stored(own, node), Map::Stored(others, _)) = (left, right)
        && node.element().is_none()
    {
        for (name, value) in own.iter().filter(|(name, _)| node.property(name).is_none()) {
            if !others.get(name).map_or(Ok(true), |other| meter.same_json(value, other))? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
