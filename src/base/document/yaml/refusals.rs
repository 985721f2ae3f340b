//! YAML 1.2 that Kubernetes refuses. Its reader, go.yaml.in/yaml/v2, is a port of libyaml.

use std::ops::Range;

use granit_parser::{Event, StructureStyle};
use memchr::{memchr, memchr_iter, memrchr};

use crate::base::document::fault::Fault;

const MISPLACED_TAB: &str = "Kubernetes does not read a tab here, only spaces";

/// Follows the events of one document.
pub struct Refusals<'a> {
    text: &'a str,
    has_tabs: bool,
    /// Where the last token ended.
    end: usize,
    /// If that token was a plain scalar, the column of the block that held it.
    plain_in: Option<usize>,
    /// The columns of the open block collections.
    blocks: Vec<usize>,
    flow_depth: usize,
}

impl<'a> Refusals<'a> {
    pub fn new(text: &'a str) -> Self {
        let has_tabs = memchr(b'\t', text.as_bytes()).is_some();
        Self { text, has_tabs, end: 0, plain_in: None, blocks: Vec::new(), flow_depth: 0 }
    }

    pub fn is_in_flow(&self) -> bool {
        self.flow_depth > 0
    }

    pub fn check(&mut self, event: &Event<'_>, range: &Range<usize>) -> Result<(), Fault> {
        if self.has_tabs {
            self.follow(event, range)?;
        }
        match event {
            Event::SequenceStart { style, .. } | Event::MappingStart { style, .. } => {
                self.flow_depth += usize::from(*style != StructureStyle::Block);
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                self.flow_depth = self.flow_depth.saturating_sub(1);
            }
            Event::Scalar { style, .. } if style.is_double_quoted() => self.check_escapes(range)?,
            Event::Scalar { style, value, .. }
                if style.is_plain() && self.flow_depth > 0 && value.contains('?') =>
            {
                let problem = "inside `[]` or `{}`, Kubernetes reads a `?` only in quotes";
                return Err(Fault::syntax(range.start, problem));
            }
            Event::Scalar { style, .. } if !style.is_plain() && !style.is_single_quoted() => {
                self.check_first_line(range.start)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// A block scalar may open with a tab only if its header states the indentation.
    fn check_first_line(&self, start: usize) -> Result<(), Fault> {
        let Some((before, rest)) = self.text.split_at_checked(start) else { return Ok(()) };
        if !rest.starts_with('\t') {
            return Ok(());
        }
        let header = before.rsplit(['|', '>']).next().unwrap_or_default();
        if header.trim_start_matches(['+', '-']).starts_with(|next: char| next.is_ascii_digit()) {
            return Ok(());
        }
        Err(Fault::syntax(start, MISPLACED_TAB))
    }

    fn check_escapes(&self, range: &Range<usize>) -> Result<(), Fault> {
        let bytes = self.text.as_bytes().get(range.clone()).unwrap_or_default();
        let mut next = 0;
        for at in memchr_iter(b'\\', bytes) {
            if at < next {
                continue;
            }
            next = at + 2;
            let problem = match bytes[at + 1..] {
                [b'/', ..] => r"Kubernetes does not read the escape `\/` in YAML",
                [b'u', b'd' | b'D', b'8'..=b'f', ..] => {
                    r"Kubernetes does not read surrogate pairs in YAML, only `\U` with 8 digits"
                }
                _ => continue,
            };
            return Err(Fault::syntax(range.start + at, problem));
        }
        Ok(())
    }

    fn follow(&mut self, event: &Event<'_>, range: &Range<usize>) -> Result<(), Fault> {
        match event {
            Event::SequenceStart { style, .. } | Event::MappingStart { style, .. } => {
                if *style == StructureStyle::Block {
                    let is_list = matches!(event, Event::SequenceStart { .. });
                    self.blocks.push(block_column(self.text, range.start, is_list));
                } else {
                    self.pass(range, false)?;
                }
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                if self.flow_depth == 0 {
                    self.blocks.pop();
                } else {
                    self.pass(range, false)?;
                }
            }
            Event::Scalar { style, .. } if !range.is_empty() => {
                self.pass(range, style.is_plain())?;
            }
            Event::Alias { .. } => self.pass(range, false)?,
            Event::StreamEnd { .. } => self.pass(&(self.text.len()..self.text.len()), false)?,
            _ => {}
        }
        Ok(())
    }

    /// Checks the space ahead of a token. Where a key could start, libyaml takes a tab only as part
    /// of the space after a plain scalar, and only to the right of that scalar's block.
    fn pass(&mut self, token: &Range<usize>, is_plain: bool) -> Result<(), Fault> {
        let space = self.text.get(self.end..token.start).unwrap_or_default();
        let mut start = self.end;
        for (number, line) in space.split_inclusive('\n').enumerate() {
            let opens_line = number > 0 || start == 0 || self.text[..start].ends_with('\n');
            let column = line.len() - line.trim_start_matches([' ', '-', '?']).len();
            if !line[..column].trim_ascii().is_empty() {
                self.plain_in = None;
            }
            let is_allowed = match self.plain_in {
                Some(block) => column > block || self.blocks.is_empty() && self.flow_depth > 0,
                None => self.flow_depth > 0,
            };
            if opens_line && line[column..].starts_with('\t') && !is_allowed {
                return Err(Fault::syntax(start + column, MISPLACED_TAB));
            }
            if !line.trim_ascii().is_empty() {
                self.plain_in = None;
            }
            start += line.len();
        }
        self.end = self.end.max(token.end);
        self.plain_in = is_plain.then(|| self.blocks.last().copied().unwrap_or_default());
        Ok(())
    }
}

/// The column of the block collection that the parser places at `start`. A list that is not
/// indented is placed after its first dash.
pub fn block_column(text: &str, start: usize, is_list: bool) -> usize {
    let before = text.as_bytes().get(..start).unwrap_or_default();
    let line = &before[memrchr(b'\n', before).map_or(0, |feed| feed + 1)..];
    if is_list && line.trim_ascii() == b"-" && !text[start..].starts_with("- ") {
        return line.trim_ascii_end().len() - 1;
    }
    line.len()
}
