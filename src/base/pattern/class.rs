//! Sets of characters, and the names that Go has for some.

use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, HirKind};

pub struct Class {
    pub members: Vec<Member>,
    pub negated: bool,
    pub ignore_case: bool,
}

pub enum Member {
    /// Code points, which in Go may be surrogates.
    Range(u32, u32),
    Named {
        set: Set,
        negated: bool,
    },
}

pub enum Set {
    /// The first and last character of each range.
    Ascii(&'static [u8]),
    Unicode(ClassUnicode),
}

impl Class {
    pub fn characters(&self) -> ClassUnicode {
        // Case is folded before negation, so `(?i)[^k]` matches neither `k` nor `K`.
        let finish = |mut set: ClassUnicode, negated: bool| {
            if self.ignore_case {
                set.case_fold_simple();
            }
            if negated {
                set.negate();
            }
            set
        };
        let ranges = self.members.iter().filter_map(|member| match *member {
            Member::Range(first, last) => scalar_range(first, last),
            Member::Named { .. } => None,
        });
        let mut all = finish(ClassUnicode::new(ranges), false);
        for member in &self.members {
            if let Member::Named { set, negated } = member {
                all.union(&finish(set.characters(), *negated));
            }
        }
        if self.negated {
            all.negate();
        }
        all
    }
}

/// No string holds a surrogate, so they are left out.
fn scalar_range(first: u32, last: u32) -> Option<ClassUnicodeRange> {
    let (first, last) =
        (char::from_u32(first).unwrap_or('\u{E000}'), char::from_u32(last).unwrap_or('\u{D7FF}'));
    (first <= last).then(|| ClassUnicodeRange::new(first, last))
}

impl Set {
    /// `\d`, `\s` or `\w`, by its letter in lower case.
    pub fn perl(letter: char) -> Option<Self> {
        match letter {
            'd' => Self::posix("digit"),
            'w' => Self::posix("word"),
            's' => Some(Self::Ascii(b"\t\n\x0c\r  ")),
            _ => None,
        }
    }

    pub fn posix(name: &str) -> Option<Self> {
        Some(Self::Ascii(match name {
            "alnum" => b"09AZaz",
            "alpha" => b"AZaz",
            "ascii" => b"\0\x7f",
            "blank" => b"\t\t  ",
            "cntrl" => b"\0\x1f\x7f\x7f",
            "digit" => b"09",
            "graph" => b"!~",
            "lower" => b"az",
            "print" => b" ~",
            "punct" => b"!/:@[`{~",
            "space" => b"\t\r  ",
            "upper" => b"AZ",
            "word" => b"09AZ__az",
            "xdigit" => b"09AFaf",
            _ => return None,
        }))
    }

    /// A general category or a script. Go has no other properties, and no short names for scripts.
    pub fn unicode(name: &str) -> Option<Self> {
        const FOUR_LETTER_SCRIPTS: [&str; 9] =
            ["ahom", "cham", "kawi", "lisu", "miao", "modi", "newa", "thai", "toto"];

        let name = name.replace(['_', '-', ' '], "").to_ascii_lowercase();
        if name.starts_with("is") || !name.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return None;
        }
        if name == "cs" || name == "surrogate" {
            return Some(Self::Ascii(b""));
        }
        let may_be_script = name.len() != 4 || FOUR_LETTER_SCRIPTS.contains(&name.as_str());
        match property("gc", &name) {
            None if may_be_script => property("sc", &name).map(Self::Unicode),
            category => category.map(Self::Unicode),
        }
    }

    fn characters(&self) -> ClassUnicode {
        match self {
            Self::Ascii(ends) => {
                let ranges = ends.as_chunks().0.iter();
                ClassUnicode::new(
                    ranges.map(|&[first, last]| ClassUnicodeRange::new(first.into(), last.into())),
                )
            }
            Self::Unicode(set) => set.clone(),
        }
    }
}

fn property(property: &str, value: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(&format!(r"\p{{{property}={value}}}")).ok()?.into_kind() {
        HirKind::Class(hir::Class::Unicode(set)) => Some(set),
        // A category of one character, such as `Zl`.
        HirKind::Literal(literal) => {
            let characters = str::from_utf8(&literal.0).ok()?.chars();
            Some(ClassUnicode::new(characters.map(|only| ClassUnicodeRange::new(only, only))))
        }
        _ => None,
    }
}
