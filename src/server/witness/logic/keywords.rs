//! What the OpenAPI keywords of a node ask of the value at a place.

use std::sync::Arc;

use super::{Formula, Uninterpreted, count};
use crate::schema::{Keyword, Schema};
use crate::server::object::Segment;
use crate::server::witness::domain::{Requirement, Sort, Test, requirements};
use crate::server::witness::place::{Place, is_partly_known};

pub const JUNCTORS: [Keyword; 4] = [Keyword::AllOf, Keyword::AnyOf, Keyword::OneOf, Keyword::Not];

/// The formula for `keyword` of `node`, for a value that is present. It is true for a keyword that
/// validates nothing, and leaves CEL rules to [`super::rules`].
pub fn keyword(node: &Schema, keyword: Keyword, place: &Place) -> Formula {
    let branches =
        |all: &[Arc<Schema>]| all.iter().map(|each| branch(each, place)).collect::<Vec<_>>();
    let unless_null =
        |formula| Formula::any([Formula::passes(place, Test::Is(Sort::Null), true), formula]);
    match keyword {
        Keyword::Required => {
            let members =
                node.required.iter().map(|name| Formula::present(&place.property(name), true));
            if_of_sort(place, Some(Sort::Object), Formula::all(members))
        }
        Keyword::Type if node.ty.is_some() || node.int_or_string => {
            let sorts = Sort::allowed_by(node)
                .into_iter()
                .map(|sort| Formula::passes(place, Test::Is(sort), true));
            Formula::all([Formula::any(sorts), simple(node, keyword, place)])
        }
        Keyword::AllOf => unless_null(Formula::all(branches(&node.all_of))),
        Keyword::AnyOf if !node.any_of.is_empty() => {
            unless_null(Formula::any(branches(&node.any_of)))
        }
        Keyword::OneOf if node.one_of.len() > count::MOST_TERMS => Formula::uninterpreted(
            Uninterpreted::named(format!("{place:?} {:?}", node.value_of(keyword))),
            true,
        ),
        Keyword::OneOf if !node.one_of.is_empty() => {
            unless_null(count::exactly_one(&branches(&node.one_of)))
        }
        Keyword::Not => {
            unless_null(Formula::all(branches(node.not.as_slice()).iter().map(Formula::negated)))
        }
        _ => simple(node, keyword, place),
    }
}

/// All that a branch of a junctor asks, of the value and of its parts.
fn branch(node: &Schema, place: &Place) -> Formula {
    if is_partly_known(node) || node.additional_properties.is_some() || !node.rules.is_empty() {
        return Formula::uninterpreted(
            Uninterpreted::named(format!("{place:?} {}", node.to_json())),
            true,
        );
    }
    let own = Keyword::ALL.iter().map(|each| keyword(node, *each, place));
    let properties = node.properties.iter().map(|(name, inner)| {
        let member = place.property(name);
        Formula::any([Formula::present(&member, false), branch(inner, &member)])
    });
    let items = node.items.iter().map(|inner| {
        let item = place.with(Segment::Index(0));
        Formula::every(item.clone(), branch(inner, &item))
    });
    Formula::all(own.chain(properties).chain(items))
}

fn simple(node: &Schema, keyword: Keyword, place: &Place) -> Formula {
    let formula = |Requirement { sort, test, holds }| {
        if_of_sort(place, sort, Formula::passes(place, test, holds))
    };
    Formula::all(requirements(node, keyword).into_iter().map(formula))
}

fn if_of_sort(place: &Place, sort: Option<Sort>, formula: Formula) -> Formula {
    Formula::any(
        sort.map(|sort| Formula::passes(place, Test::Is(sort), false)).into_iter().chain([formula]),
    )
}
