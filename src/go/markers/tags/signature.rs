//! Holds each tag's arguments and payload to its row of the table.

use serde_json::Value;

use super::{Kind, Link, Payload};
use crate::base::limits;
use crate::base::wording::{clip, closest, list};

/// Why validation-gen refuses a tag. Each message includes the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TagError {
    #[error("expected {expected}, found {found}")]
    Expected { expected: &'static str, found: String },
    #[error(
        "`{0}` is left over; quote a value that holds punctuation, and start a comment with `#`"
    )]
    LeftOver(String),
    #[error("a {0} is never closed")]
    Unclosed(char),
    #[error("`\\{0}` is no escape in a tag; double the backslash")]
    Escape(char),
    #[error("`{0}` is not an integer; quote it if it is meant as a string")]
    Number(String),
    #[error("of several arguments, each must be written `name: value`")]
    Unnamed,
    #[error("its tags are nested more than {} deep", limits::NESTING)]
    TooDeep,
    #[error("`+{tag}` takes no {argument}")]
    UnknownArgument { tag: &'static str, argument: String },
    #[error("`+{tag}` needs {what}")]
    Needs { tag: &'static str, what: &'static str },
    #[error("`+{tag}` has no value `{found}`; {hint}")]
    UnknownValue { tag: &'static str, found: String, hint: String },
}

/// `links` are a tag and its payloads, outermost first; `value` is that of the last.
pub(super) fn check(links: &[Link], value: &Value) -> Result<(), TagError> {
    for (position, link) in links.iter().enumerate() {
        check_arguments(link)?;
        check_payload(link, (position + 1 == links.len()).then_some(value))?;
    }
    Ok(())
}

fn check_arguments(link: &Link) -> Result<(), TagError> {
    let definition = link.definition;
    let needs = |what| Err(TagError::Needs { tag: definition.name, what });
    if definition.kind == Kind::Item {
        let is_keyed = link.arguments.first().is_some_and(|first| !first.name.is_empty());
        return if is_keyed {
            Ok(())
        } else {
            needs("the keys of an item, as in `(type: \"Ready\")`")
        };
    }
    for argument in &link.arguments {
        if !definition.parameters.contains(&argument.name.as_str()) {
            let argument = match argument.name.as_str() {
                "" => "argument without a name".to_owned(),
                name => format!("argument `{}`", clip(name, 40)),
            };
            return Err(TagError::UnknownArgument { tag: definition.name, argument });
        }
        if !argument.value.is_string() {
            return needs("strings as arguments, so quote a number or a boolean");
        }
    }
    if definition.parameters.contains(&"") && link.subject().is_none() {
        return needs("an argument in parentheses");
    }
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_release =
        |text: &str| text.split_once('.').is_some_and(|(a, b)| is_number(a) && is_number(b));
    match link.argument("since") {
        Some(since) if !is_release(since) => needs("a release such as \"1.37\" as `since`"),
        _ => Ok(()),
    }
}

/// `value` is `None` where the payload is another tag.
fn check_payload(link: &Link, value: Option<&Value>) -> Result<(), TagError> {
    let tag = link.definition.name;
    let what = match (link.definition.payload, value) {
        (Payload::Tag, None) | (Payload::None, Some(Value::Null)) => return Ok(()),
        (Payload::Integer, Some(Value::Number(_))) | (Payload::Text, Some(Value::String(_))) => {
            return Ok(());
        }
        (Payload::Count, Some(value)) if value.is_u64() => return Ok(()),
        (Payload::Scalar, Some(value)) if !value.is_null() => return Ok(()),
        (Payload::OneOf(words), Some(Value::String(word))) if words.contains(&word.as_str()) => {
            return Ok(());
        }
        (Payload::OneOf(words), Some(Value::String(word))) => {
            let hint = match closest(word, words.iter().copied()) {
                Some(near) => format!("write `{near}`"),
                None => format!("it knows {}", list(words, words.len())),
            };
            return Err(TagError::UnknownValue { tag, found: clip(word, 40), hint });
        }
        (Payload::None, _) => "to stand without a value",
        (Payload::Tag, _) => "another tag after `=`, as in `=+k8s:optional`",
        (Payload::Integer, _) => "an integer after `=`",
        (Payload::Count, _) => "an integer of zero or more after `=`",
        (Payload::Text | Payload::OneOf(_), _) => "a word or a quoted string after `=`",
        (Payload::Scalar, _) => "a string, an integer or a boolean after `=`",
    };
    Err(TagError::Needs { tag, what })
}
