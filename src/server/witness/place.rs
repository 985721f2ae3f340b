//! Where a value is, and which node of a schema describes it.

use std::sync::LazyLock;

use crate::schema::{Additional, FieldPath, Schema, Step, Type};
use crate::server::object::{Segment, ValuePath};

/// Stands for what a schema keeps without describing it.
pub static ANYTHING: LazyLock<Schema> =
    LazyLock::new(|| Schema { preserve_unknown_fields: Some(true), ..Schema::default() });
static TEXT: LazyLock<Schema> = LazyLock::new(|| Schema::of_type(Type::String));

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub path: ValuePath,
    /// In the object as it was before an update, which rules call `oldSelf`.
    pub is_before: bool,
}

impl Place {
    /// One place of `field`: in the first item of each list, and under `key` in each map.
    pub fn of(field: &FieldPath, key: &str) -> Self {
        let segment = |step: &Step| match step {
            Step::Property(name) => Segment::Property(name.clone()),
            Step::Items => Segment::Index(0),
            Step::Values => Segment::Key(key.into()),
        };
        Self { path: ValuePath(field.0.iter().map(segment).collect()), is_before: false }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.path.0
    }

    pub fn with(&self, segment: Segment) -> Self {
        let mut child = self.clone();
        child.path.0.push(segment);
        child
    }

    pub fn property(&self, name: &str) -> Self {
        self.with(Segment::Property(name.into()))
    }

    pub fn before(&self) -> Self {
        Self { path: self.path.clone(), is_before: true }
    }

    pub fn parent(&self) -> Option<Self> {
        self.segments().len().checked_sub(1).map(|length| self.prefix(length))
    }

    pub fn prefix(&self, length: usize) -> Self {
        Self { path: ValuePath(self.segments().iter().take(length).cloned().collect()), ..*self }
    }

    /// The root, the places on the way down from it, and this one.
    pub fn lineage(&self) -> impl Iterator<Item = Self> {
        (0..=self.segments().len()).map(|length| self.prefix(length))
    }

    /// Whether this is `other`, or lies inside it.
    pub fn is_within(&self, other: &Self) -> bool {
        self.is_before == other.is_before && self.segments().starts_with(other.segments())
    }

    pub fn is_own_name(&self) -> bool {
        matches!(self.segments(), [Segment::Property(first), Segment::Property(second)] if first == "metadata" && second == "name")
    }

    /// `None` if a value here would be pruned.
    pub fn node<'a>(&self, root: &'a Schema) -> Option<&'a Schema> {
        let (mut node, mut is_in_metadata) = (root, false);
        for (depth, segment) in self.segments().iter().enumerate() {
            // The server keeps the fields of a resource's metadata, declared or not.
            let implied = match is_in_metadata {
                true if self.is_own_name() => Some(&*TEXT),
                true => Some(&*ANYTHING),
                false => None,
            };
            let is_resource = depth == 0 || node.embedded_resource;
            is_in_metadata =
                is_resource && matches!(segment, Segment::Property(name) if name == "metadata");
            node = child(node, segment, depth == 0).or(implied)?;
        }
        Some(node)
    }
}

pub fn is_partly_known(node: &Schema) -> bool {
    node.gap.is_some() || !node.unknown.is_empty() || node.reference.is_some()
}

/// The node for a part of a value of `node`, if the server keeps that part.
pub fn child<'a>(node: &'a Schema, segment: &Segment, is_root: bool) -> Option<&'a Schema> {
    let (Segment::Property(name) | Segment::Key(name)) = segment else {
        return Some(node.items.as_deref().unwrap_or(&ANYTHING));
    };
    if let Some(declared) = node.properties.get(name).or(node.values()) {
        return Some(declared);
    }
    let is_resource = is_root || node.embedded_resource;
    let is_open = node.preserves_unknown_fields()
        || is_partly_known(node)
        || node
            .all_of
            .iter()
            .any(|branch| branch.properties.contains_key(name) || is_partly_known(branch))
        || matches!(node.additional_properties, Some(Additional::Allowed(true)));
    match name.as_str() {
        "apiVersion" | "kind" if is_resource => Some(&TEXT),
        "metadata" if is_resource => Some(&ANYTHING),
        _ if is_open => Some(&ANYTHING),
        _ => None,
    }
}
