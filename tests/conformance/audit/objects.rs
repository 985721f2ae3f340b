//! `--objects`, with each prediction then tried on the server.

use super::*;
use crate::rules::finding::Severity;

const SPEC: &str = "/spec/versions/0/schema/openAPIV3Schema/properties/spec";

/// Whether the server takes an update of nothing but a label.
fn takes_label(resource: &Resource<'_>, crd: &Value, name: &str) -> bool {
    let stored = resource.get(&object(crd, name, json!({}))).expect_accepted();
    resource
        .update(&with(stored, "/metadata/labels", json!({"new": "label"})), Run::Dry)
        .is_accepted()
}

#[test]
fn a_break_that_no_object_meets_is_told_from_one_that_many_do() {
    let group = "breaks.audit.test";
    let old = crd(
        "widgets",
        group,
        &[(
            "v1",
            "size: {type: integer}, key: {type: string}, note: {type: string}, unused: {type: string}",
        )],
    );
    let names: Vec<String> = (0..12).map(|number| format!("team/w{number:02}")).collect();
    let spec = |size: usize| json!({"size": size, "key": "hunter2-hunter2", "note": "kept-quiet"});
    install(&old, names.iter().enumerate().map(|(size, name)| (name.as_str(), spec(size))));
    let new = crd(
        "widgets",
        group,
        &[(
            "v1",
            "size: {type: integer, minimum: 0, maximum: 9}, key: {type: string, maxLength: 3}",
        )],
    );

    let report = Audit::of(group).against(&new).objects().run();
    let unmet: Vec<_> =
        report.findings.iter().filter(|finding| finding.rule.group() == "change").collect();
    assert!(
        unmet.iter().all(|finding| (hit(finding).0, finding.severity) == (0, Severity::Warning))
    );
    let unmet: Vec<_> = unmet
        .iter()
        .map(|each| (each.rule.name(), each.sites[0].path.as_deref().unwrap()))
        .collect();
    assert_eq!(unmet, [("field-removed", ".spec.unused"), ("minimum-raised", ".spec.size")]);
    assert!(
        finding(&report, "would refuse 2").notes[1]
            .starts_with("the cause is change/maximum-lowered")
    );
    assert_eq!(
        hit(finding(&report, "would refuse 2 Widget objects: .spec.size")),
        (2, vec!["team/w10", "team/w11"])
    );
    assert_eq!(hit(finding(&report, "would prune .spec.note from 12 Widget objects")).1.len(), 5);
    assert!(!printed(&report).contains("hunter2") && !printed(&report).contains("kept-quiet"));

    let mut asked = Audit::of(group).against(&new).objects();
    asked.options.show_values = true;
    let shown = printed(&asked.run());
    assert!(shown.contains("hunter2") && shown.contains("kept-quiet"));

    let listed = server().upgrade(&new).list().expect_accepted();
    assert!(
        listed["items"].as_array().unwrap().iter().all(|item| item["spec"].get("note").is_none())
    );
}

#[test]
fn what_is_said_of_ratcheting_is_what_the_server_does() {
    let rule = |rule: &str| ("x-kubernetes-validations", json!([{"rule": rule}]));
    let cases = [
        (("required", json!(["other"])), true),
        (("minProperties", json!(2)), true),
        (rule("self.size < 3"), true),
        (rule("self.other > 0"), false),
        (rule("self.other == oldSelf.other"), false),
    ];
    for (number, ((keyword, value), is_forgiven)) in cases.into_iter().enumerate() {
        let group = &format!("ratchet{number}.audit.test");
        let old = crd("widgets", group, &[("v1", "size: {type: integer}, other: {type: integer}")]);
        install(&old, [("a/bad", json!({"size": 5})), ("a/good", json!({"size": 1, "other": 1}))]);
        let new = with(old, &format!("{SPEC}/{keyword}"), value);
        let verdict = |report: Report, rule| {
            let finding = finding(&report, rule);
            assert_eq!(hit(finding), (1, vec!["a/bad"]), "case {number}");
            finding.notes[0]
                .starts_with("ratcheting lets an update through if it leaves .spec unchanged")
        };
        assert_eq!(
            verdict(Audit::of(group).against(&new).objects().run(), "audit/object-refused"),
            is_forgiven,
            "case {number}"
        );

        assert_eq!(
            takes_label(&server().upgrade(&new), &new, "a/bad"),
            is_forgiven,
            "case {number}"
        );
        let installed = server().request("GET", &path_of(&new), None).body;
        let after = Audit::of(group).against(&installed).objects().run();
        assert_eq!(
            (rules(&after), after.exit_status() == 0),
            (vec!["audit/object-invalid"], is_forgiven)
        );
        assert_eq!(verdict(after, "audit/object-invalid"), is_forgiven, "case {number}");
    }
}

