//! Reading an outline.

use super::{Expr, Field, Outline, Package, Type, TypeName};
use crate::base::limits;
use crate::go::graph::GoSubject;
use crate::schema::Step;

/// A declared type, with what is needed to follow its references.
#[derive(Clone, Copy)]
pub struct Decl<'a> {
    pub outline: &'a Outline,
    /// The import path.
    pub path: &'a str,
    pub package: &'a Package,
    pub name: &'a str,
    pub ty: &'a Type,
}

/// One property of a struct's JSON object.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub json: &'a str,
    pub field: &'a Field,
    /// The struct that declares the field.
    pub owner: Decl<'a>,
    /// The outermost inlined field that leads to it.
    pub through: Option<&'a Field>,
}

#[derive(Default)]
pub struct Members<'a> {
    pub all: Vec<Member<'a>>,
    /// Types whose fields belong here but could not be seen.
    pub unseen: Vec<Decl<'a>>,
}

impl Outline {
    pub fn find(&self, package: &str, name: &str) -> Option<Decl<'_>> {
        let (path, package) = self.0.get_key_value(package)?;
        let (name, ty) = package.types.get_key_value(name)?;
        Some(Decl { outline: self, path, package, name, ty })
    }

    pub fn get(&self, name: &TypeName) -> Option<Decl<'_>> {
        self.find(&name.package, &name.name)
    }

    /// The types of the input packages.
    pub fn inputs(&self) -> impl Iterator<Item = Decl<'_>> {
        self.0.iter().filter(|(_, package)| package.input).flat_map(move |(path, package)| {
            package.types.iter().map(move |(name, ty)| Decl {
                outline: self,
                path,
                package,
                name,
                ty,
            })
        })
    }

    /// The named type that `expr` is.
    pub fn named(&self, expr: &Expr) -> Option<Decl<'_>> {
        if let Expr::Named(name) = expr { self.get(name) } else { None }
    }

    /// What `expr` is another name for, or else `expr`.
    pub fn unaliased<'a>(&'a self, expr: &'a Expr) -> &'a Expr {
        self.follow(expr, |ty| ty.alias)
    }

    /// Follows names until a struct, a type that goes by its name, or a definition that is no name.
    pub fn underlying<'a>(&'a self, expr: &'a Expr) -> &'a Expr {
        self.follow(expr, |ty| ty.alias || !ty.marshals)
    }

    fn follow<'a>(&'a self, expr: &'a Expr, is_followed: fn(&Type) -> bool) -> &'a Expr {
        let next = |expr: &&'a Expr| {
            self.named(expr).filter(|decl| is_followed(decl.ty))?.ty.definition.as_ref()
        };
        std::iter::successors(Some(expr), next).take(limits::NESTING).last().unwrap_or(expr)
    }

    /// The items of a list or the values of a map, and the step that leads to them.
    pub fn element<'a>(&'a self, expr: &'a Expr) -> Option<(Step, &'a Expr)> {
        match self.underlying(expr.pointee()) {
            Expr::List(item) => Some((Step::Items, item)),
            Expr::Map(_, value) => Some((Step::Values, value)),
            _ => None,
        }
    }
}

impl<'a> Decl<'a> {
    /// The last in a chain such as `type A B; type B C`: the type that spells the definition out.
    pub fn declaration(self) -> Self {
        let next = |decl: &Self| self.outline.named(decl.ty.definition.as_ref()?);
        std::iter::successors(Some(self), next).take(limits::NESTING).last().unwrap_or(self)
    }

    /// None of it could be seen.
    pub fn is_opaque(self) -> bool {
        let ty = self.declaration().ty;
        ty.unseen.is_some() && ty.fields.is_empty()
    }

    pub fn is_struct(self) -> bool {
        self.declaration().ty.definition.is_none()
    }

    /// The fields that JSON shows, with those of inlined structs in their place.
    pub fn members(self) -> Members<'a> {
        let mut members = Members::default();
        self.flatten(None, &mut Vec::new(), &mut members);
        members
    }

    pub fn member(self, json: &str) -> Option<Member<'a>> {
        self.members().all.into_iter().find(|member| member.json == json)
    }

    fn flatten(
        self,
        through: Option<&'a Field>,
        seen: &mut Vec<&'a Type>,
        members: &mut Members<'a>,
    ) {
        let owner = self.declaration();
        if seen.len() >= limits::NESTING || seen.iter().any(|ty| std::ptr::eq(*ty, owner.ty)) {
            return;
        }
        seen.push(owner.ty);
        members.unseen.extend(owner.ty.unseen.is_some().then_some(owner));
        for field in &owner.ty.fields {
            match (&field.json, self.outline.named(field.ty.pointee())) {
                (None, Some(inner)) => inner.flatten(through.or(Some(field)), seen, members),
                (None, None) => {}
                (Some(json), _) => members.add(Member { json, field, owner, through }),
            }
        }
    }

    pub fn subject(self) -> GoSubject {
        let declared = self.name.split(':').next().unwrap_or(self.name);
        GoSubject {
            package: self.path.to_owned(),
            ty: Some(declared.to_owned()),
            ..GoSubject::default()
        }
    }

    pub fn subject_of(self, field: &Field) -> GoSubject {
        let json_name = field.json.as_ref().map(ToString::to_string);
        GoSubject { field: Some(field.name.to_string()), json_name, ..self.subject() }
    }
}

impl<'a> Members<'a> {
    /// As in Go's encoding, a struct's own field hides an inlined one of the same name.
    fn add(&mut self, member: Member<'a>) {
        match self.all.iter_mut().find(|each| each.json == member.json) {
            Some(hidden) if member.through.is_none() => *hidden = member,
            Some(_) => {}
            None => self.all.push(member),
        }
    }
}

impl Member<'_> {
    pub fn subject(self) -> GoSubject {
        self.owner.subject_of(self.field)
    }
}
