//! Runs the example of every rule, and holds the declarations to one form.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::app::commands::test;
use crate::app::report::{self, Format, Report, Style};
use crate::rules::finding::{Rule, Snippet};
use crate::testing;

fn run(rule: &Rule, snippets: &[Snippet]) -> Report {
    let given = rule.example.given;
    match rule.group() {
        "change" => testing::diff(rule.id, given, snippets),
        "audit" => testing::audit(rule.id, given, snippets),
        "test" => {
            let options = test::Options {
                measures_coverage: true,
                lists_uncovered: true,
                least_coverage: Some(100.0),
                ..test::Options::default()
            };
            testing::test(rule.id, &[given, snippets].concat(), &options)
        }
        _ => testing::check(rule.id, &[given, snippets].concat()),
    }
}

fn fault(rule: &Rule) -> Option<String> {
    let (bad, good) = (run(rule, rule.example.bad), run(rule, rule.example.good));
    let fault = match (
        bad.problems.iter().chain(&good.problems).next(),
        &bad.findings[..],
        &good.findings[..],
    ) {
        (Some(problem), ..) => problem.to_string(),
        (_, [], _) => "silent on its bad example".to_owned(),
        (.., [finding, ..]) => format!("fires on its good example: {}", finding.message),
        _ => return None,
    };
    Some(format!("{}: {fault}", rule.id))
}

/// What a user sees for the bad example of each rule.
fn transcript(rules: Vec<&Rule>) -> String {
    let shown = |rule: &Rule| {
        let text = report::render(&run(rule, rule.example.bad), Format::Text, Style::default());
        format!("## {}\n\n{text}", rule.id)
    };
    rules.into_par_iter().map(shown).collect::<Vec<_>>().join("\n")
}

macro_rules! example_tests {
    ($($group:ident),*) => {$(
        #[test]
        fn $group() {
            let faults: Vec<_> = super::$group::rules().into_par_iter().filter_map(fault).collect();
            assert!(faults.is_empty(), "\n{}", faults.join("\n"));
            insta::with_settings!({snapshot_path => "../../testdata/snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
                insta::assert_snapshot!(stringify!($group), transcript(super::$group::rules()));
            });
        }
    )*};
}

example_tests!(
    drift, install, marker, roundtrip, convention, proto, sample, wiring, code, change, audit, test
);

#[test]
fn declarations_are_well_formed() {
    let mut ids = BTreeSet::new();
    for group in &super::GROUPS {
        for rule in (group.rules)() {
            assert!(ids.insert(rule.id), "{} is declared twice", rule.id);
            assert_eq!(rule.group(), group.name);
            assert!(
                rule.name().bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-')),
                "{}",
                rule.id
            );
            assert!(
                !rule.summary.is_empty() && !rule.summary.contains('\n'),
                "{} needs a one-line summary",
                rule.id
            );
            assert!(!rule.rationale.is_empty(), "{} needs a rationale", rule.id);
        }
    }
}
