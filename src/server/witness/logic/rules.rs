//! When a CEL rule is true, and when it is false. It may also be neither, and end in an error.

use std::cell::Cell;

use serde_json::Value;

use super::scope::{Scope, to_json};
use super::{Formula, Uninterpreted, count, lift};
use crate::base::limits;
use crate::schema::{CelRule, Schema, Type};
use crate::server::cel::syntax::{self, Element, Expr, Kind, Literal, Loop, LoopKind};
use crate::server::witness::domain::Test;
use crate::server::witness::place::Place;

/// When `rule`, on the value at `place` of an object of `root`, gives `result`. `None` if it does not parse.
pub fn gives(rule: &CelRule, result: bool, root: &Schema, place: &Place) -> Option<Formula> {
    let expr = lift::parse(&rule.rule)?;
    let scope = Scope::new(root, place, rule.optional_old_self == Some(true));
    Some(Reader { scope, steps: &Cell::new(0) }.gives(&expr, result))
}

/// Whether the rule runs only in an update of a value that was there.
pub fn needs_before(rule: &CelRule) -> bool {
    rule.optional_old_self != Some(true) && is_transition(rule)
}

pub fn is_transition(rule: &CelRule) -> bool {
    syntax::parse(&rule.rule).is_ok_and(|syntax| syntax.reads_old_self())
}

struct Reader<'a> {
    scope: Scope<'a>,
    /// Nested conditionals double the work at each level.
    steps: &'a Cell<usize>,
}

impl<'a> Reader<'a> {
    fn gives(&self, expr: &'a Expr, result: bool) -> Formula {
        self.steps.set(self.steps.get() + 1);
        let understood = if self.steps.get() > limits::PROOF_STEPS {
            None
        } else {
            self.understand(expr, result)
        };
        understood.unwrap_or_else(|| self.uninterpreted(expr, result))
    }

    fn uninterpreted(&self, expr: &'a Expr, result: bool) -> Formula {
        let (uninterpreted, is_same) = Uninterpreted::of(expr, &self.scope);
        let operands: Vec<_> =
            uninterpreted.operands.iter().map(|place| Formula::present(place, true)).collect();
        Formula::all(
            operands.into_iter().chain([Formula::uninterpreted(uninterpreted, result == is_same)]),
        )
    }

    fn understand(&self, expr: &'a Expr, result: bool) -> Option<Formula> {
        if let Some((holder, place)) = self.scope.presence_test(expr) {
            return Some(Formula::all([
                Formula::present(&holder, true),
                Formula::present(&place, result),
            ]));
        }
        let each = |terms: &'a [Expr]| terms.iter().map(|term| self.gives(term, result));
        Some(match &expr.kind {
            Kind::Literal(Literal::Bool(value)) => Formula::constant(*value == result),
            Kind::And(terms) => Formula::join(each(terms), result),
            Kind::Or(terms) => Formula::join(each(terms), !result),
            Kind::Choice(parts) => {
                let [condition, then, otherwise] = &**parts;
                self.choice(condition, [(then, result), (otherwise, result)])
            }
            Kind::Loop(each) => self.quantified(expr, each, result)?,
            Kind::Call(call) => match (call.function.as_str(), &call.args[..]) {
                ("!", [operand]) => self.gives(operand, !result),
                (operator @ ("==" | "!=" | "<" | "<=" | ">" | ">="), [a, b]) => {
                    self.comparison(expr, operator, [a, b], result)?
                }
                ("in", [Expr { kind: Kind::List(subjects), .. }, rows]) => {
                    self.among_rows(subjects, rows, result)?
                }
                (function, [subject, argument]) => {
                    self.tested(subject, membership(function, argument)?, result)?
                }
                _ => return None,
            },
            _ => self.tested(expr, Test::Among(vec![true.into()]), result)?,
        })
    }

