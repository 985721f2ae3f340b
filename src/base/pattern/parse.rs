//! The structure of a pattern: groups, flags, choices and repetition, as in Go's `regexp/syntax`.

use std::mem;

use regex_syntax::hir::Look;

use super::class::{Class, Member};
use super::escape::Cursor;
use super::tree::{Count, Tree};
use super::{Error, Fault};

// Go's limits.
const MAX_HEIGHT: u32 = 1000;
const MAX_COPIES: u32 = 1000;
const MAX_SIZE: u32 = (128 << 20) / 40;

const LOOKS: [(&str, Look); 4] = [
    (r"\A", Look::Start),
    (r"\z", Look::End),
    (r"\b", Look::WordAscii),
    (r"\B", Look::WordAsciiNegate),
];

#[derive(Clone, Copy, Default)]
struct Flags {
    ignore_case: bool,
    multi_line: bool,
    dot_matches_newline: bool,
    lazy: bool,
}

/// The pattern, or a group of it, as far as it has been read.
#[derive(Default)]
struct Group<'a> {
    /// The text from its `(` on.
    opening: &'a str,
    /// Its number, if it captures.
    index: Option<u32>,
    name: Option<&'a str>,
    flags: Flags,
    alternatives: Vec<Tree>,
    sequence: Vec<Tree>,
}

struct Parser<'a> {
    text: &'a str,
    cursor: Cursor<'a>,
    group: Group<'a>,
    enclosing: Vec<Group<'a>>,
    captures: u32,
}

pub fn parse(text: &str) -> Result<Tree, Error> {
    let mut parser = Parser {
        text,
        cursor: Cursor(text),
        group: Group::default(),
        enclosing: Vec::new(),
        captures: 0,
    };
    while !parser.cursor.0.is_empty() {
        parser.step()?;
    }
    if !parser.enclosing.is_empty() {
        return Err(Error::new(Fault::UnclosedGroup, parser.group.opening));
    }
    within_limits(parser.group.close(), text)
}

fn within_limits(tree: Tree, text: &str) -> Result<Tree, Error> {
    let fits = tree.measure.height <= MAX_HEIGHT && tree.measure.size <= MAX_SIZE;
    if fits { Ok(tree) } else { Err(Error::new(Fault::TooLarge, text)) }
}

impl Group<'_> {
    fn end_alternative(&mut self) {
        self.alternatives.push(Tree::sequence(mem::take(&mut self.sequence)));
    }

    fn close(mut self) -> Tree {
        self.end_alternative();
        let tree = Tree::choice(self.alternatives);
        if let Some(index) = self.index { tree.captured(index, self.name) } else { tree }
    }
}

impl<'a> Parser<'a> {
    fn step(&mut self) -> Result<(), Error> {
        let start = self.cursor;
        if let Some(count) = self.cursor.count() {
            self.repeat(count, start)?;
        } else if self.cursor.eat("|") {
            self.group.end_alternative();
        } else if self.cursor.eat("(") {
            self.open(start)?;
        } else if self.cursor.eat(")") {
            let outer = self
                .enclosing
                .pop()
                .ok_or_else(|| self.cursor.fail(Fault::UnopenedGroup, start))?;
            let closed = mem::replace(&mut self.group, outer).close();
            self.group.sequence.push(within_limits(closed, self.text)?);
        } else if self.cursor.eat(r"\Q") {
            let quoted = self.cursor.until(r"\E").unwrap_or_else(|| mem::take(&mut self.cursor.0));
            for character in quoted.chars() {
                self.group.sequence.push(self.character(character.into()));
            }
        } else {
            let atom = self.atom()?;
            self.group.sequence.extend(atom);
        }
        Ok(())
    }

    fn atom(&mut self) -> Result<Option<Tree>, Error> {
        let (start, flags) = (self.cursor, self.group.flags);
        let anchors =
            if flags.multi_line { [Look::StartLF, Look::EndLF] } else { [Look::Start, Look::End] };
        let mut looks = ["^", "$"].into_iter().zip(anchors).chain(LOOKS);
        Ok(if let Some((_, look)) = looks.find(|(spelling, _)| self.cursor.eat(spelling)) {
            Some(Tree::look(look))
        } else if self.cursor.eat(".") {
            let newline = (!flags.dot_matches_newline).then_some(Member::Range(0x0a, 0x0a));
            Some(self.class(newline.into_iter().collect(), true))
        } else if self.cursor.eat("[") {
            let negated = self.cursor.eat("^");
            let members = self.cursor.members(start)?;
            Some(self.class(members, negated))
        } else if let Some(set) = self.cursor.escaped_set()? {
            Some(self.class(vec![set], false))
        } else {
            self.cursor.code_point()?.map(|point| self.character(point))
        })
    }

    fn character(&self, point: u32) -> Tree {
        match char::from_u32(point) {
            Some(character) if !self.group.flags.ignore_case => Tree::literal(character),
            _ => self.class(vec![Member::Range(point, point)], false),
        }
    }

    fn class(&self, members: Vec<Member>, negated: bool) -> Tree {
        Tree::class(Class { members, negated, ignore_case: self.group.flags.ignore_case })
    }

    fn repeat(&mut self, count: Count, start: Cursor<'a>) -> Result<(), Error> {
        let greedy = self.cursor.eat("?") == self.group.flags.lazy;
        let body = self
            .group
            .sequence
            .pop()
            .ok_or_else(|| self.cursor.fail(Fault::NothingToRepeat, start))?;
        let repeated = body.repeated(count, greedy);
        if repeated.measure.copies > MAX_COPIES || count.max.is_some_and(|max| max < count.min) {
            return Err(self.cursor.fail(Fault::RepeatCount, start));
        }
        if self.cursor.count().is_some() {
            return Err(self.cursor.fail(Fault::RepeatedRepeat, start));
        }
        self.group.sequence.push(within_limits(repeated, self.text)?);
        Ok(())
    }

    /// Reads what follows a `(`.
    fn open(&mut self, start: Cursor<'a>) -> Result<(), Error> {
        let mut group = Group {
            opening: start.0,
            index: Some(self.captures + 1),
            flags: self.group.flags,
            ..Group::default()
        };
        if ["?=", "?!", "?<=", "?<!"].iter().any(|opening| self.cursor.eat(opening)) {
            return Err(self.cursor.fail(Fault::Lookaround, start));
        } else if self.cursor.eat("?P<") || self.cursor.eat("?<") {
            let name = self.cursor.until(">").unwrap_or_default();
            if name.is_empty()
                || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            {
                return Err(self.cursor.fail(Fault::Group, start));
            }
            group.name = Some(name);
        } else if self.cursor.eat("?") {
            group.index = None;
            match self.flags(&mut group.flags) {
                Some(':') => {}
                Some(')') => {
                    self.group.flags = group.flags;
                    return Ok(());
                }
                _ => return Err(self.cursor.fail(Fault::Group, start)),
            }
        }
        self.captures = group.index.unwrap_or(self.captures);
        self.enclosing.push(mem::replace(&mut self.group, group));
        Ok(())
    }

    /// Reads flags such as `i-s`, and gives the character after them.
    fn flags(&mut self, flags: &mut Flags) -> Option<char> {
        let (mut on, mut after_minus) = (true, false);
        loop {
            let character = self.cursor.take()?;
            match character {
                'i' => flags.ignore_case = on,
                'm' => flags.multi_line = on,
                's' => flags.dot_matches_newline = on,
                'U' => flags.lazy = on,
                '-' if on => on = false,
                _ if after_minus => return None,
                other => return Some(other),
            }
            after_minus = character == '-';
        }
    }
}
