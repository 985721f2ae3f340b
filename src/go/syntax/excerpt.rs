//! One declaration, cut down to what tree-sitter needs to see.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use tree_sitter::{Node, Parser, Tree};

use super::lexer::{Lexer, Token};
use crate::base::source::{SourceFile, Span};

thread_local! {
    static PARSER: RefCell<Option<Parser>> = RefCell::new({
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_go::LANGUAGE.into()).ok().map(|()| parser)
    });
}

/// Most of an API's text is comments and struct tags, and the parser is spared both.
pub struct Excerpt<'a> {
    pub file: &'a Arc<SourceFile>,
    text: String,
    /// Where each run of copied text starts, here and in the file.
    runs: Vec<(usize, usize)>,
}

impl<'a> Excerpt<'a> {
    pub fn new(file: &'a Arc<SourceFile>, prefix: &str) -> Self {
        Self { file, text: prefix.to_owned(), runs: Vec::new() }
    }

    /// Adds a range of the file as a line.
    pub fn push_code(&mut self, range: Range<usize>) {
        let mut tokens = Lexer::new(&self.file.text, range.clone());
        let mut end = range.start;
        let mut may_end = false;
        while let Some(token) = tokens.next() {
            if token == Token::Newline {
                // The parser is spared the line breaks that mean nothing.
                if std::mem::take(&mut may_end) {
                    self.text.push('\n');
                }
                continue;
            }
            if tokens.start > end && !self.text.ends_with('\n') {
                self.text.push(' ');
            }
            match token {
                Token::Literal(text)
                    if text.len() > 2 && text.starts_with('`') && text.ends_with('`') =>
                {
                    self.copy(tokens.start..tokens.start + 1);
                    self.copy(tokens.at - 1..tokens.at);
                }
                _ => self.copy(tokens.start..tokens.at),
            }
            may_end = token.may_end_statement();
            end = tokens.at;
        }
        self.text.push('\n');
    }

    /// Adds text that is not in the file.
    pub fn push_text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn copy(&mut self, range: Range<usize>) {
        let here = self.text.len();
        if self.runs.last().is_none_or(|&(run, origin)| origin + (here - run) != range.start) {
            self.runs.push((here, range.start));
        }
        self.text.push_str(self.file.text.get(range).unwrap_or_default());
    }

    /// `None` if it has a syntax error.
    pub fn parse(&self) -> Option<Tree> {
        let tree = PARSER.with_borrow_mut(|parser| parser.as_mut()?.parse(&self.text, None))?;
        if tree.root_node().has_error() { None } else { Some(tree) }
    }

    fn origin(&self, at: usize) -> usize {
        let run = self
            .runs
            .partition_point(|&(start, _)| start <= at)
            .checked_sub(1)
            .and_then(|run| self.runs.get(run));
        run.map_or(0, |(start, origin)| origin + (at - start))
    }

    /// Where `node` is in the file.
    pub fn range(&self, node: Node<'_>) -> Range<usize> {
        self.origin(node.start_byte())..self.origin(node.end_byte().saturating_sub(1)) + 1
    }

    pub fn span(&self, node: Node<'_>) -> Span {
        Span::new(self.file, self.range(node))
    }

    pub fn text(&self, node: Node<'_>) -> &'a str {
        self.file.text.get(self.range(node)).unwrap_or_default()
    }
}

pub fn named_children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).collect()
}

/// The statements in `range`, such as the fields of a struct, up to any closing bracket. Unlike
/// the parser's own recovery, this never lets a fault in one spoil the next.
pub fn statements(text: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let mut tokens = Lexer::new(text, range);
    let mut found = Vec::new();
    while tokens
        .next_significant()
        .is_some_and(|token| !matches!(token, Token::Symbol(b'}' | b')')))
    {
        let (start, mut end, mut depth) = (tokens.start, tokens.at, 0_usize);
        while let Some(token) = tokens.next() {
            match token {
                Token::Newline | Token::Symbol(b';' | b'}') if depth == 0 => break,
                Token::Symbol(b'{') => depth += 1,
                Token::Symbol(b'}') => depth -= 1,
                _ => {}
            }
            end = tokens.at;
        }
        tokens.at = end;
        found.push(start..end);
    }
    found
}
