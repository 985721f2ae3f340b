//! Compares the types of two values.

use rustc_hash::FxHashSet;

use super::consequence::Effect;
use super::decoding::Decoding;
use super::pair::{Pair, about, route_to};
use super::protobuf::wire_type;
use super::walk::Route;
use crate::api::revision::types::{GoType, Member, Shape, TypeUse};
use crate::base::limits;
use crate::base::source::Span;
use crate::go::graph::{GoSubject, TypeId};
use crate::rules::change::catalog::fields::TYPE_CHANGED;
use crate::rules::change::catalog::go::{POINTER_CHANGED, SOURCE_CHANGED, WIRE_TYPE_CHANGED};
use crate::rules::finding::{Finding, Impact, Rule};
use crate::schema::Step;

/// In one pair of types. Arguments that hold generic types can be exponentially many.
const MOST_ARGUMENTS: usize = 10_000;

const KEEP_THE_TYPE: &str = "keep the type until the next API version";

/// How two types differ, the gravest last. What is inside a named type is another pair's matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    None,
    /// Another name, for which the old one is now an alias.
    Aliased,
    /// Another name for the same shape.
    Renamed,
    /// Another name, and the JSON of one of the two is not known.
    Undecided,
    Pointer,
    Type,
}

/// A field or a named type whose Go type has changed.
struct Retyped<'a> {
    subject: GoSubject,
    old_span: &'a Span,
    new_span: &'a Span,
    old_text: String,
    new_text: String,
    route: Route,
    /// Set where one renamed type is the cause, however many fields hold it.
    cause: Option<String>,
}

impl<'a> Retyped<'a> {
    fn of_field(old: Member<'a>, new: Member<'a>) -> Self {
        let (old_text, new_text) = texts(old.ty(), new.ty());
        Self {
            subject: new.subject(),
            old_span: &old.field.span,
            new_span: &new.field.span,
            old_text,
            new_text,
            route: route_to(old),
            cause: None,
        }
    }

    fn finding(&self, rule: &'static Rule, impact: Impact, ending: &str) -> Finding {
        let Self { old_text, new_text, .. } = self;
        let what = format!("its Go type changed from {old_text} to {new_text}{ending}");
        let finding = about(rule, impact, self.subject.clone(), &what)
            .compared(old_text.as_str().into(), new_text.as_str().into())
            .at(self.new_span, "")
            .at(self.old_span, "before");
        match &self.cause {
            Some(cause) => finding.cause(cause),
            None => finding,
        }
    }
}

