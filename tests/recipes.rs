//! Runs the recipes of `docs/audit.md` as they are written, with real Helm and kubectl against the
//! real API server. Needs Go.
//!
//! Run with `cargo test --features conformance --test recipes`.

#![cfg(all(feature = "conformance", unix))]
#![expect(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "this is all test code"
)]

#[expect(missing_docs, reason = "it is public only because part of it is used here")]
#[path = "conformance/support/apiserver.rs"]
pub mod apiserver;
#[path = "conformance/support/go.rs"]
pub mod go;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener};
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::Command;

use apiserver::{CRDS, Run, Server, wait_until};
use serde_json::{Value, json};
use tempfile::TempDir;

const PAGE: &str = include_str!("../docs/audit.md");

/// The shell script under a heading of the page.
fn recipe(heading: &str) -> &'static str {
    let (_, section) = PAGE.split_once(&format!("\n### {heading}\n")).unwrap();
    section.split("```sh\n").nth(1).unwrap().split("```").next().unwrap()
}

fn crd(kind: &str, size: &Value) -> Value {
    let plural = format!("{}s", kind.to_lowercase());
    let spec = json!({"type": "object", "properties": {"size": size}});
    let schema = json!({"openAPIV3Schema": {"type": "object", "properties": {"spec": spec}}});
    json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": format!("{plural}.example.com")},
        "spec": {
            "group": "example.com",
            "scope": "Namespaced",
            "names": {"kind": kind, "plural": plural},
            "versions": [{"name": "v1", "served": true, "storage": true, "schema": schema}],
        },
    })
}

fn up_to(kind: &str, maximum: u32) -> Value {
    crd(kind, &json!({"type": "integer", "maximum": maximum}))
}

fn object(kind: &str, name: &str, size: u32) -> Value {
    let metadata = json!({"name": name, "namespace": "default"});
    json!({"apiVersion": "example.com/v1", "kind": kind, "metadata": metadata, "spec": {"size": size}})
}

/// A user's machine, whose only cluster and only chart repository are on loopback.
struct Machine {
    server: Server,
    home: TempDir,
}

impl Machine {
    fn new() -> Self {
        let machine = Self {
            server: Server::start_with(&["--publish-openapi"]),
            home: tempfile::tempdir().unwrap(),
        };
        let kubeconfig = json!({
            "current-context": "production",
            "contexts": [{"name": "production", "context": {"cluster": "test"}}],
            "clusters": [{"name": "test", "cluster": {"server": format!("http://{}", machine.server.address)}}],
        });
        machine.write(".kube/config", &kubeconfig);
        machine.write("values.yaml", &json!({}));
        let programs = machine.path(".local/bin");
        fs::create_dir_all(&programs).unwrap();
        symlink(env!("CARGO_BIN_EXE_crdcheck"), programs.join("crdcheck")).unwrap();
        symlink(go::build("helm-cli", "helm.sh/helm/v4/cmd/helm"), programs.join("helm")).unwrap();
        symlink(go::build("helm-cli", "./kubectl"), programs.join("kubectl")).unwrap();
        machine
    }

    fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    fn write(&self, name: &str, content: &Value) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, serde_saphyr::to_string(content).unwrap()).unwrap();
    }

    /// Gives what the script printed.
    #[track_caller]
    fn run(&self, script: &str, status: i32) -> String {
        let output = Command::new("/bin/sh")
            .args(["-ec", script])
            .current_dir(self.home.path())
            .env_clear()
            .env("HOME", self.home.path())
            .env("KUBECONFIG", self.path(".kube/config"))
            .env("PATH", format!("{}:/usr/bin:/bin", self.path(".local/bin").display()))
            .output()
            .unwrap();
        let printed =
            String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        assert_eq!(output.status.code(), Some(status), "{script}\n{printed}");
        printed
    }

    /// Puts a version of the chart `operator`, with these CRDs in `folder`, into the repository.
    fn publish(&self, version: &str, folder: &str, crds: &[Value]) {
        self.write(
            "source/Chart.yaml",
            &json!({"apiVersion": "v2", "name": "operator", "version": version}),
        );
        for (number, crd) in crds.iter().enumerate() {
            self.write(&format!("source/{folder}/{number}.yaml"), crd);
        }
        let address = serve_files(self.path("repository"));
        self.run(
            &format!(
                "helm package source --destination repository; helm repo index repository; rm -r source
                 helm repo add --force-update example http://{address}"
            ),
            0,
        );
    }

    fn store(&self, kind: &str, name: &str, size: u32) {
        let resource = self.server.resource(&up_to(kind, 0), "v1");
        wait_until("the kind is served", || resource.list().is_accepted());
        resource.create(&object(kind, name, size), Run::Real).expect_accepted();
    }

    /// `None` if there is no such CRD, or it is being deleted.
    fn installed_maximum(&self, plural: &str) -> Option<u64> {
        let crd = self.server.request("GET", &format!("{CRDS}/{plural}.example.com"), None).body;
        if crd["metadata"].get("deletionTimestamp").is_some() {
            return None;
        }
        crd.pointer(
            "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/size/maximum",
        )?
        .as_u64()
    }
}

