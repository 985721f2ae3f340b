//! client-go as a judge, with its TLS servers and proxies on loopback.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::conformance::support::go;

/// Stops when dropped, or when the tests end.
pub struct ClientGo {
    /// Of each server and proxy, by name.
    pub addresses: BTreeMap<String, String>,
    certificates: TempDir,
    child: Child,
    output: BufReader<ChildStdout>,
}

#[derive(Debug, Deserialize)]
pub struct Answer {
    /// Empty if the CRDs were listed.
    pub error: String,
    /// Who the servers and proxies took their clients for, since the last answer.
    pub seen: Vec<String>,
}

impl ClientGo {
    pub fn start() -> Self {
        let certificates = tempfile::tempdir().unwrap();
        let mut command = Command::new(go::build("apiserver", "./clientgo"));
        command.arg(certificates.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let addresses = serde_json::from_str(&read_line(&mut output)).unwrap();
        Self { addresses, certificates, child, output }
    }

    /// Holds `NAME.crt` and `NAME.key` for each authority, server and client.
    pub fn folder(&self) -> &Path {
        self.certificates.path()
    }

    pub fn ask(&mut self, question: &Value) -> Answer {
        writeln!(self.child.stdin.as_mut().unwrap(), "{question}").unwrap();
        serde_json::from_str(&read_line(&mut self.output)).unwrap()
    }

    pub fn seen(&mut self) -> Vec<String> {
        self.ask(&json!({})).seen
    }
}

impl Drop for ClientGo {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        let _exited = self.child.wait();
    }
}

fn read_line(output: &mut impl BufRead) -> String {
    let mut line = String::new();
    output.read_line(&mut line).unwrap();
    line
}
