//! A project has one real fault, and one of its files is damaged. `--strict` must not pass unless
//! the file is still valid and the damage has removed the fault.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::Index;

use crate::app::commands::{Options, Session, check, diff};
use crate::app::report::{Command, Report};
use crate::base::source::{Entry, EntryKind, FileTree};
use crate::rules::finding::Severity;
use crate::testing;

const MODULE: &str = "go.mod";
const GROUP: &str = "api/v1/doc.go";
const TYPES: &str = "api/v1/widget_types.go";
const GENERATED: &str = "config/crd/bases/example.com_widgets.yaml";
const KUSTOMIZATION: &str = "config/crd/kustomization.yaml";
const CHART_COPY: &str = "chart/templates/widgets.yaml";
const SAMPLE: &str = "config/samples/widget.yaml";

const GO_FILES: [&str; 3] = [MODULE, GROUP, TYPES];

const TYPES_TEXT: &str = r#"/*
Größe is here so that the file is not ASCII.
*/

package v1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// +kubebuilder:object:root=true
type Widget struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// +required
	Spec WidgetSpec `json:"spec"`
}

type WidgetSpec struct {
	// +optional
	// +kubebuilder:validation:MaxLength=63
	Name string `json:"name,omitempty"`
}
"#;

const CRD_TEXT: &str = "# Größe is here so that the file is not ASCII.
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.19.0
  name: widgets.example.com
spec:
  group: example.com
  names:
    kind: Widget
    listKind: WidgetList
    plural: widgets
    singular: widget
  scope: Namespaced
  versions:
  - name: v1
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        type: object
        required: [spec]
        properties:
          apiVersion: {type: string}
          kind: {type: string}
          metadata: {type: object}
          spec:
            type: object
            properties:
              name:
                type: string
                maxLength: 63
";

const SAMPLE_TEXT: &str = "# Größe is here so that the file is not ASCII.
apiVersion: example.com/v1
kind: Widget
metadata:
  name: small
spec:
  name: small
";

type Files = BTreeMap<&'static str, String>;