    /// Each of the two alternatives comes with the result that it is to give.
    fn choice(&self, condition: &'a Expr, alternatives: [(&'a Expr, bool); 2]) -> Formula {
        let case = |(holds, (expr, result))| {
            Formula::all([self.gives(condition, holds), self.gives(expr, result)])
        };
        Formula::any([true, false].into_iter().zip(alternatives).map(case))
    }

    fn tested(&self, subject: &Expr, test: Test, holds: bool) -> Option<Formula> {
        if let Some(value) = constant(subject) {
            return Some(Formula::constant(test.holds(&value) == holds));
        }
        let (place, _) = self.scope.typed_place(subject)?;
        Some(Formula::all([Formula::present(&place, true), Formula::passes(&place, test, holds)]))
    }

    /// For `[self.group, self.kind] in [['a', 'A'], ['b', 'B']]`.
    fn among_rows(&self, subjects: &[Element], rows: &Expr, result: bool) -> Option<Formula> {
        let Kind::List(rows) = &rows.kind else { return None };
        let mut places = Vec::new();
        for subject in subjects {
            places.push(self.scope.typed_place(&subject.value)?.0);
        }
        let mut alternatives = Vec::new();
        for row in rows {
            let Kind::List(cells) = &row.value.kind else { return None };
            if cells.len() != places.len() {
                return None;
            }
            let mut tests = Vec::new();
            for (place, cell) in places.iter().zip(cells) {
                tests.push(Formula::passes(place, Test::Among(vec![constant(&cell.value)?]), true));
            }
            alternatives.push(Formula::all(tests));
        }
        let is_among = Formula::any(alternatives);
        let present = places.iter().map(|place| Formula::present(place, true));
        Some(Formula::all(present.chain([if result { is_among } else { is_among.negated() }])))
    }

    fn quantified(&self, whole: &'a Expr, each: &'a Loop, result: bool) -> Option<Formula> {
        // The result that takes every item; one item is enough for the other.
        let unanimous = match each.kind {
            LoopKind::All => true,
            LoopKind::Exists => false,
            LoopKind::ExistsOne => {
                return self.counted(whole, each, &each.body, &|count| count == 1, result);
            }
            _ => return None,
        };
        let (scope, item) = self.scope.inside(each)?;
        let list = Formula::present(&item.parent()?, true);
        let body = Reader { scope, ..*self }.gives(&each.body, result);
        let items = if result == unanimous {
            Formula::every(item, body)
        } else {
            Formula::at_least(1, item, body)
        };
        Some(Formula::all([list, items]))
    }

    fn comparison(
        &self,
        whole: &'a Expr,
        operator: &str,
        [a, b]: [&'a Expr; 2],
        result: bool,
    ) -> Option<Formula> {
        if matches!(operator, "==" | "!=") && (is_condition(a) || is_condition(b)) {
            let is_equal = result == (operator == "==");
            return Some(self.choice(a, [(b, is_equal), (b, !is_equal)]));
        }
        let (subject, relation, constant) = match (constant(a), constant(b)) {
            (_, Some(constant)) => (a, Relation::of(operator, false), constant),
            (Some(constant), _) => (b, Relation::of(operator, true), constant),
            _ => return None,
        };
        let is_computed = subject.as_call().is_some() && self.scope.typed_place(subject).is_none();
        let (Some(number), true) = (constant.as_f64(), is_computed) else {
            let (test, holds) = relation.to_test(constant)?;
            return self.tested(subject, test, holds == result);
        };
        let allows = |count: usize| relation.holds(count as f64, number);
        match subject.as_call()? {
            ("size", [Expr { kind: Kind::Loop(each), .. }]) if each.kind == LoopKind::ToList => {
                let is_filter = each.body.kind == Kind::Local(each.variable.clone());
                if !is_filter {
                    return None;
                }
                self.counted(whole, each, each.filter.as_ref()?, &allows, result)
            }
            ("size", [sized]) => self.size(
                sized,
                if result { relation } else { relation.opposite() },
                constant.as_u64()?,
            ),
            _ => {
                self.fields_counted(&summed_conditions(subject)?, &|count| allows(count) == result)
            }
        }
    }

    fn size(&self, sized: &Expr, relation: Relation, bound: u64) -> Option<Formula> {
        let (place, node) = self.scope.typed_place(sized)?;
        if node.is(&Type::Object) && node.values().is_none() {
            return None;
        }
        let at_most = |most: u64| Formula::passes(&place, Test::SizeAtMost(most), true);
        let below = bound.checked_sub(1).map_or(Formula::FALSE, at_most);
        let (equal, above) =
            (Formula::all([at_most(bound), below.negated()]), at_most(bound).negated());
        let sizes = match (relation.below, relation.equal, relation.above) {
            (true, true, _) => above.negated(),
            (_, true, true) => below.negated(),
            (true, _, true) => equal.negated(),
            (true, ..) => below,
            (_, true, _) => equal,
            _ => above,
        };
        Some(Formula::all([Formula::present(&place, true), sizes]))
    }

    /// `whole` is true if it `allows` the number of items for which `condition` holds.
    fn counted(
        &self,
        whole: &'a Expr,
        each: &'a Loop,
        condition: &'a Expr,
        allows: &dyn Fn(usize) -> bool,
        result: bool,
    ) -> Option<Formula> {
        let allows = |count| allows(count) == result;
        if let Kind::List(items) = &each.range.kind {
            if !is_variable_true(condition, each) {
                return None;
            }
            let terms: Vec<_> = items.iter().map(|item| &item.value).collect();
            return self.fields_counted(&terms, &allows);
        }
        let (scope, item) = self.scope.inside(each)?;
        let (inner, list) = (Reader { scope, ..*self }, Formula::present(&item.parent()?, true));
        // The loop is added to what is uninterpreted as one case of it, or as a consequence.
        Some(match (0..=count::MOST_TERMS).find(|count| allows(*count))? {
            0 => {
                let none =
                    Formula::all([list, Formula::every(item, inner.gives(condition, false))]);
                Formula::any([self.uninterpreted(whole, result), none])
            }
            least => Formula::all([
                Formula::at_least(least, item, inner.gives(condition, true)),
                self.uninterpreted(whole, result),
            ]),
        })
    }

    /// The usual way to say that exactly one, or at most one, of some fields is set.
    fn fields_counted(&self, tests: &[&Expr], allows: &dyn Fn(usize) -> bool) -> Option<Formula> {
        let places: Vec<_> =
            tests.iter().map(|test| self.scope.presence_test(test)).collect::<Option<_>>()?;
        let terms: Vec<_> = places.iter().map(|(_, place)| Formula::present(place, true)).collect();
        let holders = places.iter().map(|(holder, _)| Formula::present(holder, true));
        self.steps.set(self.steps.get() + terms.len());
        Some(Formula::all(holders.chain([count::such_that(&terms, allows)?])))
    }
}

