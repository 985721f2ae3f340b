//! A parsed pattern. It is cheap to make: classes are looked up only when it is turned into a `Hir`.

use regex_syntax::hir::{self, Hir, Look};

use super::class::Class;

pub struct Tree {
    shape: Shape,
    pub measure: Measure,
}

enum Shape {
    Literal(char),
    Class(Class),
    Look(Look),
    Repeat { body: Box<Tree>, count: Count, greedy: bool },
    Capture { body: Box<Tree>, index: u32, name: Option<Box<str>> },
    Sequence(Vec<Tree>),
    Choice(Vec<Tree>),
}

#[derive(Clone, Copy)]
pub struct Count {
    pub min: u32,
    pub max: Option<u32>,
}

/// What Go sets limits on.
#[derive(Clone, Copy)]
pub struct Measure {
    pub height: u32,
    /// The largest product of nested repeat counts.
    pub copies: u32,
    /// Roughly the instructions that it compiles to.
    pub size: u32,
}

impl Tree {
    pub fn literal(character: char) -> Self {
        Self::leaf(Shape::Literal(character))
    }

    pub fn class(class: Class) -> Self {
        Self::leaf(Shape::Class(class))
    }

    pub fn look(look: Look) -> Self {
        Self::leaf(Shape::Look(look))
    }

    pub fn sequence(parts: Vec<Self>) -> Self {
        Self::join(parts, Shape::Sequence)
    }

    pub fn choice(parts: Vec<Self>) -> Self {
        Self::join(parts, Shape::Choice)
    }

    pub fn captured(self, index: u32, name: Option<&str>) -> Self {
        let Measure { height, copies, size } = self.measure;
        let measure = Measure { height: height + 1, copies, size: size.saturating_add(2) };
        Self {
            shape: Shape::Capture { body: Box::new(self), index, name: name.map(Box::from) },
            measure,
        }
    }

    pub fn repeated(self, count: Count, greedy: bool) -> Self {
        let Measure { height, copies, size } = self.measure;
        let times = count.max.unwrap_or(count.min).max(1);
        let copies = if count.max == Some(0) { 1 } else { copies.saturating_mul(times) };
        let size = size.saturating_mul(times).saturating_add(times.saturating_sub(count.min));
        let measure = Measure { height: height + 1, copies, size };
        Self { shape: Shape::Repeat { body: Box::new(self), count, greedy }, measure }
    }

    fn leaf(shape: Shape) -> Self {
        Self { shape, measure: Measure { height: 1, copies: 1, size: 1 } }
    }

    fn join(parts: Vec<Self>, shape: fn(Vec<Self>) -> Shape) -> Self {
        let parts = match <[Self; 1]>::try_from(parts) {
            Ok([only]) => return only,
            Err(parts) => parts,
        };
        let mut measure = Measure { height: 1, copies: 1, size: 0 };
        for part in &parts {
            measure.height = measure.height.max(part.measure.height + 1);
            measure.copies = measure.copies.max(part.measure.copies);
            measure.size = measure.size.saturating_add(part.measure.size);
        }
        Self { shape: shape(parts), measure }
    }

    pub fn to_hir(&self, captures: bool) -> Hir {
        let each = |parts: &[Self]| parts.iter().map(|part| part.to_hir(captures)).collect();
        match &self.shape {
            Shape::Literal(character) => {
                Hir::literal(character.encode_utf8(&mut [0; 4]).as_bytes())
            }
            Shape::Class(class) => Hir::class(hir::Class::Unicode(class.characters())),
            Shape::Look(look) => Hir::look(*look),
            &Shape::Repeat { ref body, count: Count { min, max }, greedy } => {
                Hir::repetition(hir::Repetition {
                    min,
                    max,
                    greedy,
                    sub: Box::new(body.to_hir(captures)),
                })
            }
            Shape::Capture { body, .. } if !captures => body.to_hir(captures),
            Shape::Capture { body, index, name } => Hir::capture(hir::Capture {
                index: *index,
                name: name.clone(),
                sub: Box::new(body.to_hir(captures)),
            }),
            Shape::Sequence(parts) => Hir::concat(each(parts)),
            Shape::Choice(parts) => Hir::alternation(each(parts)),
        }
    }
}
