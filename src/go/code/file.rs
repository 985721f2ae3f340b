//! The top-level declarations of a file, found without parsing them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use compact_str::{CompactString, format_compact};

use super::tree::Tree;
use crate::base::Gap;
use crate::base::source::{SourceFile, Span};
use crate::go::syntax::{Import, Lexer, Token, unquote};

pub struct File {
    pub source: Arc<SourceFile>,
    pub package: CompactString,
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    /// The first text that is no declaration, or that has a bracket which is never closed.
    pub damage: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Function,
    Method,
    Type,
    /// Variables or constants.
    Value,
}

pub struct Declaration {
    pub kind: Kind,
    /// A group declares several. A method goes by `Type.method`.
    pub names: Vec<CompactString>,
    pub range: Range<usize>,
    /// The space above it, which holds its doc comment.
    pub lead: Range<usize>,
    tree: OnceLock<Arc<Tree>>,
}

impl Declaration {
    pub fn name(&self) -> &str {
        self.names.first().map_or("", CompactString::as_str)
    }
}

impl File {
    pub fn scan(source: Arc<SourceFile>) -> Self {
        let mut file = Self {
            source: Arc::clone(&source),
            package: CompactString::default(),
            imports: Vec::new(),
            declarations: Vec::new(),
            damage: None,
        };
        let mut tokens = Lexer::new(&source.text, 0..source.text.len());
        let mut previous_end = 0;
        while let Some(first) = tokens.next_significant() {
            let start = tokens.start;
            let after_first = tokens.at;
            let is_closed = tokens.finish_statement();
            let end = tokens.at.max(after_first);
            tokens.at = end;
            let rest = Lexer::new(&source.text, after_first..end);
            if !is_closed || !file.add(first, rest, previous_end..start, start..end) {
                file.damage = Some(Span::new(&source, start..after_first));
                break;
            }
            previous_end = end;
        }
        if file.package.is_empty() && file.damage.is_none() {
            file.damage = Some(Span::new(&source, 0..0));
        }
        file
    }

    /// Returns whether the statement is a declaration. `rest` is past its `first` token.
    fn add(
        &mut self,
        first: Token<'_>,
        mut rest: Lexer<'_>,
        lead: Range<usize>,
        range: Range<usize>,
    ) -> bool {
        let kind = match first {
            Token::Word("package") => {
                let Some(Token::Word(name)) = rest.next_significant() else { return false };
                self.package = name.into();
                return true;
            }
            Token::Word("import") => {
                self.add_imports(rest);
                return true;
            }
            Token::Word("func") if rest.open_group() => Kind::Method,
            Token::Word("func") => Kind::Function,
            Token::Word("type") => Kind::Type,
            Token::Word("var" | "const") => Kind::Value,
            _ => return false,
        };
        let names = match kind {
            Kind::Method => method_name(rest).into_iter().collect(),
            _ => declared_names(rest),
        };
        self.declarations.push(Declaration { kind, names, range, lead, tree: OnceLock::new() });
        true
    }

    fn add_imports(&mut self, mut tokens: Lexer<'_>) {
        let mut alias = None;
        while let Some(token) = tokens.next_significant() {
            if let Token::Literal(quoted) = token {
                self.imports
                    .extend(unquote(quoted).map(|path| Import { alias: alias.take(), path }));
            } else if token != Token::Symbol(b'(') {
                alias = self.source.text.get(tokens.start..tokens.at).map(CompactString::from);
            }
        }
    }

    pub fn is_test(&self) -> bool {
        self.source.name.ends_with("_test.go")
    }

    /// Whether it is in the package `name_test`, beside the package `name`.
    pub fn is_external_test(&self) -> bool {
        self.is_test() && self.package.ends_with("_test")
    }

    pub fn text(&self, range: &Range<usize>) -> &str {
        self.source.text.get(range.clone()).unwrap_or_default()
    }

    /// Parses the declaration on first use.
    pub fn tree<'a>(&self, declaration: &'a Declaration) -> &'a Arc<Tree> {
        let parse = || Arc::new(Tree::parse(&self.source, declaration.range.clone()));
        declaration.tree.get_or_init(parse)
    }

    /// The declarations that were asked for and could not be parsed completely.
    pub fn syntax_gaps(&self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for declaration in &self.declarations {
            if declaration.tree.get().is_some_and(|tree| !tree.is_complete) {
                let line = self.source.line_of(declaration.range.start);
                gaps.push(Gap {
                    what: format!("{}:{line}", self.source.name),
                    reason: "part of this Go declaration does not parse, or nests too deep".into(),
                });
            }
        }
        gaps
    }
}

/// `tokens` is inside the brackets of the receiver.
fn method_name(mut tokens: Lexer<'_>) -> Option<CompactString> {
    let mut receiver = "";
    loop {
        match tokens.next()? {
            Token::Word(word) => receiver = word,
            Token::Symbol(b'[') => {
                tokens.skip_group(b'[');
            }
            Token::Symbol(b')') => break,
            _ => {}
        }
    }
    let Token::Word(name) = tokens.next_significant()? else { return None };
    Some(format_compact!("{receiver}.{name}"))
}

/// The names that open a declaration, or each line of a group.
fn declared_names(mut tokens: Lexer<'_>) -> Vec<CompactString> {
    let is_group = tokens.open_group();
    let mut names = Vec::new();
    while let Some(Token::Word(first)) = tokens.next_significant() {
        names.push(first.into());
        let mut ahead = tokens.clone();
        while ahead.next() == Some(Token::Symbol(b','))
            && let Some(Token::Word(name)) = ahead.next_significant()
        {
            names.push(name.into());
        }
        if !is_group || !tokens.finish_statement() {
            break;
        }
    }
    names
}
