//! Puts together the connection, the proxy, TLS and the headers that name the user.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::{HeaderValue, Uri};
use hyper_rustls::{FixedServerNameResolver, HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::proxy::{SocksV5, Tunnel};
use hyper_util::client::legacy::connect::{Connect, HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use kube::client::{Body, ConfigExt};
use rustls::pki_types::ServerName;
use tower::{BoxError, ServiceBuilder};
use url::Url;

use super::target::Target;
use super::{explain, proxy, tls};
use crate::api::cluster::Fault;

const SOCKS_PORT: u16 = 1080;

/// The credentials of `target` must be settled. The client takes absolute URIs.
pub fn client(target: &Target) -> Result<kube::Client, Fault> {
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    let Some(mut proxy) = target.proxy.clone() else {
        return with_user(with_tls(tcp, target)?, target);
    };

    let credentials = proxy::take_credentials(&mut proxy);
    let address = uri(&proxy)?;
    if proxy.scheme().starts_with("socks5") {
        let mut socks = SocksV5::new(address, tcp);
        if let Some((name, password)) = credentials {
            socks = socks.with_auth(name, password);
        }
        return with_user(with_tls(socks, target)?, target);
    }
    // As in Go, an HTTPS proxy is verified by the cluster's own settings.
    let mut tunnel = Tunnel::new(address, with_tls(tcp, target)?);
    if let Some((name, password)) = credentials
        && let Ok(header) = HeaderValue::try_from(format!(
            "Basic {}",
            STANDARD.encode(format!("{name}:{password}"))
        ))
    {
        tunnel = tunnel.with_auth(header);
    }
    with_user(with_tls(tunnel, target)?, target)
}

/// The port is spelt out, since a tunnel would otherwise take 443 for every scheme.
pub fn uri(url: &Url) -> Result<Uri, Fault> {
    let (scheme, host) = (url.scheme(), url.host_str().unwrap_or_default());
    let port = url.port_or_known_default().unwrap_or(SOCKS_PORT);
    let path = &url[url::Position::BeforePath..url::Position::AfterQuery];
    let uri = format!("{scheme}://{host}:{port}{path}").parse();
    uri.map_err(|_| Fault::Unreachable("the address is not a valid URI".to_owned()))
}

/// Speaks TLS to an `https` URI, and passes any other through.
fn with_tls<C>(connector: C, target: &Target) -> Result<HttpsConnector<C>, Fault> {
    let config = tls::client_config(&target.trust, &target.user)?;
    let mut builder = HttpsConnectorBuilder::new().with_tls_config(config).https_or_http();
    if let Some(name) = &target.server_name {
        let name = ServerName::try_from(name.clone())
            .map_err(|_| Fault::Certificate("`tls-server-name` is not a host name".to_owned()))?;
        builder = builder.with_server_name_resolver(FixedServerNameResolver::new(name));
    }
    Ok(builder.enable_http1().wrap_connector(connector))
}

fn with_user<C: Connect + Clone + Send + Sync + 'static>(
    connector: C,
    target: &Target,
) -> Result<kube::Client, Fault> {
    let mut config = kube::Config::new(uri(&target.server)?);
    config.auth_info = target.user.clone();
    let http = hyper_util::client::legacy::Builder::new(TokioExecutor::new())
        .pool_timer(TokioTimer::new())
        .build::<C, Body>(connector);
    let service = ServiceBuilder::new()
        .option_layer(config.auth_layer().map_err(|error| explain::client(&error))?)
        .layer(config.extra_headers_layer().map_err(|_| {
            Fault::Credentials(
                "the user or a group to act as holds a control character; correct it".to_owned(),
            )
        })?)
        .map_err(BoxError::from)
        .service(http);
    Ok(kube::Client::new(service, config.default_namespace))
}
