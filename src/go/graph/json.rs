//! A struct's fields as JSON shows them.

use super::{Field, FieldId, TypeExpr, TypeGraph, TypeId};
use crate::base::limits;

/// One property of a struct's JSON object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonField<'a> {
    pub name: &'a str,
    pub field: FieldId,
    /// The inlined fields that lead to it, outermost first.
    pub through: Vec<FieldId>,
}

#[derive(Debug, Default)]
pub struct JsonFields<'a> {
    /// In order of declaration. Of two with one name, both are here.
    pub fields: Vec<JsonField<'a>>,
    /// Types whose fields belong here but could not be seen; [`TypeGraph::gap`] says why.
    pub unchecked: Vec<TypeId>,
}

impl Field {
    pub fn is_exported(&self) -> bool {
        self.name.starts_with(char::is_uppercase)
    }

    /// Whether JSON leaves it out: it is tagged `-`, or neither exported nor embedded.
    pub fn is_hidden(&self) -> bool {
        self.tag("json") == Some("-") || !(self.is_exported() || self.is_embedded)
    }

    /// Whether it is tagged `inline`, or embedded with no JSON name.
    pub fn is_inlined(&self) -> bool {
        let json = self.json().unwrap_or_default();
        json.inline || (self.is_embedded && json.name.is_empty())
    }

    pub fn has_name_in_tag(&self) -> bool {
        self.json().is_some_and(|json| !json.name.is_empty())
    }

    /// The name in its `json` tag, or else its Go name.
    pub fn json_name(&self) -> &str {
        self.json().map(|json| json.name).filter(|name| !name.is_empty()).unwrap_or(&self.name)
    }
}

impl TypeGraph {
    /// The fields of `id` that JSON shows, with those of inlined structs in their place.
    pub fn json_fields(&self, id: TypeId) -> JsonFields<'_> {
        let mut found = JsonFields::default();
        self.flatten(id, &mut Vec::new(), &mut vec![id], &mut found);
        found
    }

    fn flatten<'a>(
        &'a self,
        id: TypeId,
        through: &mut Vec<FieldId>,
        seen: &mut Vec<TypeId>,
        out: &mut JsonFields<'a>,
    ) {
        let declaration = self.declaration_of(id);
        if self[declaration].is_incomplete() {
            out.unchecked.push(declaration);
        }
        for &field in self.fields_of(declaration).iter().filter(|&&field| !self[field].is_hidden())
        {
            match self.inlined_struct(field) {
                Some(inner) if seen.contains(&inner) || through.len() >= limits::NESTING => {}
                Some(inner) => {
                    seen.push(inner);
                    through.push(field);
                    self.flatten(inner, through, seen, out);
                    through.pop();
                }
                None => out.fields.push(JsonField {
                    name: self[field].json_name(),
                    field,
                    through: through.clone(),
                }),
            }
        }
    }

    /// The struct whose fields take the place of `field` in JSON. A type that could not be read is
    /// taken to be a struct.
    pub fn inlined_struct(&self, field: FieldId) -> Option<TypeId> {
        if !self[field].is_inlined() {
            return None;
        }
        let inner = self[field].ty.named()?;
        match self[self.declaration_of(inner)].definition {
            TypeExpr::Struct(_) | TypeExpr::Opaque(_) => Some(inner),
            _ => None,
        }
    }

    /// The last in a chain such as `type A B; type B C`: the type that spells the definition out.
    pub fn declaration_of(&self, mut id: TypeId) -> TypeId {
        for _ in 0..limits::NESTING {
            match self[id].definition {
                TypeExpr::Named(next) | TypeExpr::Instance(next, _) => id = next,
                _ => break,
            }
        }
        id
    }
}
