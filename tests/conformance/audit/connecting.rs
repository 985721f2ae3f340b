//! Reaching a cluster, and failing to.

use std::net::{SocketAddr, TcpListener};

use base64::Engine;

use super::*;
use crate::api::cluster::Pod;

const GROUP: &str = "connecting.audit.test";

/// Audits one CRD, which has one finding.
pub fn audit() -> Audit {
    static INSTALLED: OnceLock<()> = OnceLock::new();
    INSTALLED.get_or_init(|| {
        install(
            &with(crd("widgets", GROUP, &[("v1", "")]), "/spec/versions/0/deprecated", true.into()),
            [],
        );
    });
    Audit::of(GROUP)
}

fn at(url: String) -> Value {
    kubeconfig(&[("test", url)], json!({"token": TOKEN}))
}

/// A port that is ours while the socket lives, and on which nothing listens.
fn closed_port() -> (tokio::net::TcpSocket, SocketAddr) {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    (socket, address)
}

fn tls_cluster() -> Value {
    testing::json(&std::fs::read_to_string(&server().kubeconfig).unwrap())["clusters"][0]["cluster"]
        .take()
}

#[track_caller]
pub fn assert_fails(outcome: Result<Report, Error>, text: &str) {
    let error = outcome.unwrap_err().to_string();
    assert!(error.contains(text) && !error.contains('\n'), "{error}");
}

#[test]
fn the_server_is_reached_over_tls_and_only_if_it_is_trusted() {
    let trusting = with(at(String::new()), "/clusters/0/cluster", tls_cluster());
    assert_eq!(audit().using(&trusting).unwrap().summary.crds, 1);
    let other = with(
        trusting,
        "/clusters/0/cluster/certificate-authority-data",
        installed::valid_bundle().into(),
    );
    assert_fails(audit().using(&other), "the secure connection failed: invalid peer certificate");
}

#[test]
fn kubeconfigs_are_merged_and_missing_ones_passed_over() {
    let (proxy, folder) = (proxy(|_| Reply::Forward), tempfile::tempdir().unwrap());
    let [first, absent, second] =
        ["first", "absent", "second"].map(|name| folder.path().join(name));
    std::fs::write(&first, "current-context: ''\nusers: [{name: user, user: {tokenFile: token}}]")
        .unwrap();
    std::fs::write(folder.path().join("token"), "from-a-file\n").unwrap();
    std::fs::write(&second, over_tls(&proxy, json!({"token": TOKEN})).to_string()).unwrap();
    let mut audit = audit();
    audit.connection.search = vec![first, absent, second];
    assert_eq!(audit.connect().unwrap().summary.crds, 1);
    assert_eq!(proxy.requests()[0].authorization.as_deref(), Some("Bearer from-a-file"));
}

#[test]
fn a_pod_uses_its_service_account() {
    let (cluster, folder) = (tls_cluster(), tempfile::tempdir().unwrap());
    let authority = base64::engine::general_purpose::STANDARD
        .decode(cluster["certificate-authority-data"].as_str().unwrap());
    std::fs::write(folder.path().join("ca.crt"), authority.unwrap()).unwrap();
    let (_, port) = cluster["server"].as_str().unwrap().rsplit_once(':').unwrap();
    let in_pod = || {
        let mut audit = audit();
        audit.connection.pod = Some(Pod {
            host: "127.0.0.1".into(),
            port: port.into(),
            service_account: folder.path().into(),
        });
        audit.connect()
    };
    assert_fails(in_pod(), "token cannot be read");
    std::fs::write(folder.path().join("token"), TOKEN).unwrap();
    assert!(
        in_pod().unwrap().summary.notes[0].starts_with("Read context in-cluster at 127.0.0.1:")
    );
}

#[test]
fn a_token_is_trimmed_and_one_with_a_break_inside_refused() {
    let proxy = proxy(|_| Reply::Forward);
    let with_token = |token: String| audit().using(&over_tls(&proxy, json!({"token": token})));
    assert_eq!(with_token(format!("{TOKEN}\n")).unwrap().summary.crds, 1);
    assert_eq!(proxy.requests()[0].authorization, Some(format!("Bearer {TOKEN}")));
    assert_fails(with_token(format!("{TOKEN}\nmore")), "the token holds a line break");
}

#[test]
fn the_proxy_of_a_kubeconfig_is_used() {
    let (_held, closed) = closed_port();
    let target = proxy(|_| Reply::Forward);
    for scheme in ["http", "socks5"] {
        let proxied = with(
            at(url(&target)),
            "/clusters/0/cluster/proxy-url",
            format!("{scheme}://{closed}").into(),
        );
        assert_fails(audit().using(&proxied), "cannot connect: ");
    }
    assert!(target.requests().is_empty());
}

#[test]
fn each_failure_to_connect_is_one_clear_message() {
    assert_fails(audit().connect(), "no kubeconfig; name one with --kubeconfig");
    assert_fails(audit().using(&json!({"users": TOKEN})), "is not a valid kubeconfig at line 1");

    let (_held, closed) = closed_port();
    assert_fails(
        audit().using(&at(format!("http://{closed}"))),
        "cannot connect: Connection refused",
    );
    let mut unknown = audit();
    unknown.contexts = vec!["prod".into()];
    assert_fails(
        unknown.using(&at(format!("http://{closed}"))),
        "has no context `prod`; --context can name test",
    );

    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    assert_fails(
        audit().timeout(1).using(&at(format!("http://{}", silent.local_addr().unwrap()))),
        "no answer within 1s",
    );

    assert_fails(
        audit().through(&proxy(|_| Reply::status(401, TOKEN))),
        "may have expired; log in again",
    );
    assert_fails(
        audit().through(&proxy(|_| Reply::json(TOKEN.into()))),
        "not that of a Kubernetes API server",
    );
    let echoing =
        proxy(|request| Reply::With { code: 502, header: "", body: json!(request.authorization) });
    assert_fails(
        audit().using(&over_tls(&echoing, json!({"token": TOKEN}))),
        "the server answered 502",
    );

    let refusal =
        json!({"kind": "Status", "metadata": {}, "code": 403, "message": "no seat is free"});
    let disguised = proxy(move |_| Reply::json(refusal.clone()));
    assert_fails(audit().through(&disguised), "the server answered 403: no seat is free");
}

#[test]
fn a_fleet_goes_on_without_its_dead_contexts() {
    let (proxy, (_held, closed)) = (proxy(|_| Reply::Forward), closed_port());
    let contexts =
        [("east", url(&proxy)), ("dead", format!("http://{closed}")), ("west", url(&proxy))];
    let fleet = |names: &[&str]| {
        let names = names.iter().map(ToString::to_string).collect();
        Audit { contexts: names, ..audit() }.using(&kubeconfig(&contexts, json!({"token": TOKEN})))
    };
    let report = fleet(&["east", "dead", "west", "east"]).unwrap();
    let found: Vec<_> = report
        .findings
        .iter()
        .map(|finding| finding.sites[0].context.as_deref().unwrap())
        .collect();
    assert_eq!((found, report.summary.crds, report.exit_status()), (vec!["east", "west"], 2, 0));
    assert!(
        matches!(&unchecked(&report)[..], [gap] if gap.starts_with("context dead at") && gap.contains("refused"))
    );
    assert!(
        fleet(&["dead", "unknown"])
            .unwrap_err()
            .to_string()
            .starts_with("no context could be audited")
    );
}
