//! One cluster and user of a kubeconfig, read as client-go's `clientcmd` reads them.

use std::path::is_separator;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use kube::config::{AuthInfo, Cluster, ExecAuthCluster};
use secrecy::{ExposeSecret, SecretString};
use url::Url;

use super::proxy;
use crate::api::cluster::Connection;

/// All that is needed to send a request.
#[derive(Clone)]
pub struct Target {
    /// Its path, if any, goes before that of each request.
    pub server: Url,
    pub proxy: Option<Url>,
    pub trust: Trust,
    /// The name that the server's certificate must have, in place of its host.
    pub server_name: Option<String>,
    pub user: AuthInfo,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trust {
    /// The certificate authorities of this machine.
    System,
    /// Those in this PEM text.
    Authorities(Vec<u8>),
    /// `insecure-skip-tls-verify`.
    Anyone,
    /// For plain HTTP, where no certificate is ever shown.
    Nobody,
}

/// None of these quotes the kubeconfig, in which even a URL may hold a password.
#[derive(Debug, thiserror::Error)]
pub enum TargetError {
    #[error("its cluster has no `server`")]
    NoServer,
    #[error("its `server` is neither an http or https URL nor a host and port")]
    Server,
    #[error("its proxy is not an http, https or socks5 URL")]
    Proxy,
    #[error("it has both `{0}` and `{1}`")]
    Both(&'static str, &'static str),
    #[error("it has a client certificate and no key")]
    NoKey,
    #[error("it names groups or a UID to act as, and no user")]
    NoUserToImpersonate,
    #[error("its `{0}` is not base64")]
    Base64(&'static str),
    #[error("its `{key}` {path} cannot be read: {cause}")]
    File {
        key: &'static str,
        path: String,
        #[source]
        cause: std::io::Error,
    },
}

impl Target {
    pub fn new(
        mut cluster: Cluster,
        mut user: AuthInfo,
        connection: &Connection,
    ) -> Result<Self, TargetError> {
        unset_empty(&mut cluster, &mut user);
        if connection.impersonated_user.is_some() {
            user.impersonate.clone_from(&connection.impersonated_user);
        }
        if !connection.impersonated_groups.is_empty() {
            user.impersonate_groups = Some(connection.impersonated_groups.clone());
        }
        validate(&cluster, &user)?;
        let mut server = server_url(cluster.server.as_deref().ok_or(TargetError::NoServer)?)?;
        let proxy = match &cluster.proxy_url {
            Some(url) => Some(proxy::parse(url).ok_or(TargetError::Proxy)?),
            None => match connection.proxies.for_server(&server) {
                Some(url) => Some(proxy::parse_variable(url).ok_or(TargetError::Proxy)?),
                None => None,
            },
        };
        if let Some((name, password)) = proxy::take_credentials(&mut server) {
            (user.username, user.password) = (Some(name), Some(password.into()));
            (user.token, user.token_file) = (None, None);
        }
        if server.scheme() != "https" {
            let user = without_credentials(user);
            let has_secure_proxy = proxy.as_ref().is_some_and(|proxy| proxy.scheme() == "https");
            let trust = if has_secure_proxy { Trust::System } else { Trust::Nobody };
            return Ok(Self { server, proxy, trust, server_name: None, user });
        }

        let authorities = load(
            "certificate-authority",
            cluster.certificate_authority_data.as_deref(),
            cluster.certificate_authority.as_deref(),
        )?;
        let trust = match (authorities, cluster.insecure_skip_tls_verify == Some(true)) {
            (Some(_), true) => {
                return Err(TargetError::Both("certificate-authority", "insecure-skip-tls-verify"));
            }
            (Some(pem), false) => Trust::Authorities(pem),
            (None, true) => Trust::Anyone,
            (None, false) => Trust::System,
        };
        if let Some(plugin) = &mut user.exec
            && plugin.provide_cluster_info
        {
            plugin.cluster = ExecAuthCluster::try_from(&cluster).ok();
        }
        Ok(Self { server, proxy, trust, server_name: cluster.tls_server_name, user })
    }

