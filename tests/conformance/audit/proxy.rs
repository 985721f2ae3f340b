//! A loopback proxy before the real server. It records requests, injects faults and serves Services.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::conformance::support::apiserver::Server;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// With its query.
    pub path: String,
    pub authorization: Option<String>,
    pub at: Instant,
}

pub enum Reply {
    Forward,
    /// Forwards, and changes the body of the answer.
    Edit(fn(&mut Value)),
    With {
        code: u16,
        header: &'static str,
        body: Value,
    },
    /// Says nothing until the client gives up.
    Hang,
    /// Closes the connection without a word.
    Drop,
}

impl Reply {
    pub fn json(body: Value) -> Self {
        Self::With { code: 200, header: "", body }
    }

    pub fn status(code: u16, message: &str) -> Self {
        Self::With {
            code,
            header: "",
            body: json!({"kind": "Status", "code": code, "message": message}),
        }
    }
}

impl Request {
    pub fn lists(&self, plural: &str) -> bool {
        self.path.contains(&format!("/{plural}?"))
    }

    pub fn continue_token(&self) -> Option<String> {
        let mut query = url::form_urlencoded::parse(self.path.split_once('?')?.1.as_bytes());
        query.find(|(key, _)| key == "continue").map(|(_, token)| token.into_owned())
    }
}

/// Stops when dropped.
pub struct Proxy {
    pub address: SocketAddr,
    shared: Arc<Shared>,
}

struct Shared {
    upstream: SocketAddr,
    decide: Box<dyn Fn(&Request) -> Reply + Send + Sync>,
    requests: Mutex<Vec<Request>>,
    is_stopped: AtomicBool,
}

impl Proxy {
    pub fn start(
        server: &Server,
        decide: impl Fn(&Request) -> Reply + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let shared = Arc::new(Shared {
            upstream: server.address,
            decide: Box::new(decide),
            requests: Mutex::default(),
            is_stopped: AtomicBool::new(false),
        });
        let proxy = Self { address: listener.local_addr().unwrap(), shared: Arc::clone(&shared) };
        std::thread::spawn(move || {
            for client in listener
                .incoming()
                .flatten()
                .take_while(|_| !shared.is_stopped.load(Ordering::SeqCst))
            {
                let shared = Arc::clone(&shared);
                std::thread::spawn(move || shared.serve(&client));
            }
        });
        proxy
    }

    pub fn requests(&self) -> Vec<Request> {
        self.shared.requests.lock().unwrap().clone()
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, Ordering::SeqCst);
        let _woken = TcpStream::connect(self.address);
    }
}

impl Shared {
    /// One request a connection.
    fn serve(&self, mut client: &TcpStream) -> Option<()> {
        client.set_read_timeout(Some(Duration::from_secs(120))).ok()?;
        let head: Vec<String> = BufReader::new(client)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let mut words = head.first()?.split(' ').map(str::to_owned);
        let mut headers = head.iter().filter_map(|line| line.split_once(": "));
        let authorization = headers.find(|(name, _)| name.eq_ignore_ascii_case("authorization"));
        let authorization = authorization.map(|(_, value)| value.to_owned());
        let request = Request {
            method: words.next()?,
            path: words.next()?,
            authorization,
            at: Instant::now(),
        };
        self.requests.lock().unwrap().push(request.clone());
        let (code, header, body) = match (self.decide)(&request) {
            Reply::Forward => self.forward(&request).map(|(code, body)| (code, "", body))?,
            Reply::Edit(edit) => {
                let (code, body) = self.forward(&request)?;
                let mut body = serde_json::from_str(&body).ok()?;
                edit(&mut body);
                (code, "", body.to_string())
            }
            Reply::With { code, header, body } => (code, header, body.to_string()),
            Reply::Hang => return client.read(&mut [0]).ok().map(drop),
            Reply::Drop => return None,
        };
        let header = if header.is_empty() { String::new() } else { format!("{header}\r\n") };
        let length = body.len();
        let answer = format!(
            "HTTP/1.1 {code} X\r\nConnection: close\r\nContent-Length: {length}\r\n{header}\r\n{body}"
        );
        client.write_all(answer.as_bytes()).ok()
    }

    fn forward(&self, request: &Request) -> Option<(u16, String)> {
        let mut server = TcpStream::connect(self.upstream).ok()?;
        server
            .write_all(format!("{} {} HTTP/1.0\r\n\r\n", request.method, request.path).as_bytes())
            .ok()?;
        let mut answer = String::new();
        server.read_to_string(&mut answer).ok()?;
        let (head, body) = answer.split_once("\r\n\r\n")?;
        Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned()))
    }
}
