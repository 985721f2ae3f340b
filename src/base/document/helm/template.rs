//! The structure of one template file: its text, its actions and their blocks.
//!
//! Ranges are addresses among all the files of a [`super::chart::Chart`].

use std::ops::Range;
use std::rc::Rc;

use super::actions::{Action, actions, is_space};
use super::pipeline::{self, Pipeline};
use crate::base::document::fault::Fault;
use crate::base::document::split;
use crate::base::limits;

/// How far the first line of a loop is looked for.
const NEARBY_LINES: usize = 50;

#[derive(Default)]
pub struct Template {
    pub pieces: Vec<Piece>,
    pub definitions: Vec<Definition>,
}

/// A `define` or a `block`.
pub struct Definition {
    pub name: String,
    pub pieces: Rc<[Piece]>,
}

pub enum Piece {
    /// Without the space that its neighbours trim.
    Text(Range<usize>),
    /// A comment or an assignment.
    Silent(Range<usize>),
    Output(Output),
    Block(Block),
}

pub struct Output {
    pub range: Range<usize>,
    pub pipeline: Pipeline,
    /// Its column, if it has its line to itself. Otherwise it writes part of a key or value.
    pub column: Option<usize>,
}

/// An `if`, `with` or `range`, up to its `end`.
pub struct Block {
    pub range: Range<usize>,
    /// The first, and one for each `else`.
    pub branches: Vec<Vec<Piece>>,
    /// For a `range`, the column of the first line that it repeats.
    pub repeats_in: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Open,
    Else,
    End,
    Silent,
    Output,
}

/// A block whose `end` has not come yet.
struct Open<'a> {
    action: Action<'a>,
    line: Line,
    /// The pieces around it.
    outer: Vec<Piece>,
    branches: Vec<Vec<Piece>>,
}

/// What precedes a place on its line.
#[derive(Clone, Copy, Default)]
struct Line {
    number: usize,
    indent: usize,
    /// Text, or an action that writes some.
    has_text: bool,
}

struct Parser<'a> {
    text: &'a str,
    /// The address of the text.
    base: usize,
    line: Line,
    open: Vec<Open<'a>>,
    template: Template,
}

impl Template {
    /// `text` may be one document of a file, so a block need not both open and end in it.
    pub fn parse(text: &str, base: usize) -> Result<Self, Fault> {
        let line = Line::default();
        let mut parser = Parser { text, base, line, open: Vec::new(), template: Self::default() };
        let mut at = 0;
        let mut trims_start = false;
        for action in actions(text) {
            parser.add_text(at..action.range.start, trims_start, action.trims_before);
            at = action.range.end;
            trims_start = action.trims_after;
            parser.add_action(action)?;
            // What is not known to end with a line feed must not swallow the next line's.
            if let Some(Piece::Output(output)) = parser.template.pieces.last() {
                let is_unknown = output.pipeline.origin == pipeline::Origin::Unknown;
                trims_start &= !(is_unknown && output.writes_lines());
            }
        }
        parser.add_text(at..text.len(), trims_start, false);
        while !parser.open.is_empty() {
            parser.close(text.len());
        }
        Ok(parser.template)
    }
}

impl Output {
    pub fn writes_lines(&self) -> bool {
        self.column.is_some() || self.pipeline.indent().is_some()
    }
}

impl<'a> Parser<'a> {
    fn address(&self, range: Range<usize>) -> Range<usize> {
        self.base + range.start..self.base + range.end
    }

    fn add_text(&mut self, mut range: Range<usize>, trims_start: bool, trims_end: bool) {
        let mut text = &self.text[range.clone()];
        self.line.pass(text, range.start == 0);
        if trims_start {
            text = text.trim_start_matches(is_space);
            range.start = range.end - text.len();
        }
        // Helm finds a separator even where the next document is joined to it.
        if trims_end && !split::ends_with_separator(text.trim_end_matches(is_space)) {
            range.end = range.start + text.trim_end_matches(is_space).len();
        }
        if !range.is_empty() {
            self.template.pieces.push(Piece::Text(self.address(range)));
        }
    }

