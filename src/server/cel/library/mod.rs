//! The functions that rules can call. Each overload is one row of a table, which gives its types,
//! its cost, the first server to accept it and the code that runs it.

mod args;
mod conversions;
mod cost;
mod formats;
mod lists;
mod net;
mod operators;
mod optionals;
mod quantity;
mod semver;
mod strings;
mod template;
mod time;
mod url;

pub use crate::server::url::Url;
pub use args::Args;
pub use conversions::to_text;
pub use cost::{Cost, Operand, Size};
pub use formats::{NamedFormat, read_formatted};
pub use lists::{SORT_BY, sort_by_keys};
pub use net::Cidr;
pub use quantity::Quantity;
pub use semver::Semver;
pub use strings::check_pattern;
pub use template::{Piece, pieces as template_pieces};
pub use time::Instant;

use super::eval::{Outcome, Val};
use super::types::{Container, Simple};
use crate::base::KubernetesVersion;

static TABLES: [&[&[Overload]]; 11] = [
    operators::TABLE,
    strings::TABLE,
    conversions::TABLE,
    lists::TABLE,
    optionals::TABLE,
    time::TABLE,
    url::TABLE,
    quantity::TABLE,
    net::TABLE,
    formats::TABLE,
    semver::TABLE,
];

fn all() -> impl Iterator<Item = &'static Overload> {
    TABLES.iter().copied().flatten().copied().flatten()
}

/// In the order the server tries them, which its estimate depends on.
pub fn overloads(function: &str) -> impl Iterator<Item = &'static Overload> {
    all().filter(move |overload| overload.name == function)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    all().map(|overload| overload.name.trim_start_matches('@'))
}

type Run = for<'a> fn(&Args<'_, 'a>) -> Outcome<'a>;

#[derive(Debug)]
pub struct Overload {
    name: &'static str,
    /// The first parameter is the receiver.
    pub is_method: bool,
    pub params: &'static [Param],
    pub result: Param,
    /// The first server to accept it in a new rule. That is one release after it was added, so that
    /// a cluster can be rolled back.
    pub since: KubernetesVersion,
    pub cost: Cost,
    pub run: Run,
}

/// A type in a signature. `A` and `B` stand for any type, the same at each use.
#[derive(Clone, Copy, Debug)]
pub enum Param {
    Is(Simple),
    A,
    B,
    Of(Container, &'static [Param]),
}

impl Param {
    fn accepts(&self, value: &Val<'_>) -> bool {
        match (self, value) {
            (Self::A | Self::B | Self::Is(Simple::Dyn), _) => true,
            (Self::Is(simple), _) => value.simple() == Some(*simple),
            (Self::Of(Container::List, [item]), Val::List(list)) => {
                list.get(0).and_then(Result::ok).is_none_or(|first| item.accepts(&first))
            }
            (Self::Of(container, _), _) => value.type_name() == container.name(),
        }
    }
}

impl Overload {
    pub fn accepts(&self, values: &[Val<'_>]) -> bool {
        self.params.iter().zip(values).all(|(param, value)| param.accepts(value))
    }

    const fn costs(self, cost: Cost) -> Self {
        Self { cost, ..self }
    }

    const fn since(self, minor: u16) -> Self {
        Self { since: KubernetesVersion::v1(minor), ..self }
    }
}

/// What the tables are written in.
mod prelude {
    pub use super::Param::{A, B, Of};
    pub use super::{Args, Cost, Overload, Param};
    use super::{KubernetesVersion, Run, Simple};
    pub use crate::server::cel::eval::{Fault, Outcome, Val};
    pub use crate::server::cel::types::Container::{List, Map, Optional};

    pub const DYN: Param = Param::Is(Simple::Dyn);
    pub const BOOL: Param = Param::Is(Simple::Bool);
    pub const INT: Param = Param::Is(Simple::Int);
    pub const UINT: Param = Param::Is(Simple::Uint);
    pub const DOUBLE: Param = Param::Is(Simple::Double);
    pub const STRING: Param = Param::Is(Simple::String);
    pub const BYTES: Param = Param::Is(Simple::Bytes);
    pub const DURATION: Param = Param::Is(Simple::Duration);
    pub const TIMESTAMP: Param = Param::Is(Simple::Timestamp);
    pub const URL: Param = Param::Is(Simple::Url);
    pub const QUANTITY: Param = Param::Is(Simple::Quantity);
    pub const IP: Param = Param::Is(Simple::Ip);
    pub const CIDR: Param = Param::Is(Simple::Cidr);
    pub const FORMAT: Param = Param::Is(Simple::Format);
    pub const SEMVER: Param = Param::Is(Simple::Semver);
    pub const LIST_A: Param = Of(List, &[A]);
    pub const MAP_AB: Param = Of(Map, &[A, B]);
    pub const STRINGS: Param = Of(List, &[STRING]);

    pub const fn function(
        name: &'static str,
        params: &'static [Param],
        result: Param,
        run: Run,
    ) -> Overload {
        Overload {
            name,
            is_method: false,
            params,
            result,
            since: KubernetesVersion::v1(0),
            cost: Cost::Unit,
            run,
        }
    }

    pub const fn method(
        name: &'static str,
        params: &'static [Param],
        result: Param,
        run: Run,
    ) -> Overload {
        Overload { is_method: true, ..function(name, params, result, run) }
    }

    /// Sets [`Overload::since`] for a whole library.
    pub const fn since<const N: usize>(minor: u16, mut rows: [Overload; N]) -> [Overload; N] {
        let mut index = 0;
        while index < N {
            rows[index].since = KubernetesVersion::v1(minor);
            index += 1;
        }
        rows
    }
}
