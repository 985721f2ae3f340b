//! `crdcheck audit` with no files.

use base64::Engine;

use super::*;
use crate::rules::finding::Severity;

const SIZE: &str = "size: {type: integer}";

const VALID_TO_2020: &str = "-----BEGIN CERTIFICATE-----
MIHFMHmgAwIBAgIBATAFBgMrZXAwDTELMAkGA1UEAxMCY2EwHhcNMTkwMTAxMDAw
MDAwWhcNMjAwMTAxMDAwMDAwWjANMQswCQYDVQQDEwJjYTAqMAUGAytlcAMhAM2e
9CXSfl+7a5Kfp4ukxnJ4PNPGfRnhL+7Dr3F+Es8SMAUGAytlcANBAMI/7cpBYWP6
IM5jdHyGWfKMi35B3Km0bVtI69Zoc8KEMvFtkqAfz0q+TDViQLliP4caPT/68uFR
iVZ2O6Ta3wo=
-----END CERTIFICATE-----
";

const VALID_TO_2120: &str = "-----BEGIN CERTIFICATE-----
MIHHMHugAwIBAgIBATAFBgMrZXAwDTELMAkGA1UEAxMCY2EwIBcNMjAwMTAxMDAw
MDAwWhgPMjEyMDAxMDEwMDAwMDBaMA0xCzAJBgNVBAMTAmNhMCowBQYDK2VwAyEA
QB0bHSea+dBFaWGQ+qyoj6e3DEe8xgwWCEjNg1nbz5UwBQYDK2VwA0EAmt7b+F1c
ol4hTEQTJjPjb9XO/sSoZcoDK9S540bmS3FNgEaMKp4+RDwlfFGX3ZV0/+opkCZY
2t+oB0uOUGBdDw==
-----END CERTIFICATE-----
";

fn bundle(pem: &str) -> String {
    base64::engine::general_purpose::STANDARD.encode(pem)
}

pub fn valid_bundle() -> String {
    bundle(VALID_TO_2120)
}

/// Every Service but `absent` exists, on port 443.
pub fn services(request: &Request) -> Reply {
    match request.path.strip_prefix("/api/v1/namespaces/system/services/") {
        Some("absent") => Reply::status(404, "not found"),
        Some(_) => Reply::json(json!({"kind": "Service", "spec": {"ports": [{"port": 443}]}})),
        None => Reply::Forward,
    }
}

fn await_condition(crd: &Value, name: &str, status: &str) {
    eventually(name, || {
        let stored = server().request("GET", &path_of(crd), None).body;
        let mut conditions = stored["status"]["conditions"].as_array().into_iter().flatten();
        conditions.any(|condition| condition["type"] == name && condition["status"] == status)
    });
}

fn edit_crds(edit: fn(&mut Value)) -> Proxy {
    proxy(move |request| {
        if request.lists("customresourcedefinitions") { Reply::Edit(edit) } else { Reply::Forward }
    })
}

fn items(list: &mut Value) -> &mut Vec<Value> {
    list["items"].as_array_mut().unwrap()
}

#[test]
fn a_sound_cluster_passes_and_is_only_read() {
    let group = "sound.audit.test";
    let conversion = webhook("hook", Some(&bundle(&[VALID_TO_2020, VALID_TO_2120].concat())));
    let widgets =
        with(crd("widgets", group, &[("v1", SIZE), ("v2", "")]), "/spec/conversion", conversion);
    install(&widgets, []);
    install(&crd("gadgets", group, &[("v1", SIZE)]), [("a/one", json!({"size": 1}))]);

    let proxy = proxy(services);
    let report = Audit::of(group).objects().through(&proxy).unwrap();
    assert_eq!((rules(&report), unchecked(&report)), (vec![], vec![]));
    assert_eq!((report.summary.crds, report.summary.objects, report.exit_status()), (2, 1, 0));

    let requests = proxy.requests();
    let mut seen: Vec<_> = requests
        .iter()
        .map(|each| format!("{} {}", each.method, each.path.split('?').next().unwrap()))
        .collect();
    seen.sort();
    seen.dedup();
    assert_eq!(
        seen,
        [
            "GET /api/v1/namespaces/system/services/hook",
            "GET /apis/apiextensions.k8s.io/v1/customresourcedefinitions",
            "GET /apis/sound.audit.test/v1/gadgets",
            "GET /apis/sound.audit.test/v1/widgets",
            "GET /version",
        ]
    );
    assert!(requests.iter().all(|request| !request.path.contains("watch")));
}

#[test]
fn conventions_are_checked_only_on_request() {
    let group = "conventions.audit.test";
    install(
        &crd(
            "widgets",
            group,
            &[("v1", "Mixed_Case: {type: number}, tags: {type: array, items: {type: string}}")],
        ),
        [],
    );
    assert_eq!(rules(&Audit::of(group).run()), [""; 0]);
    let mut asked = Audit::of(group);
    asked.session.extend_select = vec!["convention".parse().unwrap()];
    assert!(rules(&asked.run()).iter().any(|rule| rule.starts_with("convention/")));
}

#[test]
fn globs_narrow_the_run_and_matching_nothing_fails() {
    let group = "globs.audit.test";
    for plural in ["widgets", "gadgets"] {
        install(&crd(plural, group, &[("v1", "")]), []);
    }
    let named = |name: &str| {
        let mut audit = Audit::of(group);
        audit.options.scope =
            Scope::new(&[Glob::new("globs.*").unwrap()], &[Glob::new(name).unwrap()]);
        audit.through(&proxy(services))
    };
    assert_eq!(named("wid*").unwrap().summary.crds, 1);
    assert!(
        named("none*")
            .unwrap_err()
            .to_string()
            .ends_with("has no CRD that --group and --crd match")
    );
}

