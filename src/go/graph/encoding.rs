//! Which field Go encodes under each JSON name, by the rules in the documentation of `json.Marshal`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FieldId, JsonField, TypeGraph, TypeId};
use crate::base::limits;

#[derive(Debug, Default)]
pub struct EncodedFields<'a> {
    /// One for each JSON name, the least deeply embedded first.
    pub fields: Vec<JsonField<'a>>,
    /// Those that Go leaves out, because another field has the same JSON name.
    pub dropped: Vec<JsonField<'a>>,
    /// The structs that are inlined, at any depth.
    pub inlined: Vec<TypeId>,
}

/// A struct whose fields are inlined.
struct Inlined<'a> {
    fields: &'a [FieldId],
    through: Vec<FieldId>,
}

impl TypeGraph {
    /// The properties of a struct that declares `own`. `inline` gives the declaration of an inlined
    /// type, and its fields.
    pub fn encoded_fields<'a>(
        &'a self,
        own: &'a [FieldId],
        inline: impl Fn(TypeId) -> (TypeId, &'a [FieldId]),
    ) -> EncodedFields<'a> {
        let mut encoded = EncodedFields::default();
        let mut taken_names = FxHashSet::default();
        let mut shallower_structs = FxHashSet::default();
        let mut level = vec![Inlined { fields: own, through: Vec::new() }];
        for _ in 0..limits::NESTING {
            let mut candidates = Vec::new();
            let mut next_level = Vec::new();
            let mut copies: FxHashMap<TypeId, usize> = FxHashMap::default();
            for Inlined { fields, through } in &level {
                for &field in fields.iter().filter(|&&field| !self[field].is_hidden()) {
                    let Some(inner) = self.inlined_struct(field) else {
                        let name = self[field].json_name();
                        candidates.push(JsonField { name, field, through: through.clone() });
                        continue;
                    };
                    let (inner, fields) = inline(inner);
                    if shallower_structs.contains(&inner) {
                        continue;
                    }
                    let count = copies.entry(inner).or_default();
                    *count += 1;
                    if *count == 1 {
                        encoded.inlined.push(inner);
                    }
                    // A second copy makes the struct's fields clash, and a third adds nothing.
                    if *count <= 2 {
                        let through = [&through[..], &[field]].concat();
                        next_level.push(Inlined { fields, through });
                    }
                }
            }
            self.settle_names(candidates, &mut taken_names, &mut encoded);
            if next_level.is_empty() {
                break;
            }
            shallower_structs.extend(copies.into_keys());
            level = next_level;
        }
        encoded
    }

    /// Of equally deep fields with one name, Go keeps the only one whose tag gives that name.
    fn settle_names<'a>(
        &self,
        candidates: Vec<JsonField<'a>>,
        taken_names: &mut FxHashSet<&'a str>,
        encoded: &mut EncodedFields<'a>,
    ) {
        #[derive(Default)]
        struct Claims {
            all: usize,
            tagged: usize,
        }
        let mut claims: FxHashMap<&str, Claims> = FxHashMap::default();
        for candidate in &candidates {
            let claim = claims.entry(candidate.name).or_default();
            claim.all += 1;
            claim.tagged += usize::from(self[candidate.field].has_name_in_tag());
        }
        for candidate in candidates {
            let claim = &claims[candidate.name];
            let wins =
                claim.all == 1 || (claim.tagged == 1 && self[candidate.field].has_name_in_tag());
            if wins && !taken_names.contains(candidate.name) {
                encoded.fields.push(candidate);
            } else {
                encoded.dropped.push(candidate);
            }
        }
        taken_names.extend(claims.into_keys());
    }
}