/// The outcomes of comparing a value with a constant that make a comparison true.
#[derive(Clone, Copy)]
struct Relation {
    below: bool,
    equal: bool,
    above: bool,
}

impl Relation {
    fn of(operator: &str, is_constant_first: bool) -> Self {
        let (less, greater) =
            (matches!(operator, "<" | "<=" | "!="), matches!(operator, ">" | ">=" | "!="));
        let (below, above) = if is_constant_first { (greater, less) } else { (less, greater) };
        Self { below, equal: matches!(operator, "==" | "<=" | ">="), above }
    }

    fn opposite(self) -> Self {
        Self { below: !self.below, equal: !self.equal, above: !self.above }
    }

    fn holds(self, value: f64, constant: f64) -> bool {
        (self.below && value < constant)
            || (self.equal && value == constant)
            || (self.above && value > constant)
    }

    /// A test, and whether the relation is that test rather than its opposite.
    fn to_test(self, constant: Value) -> Option<(Test, bool)> {
        if self.below == self.above {
            return Some((Test::Among(vec![constant]), self.equal));
        }
        let bound = constant.as_f64()?;
        Some((
            if self.equal == self.below { Test::AtMost(bound) } else { Test::Below(bound) },
            self.below,
        ))
    }
}

fn constant(expr: &Expr) -> Option<Value> {
    if let Kind::Literal(literal) = &expr.kind { to_json(literal) } else { None }
}

/// What a call of `function` with a constant `argument` asks of its first operand.
fn membership(function: &str, argument: &Expr) -> Option<Test> {
    let quoted = || argument.as_str().map(regex_syntax::escape);
    let pattern = match (function, &argument.kind) {
        ("in", Kind::List(items)) => {
            return items
                .iter()
                .map(|item| constant(&item.value))
                .collect::<Option<_>>()
                .map(Test::Among);
        }
        ("matches", _) => argument.as_str()?.to_owned(),
        ("contains", _) => quoted()?,
        ("startsWith", _) => format!("^{}", quoted()?),
        ("endsWith", _) => format!("{}$", quoted()?),
        _ => return None,
    };
    Some(Test::Matches(pattern.into()))
}

/// Whether its form alone shows that `expr` is true or false.
fn is_condition(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::And(_) | Kind::Or(_) | Kind::Select { access: syntax::Access::Test, .. } => true,
        Kind::Call(call) => {
            matches!(call.function.as_str(), "!" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "in")
        }
        _ => false,
    }
}

/// The conditions in `(a ? 1 : 0) + (b ? 1 : 0)`.
fn summed_conditions(sum: &Expr) -> Option<Vec<&Expr>> {
    match (&sum.kind, sum.as_call()) {
        (_, Some(("+", [a, b]))) => Some([summed_conditions(a)?, summed_conditions(b)?].concat()),
        (Kind::Choice(parts), _) => {
            let [condition, then, otherwise] = &**parts;
            match (then.as_int(), otherwise.as_int()) {
                (Some(1), Some(0)) => Some(vec![condition]),
                _ => None,
            }
        }
        _ => None,
    }
}

/// Whether `condition` is `x` or `x == true`, for the loop's variable `x`.
fn is_variable_true(condition: &Expr, each: &Loop) -> bool {
    let is_variable =
        |expr: &Expr| matches!(&expr.kind, Kind::Local(name) if *name == each.variable);
    match condition.as_call() {
        Some(("==", [a, b])) => is_variable(a) && b.kind == Kind::Literal(Literal::Bool(true)),
        _ => is_variable(condition),
    }
}
