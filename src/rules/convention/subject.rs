//! The type or field that a convention is checked on: what messages call it, and how to edit it.
//! What holds of it comes from the [view](crate::api::view).

use std::fmt;
use std::ops::Deref;

use super::scope::Scope;
use crate::api::view::{FieldView, Properties, Resolved};
use crate::base::source::{Edit, Span};
use crate::base::wording;
use crate::go::graph::{Comments, Field, FieldId, GoSubject, JsonTag, TypeExpr, TypeId};
use crate::go::markers::{Mark, Marks};
use crate::rules::edit;
use crate::rules::finding::{Finding, Fix, Rule};

pub struct TypeOrField<'a> {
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
    declaration: TypeOrField<'a>,
    pub id: FieldId,
    pub field: &'a Field,
    /// Empty where there is no JSON tag.
    pub json: JsonTag<'a>,
    pub view: FieldView<'a>,
}

/// Markers, given without their `+`, as a message names them.
pub fn list_markers<T: AsRef<str>>(markers: impl IntoIterator<Item = T>) -> String {
    let quoted = |text: T| format!("`+{}`", wording::clip(text.as_ref(), 80));
    wording::list(markers.into_iter().map(quoted), 5)
}

impl<'a> Scope<'a> {
    pub fn declaration(&'a self, id: TypeId) -> TypeOrField<'a> {
        let named = &self.graph[id];
        TypeOrField {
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

    fn member(&'a self, view: FieldView<'a>) -> Member<'a> {
        let field = view.field;
        let declaration = TypeOrField {
            scope: self,
            owner: field.owner,
            field_id: Some(view.id),
            span: &field.span,
            comments: &field.comments,
            marks: Marks::of(&field.comments.markers),
            ty: &field.ty,
            nesting: String::new(),
        };
        Member { declaration, id: view.id, field, json: view.json(), view }
    }

    /// A struct's fields, with those of inlined structs in their place.
    pub fn members_of(&'a self, fields: &'a [FieldId]) -> Properties<Member<'a>> {
        let Properties { fields, is_whole } = self.properties(fields);
        Properties {
            fields: fields.into_iter().map(|field| self.member(field)).collect(),
            is_whole,
        }
    }
}

impl<'a> TypeOrField<'a> {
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
        self.scope.is_stored(self.owner)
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
        let scope = self.scope;
        let nesting = match self.field_id {
            Some(id) => format!("{}.{}", self.nesting, scope.graph[id].name),
            None => String::new(),
        };
        let fields = spelt_out_fields(self.ty).iter().map(|&id| scope.field(id));
        fields.filter(|field| field.is_api()).map(move |field| {
            let mut member = scope.member(field);
            member.declaration.nesting.clone_from(&nesting);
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
        let subject = match self.field_id {
            Some(id) => GoSubject::of_field(graph, id),
            None => GoSubject::of_type(graph, self.owner),
        };
        let is_embedded = self.field_id.is_some_and(|id| graph[id].is_embedded);
        let noun = match self.field_id {
            Some(_) if is_embedded => "embedded field",
            Some(_) => "field",
            None => "type",
        };
        let mut finding = Finding::new(rule, format!("{self} {predicate}"))
            .at(span, "")
            .linter_text(format!("{noun} {subject}"));
        if !self.nesting.is_empty() {
            // Stored baselines hold fingerprints of exactly this form.
            let embedded = if is_embedded { "embedded " } else { "" };
            finding = finding.cause(format!("{} {embedded}`{}`", subject.package, self.path()));
        }
        finding.go(subject)
    }

    /// `Type` or `Type.Field`, with any fields of anonymous structs between the two.
    fn path(&self) -> String {
        let graph = self.scope.graph;
        match self.field_id {
            Some(id) => format!("{}{}.{}", graph[self.owner].name, self.nesting, graph[id].name),
            None => graph[self.owner].name.to_string(),
        }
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

impl fmt::Display for TypeOrField<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.field_id.is_some_and(|id| self.scope.graph[id].is_embedded) {
            formatter.write_str("embedded ")?;
        }
        write!(formatter, "`{}`", self.path())
    }
}

/// The fields of the struct that `ty` spells out, behind any pointers, lists and maps.
fn spelt_out_fields(ty: &TypeExpr) -> &[FieldId] {
    match ty {
        TypeExpr::Struct(fields) => fields,
        TypeExpr::Pointer(inner)
        | TypeExpr::Slice(inner)
        | TypeExpr::Array(inner)
        | TypeExpr::Map(_, inner) => spelt_out_fields(inner),
        _ => &[],
    }
}

impl<'a> Deref for Member<'a> {
    type Target = TypeOrField<'a>;

    fn deref(&self) -> &TypeOrField<'a> {
        &self.declaration
    }
}

impl<'a> Member<'a> {
    /// All the fields of its struct, itself included.
    pub fn siblings(&self) -> &'a [FieldId] {
        let graph = self.scope.graph;
        let outermost = spelt_out_fields(&graph[self.owner].definition);
        let mut pending = vec![outermost];
        while let Some(fields) = pending.pop() {
            if fields.contains(&self.id) {
                return fields;
            }
            pending.extend(fields.iter().map(|&id| spelt_out_fields(&graph[id].ty)));
        }
        outermost
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.ty, TypeExpr::Pointer(_))
    }

    pub fn has_omit_option(&self) -> bool {
        self.json.omit_empty || self.json.omit_zero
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