impl<'a> Pair<'a, '_> {
    pub fn field_types(&mut self, old: Member<'a>, new: Member<'a>) -> Difference {
        let mut difference = self.values(old.ty(), new.ty(), &route_to(old), 0);
        let is_quoted = |member: Member<'_>| member.field.json().is_some_and(|tag| tag.as_string);
        let is_requoted = is_quoted(old) != is_quoted(new);
        if difference == Difference::None && !is_requoted {
            return difference;
        }
        let mut change = Retyped::of_field(old, new);
        let mut decoding = Decoding::OtherJson;
        if is_requoted {
            difference = Difference::Type;
            let text = if is_quoted(old) { &mut change.old_text } else { &mut change.new_text };
            text.push_str(" in quotes");
        } else if difference == Difference::Type {
            let schemas = [self.old_view(old).schema(), self.new_view(new).schema()];
            decoding = self.decoding(old.ty(), new.ty(), &schemas);
        }
        if difference < Difference::Pointer
            && let (Some(was), Some(is)) = (innermost(old.ty()), innermost(new.ty()))
        {
            change.cause = Some(format!("{} {}", was.full_name(), is.full_name()));
        }

        if let (Some(was), Some(is)) = (wire_type(old), wire_type(new))
            && was != is
        {
            let ending = format!(", and its protobuf wire type from {was} to {is}");
            let finding = change
                .finding(&WIRE_TYPE_CHANGED, Impact::Breaking, &ending)
                .remedy("add a field with a new name and number");
            self.report(change.route, Effect::JsonAndProtobuf, finding);
        } else if difference == Difference::Pointer
            && let Some(refusal) = self.new_refusal(old, new)
        {
            let ending = format!(", so {refusal}");
            let finding = change.finding(&POINTER_CHANGED, Impact::Breaking, &ending);
            self.report(change.route, Effect::GoWriters, finding.remedy(KEEP_THE_TYPE));
        } else {
            self.report_retyped(change, difference, decoding);
        }
        difference
    }

    /// Compares two fields that inline a struct, whose own fields are compared as members.
    pub fn inlined_types(&mut self, old: Member<'a>, new: Member<'a>) {
        let mut difference =
            self.arguments(old.ty().pointee(), new.ty().pointee(), &route_to(old), 0);
        if old.ty().is_pointer() != new.ty().is_pointer() {
            difference = difference.max(Difference::Pointer);
        }
        if difference != Difference::None {
            self.report_retyped(Retyped::of_field(old, new), difference, Decoding::OtherJson);
        }
    }

    /// Compares what one named type is defined as, where that is not a struct on both sides.
    pub fn definitions(&mut self) -> Difference {
        let (old, new) = (self.old, self.new);
        let mut decoding = Decoding::OtherJson;
        let (mut difference, (old_text, new_text)) = match (old.definition(), new.definition()) {
            (Some(before), Some(after)) => {
                let difference = self.values(before, after, &Route::default(), 0);
                if difference == Difference::Type {
                    let sides = self.walk.sides;
                    let before_schema = sides.old.view.deriver().of_type(old.id);
                    let after_schema = sides.new.view.deriver().of_type(new.id);
                    decoding = self.decoding(before, after, &[before_schema, after_schema]);
                }
                (difference, texts(before, after))
            }
            (before, after) => {
                let show = |ty: Option<TypeUse<'_>>| ty.map_or("a struct".into(), TypeUse::show);
                (Difference::Type, (show(before), show(after)))
            }
        };
        // What a type that writes its own JSON is made of shows only in Go.
        if old.marshals() || new.marshals() {
            difference = difference.min(Difference::Undecided);
        }
        let change = Retyped {
            subject: new.subject(),
            old_span: old.span(),
            new_span: new.span(),
            old_text,
            new_text,
            route: Route::default(),
            cause: None,
        };
        self.report_retyped(change, difference, decoding);
        difference
    }

    fn report_retyped(&mut self, change: Retyped<'a>, difference: Difference, decoding: Decoding) {
        let (effect, finding) = match difference {
            Difference::None => return,
            Difference::Aliased | Difference::Renamed if !self.is_own() => return,
            Difference::Aliased => {
                let ending = "; an alias keeps the old name";
                (Effect::GoSource, change.finding(&SOURCE_CHANGED, Impact::Compatible, ending))
            }
            Difference::Renamed => {
                let ending = ", which has the same form in JSON";
                let finding = change.finding(&SOURCE_CHANGED, Impact::Risky, ending);
                (
                    Effect::GoSource,
                    finding.remedy("keep the old name as an alias, or tell Go users"),
                )
            }
            Difference::Undecided => {
                let ending = ", whose JSON could not be compared";
                (Effect::Json, change.finding(&TYPE_CHANGED, Impact::Risky, ending))
            }
            Difference::Pointer => {
                let finding = change.finding(&POINTER_CHANGED, Impact::Breaking, "").note(
                    "code that uses it no longer compiles, and only a pointer tells unset from zero",
                );
                (Effect::GoSource, finding.remedy(KEEP_THE_TYPE))
            }
            Difference::Type => self.other_type(&change, decoding),
        };
        self.report(change.route, effect, finding);
    }

    fn other_type(&self, change: &Retyped<'a>, decoding: Decoding) -> (Effect, Finding) {
        let purpose = self.usage.purpose;
        let finding = |ending| change.finding(&TYPE_CHANGED, Impact::Breaking, ending);
        // The server of a CRD goes by the schema. Any other server decodes into the Go type.
        match decoding {
            Decoding::Lossless if purpose.is_crd() || purpose.is_document() => {
                (Effect::GoSource, finding(", which reads the same JSON").remedy(KEEP_THE_TYPE))
            }
            Decoding::Stricter => {
                let effect = if purpose.is_crd() { Effect::GoReaders } else { Effect::Json };
                (effect, finding(", which cannot hold every old value").remedy(KEEP_THE_TYPE))
            }
            _ => {
                let remedy = "keep the field as it was, and add one with a new name";
                (Effect::Json, finding("").remedy(remedy))
            }
        }
    }

    /// Also links this pair to the pairs of named types inside the two.
    fn values(
        &mut self,
        old: TypeUse<'a>,
        new: TypeUse<'a>,
        route: &Route,
        depth: usize,
    ) -> Difference {
        if depth >= limits::NESTING {
            return Difference::None;
        }
        let (old, new, depth) = (old.unaliased(), new.unaliased(), depth + 1);
        let are_exact = self.walk.sides.are_exact();
        match (old.shape(), new.shape()) {
            (Shape::Pointer(old), Shape::Pointer(new)) => self.values(old, new, route, depth),
            (Shape::Pointer(old), _) => {
                self.values(old, new, route, depth).max(Difference::Pointer)
            }
            (_, Shape::Pointer(new)) => {
                self.values(old, new, route, depth).max(Difference::Pointer)
            }
            (Shape::Slice(old), Shape::Slice(new)) | (Shape::Array(old), Shape::Array(new)) => {
                self.values(old, new, &route.with(&[Step::Items]), depth)
            }
            (Shape::Slice(old), Shape::Array(new)) | (Shape::Array(old), Shape::Slice(new)) => {
                let items = self.values(old, new, &route.with(&[Step::Items]), depth);
                if are_exact { Difference::Type } else { items }
            }
            (Shape::Map(old_key, old), Shape::Map(new_key, new)) => {
                let values = self.values(old, new, &route.with(&[Step::Values]), depth);
                self.keys(old_key, new_key).max(values)
            }
            (Shape::Basic(old), Shape::Basic(new)) if old == new => Difference::None,
            (Shape::Any, Shape::Any) => Difference::None,
            (Shape::Parameter(old), Shape::Parameter(new)) if old == new => Difference::None,
            (Shape::Any, Shape::Parameter(_)) | (Shape::Parameter(_), Shape::Any) if !are_exact => {
                Difference::None
            }
            (Shape::Parameter(_), _) | (_, Shape::Parameter(_)) => Difference::Undecided,
            _ => self.names(old, new, route, depth).max(self.arguments(old, new, route, depth)),
        }
    }

    fn keys(&self, old: TypeUse<'a>, new: TypeUse<'a>) -> Difference {
        let (old, new) = (old.unaliased(), new.unaliased());
        let is_same = match (old.named(), new.named()) {
            (Some(old), Some(new)) => self.walk.is_same(old, new),
            _ => old.full_text() == new.full_text(),
        };
        match (old.basic(), new.basic()) {
            _ if is_same => Difference::None,
            (Some(old), Some(new)) if old != new => Difference::Type,
            _ => Difference::Renamed,
        }
    }

    /// Compares the arguments of two generic types, each at the place where it shows in JSON.
    fn arguments(
        &mut self,
        old: TypeUse<'a>,
        new: TypeUse<'a>,
        route: &Route,
        depth: usize,
    ) -> Difference {
        let mut difference = Difference::None;
        let Some(generic) = old.named() else { return difference };
        let arguments = old.arguments().into_iter().zip(new.arguments());
        for (position, (before, after)) in arguments.enumerate() {
            self.argument_count += 1;
            if self.argument_count > MOST_ARGUMENTS {
                return difference.max(Difference::Undecided);
            }
            let of_argument = match steps_to_parameter(generic, position, &mut FxHashSet::default())
            {
                Some(steps) => self.values(before, after, &route.with(&steps), depth),
                None if before.full_text() == after.full_text() => Difference::None,
                None if generic.is_unread() || generic.marshals() => Difference::Undecided,
                None => Difference::Renamed,
            };
            difference = difference.max(of_argument);
        }
        difference
    }

    /// Where the two have other shapes, or at least one is a named type.
    fn names(
        &mut self,
        old: TypeUse<'a>,
        new: TypeUse<'a>,
        route: &Route,
        depth: usize,
    ) -> Difference {
        let (before, after) = (old.named(), new.named());
        let both = before.zip(after);
        if let Some((before, after)) = both
            && self.walk.is_same(before, after)
        {
            self.descend(route, before, after);
            return Difference::None;
        }
        let either = |test: fn(GoType<'a>) -> bool| before.into_iter().chain(after).any(test);
        let is_namesake = both.is_some_and(|(before, after)| before.name() == after.name());
        let renaming =
            if self.is_aliased(before, new) { Difference::Aliased } else { Difference::Renamed };
        if is_namesake && either(GoType::marshals) {
            return renaming;
        }
        if either(|ty| ty.marshals() && ty.package().is_dependency) {
            return Difference::Type;
        }
        let is_unread = either(GoType::is_unread);
        if !is_namesake && (is_unread || either(GoType::marshals)) {
            return Difference::Undecided;
        }
        let is_struct = |ty: Option<GoType<'a>>| ty.is_some_and(GoType::is_struct);
        let difference = if is_unread || (is_struct(before) && is_struct(after)) {
            renaming
        } else if either(GoType::is_struct) || !either(|ty| ty.definition().is_some()) {
            Difference::Type
        } else {
            self.values(old.underlying(), new.underlying(), route, depth).max(renaming)
        };
        if let Some((before, after)) = both
            && difference != Difference::Type
        {
            self.descend(route, before, after);
        }
        difference
    }

    /// Whether the old type's name is still declared, as an alias of `new`.
    fn is_aliased(&self, old: Option<GoType<'a>>, new: TypeUse<'a>) -> bool {
        let Some(old) = old else { return false };
        let left = self.walk.sides.new.types.find(self.walk.new_path(old.path()), old.name());
        let target = left.filter(|left| left.is_alias()).and_then(GoType::definition);
        target.is_some_and(|target| target.unaliased().full_text() == new.full_text())
    }
}

