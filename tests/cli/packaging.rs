//! The scripts that pack a release and install it, against archives served on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::sandbox::{Run, Sandbox};
use crate::widget;

const VERSION: &str = env!("CARGO_PKG_VERSION");

fn script(sandbox: &Sandbox, name: &str) -> Command {
    sandbox.command(format!("{}/packaging/{name}", env!("CARGO_MANIFEST_DIR")))
}

fn run(command: &mut Command) -> Run {
    command.output().unwrap().into()
}

fn succeed(command: &mut Command) -> String {
    let run = run(command);
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    run.stdout
}

/// Packs a release into `../site`, and gives the address of that folder. The program in it only
/// starts the real one, which would take seconds to compress.
fn publish(sandbox: &Sandbox) -> String {
    let program = format!("#!/bin/sh\nexec '{}' \"$@\"\n", env!("CARGO_BIN_EXE_crdcheck"));
    sandbox.write("../crdcheck", program);
    let folder = format!("../site/releases/download/v{VERSION}");
    for os in ["linux", "darwin"] {
        for arch in ["amd64", "arm64"] {
            succeed(script(sandbox, "pack").args(["../crdcheck", os, arch, &folder]));
        }
    }
    succeed(script(sandbox, "checksums").arg(&folder));

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let site = sandbox.path("../site");
    // No test asks more often than this, and the thread ends with the process at the latest.
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten().take(8) {
            let lines = BufReader::new(&stream).lines().map(Result::unwrap);
            let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let file = std::fs::read(site.join(&request[0].split(' ').nth(1).unwrap()[1..]));
            let status = if file.is_ok() { "200 OK" } else { "404 Not Found" };
            let body = file.unwrap_or_default();
            write!(stream, "HTTP/1.0 {status}\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
            stream.write_all(&body).unwrap();
        }
    });
    address
}

#[test]
fn the_install_script_installs_only_what_has_the_right_checksum() {
    let sandbox = widget::project();
    let release = format!("{}/releases/download/v{VERSION}", publish(&sandbox));
    let install =
        |more: &[&str]| run(script(&sandbox, "install.sh").args(["--from", &release]).args(more));
    let wrong = install(&["--sha256", &"0".repeat(64)]);
    assert_eq!(wrong.status, 1);
    assert!(wrong.stderr.contains("nothing was installed") && !sandbox.path("bin").exists());
    assert_eq!(install(&[]).status, 0);
    assert!(
        succeed(sandbox.command(sandbox.path("bin/crdcheck")).arg("check")).contains("Checked")
    );
    assert_eq!(install(&["--from", &format!("{release}.9")]).status, 3);
}

#[test]
fn a_damaged_release_is_not_answered_with_a_build() {
    let sandbox = Sandbox::new();
    let repository = publish(&sandbox);
    let sums = format!("../site/releases/download/v{VERSION}/SHA256SUMS");
    let spoilt: String =
        sandbox.read(&sums).lines().map(|line| format!("{:064}{}\n", 0, &line[64..])).collect();
    sandbox.write(&sums, spoilt);
    let obtained = run(script(&sandbox, "obtain").args([&repository, "bin"]));
    assert_eq!(obtained.status, 1);
    assert!(!obtained.stderr.contains("Building"), "{}", obtained.stderr);
}

#[test]
fn the_makefile_snippet_downloads_its_version_once() {
    let sandbox = widget::project();
    let releases = publish(&sandbox) + "/releases/download";
    sandbox.copy_in("packaging/crdcheck.mk", "hack/crdcheck.mk");
    sandbox.copy_in("packaging/install.sh", "hack/install.sh");
    let lines = format!("CRDCHECK_VERSION = {VERSION}\nCRDCHECK_RELEASES = {releases}\n");
    sandbox.write("Makefile", lines + "include hack/crdcheck.mk\n");
    // The project's dependencies are not to be downloaded here.
    sandbox.edit("hack/crdcheck.mk", " --download", "");
    let make = || succeed(sandbox.command("make").arg("verify-crds"));
    assert!(make().contains("Installed"));
    let again = make();
    assert!(again.contains("Checked") && !again.contains("Installed"), "{again}");
}

#[test]
fn the_action_takes_any_command_and_writes_sarif() {
    let sandbox = widget::stale();
    succeed(script(&sandbox, "obtain").args([&(publish(&sandbox) + ".git"), "../bin"]));
    assert_ne!(sandbox.path("../bin/crdcheck").metadata().unwrap().permissions().mode() & 0o100, 0);
    let path = format!("{}:{}", sandbox.path("../bin").display(), std::env::var("PATH").unwrap());
    let action = |arguments: &str, sarif: &str| {
        let variables =
            [("PATH", &*path), ("CRDCHECK_ARGS", arguments), ("CRDCHECK_SARIF_FILE", sarif)];
        run(script(&sandbox, "action").envs(variables))
    };
    let checked = action("check -- .", "../out.sarif");
    assert_eq!(checked.status, 1);
    assert!(checked.stdout.starts_with("::error file="), "{}", checked.stdout);
    assert!(sandbox.read("../out.sarif").contains("drift/max-length"));
    assert_eq!(action("check --format sarif", "").json()["version"], "2.1.0");
    assert_eq!(action("snapshot", "").json()["crdcheckSnapshot"], 1);
    assert_eq!(action("", "").status, 0);
}

#[test]
fn the_manifests_have_each_archives_checksum() {
    let sandbox = Sandbox::new();
    publish(&sandbox);
    let folder = format!("../site/releases/download/v{VERSION}");
    succeed(script(&sandbox, "manifests").args(["https://example.com/crdcheck", &folder]));
    let sums = sandbox.read(&format!("{folder}/SHA256SUMS"));
    assert_eq!(sums.lines().count(), 4);
    for manifest in ["crdcheck.yaml", "crdcheck.rb"] {
        let text = sandbox.read(&format!("{folder}/{manifest}"));
        for (sum, archive) in sums.lines().filter_map(|line| line.split_once("  ")) {
            let after = text.split_once(&format!("/v{VERSION}/{archive}")).unwrap().1;
            assert!(after.lines().nth(1).unwrap().contains(sum), "{text}");
        }
    }
}
