//! The arguments of a call, as a library function gets them.

use std::net::IpAddr;

use super::{Cidr, Instant, NamedFormat, Quantity, Semver, Url};
use crate::server::cel::eval::{Fault, List, Map, Meter, Val};

pub struct Args<'r, 'a> {
    /// The receiver comes first.
    pub values: &'r [Val<'a>],
    pub meter: &'r Meter,
}

macro_rules! accessors {
    ($($name:ident -> $ty:ty: $pattern:pat => $value:expr;)*) => {$(
        pub fn $name(&self, index: usize) -> Result<$ty, Fault> {
            if let $pattern = self.value(index)? { Ok($value) } else { Err(Fault::no_overload()) }
        }
    )*};
}

impl<'r, 'a> Args<'r, 'a> {
    pub fn value(&self, index: usize) -> Result<&'r Val<'a>, Fault> {
        self.values.get(index).ok_or_else(Fault::no_overload)
    }

    pub fn items(&self, index: usize) -> Result<Vec<Val<'a>>, Fault> {
        self.list(index)?.to_vec(self.meter)
    }

    /// A limit that may be left out, where a negative one means none.
    pub fn limit(&self, index: usize) -> usize {
        self.int(index).ok().and_then(|limit| usize::try_from(limit).ok()).unwrap_or(usize::MAX)
    }

    accessors! {
        bool -> bool: Val::Bool(value) => *value;
        int -> i64: Val::Int(value) => *value;
        uint -> u64: Val::Uint(value) => *value;
        double -> f64: Val::Double(value) => *value;
        str -> &'r str: Val::String(value) => value;
        duration -> i64: Val::Duration(value) => *value;
        timestamp -> Instant: Val::Timestamp(value) => *value;
        list -> &'r List<'a>: Val::List(value) => value;
        map -> &'r Map<'a>: Val::Map(value) => value;
        optional -> Option<&'r Val<'a>>: Val::Optional(value) => value.as_deref();
        url -> &'r Url: Val::Url(value) => value;
        quantity -> Quantity: Val::Quantity(value) => *value;
        ip -> IpAddr: Val::Ip(value) => *value;
        cidr -> Cidr: Val::Cidr(value) => *value;
        format -> &'static NamedFormat: Val::Format(value) => value;
        semver -> &'r Semver: Val::Semver(value) => value;
    }
}
