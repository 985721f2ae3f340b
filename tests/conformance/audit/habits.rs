//! What people write in kubeconfigs. crdcheck must connect where client-go does, as the same user.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::*;

/// What differs from a cluster at `https://<tls>` that trusts `authority.crt`, and from a user with
/// no credentials. `<NAME>` is an address, or a file in base64; `<NAME|wrapped>` has line breaks in it.
const CONNECTING: &[&str] = &[
    "{}",
    "user: {token: abc}",
    "user: {tokenFile: token}",
    "user: {token: abc, tokenFile: token}",
    "user: {token: abc, tokenFile: token-with-line-feed}",
    "user: {token: abc, tokenFile: absent}",
    "user: {token: abc, tokenFile: empty}",
    "user: {token: '', tokenFile: token}",
    "user: {token: abc, tokenFile: '', username: '', password: '', as: ''}",
    "user: {token: abc, client-key: '', client-key-data: '', client-certificate: '', client-certificate-data: ''}",
    "user: {username: ann, password: 'p:w'}",
    "user: {username: ann}",
    "user: {client-certificate: client.crt, client-key: client.key}",
    "user: {client-certificate: client.crt, client-key: client.sec1, token: abc}",
    "user: {client-certificate-data: '<client.crt>', client-key: client.key}",
    "user: {client-certificate-data: \"<client.crt|wrapped>\", client-key-data: \"<client.key|wrapped>\"}",
    "user: {client-certificate: v1-client.crt, client-key: v1-client.key}",
    "user: {client-certificate: p521-client.crt, client-key: p521-client.key}",
    "user: {client-certificate: p521-client.crt, client-key: p521-client.sec1}",
    "user: {client-certificate: rsa-client.crt, client-key: rsa-client.key}",
    "user: {client-certificate: ed25519-client.crt, client-key: ed25519-client.key}",
    "user: {client-key: client.key, token: abc}",
    "user: {token: abc, as: ann, as-groups: [a, b]}",
    "{user: {token: abc}, as: ann, groups: [a, b]}",
    "{user: {token: abc, as: bob, as-groups: [c]}, as: ann}",
    "{user: {token: abc, as: bob, as-groups: [c]}, groups: [a]}",
    "plugin: {token: issued}",
    "plugin: {token: issued, clientCertificateData: null, clientKeyData: null, expirationTimestamp: null}",
    "{plugin: {token: issued}, user: {token: abc}}",
    "{plugin: {token: issued}, user: {token: '', username: '', client-certificate-data: ''}}",
    "{cluster: {server: 'http://<plain>'}, user: {token: abc}}",
    "{cluster: {server: 'http://<plain>'}, user: {username: ann, password: pw, as: bob}}",
    "{cluster: {server: 'http://<plain>'}, plugin: {token: issued}}",
    "{cluster: {server: '<plain>'}, user: {token: abc}}",
    "cluster: {server: 'https://<tls>/'}",
    "cluster: {server: 'https://<tls>/clusters/one'}",
    "cluster: {server: 'https://ann:p%40ss@<tls>'}",
    "{cluster: {server: 'https://<tls>/moved'}, user: {token: abc}}",
    "cluster: {certificate-authority: '', certificate-authority-data: \"<authority.crt|wrapped>\"}",
    "cluster: {certificate-authority-data: '', proxy-url: '', tls-server-name: ''}",
    "cluster: {certificate-authority: null, insecure-skip-tls-verify: true}",
    "cluster: {tls-server-name: cluster.test}",
    "cluster: {server: 'https://<p521>', certificate-authority: p521-authority.crt}",
    "cluster: {server: 'https://<p521-sha256>', certificate-authority: p521-authority.crt}",
    "cluster: {server: 'https://<self>', certificate-authority: self.crt}",
    "cluster: {certificate-authority: tls.crt}",
    "cluster: {proxy-url: 'http://<proxy>'}",
    "cluster: {proxy-url: 'http://ann:p%40ss@<proxy>'}",
    "cluster: {proxy-url: 'https://<secure-proxy>'}",
    "cluster: {proxy-url: 'socks5://<socks>'}",
    "cluster: {proxy-url: 'socks5://ann:p%40ss@<socks>'}",
];

