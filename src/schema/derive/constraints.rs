//! Applies markers to a node.

use std::sync::Arc;

use serde_json::{Value, json};

use super::walk::Walk;
use super::{ProblemKind, dialect};
use crate::graph::{Basic, Marker, TypeExpr};
use crate::markers::kubebuilder::{self, GeneratorVersion, Kind, Outcome, Parsed, Target};
use crate::schema::{CelRule, Keyword, KeywordSet, Schema, Type};
use crate::source::Span;

/// The markers of one declaration.
#[derive(Default)]
pub(super) struct Markers {
    /// In the order in which they apply.
    pub parsed: Vec<Parsed>,
    /// What the markers with bad arguments were meant to set.
    pub malformed: KeywordSet,
    /// What depends on a feature gate.
    gated: Vec<(Keyword, Span)>,
}

impl Markers {
    pub fn read(markers: &[Marker], target: Target, generator: GeneratorVersion) -> Self {
        let mut read = Self::default();
        for marker in markers {
            match kubebuilder::parse(marker, target, generator) {
                Outcome::Parsed(parsed) => read.parsed.push(parsed),
                Outcome::Malformed(definition, _) => {
                    keyword_of(definition.kind).into_iter().for_each(|keyword| read.malformed.insert(keyword));
                }
                _ => read.gated.extend(dialect::gated_keyword(&marker.text).map(|each| (each, marker.span.clone()))),
            }
        }
        read.parsed.sort_by_key(|marker| (marker.definition.on_items(), turn(marker.kind())));
        read
    }

    pub fn find(&self, kind: Kind) -> Option<&Parsed> {
        self.parsed.iter().rfind(|marker| marker.is(kind))
    }
}

fn turn(kind: Kind) -> u8 {
    match kind {
        Kind::Type | Kind::IntOrString | Kind::ListType | Kind::JsonDefault => 0,
        Kind::AtMostOneOf => 2,
        Kind::ExactlyOneOf => 3,
        Kind::AtLeastOneOf => 4,
        Kind::Required => 5,
        _ => 1,
    }
}

/// A node whose markers may still be applied, apart from the named type that it refers to.
#[derive(Default)]
pub(super) struct Draft {
    pub own: Schema,
    pub named: Option<Arc<Schema>>,
    /// The type that markers see in `named`.
    previewed: Option<Type>,
    pub items: Option<Box<Draft>>,
    pub inlined: Vec<Schema>,
}

impl Draft {
    pub fn plain(own: Schema) -> Self {
        Self { own, ..Self::default() }
    }

    pub fn list(items: Self) -> Self {
        Self { items: Some(Box::new(items)), ..Self::plain(Schema::of_type(Type::Array)) }
    }

    pub fn reference(named: Arc<Schema>, previewed: Option<Type>) -> Self {
        Self { named: Some(named), previewed, ..Self::default() }
    }

    /// The named type's schema, if nothing has been added to it.
    pub fn unchanged(&self) -> Option<&Arc<Schema>> {
        self.named.as_ref().filter(|_| self.own.origin.keywords.is_empty() && self.own.gap.is_none())
    }

    fn visible_type(&self) -> Option<&Type> {
        self.own.ty.as_ref().or(self.previewed.as_ref())
    }

    /// Whether the value's type could not be seen, so that no marker can be said not to fit.
    fn is_opaque(&self) -> bool {
        let node = self.named.as_deref().unwrap_or(&self.own);
        self.own.ty.is_none() && node.ty.is_none() && node.gap.is_some()
    }
}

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
            Minimum | Maximum | ExclusiveMinimum | ExclusiveMaximum | MultipleOf => Some(Self::Number),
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

