//! A node under construction.

use std::sync::Arc;

use crate::schema::{Schema, Type};

/// A node whose markers may still be applied, apart from the named type that it refers to.
#[derive(Default)]
pub(super) struct Draft {
    pub own: Schema,
    pub named: Option<Arc<Schema>>,
    /// The type that markers see in `named`.
    pub previewed: Option<Type>,
    pub items: Option<Box<Draft>>,
    pub inlined: Vec<Schema>,
}

impl Draft {
    pub fn plain(own: Schema) -> Self {
        Self { own, ..Self::default() }
    }

    pub fn list(items: Self) -> Self {
        Self { items: Some(Box::new(items)), ..Self::plain(Schema::of_type(Type::Array)) }
    }

    pub fn reference(named: Arc<Schema>, previewed: Option<Type>) -> Self {
        Self { named: Some(named), previewed, ..Self::default() }
    }

    /// The named type's schema, if nothing has been added to it.
    pub fn unchanged(&self) -> Option<&Arc<Schema>> {
        let is_bare = self.own.origin.keywords.is_empty()
            && self.own.gap.is_none()
            && self.own.format.is_none();
        if is_bare { self.named.as_ref() } else { None }
    }

    pub fn visible_type(&self) -> Option<&Type> {
        self.own.ty.as_ref().or(self.previewed.as_ref())
    }

    /// Whether the value's type could not be seen, so that no marker can be said not to fit.
    pub fn is_unchecked(&self) -> bool {
        let node = self.named.as_deref().unwrap_or(&self.own);
        self.own.ty.is_none() && node.ty.is_none() && node.gap.is_some()
    }
}
