//! Turns kube's errors and the server's refusals into faults.
//!
//! kube's own texts quote what an auth provider printed, and a gateway's error page may echo a
//! request's headers. Neither is passed on.

use std::error::Error;
use std::io::{self, ErrorKind};

use http::StatusCode;
use kube::client::AuthError;
use serde_json::Value;

use crate::api::cluster::Fault;
use crate::base::wording::clip;

pub fn client(error: &kube::Error) -> Fault {
    let causes =
        || std::iter::successors(Some::<&(dyn Error + 'static)>(error), |&error| cause_of(error));
    if let Some(auth) = causes().find_map(|cause| cause.downcast_ref::<AuthError>()) {
        return Fault::Credentials(credentials(auth));
    }
    let root = causes().last().map(ToString::to_string).unwrap_or_default();
    let kinds: Vec<_> =
        causes().filter_map(|cause| cause.downcast_ref().map(io::Error::kind)).collect();
    let while_connecting = causes().any(|cause| cause.to_string().contains("(Connect)"));
    // That is how rustls reports a failed handshake.
    if kinds.contains(&ErrorKind::InvalidData) {
        Fault::Certificate(root)
    } else if while_connecting {
        Fault::Unreachable(root)
    } else {
        Fault::Broken(root)
    }
}

/// An I/O error's `source` skips the error that it wraps.
fn cause_of<'e>(error: &'e (dyn Error + 'static)) -> Option<&'e (dyn Error + 'static)> {
    match error.downcast_ref().and_then(io::Error::get_ref) {
        Some(wrapped) => Some(wrapped),
        None => error.source(),
    }
}

fn credentials(error: &AuthError) -> String {
    match error {
        AuthError::ReadTokenFile(cause, path) => {
            format!("the token in {} cannot be read: {cause}; check the path", path.display())
        }
        _ => "the user's credentials in the kubeconfig cannot be used; give a token, a client certificate or an exec plugin"
            .to_owned(),
    }
}

pub fn status(code: StatusCode, body: &[u8], permission: &str) -> Fault {
    let status = match serde_json::from_slice::<Value>(body) {
        Ok(status) if status["kind"] == "Status" => status,
        _ => Value::Null,
    };
    let said = clip(status["message"].as_str().unwrap_or_default(), 300);
    let message = if said.is_empty() { String::new() } else { format!(": {said}") };
    match code {
        StatusCode::UNAUTHORIZED => Fault::Unauthorized,
        StatusCode::FORBIDDEN => Fault::Forbidden { permission: permission.to_owned(), message },
        StatusCode::NOT_FOUND => Fault::NotFound,
        StatusCode::GONE => {
            let resume = status["metadata"]["continue"].as_str().filter(|token| !token.is_empty());
            Fault::Expired { resume: resume.map(str::to_owned) }
        }
        // A watch cache that cannot fill says so with a 429, and a plain list with a 500.
        _ if said.contains("conversion webhook") || said.contains("request to convert CR") => {
            Fault::Conversion(said)
        }
        StatusCode::TOO_MANY_REQUESTS => Fault::Throttled(message),
        _ => Fault::Status { code: code.as_u16(), message },
    }
}

/// For a `Status` that came with a code of success.
pub fn status_in_body(body: &[u8], permission: &str) -> Fault {
    let stated = serde_json::from_slice::<Value>(body).unwrap_or_default()["code"].as_u64();
    let code = stated.and_then(|code| StatusCode::from_u16(code.try_into().ok()?).ok());
    status(code.unwrap_or(StatusCode::OK), body, permission)
}

/// serde's own text is not passed on, since it may quote a value.
pub fn malformed(error: serde_json::Error) -> Fault {
    Fault::Malformed(
        if error.is_data() { "it has the wrong shape" } else { "it cannot be read as JSON" }
            .to_owned(),
    )
}