impl Walk<'_> {
    pub(super) fn constrain(&mut self, draft: &mut Draft, markers: &Markers) {
        draft.own.unknown = draft.own.unknown.union(markers.malformed);
        draft.own.origin.keywords.extend_from_slice(&markers.gated);
        for marker in &markers.parsed {
            if !marker.definition.on_items() {
                self.apply(draft, marker);
            } else if let Some(items) = &mut draft.items {
                self.apply(items, marker);
            } else if !draft.is_opaque() {
                let would_fit = draft.named.as_ref().is_some_and(|named| named.is(&Type::Array));
                self.misfit(draft, marker, Subject::List, would_fit);
            }
        }
    }

    fn apply(&mut self, draft: &mut Draft, marker: &Parsed) {
        if marker.definition.name == "k8s:required" && self.generator.since(23, 0) {
            return forbid_empty(draft, marker);
        }
        let Some(keyword) = keyword_of(marker.kind()).filter(|keyword| *keyword != Keyword::Required) else { return };
        if !self.accepts(draft, marker) {
            draft.own.unknown.insert(keyword);
        }
        let is_list = draft.visible_type() == Some(&Type::Array);
        let is_empty_default = marker.kind() == Kind::Default && marker.value == json!({});
        if is_empty_default && draft.is_opaque() {
            draft.own.unknown.insert(Keyword::Default);
        }
        let node = &mut draft.own;
        match marker.kind() {
            Kind::Default if is_empty_default && is_list => node.default = Some(json!([])),
            Kind::ConstantsEnum => self.gather_constants(node, marker),
            Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf => {
                node.rules.extend(group_rule(marker, self.generator));
            }
            _ => set(node, marker),
        }
        node.origin.keywords.push((keyword, marker.span.clone()));
    }

    /// Reports a marker that controller-gen refuses to apply.
    fn accepts(&mut self, draft: &Draft, marker: &Parsed) -> bool {
        let kind = marker.kind();
        if let Some(subject) = Subject::of(kind).filter(|_| !draft.is_opaque()) {
            let visible = draft.visible_type();
            let int_or_string = draft.own.int_or_string && (kind == Kind::Pattern || self.generator.since(17, 2));
            if !(subject.admits(visible, int_or_string) || (kind == Kind::StructType && visible.is_none())) {
                let named = draft.named.as_ref().filter(|_| visible.is_none());
                let would_fit = named.is_some_and(|named| subject.admits(named.ty.as_ref(), named.int_or_string));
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

    /// `would_fit` where the marker suits the named type, had the generator looked at it.
    fn misfit(&mut self, draft: &Draft, marker: &Parsed, subject: Subject, would_fit: bool) {
        let (name, named) = (marker.definition.name, draft.named.as_deref());
        let ty = draft.visible_type().or(named.and_then(|named| named.ty.as_ref()));
        if would_fit {
            let message =
                format!("has `+{name}`, which controller-gen {} cannot apply to a named type", self.generator);
            let items = if marker.definition.on_items() { "items:" } else { "" };
            let remedy = match ty {
                Some(Type::Array) if marker.definition.on_items() => "move it to the type's declaration".to_owned(),
                Some(ty) => {
                    format!("add `+kubebuilder:validation:{items}Type={}`, or move it to the type", ty.as_str())
                }
                None => format!("add `+kubebuilder:validation:{items}XIntOrString`"),
            };
            return self.report(ProblemKind::MarkerOnNamedType, &marker.span, message, &remedy);
        }
        let found = ty.map_or_else(|| "a value with no type".to_owned(), |ty| format!("type {}", ty.as_str()));
        let message = format!("has `+{name}`, which applies to {}, on {found}", subject.noun());
        self.report(ProblemKind::MarkerMisfit, &marker.span, message, "remove it, or use the marker for that type");
    }

    /// The preview of a named slice or map goes by its Go type, which fails if it is written as
    /// something else, as `[]byte` is.
    pub(super) fn check_preview(&mut self, draft: &Draft) {
        let actual = draft.named.as_ref().and_then(|named| named.ty.as_ref()).filter(|_| draft.own.ty.is_none());
        if let Some((previewed, actual)) = draft.previewed.as_ref().zip(actual).filter(|(a, b)| a != b) {
            let (previewed, actual) = (previewed.as_str(), actual.as_str());
            let message = format!("has type {actual}, which controller-gen {} takes for {previewed}", self.generator);
            let remedy = format!("add `+kubebuilder:validation:Type={actual}`");
            self.report(ProblemKind::ConflictingType, &self.type_span(), message, &remedy);
        }
    }

    fn gather_constants(&mut self, node: &mut Schema, marker: &Parsed) {
        let declared = &self.graph[self.frame.ty];
        let literals = declared.constants.iter().filter(|constant| constant.is_literal);
        let mut values: Vec<Value> = literals.filter_map(|each| each.value.clone().filter(Value::is_string)).collect();
        values.sort_by_cached_key(Value::to_string);
        let is_string = matches!(self.graph.underlying(&declared.definition), TypeExpr::Basic(Basic::String));
        if values.is_empty() || !is_string {
            node.unknown.insert(Keyword::Enum);
            let message = "has `+k8s:enum`, but no constants that are string literals".to_owned();
            let remedy = "declare its values as string constants, or use `+kubebuilder:validation:Enum`";
            return self.report(ProblemKind::MarkerValue, &marker.span, message, remedy);
        }
        (node.ty, node.enum_values) = (Some(Type::String), values);
    }
}

/// What is wrong with a marker's value, and the remedy.
fn bad_value(draft: &Draft, marker: &Parsed) -> Option<(&'static str, &'static str)> {
    const REASONS: [&str; 4] =
        ["FieldValueInvalid", "FieldValueForbidden", "FieldValueRequired", "FieldValueDuplicate"];
    let is_fraction =
        draft.visible_type() == Some(&Type::Integer) && marker.value.as_f64().is_some_and(|n| n.fract() != 0.0);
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
        Kind::Title if !marker.value.is_string() => ("with a value that is not a string", "quote the title"),
        Kind::Validation if marker.argument("reason").is_some_and(|reason| !REASONS.contains(&reason)) => (
            "with an unknown reason",
            "use FieldValueInvalid, FieldValueForbidden, FieldValueRequired or FieldValueDuplicate",
        ),
        Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf
            if marker.strings(None).any(|member| member.contains('.')) =>
        {
            ("with a nested field", "name only the struct's own fields, or write a CEL rule")
        }
        _ => return None,
    })
}

