//! Ignore comments in Go source: `//crdcheck:ignore RULE` and `//nolint:LINTER`.
//!
//! Both have the form of a Go directive, which generators leave out of descriptions.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::app::config::{Selector, UnknownRule};
use crate::base::source::SourceFile;
use crate::rules::code;
use crate::rules::finding::Finding;

const IGNORE: &str = "crdcheck:ignore ";

/// What `nolint` comments call kube-api-linter.
const LINTER_NAMES: [&str; 3] = ["kubeapilinter", "kube-api-linter", "kal"];

struct Directive {
    lines: RangeInclusive<usize>,
    rules: Vec<Selector>,
}

/// Removes the findings that a comment covers, and counts them. `notes` gets the slips in such comments.
pub fn apply(findings: &mut Vec<Finding>, notes: &mut Vec<String>) -> usize {
    let mut by_file: FxHashMap<*const SourceFile, Vec<Directive>> = FxHashMap::default();
    let is_ignored = |finding: &mut Finding| {
        let Some(span) = finding.locations.first().map(|location| &location.span) else {
            return false;
        };
        let Some(file) = span.file().filter(|file| file.name.ends_with(".go")) else {
            return false;
        };
        by_file.entry(Arc::as_ptr(file)).or_insert_with(|| directives(file, notes)).iter().any(
            |directive| {
                directive.lines.contains(&span.line())
                    && directive.rules.iter().any(|rule| rule.matches(finding.rule))
            },
        )
    };
    findings.extract_if(.., is_ignored).count()
}

fn directives(file: &SourceFile, notes: &mut Vec<String>) -> Vec<Directive> {
    if !file.text.contains("nolint") && !file.text.contains(IGNORE) {
        return Vec::new();
    }
    let lines: Vec<&str> = file.text.lines().collect();
    notes.extend(
        (1..)
            .zip(&lines)
            .filter_map(|(number, line)| Some(format!("{}:{number}: {}", file.name, slip(line)?))),
    );
    let directive = |(index, line): (usize, &&str)| {
        let rules = line.match_indices("//").find_map(|(at, _)| named_rules(&line[at + 2..]))?;
        let scope = scope(&lines, index);
        Some(Directive { lines: scope.start() + 1..=scope.end() + 1, rules })
    };
    lines.iter().enumerate().filter_map(directive).collect()
}

fn slip(line: &str) -> Option<String> {
    let (before, rest) = line.split_once(IGNORE)?;
    if before.ends_with("// ") {
        return Some(format!("write `//{}` with no space after the slashes", IGNORE.trim_end()));
    }
    if !before.ends_with("//") {
        return None;
    }
    listed(rest).into_iter().find_map(Result::err).map(|error| error.to_string())
}

/// The rules ahead of the reason.
fn listed(text: &str) -> Vec<Result<Selector, UnknownRule>> {
    text.replace(", ", ",")
        .split_whitespace()
        .take(1)
        .flat_map(|list| list.split(','))
        .map(str::parse)
        .collect()
}

fn named_rules(comment: &str) -> Option<Vec<Selector>> {
    if let Some(rest) = comment.strip_prefix(IGNORE) {
        return Some(listed(rest).into_iter().flatten().collect());
    }
    let rest = comment.trim_start().strip_prefix("nolint")?;
    let linters = match rest.strip_prefix(':') {
        Some(list) => list.split("//").next()?.to_lowercase(),
        None if rest.is_empty() || rest.starts_with(' ') => "all".to_owned(),
        None => return None,
    };
    let rules: Vec<Selector> = linters.split([',', ' ']).flat_map(rules_of_linter).collect();
    if rules.is_empty() { None } else { Some(rules) }
}

/// The rules that stand in for a linter of golangci-lint.
fn rules_of_linter(name: &str) -> Vec<Selector> {
    let mut rules = Vec::new();
    if name == "all" || LINTER_NAMES.contains(&name) {
        rules.extend("convention".parse::<Selector>());
    }
    let named = code::rules().into_iter().filter(|rule| name == "all" || name == rule.name());
    rules.extend(named.map(Selector::of));
    rules
}

/// The declaration that the comment is on or above, with its comments. Above a type that is the
/// whole type, and above `package` the whole file.
fn scope(lines: &[&str], index: usize) -> RangeInclusive<usize> {
    let (first, at) = comment_extent(lines, index);
    let is_above_code = at > index && at < lines.len();
    if !is_above_code {
        return first..=at;
    }
    let declaration = lines[at];
    if declaration.starts_with("package ") {
        return 0..=lines.len();
    }
    let code = declaration.split("//").next().unwrap_or_default().trim_end();
    if !code.ends_with(['{', '(']) {
        return first..=at;
    }
    let indent = &declaration[..declaration.len() - declaration.trim_start().len()];
    let closes =
        |line: &&str| line.strip_prefix(indent).is_some_and(|rest| rest.starts_with(['}', ')']));
    first..=lines[at..].iter().position(closes).map_or(lines.len(), |length| at + length)
}

/// The first line of the comments around `index`, and the line of code after them. A type's
/// markers often stand in a block of their own, one blank line above its doc comment.
fn comment_extent(lines: &[&str], index: usize) -> (usize, usize) {
    let is_comment = |line: &&&str| line.trim_start().starts_with("//");
    let start_of = |at: usize| at - lines[..at].iter().rev().take_while(is_comment).count();
    let end_of = |at: usize| at + lines[at..].iter().take_while(is_comment).count();
    let is_blank = |at: usize| lines.get(at).is_some_and(|line| line.trim().is_empty());
    let is_type = |at: usize| lines.get(at).is_some_and(|line| line.starts_with("type "));
    let (first, end) = (start_of(index), end_of(index));
    if is_blank(end) && is_type(end_of(end + 1)) {
        (first, end_of(end + 1))
    } else if is_type(end) && first > 0 && is_blank(first - 1) {
        (start_of(first - 1), end)
    } else {
        (first, end)
    }
}
