//! Runs controller-gen on Go source.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use tempfile::TempDir;

use super::go;
use crate::api::project::{Needs, Project};
use crate::app::commands;
use crate::app::report::{Command as Subcommand, Report};
use crate::base::document;
use crate::base::source::{Disk, SourceFile};
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::{self, Crd};
use crate::testing;

/// A release of controller-gen that `tests/oracle` pins.
#[derive(Clone, Copy, Debug)]
pub struct Release {
    pub version: GeneratorVersion,
    module: &'static str,
}

pub const NEWEST: Release = Release { version: GeneratorVersion::NEWEST, module: "" };
pub const OLDEST: Release =
    Release { version: GeneratorVersion::OLDEST, module: "controller-gen-v0.9" };

pub const RELEASES: [Release; 4] = [
    NEWEST,
    Release { version: GeneratorVersion::new(19, 0), module: "controller-gen-v0.19" },
    Release { version: GeneratorVersion::new(15, 0), module: "controller-gen-v0.15" },
    OLDEST,
];

/// A temporary module, `example.com/operator`, that can import `k8s.io/api` and `k8s.io/apimachinery`.
pub struct Workspace {
    directory: TempDir,
}

/// What one run gave.
pub struct Generated {
    /// Each file's name and text, sorted. controller-gen writes what it can even when it fails.
    pub files: Vec<(String, String)>,
    /// What it complained of, if it failed.
    pub errors: Option<String>,
}

impl Workspace {
    /// Takes paths and texts, as [`testing::files`] gives them. A `go.mod` among them is replaced.
    pub fn new<P: AsRef<Path>, T: AsRef<[u8]>>(files: impl IntoIterator<Item = (P, T)>) -> Self {
        let workspace =
            Self { directory: tempfile::Builder::new().prefix("crdcheck").tempdir().unwrap() };
        files.into_iter().for_each(|(path, text)| workspace.write(path, text));
        let oracle =
            |name| fs::read_to_string(repository().join("tests/oracle").join(name)).unwrap();
        workspace.write(
            "go.mod",
            oracle("go.mod").replace("crdcheck.test/oracle", "example.com/operator"),
        );
        workspace.write("go.sum", oracle("go.sum"));
        workspace
    }

    pub fn path(&self) -> &Path {
        self.directory.path()
    }

    pub fn write(&self, path: impl AsRef<Path>, text: impl AsRef<[u8]>) {
        let path = self.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path().join(path)).unwrap()
    }

    /// Replaces the folder `crds` with what `release` generates from every package. `options` is
    /// empty, or such as `maxDescLen=0,allowDangerousTypes=true`.
    pub fn generate(&self, release: Release, options: &str) -> Generated {
        let folder = self.path().join("crds");
        fs::create_dir_all(&folder).and_then(|()| fs::remove_dir_all(&folder)).unwrap();
        let generator =
            if options.is_empty() { "crd".to_owned() } else { format!("crd:{options}") };
        let errors = self.run(release, &[&generator, "output:crd:dir=crds"]).err();
        Generated { files: read_folder(&folder), errors }
    }

    /// Runs the generators and options in `arguments` on every package. Fails with what
    /// controller-gen complained of.
    pub fn run(&self, release: Release, arguments: &[&str]) -> Result<(), String> {
        let program = go::build(release.module, "sigs.k8s.io/controller-tools/cmd/controller-gen");
        let mut command = Command::new(program);
        command.args(arguments).arg("paths=./...").current_dir(self.path()).env("GOWORK", "off");
        let output = command.output().unwrap();
        if output.status.success() {
            return Ok(());
        }
        Err(String::from_utf8_lossy(&output.stderr).into_owned())
    }

    /// The Go packages, and the CRDs last generated.
    pub fn project(&self) -> Project {
        let session = self.session("");
        session.load(&*session.tree, Needs::EVERYTHING)
    }

    /// `crdcheck check --select SELECT`.
    pub fn check(&self, select: &str) -> Report {
        commands::check::run(&self.session(select))
    }

    fn session(&self, select: &str) -> commands::Session {
        testing::session(Subcommand::Check, select, Arc::new(Disk::new(self.path().to_owned())))
    }
}

impl Generated {
    /// Fails the test unless the run succeeded.
    pub fn crds(&self) -> Vec<Crd> {
        assert!(
            self.errors.is_none(),
            "controller-gen failed:\n{}",
            self.errors.as_deref().unwrap_or_default()
        );
        let documents = self
            .files
            .iter()
            .flat_map(|(name, text)| document::read(&SourceFile::from_text(name, text)).unwrap());
        documents.map(|document| schema::read_crd(&document).unwrap()).collect()
    }
}

pub fn repository() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
}

/// The files below `folder`, by their paths inside it, sorted; none if it is not there.
pub fn read_folder(folder: &Path) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        if path.is_dir() {
            files.extend(
                read_folder(&path)
                    .into_iter()
                    .map(|(inner, text)| (format!("{name}/{inner}"), text)),
            );
        } else {
            files.push((name, fs::read_to_string(&path).unwrap()));
        }
    }
    files.sort();
    files
}
