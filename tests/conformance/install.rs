//! `install/*` gives the real API server's verdict on a CRD.

mod older;

use serde_json::{Value, json};

use super::support::apiserver::{CRDS, Run, Server};
use super::support::generate::{self, Tally, edits, pick, schemas, texts};
use crate::app::commands;
use crate::app::report::Command;
use crate::base::pattern;
use crate::base::wording::clip;
use crate::rules::finding::Severity;
use crate::testing;

const GROUP: &str = "install.example.com";

/// The findings at or above `severity`.
fn complaints(crd: &Value, severity: Severity) -> Vec<String> {
    let tree = testing::tree([("crd.json", crd.to_string())]);
    let report = commands::check::run(&testing::session(Command::Check, "install", tree));
    assert!(report.problems.is_empty(), "{:?} in {crd}", report.problems);
    let findings = report.findings.iter().filter(|finding| finding.severity >= severity);
    findings.map(|finding| format!("{}: {}", finding.rule.id, finding.message)).collect()
}

#[test]
fn generated_crds_get_the_servers_verdict() {
    let (server, rng, mut tally) = (Server::shared(), &mut generate::rng(1), Tally::default());
    for _ in 0..2500 {
        let small = json!({"type": "object", "properties": {"spec": {"type": "object", "properties": {"a": schemas::node(rng, 1)}}}});
        let mut crd =
            generate::crd(GROUP, if generate::one_in(rng, 3) { schemas::root(rng) } else { small });
        if rng.bool() {
            crd["spec"]["versions"][0]["subresources"] = json!({"status": {}});
        }
        (0..pick(rng, &[0, 1, 1, 1, 1, 2])).for_each(|_| edits::edit(rng, &mut crd));

        let (theirs, ours) = (server.create_crd(&crd, Run::Dry), complaints(&crd, Severity::Error));
        tally.record(theirs.is_accepted(), theirs.is_accepted() == ours.is_empty(), || {
            format!("{}\nserver: {}\ncrdcheck: {ours:?}", crd["spec"], clip(theirs.message(), 600))
        });
    }
    tally.assert_agreed("CRDs", 2500);
}

#[test]
fn generated_patterns_compile_where_the_servers_do() {
    let (server, rng, mut tally) = (Server::shared(), &mut generate::rng(2), Tally::default());
    for _ in 0..40 {
        let patterns: Vec<_> = (0..100).map(|_| texts::pattern(rng)).collect();
        let node =
            |(index, pattern)| (format!("p{index}"), json!({"type": "string", "pattern": pattern}));
        let properties: Value = patterns.iter().enumerate().map(node).collect();
        let crd = generate::crd(GROUP, json!({"type": "object", "properties": properties}));
        let refused = server.create_crd(&crd, Run::Dry).refused_fields();
        for (index, text) in patterns.iter().enumerate() {
            let compiles =
                !refused.iter().any(|field| field.ends_with(&format!("[p{index}].pattern")));
            let ours = pattern::check(text);
            tally.record(compiles, compiles == ours.is_ok(), || format!("{text}: {ours:?}"));
        }
    }
    tally.assert_agreed("patterns", 4000);
}

fn of_size(group: &str, description: usize, versions: usize) -> Value {
    let mut crd =
        generate::crd(group, json!({"type": "object", "description": "a".repeat(description)}));
    for number in 2..=versions {
        let mut version = crd["spec"]["versions"][0].clone();
        (version["name"], version["storage"]) = (format!("v{number}").into(), false.into());
        crd["spec"]["versions"].as_array_mut().unwrap().push(version);
    }
    crd
}

#[test]
fn size_limits_are_those_of_the_server_and_etcd() {
    let server = Server::shared();
    for (kib, versions, fits) in
        [(1530, 1, true), (1540, 1, false), (1000, 3, true), (1030, 3, false)]
    {
        let crd = of_size(&format!("size{kib}.example.com"), kib << 10, versions);
        assert_eq!(server.create_crd(&crd, Run::Real).is_accepted(), fits, "{kib} KiB");
        assert_eq!(complaints(&crd, Severity::Error).is_empty(), fits, "{kib} KiB");
        server.request(
            "DELETE",
            &format!("{CRDS}/{}", crd["metadata"]["name"].as_str().unwrap()),
            None,
        );
    }
    for (kib, fits) in [(255, true), (256, false)] {
        let crd = of_size(GROUP, kib << 10, 1);
        let mut applied = crd.clone();
        applied["metadata"]["annotations"] =
            json!({"kubectl.kubernetes.io/last-applied-configuration": format!("{crd}\n")});
        assert_eq!(server.create_crd(&applied, Run::Dry).is_accepted(), fits, "{kib} KiB");
        assert_eq!(complaints(&crd, Severity::Warning).is_empty(), fits, "{kib} KiB");
    }
}
