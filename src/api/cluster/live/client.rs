//! GET requests, with a timeout and retries. There is no way here to send anything else.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use http_body_util::BodyExt;
use tokio::runtime::{self, Handle};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use url::Url;

use super::target::Target;
use super::{credentials, explain, transport};
use crate::api::cluster::{DEFAULT_TIMEOUT, Fault};

/// As many as client-go makes.
const RETRIES: u32 = 10;
/// Tries after a broken connection. A server may close an idle one just as it is used again.
const RECONNECTS: u32 = 2;
/// As many as Go follows.
const REDIRECTS: usize = 10;
const FIRST_BACKOFF: Duration = Duration::from_millis(100);
/// Twenty CRDs or a hundred objects of the greatest size that etcd takes by default fit.
const RESPONSE_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub struct Get {
    /// With its query.
    pub path: String,
    /// What RBAC must allow, such as "list widgets.example.com".
    pub permission: String,
}

impl Get {
    pub fn list(group: &str, version: &str, plural: &str) -> Self {
        Self {
            path: format!("/apis/{}/{}/{}", escape(group), escape(version), escape(plural)),
            permission: format!("list {plural}.{group}"),
        }
    }
}

pub fn escape(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

/// Requests run on a thread of their own, so they go on while their callers work.
pub struct Client {
    target: Target,
    /// Replaced when a plugin renews the credentials.
    kube: Mutex<Arc<kube::Client>>,
    timeout: Option<Duration>,
    runtime: Handle,
    /// Dropping this ends the thread.
    _running: oneshot::Sender<()>,
}

/// A request in flight.
pub struct Pending {
    request: Get,
    sender: Arc<kube::Client>,
    answer: JoinHandle<Result<Vec<u8>, Fault>>,
}

impl Client {
    pub fn new(target: Target, timeout: Option<Duration>) -> Result<Self, Fault> {
        let (runtime, running) = start().map_err(|error| Fault::Unreachable(error.to_string()))?;
        let kube = Mutex::new(log_in(&target, timeout, &runtime)?);
        Ok(Self { target, kube, timeout, runtime, _running: running })
    }

    pub fn get(&self, request: Get) -> Result<Vec<u8>, Fault> {
        self.finish(self.begin(request))
    }

    pub fn begin(&self, request: Get) -> Pending {
        let sender = Arc::clone(&self.current());
        let server = self.target.server.clone();
        let answer =
            self.runtime.spawn(persist(Arc::clone(&sender), server, request.clone(), self.timeout));
        Pending { request, sender, answer }
    }

    /// A plugin's credentials may not last as long as an audit, so a refusal of them gets one more try.
    pub fn finish(&self, pending: Pending) -> Result<Vec<u8>, Fault> {
        let wait = |answer: JoinHandle<_>| self.runtime.block_on(answer).map_err(stopped)?;
        match wait(pending.answer) {
            Err(Fault::Unauthorized) if self.target.user.exec.is_some() => {
                self.renew(&pending.sender)?;
                wait(self.begin(pending.request).answer)
            }
            outcome => outcome,
        }
    }

    /// Requests that were refused together share one renewal.
    fn renew(&self, refused: &Arc<kube::Client>) -> Result<(), Fault> {
        let mut current = self.current();
        if Arc::ptr_eq(&current, refused) {
            *current = log_in(&self.target, self.timeout, &self.runtime)?;
        }
        Ok(())
    }

    fn current(&self) -> MutexGuard<'_, Arc<kube::Client>> {
        self.kube.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn log_in(
    target: &Target,
    timeout: Option<Duration>,
    runtime: &Handle,
) -> Result<Arc<kube::Client>, Fault> {
    let mut target = target.clone();
    target.user = credentials::settled(target.user, timeout)?;
    let _in_runtime = runtime.enter();
    transport::client(&target).map(Arc::new)
}

fn start() -> std::io::Result<(Handle, oneshot::Sender<()>)> {
    let runtime = runtime::Builder::new_current_thread().enable_all().build()?;
    let (handle, (running, dropped)) = (runtime.handle().clone(), oneshot::channel());
    std::thread::Builder::new().name("cluster".to_owned()).spawn(move || {
        runtime.block_on(dropped).ok();
        runtime.shutdown_background();
    })?;
    Ok((handle, running))
}

fn stopped(_: tokio::task::JoinError) -> Fault {
    Fault::Broken("the client stopped".to_owned())
}

async fn within<T>(limit: Option<Duration>, work: impl Future<Output = T>) -> Result<T, Duration> {
    match limit {
        Some(limit) => tokio::time::timeout(limit, work).await.map_err(|_| limit),
        None => Ok(work.await),
    }
}

/// The timeout bounds each attempt, and also the sum of the waits between them.
async fn persist(
    kube: Arc<kube::Client>,
    server: Url,
    request: Get,
    timeout: Option<Duration>,
) -> Result<Vec<u8>, Fault> {
    let mut patience = timeout.unwrap_or(DEFAULT_TIMEOUT);
    let mut retries = 0;
    loop {
        let backoff = FIRST_BACKOFF * (1 << retries);
        let (fault, wait) = match within(timeout, follow(&kube, &server, &request.path))
            .await
            .map_err(Fault::TimedOut)?
        {
            Ok(response) if response.status().is_success() => return Ok(response.into_body()),
            Ok(response) => (
                explain::status(response.status(), response.body(), &request.permission),
                pause(&response, backoff),
            ),
            Err(fault @ Fault::Broken(_)) if retries < RECONNECTS => (fault, Some(backoff)),
            Err(fault) => return Err(fault),
        };
        let Some(wait) = wait.filter(|wait| *wait <= patience && retries < RETRIES) else {
            return Err(fault);
        };
        patience -= wait;
        retries += 1;
        tokio::time::sleep(wait).await;
    }
}

/// How long to wait before asking again, if that is worth it. Kubernetes gives `Retry-After` in seconds.
fn pause<B>(response: &http::Response<B>, backoff: Duration) -> Option<Duration> {
    let asked = response.headers().get(http::header::RETRY_AFTER);
    let asked =
        asked.and_then(|seconds| seconds.to_str().ok()?.parse().ok()).map(Duration::from_secs);
    match response.status() {
        http::StatusCode::TOO_MANY_REQUESTS => asked.or(Some(backoff)),
        status if status.is_server_error() => asked,
        _ => None,
    }
}

/// Follows redirects within the server. The credentials go with every request, and so does a client
/// certificate, so no request is sent to any other scheme, host or port.
async fn follow(
    kube: &kube::Client,
    server: &Url,
    path: &str,
) -> Result<http::Response<Vec<u8>>, Fault> {
    let first = Url::parse(&format!("{}{path}", server.as_str().trim_end_matches('/')));
    let mut url = first.map_err(|error| Fault::Malformed(error.to_string()))?;
    for _ in 0..REDIRECTS {
        let response = attempt(kube, &url).await?;
        let is_redirect = matches!(response.status().as_u16(), 301 | 302 | 303 | 307 | 308);
        let (true, Some(location)) = (is_redirect, response.headers().get(http::header::LOCATION))
        else {
            return Ok(response);
        };
        url = match url.join(&String::from_utf8_lossy(location.as_bytes())) {
            Ok(next) if next.origin() == server.origin() => next,
            _ => {
                return Err(Fault::Redirected(
                    "to another host, which is not given the credentials",
                ));
            }
        };
    }
    Err(Fault::Redirected("in a circle"))
}

async fn attempt(kube: &kube::Client, url: &Url) -> Result<http::Response<Vec<u8>>, Fault> {
    let request = http::Request::get(transport::uri(url)?)
        .header(http::header::ACCEPT, "application/json")
        .header(http::header::USER_AGENT, concat!("crdcheck/", env!("CARGO_PKG_VERSION")))
        .body(kube::client::Body::empty())
        .map_err(|error| Fault::Malformed(error.to_string()))?;
    let (head, mut body) =
        kube.send(request).await.map_err(|error| explain::client(&error))?.into_parts();
    let mut bytes = Vec::new();
    while let Some(frame) = body.frame().await {
        if let Some(data) = frame.map_err(|error| explain::client(&error))?.data_ref() {
            bytes.extend_from_slice(data);
        }
        if bytes.len() > RESPONSE_BYTES {
            return Err(Fault::Malformed(format!(
                "it is longer than {} MiB",
                RESPONSE_BYTES >> 20
            )));
        }
    }
    Ok(http::Response::from_parts(head, bytes))
}
