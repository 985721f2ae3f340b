//! The syntax tree of an expression. Macros stay whole, and spelling and spacing are gone.

mod guard;
mod lower;
mod query;

use std::sync::Arc;

use super::Problem;
use crate::base::memo::Memo;
use crate::schema::Name;

pub const SELF: &str = "self";
pub const OLD_SELF: &str = "oldSelf";

/// Two trees are equal when they differ only in spacing, quoting, comments and brackets.
#[derive(Debug)]
pub struct Syntax {
    pub root: Expr,
    /// Every [`Expr::id`] is below this.
    pub(super) ids: usize,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub(super) id: usize,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Literal(Literal),
    /// `self`, `oldSelf` or the name of a type.
    Global(Name),
    /// The variable of an enclosing [`Loop`].
    Local(Name),
    /// `field` is as written, with its escapes.
    Select {
        operand: Box<Expr>,
        field: Name,
        access: Access,
    },
    Call(Call),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// `a ? b : c`.
    Choice(Box<[Expr; 3]>),
    List(Vec<Element>),
    Map(Vec<(Expr, Element)>),
    Loop(Box<Loop>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Double(f64),
    String(Box<str>),
    Bytes(Box<[u8]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// `a.b`
    Plain,
    /// `a.?b`
    Optional,
    /// `has(a.b)`
    Test,
}

/// Operators are calls of `==`, `<`, `+`, `in`, `!`, `[]`, `[?]` and so on; `-` has one argument or two.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub function: Name,
    /// The first argument is the receiver.
    pub is_method: bool,
    pub args: Vec<Expr>,
}

/// An item of a list or a value of a map. An optional one, `?a`, is left out when it is empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub value: Expr,
    pub is_optional: bool,
}

/// A macro that binds a variable. `filter(x, p)` is `map(x, p, x)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub kind: LoopKind,
    pub range: Expr,
    /// In the two-variable form, the index or key.
    pub key: Option<Name>,
    /// The item. For a map, the value in the two-variable form, and otherwise the key.
    pub variable: Name,
    pub filter: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    All,
    Exists,
    ExistsOne,
    /// `map`, `filter` and `transformList`.
    ToList,
    /// `transformMap`.
    ToMap,
    /// `transformMapEntry`.
    ToEntries,
    SortBy,
    OptMap,
    OptFlatMap,
}

impl PartialEq for Syntax {
    fn eq(&self, other: &Self) -> bool {
        self.root == other.root
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

/// Real CRDs repeat a rule hundreds of times, so each text is parsed once.
pub fn parse(text: &str) -> Result<Arc<Syntax>, Problem> {
    static PARSED: Memo<Result<Arc<Syntax>, Problem>> = Memo::new();
    PARSED.get(text, || guard::admit(text).and_then(|()| lower::parse(text)).map(Arc::new))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelling_does_not_make_trees_differ() {
        assert_eq!(parse("(self.a==\"x\") // note").unwrap(), parse("self.a == 'x'").unwrap());
        assert_eq!(
            parse("self.filter(x, x > 1)").unwrap(),
            parse("self.map(x, x > 1, x)").unwrap()
        );
        assert_ne!(parse("self.all(x, x)").unwrap(), parse("self.exists(x, x)").unwrap());
    }

    #[test]
    fn what_the_server_cannot_parse_is_refused() {
        let texts = [
            "self.a = 1",
            "'a\nb' == self",
            "!-self",
            "self.all(x.y, true)",
            "self.all(a, a, true)",
            "é",
            "(",
            "if",
        ];
        for text in texts {
            assert!(matches!(parse(text), Err(Problem::Syntax(_))), "{text}");
        }
    }

    #[test]
    fn deep_and_huge_expressions_are_refused_before_they_are_built() {
        let many = 20_000;
        let texts = [
            format!("{}1{}", "(".repeat(many), ")".repeat(many)),
            format!("a{}", ".f()".repeat(many)),
            format!("1{}", "+1".repeat(many)),
            format!("{}1", "a?1:".repeat(many)),
            format!("{}a{}", "(".repeat(100), format!("{})", ".f()".repeat(200)).repeat(100)),
            format!("'{}'", "a".repeat(100_000)),
        ];
        for text in texts {
            assert!(parse(&text).unwrap_err().to_string().contains("the server reads"));
        }
        assert!(parse(&format!("a{}", "||a".repeat(many))).is_ok());
    }
}
