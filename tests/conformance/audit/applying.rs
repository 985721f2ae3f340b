//! What applying a CRD does to its conversion webhook, with each remedy then tried on the server.

use super::installed::{services, valid_bundle};
use super::*;
use crate::rules::finding::Severity;

const SIZE: &str = "size: {type: integer}";
const AS_KUBECTL: &str = "fieldManager=kubectl&force=true";

fn two_versions(group: &str) -> Value {
    crd("widgets", group, &[("v1", SIZE), ("v2", SIZE)])
}

fn with_webhook(group: &str, bundle: Option<&str>) -> Value {
    with(two_versions(group), "/spec/conversion", webhook("hook", bundle))
}

fn audit(group: &str, new: &Value) -> Report {
    Audit::of(group).against(new).objects().through(&proxy(services)).unwrap()
}

/// Sends the patch that the remedy quotes, after which the CRD must be safe to apply.
fn follow_remedy(group: &str, new: &Value, finding: &Finding) {
    let patch = serde_json::from_str(finding.remedy.as_ref().unwrap().split('\'').nth(1).unwrap());
    server().request("PATCH", &path_of(new), Some(&patch.unwrap())).expect_accepted();
    assert!(audit(group, new).summary.verdict.unwrap().safe);
    let applied = server().apply(&path_of(new), AS_KUBECTL, new).expect_accepted();
    assert_eq!(applied["spec"]["conversion"], json!({"strategy": "None"}));
}

#[test]
fn a_webhook_can_be_dropped_unless_an_injector_owns_its_bundle() {
    let group = "injected.audit.test";
    let (old, new) = (with_webhook(group, None), two_versions(group));
    server().apply(&path_of(&old), AS_KUBECTL, &old).expect_accepted();
    eventually("it is served", || server().resource(&old, "v1").list().is_accepted());
    let dry_apply = || server().apply(&path_of(&new), &format!("{AS_KUBECTL}&dryRun=All"), &new);
    assert!(audit(group, &new).summary.verdict.unwrap().safe && dry_apply().is_accepted());

    let bundle = json!({"spec": {"conversion": {"webhook": {"clientConfig": {"caBundle": valid_bundle()}}}}});
    server()
        .request("PATCH", &format!("{}?fieldManager=injector", path_of(&old)), Some(&bundle))
        .expect_accepted();
    assert_eq!(dry_apply().status, 422);
    follow_remedy(
        group,
        &new,
        finding(&audit(group, &new), "the part that injector set would stay"),
    );
}

#[test]
fn a_webhook_that_another_manager_created_silently_stays() {
    let group = "stays.audit.test";
    let (old, new) = (with_webhook(group, Some(&valid_bundle())), two_versions(group));
    install(&old, []);
    let explicit = with(new.clone(), "/spec/conversion", json!({"strategy": "None"}));
    let dry_apply = |crd| server().apply(&path_of(&new), &format!("{AS_KUBECTL}&dryRun=All"), crd);
    assert_eq!(dry_apply(&explicit).status, 422);
    finding(&audit(group, &explicit), "audit/crd-refused");

    assert_eq!(dry_apply(&new).expect_accepted()["spec"]["conversion"]["strategy"], "Webhook");
    follow_remedy(group, &new, finding(&audit(group, &new), "audit/webhook-stays"));
}

#[test]
fn a_dead_webhook_is_found_though_the_storage_version_can_be_read() {
    let group = "probed.audit.test";
    install(&two_versions(group), [("a/one", json!({"size": 1}))]);
    server().upgrade(&with_webhook(group, Some(&valid_bundle())));
    let proxy = proxy(services);
    let report = Audit::of(group).objects().through(&proxy).unwrap();
    finding(&report, "cannot be read as v2");
    assert!(proxy.requests().iter().any(|request| request.path.ends_with("/v2/widgets?limit=1")));
}

#[test]
fn a_new_webhook_needs_its_service_in_the_cluster_or_the_files() {
    let group = "added.audit.test";
    install(&two_versions(group), [("a/one", json!({"size": 1}))]);
    let new = with(two_versions(group), "/spec/conversion", webhook("absent", None));
    let report = Audit::of(group).against(&new).objects().run();
    assert_eq!(finding(&report, "system/absent does not exist yet").severity, Severity::Error);

    let service = json!({"apiVersion": "v1", "kind": "Service", "metadata": {"name": "absent"}, "spec": {"ports": [{"port": 443}]}});
    let report = Audit::of(group).against(&new).against(&service).objects().run();
    assert!(!rules(&report).contains(&"audit/webhook-service-missing"));
}

#[test]
fn a_manifest_is_judged_as_the_server_judges_its_apply() {
    let group = "manifests.audit.test";
    let fields = |size: &str| {
        let frozen = "{type: string, x-kubernetes-validations: [{rule: self == oldSelf}]}";
        crd(
            "widgets",
            group,
            &[("v1", &format!("size: {size}, zone: {frozen}, count: {{type: integer}}"))],
        )
    };
    let old = fields("{type: integer}");
    let resource = install(&old, []);
    let apply =
        |manifest: &Value, query: &str| server().apply(&resource.path(manifest), query, manifest);
    apply(&object(&old, "a/one", json!({"size": 50, "zone": "east"})), "fieldManager=gitops")
        .expect_accepted();
    let new = fields("{type: integer, maximum: 10}");
    server().upgrade(&new);

    for (name, spec, is_taken) in [
        ("a/one", json!({"size": 50, "zone": "east", "count": 1}), true),
        ("a/one", json!({"size": 51, "zone": "east"}), false),
        ("a/one", json!({"size": 1, "zone": "west"}), false),
        ("a/one", json!({"size": 1, "zone": "east", "typo": 1}), false),
        ("b/one", json!({"size": 50, "zone": "east"}), false),
        ("b/one", json!({"size": 1, "zone": "west"}), true),
    ] {
        let manifest = object(&new, name, spec);
        assert_eq!(
            apply(&manifest, "fieldManager=gitops&dryRun=All").is_accepted(),
            is_taken,
            "{manifest}"
        );
        let report = Audit::of(group).against(&manifest).run();
        assert_eq!(report.summary.verdict.as_ref().unwrap().safe, is_taken, "{}", printed(&report));
    }
}