/// With whole import paths, where nothing else tells the two apart.
fn texts(old: TypeUse<'_>, new: TypeUse<'_>) -> (String, String) {
    if old.show() == new.show() && old.full_text() != new.full_text() {
        (old.full_text(), new.full_text())
    } else {
        (old.show(), new.show())
    }
}

/// The named type that is written inside any pointers, lists and maps.
fn innermost(ty: TypeUse<'_>) -> Option<GoType<'_>> {
    match ty.shape() {
        Shape::Pointer(inner)
        | Shape::Slice(inner)
        | Shape::Array(inner)
        | Shape::Map(_, inner) => innermost(inner),
        _ => ty.named(),
    }
}

/// The way from a value of a generic type to the first value that has the type of a parameter.
fn steps_to_parameter(
    generic: GoType<'_>,
    position: usize,
    seen: &mut FxHashSet<(TypeId, usize)>,
) -> Option<Vec<Step>> {
    if seen.len() >= limits::NESTING || generic.marshals() || !seen.insert((generic.id, position)) {
        return None;
    }
    match generic.definition() {
        Some(definition) => steps_in_value(definition, position, seen),
        None => steps_in_fields(generic, position, seen),
    }
}

fn steps_in_fields(
    ty: GoType<'_>,
    position: usize,
    seen: &mut FxHashSet<(TypeId, usize)>,
) -> Option<Vec<Step>> {
    ty.fields().find_map(|member| {
        Some(route_to(member).with(&steps_in_value(member.ty(), position, seen)?).steps)
    })
}

fn steps_in_value(
    ty: TypeUse<'_>,
    position: usize,
    seen: &mut FxHashSet<(TypeId, usize)>,
) -> Option<Vec<Step>> {
    let (outer, inner) = match ty.shape() {
        Shape::Parameter(found) if found == position => return Some(Vec::new()),
        Shape::Pointer(target) => (Vec::new(), steps_in_value(target, position, seen)?),
        Shape::Slice(item) | Shape::Array(item) => {
            (vec![Step::Items], steps_in_value(item, position, seen)?)
        }
        Shape::Map(_, value) => (vec![Step::Values], steps_in_value(value, position, seen)?),
        Shape::Named(named) if named.is_anonymous() => {
            (Vec::new(), steps_in_fields(named, position, seen)?)
        }
        Shape::Named(generic) => {
            ty.arguments().into_iter().enumerate().find_map(|(at, each)| {
                let inner = steps_in_value(each, position, seen)?;
                Some((steps_to_parameter(generic, at, seen)?, inner))
            })?
        }
        Shape::Basic(_) | Shape::Any | Shape::Parameter(_) => return None,
    };
    Some([outer, inner].concat())
}
