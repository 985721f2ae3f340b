//! Which bounds make an expression costly, and what they would have to be.

use super::survey::{Expression, repetition};
use crate::base::Gap;
use crate::schema::{FieldPath, Keyword};
use crate::server::cel::{Node, Program, gap_in};

/// No value is larger than a request, so no bound need be.
const LARGEST: u64 = 3 << 20;

/// Real rules depend on a handful. The search grows with the square of their number.
const MOST_BOUNDS: usize = 16;

/// A `maxItems`, `maxProperties` or `maxLength` that an expression's cost depends on.
pub struct Bound<'a> {
    pub path: FieldPath,
    pub keyword: Keyword,
    /// `None` where it is missing.
    pub value: Option<u64>,
    node: Node<'a>,
}

/// With each of `bounds` at most `value`, the expression fits.
pub struct Repair<'b, 'a> {
    pub bounds: Vec<&'b Bound<'a>>,
    pub value: u64,
}

pub struct Pricing<'e, 'a> {
    expression: &'e Expression<'a>,
    program: &'e Program<'a>,
}

impl Bound<'_> {
    fn is_of(&self, node: Node<'_>) -> bool {
        std::ptr::eq(self.node.schema, node.schema)
    }
}

impl<'e, 'a> Pricing<'e, 'a> {
    pub fn of(expression: &'e Expression<'a>) -> Option<Self> {
        Some(Self { expression, program: expression.program.as_ref().ok()? })
    }

    /// The cost over all occurrences, and why it may not be the server's.
    pub fn total(&self) -> (u64, Option<Gap>) {
        let mut gap = None;
        let mut declared = |node: Node<'_>, bound: Option<(Keyword, Option<u64>)>| {
            let (keyword, value) = bound?;
            gap = gap.take().or_else(|| gap_in(node.schema, &[keyword]));
            value
        };
        let each = self.program.cost_with(&mut |node, _| declared(node, node.bound()));
        let times = self
            .expression
            .occurrences_with(&mut |node, _| declared(node, repetition(node.schema)));
        (each.saturating_mul(times), gap)
    }

    pub fn bounds(&self) -> Vec<Bound<'a>> {
        let holder = self.expression.holder;
        let mut bounds: Vec<Bound<'a>> = Vec::new();
        let mut note = |node: Node<'a>,
                        bound: Option<(Keyword, Option<u64>)>,
                        path: &dyn Fn() -> FieldPath| {
            let (keyword, value) = bound?;
            let is_sized_by_enum = value.is_none()
                && !node.schema.enum_values.is_empty()
                && !node.schema.int_or_string;
            if !is_sized_by_enum
                && bounds.len() < MOST_BOUNDS
                && !bounds.iter().any(|bound| bound.is_of(node))
            {
                bounds.push(Bound { path: path(), keyword, value, node });
            }
            value
        };
        self.expression.occurrences_with(&mut |node, depth| {
            note(node, repetition(node.schema), &|| holder.path_to(depth))
        });
        self.program.cost_with(&mut |node, inner| {
            note(node, node.bound(), &|| FieldPath([holder.path.0.clone(), inner().0].concat()))
        });
        bounds.sort_by(|a, b| a.path.cmp(&b.path));
        bounds
    }

    fn fits(&self, capped: &[&Bound<'a>], cap: u64, limit: u64) -> bool {
        let assumed = |node: Node<'_>, bound: Option<(Keyword, Option<u64>)>| {
            let (_, declared) = bound?;
            if capped.iter().any(|bound| bound.is_of(node)) {
                Some(declared.unwrap_or(cap).min(cap))
            } else {
                declared
            }
        };
        let each = self.program.cost_with(&mut |node, _| assumed(node, node.bound()));
        each.saturating_mul(
            self.expression.occurrences_with(&mut |node, _| assumed(node, repetition(node.schema))),
        ) <= limit
    }

    fn largest<'b>(&self, bounds: Vec<&'b Bound<'a>>, limit: u64) -> Option<Repair<'b, 'a>> {
        if !self.fits(&bounds, 1, limit) {
            return None;
        }
        let (mut fitting, mut too_large) = (1, LARGEST + 1);
        while too_large - fitting > 1 {
            let middle = u64::midpoint(fitting, too_large);
            if self.fits(&bounds, middle, limit) {
                fitting = middle;
            } else {
                too_large = middle;
            }
        }
        Some(Repair { bounds, value: fitting })
    }

    /// One value for all of `bounds` that matter to it.
    fn jointly<'b>(&self, bounds: Vec<&'b Bound<'a>>, limit: u64) -> Option<Repair<'b, 'a>> {
        let mut repair = self.largest(bounds, limit)?;
        for index in (0..repair.bounds.len()).rev() {
            let spare = repair.bounds.remove(index);
            if !self.fits(&repair.bounds, repair.value, limit) {
                repair.bounds.insert(index, spare);
            }
        }
        Some(repair)
    }

    /// The ways to come within `limit`, best first. Adding a bound that is missing comes before
    /// lowering one that somebody chose, and a small cut before a deep one.
    pub fn repairs<'b>(&self, bounds: &'b [Bound<'a>], limit: u64) -> Vec<Repair<'b, 'a>> {
        let (missing, chosen): (Vec<_>, Vec<_>) =
            bounds.iter().partition(|bound| bound.value.is_none());
        let alone = |bound: &&'b Bound<'a>| self.largest(vec![*bound], limit);
        let mut cuts: Vec<_> = chosen.iter().filter_map(alone).collect();
        let share_kept = |cut: &Repair<'_, '_>| {
            cut.bounds.first().and_then(|bound| (cut.value * 1000).checked_div(bound.value?))
        };
        cuts.sort_by_key(|cut| std::cmp::Reverse(share_kept(cut)));

        let mut repairs = Vec::from_iter(self.jointly(missing.clone(), limit));
        if repairs.iter().any(|repair| repair.bounds.len() > 1) {
            repairs.extend(missing.iter().filter_map(alone));
        }
        repairs.append(&mut cuts);
        if repairs.is_empty() {
            repairs.extend(self.jointly(bounds.iter().collect(), limit));
        }
        repairs
    }
}
