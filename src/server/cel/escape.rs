//! How the name of a property is spelled in a rule.

use std::borrow::Cow;

const SPELLINGS: [(&str, &str); 4] =
    [("__", "underscores"), (".", "dot"), ("-", "dash"), ("/", "slash")];

pub fn is_keyword(name: &str) -> bool {
    matches!(
        name,
        "true"
            | "false"
            | "null"
            | "in"
            | "as"
            | "break"
            | "const"
            | "continue"
            | "else"
            | "for"
            | "if"
    ) || matches!(
        name,
        "function" | "import" | "let" | "loop" | "package" | "namespace" | "return" | "var"
    ) || matches!(name, "void" | "while")
}

/// `None` for a name that no rule can select.
pub fn escape(name: &str) -> Option<Cow<'_, str>> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_./-".contains(&byte);
    if name.bytes().next()?.is_ascii_digit() || !name.bytes().all(is_allowed) {
        return None;
    }
    if is_keyword(name) {
        return Some(format!("__{name}__").into());
    }
    let spell = |name: Cow<'_, str>, (raw, word): (&str, &str)| {
        name.replace(raw, &format!("__{word}__")).into()
    };
    Some(
        SPELLINGS
            .into_iter()
            .filter(|(raw, _)| name.contains(raw))
            .fold(Cow::Borrowed(name), spell),
    )
}

/// `None` if `field` has an escape that means nothing.
pub fn unescape(field: &str) -> Option<Cow<'_, str>> {
    if !field.contains("__") {
        return Some(field.into());
    }
    if let Some(word) = field
        .strip_prefix("__")
        .and_then(|rest| rest.strip_suffix("__"))
        .filter(|word| is_keyword(word))
    {
        return Some(word.into());
    }
    let (mut name, mut rest) = (String::new(), field);
    while let Some(next) = rest.chars().next() {
        let escape = rest.strip_prefix("__").and_then(|inner| inner.split_once("__"));
        if let Some((word, after)) =
            escape.filter(|(word, _)| !word.is_empty() && !word.contains('_'))
        {
            name.push_str(SPELLINGS.iter().find(|(_, each)| *each == word)?.0);
            rest = after;
        } else {
            name.push(next);
            rest = rest.get(next.len_utf8()..)?;
        }
    }
    Some(name.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_go_both_ways() {
        let pairs = [
            ("a_b", "a_b"),
            ("namespace", "__namespace__"),
            ("a.b/c-d", "a__dot__b__slash__c__dash__d"),
        ];
        for (name, field) in pairs.into_iter().chain([("a___-", "a__underscores_____dash__")]) {
            assert_eq!(escape(name).unwrap(), field);
            assert_eq!(unescape(field).unwrap(), name);
        }
        assert_eq!(
            [escape(""), escape("1a"), escape("a b"), unescape("a__if__"), unescape("__x__")],
            [const { None }; 5]
        );
    }
}
