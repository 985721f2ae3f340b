//! Tells a word in capitals that the reader is meant to replace from a value that is wrong.

use crate::base::document::placeholder::has_capitals_to_replace;
use crate::schema::Keyword;
use crate::server::object::{Problem, Violation};

/// Whether the capitals in `text`, such as `CLUSTER_NAME`, explain `violation`. They do only where
/// the schema has no room for capitals: elsewhere they are a value like any other.
pub fn explains(text: &str, violation: &Violation) -> bool {
    if !has_capitals_to_replace(text) {
        return false;
    }
    match violation.problem {
        Problem::Metadata(_) | Problem::Keyword(Keyword::Type | Keyword::Format) => true,
        Problem::Keyword(Keyword::Pattern) => {
            let pattern = violation.schema.pattern.as_deref().unwrap_or_default();
            is_snake_case(text) || !allows_capitals(pattern)
        }
        // What a rule allows cannot be told, so only the plainest placeholders count.
        Problem::Rule(_) => is_snake_case(text),
        _ => false,
    }
}

/// Whether two words in capitals are joined by an underscore.
fn is_snake_case(text: &str) -> bool {
    let joins_capitals = |three: &[u8]| {
        three[0].is_ascii_uppercase() && three[1] == b'_' && three[2].is_ascii_uppercase()
    };
    text.as_bytes().windows(3).any(joins_capitals)
}

fn allows_capitals(pattern: &str) -> bool {
    let classes = ["A-Z", "\\w", "\\S", "(?i", ":upper:", ":alpha:", ":alnum:"];
    classes.iter().any(|class| pattern.contains(class))
}
