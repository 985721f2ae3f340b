//! The type checker.

mod advice;
mod infer;
mod literals;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::infer::Inference;
use super::escape::is_keyword;
use super::library::{self, Overload};
use super::node::{Form, Node};
use super::syntax::{Access, Element, Expr, Kind, Literal, Loop, LoopKind, OLD_SELF, SELF, Syntax};
use super::types::{self, Container, Simple, Ty};
use super::{Need, Problem};
use crate::base::{Gap, KubernetesVersion};

// The first servers to accept each piece of syntax in a new rule.
const OPTIONALS: KubernetesVersion = KubernetesVersion::v1(29);
const BARE_KEYWORDS: KubernetesVersion = KubernetesVersion::v1(32);
const TWO_VARIABLES: KubernetesVersion = KubernetesVersion::v1(33);

/// What an expression is compiled against.
#[derive(Clone, Copy, Debug)]
pub struct Scope<'s> {
    pub node: Node<'s>,
    pub optional_old_self: bool,
    pub version: KubernetesVersion,
}

/// The overloads that each call may run, by the id of its expression.
pub type Resolved = Vec<Vec<&'static Overload>>;

pub struct Typing {
    /// By the id of the expression.
    pub types: Vec<Ty>,
    pub overloads: Resolved,
    /// The newest feature used that the scope's version lacks.
    pub need: Option<Need>,
}

pub fn check(syntax: &Syntax, scope: Scope<'_>, result: Simple) -> Result<Typing, Problem> {
    let mut checker = Checker {
        scope,
        inference: Inference::default(),
        objects: FxHashMap::default(),
        locals: Vec::new(),
        gap: None,
        typing: Typing {
            types: vec![Ty::DYN; syntax.ids],
            overloads: vec![Vec::new(); syntax.ids],
            need: None,
        },
    };
    let outcome = checker.run(&syntax.root, result);
    match (outcome, checker.gap) {
        _ if checker.inference.gave_up() => Err(Problem::TooComplex),
        (Ok(()), _) => Ok(checker.typing),
        (Err(_), Some(gap)) => Err(Problem::Unchecked(gap)),
        (Err(problem), None) => Err(problem),
    }
}

struct Checker<'s, 'e> {
    scope: Scope<'s>,
    inference: Inference,
    /// The node of each [`Ty::Object`] met so far.
    objects: FxHashMap<Rc<str>, Node<'s>>,
    locals: Vec<(&'e str, Ty)>,
    /// Set once a node that is not fully known has been read, since an error may then be ours.
    gap: Option<Gap>,
    typing: Typing,
}

impl<'s, 'e> Checker<'s, 'e> {
    fn run(&mut self, root: &'e Expr, result: Simple) -> Result<(), Problem> {
        if self.scope.node.form().is_none() {
            self.gap = self.scope.node.gap();
            return Err(advice::typeless_self());
        }
        self.expr(root)?;
        self.typing.types.iter_mut().for_each(|ty| *ty = self.inference.settle(ty));
        literals::check(root, &self.typing, false)?;
        let found = &self.typing.types[root.id];
        if found.is(result) { Ok(()) } else { Err(advice::wrong_result(found, result)) }
    }

    fn needs(&mut self, version: KubernetesVersion, feature: impl FnOnce() -> String) {
        if version > self.typing.need.as_ref().map_or(self.scope.version, |need| need.version) {
            self.typing.need = Some(Need { feature: feature(), version });
        }
    }

    fn needs_optionals(&mut self) {
        self.needs(OPTIONALS, || "optional values".to_owned());
    }

    fn type_of(&mut self, node: Node<'s>, path: &dyn Fn() -> String) -> Ty {
        self.gap = self.gap.take().or_else(|| node.gap());
        match node.form() {
            None => Ty::DYN,
            Some(Form::Simple(simple)) => Ty::Simple(simple),
            Some(Form::List(items)) => Container::List.of([self.type_of(items, &|| path() + "[]")]),
            Some(Form::Map(values)) => Container::Map
                .of([Ty::Simple(Simple::String), self.type_of(values, &|| path() + "{}")]),
            Some(Form::Object) => {
                let path: Rc<str> = path().into();
                self.objects.insert(Rc::clone(&path), node);
                Ty::Object(path)
            }
        }
    }

