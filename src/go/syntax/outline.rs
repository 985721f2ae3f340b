//! Finds a file's top-level declarations without parsing them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use compact_str::CompactString;

use super::comments::Lead;
use super::constant::ParsedConstants;
use super::lexer::{Lexer, Token, line_end, starts_declaration};
use super::{Method, unquote};
use crate::base::source::{SourceFile, Span};

#[derive(Debug)]
pub struct Outline {
    pub file: Arc<SourceFile>,
    /// Empty if there is no package clause.
    pub package: CompactString,
    pub imports: Vec<Import>,
    pub types: Vec<TypeSpec>,
    pub constants: Vec<ConstantGroup>,
    pub methods: Vec<Method>,
    /// The top-level spaces that hold comments, in order.
    pub leads: Vec<(Lead, Owner)>,
    /// Text that is no declaration.
    pub unparsed: Vec<Span>,
    /// The first declaration with a bracket that is never closed.
    pub(super) unclosed: Option<Span>,
    /// The last top-level statement.
    pub(super) last: Range<usize>,
}

#[derive(Debug)]
pub struct Import {
    /// A name, `.` or `_`.
    pub alias: Option<CompactString>,
    pub path: CompactString,
}

#[derive(Debug)]
pub struct TypeSpec {
    pub name: CompactString,
    /// From the name on.
    pub(super) range: Range<usize>,
    pub(super) lead: Lead,
}

#[derive(Debug)]
pub struct ConstantGroup {
    /// From `const` on.
    pub(super) range: Range<usize>,
    pub(super) lead: Lead,
    pub(super) parsed: OnceLock<ParsedConstants>,
}

/// What comes after a lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// The package clause, or the end of the file.
    File,
    Type,
    /// A type inside `type ( … )`.
    GroupedType,
    /// The bracket that closes `type ( … )`.
    GroupEnd,
    /// A function, `const`, `var`, `import` or `type (`.
    Other,
}

impl Outline {
    pub fn scan(file: &Arc<SourceFile>) -> Self {
        let mut outline = Self {
            file: Arc::clone(file),
            package: CompactString::default(),
            imports: Vec::new(),
            types: Vec::new(),
            constants: Vec::new(),
            methods: Vec::new(),
            leads: Vec::new(),
            unparsed: Vec::new(),
            unclosed: None,
            last: 0..0,
        };
        let text = file.text.as_str();
        let mut tokens = Lexer::new(text, 0..text.len());
        let mut lead = Lead { range: 0..0, follows_owner: false };
        let mut in_stray_text = false;
        while let Some(first) = tokens.next_significant() {
            let start = tokens.start;
            let after_first = tokens.at;
            if outline.unclosed.is_none() && !tokens.finish_statement() {
                outline.unclosed = Some(Span::new(file, start..after_first));
            }
            if outline.unclosed.is_some() {
                tokens.at = end_by_layout(text, start);
            }
            let end = tokens.at.max(after_first);
            tokens.at = end;
            lead.range.end = start;
            outline.last = start..end;

            let mut rest = Lexer::new(text, after_first..end);
            let is_group = first != Token::Word("func") && rest.open_group();
            let is_declaration = outline.add_declaration(first, is_group, rest, lead);
            if !is_declaration && !in_stray_text {
                outline.unparsed.push(Span::new(file, start..end));
            }
            in_stray_text = !is_declaration;
            let follows_owner =
                !is_group && matches!(first, Token::Word("type" | "const" | "var" | "import"));
            lead = Lead { range: end..end, follows_owner };
        }
        lead.range.end = text.len();
        outline.add_lead(&lead, Owner::File);
        outline
    }