fn sound_project() -> Files {
    Files::from([
        (MODULE, "module example.com/widget\n\ngo 1.24\n".into()),
        (GROUP, "// Größe.\n\n// +groupName=example.com\npackage v1\n".into()),
        (TYPES, TYPES_TEXT.into()),
        (GENERATED, CRD_TEXT.into()),
        (KUSTOMIZATION, "resources:\n- bases/example.com_widgets.yaml\n".into()),
        (CHART_COPY, format!("{{{{- if .Values.crds }}}}\n{CRD_TEXT}{{{{- end }}}}\n")),
        (SAMPLE, SAMPLE_TEXT.into()),
    ])
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// For `check`: this file has another limit than the rest.
    Drift(&'static str),
    /// For `check`.
    InvalidSample,
    /// For `diff`: the limit was lowered, in a project with these inputs.
    Narrowed { has_go: bool, has_crds: bool },
}

const FAULTS: [Fault; 7] = [
    Fault::Drift(TYPES),
    Fault::Drift(GENERATED),
    Fault::Drift(CHART_COPY),
    Fault::InvalidSample,
    Fault::Narrowed { has_go: true, has_crds: true },
    Fault::Narrowed { has_go: true, has_crds: false },
    Fault::Narrowed { has_go: false, has_crds: true },
];

impl Fault {
    fn before(self) -> Files {
        let mut files = sound_project();
        if let Self::Narrowed { has_go, has_crds } = self {
            files.retain(|name, _| if GO_FILES.contains(name) { has_go } else { has_crds });
        }
        files
    }

    fn after(self) -> Files {
        let mut files = self.before();
        for (name, text) in &mut files {
            *text = match self {
                Self::Drift(stale) if stale != *name => continue,
                Self::Drift(_) | Self::Narrowed { .. } => text.replace("63", "40"),
                Self::InvalidSample => text.replace("spec:\n  name: small", "spec:\n  name: [5]"),
            };
        }
        files
    }
}

#[derive(Clone, Debug)]
enum Damage {
    None,
    /// Only this many lines are left.
    Cut(usize),
    /// The line stands between conflict markers.
    Conflict(usize),
    /// The letter at this offset is another.
    Letter(usize),
    Latin1,
    Utf16,
    Utf32,
    Unreadable,
}

impl Damage {
    fn all_for(text: &str) -> Vec<Self> {
        let mut all = vec![Self::Latin1, Self::Utf16, Self::Utf32, Self::Unreadable];
        let mut start = 0;
        for (number, line) in text.split_inclusive('\n').enumerate() {
            all.extend([Self::Cut(number), Self::Conflict(number)]);
            if is_header(line) {
                let letters = line.match_indices(|each: char| each.is_ascii_alphanumeric());
                all.extend(letters.map(|(at, _)| Self::Letter(start + at)));
            }
            start += line.len();
        }
        all
    }

    fn apply(&self, text: &str) -> Vec<u8> {
        let mut lines: Vec<String> = text.split_inclusive('\n').map(String::from).collect();
        match *self {
            Self::None | Self::Unreadable => {}
            Self::Cut(count) => lines.truncate(count),
            Self::Conflict(at) => {
                lines[at] = format!("<<<<<<< ours\n{}=======\n>>>>>>> theirs\n", lines[at]);
            }
            Self::Letter(at) => {
                let mut bytes = text.as_bytes().to_vec();
                bytes[at] = if bytes[at] == b'x' { b'y' } else { b'x' };
                return bytes;
            }
            Self::Latin1 => return text.chars().map(|each| each as u8).collect(),
            Self::Utf16 => return text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf32 => {
                return text.chars().flat_map(|each| (each as u32).to_le_bytes()).collect();
            }
        }
        lines.concat().into_bytes()
    }
}

/// The lines that say what a file is.
fn is_header(line: &str) -> bool {
    let go = ["module ", "package ", "// +groupName", "type Widget struct", "\tmetav1"];
    let yaml = ["apiVersion:", "kind:", "metadata:", "spec:", "  group:", "  names:", "    kind:"];
    go.iter().chain(&yaml).any(|start| line.starts_with(start))
}

/// Whether the damaged file is still valid, and the fault is gone with what the file lost.
fn removes_fault(fault: Fault, file: &str, damage: &Damage) -> bool {
    // Without its only object, a file of samples is empty and holds nothing invalid.
    fault == Fault::InvalidSample && file == SAMPLE && matches!(damage, Damage::Cut(0 | 1))
}

/// A tree in which one file cannot be opened. Permissions would not stop a test that runs as root.
struct Locked {
    files: Arc<dyn FileTree>,
    locked: PathBuf,
}

impl FileTree for Locked {
    fn base(&self) -> &Path {
        self.files.base()
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        self.files.kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        self.files.list(directory)
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == self.locked {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        self.files.bytes(path)
    }

    fn is_tracked(&self, _: &Path) -> bool {
        false
    }
}

/// Runs the fault's command with `--strict` on `files`, of which `damaged` has the `damage`.
fn run(fault: Fault, files: &Files, damaged: &str, damage: &Damage) -> Report {
    let is_diff = matches!(fault, Fault::Narrowed { .. });
    let folder = if is_diff { "new/" } else { "" };
    let mut all: Vec<(String, Vec<u8>)> = Vec::new();
    for (name, text) in files {
        let damage = if *name == damaged { damage } else { &Damage::None };
        all.push((format!("{folder}{name}"), damage.apply(text)));
    }
    if is_diff {
        let old = fault.before().into_iter();
        all.extend(old.map(|(name, text)| (format!("old/{name}"), text.into_bytes())));
    }
    let mut tree = testing::tree(all);
    if matches!(damage, Damage::Unreadable) {
        let locked = tree.base().join(folder).join(damaged);
        tree = Arc::new(Locked { files: tree, locked });
    }
    // An invalid sample is a warning. No other fault may lean on the stricter threshold.
    let fail_on = if fault == Fault::InvalidSample { Severity::Warning } else { Severity::Error };
    let options = Options { strict: true, fail_on: Some(fail_on), ..Options::default() };
    if is_diff {
        let session = Session::over(tree, Command::Diff, options).unwrap();
        diff::run(&session, "old", Some("new")).unwrap()
    } else {
        check::run(&Session::over(tree, Command::Check, options).unwrap())
    }
}

#[test]
fn each_project_passes_without_its_fault_and_fails_with_it() {
    for fault in FAULTS {
        let sound = run(fault, &fault.before(), "", &Damage::None);
        let found = (testing::messages(&sound), &sound.summary.unchecked, sound.errors());
        assert_eq!(sound.exit_status(), 0, "{fault:?}: {found:?}");
        assert_eq!(run(fault, &fault.after(), "", &Damage::None).exit_status(), 1, "{fault:?}");
    }
}

proptest! {
    #![proptest_config(testing::seeded(600))]

    #[test]
    fn damage_never_hides_a_fault(fault: Index, file: Index, damage: Index) {
        let fault = *fault.get(&FAULTS);
        let files = fault.after();
        let (name, text) = files.iter().nth(file.index(files.len())).unwrap();
        let damage = damage.get(&Damage::all_for(text)).clone();
        let status = run(fault, &files, name, &damage).exit_status();
        prop_assert!(
            status != 0 || removes_fault(fault, name, &damage),
            "{fault:?} passed with {damage:?} in {name}"
        );
    }
}
