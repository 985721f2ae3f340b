//! In these fixtures, each line that must be reported ends with `// want`.

use proptest::prelude::*;

use crate::app::commands::{Options, Session, check};
use crate::app::report::{Command, Report};
use crate::testing;

const MODULE: (&str, &str) = ("go.mod", "module example.com/m\n\ngo 1.24\n");

fn run(select: &str, files: &[(&str, &str)]) -> Report {
    let tree = testing::tree([&[MODULE], files].concat());
    check::run(&testing::session(Command::Check, select, tree))
}

fn with_golangci(files: &[(&str, &str)]) -> Result<Report, String> {
    let options = Options { config: Some(".golangci.yml".into()), ..Options::default() };
    let session =
        Session::over(testing::tree([&[MODULE], files].concat()), Command::Check, options);
    Ok(check::run(&session.map_err(|error| error.to_string())?))
}

#[track_caller]
fn assert_marked(report: &Report, files: &[(&str, &str)]) {
    let mut wanted = Vec::new();
    for (name, text) in files {
        let lines = (1..).zip(text.lines()).filter(|(_, line)| line.ends_with("// want"));
        wanted.extend(lines.map(|(number, _): (usize, _)| format!("{name}:{number}")));
    }
    let spans = report.findings.iter().map(|finding| &finding.locations[0].span);
    let mut found: Vec<_> =
        spans.map(|span| format!("{}:{}", span.file_name(), span.line())).collect();
    wanted.sort();
    found.sort();
    assert_eq!(found, wanted, "{:#?}", testing::messages(report));
    assert!(report.problems.is_empty(), "{:?}", report.problems);
}

#[track_caller]
fn expect(select: &str, files: &[(&str, &str)]) -> Report {
    let report = run(select, files);
    assert_marked(&report, files);
    report
}

const TYPES: &str = "package lib
import \"bytes\"
type Cache struct{ Size int }
func NewCache() (*Cache, error) { return &Cache{}, nil }
func Small() Cache { return Cache{Size: 1} }
func (in *Cache) DeepCopyInto(out **Cache) { *out = new(Cache) }
func reset(cache *Cache) { *cache = Cache{} } // want
type Set[T any] struct{}
func New[T any]() Set[T] { return Set[T]{} }
type Old struct{}
// NewOld makes one.
//
// Deprecated: use a literal.
func NewOld() Old { return Old{} }
type Plain struct{}
func NewPlain() bytes.Buffer { return bytes.Buffer{} }
type Pair struct{}
func NewPair() (Pair, bool) { return Pair{}, true }
type Sizer interface{}
func NewSizer() Sizer { return nil }
type Caches []*Cache
";

#[test]
fn values_made_without_their_constructor_are_found() {
    let uses = "package app
import (\"bytes\"; \"example.com/m/lib\")
type Alias = lib.Cache
type Derived lib.Cache
var _ lib.Sizer = &lib.Cache{}
var (
	zero lib.Cache // want
	none *lib.Cache // want
	sizer lib.Sizer
)
func allocate() { _ = new(lib.Cache) } // want
func alias() { _ = Alias{} } // want
func derived() { _ = &Derived{} } // want
func generic() { _ = lib.Set[int]{} } // want
func elided() {
	_ = lib.Caches{
		{Size: 1}, // want
	}
	_ = map[string][]lib.Cache{\"a\": {
		{}, // want
	}}
}
func newDerived() Derived { return Derived{} }
func build() lib.Cache { return lib.Cache{} } // want
func quiet(given lib.Cache) {
	_, _, _, _ = lib.Old{}, lib.Plain{}, lib.Pair{}, bytes.Buffer{}
	var copied lib.Cache = given
	_, _ = []lib.Cache{copied}, new(1 + 2)
	type Alias struct{}
	_ = Alias{}
}
";
    let report = expect("code/constructorcheck", &[("lib/lib.go", TYPES), ("app/app.go", uses)]);
    assert_eq!(report.summary.unchecked, []);
    let message = "code/constructorcheck: a literal of Derived is made without lib.NewCache";
    assert!(testing::messages(&report).iter().any(|each| each == message));
}

