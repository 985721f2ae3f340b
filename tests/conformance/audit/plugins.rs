//! Exec credential plugins, played by `sh`.

use std::path::Path;

use super::connecting::{assert_fails, audit};
use super::*;

fn plugin(script: &str) -> Value {
    json!({
        "apiVersion": "client.authentication.k8s.io/v1",
        "interactiveMode": "Never",
        "command": "sh",
        "args": ["-c", script],
    })
}

/// Adds a line to `log` with what it was told, and issues `TOKEN-1`, then `TOKEN-2` and so on.
fn counting(log: &Path) -> Value {
    let script = r#"printf '%s\n' "$KUBERNETES_EXEC_INFO" >>"$LOG"
        printf '{"status": {"token": "%s-%d"}}' "$PREFIX" "$(wc -l <"$LOG")""#;
    with(
        plugin(script),
        "/env",
        json!([{"name": "LOG", "value": log}, {"name": "PREFIX", "value": TOKEN}]),
    )
}

fn as_user(proxy: &Proxy, plugin: Value) -> Value {
    over_tls(proxy, json!({"exec": plugin}))
}

fn runs(log: &Path) -> Vec<Value> {
    std::fs::read_to_string(log).unwrap().lines().map(testing::json).collect()
}

#[test]
fn a_plugin_is_run_once_and_told_of_the_cluster() {
    let (proxy, log) = (proxy(|_| Reply::Forward), tempfile::NamedTempFile::new().unwrap());
    let curious = with(counting(log.path()), "/provideClusterInfo", true.into());
    assert_eq!(audit().objects().using(&as_user(&proxy, curious)).unwrap().summary.crds, 1);
    assert!(
        proxy
            .requests()
            .iter()
            .all(|request| request.authorization == Some(format!("Bearer {TOKEN}-1")))
    );
    let [told] = &runs(log.path())[..] else { panic!("{:?}", runs(log.path())) };
    assert_eq!(told["spec"]["interactive"], false);
    assert_eq!(
        told["spec"]["cluster"]["server"],
        over_tls(&proxy, json!({}))["clusters"][0]["cluster"]["server"]
    );
}

#[test]
fn credentials_that_expire_are_renewed_once() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let expiring = proxy(|request| {
        let is_first = request.authorization.as_ref().is_some_and(|header| header.ends_with("-1"));
        if is_first && request.lists("widgets") {
            Reply::status(401, "expired")
        } else {
            Reply::Forward
        }
    });
    let report = audit().objects().using(&as_user(&expiring, counting(log.path()))).unwrap();
    assert_eq!((unchecked(&report), runs(log.path()).len()), (vec![], 2));

    let refusing = proxy(|_| Reply::status(401, "unknown"));
    assert_fails(audit().using(&as_user(&refusing, counting(log.path()))), "may have expired");
    assert_eq!(refusing.requests().len(), 2);
}

#[test]
fn a_plugin_that_fails_is_named_and_never_quoted() {
    let proxy = proxy(|_| Reply::Forward);
    let fails = |plugin, text| assert_fails(audit().using(&as_user(&proxy, plugin)), text);
    fails(plugin(&format!("echo {TOKEN}; exit 3")), "the credential plugin `sh` failed");
    fails(plugin(&format!("echo 'status: [{TOKEN}'")), "printed no valid ExecCredential");
    fails(plugin("echo 'status: {}'"), "printed no valid ExecCredential");
    let unusable = "echo 'status: {clientCertificateData: none, clientKeyData: none}'";
    fails(plugin(unusable), "the secure connection failed");
    let absent = with(plugin(""), "/command", "./absent".into());
    fails(with(absent, "/installHint", "Install it\nwith make.".into()), "; Install it with make.");
    assert_fails(
        audit().timeout(1).using(&as_user(&proxy, plugin("exec sleep 100"))),
        "gave no answer within 1s",
    );
    assert!(proxy.requests().is_empty());
}
