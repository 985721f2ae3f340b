//! `crdcheck audit`.

use std::io::Write;
use std::process::Stdio;

use crate::sandbox::{Run, Sandbox};

fn crd(size: &str) -> String {
    format!(
        "apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {{name: widgets.example.com}}
spec:
  group: example.com
  names: {{kind: Widget, plural: widgets}}
  scope: Namespaced
  versions:
  - name: v1
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        type: object
        properties:
          spec:
            type: object
            properties:
              size: {size}
"
    )
}

/// The dump's one widget has a size of 4711, and `new.yaml` allows 10.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let status =
        "status:\n  storedVersions: [v1]\n  conditions: [{type: Established, status: 'True'}]";
    let widget = "{apiVersion: example.com/v1, kind: Widget, metadata: {namespace: shop, name: big}, spec: {size: 4711}}";
    sandbox.write(
        "dump.yaml",
        format!("{}{status}\n---\nkind: List\nitems: [{widget}]\n", crd("{type: integer}")),
    );
    sandbox.write("new.yaml", crd("{type: integer, maximum: 10}"));
    sandbox
}

#[track_caller]
fn assert_fails(run: &Run, text: &str) {
    assert_eq!(
        (run.status, run.stdout.as_str(), run.stderr.lines().count()),
        (2, "", 1),
        "{}",
        run.stderr
    );
    assert!(run.stderr.contains(text), "{}", run.stderr);
}

#[test]
fn a_sound_dump_passes_whatever_lies_in_the_folder() {
    let sandbox = sandbox();
    sandbox.write(".crdcheck.yaml", "paths: [new.yaml]");
    let run = sandbox.run(&["audit", "--from", "dump.yaml", "--objects", "--strict"]);
    assert_eq!(
        (run.status, run.stdout.trim()),
        (0, "Read dump.yaml.\nAudited 1 CRD and 1 object: no findings.")
    );
}

#[test]
fn objects_are_named_and_their_values_shown_only_on_request() {
    let (sandbox, audit) =
        (sandbox(), ["audit", "new.yaml", "--from", "dump.yaml", "--objects", "--format", "json"]);
    let run = sandbox.run(&audit);
    assert_eq!((run.status, run.rules()), (1, vec!["audit/object-refused".to_owned()]));
    let finding = &run.json()["findings"][0];
    assert_eq!(finding["objects"], serde_json::json!({"count": 1, "names": ["shop/big"]}));
    assert_eq!(finding["locations"][0]["line"], 19);
    assert!(!run.stdout.contains("4711"));
    assert!(sandbox.run(&[&audit[..], &["--show-values"]].concat()).stdout.contains("but is 4711"));
}

#[test]
fn every_missing_crd_is_a_warning() {
    let sandbox = sandbox();
    let numbered = |number| crd("{type: integer}").replace("idget", &format!("idget{number}"));
    sandbox.write("many.yaml", (0..20).map(numbered).collect::<Vec<_>>().join("---\n"));
    let run = sandbox.run(&["audit", "many.yaml", "--from", "dump.yaml", "--all"]);
    assert_eq!(
        (run.status, run.stdout.matches("is not installed").count()),
        (0, 20),
        "{}",
        run.stdout
    );
}

