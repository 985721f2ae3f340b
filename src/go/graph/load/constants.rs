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
            let mut seen = BTreeSet::new();
            while let Some(group) = groups.pop() {
                if !seen.insert(group) {
                    continue;
                }
                for constant in source.constants(group) {
                    if self.of_own_type(package, group, constant).ty.is_some() {
                        // `const B = A` has the type of `A` without naming it.
                        groups.extend(source.groups_with(&constant.name));
                    }
                }
            }
            // The values are remembered, and the set has the groups in order of declaration.
            for group in seen {
                for constant in source.constants(group) {
                    let Evaluated { ty, value } = self.of_own_type(package, group, constant);
                    let Some(id) = ty else { continue };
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
    }

    /// Evaluates a constant, and keeps its type only if `package` declares that.
    fn of_own_type(
        &mut self,
        package: PackageId,
        group: Place,
        constant: &syntax::Constant,
    ) -> Evaluated {
        let evaluated = self.evaluate_constant(Scope { package, file: group.file }, constant, 0);
        Evaluated { ty: evaluated.ty.filter(|&id| self.graph[id].package == package), ..evaluated }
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
        if name.qualifier.is_some() {
            return None;
        }
        let id = *self.unit(scope.package).ids.get(&name.name)?;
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
                let is_conversion = match &function.qualifier {
                    Some(qualifier) => qualifier != "unsafe",
                    None => {
                        Basic::from_name(&function.name).is_some()
                            || self.unit(scope.package).source.find_type(&function.name).is_some()
                    }
                };
                let argument = self.evaluate(scope, argument, depth + 1);
                let value = if is_conversion { argument.value } else { None };
                Evaluated { value, ty: self.own_type(scope, function) }
            }
            Expression::Unary(operator, operand) => {
                let Evaluated { value, ty } = self.evaluate(scope, operand, depth + 1);
                Evaluated { value: value.and_then(|value| value.unary(operator)), ty }
            }
            Expression::Binary(operator, left, right) => {
                let left = self.evaluate(scope, left, depth + 1);
                let right = self.evaluate(scope, right, depth + 1);
                let value = match (left.value, right.value) {
                    (Some(left), Some(right)) => left.binary(operator, right),
                    _ => None,
                };
                let is_shift = matches!(operator.as_str(), "<<" | ">>");
                Evaluated { value, ty: if is_shift { left.ty } else { left.ty.or(right.ty) } }
            }
            Expression::Unknown => Evaluated::default(),
        }
    }
}
