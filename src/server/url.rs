//! URLs as Go's `net/url` reads them, which is not how browsers do.

use std::net::Ipv6Addr;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Url {
    pub scheme: String,
    /// What follows the scheme, when that is no path, as in `mailto:a@example.com`.
    opaque: String,
    pub user: Option<String>,
    /// With the port.
    pub host: String,
    /// Escaped.
    pub path: String,
    pub query: Option<String>,
    pub fragment: String,
}

impl Url {
    /// Reads an absolute URL or an absolute path, as in a request: `#` starts no fragment.
    pub fn parse_request(text: &str) -> Option<Self> {
        Self::read(text, true)
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (text, fragment) = text.split_once('#').unwrap_or((text, ""));
        Some(Self { fragment: decoded(fragment)?, ..Self::read(text, false)? })
    }

    fn read(text: &str, is_request: bool) -> Option<Self> {
        if text.contains(|each: char| each.is_ascii_control()) || text.starts_with(':') {
            return None;
        }
        let is_scheme = |word: &str| {
            word.starts_with(|first: char| first.is_ascii_alphabetic())
                && word.bytes().all(|byte| is_plain(byte, b"+-."))
        };
        let (scheme, rest) =
            text.split_once(':').filter(|(word, _)| is_scheme(word)).unwrap_or(("", text));
        let (mut rest, query) = rest
            .split_once('?')
            .map_or((rest, None), |(rest, query)| (rest, Some(query.to_owned())));
        let mut url = Self { scheme: scheme.to_ascii_lowercase(), query, ..Self::default() };
        if text == "*" {
            return Some(Self { path: text.to_owned(), ..url });
        }
        if !rest.starts_with('/') {
            if !scheme.is_empty() {
                return Some(Self { opaque: rest.to_owned(), ..url });
            }
            if is_request || rest.split('/').next()?.contains(':') {
                return None;
            }
        }
        let has_authority =
            |inner: &&str| !scheme.is_empty() || !is_request && !inner.starts_with('/');
        if let Some(inner) = rest.strip_prefix("//").filter(has_authority) {
            let authority;
            (authority, rest) = inner.split_at(inner.find('/').unwrap_or(inner.len()));
            url.read_authority(authority)?;
        }
        let path = decode(rest)?;
        let is_escaped = rest.bytes().all(|byte| is_plain(byte, b"-_.~$&+,/:;=@!'()*[]%"));
        let escape = |byte: u8| {
            if is_plain(byte, b"-_.~$&+,/:;=@") {
                char::from(byte).into()
            } else {
                format!("%{byte:02X}")
            }
        };
        Some(Self {
            path: if is_escaped { rest.to_owned() } else { path.into_iter().map(escape).collect() },
            ..url
        })
    }

    fn read_authority(&mut self, authority: &str) -> Option<()> {
        let (user, host) =
            authority.rsplit_once('@').map_or((None, authority), |(user, host)| (Some(user), host));
        if let Some(user) = user {
            self.user = Some(
                decoded(user)
                    .filter(|_| user.bytes().all(|byte| is_plain(byte, b"-._:~!$&'()*+,;=%@")))?,
            );
        }
        let (name, port) = match host.strip_prefix('[') {
            Some(bracketed) => {
                let (address, port) = bracketed.rsplit_once(']')?;
                let (address, zone) = address.split_once("%25").unwrap_or((address, "none"));
                address
                    .parse::<Ipv6Addr>()
                    .ok()
                    .filter(|_| !zone.is_empty() && !zone.contains('['))?;
                ("", port)
            }
            None => {
                let colon = if matches!(self.scheme.as_str(), "http" | "https") {
                    host.find(':')
                } else {
                    host.rfind(':')
                };
                host.split_at(colon.unwrap_or(host.len()))
            }
        };
        // In a name, only what is not ASCII may be escaped.
        let is_needless = |escape: &str| {
            escape.starts_with(|digit| ('0'..'8').contains(&digit)) && !escape.starts_with("25")
        };
        let is_valid = (port.is_empty() || is_port(port.strip_prefix(':')?))
            && !name.contains('[')
            && !name.split('%').skip(1).any(is_needless)
            && host
                .bytes()
                .all(|byte| !byte.is_ascii() || is_plain(byte, b"-_.~!$&'()*+,;=:[]<>\"%"));
        self.host = decoded(host).filter(|_| is_valid)?;
        Some(())
    }

    pub fn name_and_port(&self) -> (&str, &str) {
        let (name, port) = self
            .host
            .rsplit_once(':')
            .filter(|(_, port)| is_port(port))
            .unwrap_or((&self.host, ""));
        (name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name), port)
    }
}

fn is_plain(byte: u8, punctuation: &[u8]) -> bool {
    byte.is_ascii_alphanumeric() || punctuation.contains(&byte)
}

fn is_port(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `None` if a `%` lacks its two digits.
fn decode(text: &str) -> Option<Vec<u8>> {
    let mut parts = text.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2).filter(|_| !part.starts_with('+'))?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    Some(bytes)
}

pub fn decoded(text: &str) -> Option<String> {
    decode(text).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}
