//! The values of Go's literals, and of struct tags.

use compact_str::CompactString;

use super::lexer::literal_end;

/// The value of a string or rune literal, given with its quotes.
pub fn unquote(literal: &str) -> Option<CompactString> {
    let quote = literal.chars().next().filter(|quote| matches!(quote, '"' | '\'' | '`'))?;
    let mut rest = literal.strip_prefix(quote)?.strip_suffix(quote)?;
    if quote == '`' || !rest.contains('\\') {
        return Some(rest.into());
    }
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend_from_slice(plain.as_bytes());
        let digits = |from: usize, to: usize, radix| {
            Some((u32::from_str_radix(escape.get(from..to)?, radix).ok()?, to))
        };
        let kind = *escape.as_bytes().first()?;
        let (code, length) = match kind {
            b'x' => digits(1, 3, 16)?,
            b'u' => digits(1, 5, 16)?,
            b'U' => digits(1, 9, 16)?,
            b'0'..=b'7' => digits(0, 3, 8)?,
            b'\\' | b'"' | b'\'' => (u32::from(kind), 1),
            _ => ((7..).zip(b"abtnvfr").find(|(_, letter)| **letter == kind)?.0, 1),
        };
        if quote == '\'' || matches!(kind, b'u' | b'U') {
            bytes.extend_from_slice(char::from_u32(code)?.encode_utf8(&mut [0; 4]).as_bytes());
        } else {
            bytes.push(u8::try_from(code).ok()?);
        }
        rest = escape.get(length..)?;
    }
    bytes.extend_from_slice(rest.as_bytes());
    Some(CompactString::from_utf8_lossy(&bytes))
}

pub fn integer(literal: &str) -> Option<i128> {
    let digits = literal.replace('_', "").to_ascii_lowercase();
    let prefixed = |(prefix, radix)| {
        Some((digits.strip_prefix(prefix).filter(|rest| !rest.is_empty())?, radix))
    };
    let (digits, radix) = [("0x", 16), ("0b", 2), ("0o", 8), ("0", 8)]
        .into_iter()
        .find_map(prefixed)
        .unwrap_or((&digits, 10));
    i128::from_str_radix(digits, radix).ok()
}

/// The keys and values of a struct tag. Like Go's `reflect`, stops where the tag is malformed.
pub fn tags(literal: &str) -> Vec<(CompactString, CompactString)> {
    let unquoted;
    let mut rest = match literal.strip_prefix('`').and_then(|rest| rest.strip_suffix('`')) {
        Some(raw) => raw,
        None => {
            unquoted = unquote(literal).unwrap_or_default();
            unquoted.as_str()
        }
    };
    // A large API has a hundred thousand fields, most with one or two keys.
    let mut pairs = Vec::with_capacity(memchr::memchr_iter(b'"', rest.as_bytes()).count() / 2);
    while let Some((key, after)) = rest.trim_start_matches(' ').split_once(':') {
        let is_key = !key.is_empty() && !key.contains(|each: char| each <= ' ' || each == '"');
        if !is_key || !after.starts_with('"') {
            break;
        }
        let end = literal_end(after.as_bytes(), 0);
        let Some(value) = after.get(..end).and_then(unquote) else { break };
        pairs.push((key.into(), value));
        rest = &after[end..];
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_decoded() {
        assert_eq!(unquote(r#""a\tb\n\"\\\u00e9\xc3\xa9\101""#).unwrap(), "a\tb\n\"\\ééA");
        assert_eq!(unquote(r"`\d`").unwrap(), r"\d");
        assert_eq!([r#""\d""#, r#""\x4""#, "\"", "abc"].map(unquote), [None, None, None, None]);
    }

    #[test]
    fn integers_have_four_bases() {
        assert_eq!(
            ["0", "1_000", "0x1F", "0644", "0o17", "0b11"].map(|each| integer(each).unwrap()),
            [0, 1000, 31, 420, 15, 3]
        );
    }

    #[test]
    fn tags_are_read_until_they_are_malformed() {
        let read =
            |tag| tags(tag).iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>();
        assert_eq!(read(r#"`json:"a,omitempty"  x:"b \"c\""`"#), ["json=a,omitempty", "x=b \"c\""]);
        assert_eq!(read(r#""json:\"a\"""#), ["json=a"]);
        assert_eq!(read(r#"`a:"1" json: "b" c:"2"`"#), ["a=1"]);
    }
}
