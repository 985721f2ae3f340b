//! Where a value is in an object.

use std::fmt;

use serde_json::Value;

use crate::base::wording::closest;
use crate::schema::{FieldPath, Name, Schema, Step};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Segment {
    Property(Name),
    /// The key of a map, which is the user's data.
    Key(Name),
    Index(usize),
}

/// Shown as `spec.ports[0].labels[app]`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ValuePath(pub Vec<Segment>);

impl ValuePath {
    /// The same place in the schema, without keys and indexes.
    pub fn field(&self) -> FieldPath {
        let step = |segment: &Segment| match segment {
            Segment::Property(name) => Step::Property(name.clone()),
            Segment::Key(_) => Step::Values,
            Segment::Index(_) => Step::Items,
        };
        FieldPath(self.0.iter().map(step).collect())
    }

    /// For an undeclared field, the property of `root` that its name is likely a slip for.
    pub fn likely_meant<'a>(&self, root: &'a Schema) -> Option<&'a str> {
        let field = self.field();
        let (Step::Property(name), parent) = field.0.split_last()? else { return None };
        closest(name, root.at(parent)?.properties.keys().map(Name::as_str))
    }

    /// The path of the sibling field `name`.
    pub fn sibling(&self, name: &str) -> Self {
        let parent = self.0.split_last().map_or(&[][..], |(_, parent)| parent);
        Self(parent.iter().cloned().chain([Segment::Property(name.into())]).collect())
    }

    pub fn find<'a>(&self, root: &'a Value) -> Option<&'a Value> {
        self.0.iter().try_fold(root, |value, segment| match segment {
            Segment::Property(name) | Segment::Key(name) => value.get(name.as_str()),
            Segment::Index(index) => value.get(index),
        })
    }
}

impl fmt::Display for ValuePath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(position, segment)| match segment {
            Segment::Property(name) if position == 0 => formatter.write_str(name),
            Segment::Property(name) => write!(formatter, ".{name}"),
            Segment::Key(key) => write!(formatter, "[{key}]"),
            Segment::Index(index) => write!(formatter, "[{index}]"),
        })
    }
}

/// A path that lives on the stack of a walk, and costs nothing until something is found.
#[derive(Clone, Copy)]
pub enum Trail<'a> {
    Root,
    Property(&'a Trail<'a>, &'a str),
    Key(&'a Trail<'a>, &'a str),
    Index(&'a Trail<'a>, usize),
}

impl Trail<'_> {
    pub fn path(&self) -> ValuePath {
        let (mut segments, mut trail) = (Vec::new(), self);
        loop {
            let (parent, segment) = match *trail {
                Self::Root => break,
                Self::Property(parent, name) => (parent, Segment::Property(name.into())),
                Self::Key(parent, key) => (parent, Segment::Key(key.into())),
                Self::Index(parent, index) => (parent, Segment::Index(index)),
            };
            segments.push(segment);
            trail = parent;
        }
        segments.reverse();
        ValuePath(segments)
    }

    pub fn is_root(&self) -> bool {
        matches!(self, Self::Root)
    }
}
