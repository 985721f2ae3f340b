//! The type of a field, and its text in a snapshot: `map[string][]*k8s.io/api/core/v1.Container`.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::limits;
use crate::schema::Name;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TypeName {
    pub package: Arc<str>,
    pub name: Name,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Expr {
    /// A predeclared type, such as `int32` or `any`.
    Basic(Name),
    Named(TypeName),
    Pointer(Box<Expr>),
    /// A slice or an array.
    List(Box<Expr>),
    Map(Box<Expr>, Box<Expr>),
}

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a Go type")]
pub struct InvalidType(String);

impl Expr {
    /// The type behind any pointers.
    pub fn pointee(&self) -> &Self {
        let mut expr = self;
        while let Self::Pointer(target) = expr {
            expr = target;
        }
        expr
    }

    /// As code in the package `from` might write it, such as `[]*corev1.Container`.
    pub fn show(&self, from: &str) -> String {
        self.spell(&|name| name.show(from))
    }

    fn spell(&self, spell_name: &dyn Fn(&TypeName) -> String) -> String {
        match self {
            Self::Basic(name) => name.to_string(),
            Self::Named(name) => spell_name(name),
            Self::Pointer(target) => format!("*{}", target.spell(spell_name)),
            Self::List(item) => format!("[]{}", item.spell(spell_name)),
            Self::Map(key, value) => {
                format!("map[{}]{}", key.spell(spell_name), value.spell(spell_name))
            }
        }
    }

    fn parse(text: &str, depth: usize) -> Option<Self> {
        let inner = |text| Self::parse(text, depth + 1).map(Box::new);
        if text.is_empty() || depth > limits::NESTING {
            None
        } else if let Some(target) = text.strip_prefix('*') {
            inner(target).map(Self::Pointer)
        } else if let Some(item) = text.strip_prefix("[]") {
            inner(item).map(Self::List)
        } else if let Some(rest) = text.strip_prefix("map[") {
            let (key, value) = split_at_closing_bracket(rest)?;
            Some(Self::Map(inner(key)?, inner(value)?))
        } else if let Some((package, name)) = text.rsplit_once('.') {
            Some(Self::Named(TypeName { package: package.into(), name: name.into() }))
        } else {
            Some(Self::Basic(text.into()))
        }
    }
}

fn split_at_closing_bracket(text: &str) -> Option<(&str, &str)> {
    let mut open = 1;
    text.split_once(|character| {
        open += i32::from(character == '[') - i32::from(character == ']');
        open == 0
    })
}

impl TypeName {
    /// A package named for a version is qualified as is usual in Kubernetes: `metav1.Time`.
    pub fn show(&self, from: &str) -> String {
        if *self.package == *from {
            return self.name.to_string();
        }
        let mut folders = self.package.rsplit('/');
        let last = folders.next().unwrap_or_default();
        let is_version = last
            .strip_prefix('v')
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        let parent =
            folders.next().filter(|parent| is_version && !matches!(*parent, "api" | "apis"));
        format!("{}{last}.{}", parent.unwrap_or_default(), self.name)
    }
}

impl fmt::Display for TypeName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}", self.package, self.name)
    }
}

impl From<Expr> for String {
    fn from(expr: Expr) -> Self {
        expr.spell(&TypeName::to_string)
    }
}

impl TryFrom<String> for Expr {
    type Error = InvalidType;

    fn try_from(text: String) -> Result<Self, InvalidType> {
        Self::parse(&text, 0).ok_or_else(|| InvalidType(crate::base::wording::clip(&text, 60)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_survives_its_text() {
        for text in [
            "int32",
            "*string",
            "map[[]uint8][]*k8s.io/api/core/v1.Container",
            "gopkg.in/inf.v0.Dec",
        ] {
            assert_eq!(String::from(Expr::try_from(text.to_owned()).unwrap()), text);
        }
        let expr = Expr::try_from("[]*k8s.io/api/core/v1.Container".to_owned()).unwrap();
        assert_eq!(
            [expr.show("other"), expr.show("k8s.io/api/core/v1")],
            ["[]*corev1.Container", "[]*Container"]
        );
    }

    #[test]
    fn malformed_text_is_refused() {
        for text in ["", "*", "map[string", "map[string]", &"*".repeat(100_000)] {
            assert!(Expr::try_from(text.to_owned()).is_err());
        }
    }
}
