//! `crdcheck audit PATH`, with the server's own verdict beside each.

use super::installed::{services, valid_bundle};
use super::*;
use crate::rules::finding::Snippet;

const SIZE: &str = "size: {type: integer}";
const SIZE_AND_COLOUR: &str = "size: {type: integer}, colour: {type: string}";

#[test]
fn what_the_cluster_fills_in_is_no_difference() {
    let group = "same.audit.test";
    let fields = "size: {type: integer, minimum: 0, default: 1, exclusiveMinimum: false, nullable: false}, \
                  ratio: {type: number, maximum: 1.0}, tags: {type: array, items: {type: string, enum: [b, a]}}, \
                  empty: {type: object, properties: {}, required: [], description: ''}";
    let plain = crd("gadgets", group, &[("v1", fields)]);
    install(&plain, []);
    let hooked = |bundle| {
        with(
            crd("widgets", group, &[("v1", SIZE), ("v2", "")]),
            "/spec/conversion",
            webhook("hook", bundle),
        )
    };
    let bundle = valid_bundle();
    install(&hooked(Some(&bundle)), []);

    let report = Audit::of(group)
        .against(&plain)
        .against(&hooked(None))
        .objects()
        .through(&proxy(services))
        .unwrap();
    assert_eq!(
        (testing::messages(&report), unchecked(&report), report.summary.crds),
        (vec![], vec![], 2)
    );

    let placeholder = hooked(Some("Cg=="));
    assert!(dry_upgrade(&placeholder).message().contains("caBundle"));
    let report = Audit::of(group).against(&placeholder).through(&proxy(services)).unwrap();
    finding(&report, "audit/crd-refused");
}

#[test]
fn crds_are_missing_behind_or_ahead() {
    let group = "standing.audit.test";
    let behind = crd("behinds", group, &[("v1", SIZE)]);
    let resource = install(&behind, []);
    install(&crd("aheads", group, &[("v1", SIZE_AND_COLOUR)]), []);
    install(&crd("extras", group, &[("v1", "")]), []);
    let newer = crd("behinds", group, &[("v1", SIZE_AND_COLOUR), ("v2", SIZE_AND_COLOUR)]);
    let newer = with(newer, "/spec/versions/0/subresources", json!({"status": {}}));

    let files = Audit::of(group).against(&newer).against(&crd("aheads", group, &[("v1", SIZE)]));
    let report = files.against(&crd("news", group, &[("v1", "")])).run();
    finding(&report, "news.standing.audit.test is not installed");
    let lack = finding(
        &report,
        "is behind the files: it lacks 1 field, the version v2 and the status subresource of v1",
    );
    assert_eq!(lack.notes, ["fields being pruned: .spec.colour"]);
    finding(&report, "aheads.standing.audit.test is ahead of the files: they lack 1 field");
    assert_eq!(
        finding(&report, "change/field-removed").sites[0].path.as_deref(),
        Some(".spec.colour")
    );
    assert_eq!(
        finding(&report, "audit/crd-extra").sites[0].crd.as_deref(),
        Some("extras.standing.audit.test")
    );
    assert_eq!(report.exit_status(), 1);

    let renewed = crd("aheads", group, &[("v1", "size: {type: integer}, hue: {type: string}")]);
    let report = Audit::of(group).against(&renewed).run();
    assert_eq!(rules(&report), ["audit/crd-behind", "audit/crd-extra", "change/field-removed"]);

    let created = resource
        .create(&object(&behind, "a/one", json!({"colour": "red"})), Run::Dry)
        .expect_accepted();
    assert_eq!(created["spec"], json!({}));
}

#[test]
fn a_lag_that_prunes_nothing_is_one_finding() {
    let group = "lag.audit.test";
    let widgets = crd("widgets", group, &[("v1", SIZE)]);
    install(&widgets, []);
    let found = |crd: Value| {
        let report = Audit::of(group).against(&crd).run();
        let [only] = &report.findings[..] else { panic!("{:#?}", testing::messages(&report)) };
        format!("{}: {}", only.severity, only.message)
    };
    assert_eq!(
        found(with(widgets, "/spec/names/shortNames", json!(["lag"]))),
        "warning: widgets.lag.audit.test differs from the files in 1 compatible change"
    );
    assert_eq!(
        found(crd("widgets", group, &[("v1", "size: {type: integer, description: How big.}")])),
        "info: widgets.lag.audit.test differs from the files in 1 description"
    );
}

