//! Whom a change to a Go type affects. That depends on what changed, and on what the type is for.

use crate::rules::finding::Audience::{
    Documents, GoClients, ProtobufClients, Requests, StoredObjects,
};
use crate::rules::finding::{Audience, Circumstance, Finding, Findings, Impact};

/// What a type is for. The uses that promise most come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// Part of committed CRDs. Those are compared too, and show the types that Go cannot read.
    PublishedCrd,
    /// Part of a CRD that is derived from Go. That is compared too, and with it the markers.
    DerivedCrd,
    /// Part of a kind that is built into an API server.
    Native,
    /// Part of a kind that no server holds, such as a configuration file or a hook's payload.
    /// Nothing enforces its markers.
    Document { is_beside_crds: bool },
    /// Part of a version that is neither served nor stored.
    Unserved,
    /// In a project with no kinds, whose structs other APIs embed.
    Library,
    /// In a project with kinds, but part of none.
    Unused,
}

#[derive(Clone, Copy)]
pub struct Usage {
    pub purpose: Purpose,
    /// Code outside the project can name the type, or one that holds it.
    pub has_go_clients: bool,
}

/// What a change alters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Go code must be edited, and the wire is as before.
    GoSource,
    /// Go clients meet values that they do not expect, or cannot decode.
    GoReaders,
    /// The server refuses what Go clients send.
    GoWriters,
    Json,
    Protobuf,
    JsonAndProtobuf,
    /// Which objects the server takes.
    Validation,
    /// The finding has its audience already, or needs none.
    Stated,
}

impl Purpose {
    pub fn is_crd(self) -> bool {
        matches!(self, Self::PublishedCrd | Self::DerivedCrd)
    }

    /// Whether the type's markers may be enforced, with no CRD to show them.
    pub fn is_judged_by_markers(self) -> bool {
        matches!(self, Self::Native | Self::Library | Self::Unused)
    }

    pub fn is_document(self) -> bool {
        matches!(self, Self::Document { .. })
    }
}

impl Usage {
    /// Gives a finding its audience and circumstances. `None` if it affects nobody.
    pub fn complete(self, mut effect: Effect, mut finding: Finding) -> Option<Finding> {
        if finding.impact == Some(Impact::Compatible) {
            let is_unnoticed = !self.has_go_clients
                && (effect == Effect::GoSource || self.purpose == Purpose::Unserved);
            return if is_unnoticed { None } else { Some(finding) };
        }
        if self.purpose == Purpose::Unserved {
            effect = Effect::GoSource;
        }
        if self.purpose == Purpose::Unused && finding.impact == Some(Impact::Breaking) {
            effect = Effect::GoSource;
            finding = finding.impact(Impact::Risky).note("no kind uses this type");
        }
        if effect != Effect::Stated {
            finding = finding.affects(&self.audience(effect));
            if finding.affects.is_empty() {
                return None;
            }
        }
        if effect == Effect::GoSource {
            finding = finding.circumstance(Circumstance::GoOnly);
        }
        if self.purpose == (Purpose::Document { is_beside_crds: true }) {
            finding = finding.circumstance(Circumstance::WithoutCrd);
        }
        Some(finding)
    }

    pub fn report(self, effect: Effect, finding: Finding, out: &mut Findings) {
        if let Some(finding) = self.complete(effect, finding) {
            out.add(finding);
        }
    }

    fn audience(self, effect: Effect) -> Vec<Audience> {
        let objects: &[Audience] =
            if self.purpose.is_document() { &[Documents] } else { &[StoredObjects, Requests] };
        let stored = if self.purpose.is_document() { Documents } else { StoredObjects };
        let go_clients: &[Audience] = if self.has_go_clients { &[GoClients] } else { &[] };
        match effect {
            Effect::GoSource => go_clients.to_vec(),
            // The project's own controller reads and writes objects, even where nobody else can.
            Effect::GoReaders => vec![GoClients],
            Effect::GoWriters => vec![Requests, GoClients],
            Effect::Json => [objects, go_clients].concat(),
            Effect::Protobuf => vec![stored, ProtobufClients],
            Effect::JsonAndProtobuf => [objects, go_clients, &[ProtobufClients]].concat(),
            Effect::Validation => objects.to_vec(),
            Effect::Stated => Vec::new(),
        }
    }
}

/// Whether the go command keeps other projects from importing the package.
pub fn is_internal(import_path: &str) -> bool {
    import_path.split('/').any(|folder| folder == "internal")
}
