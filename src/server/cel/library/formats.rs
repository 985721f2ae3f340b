//! The named formats of `format.dns1123Label()` and its like, and strings whose format is a type.

use base64::Engine;
use base64::alphabet::URL_SAFE;
use base64::engine::{GeneralPurpose, GeneralPurposeConfig};

use super::prelude::*;
use super::{Instant, Url};
use crate::server::format::{is_valid, parse_duration};
use crate::server::names::{
    as_prefix, is_dns_label, is_dns_subdomain, is_dns1035_label, is_label_value, is_qualified_name,
};

#[derive(Debug)]
pub struct NamedFormat {
    pub name: &'static str,
    /// The server charges as for matching a pattern of this length.
    pub pattern_length: u64,
    accepts: fn(&str) -> bool,
}

macro_rules! formats {
    ($($name:literal, $pattern_length:literal, $accepts:expr;)*) => {
        static FORMATS: &[NamedFormat] = &[$(NamedFormat { name: $name, pattern_length: $pattern_length, accepts: $accepts },)*];

        pub static TABLE: &[&[Overload]] = &[&since(32, [
            $(function(concat!("format.", $name), &[], FORMAT, |_| named($name).ok_or_else(Fault::no_overload)),)*
            function("format.named", &[STRING], Of(Optional, &[FORMAT]), |args| Ok(Val::optional(named(args.str(0)?)))),
            method("validate", &[FORMAT, STRING], Of(Optional, &[STRINGS]), validate).costs(Cost::Validate),
        ])];
    };
}

formats! {
    "dns1123Label", 30, is_dns_label;
    "dns1123Subdomain", 60, is_dns_subdomain;
    "dns1035Label", 30, is_dns1035_label;
    "dns1123LabelPrefix", 30, |text| is_dns_label(&as_prefix(text));
    "dns1123SubdomainPrefix", 60, |text| is_dns_subdomain(&as_prefix(text));
    "dns1035LabelPrefix", 30, |text| is_dns1035_label(&as_prefix(text));
    "qualifiedName", 60, is_qualified_name;
    "labelValue", 40, is_label_value;
    "uri", 1103, |text| Url::parse_request(text).is_some();
    "uuid", 70, |text| is_valid("uuid", text);
    "byte", 84, |text| is_valid("byte", text);
    "date", 71, |text| is_valid("date", text);
    "datetime", 71, |text| is_valid("datetime", text);
}

fn named<'a>(name: &str) -> Option<Val<'a>> {
    FORMATS.iter().find(|format| format.name == name).map(Val::Format)
}

fn validate<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let format = args.format(0)?;
    let complaint = || Val::list([Val::text(format!("must be a valid {}", format.name))]);
    Ok(Val::optional((!(format.accepts)(args.str(1)?)).then(complaint)))
}

/// The value of a string with the `format` `byte`, `duration`, `date` or `date-time`.
pub fn read_formatted<'a>(text: &str, format: &str) -> Option<Val<'a>> {
    // The server validates bytes in the standard alphabet, and then decodes them in the other.
    static BASE64: GeneralPurpose = GeneralPurpose::new(
        &URL_SAFE,
        GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true),
    );
    match format {
        "byte" => {
            BASE64.decode(text.replace(['\r', '\n'], "")).ok().map(|bytes| Val::Bytes(bytes.into()))
        }
        "duration" => parse_duration(text).map(Val::Duration),
        "date" => Instant::parse(&format!("{text}T00:00:00Z")).map(Val::Timestamp),
        "date-time" => {
            Instant::parse(text).or_else(|| Instant::parse(&format!("{text}Z"))).map(Val::Timestamp)
        }
        _ => None,
    }
}
