//! Which proxy leads to a server. This mirrors Go's `httpproxy`, with Kubernetes' CIDR ranges.

use std::net::IpAddr;

use percent_encoding::percent_decode_str;
use url::{Host, Url};

use crate::api::cluster::ProxyVariables;

impl ProxyVariables {
    pub(super) fn for_server(&self, server: &Url) -> Option<&str> {
        let address = match server.host()? {
            Host::Domain("localhost") => return None,
            Host::Domain(_) => None,
            Host::Ipv4(address) => Some(IpAddr::V4(address)),
            Host::Ipv6(address) => Some(IpAddr::V6(address)),
        };
        if address.is_some_and(|address| address.is_loopback()) {
            return None;
        }
        let exceptions = self.exceptions.as_deref().unwrap_or_default().to_lowercase();
        if exceptions.split(',').any(|entry| is_excepted(entry.trim(), server, address)) {
            return None;
        }
        if server.scheme() == "https" { self.https.as_deref() } else { self.http.as_deref() }
    }
}

/// Whether one entry of `NO_PROXY` covers `server`, whose host is `address` unless it is a name.
fn is_excepted(entry: &str, server: &Url, address: Option<IpAddr>) -> bool {
    if entry == "*" {
        return true;
    }
    if let Some((network, bits)) = entry.split_once('/') {
        let (Some(address), Ok(network), Ok(bits)) = (address, network.parse(), bits.parse())
        else {
            return false;
        };
        return is_in_network(address, network, bits);
    }
    if let Ok(listed) = entry.parse::<IpAddr>() {
        return address == Some(listed);
    }
    let host = match entry.rsplit_once(':') {
        Some((host, port)) if port.parse().ok() == server.port_or_known_default() => host,
        Some(_) => return false,
        None => entry,
    };
    if address.is_some() {
        return host.trim_matches(['[', ']']).parse().ok() == address;
    }
    let name = server.host_str().unwrap_or_default();
    match host.strip_prefix("*.").or(host.strip_prefix('.')) {
        Some(parent) => name.ends_with(&format!(".{parent}")),
        None => !host.is_empty() && (name == host || name.ends_with(&format!(".{host}"))),
    }
}

fn is_in_network(address: IpAddr, network: IpAddr, bits: u32) -> bool {
    match (address, network) {
        (IpAddr::V4(address), IpAddr::V4(network)) => {
            (address.to_bits() ^ network.to_bits()).leading_zeros() >= bits
        }
        (IpAddr::V6(address), IpAddr::V6(network)) => {
            (address.to_bits() ^ network.to_bits()).leading_zeros() >= bits
        }
        _ => false,
    }
}

pub fn parse(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    if url.has_host() && matches!(url.scheme(), "http" | "https" | "socks5" | "socks5h") {
        Some(url)
    } else {
        None
    }
}

/// A variable may give only a host and port.
pub fn parse_variable(text: &str) -> Option<Url> {
    if text.contains("://") { parse(text) } else { parse(&format!("http://{text}")) }
}

/// Removes the user's name and password from `url`, and gives them decoded.
pub fn take_credentials(url: &mut Url) -> Option<(String, String)> {
    if url.username().is_empty() && url.password().is_none() {
        return None;
    }
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let credentials = (decoded(url.username()), decoded(url.password().unwrap_or_default()));
    url.set_username("").ok()?;
    url.set_password(None).ok()?;
    Some(credentials)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proxy_of(server: &str, exceptions: &str) -> Option<String> {
        let variables = ProxyVariables {
            http: Some("plain".to_owned()),
            https: Some("secure".to_owned()),
            exceptions: Some(exceptions.to_owned()),
        };
        variables.for_server(&server.parse().unwrap()).map(str::to_owned)
    }

    #[test]
    fn the_scheme_chooses_the_variable_and_loopback_takes_none() {
        assert_eq!(proxy_of("https://example.com", "").as_deref(), Some("secure"));
        assert_eq!(proxy_of("http://example.com", "").as_deref(), Some("plain"));
        for server in ["https://localhost:6443", "https://127.0.0.2", "https://[::1]"] {
            assert_eq!(proxy_of(server, ""), None);
        }
    }

    #[test]
    fn exceptions_are_names_addresses_ranges_and_ports() {
        for (server, entry, is_direct) in [
            ("https://api.example.com", "other, EXAMPLE.com", true),
            ("https://example.com", ".example.com", false),
            ("https://api.example.com", "*.example.com", true),
            ("https://badexample.com", "example.com", false),
            ("https://example.com", "example.com:443", true),
            ("https://example.com:6443", "example.com:443", false),
            ("https://192.0.2.7", "192.0.2.0/29", true),
            ("https://192.0.2.8", "192.0.2.0/29", false),
            ("https://192.0.2.8:6443", "192.0.2.8:6443", true),
            ("https://[2001:db8::1]", "2001:db8::1", true),
            ("https://example.com", "*", true),
        ] {
            assert_eq!(proxy_of(server, entry).is_none(), is_direct, "{server} with {entry}");
        }
    }
}
