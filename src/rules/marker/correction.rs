//! What would change if an ignored marker took effect. That decides how grave the mistake is, and
//! whether its fix is safe.

use std::sync::Arc;

use super::declaration::Declaration;
use crate::base::source::{Edit, Span};
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Outcome, Parsed};
use crate::rules::edit::breaks;
use crate::rules::finding::{Finding, Fix, Severity};
use crate::rules::usage::Owner;
use crate::schema::{self, ChangeKind, Schema, derive};

const OTHER_OUTPUT: &str = "changes what is generated";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The declaration is already as the marker would make it.
    None,
    /// The marker would not work here even so.
    Refused,
    /// It is about something other than a CRD, such as deep copies.
    Elsewhere,
    Changes,
    /// The CRD would refuse objects that it accepts now.
    Tightens,
}

impl Declaration<'_> {
    /// What `generator` would make of the marker `text` on this declaration.
    pub fn effect_of(&self, text: &str, generator: GeneratorVersion) -> Effect {
        let Outcome::Parsed(marker) =
            kubebuilder::parse_text(text, &Span::default(), self.target(), generator)
        else {
            return Effect::Refused;
        };
        let mut present = kubebuilder::effective(self.markers, self.target(), self.usage.generator);
        if present.any(|each| {
            each.definition.name == marker.definition.name && each.value == marker.value
        }) {
            return Effect::None;
        }
        match (marker.kind(), self.owner) {
            (Kind::OtherGenerator | Kind::ObjectRoot, _) => Effect::Elsewhere,
            (Kind::Optional | Kind::Required, Owner::Field(id)) => {
                match (self.usage.deriver.presence(id).is_required, marker.is(Kind::Required)) {
                    (false, true) => Effect::Tightens,
                    (true, false) => Effect::Changes,
                    _ => Effect::None,
                }
            }
            (Kind::UniqueItems, _) if marker.value == true => Effect::Refused,
            (Kind::AtMostOneOf | Kind::ExactlyOneOf | Kind::AtLeastOneOf, _) => Effect::Tightens,
            (Kind::ConstantsEnum, _)
                if self.schema().is_some_and(|node| node.enum_values.is_empty()) =>
            {
                Effect::Tightens
            }
            (kind, _) => match self.schema().filter(|_| derive::keyword_of(kind).is_some()) {
                Some(schema) => effect_on_schema(&schema, &marker),
                None => Effect::Changes,
            },
        }
    }

    /// Completes a finding about a marker that is ignored, and that `edits` would turn into `text`.
    /// It stays an error only if a CRD lacks something because of it.
    pub fn correct(
        &self,
        finding: Finding,
        text: &str,
        remedy: String,
        edits: Vec<Edit>,
    ) -> Finding {
        let effect = self.effect_of(text, self.usage.generator);
        let within =
            finding.locations.first().map(|location| location.span.clone()).unwrap_or_default();
        let fix = match effect {
            Effect::None => Fix::safe(&remedy, &within, edits),
            Effect::Refused => None,
            Effect::Elsewhere => Fix::breaking(OTHER_OUTPUT, &remedy, &within, edits),
            Effect::Changes | Effect::Tightens => {
                Fix::breaking(breaks::SCHEMA, &remedy, &within, edits)
            }
        };
        let is_lost = matches!(effect, Effect::Changes | Effect::Tightens) && self.is_in_crd();
        let severity = if is_lost { finding.severity } else { Severity::Warning };
        self.explain(finding.severity(severity).remedy(remedy).fix(fix), text, effect)
    }

    /// Adds what the user should know before making the marker `text` work.
    pub fn explain(&self, finding: Finding, text: &str, effect: Effect) -> Finding {
        match effect {
            Effect::Tightens if self.usage.is_published(self.owner) => finding.note(
                "correcting it tightens a published API: manifests and stored objects that pass today may be refused",
            ),
            Effect::None if self.is_in_crd() => finding.note("correcting it leaves the CRD as it is"),
            Effect::Refused if text.contains("UniqueItems") => {
                finding.remedy("use `+listType=set` in its place, since the API server refuses `uniqueItems`")
            }
            _ => finding,
        }
    }
}

fn effect_on_schema(schema: &Arc<Schema>, marker: &Parsed) -> Effect {
    let before = match &schema.items {
        Some(items) if marker.definition.on_items() => items.effective(),
        _ => Arc::clone(schema),
    };
    let mut after = Schema::clone(&before);
    let repeats_rule = before.rules.iter().any(|rule| Some(&*rule.rule) == marker.argument("rule"));
    if !repeats_rule {
        derive::apply_marker(&mut after, marker);
    }
    let keyword = derive::keyword_of(marker.kind());
    let is_same = keyword
        .is_some_and(|keyword| before.value_of(keyword) == after.value_of(keyword))
        || (before.gap.is_none() && is_equivalent(&before, after));
    match marker.kind() {
        _ if is_same => Effect::None,
        _ if constrains(marker) => Effect::Tightens,
        _ => Effect::Changes,
    }
}

fn is_equivalent(before: &Arc<Schema>, after: Schema) -> bool {
    schema::compare(before, &Arc::new(after))
        .iter()
        .all(|change| matches!(change.kind, ChangeKind::Unseen(_)))
}

fn constrains(marker: &Parsed) -> bool {
    use Kind::*;
    match marker.kind() {
        MinLength | MinItems | MinProperties => marker.value != 0,
        ListType => marker.text() != "atomic",
        Minimum | Maximum | ExclusiveMinimum | ExclusiveMaximum | MultipleOf | MaxLength
        | Pattern | MaxItems => true,
        MaxProperties | Enum | Format | Type | Validation | Immutable | ListMapKey
        | EmbeddedResource => true,
        _ => false,
    }
}