const FAILING: &[&str] = &[
    "user: {tokenFile: absent}",
    "user: {token: abc, username: ann, password: pw}",
    "user: {client-certificate: client.crt}",
    "user: {client-certificate: client.crt, client-key: rsa-client.key}",
    "user: {client-certificate: v1-client.crt, client-key: p521-client.key}",
    "user: {client-certificate: client.crt, client-certificate-data: '<client.crt>', client-key: client.key}",
    "{user: {token: abc}, groups: [a]}",
    "plugin: {token: null}",
    "{cluster: {server: '<tls>'}, user: {token: abc}}",
    "cluster: {certificate-authority: stranger.crt}",
    "cluster: {certificate-authority: token}",
    "cluster: {certificate-authority: absent}",
    "cluster: {certificate-authority-data: '<authority.crt>'}",
    "cluster: {insecure-skip-tls-verify: true}",
    "cluster: {tls-server-name: wrong.test}",
    "cluster: {server: 'https://<p521>'}",
    "cluster: {server: 'https://<self>', certificate-authority: stranger.crt}",
    "cluster: {server: 'https://<self>', certificate-authority: self.crt, tls-server-name: wrong.test}",
    "cluster: {server: 'https://<self-expired>', certificate-authority: self-expired.crt}",
    "cluster: {server: 'https://<self-for-clients>', certificate-authority: self-for-clients.crt}",
    "cluster: {server: 'https://<other>', certificate-authority: tls.crt}",
    "cluster: {proxy-url: 'ftp://<proxy>'}",
];

/// Writes the kubeconfig of a habit, and gives the question for client-go.
fn prepare(judge: &ClientGo, habit: &str) -> Value {
    let mut text = habit.to_owned();
    for file in ["authority.crt", "client.crt", "client.key"] {
        let encoded = STANDARD.encode(std::fs::read(judge.folder().join(file)).unwrap());
        let wrapped = format!("{}\\r\\n{}\\n", &encoded[..64], &encoded[64..]);
        text = text
            .replace(&format!("<{file}>"), &encoded)
            .replace(&format!("<{file}|wrapped>"), &wrapped);
    }
    for (name, address) in &judge.addresses {
        text = text.replace(&format!("<{name}>"), address);
    }
    let habit = testing::json(&text);
    let mut config =
        kubeconfig(&[("test", format!("https://{}", judge.addresses["tls"]))], json!({}));
    config["clusters"][0]["cluster"]["certificate-authority"] = "authority.crt".into();
    for key in ["cluster", "user"] {
        if let Some(changes) = habit.get(key) {
            json_patch::merge(&mut config[format!("{key}s")][0][key], changes);
        }
    }
    if let Some(status) = habit.get("plugin") {
        let version = "client.authentication.k8s.io/v1";
        let printed =
            json!({"apiVersion": version, "kind": "ExecCredential", "status": status}).to_string();
        config["users"][0]["user"]["exec"] = json!({"apiVersion": version, "interactiveMode": "Never", "command": "echo", "args": [printed]});
    }
    let path = judge.folder().join("kubeconfig");
    std::fs::write(&path, config.to_string()).unwrap();
    json!({"kubeconfig": path, "user": habit["as"], "groups": habit["groups"]})
}

fn connect(question: &Value) -> Result<Report, Error> {
    let mut audit = Audit::of("*");
    audit.connection.kubeconfig = question["kubeconfig"].as_str().map(Into::into);
    audit.connection.impersonated_user = question["user"].as_str().map(Into::into);
    audit.connection.impersonated_groups =
        serde_json::from_value(question["groups"].clone()).unwrap_or_default();
    audit.connect()
}

#[test]
fn each_habit_does_what_it_does_for_client_go() {
    let mut judge = ClientGo::start();
    for (file, text) in [("token", "filed"), ("token-with-line-feed", "filed\n"), ("empty", "")] {
        std::fs::write(judge.folder().join(file), text).unwrap();
    }
    let mut differences = Vec::new();
    for habit in CONNECTING.iter().chain(FAILING) {
        let question = prepare(&judge, habit);
        let theirs = judge.ask(&question);
        let (ours, seen) = (connect(&question), judge.seen());
        let connects = CONNECTING.contains(habit);
        if theirs.error.is_empty() != connects || ours.is_ok() != connects || seen != theirs.seen {
            differences.push(format!(
                "{habit}\n  client-go: {theirs:?}\n  crdcheck: {:?} {seen:?}",
                ours.err()
            ));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn a_redirect_to_another_server_is_not_followed() {
    let mut judge = ClientGo::start();
    let question = prepare(&judge, "{cluster: {server: 'https://<tls>/away'}, user: {token: abc}}");
    connecting::assert_fails(connect(&question), "redirects to another host");
    assert_eq!(judge.seen(), [""; 0]);
}
