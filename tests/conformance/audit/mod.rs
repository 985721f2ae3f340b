//! Audits the real API server. Each test keeps to an API group of its own on one shared server.

mod applying;
mod client_go;
mod connecting;
mod faults;
#[cfg(unix)]
mod habits;
mod installed;
mod objects;
#[cfg(unix)]
mod plugins;
mod proxy;
mod seeded;
mod upgrade;

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use globset::Glob;
use serde_json::{Value, json};

use self::client_go::ClientGo;
use self::proxy::{Proxy, Reply, Request};
use super::support::apiserver::{CRDS, Resource, Response, Run, Server};
use crate::api::cluster::{Connection, Scope};
use crate::app::commands::audit::{self, Origin};
use crate::app::commands::{Options, Session};
use crate::app::report::{self, Command, Format, Report, Style};
use crate::rules::finding::Finding;
use crate::{Error, testing};

const TOKEN: &str = "token-that-must-not-be-printed";

fn server() -> &'static Server {
    Server::shared()
}

fn proxy(decide: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Proxy {
    Proxy::start(server(), decide)
}

/// A namespaced CRD. Each version is a name and the properties of `.spec`; the first is stored.
fn crd(plural: &str, group: &str, versions: &[(&str, &str)]) -> Value {
    let version = |(position, (name, properties)): (usize, &(&str, &str))| {
        let spec =
            json!({"type": "object", "properties": testing::json(&format!("{{{properties}}}"))});
        let schema = json!({"openAPIV3Schema": {"type": "object", "properties": {"spec": spec}}});
        json!({"name": name, "served": true, "storage": position == 0, "schema": schema})
    };
    let kind = plural[..1].to_uppercase() + plural[1..].trim_end_matches('s');
    json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": format!("{plural}.{group}")},
        "spec": {
            "group": group,
            "scope": "Namespaced",
            "names": {"plural": plural, "kind": kind},
            "versions": versions.iter().enumerate().map(version).collect::<Value>(),
        },
    })
}

/// Sets what is at a JSON pointer, whose parent exists.
fn with(mut value: Value, pointer: &str, new: Value) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    value.pointer_mut(parent).unwrap()[key] = new;
    value
}

fn webhook(service: &str, bundle: Option<&str>) -> Value {
    let client = json!({"service": {"namespace": "system", "name": service}});
    let client =
        bundle.into_iter().fold(client, |client, bundle| with(client, "/caBundle", bundle.into()));
    json!({"strategy": "Webhook", "webhook": {"conversionReviewVersions": ["v1"], "clientConfig": client}})
}

fn path_of(crd: &Value) -> String {
    format!("{CRDS}/{}", crd["metadata"]["name"].as_str().unwrap())
}

/// What the server says to replacing the spec of an installed CRD.
fn dry_upgrade(crd: &Value) -> Response {
    server().request(
        "PATCH",
        &format!("{}?dryRun=All", path_of(crd)),
        Some(&json!({"spec": crd["spec"]})),
    )
}

/// An object of the first version, named `namespace/name`.
fn object(crd: &Value, name: &str, spec: Value) -> Value {
    let (namespace, name) = name.split_once('/').unwrap();
    let (group, version) = (&crd["spec"]["group"], &crd["spec"]["versions"][0]["name"]);
    json!({
        "apiVersion": format!("{}/{}", group.as_str().unwrap(), version.as_str().unwrap()),
        "kind": crd["spec"]["names"]["kind"],
        "metadata": {"namespace": namespace, "name": name},
        "spec": spec,
    })
}

fn install<'n>(
    crd: &Value,
    objects: impl IntoIterator<Item = (&'n str, Value)>,
) -> Resource<'static> {
    let resource = server().install(crd);
    for (name, spec) in objects {
        resource.create(&object(crd, name, spec), Run::Real).expect_accepted();
    }
    resource
}

fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A kubeconfig with a context for each `(name, URL)`; the first is current.
fn kubeconfig(contexts: &[(&str, String)], user: Value) -> Value {
    let each = |entry: fn(&str, &str) -> Value| {
        contexts.iter().map(|(name, url)| entry(name, url)).collect::<Value>()
    };
    json!({
        "current-context": contexts[0].0,
        "contexts": each(|name, _| json!({"name": name, "context": {"cluster": name, "user": "user"}})),
        "clusters": each(|name, url| json!({"name": name, "cluster": {"server": url}})),
        "users": [{"name": "user", "user": user}],
    })
}

