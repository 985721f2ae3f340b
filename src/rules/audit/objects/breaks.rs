//! Which objects meet a change that the `change` rules have judged.

use crate::object::Violation;
use crate::schema::{Change, ChangeKind, FieldPath, Keyword, Step};

/// A change to one version's schema whose harm shows in stored objects.
pub struct Break {
    /// The finding that it led to, by its position among the caller's.
    pub finding: usize,
    pub version: String,
    path: FieldPath,
    sign: Sign,
}

/// What an object that meets the change shows under the new schema.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    /// It breaks this keyword, at the path.
    Violates(Keyword),
    /// An item of the list at the path repeats.
    Repeats,
    /// Something at or below the path is pruned.
    Pruned,
    /// Something at or below the path is refused or pruned.
    Any,
}

impl Break {
    /// `None` for a change that stored objects say nothing about, such as a new default.
    pub fn of(finding: usize, version: &str, change: &Change) -> Option<Self> {
        use Keyword::*;
        let sign = match change.kind {
            ChangeKind::PropertyRemoved | ChangeKind::Keyword(PreserveUnknownFields) => Sign::Pruned,
            ChangeKind::NowRequired => Sign::Violates(Required),
            ChangeKind::PropertyAdded => Sign::Any,
            ChangeKind::Keyword(Type | IntOrString | EmbeddedResource | Items | AdditionalProperties | AllOf) => {
                Sign::Any
            }
            ChangeKind::Keyword(ListType | ListMapKeys) => Sign::Repeats,
            ChangeKind::Keyword(
                keyword @ (Format | Enum | Minimum | Maximum | MultipleOf | MinLength | MaxLength | Pattern | MinItems
                | MaxItems | MinProperties | MaxProperties | Rules | AnyOf | OneOf | Not),
            ) => Sign::Violates(keyword),
            _ => return None,
        };
        Some(Self { finding, version: version.to_owned(), path: change.path.clone(), sign })
    }

    pub(super) fn is_met_by_violation(&self, field: &FieldPath, violation: &Violation) -> bool {
        let below = field.0.strip_prefix(&self.path.0[..]);
        match (self.sign, below) {
            (Sign::Violates(keyword), Some([])) => violation.keyword() == Some(keyword),
            (Sign::Repeats, Some([] | [Step::Items])) => violation.keyword() == Some(Keyword::ListType),
            (Sign::Any, Some(_)) => true,
            _ => false,
        }
    }

    pub(super) fn is_met_by_pruning(&self, field: &FieldPath) -> bool {
        matches!(self.sign, Sign::Pruned | Sign::Any) && field.0.starts_with(&self.path.0)
    }

    /// The server runs no CEL rule on an object that it refuses for some other faults.
    pub(super) fn may_be_masked(&self) -> bool {
        self.sign == Sign::Violates(Keyword::Rules)
    }
}