/// Serves until the tests end.
fn serve_files(folder: PathBuf) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let lines = BufReader::new(&client).lines().map_while(Result::ok);
            let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let name = head[0].split(' ').nth(1).unwrap().rsplit('/').next().unwrap();
            let body = fs::read(folder.join(name)).unwrap();
            write!(client, "HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
            client.write_all(&body).unwrap();
        }
    });
    address
}

#[test]
fn the_page_has_no_recipe_that_is_not_run_here() {
    assert_eq!(PAGE.matches("```sh\n").count(), 7);
}

#[test]
fn a_chart_with_crds_is_upgraded_only_if_that_is_safe() {
    let machine = Machine::new();
    let chart = |version, maximum| {
        machine.publish(version, "crds", &[up_to("Widget", maximum), up_to("Gadget", maximum)])
    };
    chart("1.0.0", 100);
    machine.run("helm install operator example/operator", 0);
    machine.store("Widget", "first", 50);

    chart("2.0.0", 10);
    let refused = machine.run(recipe("A chart with `crds/`"), 1);
    assert!(
        refused.contains("Not safe to apply: the new schema would refuse 1 Widget"),
        "{refused}"
    );
    assert_eq!(machine.installed_maximum("widgets"), Some(100));

    chart("2.0.0", 60);
    let conflict = machine.run(
        "rm -r operator; helm show crds example/operator | kubectl apply --server-side -f -",
        1,
    );
    assert!(conflict.contains("conflict"), "{conflict}");
    machine.run(recipe("A chart with `crds/`"), 0);
    assert_eq!(machine.installed_maximum("widgets"), Some(60));

    chart("3.0.0", 55);
    let printed = machine.run("crdcheck audit repository/operator-3.0.0.tgz --objects --strict", 0);
    machine.run(printed.rsplit_once("Safe to apply. Run: ").unwrap().1, 0);
    assert_eq!(machine.installed_maximum("gadgets"), Some(55));
}

#[test]
fn a_templated_crd_is_deleted_exactly_when_the_audit_says_so() {
    let machine = Machine::new();
    let upgrade = recipe("A chart with CRDs among its templates");
    machine.publish(
        "1.0.0",
        "templates",
        &["Widget", "Gadget", "Gizmo"].map(|kind| up_to(kind, 100)),
    );
    machine.run("helm install operator example/operator", 0);
    machine.store("Gadget", "first", 1);

    machine.publish("2.0.0", "templates", &[up_to("Widget", 60)]);
    let refused = machine.run(upgrade, 1);
    assert!(
        refused.contains(
            "Not safe to apply: `helm upgrade` would delete gadgets.example.com, with 1 object"
        ),
        "{refused}"
    );
    assert!(refused.contains("would delete gizmos.example.com, which has no objects"), "{refused}");

    let remedy = refused.split('`').find(|part| part.starts_with("kubectl annotate crd gadgets"));
    machine.run(remedy.unwrap(), 0);
    machine.run(upgrade, 0);
    let left = ["widgets", "gadgets", "gizmos"].map(|plural| machine.installed_maximum(plural));
    assert_eq!(left, [Some(60), Some(100), None]);
}

#[test]
fn the_recipes_without_helm_work() {
    let machine = Machine::new();
    machine.server.install(&up_to("Widget", 100));
    machine.write("new-crds/widgets.yaml", &up_to("Widget", 10));
    let empty = machine.run(recipe("Offline"), 0);
    assert!(empty.contains("the cluster has no object of this kind"), "{empty}");

    machine.write("apps/shop.yaml", &object("Widget", "shop", 11));
    assert!(machine.run(recipe("Manifests"), 1).contains("sample/invalid"));
    machine.write("apps/shop.yaml", &object("Widget", "shop", 10));
    let printed = machine.run(recipe("Manifests"), 0);
    let apply = printed.rsplit_once("Safe to apply. Run: ").unwrap().1;

    for number in 0..7 {
        machine.store("Widget", &format!("big{number}"), 50);
    }
    machine.run(recipe("Every object that is hit"), 1);
    assert_eq!(fs::read_to_string(machine.path("objects.jsonl")).unwrap().lines().count(), 7);
    assert!(machine.run(recipe("Offline"), 1).contains("would refuse 7 Widget objects"));
    assert!(machine.run(recipe("As a kubectl plugin"), 0).contains("Audited 1 CRD and 7 objects"));

    machine.run(recipe("Stale CRDs, on a schedule"), 1);
    machine.run(apply, 0);
    machine.run(recipe("Stale CRDs, on a schedule"), 0);
}
