//! Evaluates constants and gives them to their types.

use std::collections::BTreeSet;

use super::{Loader, Scope, comments};
use crate::base::limits;
use crate::go::graph::{Basic, Constant, PackageId, TypeExpr, TypeId};
use crate::go::syntax::{self, Expression, Name, Place, Value};

#[derive(Clone, Default)]
pub struct Evaluated {
    value: Option<Value>,
    /// Its type, if that is in the graph.
    ty: Option<TypeId>,
}

impl Loader<'_> {
    pub(super) fn add_constants(&mut self) {
        let packages: Vec<PackageId> = self.graph.packages().map(|(id, _)| id).collect();
        for package in packages {
            let source = self.source(package);
            if let Some(Value::String(group)) = self.constant(package, "GroupName", 0).value {
                self.graph.packages[package.0 as usize].group_constant = Some(group);
            }
            let types = self.graph[package].types.iter().map(|&id| &self.graph[id]);
            let scalars =
                types.filter(|ty| matches!(ty.definition, TypeExpr::Basic(_) | TypeExpr::Named(_)));
            let mut groups: Vec<Place> =
                scalars.flat_map(|ty| source.groups_with(&ty.name)).copied().collect();
            let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
            while let Some(group) = groups.pop() {
                if !seen.insert(group) {
                    continue;
                }
                for (position, constant) in source.constants(group).iter().enumerate() {
                    if let Some((id, value)) = self.of_own_type(package, group, constant) {
                        // `const B = A` has the type of `A` without naming it.
                        groups.extend(source.groups_with(&constant.name));
                        found.push(((group, position), id, constant, value));
                    }
                }
            }
            found.sort_by_key(|(place, ..)| *place);
            for (_, id, constant, value) in found {
                self.graph.types[id].constants.push(Constant {
                    name: constant.name.clone(),
                    span: constant.span.clone(),
                    value: value.as_ref().and_then(Value::to_json),
                    is_literal: constant.is_literal,
                    comments: comments::of_member(constant.comments.clone()),
                });
            }
        }
    }

    fn of_own_type(
        &mut self,
        package: PackageId,
        group: Place,
        constant: &syntax::Constant,
    ) -> Option<(TypeId, Option<Value>)> {
        let evaluated = self.evaluate_constant(Scope { package, file: group.file }, constant, 0);
        evaluated.ty.filter(|&id| self.graph[id].package == package).map(|id| (id, evaluated.value))
    }

    fn constant(&mut self, package: PackageId, name: &str, depth: usize) -> Evaluated {
        if let Some(known) = self.unit(package).values.get(name) {
            return known.clone();
        }
        let source = self.source(package);
        let Some((group, constant)) = source.find_constant(name) else {
            return Evaluated::default();
        };
        self.evaluate_constant(Scope { package, file: group.file }, constant, depth)
    }

    fn evaluate_constant(
        &mut self,
        scope: Scope,
        constant: &syntax::Constant,
        depth: usize,
    ) -> Evaluated {
        if let Some(known) = self.unit(scope.package).values.get(&constant.name) {
            return known.clone();
        }
        // A constant that refers to itself finds this.
        self.unit_mut(scope.package).values.insert(constant.name.clone(), Evaluated::default());
        let mut evaluated = self.evaluate(scope, &constant.expression, depth + 1);
        if let Some(ty) = &constant.ty {
            evaluated.ty = self.own_type(scope, ty);
        }
        self.unit_mut(scope.package).values.insert(constant.name.clone(), evaluated.clone());
        evaluated
    }

    fn own_type(&self, scope: Scope, name: &Name) -> Option<TypeId> {
        let id =
            *self.unit(scope.package).ids.get(&name.name).filter(|_| name.qualifier.is_none())?;
        let target = self.graph.unaliased(id);
        Some(if self.graph[target].package == scope.package { target } else { id })
    }

    fn evaluate(&mut self, scope: Scope, expression: &Expression, depth: usize) -> Evaluated {
        if depth >= limits::NESTING {
            return Evaluated::default();
        }
        match expression {
            Expression::Value(value) => Evaluated { value: Some(value.clone()), ty: None },
            Expression::Name(Name { qualifier: Some(qualifier), name }) => {
                let package = self.imported(scope, qualifier);
                self.constant(package, name, depth + 1)
            }
            Expression::Name(Name { name, .. }) => {
                let declares = |loader: &Self, package| {
                    loader.unit(package).source.find_constant(name).is_some()
                };
                let dotted = if declares(self, scope.package) {
                    Vec::new()
                } else {
                    self.dot_imports(scope)
                };
                let package =
                    dotted.into_iter().find(|&each| declares(self, each)).unwrap_or(scope.package);
                self.constant(package, name, depth + 1)
            }
            Expression::Call(function, argument) => {
                let is_conversion = function.qualifier.as_ref().map_or_else(
                    || {
                        Basic::from_name(&function.name).is_some()
                            || self.unit(scope.package).source.find_type(&function.name).is_some()
                    },
                    |qualifier| qualifier != "unsafe",
                );
                let value =
                    self.evaluate(scope, argument, depth + 1).value.filter(|_| is_conversion);
                Evaluated { value, ty: self.own_type(scope, function) }
            }
            Expression::Unary(operator, operand) => {
                let Evaluated { value, ty } = self.evaluate(scope, operand, depth + 1);
                Evaluated { value: value.and_then(|value| value.unary(operator)), ty }
            }
            Expression::Binary(operator, left, right) => {
                let (left, right) =
                    (self.evaluate(scope, left, depth + 1), self.evaluate(scope, right, depth + 1));
                let value = left
                    .value
                    .zip(right.value)
                    .and_then(|(left, right)| left.binary(operator, right));
                Evaluated {
                    value,
                    ty: left.ty.or(right.ty.filter(|_| !matches!(operator.as_str(), "<<" | ">>"))),
                }
            }
            Expression::Unknown => Evaluated::default(),
        }
    }
}
