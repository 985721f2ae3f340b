//! What the name of a file or folder says about whether it holds the project's API.

use std::path::Path;

/// Folders that hold other projects' code, or inputs that are wrong on purpose.
const NEVER_ENTERED: &[&str] = &[
    "vendor",
    "node_modules",
    "third_party",
    "third-party",
    "thirdparty",
    "testdata",
    "test-data",
    "test_data",
];

const TEST_WORDS: &[&str] =
    &["test", "tests", "testing", "e2e", "fixtures", "testfixtures", "fake", "mock", "mocks"];

/// Words that stand beside one of [`TEST_WORDS`] in a name such as `integration-test`.
const TEST_QUALIFIERS: &[&str] = &[
    "acceptance",
    "cases",
    "conformance",
    "files",
    "functional",
    "integration",
    "manifests",
    "resources",
    "smoke",
    "suite",
    "suites",
    "system",
    "unit",
    "utils",
];

const MANUALS: &[&str] = &["doc", "docs", "site", "website"];
const PROPOSALS: &[&str] = &["design", "designs", "keps", "geps", "proposals", "enhancements"];
const PAST_RELEASES: &[&str] = &["archive", "archived", "releases", "old"];

/// What a search of a whole repository takes a file or folder for, and so passes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aside {
    Tests,
    /// Searched after all if the project has its CRDs nowhere else.
    Manual,
    Proposals,
    PastReleases,
}

impl Aside {
    /// `name` is in lower case.
    pub fn of_folder(name: &str) -> Option<Self> {
        if names_tests(name) {
            Some(Self::Tests)
        } else if MANUALS.contains(&name) {
            Some(Self::Manual)
        } else if PROPOSALS.contains(&name) {
            Some(Self::Proposals)
        } else if PAST_RELEASES.contains(&name) || names_a_release(name) {
            Some(Self::PastReleases)
        } else {
            None
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Tests => "tests",
            Self::Manual | Self::Proposals => "documents",
            Self::PastReleases => "past releases",
        }
    }
}

/// `name` is in lower case.
pub fn is_never_entered(name: &str) -> bool {
    NEVER_ENTERED.contains(&name) || name.starts_with('_')
}

/// `v1.4.0`, `0.9` or `release-1.2`; never an API version such as `v1beta1`.
pub fn names_a_release(name: &str) -> bool {
    let is_dotted_number =
        |three: &[u8]| three[0].is_ascii_digit() && three[1] == b'.' && three[2].is_ascii_digit();
    name.as_bytes().windows(3).any(is_dotted_number)
}

/// Whether this is the name under which Go projects keep their API packages.
pub fn holds_apis(folder: &Path) -> bool {
    matches!(file_name(folder), "api" | "apis")
}

/// Whether one of `words` stands alone in `name`, in any case.
pub fn has_word(name: &str, words: &[&str]) -> bool {
    let mut own = name.split(|character: char| !character.is_alphanumeric());
    own.any(|each| words.iter().any(|word| each.eq_ignore_ascii_case(word)))
}

/// Empty if it is not Unicode.
pub fn file_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// `e2e-tests` and `integration_test`, but not a product's name such as `test-operator`.
fn names_tests(name: &str) -> bool {
    let words = || name.split(['-', '_']);
    let is_all_about_tests = words().any(|word| TEST_WORDS.contains(&word))
        && words().all(|word| TEST_WORDS.contains(&word) || TEST_QUALIFIERS.contains(&word));
    is_all_about_tests
        || words().next_back() == Some("tests")
        || words().any(|word| matches!(word, "e2e" | "e2etest" | "e2etests"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folders_of_tests_are_told_from_products_for_testing() {
        for name in ["e2e-tests", "integration_test", "test-e2e", "kuttl-tests", "e2etests"] {
            assert_eq!(Aside::of_folder(name), Some(Aside::Tests), "{name}");
        }
        for name in ["test-operator", "load-test", "tests.example.com", "latest", "integration"] {
            assert_eq!(Aside::of_folder(name), None, "{name}");
        }
    }
}