#[test]
fn each_new_rule_is_weighed_by_itself() {
    let group = "rules.audit.test";
    let old = crd("widgets", group, &[("v1", "size: {type: integer}")]);
    install(&old, [("a/five", json!({"size": 5}))]);
    let rules = ["self.size < 3", "self.size < 9", "self.size >= oldSelf.size"]
        .map(|rule| json!({"rule": rule}));
    let new = with(old, &format!("{SPEC}/x-kubernetes-validations"), json!(rules));

    let report = Audit::of(group).against(&new).objects().run();
    assert_eq!(finding(&report, "self.size < 3").rule.id, "audit/object-refused");
    assert_eq!(finding(&report, "self.size < 9").severity, Severity::Warning);
    let on_updates = finding(&report, "oldSelf");
    assert_eq!((on_updates.severity, hit(on_updates).0), (Severity::Warning, 0));
}

#[test]
fn a_default_is_weighed_by_the_objects_that_rely_on_it() {
    let group = "defaults.audit.test";
    let widgets = |mode: &str, default: &str| {
        let part =
            |field| format!("{{type: object, properties: {{{field}: {{type: string{default}}}}}}}");
        let (port, disk) = (part("protocol"), part("format"));
        let fields = format!(
            "mode: {{type: string, default: {mode}}}, ports: {{type: array, items: {port}}}, disk: {disk}"
        );
        crd("widgets", group, &[("v1", &fields)])
    };
    let explicit = json!({"mode": "safe", "ports": [{"protocol": "UDP"}]});
    let implicit = json!({"ports": [{"protocol": "UDP"}, {}]});
    install(&widgets("fast", ""), [("a/explicit", explicit), ("a/implicit", implicit)]);

    let report = Audit::of(group).against(&widgets("slow", ", default: plain")).objects().run();
    let weight = |field| (hit(finding(&report, field)), finding(&report, field).severity);
    assert_eq!(weight("mode: default"), ((0, vec![]), Severity::Warning));
    assert_eq!(weight("protocol: default"), ((1, vec!["a/implicit"]), Severity::Error));
    assert_eq!(weight("format: default"), ((0, vec![]), Severity::Warning));
}

#[test]
fn a_default_that_no_write_has_stored_changes_with_the_schema() {
    let group = "unstored.audit.test";
    let widgets = |default: &str| {
        crd("widgets", group, &[("v1", &format!("mode: {{type: string{default}}}"))])
    };
    let resource = install(&widgets(""), [("a/old", json!({}))]);
    // The times of managedFields are in whole seconds.
    std::thread::sleep(Duration::from_millis(1100));
    server().upgrade(&widgets(", default: fast"));
    resource.create(&object(&widgets(""), "a/new", json!({})), Run::Real).expect_accepted();

    let new = widgets(", default: slow");
    let report = Audit::of(group).against(&new).objects().run();
    assert_eq!(hit(finding(&report, "change/default-changed")), (1, vec!["a/old"]));
    let listed = server().upgrade(&new).list().expect_accepted();
    let modes = [0, 1].map(|position| listed["items"][position]["spec"]["mode"].as_str());
    assert_eq!(modes, [Some("fast"), Some("slow")]);
}

#[test]
fn objects_of_a_dropped_version_are_held_to_the_next_unless_a_webhook_converts() {
    let group = "dropped-objects.audit.test";
    install(
        &crd("widgets", group, &[("v1", "size: {type: integer}")]),
        [("a/big", json!({"size": 5}))],
    );
    let new = crd("widgets", group, &[("v2", "size: {type: integer, maximum: 1}")]);
    finding(
        &Audit::of(group).against(&new).objects().run(),
        "v2 would refuse 1 Widget object: .spec.size",
    );

    let report = Audit::of(group)
        .against(&with(new, "/spec/conversion", webhook("hook", None)))
        .objects()
        .run();
    assert!(!rules(&report).contains(&"audit/object-refused"));
    assert!(
        unchecked(&report)[0]
            .ends_with("under the new schema: only the new webhook can convert them")
    );
}

