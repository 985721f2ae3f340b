//! One pass over the tokens that refuses what the server's parser refuses and ours would not.
//! It runs first, since building a very deep tree takes quadratic time.

use cel::parser::pratt_parser::{Lexer, TokenKind};

use crate::server::cel::Problem;

const MOST_CHARACTERS: usize = 100_000;
const MOST_LEVELS: usize = 250;

/// The strengths of the operators that nest, loosest first. `&&` and `||` form flat chains.
const RELATION: usize = 0;
const SUM: usize = 1;
const PRODUCT: usize = 2;

/// The inside of one pair of brackets.
#[derive(Default)]
struct Group {
    /// The height of the operand being read.
    operand: usize,
    /// The height of the left side of each operator that awaits its right.
    waiting: [Option<usize>; 3],
    /// The `?` and the `:` of conditionals since the last comma.
    choices: usize,
    alternatives: usize,
    tallest: usize,
    /// It holds the arguments of a method or an index, which stand one above them.
    is_postfix: bool,
    /// The server also counts how often each of three productions is open at once.
    open_outside: [usize; 3],
}

impl Group {
    fn operator(&mut self, strength: usize) {
        for left in self.waiting.iter_mut().skip(strength).rev().filter_map(Option::take) {
            self.operand = self.operand.max(left) + 1;
        }
        self.waiting[strength] = Some(std::mem::take(&mut self.operand));
    }

    fn end_term(&mut self) {
        self.operator(RELATION);
        self.tallest = self.tallest.max(self.waiting[RELATION].take().unwrap_or(0) + self.choices);
    }

    fn open(&self) -> [usize; 3] {
        let [relation, sum, product] = self.waiting.map(|left| usize::from(left.is_some()));
        let [expressions, relations, calculations] = self.open_outside;
        [
            expressions + 1 + self.alternatives,
            relations + 1 + relation,
            calculations + 1 + sum + product,
        ]
    }

    fn is_too_deep(&self) -> bool {
        let heights = self.waiting.into_iter().flatten().chain([self.operand, self.tallest]);
        heights.chain(self.open()).any(|levels| levels > MOST_LEVELS)
    }
}

pub fn admit(text: &str) -> Result<(), Problem> {
    use TokenKind::*;

    if text.len() > MOST_CHARACTERS && text.chars().count() > MOST_CHARACTERS {
        return Err(Problem::Syntax(
            "it is longer than the 100,000 characters that the server reads".to_owned(),
        ));
    }
    let mut lexer = Lexer::new(text);
    let (mut outer, mut group) = (Vec::new(), Group::default());
    let (mut previous, mut previous_is_member, mut prefix) = (TokEnd, false, None);
    loop {
        let token = lexer.lex();
        let refuse = |message: &str| {
            Err(Problem::Syntax(format!("{message} {}", position(text, token.start))))
        };
        let follows_operand = ends_operand(previous);
        match token.kind {
            TokWhitespace | TokComment => continue,
            TokError => {
                return refuse(
                    lexer.get_error().map_or("unexpected character", |error| &error.message),
                );
            }
            TokEqual => return refuse("`=` where `==` is needed"),
            TokString | TokBytes
                if breaks_line(text.get(token.start..token.end).unwrap_or_default()) =>
            {
                return refuse("a line break in a string without triple quotes");
            }
            TokExclamation | TokMinus if !follows_operand => {
                let before = prefix.replace(token.kind);
                if before.is_some_and(|before| before != token.kind && before == previous) {
                    return refuse("`!` and `-` with no brackets between them");
                }
            }
            TokDot if follows_operand => group.operand += 1,
            TokLess | TokLessEqual | TokGreater | TokGreaterEqual | TokEqualEqual
            | TokExclamationEqual | TokIn => {
                group.operator(RELATION);
            }
            TokPlus | TokMinus => group.operator(SUM),
            TokAsterisk | TokSlash | TokPercent => group.operator(PRODUCT),
            TokQuestion if follows_operand => {
                group.choices += 1;
                group.end_term();
            }
            TokColon => {
                group.end_term();
                group.alternatives = group.choices.min(group.alternatives + 1);
            }
            TokLogicalAnd | TokLogicalOr | TokEnd => group.end_term(),
            TokComma => {
                group.end_term();
                (group.choices, group.alternatives) = (0, 0);
            }
            TokLeftParen | TokLeftBracket | TokLeftBrace => {
                let is_index = token.kind == TokLeftBracket && follows_operand;
                group.operand += usize::from(is_index);
                let is_postfix = is_index || previous_is_member;
                let inner = Group { is_postfix, open_outside: group.open(), ..Group::default() };
                outer.push(std::mem::replace(&mut group, inner));
            }
            TokRightParen | TokRightBracket | TokRightBrace => {
                group.end_term();
                let height = group.tallest + usize::from(group.is_postfix);
                let Some(enclosing) = outer.pop() else {
                    return refuse("a bracket that closes nothing");
                };
                group = enclosing;
                group.operand = group.operand.max(height);
            }
            _ => {}
        }
        if group.is_too_deep() {
            return Err(Problem::Syntax(format!(
                "it nests deeper than the {MOST_LEVELS} levels that the server reads"
            )));
        }
        if token.kind == TokEnd {
            return Ok(());
        }
        if follows_operand {
            prefix = None;
        }
        previous_is_member = previous == TokDot;
        previous = token.kind;
    }
}

fn ends_operand(kind: TokenKind) -> bool {
    use TokenKind::*;
    matches!(
        kind,
        TokNull | TokFalse | TokTrue | TokInt | TokUint | TokFloat | TokString | TokBytes
    ) || matches!(
        kind,
        TokIdent | TokReservedWord | TokRightParen | TokRightBracket | TokRightBrace
    )
}

fn breaks_line(literal: &str) -> bool {
    let quoted = literal.trim_start_matches(['b', 'B', 'r', 'R']);
    quoted.contains(['\n', '\r']) && !quoted.starts_with("'''") && !quoted.starts_with("\"\"\"")
}

/// Says where `offset` is by quoting what follows it, which is easier to find than a column.
pub fn position(text: &str, offset: usize) -> String {
    match text.get(text.floor_char_boundary(offset)..).map(str::trim_end) {
        None | Some("") => "at the end".to_owned(),
        Some(rest) => format!("at `{}`", crate::base::wording::clip(rest, 20)),
    }
}