fn url(proxy: &Proxy) -> String {
    format!("http://{}", proxy.address)
}

/// A kubeconfig that reaches `proxy` through TLS, since no credential is sent over plain HTTP.
fn over_tls(proxy: &Proxy, user: Value) -> Value {
    static FRONT: OnceLock<ClientGo> = OnceLock::new();
    let front = FRONT.get_or_init(ClientGo::start);
    let url = format!("https://{}/to/{}", front.addresses["tls"], proxy.address.port());
    let authority = json!(front.folder().join("authority.crt"));
    with(kubeconfig(&[("test", url)], user), "/clusters/0/cluster/certificate-authority", authority)
}

/// One run. It never looks at this machine's kubeconfig or variables.
struct Audit {
    files: Vec<(String, String)>,
    session: Options,
    options: audit::Options,
    connection: Connection,
    contexts: Vec<String>,
}

impl Audit {
    fn of(group: &str) -> Self {
        let scope = Scope::new(&[Glob::new(group).unwrap()], &[]);
        Self {
            files: Vec::new(),
            session: Options::default(),
            options: audit::Options { scope, ..audit::Options::default() },
            connection: Connection {
                timeout: Some(Duration::from_secs(60)),
                ..Connection::default()
            },
            contexts: Vec::new(),
        }
    }

    fn against(mut self, crd: &Value) -> Self {
        self.files.push((format!("crd-{}.json", self.files.len()), format!("{crd:#}")));
        self
    }

    fn objects(mut self) -> Self {
        self.options.objects = true;
        self
    }

    fn timeout(mut self, seconds: u64) -> Self {
        self.connection.timeout = Some(Duration::from_secs(seconds));
        self
    }

    fn run(self) -> Report {
        self.through(&proxy(|_| Reply::Forward)).unwrap()
    }

    /// Every run through a proxy also proves that it only read.
    fn through(self, proxy: &Proxy) -> Result<Report, Error> {
        let outcome = self.using(&kubeconfig(&[("test", url(proxy))], json!({"token": TOKEN})));
        assert!(proxy.requests().iter().all(|request| request.method == "GET"));
        outcome
    }

    fn using(mut self, kubeconfig: &Value) -> Result<Report, Error> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(
            self.connection.kubeconfig.insert(folder.path().join("config")),
            kubeconfig.to_string(),
        )
        .unwrap();
        self.connect()
    }

    fn connect(mut self) -> Result<Report, Error> {
        self.session.paths.extend((!self.files.is_empty()).then(|| ".".into()));
        let session =
            Session::over(testing::tree(self.files), Command::Audit, self.session).unwrap();
        let origin =
            Origin::Live { connection: Box::new(self.connection), contexts: self.contexts };
        let outcome = audit::run(&session, &origin, &self.options);
        let printed = outcome.as_ref().map_or_else(ToString::to_string, printed);
        assert!(!printed.contains(TOKEN), "{printed}");
        outcome
    }
}

fn printed(report: &Report) -> String {
    [Format::Text, Format::Json]
        .map(|format| report::render(report, format, Style::default()))
        .concat()
}

fn rules(report: &Report) -> Vec<&str> {
    let mut rules: Vec<_> = report.findings.iter().map(|finding| finding.rule.id).collect();
    rules.sort_unstable();
    rules
}

/// The one finding whose rule and message, as `rule: message`, contain `text`.
#[track_caller]
fn finding<'r>(report: &'r Report, text: &str) -> &'r Finding {
    let holds =
        |finding: &&Finding| format!("{}: {}", finding.rule.id, finding.message).contains(text);
    let found: Vec<_> = report.findings.iter().filter(holds).collect();
    assert_eq!(found.len(), 1, "{text} in {:#?}", testing::messages(report));
    found[0]
}

fn unchecked(report: &Report) -> Vec<String> {
    report.summary.unchecked.iter().map(|gap| format!("{}: {}", gap.what, gap.reason)).collect()
}

fn hit(finding: &Finding) -> (usize, Vec<&str>) {
    let objects = finding.objects.as_ref().unwrap();
    (objects.count, objects.names.iter().map(String::as_str).collect())
}
