//! What must hold for any API, over seeded random ones.

use std::sync::Arc;

use super::verdicts;
use crate::api::revision::snapshot;
use crate::app::commands;
use crate::app::report::{Command, Report};
use crate::base::source::{FileTree, Overlay};
use crate::rules::finding::{Impact, Snippet};
use crate::testing;

const CASES: u64 = 60;

/// A Go type, and pairs of markers of which the second refuses values that the first accepts.
const TIGHTENINGS: &[(&str, &[(&str, &str)])] = &[
    (
        "string",
        &[
            ("", "MaxLength=9"),
            ("MaxLength=9", "MaxLength=8"),
            ("MinLength=1", "MinLength=2"),
            ("", "Enum=a;b"),
            ("Enum=a;b;c", "Enum=a;b"),
            ("Pattern=`^[a-z0-9]+$`", "Pattern=`^[a-z]+$`"),
            ("", "Pattern=`^a`"),
            ("", "Format=ipv4"),
            ("", "XValidation:rule=\"self != 'a'\""),
            ("", "XValidation:rule=\"self == oldSelf\""),
            ("Optional", "Required"),
        ],
    ),
    (
        "*int32",
        &[
            ("", "Minimum=0"),
            ("Minimum=1", "Minimum=2"),
            ("Maximum=9", "Maximum=8"),
            ("MultipleOf=2", "MultipleOf=4"),
        ],
    ),
    (
        "[]string",
        &[
            ("", "MaxItems=3"),
            ("MinItems=1", "MinItems=2"),
            ("items:MaxLength=9", "items:MaxLength=3"),
        ],
    ),
    ("map[string]string", &[("MaxProperties=4", "MaxProperties=2"), ("", "MinProperties=1")]),
];

/// Among them are types with their own JSON, and one whose module is missing.
const OTHER_TYPES: [&str; 5] =
    ["bool", "*metav1.Time", "[]metav1.Condition", "intstr.IntOrString", "[]byte"];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        usize::try_from((mixed ^ (mixed >> 31)) % bound as u64).unwrap()
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

fn field(name: &str, ty: &str, marker: &str) -> String {
    let marker = if marker.is_empty() {
        String::new()
    } else {
        format!("\t// +kubebuilder:validation:{marker}\n")
    };
    format!("{marker}\t{name} {ty} `json:\"{},omitempty\"`\n", name.to_lowercase())
}

/// A chain of structs with random fields, in which one has the field `target`.
fn api(seed: u64, target: &str) -> String {
    let mut random = Random(seed);
    let depth = 1 + random.below(3);
    let holder = random.below(depth);
    let mut source = String::new();
    for level in 0..depth {
        let name = if level == 0 { "WidgetSpec".to_owned() } else { format!("Level{level}") };
        source += &format!("type {name} struct {{\n");
        for index in 0..random.below(4) {
            let (ty, pairs) = random.pick(TIGHTENINGS);
            source += &field(&format!("Plain{index}"), ty, random.pick(pairs).0);
        }
        source += &field("Other", random.pick(&OTHER_TYPES), "");
        for index in (0..=random.below(2)).filter(|_| level + 1 < depth) {
            let wrapper = random.pick(&["", "*", "[]", "map[string]"]);
            source += &field(&format!("Child{index}"), &format!("{wrapper}Level{}", level + 1), "");
        }
        source += &format!("{}}}\n\n", if level == holder { target } else { "" });
    }
    source
}

fn snippets(source: String) -> [Snippet; 1] {
    [Snippet::Go(source.leak())]
}

fn diff(tree: &Arc<dyn FileTree>, old: &str, new: &str) -> Report {
    commands::diff::run(&testing::session(Command::Diff, "", Arc::clone(tree)), old, Some(new))
        .unwrap()
}

/// A project, with its snapshot in `.snapshot`.
fn with_snapshot(snippets: &[Snippet]) -> Arc<dyn FileTree> {
    let tree = testing::tree(testing::files(snippets));
    let text = snapshot::write(&commands::diff::current(&testing::session(
        Command::Diff,
        "",
        Arc::clone(&tree),
    )));
    let mut overlay = Overlay::new(tree);
    overlay.insert(".snapshot", text.unwrap());
    Arc::new(overlay)
}

#[test]
fn a_side_against_itself_or_its_snapshot_gives_nothing() {
    for seed in 0..CASES {
        let source = api(seed, "");
        let tree = with_snapshot(&snippets(source.clone()));
        for (old, new) in
            [(".", "."), (".snapshot", "."), (".", ".snapshot"), (".snapshot", ".snapshot")]
        {
            assert_eq!(verdicts(&diff(&tree, old, new)), [""; 0], "{old} to {new} of\n{source}");
        }
    }
}

#[test]
fn a_snapshot_read_and_written_is_the_same() {
    for seed in 0..CASES {
        let tree = with_snapshot(&snippets(api(seed, "")));
        let file = tree.read(&tree.base().join(".snapshot")).unwrap();
        assert_eq!(snapshot::write(&snapshot::read(&file).unwrap()).unwrap(), file.text);
    }
}

#[test]
fn every_tightening_reversed_is_a_loosening() {
    let all = TIGHTENINGS.iter().flat_map(|(ty, pairs)| pairs.iter().map(move |pair| (ty, pair)));
    for (seed, (ty, (loose, tight))) in (0..CASES).zip(all.cycle()) {
        let [loose, tight] = [loose, tight].map(|marker| api(seed, &field("Target", ty, marker)));
        let impacts = |old: &String, new: &String| -> Vec<_> {
            let report = testing::diff("", &snippets(old.clone()), &snippets(new.clone()));
            report.findings.iter().filter_map(|finding| finding.impact).collect()
        };
        assert_eq!(impacts(&loose, &tight), [Impact::Breaking], "{loose}\nto\n{tight}");
        assert_eq!(impacts(&tight, &loose), [Impact::Risky], "{tight}\nto\n{loose}");
    }
}

#[test]
fn a_snapshot_shows_what_its_source_does() {
    for seed in 0..CASES / 3 {
        let (old, new) = (snippets(api(seed, "")), snippets(api(seed + 1, "")));
        let snapshot = with_snapshot(&old);
        let mut tree = Overlay::new(testing::tree(testing::files(&new)));
        tree.insert(".snapshot", snapshot.bytes(&snapshot.base().join(".snapshot")).unwrap());
        let tree: Arc<dyn FileTree> = Arc::new(tree);
        assert_eq!(
            verdicts(&diff(&tree, ".snapshot", ".")),
            verdicts(&testing::diff("", &old, &new)),
            "seed {seed}"
        );
    }
}