#[test]
fn what_cannot_be_resolved_is_unchecked() {
    let settings = "code: {forbidigo: {analyze-types: true, forbid: ['^db\\.Conn\\.Exec$']}}";
    let code = "package app
import (\"testing\"; \"example.org/db\")
func TestA(t *testing.T) {
	t.Parallel()
	_ = db.Options{}
	db.Open().Exec()
	db.Open().Close()
	var conn db.Conn
	conn.Exec() // want
	for _, each := range db.Cases { t.Run(each.Name, each.Run) }
}
";
    let report = expect("code", &[(".crdcheck.yaml", settings), ("a_test.go", code)]);
    let unchecked: Vec<&str> = report.summary.unchecked.iter().map(|gap| &*gap.what).collect();
    assert_eq!(unchecked, ["a_test.go: `.Exec` on line 6", "a_test.go:10", "example.org/db"]);
}

#[test]
fn patterns_have_messages_packages_and_paths() {
    let settings = r"
code:
  forbidigo:
    forbid:
    - '^panic(# return an error)?$'
    - '{p: ^os\.Exit$, msg: only in main}'
    - {pattern: 'Getenv$', pkg: '^os$', paths: [pkg], excludePaths: ['*_test.go']}
";
    let code = "package pkg\nimport system \"os\"\nfunc f() {\npanic(1) // want\nos. // want\nExit(1)\n\
                system.Getenv(\"A\") // want\n}\n";
    let allowed = "package pkg\nimport \"os\"\nvar _ = os.Getenv(\"A\")\n";
    let files = [
        (".crdcheck.yaml", settings),
        ("pkg/a.go", code),
        ("pkg/a_test.go", allowed),
        ("cmd/a.go", allowed),
    ];
    assert_eq!(
        testing::messages(&expect("code/forbidigo", &files)),
        [
            "code/forbidigo: `panic` is forbidden: return an error",
            "code/forbidigo: `os.Exit` is forbidden: only in main",
            "code/forbidigo: `system.Getenv`, which is `os.Getenv`, is forbidden by the pattern `Getenv$`",
        ]
    );
}

#[test]
fn options_of_paralleltest_choose_what_is_reported() {
    let code = "package a
import \"testing\"
func TestA(t *testing.T) {
	for _, name := range names { t.Run(name, func(t *testing.T) {}) }
}
func TestB(t *testing.T) {
	t.Parallel()
	defer done()
	for _, name := range names { t.Run(name, func(t *testing.T) { t.Parallel(); t.Log(name) }) }
}
";
    for (options, lines) in [
        ("{}", &[3, 4][..]),
        ("{ignore-missing-subtests: true}", &[3][..]),
        ("{ignore-missing: true, check-cleanup: true}", &[8][..]),
    ] {
        let settings = format!("code: {{paralleltest: {options}}}");
        let report = run("code", &[(".crdcheck.yaml", &settings), ("a_test.go", code)]);
        let found: Vec<_> =
            report.findings.iter().map(|each| each.locations[0].span.line()).collect();
        assert_eq!(found, lines, "{options}");
    }
}

#[test]
fn golangci_sections_exclusions_and_comments_are_honoured() {
    let v2 = r"
version: '2'
linters:
  enable: [forbidigo, paralleltest]
  settings: {forbidigo: {Forbid: [{pattern: '^print(ln)?$'}]}}
  exclusions:
    rules:
    - {linters: [forbidigo], path: _test\.go}
    - {linters: [errcheck], path: a\.go}
    - {text: '^use of `print` '}
";
    let v1 = r"
linters: {enable-all: true}
linters-settings: {forbidigo: {exclude_godoc_examples: true, forbid: [{p: '^print(ln)?$'}]}}
issues:
  exclude: ['^use of `print` ']
  exclude-rules: [{linters: [forbidigo], path: _test\.go}]
";
    let code = "package a\nfunc f() {\nprint()\nprintln() // want\nprintln() //nolint:lll,forbidigo\n\
                println() //nolint\nprintln() //nolint:paralleltest // want\n}\n";
    let tests = "package a\nimport \"testing\"\nfunc TestA(t *testing.T) { println() } // want\n\n\
                 //nolint:paralleltest // it shares a port\nfunc TestB(t *testing.T) {\n}\n";
    let generated = "// Code generated by hand. DO NOT EDIT.\npackage a\nfunc g() { println() }\n";
    for config in [v2, v1] {
        let files =
            [(".golangci.yml", config), ("a.go", code), ("a_test.go", tests), ("z.go", generated)];
        assert_marked(&with_golangci(&files).unwrap(), &files);
    }
    let broken = "linters:\n  enable: [forbidigo]\n  settings:\n    forbidigo: {forbid: ['(']}\n";
    let error = with_golangci(&[(".golangci.yml", broken)]).err().unwrap();
    assert!(error.starts_with(".golangci.yml:4: in `forbidigo`"), "{error}");
}

#[test]
fn a_search_reads_folders_of_tests_but_not_what_go_ignores() {
    let printing = "package a\nfunc f() { println() }\n";
    let files = [
        ("test/e2e/a.go", "package a\nfunc f() { println() } // want\n"),
        ("test/e2e/a_windows.go", printing),
        ("testdata/a.go", printing),
        ("_old/a.go", printing),
        ("values.yaml", "a: b\n"),
    ];
    for select in ["code", "all"] {
        let report = expect(select, &files);
        assert_eq!((report.exit_status(), report.summary.unchecked.len()), (1, 0), "{select}");
    }
    assert!(run("", &files).found_nothing);
}

#[test]
fn broken_go_does_not_pass_in_silence() {
    assert_eq!(run("code", &[("a.go", "package a\nfunc f() {\n")]).exit_status(), 2);
    let report = run("code", &[("a.go", "package a\nfunc f() { println(1 2 +) }\n")]);
    assert_eq!(report.summary.unchecked[0].what, "a.go:2");
}

#[test]
fn fingerprints_survive_moved_lines_and_tell_repeats_apart() {
    let fingerprints = |gap: &str| {
        let code = format!("package a\n{gap}func f() {{\nprintln()\n{gap}println()\n}}\n");
        let report = run("code", &[("a.go", &code)]);
        report.findings.iter().map(|finding| finding.fingerprint()).collect::<Vec<_>>()
    };
    let before = fingerprints("");
    assert_ne!(before[0], before[1]);
    assert_eq!(before, fingerprints("\n\n"));
}

proptest! {
    #![proptest_config(testing::seeded(48))]

    #[test]
    fn damaged_and_circular_code_is_answered(start in 0..TYPES.len(), length in 0..12_usize) {
        let circular = "package lib\ntype A B\ntype B A\ntype C = C\ntype D struct{ *D }\ntype L []L\n\
                        var x = y.F\nvar y = x.F\nfunc f(d D) { _, _, _, _ = A{}, C{}, L{{{}}}, d.F.F; println() }\n";
        let damaged = format!("{}{}", &TYPES[..start], TYPES.get(start + length..).unwrap_or_default());
        let settings = "code: {forbidigo: {analyze-types: true, forbid: ['^print.*']}}";
        let files = [(".crdcheck.yaml", settings), ("a.go", damaged.as_str()), ("b.go", circular)];
        let messages = testing::messages(&run("code", &files));
        prop_assert!(messages.iter().any(|message| message.contains("`println`")));
    }
}
