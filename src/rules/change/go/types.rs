//! Compares the types of two values.

use super::fields::JSON_USERS;
use super::pair::{Pair, about, about_field, step};
use super::protobuf::wire_type;
use crate::api::revision::outline::{Decl, Expr, Member};
use crate::base::limits;
use crate::rules::change::catalog::fields::TYPE_CHANGED;
use crate::rules::change::catalog::go::{POINTER_CHANGED, SOURCE_CHANGED, WIRE_TYPE_CHANGED};
use crate::rules::change::verdict::GO_CLIENTS;
use crate::rules::finding::{Audience, Finding, Impact, Rule};
use crate::schema::Step;

/// How two types differ, the gravest last. What is inside a named type is another pair's matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    None,
    /// Another name, for which the old one is now an alias.
    Aliased,
    /// Another name for the same shape.
    Swapped,
    /// Another name, and one of the two cannot be seen.
    Undecided,
    Pointer,
    Type,
}

impl<'a> Pair<'a, '_> {
    pub fn field_types(&mut self, old: Member<'a>, new: Member<'a>) -> Difference {
        let steps = step(old.json);
        let mut difference = self.values(&old.field.ty, &new.field.ty, &steps);
        let [mut before, mut after] = self.shown(&old.field.ty, &new.field.ty);
        if old.field.quoted != new.field.quoted {
            difference = Difference::Type;
            *(if old.field.quoted { &mut before } else { &mut after }) += " in quotes";
        }
        let Some((rule, impact, what)) = self.describe(difference, &before, &after) else {
            return difference;
        };
        let wire = [(self.walk.old, old), (self.walk.new, new)].map(|(outline, member)| {
            member.field.protobuf.and_then(|_| wire_type(outline, &member.field.ty))
        });
        let finding = match wire {
            [Some(was), Some(is)] if was != is => {
                let what = format!("{what}, and its protobuf wire type from {was} to {is}");
                let mut finding =
                    about_field(&WIRE_TYPE_CHANGED, Impact::Breaking, old, new, &what)
                        .affects(JSON_USERS);
                finding.affects.push(Audience::ProtobufClients);
                finding.remedy("add a field with a new name and number")
            }
            _ => advised(about_field(rule, impact, old, new, &what), difference),
        };
        // A type that was renamed is one cause, however many fields hold it.
        let innermost =
            |expr: &'a Expr| std::iter::successors(Some(expr), |expr| element(expr)).last();
        let finding = match (innermost(&old.field.ty), innermost(&new.field.ty)) {
            (Some(was @ Expr::Named(_)), Some(is @ Expr::Named(_)))
                if difference < Difference::Pointer =>
            {
                finding.cause(format!("{} {}", String::from(was.clone()), String::from(is.clone())))
            }
            _ => finding,
        };
        self.report(steps, finding);
        difference
    }

    /// Compares what one named type is defined as, where that is not a struct on both sides.
    pub fn definitions(&mut self) -> Difference {
        let (old, new) = (self.old, self.new);
        let (difference, [before, after]) = match (&old.ty.definition, &new.ty.definition) {
            (Some(before), Some(after)) => {
                (self.values(before, after, &[]), self.shown(before, after))
            }
            (before, after) => {
                let show = |definition: &Option<Expr>| {
                    definition.as_ref().map_or("a struct".into(), |expr| expr.show(new.path))
                };
                (Difference::Type, [show(before), show(after)])
            }
        };
        // What a type that writes its own JSON is made of shows only in Go.
        let is_hidden = old.ty.marshals || new.ty.marshals;
        let difference = if is_hidden { difference.min(Difference::Undecided) } else { difference };
        if let Some((rule, impact, what)) = self.describe(difference, &before, &after) {
            let finding = about(rule, impact, new.subject(), &what)
                .at(&new.ty.span, "")
                .at(&old.ty.span, "before");
            self.report(Vec::new(), advised(finding, difference));
        }
        difference
    }

    /// With whole import paths, where nothing else tells the two apart.
    fn shown(&self, old: &Expr, new: &Expr) -> [String; 2] {
        let short = [old.show(self.old.path), new.show(self.new.path)];
        if short[0] == short[1] && old != new {
            [old, new].map(|expr| expr.clone().into())
        } else {
            short
        }
    }

    fn describe(
        &self,
        difference: Difference,
        old: &str,
        new: &str,
    ) -> Option<(&'static Rule, Impact, String)> {
        let (rule, impact, more) = match difference {
            Difference::None => return None,
            Difference::Aliased | Difference::Swapped if !self.is_public() => return None,
            Difference::Aliased => {
                (&SOURCE_CHANGED, Impact::Compatible, "; an alias keeps the old name")
            }
            Difference::Swapped => {
                (&SOURCE_CHANGED, Impact::Risky, ", which has the same form in JSON")
            }
            Difference::Undecided => {
                (&TYPE_CHANGED, Impact::Risky, ", whose JSON could not be compared")
            }
            Difference::Pointer => (&POINTER_CHANGED, Impact::Breaking, ""),
            Difference::Type => (&TYPE_CHANGED, Impact::Breaking, ""),
        };
        Some((rule, impact, format!("its Go type changed from {old} to {new}{more}")))
    }

    fn values(&mut self, old: &'a Expr, new: &'a Expr, steps: &[Step]) -> Difference {
        self.values_within(old, new, steps, limits::NESTING)
    }

    fn values_within(
        &mut self,
        old: &'a Expr,
        new: &'a Expr,
        steps: &[Step],
        depth: usize,
    ) -> Difference {
        let Some(depth) = depth.checked_sub(1) else { return Difference::None };
        let below = |step: Step| [steps, &[step]].concat();
        match (self.walk.old.unaliased(old), self.walk.new.unaliased(new)) {
            (Expr::Pointer(old), Expr::Pointer(new)) => self.values_within(old, new, steps, depth),
            (Expr::Pointer(old), new) => {
                self.values_within(old, new, steps, depth).max(Difference::Pointer)
            }
            (old, Expr::Pointer(new)) => {
                self.values_within(old, new, steps, depth).max(Difference::Pointer)
            }
            (Expr::List(old), Expr::List(new)) => {
                self.values_within(old, new, &below(Step::Items), depth)
            }
            (Expr::Map(old_key, old), Expr::Map(new_key, new)) => self
                .keys(old_key, new_key)
                .max(self.values_within(old, new, &below(Step::Values), depth)),
            (Expr::Basic(old), Expr::Basic(new)) if old == new => Difference::None,
            (old, new) => self.names(old, new, steps, depth),
        }
    }

    fn keys(&self, old: &'a Expr, new: &'a Expr) -> Difference {
        let (before, after) = (self.walk.old, self.walk.new);
        let (old, new) = (before.unaliased(old), after.unaliased(new));
        match (before.named(old), after.named(new), before.underlying(old), after.underlying(new)) {
            (Some(old), Some(new), ..) if self.walk.is_same(old, new) => Difference::None,
            _ if old == new => Difference::None,
            (.., Expr::Basic(old), Expr::Basic(new)) if old != new => Difference::Type,
            _ => Difference::Swapped,
        }
    }

    /// Where at least one side may be a named type.
    fn names(&mut self, old: &'a Expr, new: &'a Expr, steps: &[Step], depth: usize) -> Difference {
        let (before, after) = (self.walk.old.named(old), self.walk.new.named(new));
        let either = |test: fn(Decl<'a>) -> bool| before.into_iter().chain(after).any(test);
        let is_namesake =
            before.zip(after).is_some_and(|(before, after)| before.name == after.name);
        if let Some((before, after)) =
            before.zip(after).filter(|(before, after)| self.walk.is_same(*before, *after))
        {
            self.descend(steps, before, after);
            return Difference::None;
        }
        let renaming =
            if self.is_aliased(before, new) { Difference::Aliased } else { Difference::Swapped };
        let (old_shape, new_shape) = (self.walk.old.underlying(old), self.walk.new.underlying(new));
        let is_struct = |decl: Option<Decl<'a>>| decl.is_some_and(Decl::is_struct);
        let difference = match (is_struct(before), is_struct(after)) {
            _ if either(|decl| decl.ty.marshals) && is_namesake => return renaming,
            _ if either(|decl| decl.ty.marshals && decl.package.dependency) => {
                return Difference::Type;
            }
            _ if either(Decl::is_opaque) && is_namesake => renaming,
            _ if either(|decl| decl.is_opaque() || decl.ty.marshals) => {
                return Difference::Undecided;
            }
            (true, true) => renaming,
            (false, false) if (old_shape, new_shape) != (old, new) => {
                self.values_within(old_shape, new_shape, steps, depth).max(renaming)
            }
            _ => Difference::Type,
        };
        if let Some((before, after)) = before.zip(after).filter(|_| difference != Difference::Type)
        {
            self.descend(steps, before, after);
        }
        difference
    }

    /// Whether the old type's name is still declared, as an alias of `new`.
    fn is_aliased(&self, old: Option<Decl<'a>>, new: &Expr) -> bool {
        let outline = self.walk.new;
        let left = old
            .and_then(|old| outline.find(self.walk.moved(old.path), old.name))
            .filter(|left| left.ty.alias);
        left.and_then(|left| left.ty.definition.as_ref())
            .is_some_and(|target| outline.unaliased(target) == new)
    }
}

fn element(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Pointer(inner) | Expr::List(inner) | Expr::Map(_, inner) => Some(inner),
        Expr::Basic(_) | Expr::Named(_) => None,
    }
}

/// Adds who is affected, and what to do.
fn advised(finding: Finding, difference: Difference) -> Finding {
    match difference {
        Difference::None | Difference::Aliased => finding,
        Difference::Swapped => finding.affects(GO_CLIENTS).remedy("keep the old name as an alias, or tell Go users"),
        Difference::Undecided => finding.affects(JSON_USERS),
        Difference::Pointer => finding
            .affects(GO_CLIENTS)
            .note("code that uses it no longer compiles, and unset and zero are told apart on one side only")
            .remedy("keep the type until the next API version"),
        Difference::Type => finding.affects(JSON_USERS).remedy("keep the field as it was, and add one with a new name"),
    }
}
