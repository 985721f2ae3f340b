//! What a call costs, on top of its arguments: at worst, and when it runs.

use crate::base::KubernetesVersion;
use crate::server::cel::eval::{Fault, Meter, Val};
use crate::server::cel::types::{Simple, Ty};

/// The range of a value's characters, bytes, items or entries.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub min: u64,
    pub max: u64,
}

impl Size {
    pub const ONE: Self = Self::exactly(1);
    pub const ANY: Self = Self::up_to(u64::MAX);

    pub const fn exactly(size: u64) -> Self {
        Self { min: size, max: size }
    }

    pub const fn up_to(max: u64) -> Self {
        Self { min: 0, max }
    }

    pub fn or(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn plus(self, other: Self) -> Self {
        Self { min: self.min.saturating_add(other.min), max: self.max.saturating_add(other.max) }
    }

    fn times(self, other: Self) -> Self {
        Self { min: self.min.saturating_mul(other.min), max: self.max.saturating_mul(other.max) }
    }
}

/// What the estimate knows of an argument.
pub struct Operand<'t> {
    pub size: Option<Size>,
    /// The size of each item, where the cost [reads them](Cost::reads_items).
    pub item: Option<Size>,
    pub ty: &'t Ty,
    pub literal: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Unit,
    /// Indexing a list.
    Item,
    /// Indexing a map.
    Entry,
    /// One pass over the argument at this index.
    Scan(usize),
    ScanTwice,
    /// One pass, with a result no larger.
    Rewrite,
    Encode,
    Decode,
    Quote,
    Contains,
    Match,
    Find,
    Replace,
    Split,
    Join,
    Concatenate,
    Append,
    Compare,
    Equal,
    InList,
    /// One pass over a list's items, or over a string.
    Traverse,
    Includes,
    /// Each item of one list against each of another, this many times.
    Pairs(u64),
    Slice,
    Range,
    Reverse,
    Flatten,
    Distinct,
    Sort {
        is_text: bool,
    },
    /// A test of a CIDR against an address or a network, which may have to be parsed.
    Network {
        of_network: bool,
        parses: bool,
    },
    Validate,
}

/// Making a list, and the call itself.
const NEW_LIST: u64 = 11;

fn scale(size: u64, factor: f64) -> u64 {
    (size as f64 * factor).ceil() as u64
}

fn scan(size: u64) -> u64 {
    scale(size, 0.1)
}

fn search(text: u64, pattern: u64) -> u64 {
    scan(text.saturating_add(1)).saturating_mul(scale(pattern, 0.25))
}

impl Cost {
    /// Before this release, the values of Kubernetes' own types, such as quantities, had no known size,
    /// and so comparing two of them cost as much as comparing two endless strings.
    pub const LIBRARY_TYPES_COSTED: KubernetesVersion = KubernetesVersion::v1(32);

    pub fn reads_items(self) -> bool {
        matches!(self, Self::Traverse | Self::Includes | Self::Join)
    }

    /// The cost for the sizes of the first two arguments, where nothing else matters.
    fn of_sizes(self, first: u64, second: u64) -> u64 {
        match self {
            Self::Scan(1) => scan(second),
            Self::Scan(_) | Self::Rewrite | Self::Encode | Self::Decode | Self::Quote => {
                scan(first)
            }
            Self::ScanTwice | Self::Replace | Self::Split => scale(first, 0.2),
            Self::Contains => scan(first).saturating_mul(scan(second)),
            Self::Match | Self::Find => search(first, second),
            Self::Concatenate => scan(first.saturating_add(second)),
            Self::Compare | Self::Equal => scan(first.min(second)),
            Self::InList => scale(second, 1.0),
            Self::Pairs(times) => {
                scale(first.saturating_mul(second), times as f64).saturating_add(1)
            }
            Self::Reverse => scale(first, 1.0).saturating_add(NEW_LIST),
            Self::Distinct | Self::Sort { .. } => {
                let factor = if self == (Self::Sort { is_text: true }) { 2.1 } else { 2.0 };
                scale(first.saturating_mul(first), factor).saturating_add(NEW_LIST)
            }
            Self::Network { of_network, parses } => {
                (if of_network { 7 } else { 4 }) + if parses { scan(second) } else { 0 }
            }
            _ => 1,
        }
    }

