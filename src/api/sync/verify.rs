//! Reads an edited copy back before it is written.

use serde_json::Value;

use super::{Plan, layout};
use crate::base::document::{self, Content, Document, Node};
use crate::base::source::FileTree;

/// Whether `node` is `wanted`. What a template writes is taken to be right.
pub fn agrees(node: &Node, wanted: &Value) -> bool {
    match (&node.content, wanted) {
        (Content::Templated, _) => true,
        (Content::Map(_), Value::Object(members)) => {
            let mut found = 0;
            for member in node.members() {
                match members.get(&*member.key) {
                    Some(value) if agrees(&member.value, value) => found += 1,
                    None if member.value.is_templated() => {}
                    _ => return false,
                }
            }
            found == members.len()
        }
        (Content::List(_), Value::Array(items)) => {
            let own = node.items();
            own.len() == items.len() && own.iter().zip(items).all(|(own, item)| agrees(own, item))
        }
        (Content::Map(_) | Content::List(_), _) => false,
        _ => node.to_json() == *wanted,
    }
}

/// Whether the edited file parses, has all its template actions, and holds `wanted` in place of
/// `original`. Where the plan names an obstacle, the value cannot be all that is wanted.
pub fn reads_back(tree: &dyn FileTree, original: &Document, plan: &Plan, wanted: &Value) -> bool {
    let Some(before) = &original.file else { return false };
    if plan.edits.windows(2).any(|pair| pair[0].range.end > pair[1].range.start) {
        return false;
    }
    let Ok(after) = tree.decode(&before.path, before.edited(&plan.edits)) else { return false };
    if original.templated && !layout::actions(&before.text).eq(layout::actions(&after.text)) {
        return false;
    }
    // Every edit lies after the start of the document, which therefore has not moved.
    let start = original.root.range.start;
    let kind = wanted["spec"]["names"]["kind"].as_str().unwrap_or_default();
    let documents = document::read_matching(&after, |part| part.contains(kind));
    let edited = documents.iter().flatten().find(|each| each.root.range.start == start);
    edited.is_some_and(|edited| {
        templated_values(&edited.root) == templated_values(&original.root)
            && (!plan.obstacles.is_empty() || agrees(&edited.root, wanted))
    })
}

fn templated_values(node: &Node) -> usize {
    let children = node.items().iter().chain(node.members().iter().map(|member| &member.value));
    usize::from(node.is_templated()) + children.map(templated_values).sum::<usize>()
}
