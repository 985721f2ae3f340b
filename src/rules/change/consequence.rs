//! What a breaking change to a schema does to its users, for the end of a finding's first line.

use super::Case;
use crate::schema::{ChangeKind, Keyword};
use crate::server::object::unusable_bound;

/// A clause that follows ", so". `None` where the verdict's own message says it.
pub fn of(case: &Case<'_>) -> Option<String> {
    use Keyword::*;
    let (old, new) = (&case.change.old, &case.change.new);
    let keyword = match case.change.kind {
        ChangeKind::Keyword(keyword) => keyword,
        ChangeKind::NowRequired => return Some("objects without it are refused".to_owned()),
        _ => return None,
    };
    if let (None, Some(bound)) = (unusable_bound(old), unusable_bound(new))
        && (bound == keyword || keyword == Format)
    {
        let range = new.format.as_deref().unwrap_or("its type");
        return Some(format!(
            "every value is refused from Kubernetes 1.36 on: the {} does not fit {range}",
            bound.name()
        ));
    }
    let clause = match keyword {
        Maximum => "greater numbers are refused",
        Minimum => "smaller numbers are refused",
        MaxLength => "longer strings are refused",
        MinLength if new.min_length == Some(1) => "the empty string is refused",
        MinLength => "shorter strings are refused",
        MaxItems => "longer lists are refused",
        MinItems if new.min_items == Some(1) => "the empty list is refused",
        MinItems => "shorter lists are refused",
        MaxProperties => "objects with more fields are refused",
        MinProperties if new.min_properties == Some(1) => "the empty object is refused",
        MinProperties => "objects with fewer fields are refused",
        Enum if old.enum_values.is_empty() => "any other value is refused",
        Enum | MultipleOf | Format | AllOf | AnyOf | OneOf | Not => {
            "values that were valid are refused"
        }
        Type | IntOrString => "old values are refused",
        Default if old.default.is_none() => "stored objects that lack it change when they are read",
        Default => "manifests that leave it out mean something else",
        Nullable => "a null is dropped or refused",
        ListType if old.list_type.as_deref().is_none_or(|was| was == "atomic") => {
            "duplicates are refused and server-side apply merges the items"
        }
        ListType | ListMapKeys | MapType => "server-side apply merges it differently",
        _ => return None,
    };
    Some(clause.to_owned())
}
