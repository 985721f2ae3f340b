//! One finding.

use std::collections::BTreeSet;
use std::fmt::{self, Write};
use std::path::Path;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{Rule, Site};
use crate::base::Globs;
use crate::base::source::{Edit, SourceFile, Span};
use crate::go::graph::GoSubject;
use crate::server::witness::Witness;

/// How loudly a finding is reported.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing.
    Info,
    /// Worth a look.
    Warning,
    /// Must be fixed or waived.
    Error,
}

/// What a change does to the users of an API.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Impact {
    Compatible,
    /// It may hurt some clients, or cannot be decided.
    Risky,
    Breaking,
}

/// Who a change affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Audience {
    StoredObjects,
    Requests,
    Documents,
    GoClients,
    ProtobufClients,
}

/// What a difference between the Go types and a generated file does. The worst is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Harm {
    /// Only text differs.
    Text,
    /// The server accepts what Go forbids.
    Accepts,
    /// The server refuses what Go allows.
    Refuses,
    /// The server prunes what Go writes.
    Prunes,
}

/// A reason to take a breaking change less seriously. Each is a key of the setting `breaks`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Circumstance {
    /// It affects Go source, and nothing on the wire.
    GoOnly,
    /// A dependency's new version made it.
    FromDependency,
    /// In a project of CRDs, it is in a kind that no CRD serves.
    WithoutCrd,
    /// It is only in an experimental channel, or behind a feature gate.
    Experimental,
    /// It is only under `.status`.
    Status,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub impact: Option<Impact>,
    pub harm: Option<Harm>,
    pub affects: Vec<Audience>,
    pub circumstances: Vec<Circumstance>,
    /// What is wrong, in one line.
    pub message: String,
    /// What to do about it.
    pub remedy: Option<String>,
    pub notes: Vec<String>,
    pub go: Option<GoSubject>,
    pub sites: Vec<Site>,
    /// The place to edit comes first.
    pub locations: Vec<Location>,
    /// The old and new value, which a waiver can pin. Null stands for one that is absent.
    pub values: Option<Box<(Value, Value)>>,
    /// The message cannot hold the values, so reports print them beside it.
    pub shows_values: bool,
    pub witness: Option<Box<Witness>>,
    pub objects: Option<Objects>,
    pub fix: Option<Fix>,
    /// What kube-api-linter would say, which golangci-lint's exclusions match. Never shown.
    pub linter_text: Option<String>,
    /// Replaces `go` and the first site as the subject in the fingerprint.
    cause: Option<String>,
    /// Tells apart findings of one rule on one subject.
    pub detail: String,
    /// Which side of its subject it is about. It yields only to a finding on the same topic.
    pub topic: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub span: Span,
    pub label: String,
}

/// The objects in a cluster that a finding applies to.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub struct Objects {
    pub count: usize,
    /// The first few, as `namespace/name`.
    pub names: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Fix {
    /// What the edits do, such as "add `omitempty`".
    pub title: String,
    /// What applying it breaks; `None` for a fix that is safe.
    pub breaks: Option<&'static str>,
    pub file: Arc<SourceFile>,
    pub edits: Vec<Edit>,
}

impl Finding {
    pub fn new(rule: &'static Rule, message: impl Into<String>) -> Self {
        Self {
            rule,
            severity: rule.severity,
            impact: None,
            harm: None,
            affects: Vec::new(),
            circumstances: Vec::new(),
            message: message.into(),
            remedy: None,
            notes: Vec::new(),
            go: None,
            sites: Vec::new(),
            locations: Vec::new(),
            values: None,
            shows_values: false,
            witness: None,
            objects: None,
            fix: None,
            topic: "",
            linter_text: None,
            cause: None,
            detail: String::new(),
        }
    }

    /// Adds a location, unless `span` is nowhere. The label may be empty.
    pub fn at(mut self, span: &Span, label: impl Into<String>) -> Self {
        if !span.is_nowhere() && self.locations.iter().all(|location| location.span != *span) {
            self.locations.push(Location { span: span.clone(), label: label.into() });
        }
        self
    }

    pub fn site(mut self, site: Site) -> Self {
        self.sites.push(site);
        self
    }

    pub fn go(self, subject: impl Into<Option<GoSubject>>) -> Self {
        Self { go: subject.into(), ..self }
    }

    pub fn remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    /// Sets the severity to match.
    pub fn impact(self, impact: Impact) -> Self {
        Self { impact: Some(impact), severity: impact.severity(), ..self }
    }

