//! What would change if an ignored marker took effect. That decides how grave the mistake is, and
//! whether its fix is safe.

use std::sync::Arc;

use crate::api::view::{Declaration, Owner};
use crate::base::pattern;
use crate::base::source::{Edit, Span};
use crate::base::wording::clip;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Outcome, Parsed};
use crate::rules::edit::breaks;
use crate::rules::finding::{Finding, Fix, Severity};
use crate::schema::{self, ChangeKind, Schema, derive};
use crate::server::cel;
use crate::server::object::Validator;

const OTHER_OUTPUT: &str = "changes what is generated";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The declaration is already as the marker would make it.
    None,
    /// The marker would not work here even so.
    Refused,
    /// The marker would be read, and no CRD that installs would come of it. Holds the reason.
    Breaks(String),
    /// It is about something other than a CRD, such as deep copies.
    Elsewhere,
    Changes,
    /// The CRD would refuse objects that it accepts now.
    Tightens,
}

impl Declaration<'_> {
    /// What `generator` would make of the marker `text` on this declaration.
    pub(super) fn effect_of(self, text: &str, generator: GeneratorVersion) -> Effect {
        let Outcome::Parsed(marker) =
            kubebuilder::parse_text(text, &Span::default(), self.target(), generator)
        else {
            return Effect::Refused;
        };
        let mut present =
            kubebuilder::effective(self.markers(), self.target(), self.view.generator());
        if present.any(|each| {
            each.definition.name == marker.definition.name && each.value == marker.value
        }) {
            return Effect::None;
        }
        match (marker.kind(), self.owner) {
            (Kind::OtherGenerator | Kind::ObjectRoot, _) => Effect::Elsewhere,
            (Kind::Optional | Kind::Required, Owner::Field(id)) => {
                match (self.view.field(id).is_required(), marker.is(Kind::Required)) {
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
            (kind, _) if derive::keyword_of(kind).is_none() => Effect::Changes,
            _ => match self.schema() {
                Some(schema) => self.effect_on_schema(&schema, &marker),
                None => Effect::Changes,
            },
        }
    }

    fn effect_on_schema(self, schema: &Arc<Schema>, marker: &Parsed) -> Effect {
        let before = match &schema.items {
            Some(items) if marker.definition.on_items() => items.effective(),
            _ => Arc::clone(schema),
        };
        let mut after = Schema::clone(&before);
        if !before.rules.iter().any(|rule| Some(&*rule.rule) == marker.argument("rule")) {
            derive::apply_marker(&mut after, marker);
        }
        let after = Arc::new(after);
        let keyword = derive::keyword_of(marker.kind());
        if keyword.is_some_and(|keyword| before.value_of(keyword) == after.value_of(keyword))
            || (before.gap.is_none() && is_equivalent(&before, &after))
        {
            return Effect::None;
        }
        if let Some(reason) = self.obstacle(&before, &after, marker) {
            return Effect::Breaks(reason);
        }
        if constrains(marker) { Effect::Tightens } else { Effect::Changes }
    }

    /// Why controller-gen or the API server would refuse the schema `after`, which is `before`
    /// with `marker` applied.
    fn obstacle(
        self,
        before: &Arc<Schema>,
        after: &Arc<Schema>,
        marker: &Parsed,
    ) -> Option<String> {
        let release = self.view.release;
        if let Some(noun) = derive::misfit(marker.kind(), before) {
            return Some(format!("controller-gen would fail: it applies only to {noun}"));
        }
        if marker.kind() == Kind::Pattern
            && let Err(error) = pattern::check(marker.text())
        {
            return Some(format!("the CRD would not install: {error}"));
        }
        if let Some(rule) = marker.argument("rule") {
            let is_root = matches!(self.owner, Owner::Type(id) if self.view.graph.is_kind(id));
            let scope = cel::Scope {
                node: cel::Node::new(after, is_root),
                optional_old_self: marker.value["optionalOldSelf"] == true,
                version: release,
            };
            if let Err(problem @ (cel::Problem::Syntax(_) | cel::Problem::Invalid { .. })) =
                cel::Program::rule(rule, scope)
            {
                return Some(format!("the CRD would not install: {problem}"));
            }
        }
        let outcome = Validator::check_default(after, false, release);
        let violation = outcome.violations.first()?;
        let is_refused_already = before.default == after.default
            && !Validator::check_default(before, false, release).is_accepted();
        if is_refused_already {
            return None;
        }
        let reason = violation.reason_with_value(&outcome.stored);
        Some(format!("the CRD would not install: its default {reason}"))
    }

    /// Whether a published CRD has what the marker `text` asks for, though the project's
    /// controller-gen does not write it. Some other generator must have read the marker.
    pub(super) fn is_in_published_crd(self, text: &str) -> bool {
        let outcome = kubebuilder::parse_text(
            text,
            &Span::default(),
            self.target(),
            GeneratorVersion::NEWEST,
        );
        let Outcome::Parsed(marker) = outcome else { return false };
        let Some(keyword) = derive::keyword_of(marker.kind()) else { return false };
        let mut wanted = Schema::default();
        derive::apply_marker(&mut wanted, &marker);
        self.nodes().any(|node| {
            let published = node.published.as_ref().and_then(|node| node.value_of(keyword));
            node.has_added(keyword) && published == wanted.value_of(keyword)
        })
    }

    /// Completes a finding about a marker that is ignored, and that `edits` would turn into `text`.
    /// It stays an error only if a CRD lacks something because of it.
    pub(super) fn correct(
        self,
        finding: Finding,
        text: &str,
        remedy: String,
        edits: Vec<Edit>,
    ) -> Finding {
        let effect = self.effect_of(text, self.view.generator());
        let within =
            finding.locations.first().map(|location| location.span.clone()).unwrap_or_default();
        let fix = match effect {
            Effect::None => Fix::safe(&remedy, &within, edits),
            Effect::Refused | Effect::Breaks(_) => None,
            Effect::Elsewhere => Fix::breaking(OTHER_OUTPUT, &remedy, &within, edits),
            Effect::Changes | Effect::Tightens => {
                Fix::breaking(breaks::SCHEMA, &remedy, &within, edits)
            }
        };
        let is_lost = matches!(effect, Effect::Changes | Effect::Tightens) && self.is_in_crd();
        let severity = if is_lost { finding.severity } else { Severity::Warning };
        self.explain(finding.severity(severity).remedy(remedy).fix(fix), text, &effect)
    }

    /// Adds what the user should know before making the marker `text` work.
    pub(super) fn explain(self, finding: Finding, text: &str, effect: &Effect) -> Finding {
        match effect {
            Effect::Tightens if self.is_published() => finding.note(
                "correcting it tightens a published API: manifests and stored objects that pass today may be refused",
            ),
            Effect::Breaks(reason) => finding
                .note(format!("with `+{}` {reason}", clip(text, 70)))
                .remedy("correct what the marker says as well as its form, or remove it"),
            Effect::None if self.is_in_crd() => finding.note("correcting it leaves the CRD as it is"),
            Effect::Refused if text.contains("UniqueItems") => {
                finding.remedy("use `+listType=set` in its place, since the API server refuses `uniqueItems`")
            }
            _ => finding,
        }
    }
}

fn is_equivalent(before: &Arc<Schema>, after: &Arc<Schema>) -> bool {
    schema::compare(before, after)
        .iter()
        .all(|change| matches!(change.kind, ChangeKind::Unchecked(_)))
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