#[test]
fn a_stored_version_can_be_dropped_after_the_advised_steps() {
    let group = "dropped.audit.test";
    let (v1, v2) = (("v1", SIZE), ("v2", SIZE));
    install(&crd("widgets", group, &[v1]), []);
    let last = crd("widgets", group, &[v2]);
    let remedy = || {
        assert!(dry_upgrade(&last).message().contains("status.storedVersions"));
        let report = Audit::of(group).against(&last).run();
        assert_eq!(
            rules(&report)
                .iter()
                .filter(|rule| rule.starts_with("change/version") || rule.contains("migration"))
                .count(),
            0
        );
        finding(&report, "audit/stored-version-dropped").remedy.clone().unwrap()
    };
    assert!(remedy().starts_with(
        "first apply a release that has v1 too and stores v2; then write every object"
    ));
    server().upgrade(&crd("widgets", group, &[v2, v1]));

    let remedy = remedy();
    assert!(remedy.starts_with("first write every object"));
    let patch: Value = serde_json::from_str(remedy.split('\'').nth(1).unwrap()).unwrap();
    server()
        .request("PATCH", &format!("{}/status", path_of(&last)), Some(&patch))
        .expect_accepted();
    dry_upgrade(&last).expect_accepted();
    assert!(
        !rules(&Audit::of(group).against(&last).run()).contains(&"audit/stored-version-dropped")
    );
}

#[test]
fn immutable_fields_and_invalid_crds_are_refused() {
    let group = "refused.audit.test";
    let widgets = crd("widgets", group, &[("v1", SIZE)]);
    install(&widgets, []);
    let rule = json!([{"rule": "self.missing > 0"}]);
    for (pointer, value, expected) in [
        ("/spec/scope", json!("Cluster"), "its scope cannot change from Namespaced to Cluster"),
        ("/spec/names/kind", json!("Gizmo"), "its kind cannot change from Widget to Gizmo"),
        (
            "/spec/versions/0/schema/openAPIV3Schema/properties/spec/x-kubernetes-validations",
            rule,
            "audit/crd-refused",
        ),
    ] {
        let changed = with(widgets.clone(), pointer, value);
        assert_eq!(dry_upgrade(&changed).status, 422, "{pointer}");
        let report = Audit::of(group).against(&changed).run();
        finding(&report, expected);
        assert!(
            !rules(&report).iter().any(|rule| rule.contains("scope") || rule.contains("kind")),
            "{:?}",
            rules(&report)
        );
    }
}

/// An audit of a Go package in `group`, whose spec has `fields`.
fn against_go(group: &str, fields: &'static str) -> Audit {
    let regroup =
        |text: String| text.replace("groupName=example.com", &format!("groupName={group}"));
    let files = testing::files(&[Snippet::Fields(fields)])
        .into_iter()
        .map(|(path, text)| (path, regroup(text)));
    Audit { files: files.collect(), ..Audit::of(group) }
}

/// Installs the CRD that those Go types give.
fn install_go(group: &str, fields: &'static str, edit: impl Fn(Value) -> Value) {
    let project = testing::project(&[Snippet::Fields(fields)]);
    let widgets = with(
        project.pairings()[0].derived.as_ref().unwrap().to_json(),
        "/spec/group",
        group.into(),
    );
    install(&edit(with(widgets, "/metadata", json!({"name": format!("widgets.{group}")}))), []);
}

#[test]
fn go_types_stand_in_for_crd_files() {
    let (group, size) = ("go.audit.test", "Size int32 `json:\"size,omitempty\"`");
    install_go(group, size, |crd| crd);
    let same = against_go(group, size).run();
    assert_eq!((testing::messages(&same), same.summary.packages), (vec![], 1));

    let report = against_go(
        group,
        "Size string `json:\"size,omitempty\"`\nAge int32 `json:\"age,omitempty\"`",
    )
    .run();
    assert_eq!(
        finding(&report, "audit/crd-behind").locations[0].span.file_name(),
        testing::TYPES_FILE
    );
    assert_eq!(
        finding(&report, "change/type-changed").go.as_ref().unwrap().to_string(),
        "WidgetSpec.Size"
    );
}

#[test]
fn what_go_types_do_not_say_is_taken_from_the_installed_crd() {
    let (group, template) =
        ("audit-test.k8s.io", "Template metav1.ObjectMeta `json:\"template,omitempty\"`");
    let text = json!({"type": "string"});
    let map = json!({"type": "object", "additionalProperties": text});
    let finalizers = json!({"type": "array", "items": text});
    let embedded = json!({"name": text, "namespace": text, "labels": map, "annotations": map, "finalizers": finalizers});
    install_go(group, template, |crd| {
        let approval = json!({"api-approved.kubernetes.io": "unapproved, a test"});
        let pointer = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/template/properties";
        with(with(crd, "/metadata/annotations", approval), pointer, embedded.clone())
    });
    let report = against_go(group, template).run();
    assert_eq!((testing::messages(&report), report.summary.crds), (vec![], 1));
}