    /// The worst case, and the size of the result if this call tells it.
    pub fn estimate(
        self,
        operands: &[Operand<'_>],
        release: KubernetesVersion,
    ) -> (u64, Option<Size>) {
        let size = |index: usize| {
            operands.get(index).and_then(|operand| operand.size).unwrap_or(Size::ANY)
        };
        // A literal count, or else `unknown`.
        let count = |index: usize, unknown: u64| {
            let literal = operands.get(index).and_then(|operand| operand.literal);
            literal.map_or(unknown, |literal| u64::try_from(literal).unwrap_or(0))
        };
        let new_list =
            |size: Size, factor| (scale(size.max, factor).saturating_add(NEW_LIST), Some(size));
        let (first, second) = (size(0), size(1));
        let result = match (self, operands) {
            (Self::Rewrite | Self::Reverse, _) => Some(first),
            (Self::Encode, _) => Some(Size { min: first.min, max: first.max.wrapping_mul(4) }),
            (Self::Decode, _) => Some(Size { min: first.min / 4, max: first.max }),
            (Self::Quote, _) => Some(Size {
                min: first.min.wrapping_add(2),
                max: first.max.wrapping_mul(2).wrapping_add(2),
            }),
            (Self::Split, [_, _, Operand { literal: Some(limit), .. }]) => {
                Some(Size::up_to(limit.cast_unsigned()))
            }
            (Self::Find | Self::Split, _) => Some(Size::up_to(first.max)),
            (Self::Replace, _) => Some(replaced(first, second, size(2))),
            (Self::Concatenate | Self::Append, _) => Some(first.plus(second)),
            (Self::Distinct | Self::Sort { .. }, _) => Some(first.times(first)),
            (Self::Slice, _) => {
                return new_list(Size::exactly(count(2, first.max).wrapping_sub(count(1, 0))), 1.0);
            }
            (Self::Range, _) => return new_list(Size::exactly(count(0, u64::MAX)), 1.0),
            (Self::Flatten, [_]) => return new_list(first, 1.0),
            (Self::Flatten, _) => return new_list(first, count(1, u64::MAX) as f64),
            (Self::Validate, _) => return (scale(scan(second.max), 32.0), None),
            (Self::Traverse | Self::Includes, [list, ..]) => return (self.traversal(list), None),
            (Self::Join, [list, separator @ ..]) => {
                let items = list
                    .ty
                    .parameters()
                    .first()
                    .map(|_| first.times(list.item.unwrap_or(Size::ANY)));
                let gaps =
                    Size { min: first.min.saturating_sub(1), max: first.max.saturating_sub(1) };
                let parts = items.into_iter().chain(separator.first().map(|_| second.times(gaps)));
                let joined = parts.fold(Size::exactly(0), Size::plus);
                return (scan(joined.max), Some(joined));
            }
            (Self::Equal, [Operand { ty: Ty::Simple(left), .. }, right])
                if right.ty.is(*left) && release >= Self::LIBRARY_TYPES_COSTED =>
            {
                match left {
                    Simple::Ip | Simple::Cidr | Simple::Quantity | Simple::Semver => {
                        return (1, None);
                    }
                    Simple::Format => return (7, None),
                    Simple::Url => return (scan(right.size.map_or(1, |size| size.max)), None),
                    _ => None,
                }
            }
            _ => None,
        };
        (self.of_sizes(first.max, second.max), result)
    }

    fn traversal(self, list: &Operand<'_>) -> u64 {
        let size = list.size.unwrap_or(Size::ANY).max;
        match list.ty.parameters().first() {
            Some(Ty::Simple(Simple::String | Simple::Bytes)) => {
                size.saturating_mul(1 + scan(list.item.unwrap_or(Size::ANY).max))
            }
            None if self == Self::Traverse => scan(size),
            _ => size,
        }
    }

    /// The part of the real cost that the arguments decide.
    pub fn upfront(self, values: &[Val<'_>], meter: &Meter) -> Result<u64, Fault> {
        let size = |index: usize| values.get(index).map_or(0, |value| value.size() as u64);
        Ok(match (self, values) {
            (Self::Unit | Self::Item | Self::Entry | Self::Append, _) => 1,
            (Self::Join | Self::Slice | Self::Range, _) => 0,
            (Self::Traverse | Self::Includes, [list, ..]) => weigh(list, meter)?,
            (Self::Flatten, [_, Val::Int(depth)]) => {
                scale(size(0), *depth as f64).saturating_add(NEW_LIST)
            }
            (Self::Flatten, _) => size(0) + NEW_LIST,
            (Self::Validate, [Val::Format(format), _]) => search(size(1), format.pattern_length),
            (Self::Network { of_network, .. }, _) => {
                scan(2 * size(0)) + if of_network { scan(size(0)) + 1 } else { 0 }
            }
            _ => self.of_sizes(size(0), size(1)),
        })
    }

    /// The part of the real cost that the result decides.
    pub fn afterwards(self, result: &Val<'_>) -> u64 {
        match self {
            Self::Join => scale(result.size() as u64, 0.2),
            Self::Slice | Self::Range => result.size() as u64 + NEW_LIST,
            _ => 0,
        }
    }
}

/// The size of `text` once each `old` in it has become `new`.
fn replaced(text: Size, old: Size, new: Size) -> Size {
    let extreme = |text: u64, old: u64, new: u64, is_kept: bool| match old {
        0 => text.saturating_add(1).saturating_mul(new).saturating_add(text),
        _ if is_kept => text,
        _ => ((text as f64 / old as f64).ceil() as u64).saturating_mul(new),
    };
    Size {
        min: extreme(text.min, old.max, new.min, old.max <= new.min),
        max: extreme(text.max, old.min, new.max, new.max <= old.min),
    }
}

fn weigh(value: &Val<'_>, meter: &Meter) -> Result<u64, Fault> {
    match value {
        Val::String(text) => Ok(text.len() as u64 / 10),
        Val::Bytes(bytes) => Ok(bytes.len() as u64 / 10),
        Val::List(list) => list.to_vec(meter)?.iter().map(|item| weigh(item, meter)).sum(),
        Val::Map(map) => map
            .entries(meter)?
            .iter()
            .map(|(key, value)| Ok(weigh(key, meter)? + weigh(value, meter)?))
            .sum(),
        _ => Ok(1),
    }
}
