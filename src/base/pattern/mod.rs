//! Regular expressions as Go's `regexp` reads them, which is how the API server reads a `pattern`.
//!
//! Go's syntax is close to Rust's but not the same, so it has its own parser here. Only the
//! matching is left to `regex-automata`.

mod class;
mod error;
mod escape;
pub mod inclusion;
mod parse;
mod tree;

use std::ops::Range;
use std::sync::Arc;

use regex_automata::meta::Regex;
use regex_syntax::hir::Hir;

pub use error::{Error, Fault};

use crate::base::limits::PATTERN_BYTES;
use crate::base::memo::Memo;

/// Cheap to clone and to share between threads.
#[derive(Clone, Debug)]
pub struct Pattern(Arc<Regex>);

/// Whether Go accepts `text`. Builds no matcher.
pub fn check(text: &str) -> Result<(), Error> {
    static VERDICTS: Memo<Result<(), Error>> = Memo::new();
    VERDICTS.get(text, || parse::parse(text).map(drop))
}

/// What `text` means, without capture groups. As in Go, it matches anywhere unless it is anchored.
pub fn hir(text: &str) -> Result<Hir, Error> {
    parse::parse(text).map(|tree| tree.to_hir(false))
}

/// The matcher for `text`, built on first use.
pub fn compile(text: &str) -> Result<Pattern, Error> {
    static MATCHERS: Memo<Result<Pattern, Error>> = Memo::new();
    MATCHERS.get(text, || build(text, false).map(|regex| Pattern(Arc::new(regex))))
}

/// Replaces each match of `pattern` in `text` with `template`, in which `$1` and `${name}` stand for groups.
pub fn replace_all(pattern: &str, text: &str, template: &str) -> Result<String, Error> {
    let (mut replaced, mut copied) = (String::new(), 0);
    for groups in build(pattern, true)?.captures_iter(text) {
        let Some(whole) = groups.get_match() else { continue };
        replaced.extend(text.get(copied..whole.start()));
        groups.interpolate_string_into(text, template, &mut replaced);
        copied = whole.end();
    }
    replaced.extend(text.get(copied..));
    Ok(replaced)
}

fn build(text: &str, captures: bool) -> Result<Regex, Error> {
    // Most patterns meet a few short strings, so engines that are slow to build do not pay.
    let config = Regex::config()
        .nfa_size_limit(Some(PATTERN_BYTES))
        .auto_prefilter(false)
        .onepass(false)
        .dfa(false);
    let regex =
        Regex::builder().configure(config).build_from_hir(&parse::parse(text)?.to_hir(captures));
    regex.map_err(|_| Error::new(Fault::MatcherTooLarge, text))
}

impl Pattern {
    pub fn is_match(&self, text: &str) -> bool {
        self.0.is_match(text)
    }

    /// The byte ranges of successive matches, as Go's `FindAllStringIndex` gives them.
    pub fn find_iter<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
        self.0.find_iter(text).map(|found| found.range())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn meaning_is_gos_where_rust_differs() {
        for (pattern, matching, other) in [
            (r"^\d\w\s$", "1_\x0c", "١é\x0b"),
            (r"a\b", "aé", "ab"),
            (r"^\Qa.*\E+$", "a.**", "ab"),
            (r"^a{,2}{x}$", "a{,2}{x}", "aa"),
            (r"^a{01}$", "a{01}", "a"),
            (r"^[[a]]$", "[]", "a"),
            (r"^[a&&b~~]+$", "a&b~", "c"),
            (r"^[]a-]+$", "]-a", "b"),
            (r"^[\w-.]+$", "a-.", ","),
            (r"^[[:^alpha:][:upper:]]+$", "1A", "a"),
            (r"^\101\0\x41\x{1F600}$", "A\0A😀", "101"),
            (r"^\<\_\ $", "<_ ", "a"),
            (r"^(?i:k)k$", "\u{212A}k", "kK"),
            (r"^(a(?i)b|c)d$", "Cd", "cD"),
            (r"^(?i)[^k]$", "a", "K"),
            (r"^\pL\p{^Greek}\P{Lu}$", "éaa", "éαa"),
            (r"^a$", "a", "a\n"),
            (r"(?m)^a$", "b\na\n", "ba"),
            (r"^(?P<n>a)(?<n>b).$", "ab\r", "ab\n"),
        ] {
            let compiled = compile(pattern).unwrap();
            assert!(compiled.is_match(matching) && !compiled.is_match(other), "{pattern}");
        }
    }

    #[test]
    fn what_go_refuses_is_named() {
        for (pattern, fault, piece) in [
            ("^(?!kube-)", Fault::Lookaround, "(?!"),
            ("(?<=a)b>", Fault::Lookaround, "(?<="),
            (r"(a)\1", Fault::Backreference, r"\1"),
            (r"\u0041", Fault::Escape, r"\u"),
            (r"a\Z", Fault::Escape, r"\Z"),
            (r"[\b]", Fault::Escape, r"\b"),
            ("a++", Fault::RepeatedRepeat, "++"),
            ("*a", Fault::NothingToRepeat, "*"),
            ("a{1001}", Fault::RepeatCount, "{1001}"),
            ("(a{100}){11}", Fault::RepeatCount, "{11}"),
            ("[z-a]", Fault::ClassRange, "z-a"),
            (r"[a-\d]", Fault::Escape, r"\d"),
            ("[[:word:][:foo:]]", Fault::ClassName, "[:foo:]"),
            (r"\p{Alphabetic}", Fault::ClassName, r"\p{Alphabetic}"),
            ("(?x)a", Fault::Group, "(?x"),
            ("[a", Fault::UnclosedClass, "[a"),
            ("a(b", Fault::UnclosedGroup, "(b"),
            ("a)", Fault::UnopenedGroup, ")"),
        ] {
            assert_eq!(check(pattern), Err(Error::new(fault, piece)), "{pattern}");
        }
    }

    #[test]
    fn size_is_bounded() {
        let nested = |depth| format!("{}a{}", "(".repeat(depth), ")".repeat(depth));
        assert_eq!(check(&nested(999)), Ok(()));
        assert_eq!(check(&nested(100_000)).unwrap_err().fault, Fault::TooLarge);
        assert!(!compile(&r"\pL{1000}".repeat(4)).unwrap_err().is_refusal());
    }

    #[test]
    fn groups_are_numbered_by_their_opening() {
        assert_eq!(replace_all("((?:x)(a))(?P<last>b)", "-xab-", "${last}$2$1").unwrap(), "-baxa-");
    }

    #[test]
    fn matches_are_leftmost_first() {
        let found = |pattern, text| compile(pattern).unwrap().find_iter(text).collect::<Vec<_>>();
        assert_eq!(found("a|ab", "abab"), [0..1, 2..3]);
        assert_eq!(found("(?U)a+", "aa"), [0..1, 1..2]);
        assert_eq!(found("a*", "aéa"), [0..1, 3..4]);
    }
}
