//! A type or a field, with what the conventions ask about it.

use std::fmt;
use std::ops::Deref;

use super::{Mark, Marks, OPTIONAL, REQUIRED, Scope};
use crate::base::limits;
use crate::base::source::{Edit, Span};
use crate::go::graph::{Comments, Field, FieldId, GoSubject, JsonTag, TypeExpr, TypeId};
use crate::rules::edit;
use crate::rules::finding::{Finding, Fix, Rule};

pub struct Declaration<'a> {
    pub scope: &'a Scope<'a>,
    /// The type itself, or the one whose declaration holds the field.
    pub owner: TypeId,
    pub field_id: Option<FieldId>,
    /// The name.
    pub span: &'a Span,
    pub comments: &'a Comments,
    /// Its own markers.
    pub marks: Marks<'a>,
    pub ty: &'a TypeExpr,
    /// For a field of an anonymous struct, the names of the fields around it.
    nesting: String,
}

/// A field.
pub struct Member<'a> {
    declaration: Declaration<'a>,
    pub id: FieldId,
    pub field: &'a Field,
    /// Empty where there is no JSON tag.
    pub json: JsonTag<'a>,
    /// All the fields of its struct.
    pub siblings: &'a [FieldId],
}

/// What is left of a type once pointers and names are taken away.
pub struct Resolved<'a> {
    /// Still a name, if that type cannot be looked into.
    pub ty: &'a TypeExpr,
    /// The names passed on the way, outermost first.
    pub names: Vec<TypeId>,
}

impl<'a> Scope<'a> {
    pub fn declaration(&'a self, id: TypeId) -> Declaration<'a> {
        let named = &self.graph[id];
        Declaration {
            scope: self,
            owner: id,
            field_id: None,
            span: &named.span,
            comments: &named.comments,
            marks: Marks::of(&named.comments.markers),
            ty: &named.definition,
            nesting: String::new(),
        }
    }

    /// Those of a struct's fields that are part of the API.
    pub fn members(&'a self, fields: &'a [FieldId]) -> impl Iterator<Item = Member<'a>> {
        fields.iter().filter(|&&id| self.covers(id)).map(move |&id| {
            let field = &self.graph[id];
            let declaration = Declaration {
                scope: self,
                owner: field.owner,
                field_id: Some(id),
                span: &field.span,
                comments: &field.comments,
                marks: Marks::of(&field.comments.markers),
                ty: &field.ty,
                nesting: String::new(),
            };
            Member {
                declaration,
                id,
                field,
                json: field.json().unwrap_or_default(),
                siblings: fields,
            }
        })
    }

    /// A struct's fields, with those of inline structs in their place. The flag is false if one
    /// of these could not be looked into.
    pub fn properties(&'a self, fields: &'a [FieldId]) -> (Vec<Member<'a>>, bool) {
        let (mut structs, mut properties, mut is_whole) = (vec![fields], Vec::new(), true);
        let mut next = 0;
        while let Some(&fields) = structs.get(next) {
            next += 1;
            for member in self.members(fields) {
                match member.field.is_inlined().then(|| self.resolve(member.ty).fields()) {
                    Some(Some(inner)) if structs.contains(&inner) => {}
                    Some(Some(inner)) => structs.push(inner),
                    Some(None) => is_whole = false,
                    None => properties.push(member),
                }
            }
        }
        (properties, is_whole)
    }

    /// Whether a struct has a field that must be set. `None` if part of it cannot be seen.
    pub fn requires_a_field(&'a self, fields: &'a [FieldId]) -> Option<bool> {
        if self.as_linter() {
            return Some(
                fields.iter().any(|&id| Marks::of(&self.graph[id].comments.markers).has(&REQUIRED)),
            );
        }
        let (properties, is_whole) = self.properties(fields);
        if properties.iter().any(Member::is_required) {
            Some(true)
        } else {
            is_whole.then_some(false)
        }
    }

