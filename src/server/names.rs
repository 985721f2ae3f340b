//! The shapes that Kubernetes requires of names.

use std::borrow::Cow;

/// RFC 1123: at most 63 lower-case letters, digits and inner dashes.
pub fn is_dns_label(name: &str) -> bool {
    name.len() <= 63 && has_label_shape(name)
}

/// A DNS label that starts with a letter.
pub fn is_dns1035_label(name: &str) -> bool {
    is_dns_label(name) && name.starts_with(|first: char| first.is_ascii_lowercase())
}

/// At most 253 characters. Kubernetes sets no limit on each label.
pub fn is_dns_subdomain(name: &str) -> bool {
    name.len() <= 253 && name.split('.').all(has_label_shape)
}

/// The key of a label, such as `app` or `example.com/app`.
pub fn is_qualified_name(name: &str) -> bool {
    let (prefix, name) =
        name.split_once('/').map_or((None, name), |(prefix, name)| (Some(prefix), name));
    prefix.is_none_or(is_dns_subdomain) && !name.is_empty() && is_label_value(name)
}

pub fn is_label_value(value: &str) -> bool {
    value.is_empty()
        || (value.len() <= 63 && has_shape(value, |end| end.is_ascii_alphanumeric(), "-_."))
}

/// A kind: a DNS-1035 label in any case.
pub fn is_kind(name: &str) -> bool {
    is_dns1035_label(&name.to_lowercase())
}

/// The name that stands for a prefix, such as a `generateName`, when it is validated. A final dash
/// becomes a letter and, as on the server, takes the character before it along.
pub fn as_prefix(prefix: &str) -> Cow<'_, str> {
    let Some(stem) = prefix.strip_suffix('-').filter(|stem| !stem.is_empty()) else {
        return prefix.into();
    };
    stem.get(..stem.len() - 1).map_or(prefix.into(), |kept| format!("{kept}a").into())
}

fn has_label_shape(name: &str) -> bool {
    has_shape(name, |end| end.is_ascii_lowercase() || end.is_ascii_digit(), "-")
}

fn has_shape(name: &str, anywhere: fn(char) -> bool, inside: &str) -> bool {
    name.starts_with(anywhere)
        && name.ends_with(anywhere)
        && name.chars().all(|character| anywhere(character) || inside.contains(character))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shape_has_its_edges() {
        assert!(
            is_dns_label("1-a")
                && !is_dns1035_label("1-a")
                && !is_dns_label("a-")
                && !is_dns_label("")
        );
        assert!(
            is_dns_subdomain(&"a".repeat(253))
                && !is_dns_label(&"a".repeat(64))
                && !is_dns_subdomain("a..b")
        );
        assert!(
            is_qualified_name("example.com/A_b")
                && !is_qualified_name("a/b/c")
                && !is_qualified_name("a/")
        );
        assert!(is_label_value("") && !is_label_value("_a"));
        assert!(is_dns_label(&as_prefix("web-")) && !is_dns_label(&as_prefix("-")));
    }
}
