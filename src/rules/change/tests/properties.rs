//! What must hold for any API, over seeded random ones.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::verdicts;
use crate::api::revision::snapshot;
use crate::app::commands;
use crate::app::report::{Command, Report};
use crate::base::source::{FileTree, Overlay, SourceFile};
use crate::rules::finding::{Impact, Snippet};
use crate::testing;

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
const OTHER_TYPES: &[&str] = &[
    "bool",
    "*metav1.Time",
    "[]metav1.Condition",
    "intstr.IntOrString",
    "[]byte",
    "[2]int32",
    "Pair[string, []int32]",
    "*Pair[Mode, bool]",
    "struct{ Inner Mode `json:\"inner\"` }",
    "map[Mode]any",
];

const HELPERS: &str = "type Pair[A, B any] struct {\n\tFirst A `json:\"first\"`\n\tSecond B\n}\n\n\
                       type Mode string\n\nconst Fast Mode = \"Fast\"\n\n";

const PACKAGE_FILES: &[&str] =
    &["package v1\n", "// +kubebuilder:validation:Optional\npackage v1\n"];

/// A chain of structs, each of which holds the next.
#[derive(Clone, Debug)]
struct RandomApi {
    levels: Vec<Level>,
    /// The level that gets the field under test.
    holder: Index,
    package_file: &'static str,
}

#[derive(Clone, Debug)]
struct Level {
    /// Each with a type and a marker.
    constrained: Vec<(&'static str, &'static str)>,
    other_type: &'static str,
    other_options: &'static str,
    /// What stands before the next level's name, in each field that holds it.
    wrappers: Vec<&'static str>,
}

fn level() -> impl Strategy<Value = Level> {
    let constrained = select(TIGHTENINGS)
        .prop_flat_map(|(ty, pairs)| select(pairs).prop_map(move |(loose, _)| (ty, loose)));
    let wrappers = prop::collection::vec(select(&["", "*", "[]", "map[string]"][..]), 1..3);
    let options = select(&["", ",omitempty", ",omitzero"][..]);
    (prop::collection::vec(constrained, 0..4), select(OTHER_TYPES), options, wrappers).prop_map(
        |(constrained, other_type, other_options, wrappers)| Level {
            constrained,
            other_type,
            other_options,
            wrappers,
        },
    )
}

fn api() -> impl Strategy<Value = RandomApi> {
    (prop::collection::vec(level(), 1..4), any::<Index>(), select(PACKAGE_FILES))
        .prop_map(|(levels, holder, package_file)| RandomApi { levels, holder, package_file })
}

fn field(name: &str, ty: &str, marker: &str) -> String {
    let marker = if marker.is_empty() {
        String::new()
    } else {
        format!("\t// +kubebuilder:validation:{marker}\n")
    };
    format!("{marker}\t{name} {ty} `json:\"{},omitempty\"`\n", name.to_lowercase())
}

impl RandomApi {
    fn with(&self, target: &str) -> [Snippet; 2] {
        let mut source = HELPERS.to_owned();
        for (depth, level) in self.levels.iter().enumerate() {
            let name = if depth == 0 { "WidgetSpec".to_owned() } else { format!("Level{depth}") };
            source += &format!("type {name} struct {{\n");
            for (index, (ty, marker)) in level.constrained.iter().enumerate() {
                source += &field(&format!("Plain{index}"), ty, marker);
            }
            let Level { other_type, other_options, .. } = level;
            source +=
                &format!("\t// +optional\n\tOther {other_type} `json:\"other{other_options}\"`\n");
            if depth + 1 < self.levels.len() {
                for (index, wrapper) in level.wrappers.iter().enumerate() {
                    let ty = format!("{wrapper}Level{}", depth + 1);
                    source += &field(&format!("Child{index}"), &ty, "");
                }
            }
            if depth == self.holder.index(self.levels.len()) {
                source += target;
            }
            source += "}\n\n";
        }
        [Snippet::Go(source.leak()), Snippet::File("api/v1/doc.go", self.package_file)]
    }

    /// Without the types for which controller-gen has no schema, so that no object is known valid.
    fn plain(mut self) -> Self {
        for level in &mut self.levels {
            level.other_type = "bool";
        }
        self
    }
}

fn diff(tree: &Arc<dyn FileTree>, old: &str, new: &str) -> Vec<String> {
    let session = testing::session(Command::Diff, "", Arc::clone(tree));
    verdicts(&commands::diff::run(&session, old, Some(new)).unwrap())
}

fn snapshot_of(snippets: &[Snippet]) -> String {
    let session = testing::session(Command::Diff, "", testing::tree(testing::files(snippets)));
    snapshot::write(&commands::diff::current(&session)).unwrap()
}

/// A project, with a snapshot in `.snapshot`.
fn with_snapshot(snippets: &[Snippet], snapshot: String) -> Arc<dyn FileTree> {
    let mut overlay = Overlay::new(testing::tree(testing::files(snippets)));
    overlay.insert(".snapshot", snapshot);
    Arc::new(overlay)
}

/// The snapshot as the first release wrote it.
fn without_later_keys(snapshot: &str) -> String {
    let mut json: serde_json::Value = serde_json::from_str(snapshot).unwrap();
    json.as_object_mut().unwrap().remove("exact").unwrap();
    for package in json["packages"].as_object_mut().unwrap().values_mut() {
        package.as_object_mut().unwrap().remove("markers");
    }
    json.to_string().replace("\"exactType\"", "\"other\"").replace("\"untagged\"", "\"another\"")
}

fn impacts(report: &Report) -> Vec<Impact> {
    report.findings.iter().filter_map(|finding| finding.impact).collect()
}

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(12);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_tree_equals_itself_and_its_snapshot(api in api()) {
        let snapshot = snapshot_of(&api.with(""));
        let early = with_snapshot(&api.with(""), without_later_keys(&snapshot));
        let tree = with_snapshot(&api.with(""), snapshot);
        for (old, new) in [(".", "."), (".snapshot", "."), (".", ".snapshot")] {
            prop_assert_eq!(diff(&tree, old, new), [""; 0], "{} to {}", old, new);
        }
        prop_assert_eq!(diff(&early, ".snapshot", "."), [""; 0]);
    }

    #[test]
    fn a_snapshot_read_and_written_is_the_same(api in api()) {
        let text = snapshot_of(&api.with(""));
        let file = SourceFile::from_text("api.json", text.clone());
        prop_assert_eq!(snapshot::write(&snapshot::read(&file).unwrap()).unwrap(), text);
    }

    #[test]
    fn a_snapshot_shows_what_its_source_does(old in api(), new in api()) {
        let (old, new) = (old.with(""), new.with(""));
        let from_snapshot = diff(&with_snapshot(&new, snapshot_of(&old)), ".snapshot", ".");
        prop_assert_eq!(from_snapshot, verdicts(&testing::diff("", &old, &new)));
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn every_tightening_reversed_is_a_loosening(api in api().prop_map(RandomApi::plain)) {
        for (ty, pairs) in TIGHTENINGS {
            for (loose, tight) in *pairs {
                let [loose, tight] = [loose, tight].map(|marker| api.with(&field("Target", ty, marker)));
                prop_assert_eq!(impacts(&testing::diff("", &loose, &tight)), [Impact::Breaking]);
                prop_assert_eq!(impacts(&testing::diff("", &tight, &loose)), [Impact::Risky]);
            }
        }
    }
}
