//! Works out what a template writes, without the chart's values.
//!
//! One rendering takes one branch of each block. An `if` with no `else` counts as true, and a
//! `range` runs once. Later renderings take the other branches, until each has been taken.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::Chart;
use super::pipeline::{Origin, Pipeline, Step};
use super::template::{Block, Output, Piece};

/// Levels of `include` that are followed.
const DEEPEST_INCLUDE: usize = 16;
/// The bytes that includes may add to a template, over all its renderings. Each piece counts 64.
const INCLUDED_BYTES: usize = 64 << 20;

/// A stretch of output.
pub struct Part {
    pub kind: PartKind,
    /// The addresses of the text or action that it comes from.
    pub source: Range<usize>,
    /// The spaces that `indent` puts after each of its line feeds.
    pub indent: usize,
}

pub enum PartKind {
    /// The text at its source.
    Copied,
    Known(String),
    /// Unknown text within a key or value.
    Value,
    Lines(Lines),
    /// Where a block opens or ends.
    Edge,
    Silent,
}

/// Unknown lines.
#[derive(Clone, Copy)]
pub struct Lines {
    pub column: usize,
    /// Without `indent` or `nindent`, the text may bring more indentation of its own.
    pub is_exact: bool,
}

/// The branch to take in the block at an address.
#[derive(Clone, Copy)]
struct Choice {
    block: usize,
    branch: usize,
}

pub struct Renderer<'a> {
    pub chart: Chart<'a>,
    /// The branches that this rendering takes, where they are not the first.
    choices: FxHashMap<usize, usize>,
    /// The choices that lead to the piece being rendered.
    path: Vec<Choice>,
    blocks_met: FxHashSet<usize>,
    /// For each branch that is still to be taken, the choices that lead to it.
    pending: Vec<Vec<Choice>>,
    depth: usize,
    included: usize,
}

impl<'a> Renderer<'a> {
    pub fn new(chart: Chart<'a>) -> Self {
        Self {
            chart,
            choices: FxHashMap::default(),
            path: Vec::new(),
            blocks_met: FxHashSet::default(),
            pending: vec![Vec::new()],
            depth: 0,
            included: 0,
        }
    }

    /// The next rendering, or `None` once every branch has been taken.
    pub fn render(&mut self, pieces: &[Piece]) -> Option<Vec<Part>> {
        if self.pending.is_empty() {
            return None;
        }
        self.choices.clear();
        for path in std::mem::take(&mut self.pending) {
            let fits = |choice: &Choice| {
                self.choices.get(&choice.block).is_none_or(|&branch| branch == choice.branch)
            };
            if path.iter().all(fits) {
                self.choices.extend(path.iter().map(|choice| (choice.block, choice.branch)));
            } else {
                self.pending.push(path);
            }
        }
        let mut parts = Vec::new();
        self.add_pieces(pieces, &mut parts);
        Some(parts)
    }

    fn add_pieces(&mut self, pieces: &[Piece], parts: &mut Vec<Part>) {
        for piece in pieces {
            self.charge(piece);
            match piece {
                Piece::Text(range) => parts.push(Part::new(PartKind::Copied, range)),
                Piece::Silent(range) => parts.push(Part::new(PartKind::Silent, range)),
                Piece::Output(output) => self.add_output(output, parts),
                Piece::Block(block) => self.add_block(block, parts),
            }
        }
    }

    fn charge(&mut self, piece: &Piece) {
        if self.depth > 0 {
            self.included += 64;
            self.included += match piece {
                Piece::Text(range) | Piece::Output(Output { range, .. }) => range.len(),
                Piece::Silent(_) | Piece::Block(_) => 0,
            };
        }
    }

    fn add_block(&mut self, block: &Block, parts: &mut Vec<Part>) {
        let address = block.range.start;
        if self.blocks_met.insert(address) {
            for branch in 1..block.branches.len() {
                self.pending.push([&self.path[..], &[Choice { block: address, branch }]].concat());
            }
        }
        let branch = self.choices.get(&address).copied().unwrap_or_default();
        parts.push(Part::new(PartKind::Edge, &block.range));
        self.path.push(Choice { block: address, branch });
        self.add_pieces(&block.branches[branch], parts);
        self.path.pop();
        parts.push(Part::new(PartKind::Edge, &block.range));
        if let Some(column) = block.repeats_in {
            parts.push(Part::new(PartKind::Lines(Lines { column, is_exact: true }), &block.range));
        }
    }

    fn add_output(&mut self, output: &Output, parts: &mut Vec<Part>) {
        let Output { range, pipeline, column } = output;
        let kind = match pipeline.indent().or(*column) {
            None => self.constant(pipeline).map_or(PartKind::Value, PartKind::Known),
            Some(column) => {
                if let Some(written) = self.follow(pipeline, range) {
                    parts.push(Part::new(PartKind::Silent, range));
                    return parts.extend(written);
                }
                PartKind::Lines(Lines { column, is_exact: pipeline.indent().is_some() })
            }
        };
        parts.push(Part::new(kind, range));
    }