    fn expr(&mut self, expr: &'e Expr) -> Result<Ty, Problem> {
        let ty = match &expr.kind {
            Kind::Literal(literal) => Ty::Simple(literal_type(literal)),
            Kind::Global(name) => self.global(name)?,
            Kind::Local(name) => self
                .locals
                .iter()
                .rfind(|(each, _)| each == name)
                .map_or(Ty::DYN, |(_, ty)| ty.clone()),
            Kind::Select { operand, field, access } => self.select(operand, field, *access)?,
            Kind::Call(call) => {
                let args =
                    call.args.iter().map(|arg| self.expr(arg)).collect::<Result<Vec<_>, _>>()?;
                self.call(expr, &call.function, call.is_method, &args)?
            }
            Kind::And(terms) | Kind::Or(terms) => {
                terms.iter().try_for_each(|term| self.condition(term, "a side of `&&` or `||`"))?;
                Ty::BOOL
            }
            Kind::Choice(parts) => {
                let [test, yes, no] = &**parts;
                self.condition(test, "the condition before `?`")?;
                let branches = [self.expr(yes)?, self.expr(no)?];
                let either = self.inference.fresh();
                if !self.inference.agree(&branches, &[either.clone(), either.clone()]) {
                    let [yes, no] = branches.map(|ty| self.inference.settle(&ty));
                    return Err(Problem::invalid(format!(
                        "one branch of `? :` is {yes} and the other {no}"
                    )));
                }
                self.inference.resolve(&either)
            }
            Kind::List(items) => {
                let items =
                    items.iter().map(|item| self.element(item)).collect::<Result<_, _>>()?;
                Container::List.of([self.common(items)])
            }
            Kind::Map(entries) => {
                let entry =
                    |(key, value): &'e (Expr, Element)| Ok((self.expr(key)?, self.element(value)?));
                let (keys, values) = entries.iter().map(entry).collect::<Result<_, Problem>>()?;
                Container::Map.of([self.common(keys), self.common(values)])
            }
            Kind::Loop(each) => self.each(expr, each)?,
        };
        self.typing.types[expr.id] = ty.clone();
        Ok(ty)
    }

    fn expect(&mut self, found: Ty, wanted: &Ty, what: &str) -> Result<(), Problem> {
        if self.inference.agree(std::slice::from_ref(&found), std::slice::from_ref(wanted)) {
            return Ok(());
        }
        Err(advice::mismatch(what, &self.inference.settle(&found), &self.inference.settle(wanted)))
    }

    fn condition(&mut self, expr: &'e Expr, what: &str) -> Result<(), Problem> {
        let found = self.expr(expr)?;
        self.expect(found, &Ty::BOOL, what)
    }

    fn global(&mut self, name: &str) -> Result<Ty, Problem> {
        if name == SELF || name == OLD_SELF {
            let ty = self.type_of(self.scope.node, &|| SELF.to_owned());
            return Ok(if name == OLD_SELF && self.scope.optional_old_self {
                Container::Optional.of([ty])
            } else {
                ty
            });
        }
        let locals = self.locals.iter().map(|(name, _)| *name);
        let named = types::named(name)
            .ok_or_else(|| advice::unknown_name(name, self.scope.node, locals))?;
        Ok(Container::Type.of([named]))
    }

    fn select(&mut self, operand: &'e Expr, field: &str, access: Access) -> Result<Ty, Problem> {
        let operand = self.expr(operand)?;
        let operand = self.inference.resolve(&operand);
        let holder = operand.inside(Container::Optional).unwrap_or(&operand);
        let ty = match holder {
            Ty::Object(path) => self.field(path, field)?,
            Ty::Simple(Simple::Dyn) | Ty::Variable(_) => {
                self.inference.agree(&[Ty::DYN], std::slice::from_ref(holder));
                Ty::DYN
            }
            _ => holder
                .inside(Container::Map)
                .cloned()
                .ok_or_else(|| advice::no_fields(holder, field))?,
        };
        if access == Access::Optional {
            self.needs_optionals();
        }
        Ok(match access {
            Access::Test => Ty::BOOL,
            Access::Plain if !operand.is_a(Container::Optional) => ty,
            _ => Container::Optional.of([ty]),
        })
    }

    fn field(&mut self, path: &Rc<str>, field: &str) -> Result<Ty, Problem> {
        let object = self.objects.get(path).copied().unwrap_or(self.scope.node);
        let escaped = is_keyword(field).then(|| format!("__{field}__"));
        let Some(node) = object.field(escaped.as_deref().unwrap_or(field)) else {
            let (problem, gap) = advice::unknown_field(object, path, field);
            self.gap = self.gap.take().or(gap);
            return Err(problem);
        };
        if let Some(escaped) = &escaped {
            self.needs(BARE_KEYWORDS, || format!("`{field}` in place of `{escaped}`"));
        }
        Ok(self.type_of(node, &|| format!("{path}.{}", escaped.as_deref().unwrap_or(field))))
    }

    fn call(
        &mut self,
        call: &Expr,
        function: &str,
        is_method: bool,
        args: &[Ty],
    ) -> Result<Ty, Problem> {
        let version = self.scope.version;
        let candidates =
            || library::overloads(function).filter(|overload| overload.is_method == is_method);
        let mut result = self.try_overloads(
            call,
            candidates().filter(|overload| overload.since <= version),
            args,
        );
        if result.is_none() {
            result = self.try_overloads(
                call,
                candidates().filter(|overload| overload.since > version),
                args,
            );
        }
        let Some(result) = result else {
            let args: Vec<_> = args.iter().map(|arg| self.inference.settle(arg)).collect();
            return Err(advice::no_overload(function, is_method, &args));
        };
        if let Some(since) =
            self.typing.overloads[call.id].iter().map(|overload| overload.since).min()
        {
            self.needs(since, || advice::feature(function, args));
        }
        Ok(result)
    }

