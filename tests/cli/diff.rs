//! `crdcheck diff` and `crdcheck snapshot`.

use std::fs::File;

use crate::sandbox::{Run, Sandbox};
use crate::widget::{self, CRD, TYPES};

const LOWERED: [&str; 1] = ["change/max-length-lowered"];
const NOTHING: [&str; 0] = [];

fn diff(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    sandbox.run(&[&["diff", "--format", "json"], arguments].concat())
}

fn lower_the_bound(sandbox: &Sandbox) {
    sandbox.edit(TYPES, "MaxLength=63", "MaxLength=20");
    sandbox.edit(CRD, "maxLength: 63", "maxLength: 20");
}

/// Released as v1.0.0, and then broken in the working tree.
fn broken() -> Sandbox {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    lower_the_bound(&sandbox);
    sandbox
}

#[test]
fn a_tag_is_compared_with_the_working_tree_and_nothing_is_touched() {
    let sandbox = broken();
    let status = sandbox.git(&["status", "--porcelain"]);
    let run = diff(&sandbox, &["v1.0.0"]);
    assert_eq!((run.status, run.rules()), (1, LOWERED.map(String::from).to_vec()));
    let finding = &run.json()["findings"][0];
    assert_eq!(
        (&finding["go"]["field"], &finding["sites"][0]["path"]),
        (&"Name".into(), &".spec.name".into())
    );
    assert_eq!(
        (&finding["locations"][0]["file"], &finding["locations"][0]["line"]),
        (&TYPES.into(), &16.into())
    );
    assert_eq!(sandbox.git(&["status", "--porcelain"]), status);
}

#[test]
fn every_spelling_of_a_side_is_understood() {
    let sandbox = broken();
    sandbox.release("v1.1.0");
    sandbox.write(".old/widgets.yaml", sandbox.git(&["show", &format!("v1.0.0:{CRD}")]));
    for arguments in [
        &["v1.0.0", "v1.1.0"][..],
        &["v1.0.0..v1.1.0"],
        &["HEAD~1", "--", "api"],
        &["v1.0.0", "--", "config", "./api/..."],
        &[".old", "config"],
        &[".old/widgets.yaml", CRD],
        &["v1.0.0:config/widgets.yaml", CRD],
        &["git://v1.0.0?path=config/widgets.yaml", "file://config/widgets.yaml"],
    ] {
        assert_eq!(diff(&sandbox, arguments).rules(), LOWERED, "{arguments:?}");
    }
    let mut piped = sandbox.crdcheck(&["diff", "--format", "json", "v1.0.0", "-"]);
    let run: Run = piped.stdin(File::open(sandbox.path(CRD)).unwrap()).output().unwrap().into();
    assert_eq!(run.rules(), LOWERED);
}

#[test]
fn three_dots_leave_out_what_the_other_branch_did() {
    let sandbox = broken();
    sandbox.release("v1.1.0");
    sandbox.git(&["checkout", "--quiet", "-b", "topic", "v1.0.0"]);
    assert_eq!(diff(&sandbox, &["main"]).rules(), ["change/bound-loosened"]);
    assert_eq!(diff(&sandbox, &["main...HEAD"]).rules(), NOTHING);
    assert_eq!(diff(&sandbox, &["topic...main"]).rules(), LOWERED);
    lower_the_bound(&sandbox);
    assert_eq!(diff(&sandbox, &["main...HEAD"]).rules(), LOWERED);
}

#[test]
fn what_cannot_be_compared_says_what_to_do() {
    let sandbox = broken();
    for (arguments, advice) in [
        (&["v9.9.9"][..], "git fetch --tags"),
        (&["1.0.0"], "did you mean `v1.0.0`?"),
        (&["v1.0.0", "--", "apis"], "apis: no such file"),
        (&["./gone.yaml"], "gone.yaml: no such file"),
        (&["v1.0.0:gone.yaml"], "v1.0.0:gone.yaml: no such file"),
    ] {
        let run = diff(&sandbox, arguments);
        assert!(run.status == 2 && run.stderr.contains(advice), "{arguments:?}: {}", run.stderr);
    }
    let outside = diff(&widget::project(), &["v1.0.0"]);
    assert!(
        outside.status == 2 && outside.stderr.contains("no file or directory here"),
        "{}",
        outside.stderr
    );
}

#[test]
fn a_shallow_clone_is_told_to_fetch() {
    let sandbox = broken();
    sandbox.release("v1.1.0");
    sandbox.git(&["clone", "--quiet", "--depth=1", "--no-local", ".", "shallow"]);
    let run: Run = sandbox
        .crdcheck(&["diff", "v1.0.0"])
        .current_dir(sandbox.path("shallow"))
        .output()
        .unwrap()
        .into();
    assert!(run.status == 2 && run.stderr.contains("git fetch --unshallow"), "{}", run.stderr);
}