    fn may_include(&self) -> bool {
        self.depth < DEEPEST_INCLUDE && self.included < INCLUDED_BYTES
    }

    /// What an action at `range` writes, if it names something in the chart.
    fn follow(&mut self, pipeline: &Pipeline, range: &Range<usize>) -> Option<Vec<Part>> {
        if !self.may_include() || pipeline.steps.contains(&Step::Quote) {
            return None;
        }
        let mut parts = Vec::new();
        match &pipeline.origin {
            Origin::Literal(text) => parts.push(Part::new(PartKind::Known(text.clone()), range)),
            Origin::File(path) => {
                let file = self.chart.file(path)?;
                self.included += file.len();
                parts.push(Part::new(PartKind::Copied, &file));
            }
            Origin::TemplateFile(path) => {
                let pieces = self.chart.template_file(path)?;
                self.add_included(&pieces, &mut parts);
            }
            Origin::Named(name) => {
                let pieces = self.chart.named(name)?;
                self.add_included(&pieces, &mut parts);
            }
            Origin::Unknown => return None,
        }
        for &step in &pipeline.steps {
            self.included += parts.len();
            match step {
                Step::Indent(width) => indent(&mut parts, "", width, range),
                Step::Nindent(width) => indent(&mut parts, "\n", width, range),
                Step::Trim => self.trim(&mut parts),
                Step::Quote => {}
            }
        }
        Some(parts)
    }

    fn add_included(&mut self, pieces: &[Piece], parts: &mut Vec<Part>) {
        self.depth += 1;
        self.add_pieces(pieces, parts);
        self.depth -= 1;
    }

    fn trim(&self, parts: &mut [Part]) {
        for part in parts.iter_mut() {
            if !part.trim(&self.chart, |text| text.len() - text.trim_start().len()..text.len()) {
                break;
            }
        }
        for part in parts.iter_mut().rev() {
            if !part.trim(&self.chart, |text| 0..text.trim_end().len()) {
                break;
            }
        }
    }

    /// What an action within a key or value writes, if that is one line and always the same.
    fn constant(&mut self, pipeline: &Pipeline) -> Option<String> {
        if !self.may_include() {
            return None;
        }
        let mut text = match &pipeline.origin {
            Origin::Literal(text) => text.clone(),
            Origin::File(path) => {
                let file = self.chart.file(path)?;
                self.included += file.len();
                self.chart.text(&file).to_owned()
            }
            Origin::Named(name) => {
                let pieces = self.chart.named(name)?;
                self.depth += 1;
                let text: Option<String> =
                    pieces.iter().map(|piece| self.constant_piece(piece)).collect();
                self.depth -= 1;
                text?
            }
            Origin::TemplateFile(_) | Origin::Unknown => return None,
        };
        for step in &pipeline.steps {
            let is_simple = |byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\';
            text = match step {
                Step::Trim => text.trim().to_owned(),
                Step::Quote if text.bytes().all(is_simple) => format!("\"{text}\""),
                _ => return None,
            };
        }
        (!text.contains('\n')).then_some(text)
    }

    fn constant_piece(&mut self, piece: &Piece) -> Option<String> {
        self.charge(piece);
        match piece {
            Piece::Text(range) => Some(self.chart.text(range).to_owned()),
            Piece::Silent(_) => Some(String::new()),
            Piece::Output(output) => self.constant(&output.pipeline),
            Piece::Block(_) => None,
        }
    }
}

fn indent(parts: &mut Vec<Part>, lead: &str, width: usize, action: &Range<usize>) {
    for part in parts.iter_mut() {
        part.indent += width;
    }
    parts.insert(0, Part::new(PartKind::Known(format!("{lead}{:width$}", "")), action));
}

impl Part {
    fn new(kind: PartKind, source: &Range<usize>) -> Self {
        Self { kind, source: source.clone(), indent: 0 }
    }

    /// Cuts its text down to the range that `kept` gives. Returns whether nothing is left.
    fn trim(&mut self, chart: &Chart<'_>, kept: impl Fn(&str) -> Range<usize>) -> bool {
        match &mut self.kind {
            PartKind::Copied => {
                let kept = kept(chart.text(&self.source));
                self.source = self.source.start + kept.start..self.source.start + kept.end;
                kept.is_empty()
            }
            PartKind::Known(text) => {
                *text = text[kept(text)].to_owned();
                text.is_empty()
            }
            PartKind::Value | PartKind::Lines(_) => false,
            PartKind::Edge | PartKind::Silent => true,
        }
    }
}
