//! Addresses and host names.

use std::net::{IpAddr, Ipv6Addr};

use super::{is_decimal, is_hex};
use crate::base::pattern;

/// Any address that has a dotted part, so also `::ffff:1.2.3.4`.
pub fn is_ipv4(text: &str) -> bool {
    text.contains('.') && lenient_address(text).is_some()
}

pub fn is_ipv6(text: &str) -> bool {
    text.parse::<Ipv6Addr>().is_ok()
}

pub fn is_cidr(text: &str) -> bool {
    let Some((address, length)) = text.split_once('/') else { return false };
    let bits = lenient_address(address).map(|address| if address.is_ipv4() { 32 } else { 128 });
    is_decimal(length)
        && bits.zip(length.parse::<u8>().ok()).is_some_and(|(bits, length)| length <= bits)
}

/// Kubernetes still allows the leading zeros that Go stopped reading in 1.17.
fn lenient_address(text: &str) -> Option<IpAddr> {
    let parts = text.split_inclusive(['.', ':']).map(|mut part| {
        while let Some(rest) = part
            .strip_prefix('0')
            .filter(|rest| rest.starts_with(|next: char| next.is_ascii_hexdigit()))
        {
            part = rest;
        }
        part
    });
    parts.collect::<String>().parse().ok()
}

/// 6, 8 or 20 bytes, in hexadecimal groups with one kind of separator or none.
pub fn is_mac(text: &str) -> bool {
    [(':', 2), ('-', 2), ('.', 4), (' ', text.len())].into_iter().any(|(separator, width)| {
        text.split(separator).all(|group| group.len() == width && is_hex(group))
            && matches!(text.split(separator).count() * width, 12 | 16 | 40)
    })
}

/// Letters and symbols of any script count. A name with no dot may have a dash only in second
/// place, and a name with dots ends in two or more letters.
pub fn is_hostname(text: &str) -> bool {
    const SHAPE: &str = r"^(?:[\d\pL\pS]-?[\d\pL\pS]*|(?:[\d\pL\pS](?:-*[\d\pL\pS])*\.)+\pL{2,})$";
    text.len() <= 255
        && text.split('.').all(|label| label.len() <= 63)
        && pattern::compile(SHAPE).is_ok_and(|shape| shape.is_match(text))
}
