//! `maxDescLen`: cutting descriptions short, and telling from a CRD where they were cut.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::{Additional, Schema};

const ELLIPSIS: &str = "...";

/// Shortens the descriptions of schemas, keeping shared nodes shared.
pub struct Truncation {
    length: usize,
    generator: GeneratorVersion,
    /// By address: each node seen, which keeps that address from being reused, and what it became.
    done: FxHashMap<usize, [Arc<Schema>; 2]>,
}

impl Truncation {
    pub fn new(length: usize, generator: GeneratorVersion) -> Self {
        Self { length, generator, done: FxHashMap::default() }
    }

    pub fn apply(&mut self, node: &Arc<Schema>) -> Arc<Schema> {
        if let Some([_, done]) = self.done.get(&Arc::as_ptr(node).addr()) {
            return Arc::clone(done);
        }
        let mut short = Schema::clone(node);
        if let Some(text) = node.description.as_ref().filter(|text| text.len() > self.length) {
            short.description =
                (self.length > 0).then(|| cut(text, self.length, self.generator).into());
        }
        let values =
            short.additional_properties.iter_mut().filter_map(|additional| match additional {
                Additional::Schema(values) => Some(values),
                Additional::Allowed(_) => None,
            });
        for child in short.properties.values_mut().chain(&mut short.items).chain(values) {
            *child = self.apply(child);
        }
        for branch in short.all_of_mut() {
            *branch = self.apply(branch);
        }
        let short = Arc::new(short);
        self.done.insert(Arc::as_ptr(node).addr(), [Arc::clone(node), Arc::clone(&short)]);
        short
    }
}

/// The first `length` bytes, back to the end of a sentence, or else from v0.17 of a word.
fn cut(text: &str, length: usize, generator: GeneratorVersion) -> String {
    let head = text.get(..text.floor_char_boundary(length)).unwrap_or_default();
    let last = |test: fn(char) -> bool| head.rfind(test).filter(|at| *at > 0);
    let (end, has_ellipsis) = match (last(ends_sentence), last(char::is_whitespace)) {
        (Some(stop), _) => (stop + 1, false),
        (None, Some(blank)) if generator.since(17, 0) => (blank, true),
        _ => (length, generator.since(17, 0)),
    };
    // The generator counts bytes, and each byte of a character that it splits becomes U+FFFD.
    let whole = text.floor_char_boundary(end);
    let split = "\u{fffd}".repeat(end - whole);
    [text.get(..whole).unwrap_or_default(), &split, if has_ellipsis { ELLIPSIS } else { "" }]
        .concat()
}

fn ends_sentence(character: char) -> bool {
    matches!(
        character,
        '.' | '!'
            | '?'
            | '。'
            | '！'
            | '？'
            | '．'
            | '｡'
            | '‼'
            | '⁇'
            | '⁈'
            | '⁉'
            | '؟'
            | '۔'
            | '।'
    )
}

/// The `maxDescLen` that explains a CRD, given each description in Go with the CRD's.
///
/// One description that stops at the end of a sentence proves nothing: the next sentence may have
/// been added since. Two do, or one that ends in an ellipsis.
pub fn infer_length(descriptions: &[(&str, &str)], generator: GeneratorVersion) -> Option<usize> {
    let mut length = 0;
    let mut shortened = FxHashSet::default();
    for &(full, published) in descriptions {
        if full == published {
            length = length.max(full.len());
        } else if let Some(least) = least_length(full, published, generator) {
            length = length.max(least);
            shortened.insert((full, published));
        }
    }
    shortened.retain(|(full, published)| {
        full.len() > length && cut(full, length, generator) == *published
    });
    (shortened.len() > 1 || shortened.iter().any(|(_, published)| published.ends_with(ELLIPSIS)))
        .then_some(length)
}

/// The least length that cuts `full` to `published`.
fn least_length(full: &str, published: &str, generator: GeneratorVersion) -> Option<usize> {
    let kept =
        published.strip_suffix(ELLIPSIS).unwrap_or(published).trim_end_matches('\u{fffd}').len();
    (kept.max(1)..full.len().min(kept + 4))
        .find(|length| cut(full, *length, generator) == published)
}
