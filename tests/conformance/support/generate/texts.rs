//! Patterns, and strings at the edges of each format.

use fastrand::Rng;

use super::pick;

/// Each format with values that have it.
pub const FORMATS: &[(&str, &[&str])] = &[
    ("bsonobjectid", &["507f1f77bcf86cd799439011"]),
    ("byte", &["YQ==", "YWI=", "a+/9YWJj"]),
    ("cidr", &["10.0.0.0/8", "2001:db8::/128", "::ffff:1.2.3.4/96"]),
    ("creditcard", &["4111 1111 1111 1111", "378282246310005", "30569309025904"]),
    ("date", &["2024-02-29", "0001-12-31"]),
    ("date-time", &["2024-01-31T23:59:59Z", "2024-01-02T03:04:05.678+01:30"]),
    ("duration", &["1h30m", "-1.5s", "3 weeks", "0", "10µs"]),
    ("email", &["a.b@example.com", "Ann B <a@b>", "\"a b\"@c (d)", "team: a@b;", "a@[1.2.3.4]"]),
    ("hexcolor", &["#fff", "A0B1C2"]),
    ("hostname", &["a-b", "www.ex-ample.com", "bücher.de", "x1"]),
    ("ipv4", &["192.168.0.255", "0.0.0.0", "::ffff:1.2.3.4"]),
    ("ipv6", &["::", "2001:db8::1", "1:2:3:4:5:6:7:8", "::1.2.3.4", "1:2:3:4:5:6:7::"]),
    ("isbn", &["0-8044-2957-X", "978-0321751041"]),
    ("isbn10", &["0321751043"]),
    ("isbn13", &["978 0321751041"]),
    ("k8s-long-name", &["a.b-c.d1"]),
    ("k8s-short-name", &["a-1"]),
    ("mac", &["00:00:5e:00:53:01", "00-00-5E-00-53-01-02-03", "0000.5e00.5301", "00005e005301"]),
    ("password", &["a"]),
    ("quantity", &["1Gi"]),
    ("rgbcolor", &["rgb(0, 25,255)"]),
    ("ssn", &["123-45 6789"]),
    ("uri", &["https://u:p@a.b:80/c%20d?e#f", "/a", "urn:a:b", "http://[::1]:8/", "*"]),
    ("uuid", &["f47ac10b-58cc-0372-8567-0e02b2c3d479"]),
    ("uuid3", &["f47ac10b-58cc-3372-0567-0e02b2c3d479"]),
    ("uuid4", &["F47AC10B58cc4372a5670e02b2c3d479"]),
    ("uuid5", &["f47ac10b-58cc-5372-b567-0e02b2c3d479"]),
];

const PIECES: &[&str] = &[
    "a",
    "a",
    "b",
    "k",
    "é",
    "1",
    "-",
    " ",
    ".",
    "^",
    "$",
    "|",
    "*",
    "+",
    "?",
    "*?",
    "(",
    ")",
    "(a|b)",
    "(?:a1)",
    "(?i)",
    "(?i:",
    "(?s)",
    "(?m)",
    "(?U)",
    "(?-i)",
    "(?i-)",
    "(?P<n>a)",
    "(?<n>",
    "(?=",
    "[",
    "]",
    "[^",
    "[a-c]",
    "[^a]",
    "[]a]",
    "[a-]",
    r"[\d-a]",
    r"[^\W]",
    "[a&&b]",
    "[[:alpha:]]",
    "[[:^space:]]",
    "[:",
    ":]",
    "{",
    "}",
    "{2}",
    "{0,1}",
    "{1,}",
    "{,2}",
    "{2,1}",
    "{02}",
    "{40}",
    "{1001}",
    r"\d",
    r"\D",
    r"\w",
    r"\W",
    r"\s",
    r"\S",
    r"\b",
    r"\B",
    r"\A",
    r"\z",
    r"\Z",
    r"\Q",
    r"\E",
    r"\Q.\E",
    r"\.",
    r"\-",
    r"\_",
    r"\<",
    r"\n",
    r"\v",
    r"\0",
    r"\1",
    r"\141",
    r"\x61",
    r"\x6",
    r"\x{e9}",
    r"\x{d800}",
    r"\pL",
    r"\PL",
    r"\p{Lu}",
    r"\p{^Ll}",
    r"\p{Latin}",
    r"\p{Latn}",
    r"\p{letter}",
    r"\p{Any}",
    r"\p{Alpha}",
    r"\é",
    "\\",
];

/// About half are valid in Go.
pub fn pattern(rng: &mut Rng) -> String {
    let body: String = (0..rng.u32(1..6)).map(|_| pick(rng, PIECES)).collect();
    if rng.bool() { format!("^{body}$") } else { body }
}

/// A short string over the characters that [`pattern`] speaks of.
pub fn subject(rng: &mut Rng) -> String {
    (0..rng.u32(..4))
        .map(|_| {
            pick(
                rng,
                &[
                    'a', 'a', 'b', 'A', '\u{212A}', 'é', '1', '١', '-', ' ', '\n', '\x0b', '.',
                    '{', ']',
                ],
            )
        })
        .collect()
}

/// `text` with up to two characters inserted, removed or replaced.
pub fn near(rng: &mut Rng, text: &str) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    let alphabet: Vec<char> =
        "00169afgtzTXé -.:,/+=@%#\"\\<>()[]".chars().chain(text.chars()).collect();
    for _ in 0..pick(rng, &[0, 1, 1, 1, 2]) {
        let at = rng.usize(..=characters.len());
        let removed = usize::from(at < characters.len() && rng.bool());
        let inserted = (removed == 0 || rng.bool()).then(|| pick(rng, &alphabet));
        characters.splice(at..at + removed, inserted);
    }
    characters.into_iter().collect()
}
