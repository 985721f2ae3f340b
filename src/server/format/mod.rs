//! The string formats that the API server validates.

mod email;
mod network;
mod numbers;
mod time;

pub use time::{parse_date_time, parse_duration, parse_go_duration};

use super::names;
use crate::base::KubernetesVersion;
use crate::schema::{Schema, Type};
use crate::server::url::Url;

pub type Test = fn(&str) -> bool;

/// Whether `text` has the format. An unknown format allows anything.
pub fn is_valid(format: &str, text: &str) -> bool {
    test(format, KubernetesVersion::NEWEST).is_none_or(|test| test(text))
}

/// Whether the server heeds the node's format. It ignores one that does not go with the type.
pub fn is_heeded(schema: &Schema, release: KubernetesVersion) -> bool {
    schema.format.as_deref().is_some_and(|format| {
        match schema.ty.as_ref().filter(|_| !schema.int_or_string) {
            None | Some(Type::String) => test(format, release).is_some(),
            Some(Type::Integer) => matches!(format, "int32" | "int64"),
            Some(Type::Number) => matches!(format, "float" | "double"),
            Some(_) => false,
        }
    })
}

/// The test for a format that `release` knows. Dashes in its name do not count.
pub fn test(format: &str, release: KubernetesVersion) -> Option<Test> {
    // A server enforces what the release before it knew, so that it can be rolled back.
    let knows_names = release >= KubernetesVersion::v1(35);
    Some(match format.replace('-', "").as_str() {
        "bsonobjectid" => |text| text.len() == 24 && is_hex(text),
        "byte" => is_base64,
        "cidr" => network::is_cidr,
        "creditcard" => numbers::is_credit_card,
        "date" => time::is_date,
        "datetime" => time::is_date_time,
        "duration" => |text| parse_duration(text).is_some(),
        "email" => email::is_address,
        "hexcolor" => is_hex_color,
        "hostname" => network::is_hostname,
        "ipv4" => network::is_ipv4,
        "ipv6" => network::is_ipv6,
        "isbn" => |text| numbers::is_isbn10(text) || numbers::is_isbn13(text),
        "isbn10" => numbers::is_isbn10,
        "isbn13" => numbers::is_isbn13,
        "k8slongname" if knows_names => names::is_dns_subdomain,
        "k8sshortname" if knows_names => names::is_dns_label,
        "mac" => network::is_mac,
        "password" => |_| true,
        "rgbcolor" => is_rgb_color,
        "ssn" => numbers::is_social_security_number,
        "uri" => |text| Url::parse_request(text).is_some(),
        "uuid" => |text| uuid_marks(text).is_some(),
        "uuid3" => |text| matches!(uuid_marks(text), Some((3, _))),
        "uuid4" => |text| matches!(uuid_marks(text), Some((4, 0x8..=0xb))),
        "uuid5" => |text| matches!(uuid_marks(text), Some((5, 0x8..=0xb))),
        _ => return None,
    })
}

fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn is_decimal(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Padded, in the standard alphabet, and not empty.
fn is_base64(text: &str) -> bool {
    let data = text.trim_end_matches('=');
    !text.is_empty()
        && text.len().is_multiple_of(4)
        && text.len() - data.len() <= 2
        && data.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'+' || byte == b'/')
}

fn is_hex_color(text: &str) -> bool {
    let digits = text.strip_prefix('#').unwrap_or(text);
    matches!(digits.len(), 3 | 6) && is_hex(digits)
}

fn is_rgb_color(text: &str) -> bool {
    let is_channel =
        |channel: &str| channel.parse::<u8>().is_ok_and(|level| level.to_string() == channel);
    let channels = text.strip_prefix("rgb(").and_then(|rest| rest.strip_suffix(')'));
    channels.is_some_and(|all| {
        all.split(',').count() == 3 && all.split(',').map(str::trim_ascii).all(is_channel)
    })
}

/// The version and variant digits of a UUID, each of whose dashes may be left out.
fn uuid_marks(text: &str) -> Option<(u32, u32)> {
    let (first, mut rest) = text.split_at_checked(8)?;
    let mut leading = [0; 4];
    for (digit, length) in leading.iter_mut().zip([4, 4, 4, 12]) {
        let (group, after) = rest.strip_prefix('-').unwrap_or(rest).split_at_checked(length)?;
        *digit = group.chars().next().filter(|_| is_hex(group))?.to_digit(16)?;
        rest = after;
    }
    (is_hex(first) && rest.is_empty()).then_some((leading[1], leading[2]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_are_as_lax_and_as_strict_as_the_servers() {
        for (format, valid, invalid) in [
            ("byte", "YQ==", ""),
            ("cidr", "010.0.0.1/08", "10.0.0.1/33"),
            ("creditcard", "4111 1111-1111 1111", "4111111111111112"),
            ("date", "2024-02-29", "2023-02-29"),
            ("date-time", "2024-01-02t03:04:05,6z", "2024-01-02T03:04:05"),
            ("duration", "about 3 weeks", "3 years"),
            ("email", "A \"B\" <a.b@c>", "a..b@c"),
            ("hostname", "a-b", "ab-c"),
            ("ipv4", "::ffff:01.2.3.4", "1.2.3"),
            ("ipv6", "::1.2.3.4", "fe80::1%eth0"),
            ("isbn", "0-8044-2957-X", "978-0321751042"),
            ("k8s-short-name", "a-1", "a.b"),
            ("mac", "0000.5e00.5301", "00:00-5e:00:53:01"),
            ("rgbcolor", "rgb( 0,10 ,255)", "rgb(0,01,255)"),
            ("ssn", "123 45-6789", "123456789"),
            (
                "uuid4",
                "F47AC10B58cc-4372-a567-0e02b2c3d479",
                "f47ac10b-58cc-4372-c567-0e02b2c3d479",
            ),
        ] {
            assert!(is_valid(format, valid) && !is_valid(format, invalid), "{format}");
        }
        assert!(is_valid("quantity", "anything"));
        assert!(test("k8s-short-name", KubernetesVersion::v1(34)).is_none());
    }
}
