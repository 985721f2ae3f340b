//! Settles a user's credentials before kube sees them.
//!
//! kube would run an exec plugin three times for one client, each perhaps a prompt, and tell it
//! that there is a terminal when there is none. It also panics on a token that ends in a line feed.

use std::io::{self, IsTerminal};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use kube::config::{AuthInfo, ExecConfig, ExecInteractiveMode};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::json;

use crate::api::cluster::Fault;
use crate::base::wording::clip;

/// The plugins of a fleet take turns at it.
static TERMINAL: Mutex<()> = Mutex::new(());

#[derive(Deserialize)]
struct ExecCredential {
    status: Issued,
}

/// A plugin may print null for what it does not issue.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Issued {
    token: Option<String>,
    client_certificate_data: Option<String>,
    client_key_data: Option<String>,
}

/// The user with no plugin left to run, and with a token that fits in a header.
pub fn settled(mut user: AuthInfo, timeout: Option<Duration>) -> Result<AuthInfo, Fault> {
    // As for kubectl, a plugin is the last resort.
    if let Some(plugin) = user.exec.take()
        && !has_credentials(&user)
    {
        let issued = run(&plugin, timeout)?;
        user.token = issued.token.map(Into::into);
        if let Some(key) = issued.client_key_data {
            user.client_certificate_data =
                Some(STANDARD.encode(issued.client_certificate_data.unwrap_or_default()));
            user.client_key_data = Some(STANDARD.encode(key).into());
        }
    }
    // The file wins over `token`, which stands in only while the file is empty or cannot be read.
    let in_file = user.token_file.as_ref().and_then(|path| std::fs::read_to_string(path).ok());
    let token = match &in_file {
        Some(token) if !token.trim().is_empty() => Some(token.as_str()),
        Some(_) if user.token.is_none() => {
            return Err(Fault::Credentials("the token file is empty; log in again".to_owned()));
        }
        _ => user.token.as_ref().map(ExposeSecret::expose_secret),
    };
    let Some(token) = token.map(str::trim) else { return Ok(user) };
    if token.contains(char::is_control) {
        return Err(Fault::Credentials(
            "the token holds a line break or a control character; correct it".to_owned(),
        ));
    }
    // A file that needs no trimming is left to kube, which reads it anew as a pod's token is rotated.
    let token = if in_file.as_deref() == Some(token) { None } else { Some(token.into()) };
    Ok(AuthInfo { token, ..user })
}

fn has_credentials(user: &AuthInfo) -> bool {
    let has_certificate =
        user.client_certificate.is_some() || user.client_certificate_data.is_some();
    has_certificate || user.token.is_some() || user.token_file.is_some() || user.username.is_some()
}

/// Nothing that the plugin printed, and none of its arguments, goes into a fault.
fn run(plugin: &ExecConfig, timeout: Option<Duration>) -> Result<Issued, Fault> {
    let program = plugin.command.as_deref().unwrap_or_default();
    let fault = |problem: String| {
        Fault::Credentials(format!("the credential plugin `{program}` {problem}"))
    };
    let is_interactive =
        plugin.interactive_mode != Some(ExecInteractiveMode::Never) && io::stdin().is_terminal();
    if plugin.interactive_mode == Some(ExecInteractiveMode::Always) && !is_interactive {
        return Err(fault("needs a terminal, and standard input is not one".to_owned()));
    }
    let _turn = is_interactive.then(|| TERMINAL.lock());
    let mut child = command(program, plugin, is_interactive).spawn().map_err(|cause| {
        let hint =
            plugin.install_hint.as_deref().unwrap_or("install it, or correct the kubeconfig");
        fault(format!("cannot be started: {cause}; {}", clip(hint.trim(), 300)))
    })?;
    // A login takes as long as the user does.
    let limit = if is_interactive { Duration::MAX } else { timeout.unwrap_or(Duration::MAX) };
    let Some(printed) = read_within(&mut child, limit) else {
        child.kill().and_then(|()| child.wait()).ok();
        return Err(fault(format!(
            "gave no answer within {limit:?}; log in first, or raise --request-timeout"
        )));
    };
    let status = child.wait().map_err(|cause| fault(format!("was lost: {cause}; try again")))?;
    if !status.success() {
        return Err(fault(format!(
            "failed ({status}); run it by hand to see why, or log in again"
        )));
    }
    // Go writes JSON, which may be indented with tabs, and a script may write YAML.
    let credential =
        serde_json::from_str(&printed).ok().or_else(|| serde_saphyr::from_str(&printed).ok());
    if let Some(ExecCredential { status: mut issued }) = credential {
        issued.token.take_if(|token| token.is_empty());
        issued.client_key_data.take_if(|key| key.is_empty());
        if issued.token.is_some() || issued.client_key_data.is_some() {
            return Ok(issued);
        }
    }
    Err(fault("printed no valid ExecCredential; run it by hand to see why".to_owned()))
}

fn command(program: &str, plugin: &ExecConfig, is_interactive: bool) -> Command {
    let mut request = json!({"apiVersion": plugin.api_version, "kind": "ExecCredential", "spec": {"interactive": is_interactive}});
    if let Some(cluster) = &plugin.cluster {
        request["spec"]["cluster"] = json!(cluster);
    }
    let variables =
        plugin.env.iter().flatten().filter_map(|entry| entry.get("name").zip(entry.get("value")));
    let shared_if = |is_shared| if is_shared { Stdio::inherit() } else { Stdio::null() };
    let mut command = Command::new(program);
    command
        .args(plugin.args.iter().flatten())
        .envs(variables)
        .env("KUBERNETES_EXEC_INFO", request.to_string());
    // A person needs the plugin's prompts. A log must not get what may be a secret.
    command
        .stdin(shared_if(is_interactive))
        .stderr(shared_if(io::stderr().is_terminal()))
        .stdout(Stdio::piped());
    command
}

/// All of the child's output, unless it takes too long.
fn read_within(child: &mut Child, limit: Duration) -> Option<String> {
    let (output, (sender, receiver)) = (child.stdout.take()?, mpsc::channel());
    std::thread::Builder::new()
        .spawn(move || sender.send(io::read_to_string(output).unwrap_or_default()))
        .ok()?;
    receiver.recv_timeout(limit).ok()
}
