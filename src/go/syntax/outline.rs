//! Finds a file's top-level declarations without parsing them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use compact_str::CompactString;

use super::comments::Lead;
use super::lexer::{Lexer, Token, line_end, starts_declaration};
use super::{Constant, Method, unquote};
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
    pub(super) parsed: OnceLock<Vec<Constant>>,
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
        };
        let text = file.text.as_str();
        let mut tokens = Lexer::new(text, 0..text.len());
        let (mut end, mut follows_owner, mut is_balanced, mut in_stray_text) =
            (0, false, true, false);
        while let Some(first) = tokens.next_significant() {
            let (start, after_first) = (tokens.start, tokens.at);
            let lead = Lead { range: end..start, follows_owner };
            is_balanced = is_balanced && tokens.finish_statement();
            end = if is_balanced { tokens.at } else { end_by_layout(text, start) }.max(after_first);
            tokens.at = end;
            let rest = Lexer::new(text, after_first..end);
            let is_group = rest.peek() == Some(Token::Symbol(b'('));
            follows_owner =
                !is_group && matches!(first, Token::Word("type" | "const" | "var" | "import"));
            let was_stray = std::mem::take(&mut in_stray_text);
            let owner = match first {
                Token::Word("package") => Owner::File,
                Token::Word("type") if !is_group => Owner::Type,
                _ => Owner::Other,
            };
            outline.add_lead(&lead, owner);
            match (first, rest.clone().next_significant()) {
                (Token::Word("package"), Some(Token::Word(name))) => outline.package = name.into(),
                (Token::Word("import"), _) => outline.add_imports(rest),
                (Token::Word("type"), _) if is_group => outline.add_type_group(rest, end),
                (Token::Word("type"), _) => outline.add_type(rest, end, lead),
                (Token::Word("const"), _) => {
                    outline.constants.push(ConstantGroup {
                        range: start..end,
                        lead,
                        parsed: OnceLock::new(),
                    });
                }
                (Token::Word("func"), _) => outline.methods.extend(Method::read(rest)),
                (Token::Word("var"), _) => {}
                _ => {
                    outline.unparsed.extend((!was_stray).then(|| Span::new(file, start..end)));
                    in_stray_text = true;
                }
            }
        }
        outline.add_lead(&Lead { range: end..text.len(), follows_owner }, Owner::File);
        outline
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
        tokens.next();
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
