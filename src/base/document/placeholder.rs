//! Text that a tool or a reader is meant to replace before the file is applied.

use super::{Content, Node};

/// `${NAME}`, `$(NAME)`, `$NAME`, `{{ name }}` or `<name>`, anywhere in `text`.
pub fn has_placeholder(text: &str) -> bool {
    let after = |mark| text.split(mark).skip(1);
    let is_word = |character: char| character.is_alphanumeric() || " -_.:/".contains(character);
    after('$')
        .any(|rest| rest.starts_with(|next: char| matches!(next, '{' | '(' | '_' | 'A'..='Z')))
        || text.contains("{{")
        || after('<').any(|rest| {
            rest.starts_with(char::is_alphabetic)
                && rest.trim_start_matches(is_word).starts_with('>')
        })
}

/// `CLUSTER_NAME` or `REPLACE_ME`, alone or as part of a name. It could also be a real constant.
pub fn has_capitals_to_replace(text: &str) -> bool {
    let mut words =
        text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    words.any(|word| {
        word.len() > 3 && word.contains(char::is_uppercase) && !word.contains(char::is_lowercase)
    })
}

/// Whether something in `node`, at any depth, is still to be filled in.
pub fn is_unfinished(node: &Node) -> bool {
    node.partial
        || match &node.content {
            Content::Templated => true,
            Content::Text(text) => has_placeholder(text),
            Content::List(items) => items.iter().any(is_unfinished),
            Content::Map(members) => {
                members.iter().any(|each| has_placeholder(&each.key) || is_unfinished(&each.value))
            }
            Content::Null | Content::Bool(_) | Content::Number(_) => false,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placeholders_are_told_from_values() {
        for text in ["${A:=1}", "x-$(NAME)", "$HOME/x", "{{ a }}", "<your name>"] {
            assert!(has_placeholder(text), "{text}");
        }
        for text in ["^a$", "5$", "a < b && c > d", "plain"] {
            assert!(!has_placeholder(text), "{text}");
        }
        assert!(
            has_capitals_to_replace("pool-CLUSTER_NAME") && !has_capitals_to_replace("MyWidget")
        );
    }
}
