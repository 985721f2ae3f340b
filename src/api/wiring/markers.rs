//! Finds the `rbac` and `webhook` markers in any Go file, and whether controller-gen reads them.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;

use super::{Grant, Webhook};
use crate::base::source::{SourceFile, Span};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Outcome, Target};
use crate::go::syntax::{Lexer, Token};

const RBAC: &str = "kubebuilder:rbac:";
const WEBHOOK: &str = "kubebuilder:webhook:";

#[derive(Debug)]
pub enum WiringMarker {
    Grant(Grant),
    Webhook(Webhook),
    /// Its arguments cannot be read, for this reason.
    Malformed(Span, String),
}

/// Why controller-gen passes over a marker without a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dropped {
    InDocComment,
    InsideDeclaration,
}

#[derive(Debug, Default)]
pub struct FileMarkers {
    pub effective: Vec<WiringMarker>,
    pub dropped: Vec<(WiringMarker, Dropped)>,
}

pub(super) fn mentions_markers(text: &str) -> bool {
    memmem::find_iter(text.as_bytes(), "kubebuilder:")
        .any(|at| text[at..].starts_with(RBAC) || text[at..].starts_with(WEBHOOK))
}

/// The markers in the comments since the last code, by the block that they are in.
#[derive(Default)]
struct Comments {
    earlier: Vec<WiringMarker>,
    /// The last block that does not touch the next code.
    nearest: Vec<WiringMarker>,
    /// The block that is being read. It is a doc comment if code follows at once.
    open: Vec<WiringMarker>,
    has_open_block: bool,
}

impl Comments {
    fn close_block(&mut self) {
        if std::mem::take(&mut self.has_open_block) {
            self.earlier.append(&mut self.nearest);
            self.nearest.append(&mut self.open);
        }
    }
}

impl FileMarkers {
    /// Mirrors what controller-tools' `markerSubVisitor` collects for the package: the comments
    /// between top-level declarations, but for the block that touches one.
    pub(super) fn read(file: &Arc<SourceFile>) -> Self {
        let mut found = Self::default();
        let mut comments = Comments::default();
        let mut tokens = Lexer::new(&file.text, 0..file.text.len());
        let mut depth = 0_usize;
        let mut in_type_group = false;
        let mut previous = Token::Newline;
        let mut end = 0;
        while let Some(token) = tokens.next() {
            if token == Token::Newline {
                let skipped = file.text.get(end..tokens.start).unwrap_or_default();
                let has_comment = !skipped.trim().is_empty();
                comments.has_open_block |= has_comment;
                comments.open.extend(read_comment(file, end..tokens.start));
                if previous != Token::Newline || !has_comment {
                    comments.close_block();
                }
            } else {
                let is_grouped_type =
                    in_type_group && depth == 1 && matches!(token, Token::Word(_));
                found.place(&mut comments, token, depth > 0, is_grouped_type);
            }
            if depth == 0 {
                in_type_group = previous == Token::Word("type") && token == Token::Symbol(b'(');
            }
            match token {
                Token::Symbol(b'(' | b'[' | b'{') => depth += 1,
                Token::Symbol(b')' | b']' | b'}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            previous = token;
            end = tokens.at;
        }
        comments.open.extend(read_comment(file, end..file.text.len()));
        found
            .effective
            .extend([comments.earlier, comments.nearest, comments.open].into_iter().flatten());
        found
    }

    /// Sorts the markers above the token `next`.
    fn place(
        &mut self,
        comments: &mut Comments,
        next: Token<'_>,
        is_nested: bool,
        is_grouped_type: bool,
    ) {
        comments.has_open_block = false;
        if is_nested {
            let dropped = Some(Dropped::InsideDeclaration);
            self.add(&mut comments.earlier, dropped);
            // The visitor hands the nearest block above a type on to the package.
            self.add(&mut comments.nearest, if is_grouped_type { None } else { dropped });
            self.add(&mut comments.open, dropped);
            return;
        }
        self.add(&mut comments.earlier, None);
        self.add(&mut comments.nearest, None);
        let is_package_doc = next == Token::Word("package");
        self.add(
            &mut comments.open,
            if is_package_doc { None } else { Some(Dropped::InDocComment) },
        );
    }

    fn add(&mut self, markers: &mut Vec<WiringMarker>, dropped: Option<Dropped>) {
        match dropped {
            Some(reason) => self.dropped.extend(markers.drain(..).map(|marker| (marker, reason))),
            None => self.effective.append(markers),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.effective.is_empty() && self.dropped.is_empty()
    }
}

/// The marker in `range`, which holds blanks and perhaps a comment.
fn read_comment(file: &Arc<SourceFile>, range: Range<usize>) -> Option<WiringMarker> {
    let comment = file.text.get(range.clone())?.trim_start();
    if !comment.contains('+') {
        return None;
    }
    let marker = Marker::in_comment(&Span::new(file, range.end - comment.len()..range.end))?;
    let is_grant = marker.text.starts_with(RBAC);
    if !is_grant && !marker.text.starts_with(WEBHOOK) {
        return None;
    }
    match kubebuilder::parse(&marker, Target::Package, GeneratorVersion::NEWEST) {
        Outcome::Parsed(parsed) if is_grant => Some(WiringMarker::Grant(Grant::of_marker(&parsed))),
        Outcome::Parsed(parsed) => Some(WiringMarker::Webhook(Webhook::of_marker(&parsed))),
        Outcome::Malformed(_, error) => {
            Some(WiringMarker::Malformed(marker.span, error.to_string()))
        }
        _ => None,
    }
}
