//! What is found, and what is said of the files that are not read.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

const STALE: &str = "error[drift/max-length]";
const NARROWED: &str = "error[change/max-length-lowered]";

fn drift(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&["check", "--select", "drift", "--format", "concise"], more].concat())
}

fn run_in(sandbox: &Sandbox, folder: &str, arguments: &[&str]) -> Run {
    sandbox.crdcheck(arguments).current_dir(sandbox.path(folder)).output().unwrap().into()
}

#[track_caller]
fn assert_says(run: &Run, status: i32, text: &str) {
    let output = format!("{}{}", run.stdout, run.stderr);
    assert!(run.status == status && output.contains(text), "status {}\n{output}", run.status);
}

/// Removes the CRD from the project, and returns its text.
fn take_crd(sandbox: &Sandbox) -> String {
    let text = sandbox.read(CRD);
    std::fs::remove_file(sandbox.path(CRD)).unwrap();
    text
}

fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
    for (name, bytes) in files {
        let mut header = tar::Header::new_ustar();
        // The name is set directly, since the library refuses to write one that leads outside.
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(bytes.len() as u64);
        header.set_cksum();
        tar.append(&header, *bytes).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

#[test]
fn every_file_is_in_the_ledger_and_the_kinds_name_their_copies() {
    let sandbox = widget::project();
    sandbox.write("cmd/main.go", "package main\n");
    sandbox.write("e2e-tests/widgets.yaml", sandbox.read(CRD));
    sandbox.write("values.yaml", "replicas: 1\n");
    let run = sandbox.run(&["check", "--select", "drift", "--format", "json", "--verbose"]);
    assert_eq!(
        run.stderr.lines().collect::<Vec<_>>(),
        [
            "read api/v1/widget_types.go: Go package example.com/operator/api/v1",
            "passed over cmd/main.go: Go that declares no API",
            "read config/widgets.yaml: CRD widgets.example.com",
            "passed over e2e-tests: tests",
            "passed over values.yaml: no CRD",
        ]
    );
    let coverage = &run.json()["summary"]["coverage"];
    assert_eq!(coverage["files"], json!({"checked": 2, "passedOver": 3, "unreadable": 0}));
    assert_eq!(coverage["kinds"][0]["goTypes"], json!(["example.com/operator/api/v1.Widget"]));
    assert_eq!(coverage["kinds"][0]["copies"], json!([CRD]));
}

#[test]
fn the_closing_line_says_how_much_drift_was_checked() {
    let sandbox = widget::project();
    assert_says(&drift(&sandbox, &[]), 0, "1 kind compared with 1 CRD copy");
    assert_says(&drift(&sandbox, &["config"]), 0, "no drift was checked, since no Go types");
    assert_says(&drift(&sandbox, &["api"]), 0, "no drift was checked, since no CRD was found");
}

#[test]
fn a_damaged_crd_is_loud_even_if_it_was_not_named() {
    let sandbox = widget::project();
    let whole = sandbox.read(CRD);
    for (text, status, complaint) in [
        (String::new(), 1, "it is named like a CRD, but it is empty"),
        (whole[..whole.find("\nspec:").unwrap()].to_owned(), 1, "not a complete CRD"),
        (whole.replace("Definition", "Defintion"), 2, "has no kind `CustomResourceDefintion`"),
        (whole.replace("apiextensions", "apiextension"), 2, "no API server has this `apiVersion`"),
        (whole.replacen("apiVersion", "apiversion", 1), 2, "did you mean `apiVersion`?"),
    ] {
        sandbox.write(CRD, text);
        assert_says(&drift(&sandbox, &["--strict"]), status, complaint);
    }
}

#[test]
fn a_patch_with_only_a_header_is_not_a_damaged_crd() {
    let sandbox = widget::project();
    sandbox.write(
        "config/kustomization.yaml",
        "resources: [widgets.yaml]\npatches: [{path: ca.yaml}]",
    );
    sandbox.write(
        "config/ca.yaml",
        "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: {name: widgets.example.com}\n",
    );
    assert_says(&drift(&sandbox, &["--strict", "--verbose"]), 0, "config/ca.yaml: a patch");
}

#[test]
fn a_crd_is_found_when_its_kind_is_on_the_next_line() {
    let sandbox = widget::stale();
    sandbox.edit(CRD, "kind: CustomResourceDefinition", "kind:\n  CustomResourceDefinition");
    assert_says(&drift(&sandbox, &[]), 1, STALE);
}

#[test]
fn crds_in_a_manual_are_read_if_there_are_no_others() {
    let sandbox = widget::stale();
    sandbox.write("docs/reference/widgets.yaml", take_crd(&sandbox));
    assert_says(&drift(&sandbox, &[]), 1, STALE);
}

#[test]
fn a_crd_whose_types_are_in_a_sister_module_is_the_projects_own() {
    let sandbox = widget::project();
    let rename = |text: String| {
        let text = text.replace("Widget", "Gadget").replace("widgets", "gadgets");
        text.replace("example.com", "tools.example.com")
    };
    sandbox.write("config/gadgets.yaml", rename(sandbox.read(CRD)).replace("63", "64"));
    assert_says(&drift(&sandbox, &["--verbose"]), 0, "passed over config/gadgets.yaml");

    sandbox.write("main.go", "package main\n\nimport _ \"example.com/tools/v1\"\n");
    sandbox.write("go.mod", sandbox.read("go.mod") + "require example.com/tools v1.0.0\n");
    assert_says(&drift(&sandbox, &["--strict"]), 1, "example.com/tools/v1 (module not downloaded");

    sandbox.write("go.mod", sandbox.read("go.mod") + "replace example.com/tools => ../tools\n");
    sandbox.write("../tools/go.mod", "module example.com/tools\n");
    sandbox.write("../tools/v1/types.go", rename(sandbox.read(TYPES)));
    assert_says(&drift(&sandbox, &[]), 1, STALE);
}

#[test]
fn go_that_is_cut_before_its_markers_is_still_a_problem() {
    let sandbox = widget::project();
    sandbox.write(TYPES, "package v1\n\nimport (\n");
    assert_says(&drift(&sandbox, &[]), 2, TYPES);
}

#[test]
fn a_copy_among_the_tests_is_read_only_if_the_makefile_keeps_it_current() {
    let sandbox = widget::project();
    sandbox.write("e2e-tests/crd.yaml", sandbox.read(CRD).replace("63", "64"));
    sandbox.write("Makefile", "e2e:\n\tkubectl apply -f e2e-tests/crd.yaml\n");
    assert_eq!(drift(&sandbox, &[]).status, 0);
    sandbox.write("Makefile", format!("manifests:\n\tcp {CRD} ./e2e-tests/crd.yaml\n"));
    assert_says(&drift(&sandbox, &[]), 1, STALE);
}

#[test]
fn go_that_its_module_ignores_is_passed_over() {
    let sandbox = widget::project();
    sandbox.write("scaffold/types.go", "// +groupName={{ .Group }}\npackage {{ .Version }}\n");
    assert_eq!(drift(&sandbox, &[]).status, 2);
    sandbox.write("go.mod", sandbox.read("go.mod") + "ignore ./scaffold\n");
    assert_says(&drift(&sandbox, &["--verbose"]), 0, "scaffold/types.go: ignored in go.mod");
}

#[test]
fn a_kind_that_may_be_defined_elsewhere_is_no_finding() {
    let sandbox = widget::project();
    let sample = |paths: &[&str]| {
        sandbox.run(&[&["check", "--select", "sample", "--strict", "--verbose"], paths].concat())
    };
    let other = "config/other.yaml";
    sandbox.write(other, "apiVersion: example.com/v1\nkind: Sprocket\n");
    assert_says(&sample(&[]), 0, "sample/unknown-kind");
    assert_says(&sample(&["config"]), 1, "no CRD of its kind is among the paths");
    for path in [TYPES, CRD, other] {
        sandbox.write(path, sandbox.read(path).replace("example.com", "cluster.x-k8s.io"));
    }
    assert_says(&sample(&[]), 0, "a group that other projects add kinds to");
}

#[test]
fn a_group_named_like_a_folder_of_tests_is_read() {
    let sandbox = widget::stale();
    std::fs::create_dir(sandbox.path("api/testing")).unwrap();
    std::fs::rename(sandbox.path("api/v1"), sandbox.path("api/testing/v1")).unwrap();
    assert_says(&drift(&sandbox, &[]), 1, STALE);
}

#[test]
fn a_search_in_a_subfolder_finds_the_crds_of_its_kinds() {
    let sandbox = widget::stale();
    let arguments = ["check", "--select", "drift", "--format", "concise"];
    assert_says(&run_in(&sandbox, "api/v1", &arguments), 1, STALE);
    sandbox.write("api/go.mod", "module example.com/operator/api\n");
    assert_says(&run_in(&sandbox, "api", &arguments), 1, STALE);
}

#[test]
fn a_tracked_file_is_read_although_gitignore_matches_it() {
    let sandbox = widget::stale();
    sandbox.release("v1.0.0");
    sandbox.write(".gitignore", "config\n");
    sandbox.write("config/untracked.yaml", sandbox.read(CRD));
    let run = drift(&sandbox, &["--verbose"]);
    assert_says(&run, 1, STALE);
    assert_says(&run, 1, "passed over config/untracked.yaml: ignored by git");
}

#[cfg(unix)]
#[test]
fn a_link_into_a_folder_that_is_passed_over_is_followed() {
    let sandbox = widget::stale();
    sandbox.write("third_party/widgets.yaml", take_crd(&sandbox));
    std::os::unix::fs::symlink("../third_party/widgets.yaml", sandbox.path(CRD)).unwrap();
    assert_says(&drift(&sandbox, &[]), 1, STALE);
    std::fs::remove_file(sandbox.path("third_party/widgets.yaml")).unwrap();
    assert_says(&drift(&sandbox, &["--strict"]), 1, "a link that leads nowhere");
}

#[test]
fn a_chart_archive_is_read_if_it_is_named_or_a_subchart() {
    let sandbox = widget::stale();
    let inner = archive(&[("crds/crds/widgets.yaml", take_crd(&sandbox).as_bytes())]);
    let outer = archive(&[("app/Chart.yaml", b"name: app"), ("app/charts/crds-1.0.0.tgz", &inner)]);
    sandbox.write("dist/app-1.0.0.tgz", &outer);
    assert_says(&drift(&sandbox, &["--verbose"]), 0, "an archive that is not a subchart");
    let file = "dist/app-1.0.0.tgz/app/charts/crds-1.0.0.tgz/crds/crds/widgets.yaml";
    assert_says(&drift(&sandbox, &["api", "dist/app-1.0.0.tgz"]), 1, file);
    sandbox.write("chart/Chart.yaml", "name: all");
    sandbox.write("chart/charts/app-1.0.0.tgz", &outer);
    assert_says(&drift(&sandbox, &[]), 1, STALE);
}

#[test]
fn an_archive_that_is_damaged_or_over_a_limit_is_refused() {
    let sandbox = widget::project();
    let sound = archive(&[("app/crds/widgets.yaml", sandbox.read(CRD).as_bytes())]);
    let nested = (0..8).fold(sound.clone(), |inner, _| archive(&[("a/charts/a.tgz", &inner)]));
    let mut mebibyte = GzEncoder::new(Vec::new(), Compression::fast());
    mebibyte.write_all(&vec![0; 1 << 20]).unwrap();
    for (bytes, complaint) in [
        (sound[..sound.len() / 2].to_vec(), "not a readable chart archive"),
        (archive(&[]), "it holds no file"),
        (archive(&[("../config/widgets.yaml", b"a: 1")]), "leads out of it"),
        (nested, "8 levels of nested archives"),
        (archive(&vec![("a/b", &b""[..]); 50_001]), "50000 entries"),
        (mebibyte.finish().unwrap().repeat(129), "128 MiB in an unpacked archive"),
    ] {
        sandbox.write("app.tgz", bytes);
        assert_says(&drift(&sandbox, &["app.tgz"]), 2, complaint);
    }
}

/// A repository whose last commit lowers a limit.
fn narrowed() -> Sandbox {
    let sandbox = widget::project();
    take_crd(&sandbox);
    sandbox.release("v1.0.0");
    sandbox.edit(TYPES, "MaxLength=63", "MaxLength=5");
    sandbox.release("v1.1.0");
    sandbox
}

#[test]
fn a_partial_clone_that_lacks_the_old_types_fails_with_the_remedy() {
    let sandbox = narrowed();
    sandbox.git(&["config", "uploadpack.allowFilter", "true"]);
    let source = format!("file://{}", sandbox.path("").display());
    sandbox.git(&["clone", "--quiet", "--filter=blob:none", &source, "../partial"]);
    assert_says(&run_in(&sandbox, "../partial", &["diff", "v1.0.0"]), 2, "rerun with --download");
    assert_says(&run_in(&sandbox, "../partial", &["diff", "v1.0.0", "--download"]), 1, NARROWED);
}

#[cfg(unix)]
#[test]
fn the_old_side_of_a_path_is_never_read_from_disk() {
    let sandbox = narrowed();
    std::os::unix::fs::symlink("work", sandbox.path("../link")).unwrap();
    std::os::unix::fs::symlink("api", sandbox.path("untracked")).unwrap();
    for path in ["../link/api", "untracked/v1"] {
        assert_says(&sandbox.run(&["diff", "v1.0.0", "--", path]), 1, NARROWED);
    }
    sandbox.write("../other/types.go", sandbox.read(TYPES));
    assert_says(&sandbox.run(&["diff", "v1.0.0", "--", "../other"]), 2, "outside this repository");
}

#[test]
fn an_api_in_a_submodule_is_read_from_its_clone() {
    let sandbox = narrowed();
    let in_top = |arguments: &[&str]| sandbox.git(&[&["-C", "../top"], arguments].concat());
    sandbox.git(&["init", "--quiet", "../top"]);
    in_top(&["-c", "protocol.file.allow=always", "submodule", "--quiet", "add", "../work", "op"]);
    for tag in ["v1.0.0", "v1.1.0"] {
        in_top(&["-C", "op", "checkout", "--quiet", tag]);
        in_top(&["commit", "--quiet", "--all", "--message", tag]);
    }
    assert_says(&run_in(&sandbox, "../top", &["diff", "HEAD~1"]), 1, NARROWED);
    in_top(&["submodule", "--quiet", "deinit", "op"]);
    let run = run_in(&sandbox, "../top", &["diff", "HEAD~1", "HEAD", "--", "op/api"]);
    assert_says(&run, 2, "git submodule update --init");
}

#[test]
fn gits_advice_about_a_foreign_owner_is_passed_on() {
    let sandbox = narrowed();
    let mut command = sandbox.crdcheck(&["diff", "v1.0.0"]);
    let run = command.env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1").output().unwrap().into();
    assert_says(&run, 2, "git config --global --add safe.directory");
}

#[test]
fn a_path_in_place_of_the_new_side_hints_at_the_dashes() {
    let sandbox = narrowed();
    let run = sandbox.run(&["diff", "v1.0.0", "api/v1", "--format", "json"]);
    assert_says(&run, 1, "crdcheck diff v1.0.0 -- api/v1");
    assert_eq!(run.json()["summary"]["coverage"]["old"]["files"]["checked"], 1);
}
