//! The `+k8s:` tags of declarative validation, as validation-gen reads them.

mod flat;
mod signature;
mod syntax;
mod table;
#[cfg(test)]
mod tests;

pub use flat::{Condition, Link, Selector, Stage, Tag};
pub use signature::TagError;
pub use syntax::Argument;
pub use table::{DEFINITIONS, Definition, Fits, Kind, Payload, Scope, other_generators};

use crate::go::markers::Marker;

/// What validation-gen makes of a marker.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// Not a `+k8s:` tag, or one that belongs to another generator.
    Foreign,
    /// No generator has a tag of this name, which may be that of a wrapper's payload.
    Unknown(String),
    /// Stops the generator.
    Malformed(TagError),
    Parsed(Tag),
}

pub fn parse(marker: &Marker) -> Outcome {
    if !marker.text.starts_with("k8s:") {
        return Outcome::Foreign;
    }
    Outcome::clone(marker.as_tag.get_or_init(|| Box::new(read(marker))))
}

fn read(marker: &Marker) -> Outcome {
    let name = syntax::leading_name(&marker.text);
    if table::is_of_other_generator(name) {
        return Outcome::Foreign;
    }
    if lookup(name).is_none() {
        return Outcome::Unknown(name.to_owned());
    }
    let (calls, value) = match syntax::read(&marker.text) {
        Ok(chain) => chain,
        Err(error) => return Outcome::Malformed(error),
    };
    let mut links = Vec::with_capacity(calls.len());
    for (name, arguments) in calls {
        match lookup(name) {
            Some(definition) => links.push(Link { definition, arguments }),
            None => return Outcome::Unknown(name.to_owned()),
        }
    }
    match (signature::check(&links, &value), links.pop()) {
        (Err(error), _) => Outcome::Malformed(error),
        (Ok(()), Some(leaf)) => {
            Outcome::Parsed(Tag { wrappers: links, leaf, value, span: marker.span.clone() })
        }
        (Ok(()), None) => Outcome::Foreign,
    }
}

/// The well-formed tags among `markers`, in source order.
pub fn effective(markers: &[Marker]) -> impl Iterator<Item = Tag> {
    markers.iter().filter_map(|marker| match parse(marker) {
        Outcome::Parsed(tag) => Some(tag),
        _ => None,
    })
}

/// The tag called `name`, such as `k8s:minimum`.
pub fn lookup(name: &str) -> Option<&'static Definition> {
    DEFINITIONS.iter().find(|row| row.name == name)
}