#[test]
fn the_dump_or_the_files_may_be_piped() {
    let sandbox = sandbox();
    for (piped, arguments) in [
        ("dump.yaml", ["audit", "new.yaml", "--from", "-"]),
        ("new.yaml", ["audit", "-", "--from", "dump.yaml"]),
    ] {
        let mut child = sandbox
            .crdcheck(&arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(sandbox.read(piped).as_bytes()).unwrap();
        let run = Run::from(child.wait_with_output().unwrap());
        assert!(run.status == 1 && run.stdout.contains("change/maximum"), "{}", run.stdout);
    }
    assert_fails(&sandbox.run(&["audit", "-", "--from", "-"]), "standard input cannot be both");
}

#[test]
fn nothing_to_audit_is_a_failure() {
    let sandbox = sandbox();
    sandbox.write("empty.yaml", "kind: List\nitems: []\n");
    assert_fails(&sandbox.run(&["audit", "--from", "empty.yaml"]), "empty.yaml has no CRD");
    assert_fails(&sandbox.run(&["audit", "--from", "absent.yaml"]), "absent.yaml: no such file");
    assert_fails(
        &sandbox.run(&["audit", "empty.yaml", "--from", "dump.yaml"]),
        "the paths hold no CRD",
    );
    assert_fails(
        &sandbox.run(&["audit", "--from", "dump.yaml", "--group", "*.org"]),
        "that --group and --crd match",
    );
}

/// The dump of `sandbox` with other objects.
fn dump_with(sandbox: &Sandbox, crd: &str, objects: &str) {
    let status =
        "status: {storedVersions: [v1], conditions: [{type: Established, status: 'True'}]}";
    sandbox.write("dump.yaml", format!("{crd}{status}\n---\n{objects}\n"));
}

fn verdict(sandbox: &Sandbox, arguments: &[&str]) -> String {
    let run = sandbox.run(&[&["audit", "--from", "dump.yaml"], arguments].concat());
    let line = run.stdout.lines().last().unwrap_or(&run.stderr).to_owned();
    assert_eq!(run.status == 0, line.starts_with("Safe"), "{}{}", run.stdout, run.stderr);
    line
}

#[test]
fn the_last_line_is_the_verdict_with_the_next_command() {
    let sandbox = sandbox();
    assert_eq!(
        verdict(&sandbox, &["new.yaml", "--objects"]),
        "Not safe to apply: the new schema would refuse 1 Widget object: .spec.size must be at most 10. \
         Run: crdcheck explain audit/object-refused"
    );
    assert!(verdict(&sandbox, &["new.yaml"]).contains("--objects shows whether this cluster"));

    sandbox.write("it's $(new).yaml", crd("{type: integer, maximum: 5000}"));
    assert_eq!(
        verdict(&sandbox, &["it's $(new).yaml", "--objects", "--strict"]),
        r"Safe to apply. Run: kubectl apply --server-side --force-conflicts -f 'it'\''s $(new).yaml'"
    );
    let joined = crd("{type: integer}") + &crd("{type: integer}").replace("idget", "izmo");
    sandbox.write("joined.yaml", joined);
    assert!(
        verdict(&sandbox, &["joined.yaml", "--objects"]).ends_with("no `---` between its CRDs.")
    );
}

#[test]
fn only_a_list_of_its_own_kind_shows_that_there_are_no_objects() {
    let (sandbox, audit) = (sandbox(), ["new.yaml", "--objects", "--strict"]);
    dump_with(&sandbox, &crd("{type: integer}"), "{apiVersion: v1, kind: List, items: []}");
    assert!(verdict(&sandbox, &audit).starts_with("Not safe"));
    let empty = "{apiVersion: example.com/v1, kind: WidgetList, items: []}";
    dump_with(&sandbox, &crd("{type: integer}"), empty);
    assert!(verdict(&sandbox, &audit).starts_with("Safe to apply. Run"));

    sandbox.write("new.yaml", crd("{type: integer}").replace("name: v1", "name: v2"));
    let run = sandbox.run(&["audit", "new.yaml", "--from", "dump.yaml", "--objects"]);
    assert!(run.stdout.contains("there are no objects to lose"), "{}", run.stdout);
}

#[test]
fn those_who_write_a_version_that_goes_are_named_if_the_dump_shows_them() {
    let sandbox = sandbox();
    let with_beta = |is_served: bool| {
        let one = crd("{type: integer}");
        let beta = one[one.find("  - name: v1").unwrap()..].replace("v1", "v1beta1");
        let flags = format!("served: {is_served}\n    storage: false");
        one + &beta.replace("served: true\n    storage: true", &flags)
    };
    sandbox.write("new.yaml", with_beta(false));
    let audit = |managers: &str| {
        let metadata = format!("{{name: big, managedFields: [{managers}]}}");
        let widget = format!("{{apiVersion: example.com/v1, kind: Widget, metadata: {metadata}}}");
        dump_with(&sandbox, &with_beta(true), &widget);
        sandbox.run(&[
            "audit",
            "new.yaml",
            "--from",
            "dump.yaml",
            "--objects",
            "--list-objects",
            "list",
        ])
    };
    let old = "{manager: gitops, apiVersion: example.com/v1beta1, time: '2026-01-02T03:04:05Z'}";
    assert!(audit(old).stdout.contains("written by gitops (1 object, last on 2026-01-02)"));
    assert_eq!(
        sandbox.read("list").trim(),
        r#"{"rule":"audit/version-in-use","crd":"widgets.example.com","version":"v1beta1","name":"big","managers":["gitops"]}"#
    );
    let later = "{manager: gitops, apiVersion: example.com/v1, time: '2026-02-01T00:00:00Z'}";
    assert_eq!(audit(&format!("{old}, {later}")).status, 0);
    let unknown = audit("");
    assert!(unknown.status == 1 && unknown.stdout.contains("--show-managed-fields"));
}

#[test]
fn a_manifest_of_a_kind_that_does_not_exist_is_an_error() {
    let sandbox = sandbox();
    sandbox.write("app.yaml", "{apiVersion: example.com/v1, kind: Wodget, metadata: {name: a}}");
    assert!(verdict(&sandbox, &["app.yaml"]).contains("no CRD of example.com has the kind Wodget"));
}

#[test]
fn a_dump_that_failed_is_not_taken_for_an_empty_cluster() {
    let sandbox = sandbox();
    sandbox.write("failed.yaml", "");
    let audit = ["audit", "new.yaml", "--from", "dump.yaml"];
    assert_fails(&sandbox.run(&[&audit[..], &["--from", "failed.yaml"]].concat()), "is empty");
    sandbox.write("dump.yaml", "{apiVersion: example.com/v1, kind: Widget, metadata: {name: a}}");
    assert_fails(&sandbox.run(&audit), "the dump has no CRD");
    sandbox.write("dump.yaml", "{apiVersion: v1, kind: List, items: []}");
    assert_eq!(sandbox.run(&audit).status, 0);
}

#[cfg(not(feature = "cluster"))]
#[test]
fn a_build_without_the_client_says_so() {
    assert_fails(&sandbox().run(&["audit"]), "lacks the Cargo feature `cluster`");
}

#[cfg(feature = "cluster")]
mod live {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    use serde_json::json;

    use super::*;

    /// Answers two requests with a list of one CRD, and gives a kubeconfig for that.
    fn serve() -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = format!("http://{}", listener.local_addr().unwrap());
        let spec = json!({"type": "object", "properties": {"size": {"type": "integer"}}});
        let schema = json!({"openAPIV3Schema": {"type": "object", "properties": {"spec": spec}}});
        let crd = json!({
            "metadata": {"name": "widgets.example.com"},
            "spec": {
                "group": "example.com",
                "scope": "Namespaced",
                "names": {"kind": "Widget", "listKind": "WidgetList", "plural": "widgets", "singular": "widget"},
                "conversion": {"strategy": "None"},
                "versions": [{"name": "v1", "served": true, "storage": true, "schema": schema}],
            },
            "status": {"storedVersions": ["v1"], "conditions": [{"type": "Established", "status": "True"}]},
        });
        let list = json!({"metadata": {}, "items": [crd]});
        std::thread::spawn(move || {
            for mut client in listener.incoming().flatten().take(2) {
                BufReader::new(&client).lines().map_while(Result::ok).find(String::is_empty);
                write!(client, "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{list}").unwrap();
            }
        });
        format!(
            "current-context: test\ncontexts: [{{name: test, context: {{cluster: test}}}}]\n\
             clusters: [{{name: test, cluster: {{server: '{server}'}}}}]"
        )
    }

    #[test]
    fn without_a_kubeconfig_there_is_one_message() {
        assert_fails(&sandbox().run(&["audit"]), "no kubeconfig at ");
        assert_fails(
            &sandbox().run(&["audit", "--kubeconfig", "absent"]),
            "absent: cannot be read",
        );
    }

    #[test]
    fn the_flag_wins_over_the_variable_and_that_over_the_home_folder() {
        let sandbox = sandbox();
        let passes = |variable: &str, arguments: &[&str]| {
            let run = Run::from(
                sandbox.crdcheck(arguments).env("KUBECONFIG", variable).output().unwrap(),
            );
            assert!(
                run.stdout.ends_with("Audited 1 CRD: no findings.\n"),
                "{}{}",
                run.stdout,
                run.stderr
            );
        };
        sandbox.write("../.kube/config", serve());
        passes("", &["audit"]);
        sandbox.write("variable", serve());
        sandbox.write("../.kube/config", "broken: [");
        passes("variable", &["audit"]);
        sandbox.write("flag", serve());
        sandbox.write("variable", "broken: [");
        passes(
            "variable",
            &["audit", "--kubeconfig", "flag", "--context", "test", "--request-timeout", "1m"],
        );
    }

    #[test]
    fn a_context_is_a_side_of_a_diff() {
        let sandbox = sandbox();
        sandbox.write("../.kube/config", serve());
        let run = sandbox.run(&["diff", "kube://test", "new.yaml", "--format", "json"]);
        assert!(
            matches!(&run.rules()[..], [only] if only.starts_with("change/maximum")),
            "{}",
            run.stdout
        );
    }
}
