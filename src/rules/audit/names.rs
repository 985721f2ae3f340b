//! Names that two CRDs of one API group both claim.

use super::status;
use crate::api::cluster::Heading;
use crate::base::wording::{clip, list};
use crate::rules::finding::Snippet::Crd as CrdYaml;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::{Crd, Names};

pub static RULES: &[&Rule] = &[&CLASH];

static CLASH: Rule = Rule {
    id: "audit/name-clash",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD claims a kind, plural, singular or short name that another in its group has.",
    rationale: "The server stores such a CRD without an error. A new one is then never served, and one that is already \
                served goes on without the name. With files, the names that they would add are checked as well.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[CrdYaml(
            "status:\n  conditions:\n  - {type: NamesAccepted, status: 'False', message: '\"wd\" is already in use'}",
        )],
        good: &[CrdYaml("status:\n  conditions:\n  - {type: NamesAccepted, status: 'True'}")],
    },
};

const REMEDY: &str = "give one of the two another name, or delete the CRD that is not needed";

pub fn check(crd: &Crd, out: &mut Findings) {
    if let Some(condition) = status::condition(crd, "NamesAccepted")
        && condition.status == "False"
    {
        let effect = if status::is_established(crd) {
            "it is served without that name"
        } else {
            "it is not served"
        };
        let message =
            format!("{} claims a name that another CRD of its group has, so {effect}", crd.name);
        let account = format!("the server says: {}", clip(condition.message, 400));
        out.add(Finding::new(&CLASH, message).site(Site::crd(crd)).note(account).remedy(REMEDY));
    }
}

/// The names that applying `proposed` would claim in vain. `installed` is the whole cluster.
pub fn would_clash(proposed: &[&Crd], installed: &[Heading], out: &mut Findings) {
    for crd in proposed {
        let present = installed.iter().find(|heading| heading.name == crd.name);
        let held: Vec<Claim<'_>> =
            present.iter().flat_map(|heading| claims(&heading.names)).collect();
        let wanted: Vec<Claim<'_>> =
            claims(&crd.names).filter(|claim| !held.contains(claim)).collect();
        for other in
            installed.iter().filter(|other| other.group == crd.group && other.name != crd.name)
        {
            let names = proposed
                .iter()
                .find(|each| each.name == other.name)
                .map_or(&other.names, |each| &each.names);
            let shared = claims(names).filter(|claim| wanted.contains(claim));
            let shared = list(
                shared.map(|(Claim::Resource(name) | Claim::Kind(name))| format!("`{name}`")),
                4,
            );
            if !shared.is_empty() {
                let finding = Finding::new(
                    &CLASH,
                    format!("{} would claim {shared}, which {} has", crd.name, other.name),
                );
                out.add(
                    finding
                        .detail(&other.name)
                        .site(Site::crd(crd))
                        .at(crd.places.of("names"), "")
                        .remedy(REMEDY),
                );
            }
        }
    }
}

#[derive(PartialEq)]
enum Claim<'n> {
    Resource(&'n str),
    Kind(&'n str),
}

fn claims(names: &Names) -> impl Iterator<Item = Claim<'_>> {
    let resources = [&names.plural, &names.singular].into_iter().chain(&names.short_names);
    let kinds = [&names.kind, &names.list_kind].into_iter().filter(|name| !name.is_empty());
    resources
        .filter(|name| !name.is_empty())
        .map(|name| Claim::Resource(name))
        .chain(kinds.map(|name| Claim::Kind(name)))
}
