//! One mail address, in the part of RFC 5322 that Go's `net/mail` reads.

use std::net::IpAddr;

/// `a@b`, `a@b (comment)`, `Name <a@b>`, or a group that holds one of those.
pub fn is_address(text: &str) -> bool {
    mailbox(text).or_else(|| group(text)).and_then(comments) == Some("")
}

// Each of these reads one production from the start of `text`, and gives what follows it.

fn group(text: &str) -> Option<&str> {
    comments(mailbox(phrase(text)?.strip_prefix(':')?)?)?.strip_prefix(';')
}

fn mailbox(text: &str) -> Option<&str> {
    bare_address(text).or_else(|| {
        let bracketed = phrase(text).unwrap_or(blanks(text)).strip_prefix('<')?;
        bare_address(bracketed)?.strip_prefix('>')
    })
}

fn bare_address(text: &str) -> Option<&str> {
    let text = blanks(text);
    let after_local =
        quoted(text).filter(|_| !text.starts_with("\"\"")).or_else(|| dotted_atoms(text))?;
    let domain = blanks(after_local.strip_prefix('@')?);
    match domain.strip_prefix('[') {
        Some(literal) => literal
            .split_once(']')
            .filter(|(ip, _)| ip.parse::<IpAddr>().is_ok())
            .map(|(_, rest)| rest),
        None => dotted_atoms(domain),
    }
}

/// A display name: one word or more, and comments after the first.
fn phrase(text: &str) -> Option<&str> {
    fn word(text: &str) -> Option<&str> {
        comments(quoted(text).or_else(|| atoms(text).map(|(_, rest)| rest))?)
    }
    std::iter::successors(word(blanks(text)), |rest| word(rest)).last()
}

fn dotted_atoms(text: &str) -> Option<&str> {
    atoms(text)
        .filter(|(atoms, _)| atoms.split('.').all(|atom| !atom.is_empty()))
        .map(|(_, rest)| rest)
}

fn atoms(text: &str) -> Option<(&str, &str)> {
    let rest = text.trim_start_matches(|character| {
        is_visible(character) && !"()<>[]:;@\\,\"".contains(character)
    });
    text.strip_suffix(rest).filter(|atoms| !atoms.is_empty()).map(|atoms| (atoms, rest))
}

fn quoted(text: &str) -> Option<&str> {
    let mut characters = text.strip_prefix('"')?.chars();
    loop {
        let character = match characters.next()? {
            '"' => return Some(characters.as_str()),
            '\\' => characters.next()?,
            other => other,
        };
        if !is_visible(character) && character != ' ' && character != '\t' {
            return None;
        }
    }
}

/// Blanks and comments, if there are any. Comments nest.
fn comments(text: &str) -> Option<&str> {
    let (mut characters, mut depth) = (blanks(text).chars(), 0_usize);
    while depth > 0 || characters.as_str().starts_with('(') {
        match characters.next()? {
            '(' => depth += 1,
            ')' => depth -= 1,
            '\\' => drop(characters.next()),
            _ => {}
        }
        characters = blanks(characters.as_str()).chars();
    }
    Some(characters.as_str())
}

fn blanks(text: &str) -> &str {
    text.trim_start_matches([' ', '\t'])
}

fn is_visible(character: char) -> bool {
    character.is_ascii_graphic() || !character.is_ascii()
}
