//! The real API server, and a small blocking client for it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub const CRDS: &str = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions";

const PATIENCE: Duration = Duration::from_secs(120);

/// Stops when dropped, or when the tests end. Every caller is an administrator. Any namespace
/// exists, no Service does, and conversion webhooks always fail.
pub struct Server {
    /// Plain HTTP on loopback.
    pub address: SocketAddr,
    /// Names the same server over TLS.
    pub kubeconfig: PathBuf,
    child: Child,
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub body: Value,
}

/// The objects of one version of an installed CRD.
pub struct Resource<'a> {
    server: &'a Server,
    /// `/apis/GROUP/VERSION`.
    prefix: String,
    plural: String,
    namespaced: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Run {
    Dry,
    Real,
}

impl Server {
    /// One server for all tests that keep to API groups of their own.
    pub fn shared() -> &'static Self {
        static SHARED: OnceLock<Server> = OnceLock::new();
        SHARED.get_or_init(Self::start)
    }

    /// An empty server, for tests that look at all that it holds.
    pub fn start() -> Self {
        Self::start_with(&[])
    }

    /// The same, with flags for `tests/oracle/apiserver/serve`.
    pub fn start_with(flags: &[&str]) -> Self {
        let mut command = Command::new(super::go::build("apiserver", "./serve"));
        command.args(flags);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let ready: Value = serde_json::from_str(&line).expect("the API server did not start");
        let address = ready["url"].as_str().unwrap().trim_start_matches("http://").parse().unwrap();
        Self { address, kubeconfig: ready["kubeconfig"].as_str().unwrap().into(), child }
    }

    /// A `PATCH` is a merge patch.
    pub fn request(&self, method: &str, path: &str, body: Option<&Value>) -> Response {
        let body = body.map(Value::to_string).unwrap_or_default();
        let media = if method == "PATCH" { "merge-patch+json" } else { "json" };
        self.send(method, path, &format!("Content-Type: application/{media}"), &body)
    }

    /// HTTP/1.0 has no chunks: the answer is all that comes before the connection closes.
    pub fn send(&self, method: &str, path: &str, header: &str, body: &str) -> Response {
        let head = format!("{header}\r\nContent-Length: {}", body.len());
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
            .write_all(format!("{method} {path} HTTP/1.0\r\n{head}\r\n\r\n{body}").as_bytes())
            .unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) =
            answer.split_once("\r\n\r\n").unwrap_or_else(|| panic!("{method} {path}: no answer"));
        let status = head.split(' ').nth(1).unwrap().parse().unwrap();
        Response { status, body: serde_json::from_str(body).unwrap_or_else(|_| body.into()) }
    }

    pub fn create_crd(&self, crd: &Value, run: Run) -> Response {
        self.request("POST", &format!("{CRDS}{}", run.query()), Some(crd))
    }

    /// Creates a CRD that must be accepted, and waits until its storage version takes objects.
    pub fn install(&self, crd: &Value) -> Resource<'_> {
        self.create_crd(crd, Run::Real).expect_accepted();
        let path = format!("{CRDS}/{}", crd["metadata"]["name"].as_str().unwrap());
        // The server holds back each create for two seconds while a CRD is newly established.
        wait_until(&format!("{path} is established"), || {
            let mut stored = self.request("GET", &path, None).body;
            let conditions = stored["status"]["conditions"].as_array_mut().into_iter().flatten();
            let established = conditions
                .filter(|each| each["type"] == "Established" && each["status"] == "True")
                .last();
            established
                .map(|condition| condition["lastTransitionTime"] = "2020-01-01T00:00:00Z".into())
                .is_some()
                && self.request("PUT", &format!("{path}/status"), Some(&stored)).is_accepted()
        });
        let resource = self.resource(crd, storage_version(crd));
        wait_until(&format!("{path} is served"), || resource.list().is_accepted());
        resource
    }

    /// Replaces the spec of an installed CRD, and waits until its storage version is served anew.
    /// Stored objects stay, so this is how to have some that the schema would refuse.
    pub fn upgrade(&self, crd: &Value) -> Resource<'_> {
        let path = format!("{CRDS}/{}", crd["metadata"]["name"].as_str().unwrap());
        let generation = self.request("GET", &path, None).body["metadata"]["generation"].clone();
        // A printer column is the sign: tables come from the same handler as validation does.
        let sign = format!("After{generation}");
        let mut spec = crd["spec"].clone();
        for version in spec["versions"].as_array_mut().unwrap() {
            let mut columns =
                version["additionalPrinterColumns"].as_array().cloned().unwrap_or_default();
            columns.push(json!({"name": sign, "type": "string", "jsonPath": ".kind"}));
            version["additionalPrinterColumns"] = columns.into();
        }
        self.request("PATCH", &path, Some(&json!({"spec": spec}))).expect_accepted();
        let resource = self.resource(crd, storage_version(crd));
        wait_until(&format!("{path} is served anew"), || {
            resource.table_head().contains(&format!("\"{sign}\""))
        });
        resource
    }

    /// Sends `object` with server-side apply. `query` names the field manager.
    pub fn apply(&self, path: &str, query: &str, object: &Value) -> Response {
        let header = "Content-Type: application/apply-patch+yaml";
        self.send("PATCH", &format!("{path}?{query}"), header, &object.to_string())
    }

    pub fn resource(&self, crd: &Value, version: &str) -> Resource<'_> {
        let spec = &crd["spec"];
        Resource {
            server: self,
            prefix: format!("/apis/{}/{version}", spec["group"].as_str().unwrap()),
            plural: spec["names"]["plural"].as_str().unwrap().to_owned(),
            namespaced: spec["scope"] == "Namespaced",
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        let _exited = self.child.wait();
    }
}