#[test]
fn a_server_from_before_ratcheting_forgives_nothing() {
    let group = "old.audit.test";
    install(
        &crd("widgets", group, &[("v1", "size: {type: integer}")]),
        [("a/big", json!({"size": 5}))],
    );
    let proxy = proxy(|request| {
        if request.path == "/version" {
            Reply::json(json!({"minor": "29+"}))
        } else {
            Reply::Forward
        }
    });
    let new = crd("widgets", group, &[("v1", "size: {type: integer, maximum: 1}")]);
    let report = Audit::of(group).against(&new).objects().through(&proxy).unwrap();
    assert!(
        finding(&report, "audit/object-refused").notes[0].starts_with("ratcheting does not apply")
    );
}

#[test]
fn objects_are_counted_once_whatever_versions_break() {
    let group = "twice.audit.test";
    let versions = |fields| crd("widgets", group, &[("v1", fields), ("v2", fields)]);
    install(
        &versions("size: {type: integer}"),
        [("a/big", json!({"size": 5})), ("a/small", json!({"size": 1}))],
    );
    let report =
        Audit::of(group).against(&versions("size: {type: integer, maximum: 1}")).objects().run();
    let refused = finding(&report, "audit/object-refused");
    assert_eq!((hit(refused).0, refused.sites.len(), report.summary.objects), (1, 2, 2));
    assert_eq!(rules(&report), ["audit/object-refused"]);
}

#[test]
fn a_new_storage_version_prunes_what_it_lacks() {
    let group = "storage.audit.test";
    let (v1, v2) = (("v1", "size: {type: integer}"), ("v2", ""));
    let old = crd("widgets", group, &[v1]);
    let resource = install(&old, [("a/sized", json!({"size": 5})), ("a/bare", json!({}))]);
    let new = crd("widgets", group, &[v2, v1]);
    let report = Audit::of(group).against(&new).objects().run();
    assert_eq!(
        hit(finding(&report, "the new storage version would prune .spec.size")),
        (1, vec!["a/sized"])
    );

    server().upgrade(&new);
    let stored = resource.get(&object(&old, "a/sized", json!({}))).expect_accepted();
    assert_eq!(resource.update(&stored, Run::Real).expect_accepted()["spec"], json!({}));
}

#[test]
fn managed_fields_of_a_removed_version_are_found() {
    let group = "managed.audit.test";
    let (v1, v2) = (("v1", "size: {type: integer}"), ("v2", "size: {type: integer}"));
    let both = crd("widgets", group, &[v2, v1]);
    install(&both, [("a/new", json!({"size": 1}))]);
    let through_v1 = object(&crd("widgets", group, &[v1]), "a/old", json!({"size": 1}));
    server().resource(&both, "v1").create(&through_v1, Run::Real).expect_accepted();
    assert_eq!(rules(&Audit::of(group).objects().run()), [""; 0]);

    let last = crd("widgets", group, &[v2]);
    let before = Audit::of(group).against(&last).objects().run();
    assert_eq!(
        hit(finding(&before, "managedFields of v1, which the files remove")),
        (1, vec!["a/old"])
    );

    server().upgrade(&last);
    let path = format!("/apis/{group}/v2/namespaces/a/widgets/old");
    let apply = || {
        let body = object(&last, "a/old", json!({"size": 2})).to_string();
        let path = format!("{path}?fieldManager=test&force=true&dryRun=All");
        server().send("PATCH", &path, "Content-Type: application/apply-patch+yaml", &body)
    };
    assert!(apply().message().contains("invalid group/version"), "{:?}", apply());
    let after = Audit::of(group).objects().run();
    let remedy =
        finding(&after, "managedFields of v1, which the CRD no longer has").remedy.clone().unwrap();
    let patch: Value = serde_json::from_str(remedy.split('\'').nth(1).unwrap()).unwrap();
    server().request("PATCH", &path, Some(&patch)).expect_accepted();
    apply().expect_accepted();
    assert_eq!(rules(&Audit::of(group).objects().run()), [""; 0]);
}
