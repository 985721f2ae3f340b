//! Finds the markers that controller-gen refuses to apply where they stand.

use super::ProblemKind;
use super::draft::Draft;
use super::walk::Walk;
use crate::go::markers::kubebuilder::{Kind, Parsed};
use crate::schema::{Schema, Type};

/// The values that a marker may constrain.
#[derive(Clone, Copy)]
enum Subject {
    Number,
    Text,
    List,
    Object,
}

impl Subject {
    fn of(kind: Kind) -> Option<Self> {
        use Kind::*;
        match kind {
            Minimum | Maximum | ExclusiveMinimum | ExclusiveMaximum | MultipleOf => {
                Some(Self::Number)
            }
            MinLength | MaxLength | Pattern => Some(Self::Text),
            MinItems | MaxItems | UniqueItems | ListType | ListMapKey => Some(Self::List),
            MinProperties | MaxProperties | MapType | StructType => Some(Self::Object),
            _ => None,
        }
    }

    fn admits(self, ty: Option<&Type>, int_or_string: bool) -> bool {
        match self {
            Self::Number => matches!(ty, Some(Type::Integer | Type::Number)),
            Self::Text => ty == Some(&Type::String) || int_or_string,
            Self::List => ty == Some(&Type::Array),
            Self::Object => ty == Some(&Type::Object),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "a string",
            Self::List => "a list",
            Self::Object => "an object",
        }
    }
}

/// What a marker of this kind applies to, if that is known not to be `node`.
pub fn misfit(kind: Kind, node: &Schema) -> Option<&'static str> {
    let subject = Subject::of(kind)?;
    if node.ty.is_none() || subject.admits(node.ty.as_ref(), node.int_or_string) {
        return None;
    }
    Some(subject.noun())
}

impl Walk<'_> {
    /// Reports a marker that controller-gen refuses to apply.
    pub(super) fn accepts(&mut self, draft: &Draft, marker: &Parsed) -> bool {
        let kind = marker.kind();
        if let Some(subject) = Subject::of(kind)
            && !draft.is_unchecked()
        {
            let visible = draft.visible_type();
            let int_or_string =
                draft.own.int_or_string && (kind == Kind::Pattern || self.generator.since(17, 2));
            if !(subject.admits(visible, int_or_string)
                || (kind == Kind::StructType && visible.is_none()))
            {
                let would_fit = visible.is_none()
                    && draft.named.as_ref().is_some_and(|named| {
                        subject.admits(named.ty.as_ref(), named.int_or_string)
                    });
                self.misfit(draft, marker, subject, would_fit);
                return false;
            }
        }
        let Some((fault, remedy)) = bad_value(draft, marker) else { return true };
        self.report(
            ProblemKind::MarkerValue,
            &marker.span,
            format!("has `+{}` {fault}", marker.definition.name),
            remedy,
        );
        false
    }

    /// Reports an `items:` marker on what is not written as a list.
    pub(super) fn refuse_on_items(&mut self, draft: &Draft, marker: &Parsed) {
        if !draft.is_unchecked() {
            let would_fit = draft.named.as_ref().is_some_and(|named| named.is(&Type::Array));
            self.misfit(draft, marker, Subject::List, would_fit);
        }
    }

    /// `would_fit` where the marker suits the named type, had the generator looked at it.
    fn misfit(&mut self, draft: &Draft, marker: &Parsed, subject: Subject, would_fit: bool) {
        let (name, named) = (marker.definition.name, draft.named.as_deref());
        let ty = draft.visible_type().or(named.and_then(|named| named.ty.as_ref()));
        if would_fit {
            let message = format!(
                "has `+{name}`, which controller-gen {} cannot apply to a named type",
                self.generator
            );
            let items = if marker.definition.on_items() { "items:" } else { "" };
            let remedy = match ty {
                Some(Type::Array) if marker.definition.on_items() => {
                    "move it to the type's declaration".to_owned()
                }
                Some(ty) => {
                    format!(
                        "add `+kubebuilder:validation:{items}Type={}`, or move it to the type",
                        ty.as_str()
                    )
                }
                None => format!("add `+kubebuilder:validation:{items}XIntOrString`"),
            };
            return self.report(ProblemKind::MarkerOnNamedType, &marker.span, message, &remedy);
        }
        let found = ty.map_or_else(
            || "a value with no type".to_owned(),
            |ty| format!("type {}", ty.as_str()),
        );
        let message = format!("has `+{name}`, which applies to {}, on {found}", subject.noun());
        self.report(
            ProblemKind::MarkerMisfit,
            &marker.span,
            message,
            "remove it, or use the marker for that type",
        );
    }

    /// The preview of a named slice or map goes by its Go type, which fails if it is written as
    /// something else, as `[]byte` is.
    pub(super) fn check_preview(&mut self, draft: &Draft) {
        if draft.own.ty.is_none()
            && let Some(actual) = draft.named.as_ref().and_then(|named| named.ty.as_ref())
            && let Some(previewed) = &draft.previewed
            && previewed != actual
        {
            let (previewed, actual) = (previewed.as_str(), actual.as_str());
            let message = format!(
                "has type {actual}, which controller-gen {} takes for {previewed}",
                self.generator
            );
            let remedy = format!("add `+kubebuilder:validation:Type={actual}`");
            self.report(ProblemKind::ConflictingType, &self.type_span(), message, &remedy);
        }
    }
}

/// What is wrong with a marker's value, and the remedy.
fn bad_value(draft: &Draft, marker: &Parsed) -> Option<(&'static str, &'static str)> {
    const REASONS: [&str; 4] =
        ["FieldValueInvalid", "FieldValueForbidden", "FieldValueRequired", "FieldValueDuplicate"];
    let is_fraction = draft.visible_type() == Some(&Type::Integer)
        && marker.value.as_f64().is_some_and(|n| n.fract() != 0.0);
    Some(match marker.kind() {
        Kind::Minimum | Kind::Maximum | Kind::MultipleOf if is_fraction => {
            ("with a fraction, on an integer", "use a whole number")
        }
        Kind::ListType if !matches!(marker.text(), "atomic" | "set" | "map") => {
            ("with an unknown value", "use `atomic`, `set` or `map`")
        }
        Kind::ListMapKey if draft.own.list_type.as_deref() != Some("map") => {
            ("without `+listType=map`", "add `+listType=map` beside it")
        }
        Kind::MapType | Kind::StructType if !matches!(marker.text(), "atomic" | "granular") => {
            ("with an unknown value", "use `atomic` or `granular`")
        }
        Kind::Title if !marker.value.is_string() => {
            ("with a value that is not a string", "quote the title")
        }
        Kind::ExternalDocs if !marker.argument("url").is_some_and(is_request_uri) => {
            ("with a `url` that is not one", "write the whole URL, with its scheme")
        }
        Kind::Validation
            if marker.argument("reason").is_some_and(|reason| !REASONS.contains(&reason)) =>
        {
            (
                "with an unknown reason",
                "use FieldValueInvalid, FieldValueForbidden, FieldValueRequired or FieldValueDuplicate",
            )
        }
        Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf
            if marker.strings(None).any(|member| member.contains('.')) =>
        {
            ("with a nested field", "name only the struct's own fields, or write a CEL rule")
        }
        _ => return None,
    })
}

/// What Go's `url.ParseRequestURI` asks first: a scheme, or else an absolute path.
fn is_request_uri(text: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.chars().all(|each| each.is_ascii_alphanumeric() || "+-.".contains(each))
    };
    text == "*"
        || text.starts_with('/')
        || text.split_once(':').is_some_and(|(scheme, _)| is_scheme(scheme))
}