    /// With `dyn` arguments several may fit, and the choice waits until the rule runs.
    fn try_overloads(
        &mut self,
        call: &Expr,
        all: impl Iterator<Item = &'static Overload>,
        args: &[Ty],
    ) -> Option<Ty> {
        let mut result: Option<Ty> = None;
        for overload in all.filter(|overload| overload.params.len() == args.len()) {
            let variables = &mut [None, None];
            let wanted: Vec<_> = overload
                .params
                .iter()
                .map(|param| self.inference.instantiate(param, variables))
                .collect();
            if self.inference.agree(args, &wanted) {
                let own = self.inference.instantiate(&overload.result, variables);
                let own = self.inference.resolve(&own);
                result =
                    Some(if result.is_none_or(|earlier| earlier == own) { own } else { Ty::DYN });
                self.typing.overloads[call.id].push(overload);
            }
        }
        result
    }

    fn element(&mut self, element: &'e Element) -> Result<Ty, Problem> {
        let ty = self.expr(&element.value)?;
        if !element.is_optional {
            return Ok(ty);
        }
        self.needs_optionals();
        let inner = ty.inside(Container::Optional).cloned();
        inner.ok_or_else(|| Problem::invalid(format!("what follows `?` is {ty}, not an optional")))
    }

    fn common(&mut self, types: Vec<Ty>) -> Ty {
        let join = |so_far: Ty, next: Ty| {
            let agreed =
                self.inference.agree(std::slice::from_ref(&so_far), std::slice::from_ref(&next));
            if agreed { self.inference.more_general(&so_far, &next).clone() } else { Ty::DYN }
        };
        types.into_iter().reduce(join).unwrap_or_else(|| self.inference.fresh())
    }

    /// The types of a loop's key and of its variable.
    fn variables(&mut self, each: &Loop, range: &Ty) -> Result<(Ty, Ty), Problem> {
        if matches!(each.kind, LoopKind::OptMap | LoopKind::OptFlatMap) {
            self.needs_optionals();
            let inner = self.inference.fresh();
            self.expect(
                range.clone(),
                &Container::Optional.of([inner.clone()]),
                "the receiver of `optMap`",
            )?;
            return Ok((Ty::DYN, self.inference.resolve(&inner)));
        }
        if each.key.is_some() {
            self.needs(TWO_VARIABLES, || "a macro with two variables".to_owned());
        }
        match (range, range.parameters()) {
            (Ty::Of(Container::List, _), [item]) => Ok((Ty::Simple(Simple::Int), item.clone())),
            (_, [key, value]) => {
                Ok((key.clone(), if each.key.is_some() { value } else { key }.clone()))
            }
            (Ty::Simple(Simple::Dyn) | Ty::Variable(_), _) => {
                self.inference.agree(&[Ty::DYN], std::slice::from_ref(range));
                Ok((Ty::DYN, Ty::DYN))
            }
            _ => Err(advice::mismatch("the receiver of a macro", range, &"a list or a map")),
        }
    }

    fn each(&mut self, expr: &Expr, each: &'e Loop) -> Result<Ty, Problem> {
        let range = self.expr(&each.range)?;
        let range = self.inference.resolve(&range);
        let (key, variable) = self.variables(each, &range)?;
        let outside = self.locals.len();
        self.locals.extend(each.key.iter().map(|name| (name.as_str(), key.clone())));
        self.locals.push((&each.variable, variable));
        each.filter
            .iter()
            .try_for_each(|filter| self.condition(filter, "the condition of a macro"))?;
        let body = self.expr(&each.body)?;
        self.locals.truncate(outside);

        let result = match each.kind {
            LoopKind::All | LoopKind::Exists | LoopKind::ExistsOne => {
                self.expect(body, &Ty::BOOL, "the condition of a macro")?;
                Ty::BOOL
            }
            LoopKind::ToList => Container::List.of([body]),
            LoopKind::ToMap => Container::Map.of([key, body]),
            LoopKind::OptMap => Container::Optional.of([body]),
            LoopKind::SortBy => {
                self.call(expr, library::SORT_BY, true, &[range, Container::List.of([body])])?
            }
            LoopKind::ToEntries => {
                let map = Container::Map.of([self.inference.fresh(), self.inference.fresh()]);
                self.expect(body, &map, "the result of `transformMapEntry`")?;
                map
            }
            LoopKind::OptFlatMap => {
                let optional = Container::Optional.of([self.inference.fresh()]);
                self.expect(body.clone(), &optional, "the result of `optFlatMap`")?;
                self.inference.more_general(&optional, &body).clone()
            }
        };
        Ok(self.inference.resolve(&result))
    }
}

fn literal_type(literal: &Literal) -> Simple {
    match literal {
        Literal::Null => Simple::Null,
        Literal::Bool(_) => Simple::Bool,
        Literal::Int(_) => Simple::Int,
        Literal::Uint(_) => Simple::Uint,
        Literal::Double(_) => Simple::Double,
        Literal::String(_) => Simple::String,
        Literal::Bytes(_) => Simple::Bytes,
    }
}
