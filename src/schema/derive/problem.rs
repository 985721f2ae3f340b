//! What stops controller-gen, or makes it write a schema that cannot be installed.

use crate::base::Gap;
use crate::base::source::Span;
use crate::go::graph::{FieldId, GoSubject, TypeGraph, TypeId};

/// A marker whose arguments do not parse is not among these: `kubebuilder::parse` tells of it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: ProblemKind,
    /// The type whose declaration is at fault.
    pub ty: TypeId,
    pub field: Option<FieldId>,
    /// The marker, type expression or field at fault.
    pub span: Span,
    /// The rest of a sentence that starts with the [subject](Self::subject).
    pub message: String,
    pub remedy: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProblemKind {
    /// A struct field has no `json` tag.
    MissingTag,
    /// An interface, function, anonymous struct, generic type, or map whose keys are not strings.
    UnsupportedType,
    /// An alias gives an imported scalar another name, which makes the generator crash.
    RenamedAlias,
    /// A float, without `allowDangerousTypes`.
    Float,
    /// A marker constrains another type of value than the one it is on.
    MarkerMisfit,
    /// A marker suits the value, but the generator has not resolved the field's named type yet.
    MarkerOnNamedType,
    /// A marker's value parses but is not one that it accepts, such as `+listType=sets`.
    MarkerValue,
    /// `Type=` on a field contradicts the field's named type.
    ConflictingType,
    /// A member of an `ExactlyOneOf` or similar group is required.
    RequiredMember,
    /// A type holds itself. The generator succeeds, but writes a node with no type.
    Recursive,
}

impl Problem {
    pub fn subject(&self, graph: &TypeGraph) -> GoSubject {
        self.field.map_or_else(
            || GoSubject::of_type(graph, self.ty),
            |field| GoSubject::of_field(graph, field),
        )
    }

    pub(super) fn identity(&self) -> (ProblemKind, TypeId, Option<FieldId>, usize) {
        (self.kind, self.ty, self.field, self.span.range().start)
    }

    pub fn gap(&self, graph: &TypeGraph) -> Gap {
        let subject = self.subject(graph);
        Gap {
            what: format!("{}.{subject}", subject.package),
            reason: format!("controller-gen cannot generate it: it {}", self.message),
        }
    }
}
