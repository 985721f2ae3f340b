//! Why Go would refuse a file, as far as that shows without parsing its functions.

use memchr::memmem;

use super::Outline;
use super::lexer::{Lexer, Token, comment_end};
use crate::base::source::{InputError, Span};

const CORRECT: &str = "correct the syntax; `gofmt -e` shows the errors";

impl Outline {
    /// The likeliest cause, if the file does not parse. `unparsed` is the first of its types or
    /// fields that was found not to.
    pub fn fault(&self, unparsed: Option<&Span>) -> Option<InputError> {
        let at = |at: usize| Span::new(&self.file, at..at);
        if let Some(marker) = self.conflict_marker() {
            let problem = "has the markers of a merge conflict";
            return Some(InputError::malformed(&at(marker), problem, "resolve the conflict"));
        }
        if let Some(comment) = self.unclosed_comment() {
            return Some(InputError::malformed(
                &at(comment),
                "a comment is never closed",
                "add `*/`",
            ));
        }
        if self.package.is_empty() {
            let remedy = "add one, or delete the file";
            return Some(InputError::malformed(&at(0), "has no package clause", remedy));
        }
        if let Some(declaration) = &self.unclosed {
            let problem = "a bracket in this declaration is never closed";
            return Some(InputError::malformed(declaration, problem, CORRECT));
        }
        if self.ends_early() {
            let problem = "the file ends in the middle of this declaration";
            return Some(InputError::malformed(&at(self.last.start), problem, CORRECT));
        }
        let constants = self.constants.iter().filter_map(|group| group.unparsed());
        let spans = self.unparsed.iter().chain(unparsed).chain(constants);
        let first = spans.min_by_key(|span| span.range().start)?;
        Some(InputError::malformed(first, "this Go code does not parse", CORRECT))
    }

    /// The first one that is not inside a comment or a raw string.
    fn conflict_marker(&self) -> Option<usize> {
        const MARKERS: [&str; 3] = ["<<<<<<<", "=======", ">>>>>>>"];
        let text = self.file.text.as_str();
        if MARKERS.iter().all(|marker| memmem::find(text.as_bytes(), marker.as_bytes()).is_none()) {
            return None;
        }
        let mut tokens = Lexer::new(text, 0..text.len());
        while tokens.next().is_some() {
            if MARKERS.iter().any(|marker| text[tokens.start..].starts_with(marker)) {
                return Some(tokens.start);
            }
        }
        None
    }

    /// Such a comment runs to the end of the file, so it is in or after the last statement.
    fn unclosed_comment(&self) -> Option<usize> {
        let text = self.file.text.as_str();
        let mut tokens = Lexer::new(text, self.last.start..text.len());
        let mut at = self.last.start;
        while tokens.next_significant().is_some() {
            at = tokens.at;
        }
        while at < text.len() {
            match comment_end(text.as_bytes(), at) {
                Some(end) => {
                    let inside = text[at..end].strip_prefix("/*");
                    if inside.is_some_and(|inside| !inside.ends_with("*/")) {
                        return Some(at);
                    }
                    at = end;
                }
                None => at += 1,
            }
        }
        None
    }

    fn ends_early(&self) -> bool {
        match Lexer::new(&self.file.text, self.last.clone()).last() {
            Some(Token::Literal(text)) => text.len() < 2 || !text.ends_with(&text[..1]),
            Some(token) => !token.may_end_statement(),
            None => false,
        }
    }
}