    pub fn resolve(&self, mut ty: &'a TypeExpr) -> Resolved<'a> {
        let mut names = Vec::new();
        for _ in 0..limits::NESTING {
            match ty {
                TypeExpr::Pointer(target) => ty = target,
                TypeExpr::Named(id) if self.looks_into(*id) && !names.contains(id) => {
                    names.push(*id);
                    ty = &self.graph[*id].definition;
                }
                _ => break,
            }
        }
        Resolved { ty, names }
    }

    /// Whether the definition of `resolved` is outside the packages being checked.
    pub fn is_imported(&self, resolved: &Resolved<'a>) -> bool {
        resolved.names.last().is_some_and(|&id| !self.graph.package_of(id).is_input)
    }

    /// `marks`, followed by those of each named type on the way to `resolved`.
    pub fn inherit(&self, marks: Marks<'a>, resolved: &Resolved<'a>) -> Marks<'a> {
        resolved.names.iter().fold(marks, |marks, &id| marks.with(&self.graph[id].comments.markers))
    }
}

impl<'a> Resolved<'a> {
    pub fn fields(&self) -> Option<&'a [FieldId]> {
        if let TypeExpr::Struct(fields) = self.ty { Some(fields) } else { None }
    }

    pub fn element(&self) -> Option<&'a TypeExpr> {
        if let TypeExpr::Slice(element) | TypeExpr::Array(element) = self.ty {
            Some(element)
        } else {
            None
        }
    }

    /// A `[]byte`, which is sent as a string.
    pub fn is_bytes(&self) -> bool {
        self.element() == Some(&TypeExpr::Basic(crate::go::graph::Basic::Byte))
    }
}

impl<'a> Declaration<'a> {
    pub fn resolved(&self) -> Resolved<'a> {
        self.scope.resolve(self.ty)
    }

    /// Its own markers and then, for a field, those of its type.
    pub fn all_marks(&self) -> Marks<'a> {
        match self.field_id {
            Some(_) => self.scope.inherit(self.marks.clone(), &self.resolved()),
            None => self.marks.clone(),
        }
    }

    /// Whether it is part of a kind, and so stored by an API server.
    pub fn is_stored(&self) -> bool {
        self.scope.stored.contains(&self.owner)
    }

    pub fn owns(&self, mark: Mark<'_>) -> bool {
        self.marks.all().iter().any(|own| std::ptr::eq(own.written, mark.written))
    }

    /// Whether `mark` stands in a block of its own above the doc comment.
    pub fn is_detached(&self, mark: Mark<'_>) -> bool {
        let start = mark.span().range().start;
        self.owns(mark) && self.comments.detached.iter().any(|line| line.range().contains(&start))
    }

    /// Whether a fault in `mark` is reported here. One that a field inherits is reported on its
    /// type; kube-api-linter reports it on both.
    pub fn answers_for(&self, mark: Mark<'_>) -> bool {
        self.scope.as_linter() || self.owns(mark)
    }

    /// The fields that this declaration spells out: a struct's, or an anonymous struct's.
    pub fn members(&self) -> impl Iterator<Item = Member<'a>> {
        let mut ty = self.ty;
        while let TypeExpr::Pointer(inner)
        | TypeExpr::Slice(inner)
        | TypeExpr::Array(inner)
        | TypeExpr::Map(_, inner) = ty
        {
            ty = inner;
        }
        let fields: &[FieldId] = if let TypeExpr::Struct(fields) = ty { fields } else { &[] };
        let nesting =
            self.field_id.map(|id| format!("{}.{}", self.nesting, self.scope.graph[id].name));
        self.scope.members(fields).map(move |mut member| {
            member.declaration.nesting = nesting.clone().unwrap_or_default();
            member
        })
    }

    /// A finding whose message starts with this declaration's name and goes on with `predicate`.
    pub fn finding(&self, rule: &'static Rule, predicate: impl fmt::Display) -> Finding {
        self.finding_at(self.span, rule, predicate)
    }

    pub fn finding_at(
        &self,
        span: &Span,
        rule: &'static Rule,
        predicate: impl fmt::Display,
    ) -> Finding {
        let graph = self.scope.graph;
        let subject = self.field_id.map_or_else(
            || GoSubject::of_type(graph, self.owner),
            |id| GoSubject::of_field(graph, id),
        );
        let mut finding = Finding::new(rule, format!("{self} {predicate}")).at(span, "");
        if !self.nesting.is_empty() {
            finding = finding.cause(format!("{} {self}", subject.package));
        }
        finding.go(subject)
    }

    pub fn add_markers<T: AsRef<str>>(&self, markers: &[T]) -> Option<Edit> {
        edit::add_markers(self.comments, self.span, markers)
    }

    /// Edits that remove `marks`; those inherited from a type are left to that type's finding.
    pub fn remove_marks(&self, marks: &[Mark<'_>]) -> Vec<Edit> {
        marks
            .iter()
            .filter(|&&mark| self.owns(mark))
            .map(|mark| edit::remove_lines(mark.span()))
            .collect()
    }

    /// Edits that put `text` where the first of `marks` is and remove the others.
    pub fn replace_marks(&self, marks: &[Mark<'_>], text: &str) -> Vec<Edit> {
        let Some((first, rest)) = marks.split_first() else {
            return self.add_markers(&[text]).into_iter().collect();
        };
        [vec![edit::replace_marker(first.span(), text)], self.remove_marks(rest)].concat()
    }

    /// `breaks` is `None` for a safe fix.
    pub fn fix(
        &self,
        breaks: Option<&'static str>,
        title: impl Into<String>,
        edits: impl IntoIterator<Item = Edit>,
    ) -> Option<Fix> {
        Fix::safe(title, self.span, edits).map(|fix| Fix { breaks, ..fix })
    }
}

impl fmt::Display for Declaration<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let graph = self.scope.graph;
        let owner = &graph[self.owner].name;
        match self.field_id.map(|id| &graph[id]) {
            Some(field) if field.is_embedded => {
                write!(formatter, "embedded `{owner}{}.{}`", self.nesting, field.name)
            }
            Some(field) => write!(formatter, "`{owner}{}.{}`", self.nesting, field.name),
            None => write!(formatter, "`{owner}`"),
        }
    }
}