#[test]
fn a_clash_of_names_is_one_finding() {
    let group = "clash.audit.test";
    let short =
        |plural| with(crd(plural, group, &[("v1", "")]), "/spec/names/shortNames", json!(["get"]));
    install(&short("widgets"), []);
    let foreseen = Audit::of(group).against(&short("gadgets")).run();
    finding(
        &foreseen,
        "gadgets.clash.audit.test would claim `get`, which widgets.clash.audit.test has",
    );

    server().create_crd(&short("gadgets"), Run::Real).expect_accepted();
    await_condition(&short("gadgets"), "NamesAccepted", "False");
    let report = Audit::of(group).objects().run();
    assert_eq!(rules(&report), ["audit/name-clash"]);
    assert!(report.findings[0].notes[0].contains("\"get\" is already in use"));
    assert_eq!(
        unchecked(&report),
        ["the objects of gadgets.clash.audit.test: no version of the CRD is served"]
    );
}

#[test]
fn a_deletion_that_hangs_is_reported() {
    let widgets = crd("widgets", "terminating.audit.test", &[("v1", "")]);
    let held = with(
        object(&widgets, "a/held", json!({})),
        "/metadata/finalizers",
        json!(["audit.test/hold"]),
    );
    install(&widgets, []).create(&held, Run::Real).expect_accepted();
    server().request("DELETE", &path_of(&widgets), None).expect_accepted();
    assert_eq!(rules(&Audit::of("terminating.audit.test").run()), ["audit/terminating"]);
}

/// Today's server creates no such CRDs and establishes the others at once, so the proxy ages its answers.
#[test]
fn what_older_servers_left_behind_is_reported() {
    let group = "legacy.audit.test";
    install(&crd("widgets", group, &[("v1", "")]), []);
    let found = |edit| rules(&Audit::of(group).through(&edit_crds(edit)).unwrap()).join(" ");
    fn add_violation(crd: &mut Value, message: &str) {
        let violation =
            json!({"type": "NonStructuralSchema", "status": "True", "message": message});
        crd["status"]["conditions"] = json!([{"type": "Established", "status": "True"}, violation]);
    }
    let preserving: fn(&mut Value) = |list| {
        for crd in items(list) {
            crd["spec"]["preserveUnknownFields"] = true.into();
            add_violation(crd, "spec.preserveUnknownFields: Invalid value: true: must be false");
        }
    };
    assert_eq!(found(preserving), "audit/preserves-unknown-fields");
    let typeless = |list: &mut Value| {
        items(list).iter_mut().for_each(|crd| {
            add_violation(crd, "spec.versions[0].schema.openAPIV3Schema.type: Required value")
        });
    };
    assert_eq!(found(typeless), "audit/non-structural");
    let new = |list: &mut Value| {
        items(list).iter_mut().for_each(|crd| crd["status"]["conditions"] = Value::Null)
    };
    assert_eq!(found(new), "audit/not-established");
}

#[test]
fn versions_that_are_unmigrated_deprecated_or_lossy_are_reported() {
    let group = "versions.audit.test";
    let (old, new) = (("v1", "size: {type: integer}, colour: {type: string}"), ("v2", SIZE));
    install(&crd("widgets", group, &[old]), []);
    let widgets =
        with(crd("widgets", group, &[new, old]), "/spec/versions/1/deprecated", true.into());
    server().upgrade(&widgets);

    let report = Audit::of(group).run();
    assert_eq!(
        rules(&report),
        ["audit/deprecated-version-served", "audit/lossy-versions", "audit/migration-pending"]
    );
    assert_eq!(finding(&report, "lossy").notes, ["never stored: .spec.colour"]);
    assert_eq!(report.exit_status(), 0);

    let coloured =
        object(&crd("widgets", group, &[old]), "a/one", json!({"size": 1, "colour": "red"}));
    let created = server().resource(&widgets, "v1").create(&coloured, Run::Real).expect_accepted();
    assert_eq!(created["spec"], json!({"size": 1}));
}

#[test]
fn faulty_webhooks_are_reported_once_for_all_their_crds() {
    let group = "webhooks.audit.test";
    let hooked = |plural, conversion| {
        with(crd(plural, group, &[("v1", ""), ("v2", "")]), "/spec/conversion", conversion)
    };
    for plural in ["lefts", "rights"] {
        install(&hooked(plural, webhook("absent", Some(&valid_bundle()))), []);
    }
    let other_port = with(
        webhook("port", Some(&valid_bundle())),
        "/webhook/clientConfig/service/port",
        9443.into(),
    );
    install(&hooked("ports", other_port), []);
    install(&hooked("olds", webhook("old", Some(&bundle(VALID_TO_2020)))), []);
    install(&hooked("bares", webhook("bare", None)), []);
    let placeholder = hooked("blanks", webhook("blank", Some("Cg==")));
    server().create_crd(&placeholder, Run::Real).expect_accepted();
    await_condition(&placeholder, "NamesAccepted", "True");

    let proxy = proxy(services);
    let report = Audit::of(group).through(&proxy).unwrap();
    assert_eq!(finding(&report, "Service system/absent does not exist").sites.len(), 2);
    finding(&report, "Service system/port has no port 9443, only 443");
    finding(&report, "CA bundle expired at 2020-01-01T00:00:00Z");
    assert_eq!(finding(&report, "holds no PEM certificate").severity, Severity::Error);
    assert_eq!(finding(&report, "has no CA bundle").severity, Severity::Warning);
    assert_eq!(report.findings.len(), 5, "{:#?}", testing::messages(&report));
    assert_eq!(
        proxy.requests().iter().filter(|request| request.path.ends_with("/absent")).count(),
        1
    );
}
