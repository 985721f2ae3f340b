//! OpenShift's feature gates.
//!
//! Which gates a CRD was generated with is decided outside the API packages, so whatever depends
//! on one is taken from the CRD and listed as unchecked.

use std::sync::Arc;

use memchr::memmem;

use super::variant::FEATURE_GATE;
use super::{if_changed, rewrite_children};
use crate::base::Gap;
use crate::base::source::Span;
use crate::go::graph::TypeGraph;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Outcome, Target};
use crate::schema::derive::keywords::keyword_of;
use crate::schema::{Crd, Keyword, Schema};

/// Whether any source in the graph may hold a gate.
pub fn has_gates(graph: &TypeGraph) -> bool {
    let finder = memmem::Finder::new("+openshift:");
    let packages = graph.packages().filter(|(_, package)| !package.path.starts_with("k8s.io/"));
    packages
        .flat_map(|(_, package)| &package.files)
        .any(|file| finder.find(file.text.as_bytes()).is_some())
}

/// What a marker puts behind a gate. `Properties` stands for the field itself.
pub(in crate::schema::derive) fn gated_keyword(marker: &str) -> Option<Keyword> {
    let rest = marker.strip_prefix("openshift:")?;
    if rest.starts_with("enable:Feature") {
        return Some(Keyword::Properties);
    }
    let (_, name) =
        rest.strip_prefix("validation:Feature")?.split(':').next()?.split_once("Aware")?;
    let definition = kubebuilder::lookup(&format!("kubebuilder:validation:{name}"))?;
    keyword_of(definition.kind)
}

/// Brings the gated parts of a derived CRD into line with `published`, and says so if it had any.
pub fn apply_gates(crd: &mut Crd, published: &Crd) -> Option<Gap> {
    let mut pass = Pass::default();
    let is_of_one_gate = published.annotations.keys().any(|key| key.starts_with(FEATURE_GATE));
    for version in &mut crd.versions {
        // The scale subresource joins only when the manifests of all gates are merged.
        version.places.unknown.extend(is_of_one_gate.then(|| "scale".into()));
        let counterpart =
            published.version(&version.name).and_then(|version| version.schema.as_deref());
        if let Some((root, counterpart)) = version.schema.as_mut().zip(counterpart) {
            pass.node(root, counterpart);
        }
    }
    pass.met_gate.then(|| Gap {
        what: format!("the gated fields and rules of {}", published.name),
        reason: "they depend on OpenShift feature gates".to_owned(),
    })
}

#[derive(Default)]
struct Pass {
    met_gate: bool,
}

impl Pass {
    fn node(&mut self, node: &mut Arc<Schema>, published: &Schema) {
        for (keyword, marker) in gates_of(node).cloned().collect::<Vec<_>>() {
            self.met_gate = true;
            let node = Arc::make_mut(node);
            match keyword {
                Keyword::Properties => {}
                Keyword::Rules => {
                    let gated = rule_of(&marker);
                    let present =
                        published.rules.iter().filter(|rule| Some(&*rule.rule) == gated.as_deref());
                    node.rules.extend(present.cloned());
                }
                _ => node.unknown.insert(keyword),
            }
        }
        let is_gated =
            |child: &Schema| gates_of(child).any(|(keyword, _)| *keyword == Keyword::Properties);
        let absent = node
            .properties
            .iter()
            .filter(|(name, child)| !published.properties.contains_key(name) && is_gated(child));
        for name in absent.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            self.met_gate = true;
            let parent = Arc::make_mut(node);
            parent.properties.remove(&name);
            parent.required.retain(|each| *each != name || published.requires(&name));
        }
        rewrite_children(node, Some(published), |_, original, published| {
            let mut child = Arc::clone(original);
            self.node(&mut child, published?);
            if_changed(original, child)
        });
    }
}

fn gates_of(node: &Schema) -> impl Iterator<Item = &(Keyword, Span)> {
    node.origin.keywords.iter().filter(|(_, span)| span.text().starts_with("+openshift:"))
}

/// The text of a gated rule.
fn rule_of(marker: &Span) -> Option<String> {
    let (_, arguments) = marker.text().split_once("rule=")?;
    // The other arguments are the generator's own, so read up to each comma until the rule is whole.
    let ends = arguments.match_indices(',').map(|(at, _)| at).chain([arguments.len()]);
    ends.filter_map(|end| arguments.get(..end)).find_map(|rule| {
        let text = format!("kubebuilder:validation:XValidation:rule={rule}");
        match kubebuilder::parse_text(&text, marker, Target::Field, GeneratorVersion::NEWEST) {
            Outcome::Parsed(parsed) => parsed.argument("rule").map(str::to_owned),
            _ => None,
        }
    })
}
