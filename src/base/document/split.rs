//! Finds where the documents of a file begin and end.

use std::ops::Range;

use memchr::memmem;
use rustc_hash::FxHashSet;

const SEPARATOR: &str = "---";

/// Splits at each line that opens with `---`, as `YAMLReader` in k8s.io/apimachinery does. The
/// separator's line is left out, unless the document starts on it.
pub fn at_separators(text: &str) -> Vec<Range<usize>> {
    let later_lines = memmem::find_iter(text.as_bytes(), b"\n---").map(|feed| feed + 1);
    let mut documents = Vec::new();
    let mut start = 0;
    for at in std::iter::once(0).chain(later_lines) {
        let line = text[at..].split_inclusive('\n').next().unwrap_or_default();
        let Some(rest) = line.strip_prefix(SEPARATOR) else { continue };
        let is_bare = rest.trim().is_empty() || rest.trim_start().starts_with('#');
        if is_bare || rest.starts_with([' ', '\t']) {
            documents.push(start..at);
            start = if is_bare { at + line.len() } else { at };
        }
    }
    documents.push(start..text.len());
    for document in &mut documents {
        // Files that were joined with `cat` each keep their byte order mark.
        if text[document.clone()].starts_with('\u{feff}') {
            document.start += '\u{feff}'.len_utf8();
        }
    }
    documents.retain(|document| !document.is_empty());
    documents
}

/// Splits `range` again wherever a top-level key repeats.
pub fn at_repeated_keys(text: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let mut documents = Vec::new();
    let mut keys = FxHashSet::default();
    let mut start = range.start;
    let mut at = range.start;
    for line in text[range.clone()].split_inclusive('\n') {
        if line.starts_with(char::is_alphabetic)
            && let Some((key, _)) = line.split_once(':')
            && !keys.insert(key)
        {
            documents.push(start..at);
            start = at;
            keys = FxHashSet::from_iter([key]);
        }
        at += line.len();
    }
    documents.push(start..range.end);
    documents
}

/// Whether the last line of `text` is a separator.
pub fn ends_with_separator(text: &str) -> bool {
    let before = text.strip_suffix(SEPARATOR);
    before.is_some_and(|before| before.is_empty() || before.ends_with('\n'))
}
