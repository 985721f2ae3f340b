//! Markers as controller-gen reads them, in its package `markers`.

mod arguments;
mod scanner;
mod table;
#[cfg(test)]
mod tests;
mod version;

use serde_json::Value;

pub use arguments::ArgumentError;
pub use table::{Arguments, DEFINITIONS, Definition, Kind, Target};
pub use version::GeneratorVersion;

use crate::base::source::Span;
use crate::go::markers::Marker;

/// What one release of controller-gen makes of a marker.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// Not controller-gen's, and ignored.
    Unknown,
    /// Known, but not on this kind of declaration, and ignored.
    WrongTarget(&'static Definition),
    /// Ignored by releases before [`Definition::since`].
    TooNew(&'static Definition),
    /// Stops the generator.
    Malformed(&'static Definition, ArgumentError),
    Parsed(Parsed),
}

/// A marker that takes effect.
#[derive(Clone, Debug)]
pub struct Parsed {
    pub definition: &'static Definition,
    /// The marker's single value, an object of its named arguments, or null if it takes neither.
    pub value: Value,
    pub span: Span,
}

/// The name and arguments of a marker, which do not depend on what it is attached to.
#[derive(Clone, Debug)]
pub(super) struct Syntax {
    named: &'static Definition,
    /// The release whose grammar `arguments` were read by.
    generator: GeneratorVersion,
    arguments: Result<Value, ArgumentError>,
}

impl Syntax {
    fn read(text: &str, generator: GeneratorVersion) -> Option<Self> {
        let named = lookup(text)?;
        Some(Self { named, generator, arguments: arguments::read(named, text, generator) })
    }

    fn outcome(&self, span: &Span, target: Target) -> Outcome {
        let mut rows = table::rows(self.named.name);
        let Some(definition) = rows.find(|row| row.targets.contains(&target)) else {
            return Outcome::WrongTarget(self.named);
        };
        if self.generator < definition.since {
            return Outcome::TooNew(definition);
        }
        match self.arguments.clone() {
            Ok(value) => Outcome::Parsed(Parsed { definition, value, span: span.clone() }),
            Err(error) => Outcome::Malformed(definition, error),
        }
    }
}

/// Reads a marker that is attached to a `target`.
pub fn parse(marker: &Marker, target: Target, generator: GeneratorVersion) -> Outcome {
    let read = || Syntax::read(&marker.text, generator).map(Box::new);
    match marker.as_kubebuilder.get_or_init(read) {
        None => Outcome::Unknown,
        Some(syntax) if syntax.generator == generator => syntax.outcome(&marker.span, target),
        Some(_) => parse_text(&marker.text, &marker.span, target, generator),
    }
}

/// The same for the `text` after a `+`, which is reported at `span`.
pub fn parse_text(text: &str, span: &Span, target: Target, generator: GeneratorVersion) -> Outcome {
    match Syntax::read(text, generator) {
        Some(syntax) => syntax.outcome(span, target),
        None => Outcome::Unknown,
    }
}

/// Those of `markers` that take effect, in source order.
pub fn effective(
    markers: &[Marker],
    target: Target,
    generator: GeneratorVersion,
) -> impl Iterator<Item = Parsed> {
    markers.iter().filter_map(move |marker| match parse(marker, target, generator) {
        Outcome::Parsed(parsed) => Some(parsed),
        _ => None,
    })
}

/// The marker that `text` names, whatever its target, release and arguments.
pub fn lookup(text: &str) -> Option<&'static Definition> {
    let find = |name| table::rows(name).next();
    let exact = match text.split_once('=') {
        // The last segment before the `=` may be the name of the first argument.
        Some((head, _)) => find(head).or_else(|| find(head.rsplit_once(':')?.0)),
        None => find(text),
    };
    exact.or_else(|| {
        let mut free = DEFINITIONS.iter().filter(|row| matches!(row.arguments, Arguments::Free));
        free.find(|row| text.strip_prefix(row.name).is_some_and(|rest| rest.starts_with(':')))
    })
}

impl Parsed {
    pub fn kind(&self) -> Kind {
        self.definition.kind
    }

    /// Whether this is a `kind` marker about the declaration itself, rather than its items.
    pub fn is(&self, kind: Kind) -> bool {
        self.kind() == kind && !self.definition.on_items()
    }

    /// The single value, if it is a string.
    pub fn text(&self) -> &str {
        self.value.as_str().unwrap_or_default()
    }

    /// A named string argument, if it was given and is not empty.
    pub fn argument(&self, name: &str) -> Option<&str> {
        self.value.get(name)?.as_str().filter(|text| !text.is_empty())
    }

    /// The strings of a named list argument, or with `None` of the single value.
    pub fn strings(&self, name: Option<&str>) -> impl Iterator<Item = &str> {
        let list = name.map_or(Some(&self.value), |name| self.value.get(name));
        list.and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str)
    }
}
