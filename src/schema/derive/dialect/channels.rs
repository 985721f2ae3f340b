//! Release channels, as Gateway API introduced them.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::tags::{self, Tagged};
use super::{if_changed, rewrite_children};
use crate::base::source::Span;
use crate::go::graph::TypeGraph;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Outcome, Parsed, Target};
use crate::schema::derive::{builtin, keywords};
use crate::schema::{Crd, Keyword, Name, Schema, Step};

/// A release channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Channel {
    Standard,
    Experimental,
}

impl Channel {
    pub fn parse(name: &str) -> Option<Self> {
        [Self::Standard, Self::Experimental].into_iter().find(|channel| channel.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Experimental => "experimental",
        }
    }
}

/// Turns a derived CRD into that of one channel. The generators differ in the blank lines that they
/// leave and in whether `standard` serves alpha versions, so `published` decides those.
pub fn apply_channel(
    graph: &TypeGraph,
    crd: &mut Crd,
    published: Option<&Crd>,
    prefix: &str,
    channel: Channel,
) {
    let pass = Pass { graph, opening: format!("<{prefix}:"), channel };
    for version in &mut crd.versions {
        let counterpart = published.and_then(|published| published.version(&version.name));
        if channel == Channel::Standard && version.name.contains("alpha") {
            version.served &= counterpart.is_some_and(|counterpart| counterpart.served);
        }
        if let Some(root) = &mut version.schema {
            pass.below(root, counterpart.and_then(|counterpart| counterpart.schema.as_deref()));
        }
    }
}

struct Pass<'a> {
    graph: &'a TypeGraph,
    opening: String,
    channel: Channel,
}

impl Pass<'_> {
    fn read<'s>(&self, node: &'s Schema) -> Option<Tagged<'s>> {
        tags::read(node.description.as_deref()?, &self.opening, self.channel)
    }

    /// Tags count on properties and items, but not on a root or in a map's values.
    fn below(&self, node: &mut Arc<Schema>, published: Option<&Schema>) {
        let (mut absent, mut presences) = (Vec::new(), Vec::<(Name, bool)>::new());
        rewrite_children(node, published, |step, original, published| {
            if *step == Step::Values {
                return None;
            }
            let mut child = Arc::clone(original);
            if let Some(tagged) = self.read(original) {
                let is_required = self.apply(Arc::make_mut(&mut child), &tagged);
                if let Step::Property(name) = step {
                    absent.extend(tagged.is_absent.then(|| name.clone()));
                    presences.extend(is_required.map(|is_required| (name.clone(), is_required)));
                }
            }
            // Early generators leave the tags in the description of a list's items.
            let wording = published.and_then(|published| published.description.as_ref());
            if let Some(theirs) = wording
                && child.description.as_ref() != wording
                && [&child, original].iter().any(|node| is_described_as(node, theirs))
            {
                Arc::make_mut(&mut child).description = Some(Arc::clone(theirs));
            }
            self.below(&mut child, published);
            if_changed(original, child)
        });
        for (name, is_required) in presences {
            let required = &mut Arc::make_mut(node).required;
            required.retain(|each| *each != name);
            required.extend(is_required.then_some(name));
        }
        for name in absent {
            let parent = Arc::make_mut(node);
            parent.properties.remove(&name);
            parent
                .required
                .retain(|each| *each != name || published.is_some_and(|node| node.requires(&name)));
        }
    }

    /// Returns whether a tag makes the field required or optional.
    fn apply(&self, node: &mut Schema, tagged: &Tagged<'_>) -> Option<bool> {
        node.description = (!tagged.text.is_empty()).then(|| tagged.text.as_str().into());
        if let Some(items) = &mut node.items
            && tagged.validates_addresses
        {
            Arc::make_mut(items).one_of = address_forms();
        }
        if tagged.has_no_rules {
            node.rules.clear();
        }
        let mut is_required = None;
        for validation in &tagged.validations {
            let Some(marker) = parse(validation, &self.line_of(node, validation)) else { continue };
            match marker.kind() {
                Kind::Required | Kind::Optional => is_required = Some(marker.is(Kind::Required)),
                _ => keywords::set(node, &marker),
            }
            node.origin.keywords.extend(
                keywords::keyword_of(marker.kind()).map(|each| (each, marker.span.clone())),
            );
        }
        is_required
    }

    /// The comment that holds a tag.
    fn line_of(&self, node: &Schema, tag: &str) -> Span {
        let on_field = node.origin.field.iter().flat_map(|id| &self.graph[*id].comments.doc);
        let on_type = node.origin.named.iter().flat_map(|id| &self.graph[*id].comments.doc);
        let holds =
            |line: &&Span| line.text().contains(tag) && line.text().contains(self.channel.name());
        on_field.chain(on_type).find(holds).unwrap_or(node.origin.of(Keyword::Description)).clone()
    }
}

/// Whether the words are the same, however they are laid out.
fn is_described_as(node: &Schema, text: &str) -> bool {
    node.description.as_ref().is_some_and(|own| own.split_whitespace().eq(text.split_whitespace()))
}

/// A validation tag is a kubebuilder marker, except that a backslash in quotes stands for itself.
fn parse(validation: &str, span: &Span) -> Option<Parsed> {
    let literal = if validation.contains('`') {
        validation.to_owned()
    } else {
        validation.replace('\\', r"\\")
    };
    let text = format!("kubebuilder:validation:{literal}");
    match kubebuilder::parse_text(&text, span, Target::Field, GeneratorVersion::NEWEST) {
        Outcome::Parsed(parsed) => Some(parsed),
        _ => None,
    }
}

/// Either the `type` is `IPAddress` and the `value` is one, or the `type` is something else.
fn address_forms() -> Vec<Arc<Schema>> {
    let is_address = || Schema::default().with(|node| node.enum_values = vec!["IPAddress".into()]);
    let formats = ["ipv4", "ipv6"]
        .map(|format| Arc::new(Schema { format: Some(format.into()), ..Schema::default() }));
    let forms = [
        builtin::object([
            ("type", is_address()),
            ("value", Schema::default().with(|node| node.any_of = formats.into())),
        ]),
        builtin::object([(
            "type",
            Schema::default().with(|node| node.not = Some(Arc::new(is_address()))),
        )]),
    ];
    forms.map(|form| Arc::new(Schema { ty: None, ..form })).into()
}
