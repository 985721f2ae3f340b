//! Builds the Go programs in `tests/oracle`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};

/// `go`, run in the module at `tests/oracle/MODULE`; `module` is empty for `tests/oracle` itself.
pub fn command(module: &str) -> Command {
    let mut go = Command::new("go");
    go.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/oracle").join(module))
        .env("GOWORK", "off");
    go
}

/// Builds `package`, such as `./serve` or an import path, once a run, and gives the program's path.
pub fn build(module: &str, package: &str) -> PathBuf {
    build_with(module, "go.mod", package)
}

/// As [`build`], with the dependencies that the module's file `manifest` pins.
pub fn build_with(module: &str, manifest: &str, package: &str) -> PathBuf {
    static BUILT: Mutex<BTreeMap<PathBuf, Arc<OnceLock<()>>>> = Mutex::new(BTreeMap::new());

    let name = package.rsplit('/').next().unwrap();
    let program = output_directory()
        .join(module)
        .join(if manifest == "go.mod" { "" } else { manifest })
        .join(name)
        .with_extension(std::env::consts::EXE_EXTENSION);
    let once = Arc::clone(BUILT.lock().unwrap().entry(program.clone()).or_default());
    once.get_or_init(|| {
        // Go leaves a program alone that is up to date.
        let output = command(module)
            .args(["build", "-modfile", manifest, "-ldflags=-s", "-o"])
            .arg(&program)
            .arg(package)
            .output();
        let output = output.expect("the conformance tests need `go` on the PATH");
        assert!(
            output.status.success(),
            "go build {package}:\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
    });
    program
}

/// Beside `deps`, where Cargo puts the test program.
fn output_directory() -> PathBuf {
    std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("oracle")
}
