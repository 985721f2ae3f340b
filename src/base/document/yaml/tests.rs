//! Holds the fast parser to the full one.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use crate::base::document::compare_parsers;
use crate::testing;

const KEYS: &[&str] = &["a", "b", "c", "type", "x-y", "$ref", "a:b", "\"on\"", "'a b'", "ü", "-k"];
const WORDS: &[&str] = &[
    "word",
    "two words",
    "1",
    "-2",
    "0.5",
    "yes",
    "~",
    "a#b",
    "a:b",
    "é",
    "x  y",
    "it''s",
    "<<",
    "a, [b]",
    "-x",
];
const ESCAPES: &[&str] = &[r"\n", r"\t", r#"\""#, r"\\", r"\ ", r"\x41", r"\u00e9", r"\_", "\\"];
const BREAKS: &[&str] = &["\n", "\n", "\n", "\n\n", " \n", "\n \n", "\n\n\n"];
const DAMAGE: &[&str] = &[
    " ",
    "\n",
    "\t",
    ":",
    ": ",
    "#",
    " #",
    "- ",
    "-",
    "'",
    "\"",
    "\\",
    "|",
    ">",
    "&a ",
    "*a",
    "!",
    "[",
    "]",
    "{",
    "}",
    ",",
    "? ",
    "---",
    "...",
    "%",
    "\r",
    "\u{85}",
    "\u{feff}",
    "+",
    "2",
    ".inf",
    "\n# note\n",
    "\n      ",
    r"\/",
];

fn lines(pieces: &'static [&'static str]) -> impl Strategy<Value = String> {
    let later = prop::collection::vec((select(BREAKS), select(pieces), select(WORDS)), 0..3);
    (select(WORDS), later).prop_map(|(first, later)| {
        let later = later.iter().map(|(feed, piece, word)| format!("{feed}{word}{piece}"));
        std::iter::once(first.to_owned()).chain(later).collect()
    })
}

fn scalar() -> impl Strategy<Value = String> {
    let header = select(&["|", "|-", ">", ">-"][..]);
    prop_oneof![
        select(WORDS).prop_map(str::to_owned),
        select(&["{}", "[]", "\"\"", "a # note", "'a' # note"][..]).prop_map(str::to_owned),
        lines(WORDS),
        lines(WORDS).prop_map(|text| format!("'{text}'")),
        lines(ESCAPES).prop_map(|text| format!("\"{text} \"")),
        (header, lines(&["", " ", "\ttab", ": x", " # y", "\n  deeper"]))
            .prop_map(|(header, text)| format!("{header}\n{text}")),
    ]
}

/// Indents all lines but the first, and no empty one.
fn indented(text: &str, width: usize) -> String {
    let padding = " ".repeat(width);
    text.replace('\n', &format!("\n{padding}")).replace(&format!("\n{padding}\n"), "\n\n")
}

/// What follows the colon of a key.
fn value() -> impl Strategy<Value = String> {
    let inline = scalar().prop_map(|text| format!(" {}", indented(&text, 2)));
    let leaf = prop_oneof![9 => inline, 1 => select(&["", " # none"][..]).prop_map(str::to_owned)];
    leaf.prop_recursive(3, 12, 3, |inner| {
        let item =
            prop_oneof![scalar(), map(inner.clone()), scalar().prop_map(|x| format!("- {x}"))];
        let list = prop::collection::vec(item, 1..3).prop_map(|items| {
            items.iter().map(|item| format!("\n- {}", indented(item, 2))).collect::<String>()
        });
        prop_oneof![
            (map(inner), 1..10_usize).prop_map(|(map, width)| indented(&format!("\n{map}"), width)),
            (list, 0..3_usize).prop_map(|(list, width)| indented(&list, width)),
        ]
    })
}

fn map(value: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    prop::collection::btree_map(select(KEYS), value, 1..4).prop_map(|members| {
        let members: Vec<_> = members.iter().map(|(key, value)| format!("{key}:{value}")).collect();
        members.join("\n")
    })
}

#[test]
fn the_fast_parser_gives_the_tree_of_the_full_one_or_nothing() {
    const CASES: u32 = 3000;
    let damage = (any::<prop::sample::Index>(), select(DAMAGE), 0..3_usize);
    let cases =
        (map(value()), select(&["\n", "\n", "\n\n", "", "\n  "][..]), [damage.clone(), damage]);
    let mut runner = TestRunner::new(testing::seeded(CASES));
    let taken = std::cell::Cell::new(0);
    let outcome = runner.run(&cases, |(mut text, ending, damages)| {
        text.push_str(ending);
        taken.set(taken.get() + u32::from(compare_parsers(&text)));
        for (place, inserted, removed) in damages {
            let start = text.floor_char_boundary(place.index(text.len()));
            let end = text.floor_char_boundary(start + removed);
            text.replace_range(start..end, inserted);
            compare_parsers(&text);
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(taken.get() > CASES / 2, "the fast parser took only {} cases", taken.get());
}

#[test]
fn the_fast_parser_takes_what_controller_gen_writes() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/crds");
    let files: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|each| each.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        let text = std::fs::read_to_string(&file).unwrap();
        assert!(compare_parsers(text.trim_start_matches("---\n")), "{}", file.display());
    }
}

#[test]
fn both_parsers_have_the_same_limit_on_nesting() {
    for leaf in ["1", "{}"] {
        let nested = |levels: usize| {
            let keys: String =
                (0..levels).map(|level| format!("\n{}a:", " ".repeat(level))).collect();
            format!("{keys} {leaf}\n")
        };
        let taken = [199, 200, 201].map(|levels| compare_parsers(&nested(levels)));
        assert_eq!(taken, [true, leaf == "1", false]);
    }
}