    /// The host, and the port unless it is the scheme's own.
    pub fn address(&self) -> &str {
        self.server.authority()
    }
}

/// The bytes of a setting that can be given as base64 under `KEY-data`, or as a path under `KEY`.
pub fn load(
    key: &'static str,
    data: Option<&str>,
    path: Option<&str>,
) -> Result<Option<Vec<u8>>, TargetError> {
    match (data, path) {
        (Some(data), _) => STANDARD.decode(data).map(Some).map_err(|_| TargetError::Base64(key)),
        (None, Some(path)) => match std::fs::read(path) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(cause) => Err(TargetError::File { key, path: path.to_owned(), cause }),
        },
        (None, None) => Ok(None),
    }
}

/// Go cannot tell an empty string from an absent one, and its base64 skips line breaks.
fn unset_empty(cluster: &mut Cluster, user: &mut AuthInfo) {
    for data in [&mut cluster.certificate_authority_data, &mut user.client_certificate_data]
        .into_iter()
        .flatten()
    {
        data.retain(|character| !matches!(character, '\r' | '\n'));
    }
    if let Some(data) = &mut user.client_key_data {
        *data = data.expose_secret().replace(['\r', '\n'], "").into();
    }
    let texts = [
        &mut cluster.server,
        &mut cluster.proxy_url,
        &mut cluster.tls_server_name,
        &mut cluster.certificate_authority_data,
        &mut user.client_certificate_data,
        &mut user.username,
        &mut user.impersonate,
        &mut user.impersonate_uid,
    ];
    for text in texts {
        text.take_if(|text| text.is_empty());
    }
    for secret in [&mut user.token, &mut user.password, &mut user.client_key_data] {
        secret.take_if(|secret| secret.expose_secret().is_empty());
    }
    // kube has resolved an empty path to the kubeconfig's folder.
    for path in [
        &mut cluster.certificate_authority,
        &mut user.client_certificate,
        &mut user.client_key,
        &mut user.token_file,
    ] {
        path.take_if(|path| path.is_empty() || path.ends_with(is_separator));
    }
    if user.username.is_some() {
        user.password.get_or_insert_with(|| SecretString::from(""));
    }
}

/// This mirrors `validateClusterInfo` and `validateAuthInfo`.
fn validate(cluster: &Cluster, user: &AuthInfo) -> Result<(), TargetError> {
    let both = |first, second| Err(TargetError::Both(first, second));
    if cluster.certificate_authority.is_some() && cluster.certificate_authority_data.is_some() {
        return both("certificate-authority", "certificate-authority-data");
    }
    if user.token.is_some() && user.password.is_some() {
        return both("token", "password");
    }
    if user.exec.is_some() && user.auth_provider.is_some() {
        return both("exec", "auth-provider");
    }
    match (user.client_certificate.is_some(), user.client_certificate_data.is_some()) {
        (true, true) => return both("client-certificate", "client-certificate-data"),
        (false, false) => {}
        _ if user.client_key.is_some() && user.client_key_data.is_some() => {
            return both("client-key", "client-key-data");
        }
        _ if user.client_key.is_none() && user.client_key_data.is_none() => {
            return Err(TargetError::NoKey);
        }
        _ => {}
    }
    let has_groups = user.impersonate_groups.as_ref().is_some_and(|groups| !groups.is_empty());
    let has_extra = user.impersonate_user_extra.as_ref().is_some_and(|extra| !extra.is_empty());
    if (has_groups || has_extra || user.impersonate_uid.is_some()) && user.impersonate.is_none() {
        return Err(TargetError::NoUserToImpersonate);
    }
    Ok(())
}

/// This mirrors `rest.DefaultServerURL`. clientcmd asks it before it has read any certificate, so a
/// server with no scheme is always plain HTTP.
fn server_url(server: &str) -> Result<Url, TargetError> {
    let has_scheme = server.contains("://");
    let url = if has_scheme { Url::parse(server) } else { Url::parse(&format!("http://{server}")) };
    let mut url = url.map_err(|_| TargetError::Server)?;
    if !matches!(url.scheme(), "http" | "https") || (!has_scheme && url.path() != "/") {
        return Err(TargetError::Server);
    }
    url.set_query(None);
    url.set_fragment(None);
    Ok(url)
}

/// Nothing secret is sent over plain HTTP, and no plugin is run for it.
fn without_credentials(user: AuthInfo) -> AuthInfo {
    AuthInfo {
        impersonate: user.impersonate,
        impersonate_uid: user.impersonate_uid,
        impersonate_groups: user.impersonate_groups,
        impersonate_user_extra: user.impersonate_user_extra,
        ..AuthInfo::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn target(server: &str) -> Result<Target, TargetError> {
        let cluster = Cluster { server: Some(server.to_owned()), ..Cluster::default() };
        let user = AuthInfo { token: Some("secret".into()), ..AuthInfo::default() };
        Target::new(cluster, user, &Connection::default())
    }

    #[test]
    fn a_server_without_a_scheme_is_plain_http_and_gets_no_token() {
        for server in ["example.com", "example.com:6443", "[::1]:6443"] {
            let target = target(server).unwrap();
            assert_eq!(target.server.as_str(), format!("http://{server}/"));
            assert!(target.user.token.is_none());
        }
        assert!(target("https://example.com").unwrap().user.token.is_some());
    }

    #[test]
    fn an_empty_server_is_refused_where_kubectl_would_try_localhost() {
        assert!(matches!(target(""), Err(TargetError::NoServer)));
        for server in ["example.com/path", "ftp://example.com", "https://", ":"] {
            assert!(matches!(target(server), Err(TargetError::Server)), "{server}");
        }
    }
}
