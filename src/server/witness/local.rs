//! Searches for a value that a rule refuses, on the rule's node alone.
//!
//! A long search is much cheaper without the object around the node. Its result also holds for
//! every path, version and copy that has the same node, so it is made once.

use std::sync::Arc;

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::Finder;
use crate::base::memo::Memo;
use crate::schema::{CelRule, Crd, FieldPath, Schema, Type, Version};

/// The field of a made-up kind that holds the node.
const HOLDER: &str = "spec";

#[derive(Clone)]
pub struct Refused {
    pub value: Value,
    /// Where it takes an update to refuse it, the value that it replaces.
    pub before: Option<Value>,
}

/// A value that the node `old` admits and that `rule`, on the node `new`, refuses.
pub fn refused_value(old: &Schema, new: &Schema, rule: &CelRule) -> Option<Refused> {
    static KNOWN: Memo<Option<Refused>> = Memo::new();
    let question = format!("{}\n{}\n{}", old.to_json(), new.to_json(), rule.rule);
    KNOWN.get(&format!("{:?}", Sha256::digest(question)), || {
        let (old, new) = (holding(old), holding(new));
        let path = FieldPath::default().property(HOLDER);
        let witness = Finder::new(&old, &new, "v1")?.search_in_full(&path, rule)?;
        Some(Refused {
            value: witness.object.get(HOLDER)?.clone(),
            before: witness.before.and_then(|before| before.get(HOLDER).cloned()),
        })
    })
}

fn holding(node: &Schema) -> Crd {
    let mut root = Schema::of_type(Type::Object);
    root.properties.insert(HOLDER.into(), Arc::new(node.clone()));
    let version = Version {
        name: "v1".to_owned(),
        served: true,
        storage: true,
        schema: Some(Arc::new(root)),
        ..Version::default()
    };
    let mut crd =
        Crd { group: "example.com".to_owned(), versions: vec![version], ..Crd::default() };
    crd.names.kind = "Holder".to_owned();
    crd
}
