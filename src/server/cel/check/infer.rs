//! Type variables and what they have turned out to be.

use std::cell::Cell;

use crate::base::limits;
use crate::server::cel::library::Param;
use crate::server::cel::types::{Container, Simple, Ty};

#[derive(Default)]
pub struct Inference {
    bindings: Vec<Option<Ty>>,
    /// The earlier value of each binding made by the attempt under way.
    undo: Vec<(usize, Option<Ty>)>,
    steps: Cell<usize>,
}

impl Inference {
    pub fn fresh(&mut self) -> Ty {
        self.bindings.push(None);
        Ty::Variable(self.bindings.len() - 1)
    }

    /// No answer can be trusted once this holds.
    pub fn gave_up(&self) -> bool {
        self.steps.get() > limits::CEL_TYPING_STEPS
    }

    fn may_go_on(&self) -> bool {
        self.steps.set(self.steps.get() + 1);
        !self.gave_up()
    }

    /// `variables` holds what `A` and `B` stand for in this use of the signature.
    pub fn instantiate(&mut self, param: &Param, variables: &mut [Option<Ty>; 2]) -> Ty {
        match param {
            Param::Is(simple) => Ty::Simple(*simple),
            Param::A => variables[0].get_or_insert_with(|| self.fresh()).clone(),
            Param::B => variables[1].get_or_insert_with(|| self.fresh()).clone(),
            Param::Of(container, inner) => Ty::Of(
                *container,
                inner.iter().map(|param| self.instantiate(param, variables)).collect(),
            ),
        }
    }

    /// Whether each type can stand for its partner. Variables are bound only if all can.
    pub fn agree(&mut self, found: &[Ty], wanted: &[Ty]) -> bool {
        let agreed = self.unify_all(found, wanted);
        if agreed {
            self.undo.clear();
        }
        for (variable, earlier) in self.undo.drain(..).rev() {
            self.bindings[variable] = earlier;
        }
        agreed
    }

    fn unify_all(&mut self, found: &[Ty], wanted: &[Ty]) -> bool {
        found.len() == wanted.len()
            && found.iter().zip(wanted).all(|(found, wanted)| self.unify(found, wanted))
    }

    fn unify(&mut self, found: &Ty, wanted: &Ty) -> bool {
        match (found, wanted) {
            _ if !self.may_go_on() => false,
            (Ty::Variable(a), Ty::Variable(b)) if a == b => true,
            (Ty::Variable(a), Ty::Variable(b))
                if self.bindings[*b].is_none() && self.mentions(found, *b) =>
            {
                self.constrain(*a, wanted)
            }
            (other, Ty::Variable(variable)) | (Ty::Variable(variable), other) => {
                self.constrain(*variable, other)
            }
            (Ty::Simple(Simple::Dyn), _) | (_, Ty::Simple(Simple::Dyn)) => true,
            (Ty::Simple(Simple::Null), other) | (other, Ty::Simple(Simple::Null)) => {
                may_be_null(other)
            }
            (Ty::Of(Container::Type, _), Ty::Of(Container::Type, _)) => true,
            (Ty::Of(a, found), Ty::Of(b, wanted)) => a == b && self.unify_all(found, wanted),
            _ => found == wanted,
        }
    }

    /// A variable that is bound already widens to the more general of the two types.
    fn constrain(&mut self, variable: usize, ty: &Ty) -> bool {
        let Some(bound) = self.bindings[variable].clone() else {
            return self.bind(variable, ty.clone());
        };
        let agreed = self.unify(ty, &bound);
        if agreed {
            self.bind(variable, self.more_general(ty, &bound).clone());
        }
        agreed
    }

    fn bind(&mut self, variable: usize, ty: Ty) -> bool {
        let is_finite = !self.mentions(&ty, variable);
        if is_finite {
            self.undo.push((variable, self.bindings[variable].replace(ty)));
        }
        is_finite
    }

    fn mentions(&self, ty: &Ty, variable: usize) -> bool {
        match ty {
            _ if !self.may_go_on() => true,
            Ty::Variable(other) if *other == variable => true,
            Ty::Variable(other) => {
                self.bindings[*other].as_ref().is_some_and(|bound| self.mentions(bound, variable))
            }
            _ => ty.parameters().iter().any(|parameter| self.mentions(parameter, variable)),
        }
    }

    pub fn more_general<'t>(&self, first: &'t Ty, second: &'t Ty) -> &'t Ty {
        if self.covers(first, second) { first } else { second }
    }

    fn covers(&self, wide: &Ty, narrow: &Ty) -> bool {
        match (wide, narrow) {
            _ if !self.may_go_on() => false,
            (Ty::Simple(Simple::Dyn) | Ty::Variable(_), _) => true,
            (Ty::Of(Container::Type, _), Ty::Of(Container::Type, _)) => true,
            (Ty::Of(a, wide), Ty::Of(b, narrow)) => {
                a == b && wide.iter().zip(&**narrow).all(|(a, b)| self.covers(a, b))
            }
            _ => wide == narrow,
        }
    }

    /// `ty` with every bound variable replaced.
    pub fn resolve(&self, ty: &Ty) -> Ty {
        self.replace(ty, false)
    }

    /// As [`Self::resolve`], and variables that nothing has bound become `dyn`.
    pub fn settle(&self, ty: &Ty) -> Ty {
        self.replace(ty, true)
    }

    fn replace(&self, ty: &Ty, settle: bool) -> Ty {
        match ty {
            _ if !self.may_go_on() => Ty::DYN,
            Ty::Variable(variable) => match &self.bindings[*variable] {
                Some(bound) => self.replace(bound, settle),
                None if settle => Ty::DYN,
                None => ty.clone(),
            },
            Ty::Of(container, inner) => {
                Ty::Of(*container, inner.iter().map(|ty| self.replace(ty, settle)).collect())
            }
            _ => ty.clone(),
        }
    }
}

fn may_be_null(ty: &Ty) -> bool {
    use Simple::*;
    match ty {
        Ty::Simple(simple) => !matches!(simple, Bool | Int | Uint | Double | String | Bytes),
        Ty::Of(container, _) => *container == Container::Optional,
        _ => true,
    }
}