impl<'a> Deref for Member<'a> {
    type Target = Declaration<'a>;

    fn deref(&self) -> &Declaration<'a> {
        &self.declaration
    }
}

impl Member<'_> {
    /// Whether its fields are merged into the struct around it.
    pub fn is_inline(&self) -> bool {
        match self.field.tag("json") {
            Some(tag) if self.scope.as_linter() => {
                tag == ",inline" || tag.is_empty() && self.field.is_embedded
            }
            None if self.scope.as_linter() => false,
            _ => self.field.is_inlined(),
        }
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.ty, TypeExpr::Pointer(_))
    }

    pub fn is_omitted_when_unset(&self) -> bool {
        self.json.omit_empty || self.json.omit_zero
    }

    /// Whether it must be set, by its markers or for want of any.
    pub fn is_required(&self) -> bool {
        let package = &self.scope.graph.package_of(self.owner).markers;
        !self.marks.has(&OPTIONAL)
            && (self.marks.has(&REQUIRED)
                || !self.is_omitted_when_unset()
                    && !package.iter().any(|marker| *marker.text == *OPTIONAL[1]))
    }

    /// Whether it is a kind's `spec` or `status`.
    pub fn is_spec_or_status(&self) -> bool {
        matches!(self.json.name, "spec" | "status") && self.scope.graph.is_kind(self.owner)
    }

    /// An edit that adds one option to the JSON tag and removes another.
    pub fn set_json_options(&self, add: Option<&str>, remove: Option<&str>) -> Option<Edit> {
        let mut parts = self.field.tag("json")?.split(',');
        let name = parts.next();
        let parts: Vec<&str> =
            name.into_iter().chain(parts.filter(|&part| Some(part) != remove)).chain(add).collect();
        edit::retag(self.field, &[("json", Some(&parts.join(",")))])
    }

    pub fn set_json_name(&self, name: &str) -> Option<Edit> {
        let options = self.field.tag("json")?.strip_prefix(self.json.name)?;
        edit::retag(self.field, &[("json", Some(&format!("{name}{options}")))])
    }
}