    /// Adds the statement at [`Self::last`], and returns whether it is a declaration. `rest` is past
    /// its `first` token, and past the bracket of a group.
    fn add_declaration(
        &mut self,
        first: Token<'_>,
        is_group: bool,
        mut rest: Lexer<'_>,
        lead: Lead,
    ) -> bool {
        let range = self.last.clone();
        let owner = match first {
            Token::Word("package") => Owner::File,
            Token::Word("type") if !is_group => Owner::Type,
            _ => Owner::Other,
        };
        self.add_lead(&lead, owner);
        match first {
            Token::Word("package") => match (rest.next_significant(), rest.next_significant()) {
                (Some(Token::Word(name)), None) if self.package.is_empty() => {
                    self.package = name.into();
                }
                _ => return false,
            },
            Token::Word("import") => self.add_imports(rest),
            Token::Word("type") if is_group => self.add_type_group(rest, range.end),
            Token::Word("type") => self.add_type(rest, range.end, lead),
            Token::Word("const") => {
                self.constants.push(ConstantGroup { range, lead, parsed: OnceLock::new() });
            }
            Token::Word("func") => self.methods.extend(Method::read(rest)),
            Token::Word("var") => {}
            _ => return false,
        }
        true
    }

    fn add_lead(&mut self, lead: &Lead, owner: Owner) {
        if self.file.text.get(lead.range.clone()).is_some_and(|text| text.contains('/')) {
            self.leads.push((lead.clone(), owner));
        }
    }

    fn add_imports(&mut self, tokens: Lexer<'_>) {
        let mut alias = None;
        for token in tokens {
            match token {
                Token::Word(name) => alias = Some(name.into()),
                Token::Symbol(b'.') => alias = Some(".".into()),
                Token::Literal(path) => self
                    .imports
                    .extend(unquote(path).map(|path| Import { alias: alias.take(), path })),
                _ => {}
            }
        }
    }

    fn add_type(&mut self, mut tokens: Lexer<'_>, end: usize, lead: Lead) {
        match tokens.next_significant() {
            Some(Token::Word("_")) => {}
            Some(Token::Word(name)) => {
                self.types.push(TypeSpec { name: name.into(), range: tokens.start..end, lead })
            }
            _ => self.unparsed.push(Span::new(&self.file, lead.range.end..end)),
        }
    }

    fn add_type_group(&mut self, mut tokens: Lexer<'_>, group_end: usize) {
        let (mut end, mut follows_owner) = (tokens.at, false);
        while let Some(first) = tokens.next_significant() {
            let (start, after_first) = (tokens.start, tokens.at);
            let lead = Lead { range: end..start, follows_owner };
            if first == Token::Symbol(b')') {
                return self.add_lead(&lead, Owner::GroupEnd);
            }
            let mut spec = tokens.clone();
            spec.at = start;
            end = if tokens.finish_statement() { tokens.at.max(after_first) } else { group_end };
            (tokens.at, follows_owner) = (end, true);
            self.add_lead(&lead, Owner::GroupedType);
            self.add_type(spec, end, lead);
        }
    }
}

/// Where brackets do not balance, a declaration ends with the last token before the next one.
fn end_by_layout(text: &str, start: usize) -> usize {
    let mut limit = line_end(text.as_bytes(), start);
    while limit < text.len() && !starts_declaration(text.as_bytes(), limit + 1) {
        limit = line_end(text.as_bytes(), limit + 1);
    }
    let (mut tokens, mut end) = (Lexer::new(text, start..limit), start);
    while tokens.next_significant().is_some() {
        end = tokens.at;
    }
    end
}

impl Import {
    /// Whether the path suggests that the package is called `name`.
    pub fn suggests(&self, name: &str) -> bool {
        let mut elements = self.path.rsplit('/');
        let last = elements.next().unwrap_or_default();
        let is_major_version =
            last.strip_prefix('v').is_some_and(|number| number.parse::<u32>().is_ok_and(|n| n > 1));
        let fits = |element: &str| {
            element.split(['-', '.']).any(|word| word == name) || element.replace('-', "") == name
        };
        fits(last) || (is_major_version && elements.next().is_some_and(fits))
    }
}
