//! What Kubernetes reads although YAML 1.2 forbids it. Where the parser stops at such a spelling,
//! it is rewritten to one of the same meaning, and the document is parsed again.

use std::borrow::Cow;
use std::ops::Range;

use granit_parser::{ErrorKind, ScanError};

use crate::base::document::Node;
use crate::base::document::fault::{Fault, Problem};

/// The bytes that may be parsed again for one document, so that repairs cannot take quadratic time.
const REPARSED_BYTES: usize = 64 << 20;

/// Stands for a colon that is part of a plain scalar. It is a character for private use.
const TEXT_COLON: &str = "\u{e001}";

pub struct Repaired<'a> {
    text: Cow<'a, str>,
    /// Where the text stands in its file.
    offset: usize,
    /// The repairs that changed the length, each in the offsets of the text before it.
    shifts: Vec<Shift>,
    reparsed: usize,
}

struct Shift {
    replaced: Range<usize>,
    new_end: usize,
}

pub struct Repair {
    range: Range<usize>,
    text: String,
}

impl<'a> Repaired<'a> {
    pub fn new(text: &'a str, offset: usize) -> Self {
        Self { text: text.into(), offset, shifts: Vec::new(), reparsed: 0 }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns false once the document has been parsed too often.
    pub fn apply(&mut self, Repair { range, text }: Repair) -> bool {
        self.reparsed += self.text.len();
        if self.reparsed > REPARSED_BYTES {
            return false;
        }
        self.text.to_mut().replace_range(range.clone(), &text);
        if range.len() != text.len() {
            self.shifts.push(Shift { new_end: range.start + text.len(), replaced: range });
        }
        true
    }

    /// The text of a plain scalar as it was written.
    pub fn restore_plain<'t>(&self, text: Cow<'t, str>) -> Cow<'t, str> {
        if self.shifts.is_empty() { text } else { text.replace(TEXT_COLON, ":").into() }
    }

    /// Gives the tree the offsets of the file.
    pub fn restore(&self, mut root: Node) -> Node {
        root.move_ranges(&|range| self.original(range.start)..self.original(range.end));
        root
    }

    pub fn restore_fault(&self, mut fault: Fault) -> Fault {
        fault.at = self.original(fault.at);
        if let Problem::RepeatedKey { first_at, .. } = &mut fault.problem {
            *first_at = self.original(*first_at);
        }
        fault
    }

    fn original(&self, mut at: usize) -> usize {
        for shift in self.shifts.iter().rev() {
            if at >= shift.new_end {
                at = at - shift.new_end + shift.replaced.end;
            } else {
                at = at.min(shift.replaced.end);
            }
        }
        self.offset + at
    }
}

impl Repair {
    /// Inside `[]` or `{}`, libyaml ends a plain scalar at a colon only if a space follows, so
    /// `[fe80::]` holds a string and no map. `end` is where the parser ended such a scalar.
    pub fn of_colon(text: &str, end: usize) -> Option<Self> {
        let rest = text.get(end..)?.trim_start_matches(' ');
        let at = text.len() - rest.len();
        match rest.as_bytes() {
            [b':', b',' | b']' | b'}' | b'[' | b'{', ..] => {
                Some(Self { range: at..at + 1, text: TEXT_COLON.into() })
            }
            _ => None,
        }
    }

    pub fn of(text: &str, error: &ScanError) -> Option<Self> {
        let at = error.marker().byte_offset()?;
        let (before, rest) = text.split_at_checked(at)?;
        match error.kind() {
            ErrorKind::UnknownQuotedScalarEscape => Self::of_apostrophes(rest, at),
            // `"x"# note`
            ErrorKind::CommentNotSeparated
            | ErrorKind::InvalidTrailingSingleQuotedScalar
            | ErrorKind::InvalidTrailingDoubleQuotedScalar
                if rest.starts_with('#') && !before.ends_with(' ') =>
            {
                Some(Self { range: at..at, text: " ".into() })
            }
            // `[+, -]`
            ErrorKind::PlainScalarStartsWithDashFlowIndicator if rest.starts_with('-') => {
                Some(Self { range: at..at + 1, text: "'-'".into() })
            }
            // A tab after the colon of a key.
            ErrorKind::InvalidMappingValueWhitespace => {
                let start = before.trim_end_matches([' ', '\t']).len();
                let is_tab = text[start..at].contains('\t');
                is_tab.then(|| Self { range: start..at, text: " ".repeat(at - start) })
            }
            _ if !before.ends_with(['"', '\'']) => Self::of_colon(text, at),
            _ => None,
        }
    }

    /// Drops the backslash of each `\'` in the scalar that `rest`, which stands at `at`, opens with.
    fn of_apostrophes(rest: &str, at: usize) -> Option<Self> {
        let mut characters = rest.strip_prefix('"')?.char_indices();
        let mut text = String::new();
        loop {
            match characters.next()? {
                (length, '"') if length == text.len() => return None,
                (length, '"') => return Some(Self { range: at + 1..at + 1 + length, text }),
                (_, '\\') => match characters.next()? {
                    (_, '\'') => text.push('\''),
                    (_, escaped) => text.extend(['\\', escaped]),
                },
                (_, character) => text.push(character),
            }
        }
    }
}
