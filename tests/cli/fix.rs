//! `check --fix`, `--unsafe-fixes` and `--diff`.

use crate::sandbox::Sandbox;

const FILE: &str = "api/v1/types.go";
const SELECT: [&str; 3] =
    ["check", "--select", "convention/commentstart,convention/optionalfields"];

fn types(comment: &str, field: &str) -> String {
    format!(
        "// +groupName=example.com\npackage v1\n\ntype Part struct {{\n\t// {comment} is in bytes.\n\t// +optional\n\t{field}\n}}\n"
    )
}

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("go.mod", "module example.com/operator\n");
    sandbox.write(FILE, types("Size", "Size int32 `json:\"size\"`"));
    sandbox
}

fn with(flags: &[&'static str]) -> Vec<&'static str> {
    [&SELECT, flags].concat()
}

#[test]
fn fix_applies_the_safe_fixes_and_reports_the_rest() {
    let sandbox = project();
    let run = sandbox.run(&with(&["--fix", "--format", "json"]));
    assert_eq!(sandbox.read(FILE), types("size", "Size int32 `json:\"size\"`"));
    assert_eq!(run.rules(), ["convention/optionalfields"; 2]);
    assert!(
        run.stdout.contains("fixed 1 finding in 1 file")
            && run.stdout.contains("--unsafe-fixes would fix 2 more")
    );
}

#[test]
fn unsafe_fixes_say_what_they_break() {
    let sandbox = project();
    let run = sandbox.run(&with(&["--fix", "--unsafe-fixes"]));
    assert_eq!(sandbox.read(FILE), types("size", "Size *int32 `json:\"size,omitempty\"`"));
    assert!(
        run.stdout.contains("convention/optionalfields breaks Go code that uses the field"),
        "{}",
        run.stdout
    );
    assert_eq!(sandbox.run(&with(&["--diff", "--unsafe-fixes"])).status, 0);
}

#[test]
fn diff_prints_a_patch_and_changes_nothing() {
    let sandbox = project();
    let before = sandbox.read(FILE);
    let run = sandbox.run(&with(&["--diff"]));
    assert_eq!((run.status, sandbox.read(FILE)), (1, before));
    assert!(run.stderr.contains("would fix 1 finding"), "{}", run.stderr);
    sandbox.write("fixes.patch", &run.stdout);
    sandbox.git(&["apply", "fixes.patch"]);
    assert_eq!(sandbox.read(FILE), types("size", "Size int32 `json:\"size\"`"));
}

#[test]
fn unsafe_fixes_alone_is_a_usage_error() {
    assert_eq!(project().run(&with(&["--unsafe-fixes"])).status, 2);
}

#[test]
fn a_vendored_package_is_not_edited_even_when_named() {
    let sandbox = project();
    let (vendored, text) = ("vendor/example.org/other/v1/types.go", sandbox.read(FILE));
    sandbox.write(
        "vendor/modules.txt",
        "# example.org/other v1.0.0\n## explicit\nexample.org/other/v1\n",
    );
    sandbox.write(vendored, &text);
    let run = sandbox.run(&with(&["--fix", "vendor/example.org/other/v1"]));
    assert!(run.stdout.contains("convention/commentstart"), "{}", run.stdout);
    assert_eq!(sandbox.read(vendored), text);
}
