use super::{LoadOptions, damaged_file, fields, load, load_with};
use crate::go::modules::Ignored;
use crate::testing;

const GO_MOD: (&str, &str) = ("go.mod", "module example.com/m");
const TYPES: (&str, &str) = ("v1/types.go", "package v1\ntype A int\n");

/// Each without its remedy.
fn problems(files: &[(&str, &str)]) -> Vec<String> {
    let (_, problems) = load_with(&LoadOptions::default(), files, &["v1"]);
    problems.iter().map(|problem| problem.split(';').next().unwrap().to_owned()).collect()
}

#[test]
fn own_go_that_does_not_parse_is_a_problem() {
    for (text, expected) in [
        ("", "1: has no package clause"),
        ("type B int\n", "1: has no package clause"),
        ("/* Licence\npackage v1\n", "1: a comment is never closed"),
        ("package v1\ntype B struct {\n/* C int\n}\n", "3: a comment is never closed"),
        ("package v1\nfunc f() {\n<<<<<<< HEAD\n}\n", "3: has the markers of a merge conflict"),
        ("package v1\nimport (\n", "2: a bracket in this declaration is never closed"),
        ("package v1\nvar b =\n", "2: the file ends in the middle of this declaration"),
        ("package v1\nvar b = `one\n", "2: the file ends in the middle of this declaration"),
        ("package v1\ntype B struct {\nC int int\n}\n", "3: this Go code does not parse"),
        ("package v1\ntype B int\nconst (\nC B = = 1\n)\n", "4: this Go code does not parse"),
        ("package v1\n}\n", "2: this Go code does not parse"),
    ] {
        let expected = [format!("v1/a.go:{expected}")];
        assert_eq!(problems(&[GO_MOD, TYPES, ("v1/a.go", text)]), expected, "{text}");
        assert_eq!(problems(&[GO_MOD, ("v1/a.go", text)]), expected, "{text}");
    }
    assert_eq!(
        problems(&[GO_MOD, TYPES, ("v1/a.go", "package v2")]),
        ["v1/a.go: is in package `v2`, but v1/types.go is in package `v1`"]
    );
}

#[test]
fn conflict_markers_may_stand_in_comments_and_strings() {
    assert!(damaged_file("// =======\nvar a = `\n<<<<<<< HEAD\n`\n/*\n>>>>>>> b\n*/").1.is_empty());
}

#[test]
fn an_import_that_does_not_parse_is_a_gap() {
    let own = ("v1/types.go", "package v1\nimport \"example.com/m/b\"\ntype A b.B");
    let graph = load(&[GO_MOD, own, ("b/b.go", "package b\ntype B map[int")], &["v1"]);
    assert_eq!(graph.syntax_gaps().map(|gap| gap.what).collect::<Vec<_>>(), ["b/b.go:2"]);
}

#[test]
fn a_damaged_go_mod_is_a_problem() {
    for (text, expected) in [
        ("", "1: has no `module` line"),
        ("module a.io/b\nrequire (\n", "2: this block is never closed"),
        ("module a.io/b\nrequire a.io/c\n", "2: this line does not parse"),
        ("module a.io/b\n<<<<<<< HEAD\n", "2: this line does not parse"),
        ("module a.io/b\nrequire (\n<<<<<<< HEAD\n)\n", "3: this line does not parse"),
    ] {
        assert_eq!(problems(&[("go.mod", text), TYPES]), [format!("go.mod:{expected}")]);
    }
    let sound =
        "module \"a.io/b\"// c\nrequire ()\nretract [v1.0.0, v1.1.0]\ntool(\na.io/c\n)\nnew x";
    assert!(problems(&[("go.mod", sound), TYPES]).is_empty());
}

#[test]
fn any_replacement_in_the_workspace_wins() {
    let go_mod = "module a.io/m\nrequire a.io/b v1.0.0\nreplace a.io/b v1.0.0 => ./old";
    let graph = load(
        &[
            ("go.work", "use .\nreplace a.io/b => ./new"),
            ("go.mod", go_mod),
            ("v1/a.go", "package v1\nimport \"a.io/b\"\ntype A b.B"),
            ("old/b.go", "package b\ntype B struct{ Old int }"),
            ("new/b.go", "package b\ntype B struct{ New int }"),
        ],
        &["v1"],
    );
    assert_eq!(fields(&graph, "B"), ["New int"]);
}

#[test]
fn a_further_package_is_read_whole() {
    let options = LoadOptions { further: vec!["a.io/b/v1".into()], ..LoadOptions::default() };
    let go_mod = ("go.mod", "module a.io/m\nrequire a.io/b v1.0.0");
    let further = ("cache/a.io/b@v1.0.0/v1/b.go", "package v1\ntype B struct{ C int }");
    let (graph, _) = load_with(&options, &[go_mod, TYPES, further], &["v1"]);
    let package = graph.package_of(super::id(&graph, "B"));
    assert!(package.is_further && !package.is_input);
    assert_eq!(fields(&graph, "B"), ["C int"]);
}

#[test]
fn ignored_folders_are_at_the_root_or_at_any_depth() {
    let tree = testing::tree([("go.mod", "module a.io/m\nignore (\n./old\nweb/modules\n)")]);
    let ignored = Ignored::read(&*tree, tree.base());
    let folders = ["old/v1", "a/web/modules/b", "a/old", "older", "modules"];
    let contained = folders.map(|folder| ignored.contains(&tree.base().join(folder)));
    assert_eq!(contained, [true, true, false, false, false]);
}
