//! Rewrites the ways of saying "this field, or else a fallback" into conditions on the field.
//!
//! `self.?a.orValue('x') == 'y'` and `(has(self.a) ? self.a : 'x') == 'y'` both become
//! `has(self.a) ? self.a == 'y' : 'x' == 'y'`, which the logic can look into.

use std::sync::Arc;

use crate::base::memo::Memo;
use crate::server::cel::syntax::{self, Access, Expr, Kind, Literal, LoopKind, SELF};

/// The functions that the logic reads. Each ends in an error if an argument does.
const TESTS: [&str; 12] = [
    "==",
    "!=",
    "<",
    "<=",
    ">",
    ">=",
    "in",
    "size",
    "matches",
    "contains",
    "startsWith",
    "endsWith",
];

/// The tree of a rule, with the same value as the rule for every object. `None` if it does not parse.
pub fn parse(text: &str) -> Option<Arc<Expr>> {
    static LIFTED: Memo<Option<Arc<Expr>>> = Memo::new();
    LIFTED.get(text, || {
        let mut root = syntax::parse(text).ok()?.root.clone();
        lift(&mut root);
        Some(Arc::new(root))
    })
}

fn lift(expr: &mut Expr) {
    match &mut expr.kind {
        Kind::Call(call) => call.args.iter_mut().for_each(lift),
        Kind::And(terms) | Kind::Or(terms) => terms.iter_mut().for_each(lift),
        Kind::Choice(parts) => parts.iter_mut().for_each(lift),
        Kind::Loop(each) => {
            lift(&mut each.range);
            lift(&mut each.body);
        }
        _ => return,
    }
    if let Some(kind) =
        lifted_optional(expr).or_else(|| lifted_test(expr)).or_else(|| lifted_loop(expr))
    {
        expr.kind = kind;
    }
}

/// `self.?a.b.hasValue()` and `self.?a.b.orValue(c)`, in terms of `has`.
fn lifted_optional(expr: &Expr) -> Option<Kind> {
    let (function, args) = expr.as_call()?;
    let mut tests = Vec::new();
    let value = unchained(args.first()?, &mut tests)?;
    match (function, args) {
        _ if tests.is_empty() => None,
        ("hasValue", [_]) => Some(Kind::And(tests)),
        ("orValue", [_, fallback]) => Some(Kind::Choice(Box::new([
            expr.replaced_by(Kind::And(tests)),
            value,
            fallback.clone(),
        ]))),
        _ => None,
    }
}

/// The plain form of a chain of selections. From its first `.?` on, each step adds a test.
/// `oldSelf` may be optional itself, so a chain that starts there is left alone.
fn unchained(expr: &Expr, tests: &mut Vec<Expr>) -> Option<Expr> {
    match &expr.kind {
        Kind::Global(name) if name == SELF => Some(expr.clone()),
        Kind::Local(_) => Some(expr.clone()),
        Kind::Select { operand, field, access: access @ (Access::Plain | Access::Optional) } => {
            let operand = Box::new(unchained(operand, tests)?);
            let select = |access| {
                expr.replaced_by(Kind::Select {
                    operand: operand.clone(),
                    field: field.clone(),
                    access,
                })
            };
            if *access == Access::Optional || !tests.is_empty() {
                tests.push(select(Access::Test));
            }
            Some(select(Access::Plain))
        }
        _ => None,
    }
}

/// `test(a ? b : c)` as `a ? test(b) : test(c)`. The other arguments must be constants, so that
/// the tree does not double at each level.
fn lifted_test(expr: &Expr) -> Option<Kind> {
    let Kind::Call(call) = &expr.kind else { return None };
    let position = call.args.iter().position(|arg| !arg.is_constant())?;
    let Kind::Choice(parts) = &call.args[position].kind else { return None };
    if !TESTS.contains(&call.function.as_str())
        || !call.args[position + 1..].iter().all(Expr::is_constant)
    {
        return None;
    }
    let applied_to = |value: &Expr| {
        if call.function == "size" && is_empty_container(value) {
            return expr.replaced_by(Kind::Literal(Literal::Int(0)));
        }
        let mut call = call.clone();
        call.args[position] = value.clone();
        expr.replaced_by(Kind::Call(call))
    };
    let [condition, then, otherwise] = &**parts;
    Some(Kind::Choice(Box::new([condition.clone(), applied_to(then), applied_to(otherwise)])))
}

/// `(a ? b : []).all(…)` as `a ? b.all(…) : true`, and likewise for `exists`.
fn lifted_loop(expr: &Expr) -> Option<Kind> {
    let Kind::Loop(each) = &expr.kind else { return None };
    let Kind::Choice(parts) = &each.range.kind else { return None };
    let [condition, then, otherwise] = &**parts;
    let is_quantifier = matches!(each.kind, LoopKind::All | LoopKind::Exists | LoopKind::ExistsOne);
    if !is_quantifier || !is_empty_container(otherwise) {
        return None;
    }
    let mut over_value = each.clone();
    over_value.range = then.clone();
    Some(Kind::Choice(Box::new([
        condition.clone(),
        expr.replaced_by(Kind::Loop(over_value)),
        expr.replaced_by(Kind::Literal(Literal::Bool(each.kind == LoopKind::All))),
    ])))
}

fn is_empty_container(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::List(items) => items.is_empty(),
        Kind::Map(entries) => entries.is_empty(),
        _ => false,
    }
}
