//! Groups the comments between two pieces of code into blocks, as Go's parser does.

use std::ops::Range;
use std::sync::Arc;

use super::lexer::comment_end;
use crate::base::source::{SourceFile, Span};

/// Comments with no blank line between them: one span a `//` line or `/* */`.
pub type Block = Vec<Span>;

/// The space that leads up to a declaration or a closing bracket.
#[derive(Clone, Debug)]
pub struct Lead {
    pub range: Range<usize>,
    /// It follows a field or specification, which owns a comment on the rest of its line.
    pub follows_owner: bool,
}

/// The comments of a type, field or constant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attached {
    pub doc: Block,
    pub detached: Block,
    pub trailing: Option<Span>,
}

impl Lead {
    /// The blocks in order, and apart from them the doc comment: the block that touches the end.
    pub fn blocks(&self, file: &Arc<SourceFile>) -> (Vec<Block>, Block) {
        let bytes = file.text.as_bytes();
        let mut blocks: Vec<Block> = Vec::new();
        let (mut at, mut feeds) = (self.range.start, 0);
        // Comments that share a line with the code before them make a block by themselves.
        let mut beside_code = self.range.start > 0;
        while at < self.range.end {
            let Some(end) = comment_end(bytes, at) else {
                feeds += usize::from(bytes.get(at) == Some(&b'\n'));
                at += 1;
                continue;
            };
            let continues = feeds <= usize::from(!beside_code);
            beside_code &= feeds == 0;
            match blocks.last_mut() {
                _ if beside_code && self.follows_owner => {}
                Some(block) if continues => block.push(Span::new(file, at..end)),
                _ => blocks.push(vec![Span::new(file, at..end)]),
            }
            (at, feeds) = (end, 0);
        }
        blocks.iter_mut().for_each(Vec::shrink_to_fit);
        let doc = if feeds == 1 && !beside_code { blocks.pop() } else { None };
        (blocks, doc.unwrap_or_default())
    }

    /// The blocks, where nothing follows that they could describe.
    pub fn all_blocks(&self, file: &Arc<SourceFile>) -> Vec<Block> {
        let (mut blocks, last) = self.blocks(file);
        if !last.is_empty() {
            blocks.push(last);
        }
        blocks
    }

    /// The comments of the code from the end of this lead to `end`, and the blocks left over.
    pub fn attach(&self, file: &Arc<SourceFile>, end: usize) -> (Attached, Vec<Block>) {
        let (mut earlier, doc) = self.blocks(file);
        let bytes = file.text.as_bytes();
        let after = end
            + bytes
                .get(end..)
                .unwrap_or_default()
                .iter()
                .take_while(|byte| b" \t;".contains(byte))
                .count();
        let trailing = comment_end(bytes, after).map(|end| Span::new(file, after..end));
        (Attached { doc, detached: earlier.pop().unwrap_or_default(), trailing }, earlier)
    }
}