/// The keyword that a marker sets.
pub fn keyword_of(kind: Kind) -> Option<Keyword> {
    macro_rules! same_name {
        ($($name:ident)*) => {
            match kind {
                $(Kind::$name => Keyword::$name,)*
                Kind::Optional => Keyword::Required,
                Kind::JsonDefault => Keyword::Default,
                Kind::ConstantsEnum => Keyword::Enum,
                Kind::ListMapKey => Keyword::ListMapKeys,
                Kind::StructType => Keyword::MapType,
                Kind::Validation | Kind::Immutable => Keyword::Rules,
                Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf => Keyword::Rules,
                _ => return None,
            }
        };
    }
    Some(same_name! {
        Type Format Title Default Nullable Enum Minimum Maximum ExclusiveMinimum ExclusiveMaximum MultipleOf
        MinLength MaxLength Pattern MinItems MaxItems UniqueItems ListType MinProperties MaxProperties MapType
        PreserveUnknownFields EmbeddedResource IntOrString Example ExternalDocs Required
    })
}

/// Applies a marker that needs no knowledge of the Go type.
pub fn set(node: &mut Schema, marker: &Parsed) {
    let value = &marker.value;
    let text = Some(marker.text()).filter(|text| !text.is_empty());
    let flag = value.as_bool().unwrap_or_default();
    match marker.kind() {
        Kind::Type => node.ty = text.map(Type::parse),
        Kind::Format => node.format = text.map(Into::into),
        Kind::Title => node.title = text.map(Into::into),
        Kind::Default | Kind::JsonDefault if !value.is_null() => node.default = Some(value.clone()),
        Kind::Nullable => node.nullable = true,
        Kind::Enum => node.enum_values = value.as_array().cloned().unwrap_or_default(),
        Kind::Minimum => node.minimum = value.as_f64(),
        Kind::Maximum => node.maximum = value.as_f64(),
        Kind::ExclusiveMinimum => node.exclusive_minimum = flag,
        Kind::ExclusiveMaximum => node.exclusive_maximum = flag,
        Kind::MultipleOf => node.multiple_of = value.as_f64(),
        Kind::MinLength => node.min_length = value.as_i64(),
        Kind::MaxLength => node.max_length = value.as_i64(),
        Kind::Pattern => node.pattern = text.map(Into::into),
        Kind::MinItems => node.min_items = value.as_i64(),
        Kind::MaxItems => node.max_items = value.as_i64(),
        Kind::UniqueItems => node.unique_items = flag,
        Kind::ListType => node.list_type = text.map(Into::into),
        Kind::ListMapKey if !node.list_map_keys.iter().any(|key| key == marker.text()) => {
            node.list_map_keys.push(marker.text().into());
        }
        Kind::MinProperties => node.min_properties = value.as_i64(),
        Kind::MaxProperties => node.max_properties = value.as_i64(),
        Kind::MapType | Kind::StructType => node.map_type = text.map(Into::into),
        Kind::PreserveUnknownFields => node.preserve_unknown_fields = Some(true),
        Kind::EmbeddedResource => node.embedded_resource = true,
        Kind::IntOrString => node.int_or_string = true,
        Kind::Example => drop(node.other.insert(Keyword::Example.name().into(), value.clone())),
        Kind::ExternalDocs => {
            let given = ["url", "description"].into_iter().filter_map(|name| Some((name, marker.argument(name)?)));
            node.other.insert(Keyword::ExternalDocs.name().into(), given.collect());
        }
        Kind::Validation => node.rules.push(CelRule {
            rule: marker.argument("rule").unwrap_or_default().into(),
            message: marker.argument("message").map(Into::into),
            message_expression: marker.argument("messageExpression").map(Into::into),
            reason: marker.argument("reason").map(Into::into),
            field_path: marker.argument("fieldPath").map(Into::into),
            optional_old_self: value.get("optionalOldSelf").and_then(Value::as_bool),
            span: marker.span.clone(),
        }),
        Kind::Immutable => node.rules.push(rule("self == oldSelf", "field is immutable", marker)),
        _ => {}
    }
}

