//! Tells, without validating an object a second time, that a new schema treats it as the old did.

use serde_json::Value;

use crate::base::KubernetesVersion;
use crate::schema::{Change, ChangeKind, FieldPath, Keyword, Step};
use crate::server::apply::places;
use crate::server::object::Validator;

/// Looking for more than this in an object costs as much as validating it.
const MOST: usize = 64;

pub struct Differences(Vec<Difference>);

struct Difference {
    path: FieldPath,
    matters: Matters,
}

/// When a difference can change what becomes of an object.
enum Matters {
    /// If the object has a value at the path that this refuses.
    WhenRefused(Box<Validator>),
    WithValue,
    /// If the object has the parent of the path, as for a default or a required field.
    WithParent,
}

impl Differences {
    /// `None` if there are too many to be of use.
    pub fn of(changes: &[Change], release: KubernetesVersion) -> Option<Self> {
        let mut differences = Vec::new();
        for change in changes {
            if let Some(matters) = Matters::of(change, release) {
                differences.push(Difference { path: change.path.clone(), matters });
            }
            if differences.len() > MOST {
                return None;
            }
        }
        Some(Self(differences))
    }

    /// `object` must have been pruned and defaulted by the old schema.
    pub fn may_affect(&self, object: &Value) -> bool {
        self.0.iter().any(|difference| {
            let places = places(object, &difference.path.0);
            let mut values = places.iter().filter_map(|place| place.find(object));
            match &difference.matters {
                Matters::WithParent => !places.is_empty(),
                Matters::WithValue => values.next().is_some(),
                Matters::WhenRefused(validator) => values.any(|value| {
                    let outcome = validator.admit(value.clone(), None);
                    !outcome.is_accepted() || !outcome.unchecked.is_empty()
                }),
            }
        })
    }
}

impl Matters {
    /// `None` for a change that never does.
    fn of(change: &Change, release: KubernetesVersion) -> Option<Self> {
        use Keyword::*;
        Some(match change.kind {
            ChangeKind::Keyword(Title | Description | Example | ExternalDocs) => return None,
            ChangeKind::Keyword(
                Minimum | Maximum | MultipleOf | MinLength | MaxLength | Pattern | Enum,
            ) => Self::WhenRefused(Box::new(Validator::new(&change.new, release))),
            ChangeKind::PropertyRemoved => Self::WithValue,
            ChangeKind::PropertyAdded if is_plainly_optional(change) => Self::WithValue,
            _ => Self::WithParent,
        })
    }
}

/// Whether an object that lacks the new property is left as it is.
fn is_plainly_optional(change: &Change) -> bool {
    let (_, Some(property)) = change.property() else { return false };
    let Some(Step::Property(name)) = change.path.0.last() else { return false };
    property.default.is_none() && !change.new.requires(name) && property.gap.is_none()
}