    pub fn harm(self, harm: Harm) -> Self {
        Self { harm: Some(harm), ..self }
    }

    pub fn circumstance(mut self, circumstance: Circumstance) -> Self {
        if !self.circumstances.contains(&circumstance) {
            self.circumstances.push(circumstance);
        }
        self
    }

    pub fn affects(self, audiences: &[Audience]) -> Self {
        Self { affects: audiences.to_vec(), ..self }
    }

    /// Records the values and prints them, for a message that cannot hold them.
    pub fn values(self, old: Value, new: Value) -> Self {
        Self { shows_values: true, ..self.compared(old, new) }
    }

    /// Records values that the message states already.
    pub fn compared(self, old: Value, new: Value) -> Self {
        Self { values: Some(Box::new((old, new))), ..self }
    }

    pub fn witness(self, witness: Option<Witness>) -> Self {
        Self { witness: witness.map(Box::new), ..self }
    }

    pub fn fix(self, fix: impl Into<Option<Fix>>) -> Self {
        Self { fix: fix.into(), ..self }
    }

    pub fn topic(self, topic: &'static str) -> Self {
        Self { topic, ..self }
    }

    pub fn linter_text(self, text: impl Into<String>) -> Self {
        Self { linter_text: Some(text.into()), ..self }
    }

    /// Names the cause, where several Go fields or sites share one. Never a position.
    pub fn cause(self, cause: impl Into<String>) -> Self {
        Self { cause: Some(cause.into()), ..self }
    }

    /// Keeps this finding apart from others of its rule on the same subject. Never a position
    /// or the message, since it goes into the fingerprint.
    pub fn detail(self, detail: impl Into<String>) -> Self {
        Self { detail: detail.into(), ..self }
    }

    /// The rule and its subject. Findings with one identity are one finding with several sites.
    pub fn identity(&self) -> String {
        let mut identity = format!("{}\0{}\0", self.rule.id, self.detail);
        let _infallible = match (&self.cause, &self.go, self.sites.first()) {
            (Some(cause), ..) => identity.write_str(cause),
            (_, Some(go), _) => write!(identity, "{}\0{go}", go.package),
            (.., Some(site)) => write!(identity, "{site}"),
            _ => identity
                .write_str(self.locations.first().map_or("", |location| location.span.file_name())),
        };
        identity
    }

    /// The same finding, had its Go package the import path `path`.
    pub fn in_package(&self, path: &str) -> Self {
        let mut moved = self.clone();
        if let Some(go) = &mut moved.go {
            moved.cause = moved.cause.map(|cause| cause.replace(&go.package, path));
            path.clone_into(&mut go.package);
        }
        moved
    }

    /// The files other than Go that it points at, such as the copies of a CRD; each once.
    pub fn copies(&self) -> Vec<&Span> {
        let mut names = BTreeSet::new();
        let spans = self.locations.iter().map(|location| &location.span);
        spans
            .filter(|span| !span.file_name().ends_with(".go") && names.insert(span.file_name()))
            .collect()
    }

    /// Whether `globs` match its Go line, or else every copy that it shows in.
    pub fn is_in(&self, globs: &Globs, root: &Path) -> bool {
        let holds = |span: &Span| span.file().is_some_and(|file| globs.matches(root, &file.path));
        let (first, copies) =
            (self.locations.first().map(|location| &location.span), self.copies());
        first.is_some_and(|first| first.file_name().ends_with(".go") && holds(first))
            || (!copies.is_empty() && copies.into_iter().all(holds))
    }

    pub fn fingerprint(&self) -> String {
        let digest = Sha256::digest(self.identity());
        format!(
            "{:016x}",
            digest.iter().take(8).fold(0, |number: u64, &byte| number << 8 | u64::from(byte))
        )
    }
}

impl Impact {
    pub fn severity(self) -> Severity {
        match self {
            Self::Compatible => Severity::Info,
            Self::Risky => Severity::Warning,
            Self::Breaking => Severity::Error,
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl fmt::Display for Impact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Compatible => "compatible",
            Self::Risky => "risky",
            Self::Breaking => "breaking",
        })
    }
}

impl fmt::Display for Audience {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::StoredObjects => "stored objects",
            Self::Requests => "requests",
            Self::Documents => "files and payloads that Go decodes",
            Self::GoClients => "Go clients",
            Self::ProtobufClients => "protobuf clients",
        })
    }
}