/// From v0.23, `+k8s:required` also rules out the empty value. Any named type that is not known to
/// be a string or a list is taken for an object.
fn forbid_empty(draft: &mut Draft, marker: &Parsed) {
    if draft.is_opaque() {
        return;
    }
    let (keyword, bound) = match draft.own.ty.as_ref().or(draft.previewed.as_ref()) {
        Some(Type::String) => (Keyword::MinLength, &mut draft.own.min_length),
        Some(Type::Array) => (Keyword::MinItems, &mut draft.own.min_items),
        ty if ty == Some(&Type::Object) || draft.named.is_some() => {
            (Keyword::MinProperties, &mut draft.own.min_properties)
        }
        _ => return,
    };
    if bound.is_none() {
        *bound = Some(1);
        draft.own.origin.keywords.push((keyword, marker.span.clone()));
    }
}

/// The rule for `AtMostOneOf`, `ExactlyOneOf` or `AtLeastOneOf`.
fn group_rule(marker: &Parsed, generator: GeneratorVersion) -> Option<CelRule> {
    let members: Vec<&str> = marker.strings(None).collect();
    let tests = |before: &str, after: &str, separator: &str| {
        members.iter().map(|member| format!("{before}has(self.{member}){after}")).collect::<Vec<_>>().join(separator)
    };
    let (comparison, amount, verb) = match marker.kind() {
        Kind::AtMostOneOf => ("<=", "at most", "may"),
        Kind::ExactlyOneOf => ("==", "exactly", "must"),
        _ => (">=", "at least", "must"),
    };
    let text = match marker.kind() {
        _ if !generator.since(22, 0) => format!("[{}].filter(x,x==true).size() {comparison} 1", tests("", "", ",")),
        Kind::AtLeastOneOf => tests("", "", "||"),
        _ => format!("{} {comparison} 1", tests("(", "?1:0)", "+")),
    };
    let message = format!("{amount} one of the fields in [{}] {verb} be set", members.join(" "));
    (!members.is_empty()).then(|| rule(&text, &message, marker))
}

fn rule(text: &str, message: &str, marker: &Parsed) -> CelRule {
    CelRule { rule: text.into(), message: Some(message.into()), span: marker.span.clone(), ..CelRule::default() }
}
