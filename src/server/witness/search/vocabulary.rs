//! The names and constants of a rule, and strings and numbers made from them.

use fastrand::Rng;
use serde_json::Value;

use super::vary::STOCK_TEXTS;
use crate::schema::{CelRule, Name, Schema, number};
use crate::server::cel::syntax::{self, Expr, Kind, Literal};
use crate::server::cel::unescape;
use crate::server::witness::domain::{Domain, Test};
use crate::server::witness::place::ANYTHING;

/// The greatest constant that is also tried as a length or a count.
const LONGEST: usize = 4_096;

#[derive(Default)]
pub struct Vocabulary {
    /// The fields that are selected.
    pub fields: Vec<Name>,
    /// String literals. A pattern is replaced by a string that it matches.
    pub words: Vec<String>,
    numbers: Vec<f64>,
}

impl Vocabulary {
    pub fn of<'r>(rules: impl IntoIterator<Item = &'r CelRule>) -> Self {
        let mut vocabulary = Self::default();
        for rule in rules {
            if let Ok(syntax) = syntax::parse(&rule.rule) {
                vocabulary.learn(&syntax.root);
            }
        }
        vocabulary.fields.sort();
        vocabulary.fields.dedup();
        vocabulary.words.sort();
        vocabulary.words.dedup();
        vocabulary
    }

    fn learn(&mut self, expr: &Expr) {
        if let Some(("matches" | "find" | "findAll", [subject, pattern, ..])) = expr.as_call()
            && let Some(pattern) = pattern.as_str()
        {
            let matching = Domain::new(&ANYTHING, [(Test::Matches(pattern.into()), true)]);
            self.words.extend(matching.example().as_ref().and_then(Value::as_str).map(Into::into));
            return self.learn(subject);
        }
        match &expr.kind {
            Kind::Select { field, .. } => self.fields.extend(unescape(field).map(Name::from)),
            Kind::Literal(Literal::String(text)) => self.words.push(text.to_string()),
            Kind::Literal(Literal::Int(value)) => self.numbers.push(*value as f64),
            Kind::Literal(Literal::Uint(value)) => self.numbers.push(*value as f64),
            Kind::Literal(Literal::Double(value)) => self.numbers.push(*value),
            _ => {}
        }
        for child in expr.children() {
            self.learn(child);
        }
    }

    /// A length or count at or just above a constant.
    pub fn size(&self, rng: &mut Rng) -> usize {
        match rng.choice(&self.numbers) {
            Some(&size) if (0.0..=LONGEST as f64).contains(&size) => size as usize + rng.usize(..2),
            _ => rng.usize(..4),
        }
    }

    /// A number near a constant, or at a bound of `node`.
    pub fn number(&self, node: &Schema, rng: &mut Rng) -> Value {
        let constant = rng.choice(&self.numbers).copied().unwrap_or_default();
        let step = f64::from(rng.i8(-1..=1));
        number(match rng.u8(..8) {
            0 => node.maximum.unwrap_or(i32::MAX.into()),
            1 => node.minimum.unwrap_or(-1.0),
            2 => f64::from(rng.u8(..10)),
            3 => (constant / 2.0).floor() + 1.0,
            4 => constant + step / 2.0,
            _ => constant + step,
        })
    }

    /// A word, alone or in the company that string functions look for.
    pub fn text(&self, rng: &mut Rng) -> String {
        let word = self.word(rng);
        let letters = "a".repeat(if rng.bool() { self.size(rng) } else { 1 });
        match rng.u8(..14) {
            0 => letters,
            1 => format!("{word}{letters}"),
            2 => format!("{letters}{word}"),
            3 => format!("{letters}{word}a"),
            4 => format!("{word}{}", self.word(rng)),
            5 => format!("a.{word}/a"),
            6 => vec!["a"; self.size(rng).max(2)].join(&word),
            7 => word.to_uppercase(),
            8 => self.number(&ANYTHING, rng).to_string(),
            9 => with_other_amount(&word, rng),
            10 | 11 => stock_text(rng),
            _ => word,
        }
    }

    pub fn word(&self, rng: &mut Rng) -> String {
        rng.choice(&self.words).cloned().unwrap_or_else(|| stock_text(rng))
    }
}

fn stock_text(rng: &mut Rng) -> String {
    STOCK_TEXTS[rng.usize(..STOCK_TEXTS.len())].to_owned()
}

/// For a duration, quantity or version such as `24h`: one more, one less or a thousand times as much.
fn with_other_amount(word: &str, rng: &mut Rng) -> String {
    let unit = word.trim_start_matches(|each: char| each.is_ascii_digit());
    let amount: i64 = word[..word.len() - unit.len()].parse().unwrap_or_default();
    let other = match rng.u8(..3) {
        0 => amount.saturating_add(1),
        1 => amount - 1,
        _ => amount.saturating_mul(1000),
    };
    format!("{other}{unit}")
}
