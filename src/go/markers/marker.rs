//! One `// +marker` comment.

use std::sync::{Arc, OnceLock};

use super::{kubebuilder, tags};
use crate::base::source::Span;

/// Each grammar reads a marker when it is first asked to, and the marker keeps the result.
#[derive(Clone, Debug)]
pub struct Marker {
    /// The comment after its `+`, trimmed.
    pub text: Arc<str>,
    /// From the `+` to the end of the text.
    pub span: Span,
    /// `None` inside for a name that controller-gen does not know.
    pub(super) as_kubebuilder: OnceLock<Option<Box<kubebuilder::Syntax>>>,
    pub(super) as_tag: OnceLock<Box<tags::Outcome>>,
}

impl Marker {
    pub fn new(text: impl Into<Arc<str>>, span: Span) -> Self {
        Self { text: text.into(), span, as_kubebuilder: OnceLock::new(), as_tag: OnceLock::new() }
    }

    /// The marker that a comment is, if it is a `//` comment that starts with `+`.
    pub fn in_comment(comment: &Span) -> Option<Self> {
        let rest = comment.text().strip_prefix("//")?.trim_start();
        let text = rest.strip_prefix('+')?.trim_end();
        let start = comment.range().end - rest.len();
        Some(Self::new(text, Span::new(comment.file()?, start..start + 1 + text.len())))
    }

    /// The value of a marker written `+name=value`, without quotes.
    pub fn value_of(&self, name: &str) -> Option<&str> {
        let rest = self.text.strip_prefix(name)?;
        let value = rest.strip_prefix('=').or_else(|| rest.strip_prefix(":="))?;
        Some(value.trim().trim_matches(['"', '`']))
    }
}
