//! The types of expressions.

use std::fmt;
use std::rc::Rc;

/// A type without parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simple {
    /// Known only when the rule runs.
    Dyn,
    Null,
    Bool,
    Int,
    Uint,
    Double,
    String,
    Bytes,
    Duration,
    Timestamp,
    Url,
    Quantity,
    Ip,
    Cidr,
    Format,
    Semver,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    Simple(Simple),
    /// The object at a path, such as `self.ports[]`. Those at different paths never compare,
    /// however alike they are.
    Object(Rc<str>),
    /// A map has two parameters and the others one.
    Of(Container, Rc<[Ty]>),
    /// Yet to be inferred.
    Variable(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    List,
    Map,
    Optional,
    /// The type of a type.
    Type,
}

impl Simple {
    /// The name that `type()` gives.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dyn => "dyn",
            Self::Null => "null_type",
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Uint => "uint",
            Self::Double => "double",
            Self::String => "string",
            Self::Bytes => "bytes",
            Self::Duration => "google.protobuf.Duration",
            Self::Timestamp => "google.protobuf.Timestamp",
            Self::Url => "kubernetes.URL",
            Self::Quantity => "kubernetes.Quantity",
            Self::Ip => "net.IP",
            Self::Cidr => "net.CIDR",
            Self::Format => "kubernetes.NamedFormat",
            Self::Semver => "kubernetes.Semver",
        }
    }
}

impl Container {
    pub fn name(self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Map => "map",
            Self::Optional => "optional_type",
            Self::Type => "type",
        }
    }

    pub fn of<const N: usize>(self, parameters: [Ty; N]) -> Ty {
        Ty::Of(self, Rc::new(parameters))
    }
}

impl Ty {
    pub const DYN: Self = Self::Simple(Simple::Dyn);
    pub const BOOL: Self = Self::Simple(Simple::Bool);

    pub fn is(&self, simple: Simple) -> bool {
        matches!(self, Self::Simple(own) if *own == simple)
    }

    pub fn is_a(&self, container: Container) -> bool {
        matches!(self, Self::Of(own, _) if *own == container)
    }

    pub fn parameters(&self) -> &[Ty] {
        if let Self::Of(_, parameters) = self { parameters } else { &[] }
    }

    /// The last parameter, if this is such a container.
    pub fn inside(&self, container: Container) -> Option<&Ty> {
        if self.is_a(container) { self.parameters().last() } else { None }
    }
}

/// The type that an identifier such as `int` stands for.
pub fn named(name: &str) -> Option<Ty> {
    use Simple::*;
    let simples = [Null, Bool, Int, Uint, Double, String, Bytes, Duration, Timestamp, Ip, Cidr];
    match name {
        "list" => Some(Container::List.of([Ty::DYN])),
        "map" => Some(Container::Map.of([Ty::DYN, Ty::DYN])),
        "optional_type" => Some(Container::Optional.of([Ty::DYN])),
        "type" => Some(Container::Type.of([Ty::DYN])),
        _ => simples.into_iter().find(|simple| simple.name() == name).map(Ty::Simple),
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Simple(Simple::Null) => formatter.write_str("null"),
            Self::Simple(Simple::Duration) => formatter.write_str("duration"),
            Self::Simple(Simple::Timestamp) => formatter.write_str("timestamp"),
            Self::Simple(simple) => {
                formatter.write_str(simple.name().rsplit('.').next().unwrap_or_default())
            }
            Self::Object(path) => write!(formatter, "object({path})"),
            Self::Of(container, parameters) => {
                let parameters: Vec<_> = parameters.iter().map(Self::to_string).collect();
                write!(
                    formatter,
                    "{}({})",
                    container.name().trim_end_matches("_type"),
                    parameters.join(", ")
                )
            }
            Self::Variable(_) => formatter.write_str("dyn"),
        }
    }
}
