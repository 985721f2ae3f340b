//! IP addresses and networks.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::conversions::parsed;
use super::prelude::*;

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[&since(31, [
    function("isIP", &[STRING], BOOL, |args| Ok(Val::Bool(parse_ip(args.str(0)?).is_some()))).costs(Cost::Scan(0)),
    function("ip", &[STRING], IP, |args| parsed(args, "IP address", |text| parse_ip(text).map(Val::Ip))).costs(Cost::Scan(0)),
    function("ip.isCanonical", &[STRING], BOOL, |args| parsed(args, "IP address", |text| Some(Val::Bool(parse_ip(text)?.to_string() == text)))).costs(Cost::ScanTwice),
    method("family", &[IP], INT, |args| Ok(Val::Int(if args.ip(0)?.is_ipv4() { 4 } else { 6 }))),
    method("isUnspecified", &[IP], BOOL, |args| Ok(Val::Bool(args.ip(0)?.is_unspecified()))),
    method("isLoopback", &[IP], BOOL, |args| Ok(Val::Bool(args.ip(0)?.is_loopback()))),
    method("isLinkLocalMulticast", &[IP], BOOL, |args| Ok(Val::Bool(is_link_local_multicast(args.ip(0)?)))),
    method("isLinkLocalUnicast", &[IP], BOOL, |args| Ok(Val::Bool(is_link_local_unicast(args.ip(0)?)))),
    method("isGlobalUnicast", &[IP], BOOL, |args| Ok(Val::Bool(is_global_unicast(args.ip(0)?)))),

    function("isCIDR", &[STRING], BOOL, |args| Ok(Val::Bool(Cidr::parse(args.str(0)?).is_some()))).costs(Cost::Scan(0)),
    function("cidr", &[STRING], CIDR, |args| parsed(args, "CIDR", |text| Cidr::parse(text).map(Val::Cidr))).costs(Cost::Scan(0)),
    method("containsIP", &[CIDR, STRING], BOOL, contains_ip).costs(Cost::Network { of_network: false, parses: true }),
    method("containsIP", &[CIDR, IP], BOOL, contains_ip).costs(Cost::Network { of_network: false, parses: false }),
    method("containsCIDR", &[CIDR, STRING], BOOL, contains_cidr).costs(Cost::Network { of_network: true, parses: true }),
    method("containsCIDR", &[CIDR, CIDR], BOOL, contains_cidr).costs(Cost::Network { of_network: true, parses: false }),
    method("ip", &[CIDR], IP, |args| Ok(Val::Ip(args.cidr(0)?.address))),
    method("prefixLength", &[CIDR], INT, |args| Ok(Val::Int(args.cidr(0)?.prefix.into()))),
    method("masked", &[CIDR], CIDR, |args| Ok(Val::Cidr(args.cidr(0)?.masked()))),
])];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cidr {
    pub address: IpAddr,
    pub prefix: u8,
}

/// IPv4 addresses mapped into IPv6 are refused.
fn parse_ip(text: &str) -> Option<IpAddr> {
    text.parse().ok().filter(|address: &IpAddr| address.to_canonical() == *address)
}

impl Cidr {
    fn parse(text: &str) -> Option<Self> {
        let (address, written) = text.rsplit_once('/')?;
        let (address, prefix) = (parse_ip(address)?, written.parse::<u8>().ok()?);
        let bits = if address.is_ipv4() { 32 } else { 128 };
        if prefix > bits || prefix.to_string() != written {
            return None;
        }
        Some(Self { address, prefix })
    }

    fn masked(self) -> Self {
        let mask = !u128::MAX.checked_shr(self.prefix.into()).unwrap_or(0);
        let address = match self.address {
            IpAddr::V4(address) => {
                Ipv4Addr::from_bits(address.to_bits() & (mask >> 96) as u32).into()
            }
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() & mask).into(),
        };
        Self { address, ..self }
    }

    fn contains(self, address: IpAddr) -> bool {
        Self { address, ..self }.masked() == self.masked()
    }
}

fn contains_ip<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let address = args.ip(1).or_else(|unfit| parse_ip(args.str(1)?).ok_or(unfit))?;
    Ok(Val::Bool(args.cidr(0)?.contains(address)))
}

fn contains_cidr<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (outer, inner) =
        (args.cidr(0)?, args.cidr(1).or_else(|unfit| Cidr::parse(args.str(1)?).ok_or(unfit))?);
    Ok(Val::Bool(outer.prefix <= inner.prefix && outer.contains(inner.address)))
}

fn is_link_local_multicast(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => matches!(address.octets(), [224, 0, 0, _]),
        IpAddr::V6(address) => address.segments()[0] & 0xff0f == 0xff02,
    }
}

fn is_link_local_unicast(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => address.is_link_local(),
        IpAddr::V6(address) => address.is_unicast_link_local(),
    }
}

fn is_global_unicast(address: IpAddr) -> bool {
    let is_special =
        address.is_unspecified() || address.is_loopback() || address == Ipv4Addr::BROADCAST;
    !is_special && !address.is_multicast() && !is_link_local_unicast(address)
}
