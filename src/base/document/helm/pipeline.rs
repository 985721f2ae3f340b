//! What an action writes, as far as that does not depend on the chart's values.

use super::actions::{is_space, literal_length};

/// The widest indentation that is taken at its word.
const WIDEST_INDENT: usize = 1000;
/// Levels of brackets that are looked into.
const DEEPEST_BRACKETS: usize = 8;

#[derive(Debug, PartialEq)]
pub struct Pipeline {
    pub origin: Origin,
    /// The functions that the text passes through. Of an unknown origin, only the last ones.
    pub steps: Vec<Step>,
}

#[derive(Debug, PartialEq)]
pub enum Origin {
    Literal(String),
    /// `.Files.Get`.
    File(String),
    /// `tpl` of a `.Files.Get`.
    TemplateFile(String),
    /// `include` or `template`.
    Named(String),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Indent(usize),
    /// A line feed, and then as `Indent`.
    Nindent(usize),
    Trim,
    Quote,
}

impl Pipeline {
    pub const UNKNOWN: Self = Self { origin: Origin::Unknown, steps: Vec::new() };

    pub fn parse(body: &str) -> Self {
        Self::parse_within(body, 0)
    }

    /// The indentation of the lines that it writes, where its last function states one.
    pub fn indent(&self) -> Option<usize> {
        match self.steps.last()? {
            Step::Indent(width) | Step::Nindent(width) => Some(*width),
            Step::Trim | Step::Quote => None,
        }
    }

    fn parse_within(body: &str, depth: usize) -> Self {
        let Some(words) = words(body) else { return Self::UNKNOWN };
        let mut commands = words.split(|word| *word == "|");
        let mut pipeline = Self::of_command(commands.next().unwrap_or_default(), depth);
        for command in commands {
            match Step::parse(command) {
                Some(step) => pipeline.steps.push(step),
                None => pipeline = Self::UNKNOWN,
            }
        }
        pipeline
    }

    fn of_command(command: &[&str], depth: usize) -> Self {
        if depth > DEEPEST_BRACKETS {
            return Self::UNKNOWN;
        }
        let origin = match command {
            [word] if word.starts_with('(') && word.ends_with(')') => {
                return Self::parse_within(&word[1..word.len() - 1], depth + 1);
            }
            [word] => string(word).map(Origin::Literal),
            [".Files.Get" | "$.Files.Get", path] => string(path).map(Origin::File),
            ["include" | "template" | "block", name, ..] => string(name).map(Origin::Named),
            ["tpl", text, _] => match Self::of_command(&[text], depth + 1) {
                Self { origin: Origin::File(path), steps } if steps.is_empty() => {
                    Some(Origin::TemplateFile(path))
                }
                _ => None,
            },
            // `nindent 4 (…)` is `(…) | nindent 4`.
            [function @ .., argument] => {
                let Some(step) = Step::parse(function) else { return Self::UNKNOWN };
                let mut pipeline = Self::of_command(&[argument], depth + 1);
                pipeline.steps.push(step);
                return pipeline;
            }
            [] => None,
        };
        Self { origin: origin.unwrap_or(Origin::Unknown), steps: Vec::new() }
    }
}

impl Step {
    fn parse(command: &[&str]) -> Option<Self> {
        let width = |word: &str| word.parse().ok().filter(|&width| width <= WIDEST_INDENT);
        match command {
            ["indent", word] => width(word).map(Self::Indent),
            ["nindent", word] => width(word).map(Self::Nindent),
            ["trim"] => Some(Self::Trim),
            ["quote"] => Some(Self::Quote),
            _ => None,
        }
    }
}

/// The value of a string literal. Go's escapes that JSON lacks are rare enough to leave unknown.
pub fn string(word: &str) -> Option<String> {
    match word.strip_prefix('`') {
        Some(raw) => raw.strip_suffix('`').map(str::to_owned),
        None => serde_json::from_str(word).ok(),
    }
}

/// The words of an action. A literal or a bracketed pipeline is one word, and so is each `|`.
pub fn words(body: &str) -> Option<Vec<&str>> {
    let mut words = Vec::new();
    let mut rest = body.trim_start();
    while !rest.is_empty() {
        let (word, after) = rest.split_at_checked(word_length(rest.as_bytes())?)?;
        words.push(word);
        rest = after.trim_start();
    }
    Some(words)
}

fn word_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    let mut depth = 0_usize;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' | b'\'' | b'`' => at += literal_length(&bytes[at..])? - 1,
            b'(' if depth == 0 && at > 0 => break,
            b'(' => depth += 1,
            b')' => depth = depth.checked_sub(1)?,
            _ if depth == 0 && (byte == b'|' || is_space(byte.into())) => break,
            _ => {}
        }
        at += 1;
    }
    Some(at.max(1))
}