#[test]
fn a_path_may_be_missing_on_one_side() {
    let sandbox = widget::project();
    sandbox.release("v1.0.0");
    sandbox.git(&["mv", "config", "crds"]);
    assert_eq!(diff(&sandbox, &["v1.0.0", "--", "config", "crds"]).rules(), NOTHING);
    assert_eq!(diff(&sandbox, &["v1.0.0", "--", "config"]).rules(), ["change/kind-removed"]);
}

#[test]
fn test_data_and_past_releases_are_not_the_api() {
    let sandbox = widget::project();
    let gadgets = sandbox.read(CRD).replace("idget", "adget");
    let copies = ["test/gadgets.yaml", "releases/gadgets.yaml", "deploy/v0.9/gadgets.yaml"];
    copies.iter().for_each(|path| sandbox.write(path, &gadgets));
    sandbox.release("v1.0.0");
    sandbox.git(&[&["rm", "--quiet"][..], &copies].concat());
    assert_eq!(diff(&sandbox, &["v1.0.0"]).rules(), NOTHING);
}

#[test]
fn settings_accept_a_break() {
    let sandbox = broken();
    for settings in [
        "waivers: [{rule: change/max-length-lowered, path: .spec.name, reason: never longer}]",
        "stability: {stable: warning}",
        "validations: [{name: maxLength, enforcement: Warn}]",
    ] {
        sandbox.write(".settings.yaml", settings);
        assert_eq!(
            diff(&sandbox, &["v1.0.0", "--config", ".settings.yaml"]).status,
            0,
            "{settings}"
        );
    }
}

#[test]
fn a_snapshot_is_deterministic_and_stands_for_its_revision() {
    let sandbox = Sandbox::with_example();
    assert_eq!(sandbox.run(&["snapshot", "--output", "api.json"]).status, 0);
    assert_eq!(sandbox.run(&["snapshot"]).stdout, sandbox.read("api.json"));
    let run = diff(&sandbox, &["api.json"]);
    assert_eq!((run.status, run.rules()), (0, Vec::new()));
}

#[test]
fn the_first_snapshot_format_is_still_read() {
    let sandbox = widget::project();
    sandbox.copy_in("testdata/formats/snapshot-v1.json", "api.json");
    assert_eq!(diff(&sandbox, &["api.json"]).rules(), NOTHING);
    lower_the_bound(&sandbox);
    sandbox.edit(TYPES, "Name string", "Name *string");
    assert_eq!(
        diff(&sandbox, &["api.json"]).rules(),
        ["change/max-length-lowered", "change/pointer-changed"]
    );
}

#[test]
fn a_snapshot_is_known_in_utf_16_and_with_its_keys_in_another_order() {
    let sandbox = widget::project();
    let whole = sandbox.run(&["snapshot"]).stdout;
    let wide: Vec<u8> =
        format!("\u{feff}{whole}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let rest = whole.replacen("\"crdcheckSnapshot\": 1,", "", 1);
    let reordered =
        format!("{}, \"crdcheckSnapshot\": 1}}", rest.trim_end().strip_suffix('}').unwrap());
    lower_the_bound(&sandbox);
    for bytes in [wide, reordered.into_bytes()] {
        sandbox.write("api.json", bytes);
        assert_eq!(diff(&sandbox, &["api.json"]).rules(), LOWERED);
    }
}

#[test]
fn a_damaged_or_newer_snapshot_is_refused() {
    let sandbox = widget::project();
    let whole = sandbox.run(&["snapshot"]).stdout;
    for (text, advice) in [
        (
            whole.replacen("\"crdcheckSnapshot\": 1", "\"crdcheckSnapshot\": 2", 1),
            "upgrade crdcheck",
        ),
        (whole.replacen("\"type\": \"string\"", "\"type\": \"map[\"", 1), "crdcheck snapshot"),
        (whole[..whole.len() / 2].to_owned(), "api.json"),
        (String::new(), "check the command that wrote it"),
    ] {
        sandbox.write("api.json", text);
        let run = diff(&sandbox, &["api.json"]);
        assert!(run.status == 2 && run.stderr.contains(advice), "{}", run.stderr);
    }
}

#[test]
fn a_snapshot_is_not_written_from_unreadable_input() {
    let sandbox = widget::project();
    sandbox.edit(CRD, "scope: Namespaced", "scope: [");
    assert_eq!(sandbox.run(&["snapshot", "-o", "api.json"]).status, 2);
    assert!(!sandbox.path("api.json").exists());
}