impl Resource<'_> {
    /// An object that names no namespace goes to `default`.
    pub fn create(&self, object: &Value, run: Run) -> Response {
        self.server.request(
            "POST",
            &format!("{}{}", self.collection(object), run.query()),
            Some(object),
        )
    }

    /// `object` needs the stored `metadata.resourceVersion`.
    pub fn update(&self, object: &Value, run: Run) -> Response {
        self.server.request("PUT", &format!("{}{}", self.path(object), run.query()), Some(object))
    }

    pub fn update_status(&self, object: &Value, run: Run) -> Response {
        self.server.request(
            "PUT",
            &format!("{}/status{}", self.path(object), run.query()),
            Some(object),
        )
    }

    /// The stored object with the name and namespace of `object`.
    pub fn get(&self, object: &Value) -> Response {
        self.server.request("GET", &self.path(object), None)
    }

    pub fn list(&self) -> Response {
        self.server.request("GET", &format!("{}/{}", self.prefix, self.plural), None)
    }

    pub fn table_head(&self) -> String {
        let path = format!("{}/{}?limit=1", self.prefix, self.plural);
        self.server
            .send("GET", &path, "Accept: application/json;as=Table;g=meta.k8s.io;v=v1", "")
            .body["columnDefinitions"]
            .to_string()
    }

    pub fn collection(&self, object: &Value) -> String {
        let namespace = object["metadata"]["namespace"].as_str().unwrap_or("default");
        let scope =
            if self.namespaced { format!("/namespaces/{namespace}") } else { String::new() };
        format!("{}{scope}/{}", self.prefix, self.plural)
    }

    pub fn path(&self, object: &Value) -> String {
        format!("{}/{}", self.collection(object), object["metadata"]["name"].as_str().unwrap())
    }
}

impl Response {
    pub fn is_accepted(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Why the request was refused.
    pub fn message(&self) -> &str {
        self.body["message"].as_str().unwrap_or_default()
    }

    /// The path of each field that the server objects to.
    pub fn refused_fields(&self) -> Vec<String> {
        assert!(
            self.is_accepted() || self.status == 422,
            "the API server answered {}: {}",
            self.status,
            self.message()
        );
        let causes = self.body["details"]["causes"].as_array().into_iter().flatten();
        causes.filter_map(|cause| cause["field"].as_str()).map(String::from).collect()
    }

    #[track_caller]
    pub fn expect_accepted(self) -> Value {
        assert!(self.is_accepted(), "the API server answered {}: {}", self.status, self.message());
        self.body
    }
}

impl Run {
    fn query(self) -> &'static str {
        match self {
            Self::Dry => "?dryRun=All&fieldValidation=Ignore",
            Self::Real => "?fieldValidation=Ignore",
        }
    }
}

fn storage_version(crd: &Value) -> &str {
    let versions = crd["spec"]["versions"].as_array().unwrap();
    versions.iter().find(|version| version["storage"] == true).unwrap()["name"].as_str().unwrap()
}

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