    fn add_action(&mut self, action: Action<'a>) -> Result<(), Fault> {
        let range = self.address(action.range.clone());
        match (role(action.body), self.open.last_mut()) {
            (Role::Open, _) => {
                if self.open.len() >= limits::NESTING {
                    return Err(Fault::too_deep(range.start));
                }
                let outer = std::mem::take(&mut self.template.pieces);
                self.open.push(Open { action, line: self.line, outer, branches: Vec::new() });
            }
            (Role::Else, Some(open)) => {
                open.branches.push(std::mem::take(&mut self.template.pieces));
            }
            (Role::End, Some(_)) => self.close(action.range.end),
            (Role::Output, _) => {
                let column = self.own_column(self.line, action.range.end);
                let output = Output { range, pipeline: Pipeline::parse(action.body), column };
                self.line.has_text |= !output.writes_lines();
                self.template.pieces.push(Piece::Output(output));
            }
            _ => self.template.pieces.push(Piece::Silent(range)),
        }
        Ok(())
    }

    /// The column of an action that ends at `end`, if no text shares its line.
    fn own_column(&self, line: Line, end: usize) -> Option<usize> {
        let rest = self.text[end..].trim_start_matches([' ', '\t']);
        let ends_line = if rest.starts_with("{{") {
            actions(rest).next().is_some_and(|next| role(next.body) != Role::Output)
        } else {
            rest.is_empty() || rest.starts_with('\n')
        };
        (ends_line && !line.has_text).then_some(line.indent)
    }

    fn close(&mut self, end: usize) {
        let Some(Open { action, line, outer, mut branches }) = self.open.pop() else { return };
        let last = std::mem::replace(&mut self.template.pieces, outer);
        let range = self.address(action.range.start..end);
        let piece = match keyword(action.body) {
            word @ ("define" | "block") => {
                let words = pipeline::words(action.body).unwrap_or_default();
                if let Some(name) = words.get(1).and_then(|word| pipeline::string(word)) {
                    self.template.definitions.push(Definition { name, pieces: last.into() });
                }
                if word == "define" {
                    Piece::Silent(range)
                } else {
                    let column = self.own_column(line, end);
                    Piece::Output(Output { range, pipeline: Pipeline::parse(action.body), column })
                }
            }
            // A block inside one key or value makes all of that unknown.
            _ if line.has_text && line.number == self.line.number && !writes_lines(&last) => {
                Piece::Output(Output { range, pipeline: Pipeline::UNKNOWN, column: None })
            }
            word => {
                branches.push(last);
                let repeats_in = (word == "range").then(|| self.next_indent(action.range.end));
                Piece::Block(Block { range, branches, repeats_in })
            }
        };
        self.template.pieces.push(piece);
    }

    /// The indentation of the first line of text after the one that holds `at`.
    fn next_indent(&self, at: usize) -> usize {
        let is_text = |line: &&str| {
            let line = line.trim();
            let is_action = line.starts_with("{{") && line.ends_with("}}") && !line.contains("}}:");
            !line.is_empty() && !line.starts_with('#') && !is_action
        };
        let line = self.text[at..].lines().skip(1).take(NEARBY_LINES).find(is_text);
        line.map_or(0, |line| line.len() - line.trim_start().len())
    }
}

impl Line {
    fn pass(&mut self, mut text: &str, mut opens_line: bool) {
        if let Some((_, last)) = text.rsplit_once('\n') {
            *self = Self { number: self.number + 1, ..Self::default() };
            text = last;
            opens_line = true;
        }
        if opens_line {
            self.indent = text.len() - text.trim_start().len();
        }
        self.has_text |= !text.trim().is_empty();
    }
}

fn writes_lines(pieces: &[Piece]) -> bool {
    pieces.iter().any(|piece| matches!(piece, Piece::Output(output) if output.writes_lines()))
}

fn keyword(body: &str) -> &str {
    body.split(|character| is_space(character) || character == '(').next().unwrap_or_default()
}

fn role(body: &str) -> Role {
    match keyword(body) {
        "if" | "range" | "with" | "define" | "block" => Role::Open,
        "else" => Role::Else,
        "end" => Role::End,
        "break" | "continue" | "fail" => Role::Silent,
        _ if body.starts_with("/*") || is_assignment(body) => Role::Silent,
        _ => Role::Output,
    }
}

fn is_assignment(body: &str) -> bool {
    let Some(variable) = body.strip_prefix('$') else { return false };
    let rest = variable.trim_start_matches(|each: char| each.is_alphanumeric() || each == '_');
    rest.trim_start().starts_with([':', '='])
}
