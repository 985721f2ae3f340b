//! Generators that wrap controller-gen, and write several variants of each CRD.

mod channels;
mod gates;
mod tags;
mod variant;

use std::sync::Arc;

pub use channels::{Channel, apply_channel};
pub(super) use gates::gated_keyword;
pub use gates::{apply_gates, has_gates};
pub use tags::{find_prefix, has_raw_tags};
pub use variant::{CLUSTER_PROFILE, FEATURE_GATE, FEATURE_SET};

use crate::schema::{Additional, Schema, Step};

/// Rewrites the children of `node`, each with its counterpart in `published`. `rewrite` returns
/// `None` for a child that stays as it is, so that only the paths that change are copied.
fn rewrite_children(
    node: &mut Arc<Schema>,
    published: Option<&Schema>,
    mut rewrite: impl FnMut(&Step, &Arc<Schema>, Option<&Schema>) -> Option<Arc<Schema>>,
) {
    let rewritten = node.children().filter_map(|(step, child)| {
        let counterpart = published.and_then(|published| published.child(&step));
        rewrite(&step, child, counterpart.map(Arc::as_ref)).map(|child| (step, child))
    });
    for (step, child) in rewritten.collect::<Vec<_>>() {
        let parent = Arc::make_mut(node);
        match step {
            Step::Property(name) => drop(parent.properties.insert(name, child)),
            Step::Items => parent.items = Some(child),
            Step::Values => parent.additional_properties = Some(Additional::Schema(child)),
        }
    }
}

/// `Some(new)` unless it is the very node `old`.
fn if_changed(old: &Arc<Schema>, new: Arc<Schema>) -> Option<Arc<Schema>> {
    (!Arc::ptr_eq(old, &new)).then_some(new)
}
